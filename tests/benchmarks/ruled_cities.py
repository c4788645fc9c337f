"""Cities of 50 stations with SDH or WDM, protection, hops or years, beside their peers.

python -m tests.benchmarks.ruled_cities [NAME ...]

The peer is the shared baseline with HiGHS, if that is there, at the same limit. With years it is
the planner itself, on one year at a time, with the whole limit for each.
"""

import json
import logging
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pyomo_telenet as tn
from tests.benchmarks.cities import ours
from tests.support.commands import TELENET
from tests.support.paths import MODELS, SHARED

LIMIT = 60
CITIES = {
    "sdh": ["--equipment", "sdh"],
    "wdm": ["--equipment", "wdm"],
    "protected": ["--protected"],
    "hops": ["--max-hops", "3"],
    "years": ["--years", "3"],
}


def baseline_cost(path):
    command = [sys.executable, "-B", SHARED / "tools" / "baseline.py", path, "--whole"]
    return json.loads(subprocess.check_output(command))["cost"] if SHARED.is_dir() else None


def year_by_year_cost(path):
    content = json.loads(path.read_text(encoding="utf-8"))
    demands, content["demands"] = content["demands"], []
    (path := path.with_name("bare.json")).write_text(json.dumps(content), encoding="utf-8")
    graph, years, cost = tn.read_network(path), sorted({row["year"] for row in demands}), 0.0
    for year in years:
        for row in [row for row in demands if row["year"] == year]:
            tn.network.add_demand(graph, row["from"], row["to"], row["systems"])
        graph = tn.install_plan(graph, plan := tn.plan_network(graph, LIMIT))
        cost += plan.cost / (1 + content["discount_rate"]) ** (year - years[0])
    return cost


def main(names):
    logging.disable(logging.WARNING)
    compiling = [*TELENET, "plan", MODELS / "city15.json", "--time-limit", "0"]
    subprocess.run(compiling, check=True, capture_output=True)
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(2) as pool:
        paths = {name: Path(scratch) / f"{name}.json" for name in names}
        for name, path in paths.items():
            command = [*TELENET, "generate", "50", "--seed", "101", *CITIES[name], "--output", path]
            subprocess.run(command, check=True, capture_output=True)
        runs = {name: ours(path, 1, Path(scratch)) for name, path in paths.items()}
        peers = {n: year_by_year_cost(paths[n]) for n in names if "--years" in CITIES[n]}
        others = [name for name in names if name not in peers]
        peers |= zip(others, pool.map(baseline_cost, map(paths.get, others)), strict=True)
    print("| City | Cost | Bound | Gap | Peer's cost over ours | Seconds | MB |")
    print("|---" * 7 + "|")
    for name, (cost, bound, seconds, memory) in runs.items():
        ratio = "no plan" if peers[name] is None else f"{peers[name] / cost:.3f}"
        cells = name, f"{cost:.2f}", f"{bound:.0f}", f"{1 - bound / cost:.1%}", ratio
        print(f"| {' | '.join(cells)} | {seconds:.0f} | {memory:.0f} |")


if __name__ == "__main__":
    main(sys.argv[1:] or list(CITIES))
