"""The public files beside HiGHS:  python -m tests.benchmarks.optima [PART_OF_A_NAME ...]

Nothing is tagged, but for the files that come with a .dec. A missing file is named and skipped.
"""

import re
import sys

import pyomo_telenet as tn
from models import assignment
from tests.benchmarks.beside_highs import side_by_side, verdict
from tests.benchmarks.problems import covering_model, location_model
from tests.benchmarks.public_files import PUBLISHED, how_to_get
from tests.support.paths import DATA

# See real_models and stochastic.
LEFT_OUT = ".dec", "tr48", "uc/", "lotsizing/", "flow/", "binpacking/", "mcnd/", "smps/", "netdes/"
LIMIT = 60.0


def untagged(path, sense):
    file = DATA / path
    if file.suffix in (".lp", ".mps"):
        dec = file.with_suffix(".dec")
        is_usable = dec.exists() and not re.search(r"PRESOLVED\s+1", dec.read_text())
        return tn.read_model(file, dec if is_usable else None)
    if path.startswith("gap"):
        model = assignment.build(assignment.read(file), sense)
    elif path.startswith("cflp"):
        model = location_model(file.stem, capacity=8000)
    else:
        model = covering_model(file.stem)
    model.del_component("coupling")
    return model


def cases():
    """Each file, its sense if it has two, and the best published value if there is one."""
    for path, row in PUBLISHED.items():
        if any(part in path for part in LEFT_OUT):
            continue
        yield path, "minimize", float(row["best"]) if row["best"] else None
        if row["best_maximum"]:
            yield path, "maximize", float(row["best_maximum"])


def is_present(path):
    """Whether a model is there, with its .dec file if it has one. It names what is missing."""
    dec = f"{path.rpartition('.')[0]}.dec"
    needed = [path, dec] if dec in PUBLISHED else [path]
    missing = [name for name in needed if not (DATA / name).is_file()]
    for name in missing:
        print(how_to_get(name), file=sys.stderr)
    return not missing


def main(parts):
    wanted = [case for case in cases() if not parts or any(part in case[0] for part in parts)]
    if not (chosen := [case for case in wanted if is_present(case[0])]):
        raise SystemExit("No file to run. tests/benchmarks/published.csv lists them.")
    print("| File | Published | Point | Bound | Ours | HiGHS | HiGHS over ours | MB |")
    print("|---" * 8 + "|")
    runs = side_by_side((untagged, case[:2], LIMIT) for case in chosen)
    for (path, sense, published), (own, peer) in zip(chosen, runs, strict=True):
        name = path.rpartition("/")[2] + " (max)" * (sense == "maximize")
        values = (published, own.objective, own.bound)
        cells = [f"`{name}`", *("" if value is None else f"{value:.9g}" for value in values)]
        cells += [own, peer, verdict(own, peer), f"{own.megabytes:.0f}"]
        print("|", " | ".join(map(str, cells)), "|", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
