"""The public files beside HiGHS:  python -m tests.benchmarks.optima [PART_OF_A_NAME ...]

Nothing is tagged, but for the files that come with a .dec.
"""

import csv
import re
import sys

import pyomo_telenet as tn
from models import assignment
from tests.benchmarks.beside_highs import side_by_side, verdict
from tests.benchmarks.problems import DATA, covering_model, design_model, location_model

LEFT_OUT = "semi-continuous", ".dec", "sndlib", "tr48", "noswot"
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
        model = (covering_model if path.startswith("scp") else design_model)(file.stem)
    model.del_component("coupling")
    return model


def cases():
    """Each file, its sense if it has two, and the best published value if there is one."""
    number = r"(-?\d[\d.]*(?:[eE][-+]\d+)?)"
    with (DATA / "files.csv").open(encoding="utf-8") as file:
        rows = list(csv.reader(file))[1:]
    for path, text, *_ in rows:
        if any(part in path for part in LEFT_OUT):
            continue
        found = re.search(rf"(?:min in \[\d+, |8000: |constant; ){number}", text)
        found = found or re.search(number, text)
        yield path, "minimize", found and float(found[1])
        if found := re.search(rf"max opt {number}", text):
            yield path, "maximize", float(found[1])


def main(parts):
    chosen = [case for case in cases() if not parts or any(part in case[0] for part in parts)]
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
