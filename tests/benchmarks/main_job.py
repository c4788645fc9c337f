"""Bound, point and time with GLPK blocks, beside HiGHS on the same Pyomo model in the same run.

python -m tests.benchmarks.main_job [ASSIGNMENT_FILE ...]

A file is a path, or the name of a public one, such as c05100.
"""

import sys
import tempfile
import time
from pathlib import Path

import pyomo.environ as pyo

import pyomo_telenet as tn
from models import assignment
from tests.benchmarks.public_files import data_file
from tests.support.cities import random_city
from tests.support.networks import LP_AND_OPTIMUM, graph_of
from tests.support.paths import save_json

HELD_OUT_CITIES = [(8, 101), (8, 102), (8, 103)]  # size and seed; no setting was tuned on these


def compare(name, model, seconds, **options):
    model.lagrangian_heuristic = model.lagrangian_bound = (
        None  # this measures the engine's own heuristics
    )
    peer, started = model.clone(), time.perf_counter()
    problem = (
        pyo.SolverFactory("highs")
        .solve(peer, timelimit=seconds, load_solutions=False, options={"mip_rel_gap": 1e-6})
        .problem
    )
    peer_seconds = time.perf_counter() - started
    ours = tn.solve(model, block_solver="glpk", time_limit=seconds, **options)
    cells = [ours.bound, ours.objective, problem.lower_bound, problem.upper_bound]
    numbers = " | ".join("none" if cell is None else f"{cell:.2f}" for cell in cells)
    times = f"{ours.seconds:.1f} | {ours.seconds / peer_seconds:.1f}"
    print(f"| `{name}` | {numbers} | {times} |", flush=True)


if __name__ == "__main__":
    paths = [Path(a) if Path(a).is_file() else data_file(f"gap/{a}") for a in sys.argv[1:]]
    print("| Model | Bound | Point | HiGHS bound | HiGHS point | Seconds | Ratio to HiGHS |")
    print("|---" * 7 + "|")
    for name in LP_AND_OPTIMUM:
        compare(name, tn.build_model(graph_of(name)), 60, start="zero")
    with tempfile.TemporaryDirectory() as folder:
        for size, seed in HELD_OUT_CITIES:
            graph = tn.read_network(save_json(Path(folder) / "city.json", random_city(size, seed)))
            compare(graph.name, tn.build_model(graph), 60, start="zero")
    for path in paths:
        compare(path.name, assignment.build(assignment.read(path)), 30)
