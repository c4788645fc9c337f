"""Cities as Pyomo models, with and without a row of the modeller's own.

    python -m tests.benchmarks.city_models [NAME[:CABLES] ...]

`city30:8` allows at most 8 cables. Each run has a process of its own, and 60 s.
"""

import multiprocessing
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import pyomo.environ as pyo

import pyomo_telenet as tn
from tests.benchmarks.beside_highs import peak_megabytes
from tests.benchmarks.cities import is_valid
from tests.support.paths import MODELS

RUNS = ["city15", "city30", "city50", "city30:8", "city50:12"]
LIMIT = 60


def line(run):
    name, _, cables = run.partition(":")
    model = tn.build_model(tn.read_network(path := MODELS / f"{name}.json"))
    if cables:
        model.few = pyo.Constraint(expr=sum(model.cables.values()) <= int(cables))
    began = time.perf_counter()
    results = pyo.SolverFactory("lagrangian").solve(model, options={"time_limit": LIMIT})
    seconds = time.perf_counter() - began
    plan = tn.extract_plan(model, results.problem.lower_bound)
    with tempfile.TemporaryDirectory() as folder:
        plan.write(output := Path(folder) / "plan.json")
        if not is_valid(path, output):
            raise SystemExit(f"No valid plan for {run}.")
    figures = f"{plan.cost:.2f} | {plan.lower_bound:.0f} | {plan.gap:.1%}"
    usage = f"{results.solver.dual_value:.0f} | {seconds:.1f} | {peak_megabytes():.0f}"
    return f"| `{name}` | {cables} | {figures} | {usage} |"


def main(runs):
    tn.solve(tn.build_model(tn.read_network(MODELS / "city15.json")), max_evaluations=1)  # compiles
    print("| Network | Cables at most | Cost | Bound | Gap | Dual value | Seconds | MB |")
    print("|---" * 8 + "|")
    for run in runs:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            print(pool.submit(line, run).result(), flush=True)


if __name__ == "__main__":
    main(sys.argv[1:] or RUNS)
