"""Memory over many solves and many calls, growth with scenarios, and how well a time limit holds.

python -m tests.benchmarks.long_runs [solves] [calls] [scenarios] [limits]
"""

import resource
import statistics
import subprocess
import sys
import tempfile
import time
from itertools import pairwise
from pathlib import Path

import numpy as np
import psutil

import pyomo_telenet as tn
from models import assignment, two_stage
from tests.support.block_models import correlated_assignment


def megabytes():
    return psutil.Process().memory_info().rss / 2**20


def solves():
    print("| Options | MB after 100 solves | After 1,000 |\n|---|---|---|")
    for options in {"block_solver": "glpk"}, {"block_solver": "highs"}, {"block_solver": "auto"}:
        sizes = []
        for seed in range(1000):
            model = assignment.build(assignment.generate(2, 6, seed % 20))
            tn.solve(model, coupling="assign", branch=True, max_evaluations=8, **options)
            sizes.append(megabytes())
        print(f"| `{options}` | {sizes[99]:.0f} | {sizes[-1]:.0f} |", flush=True)


def calls():
    """A method that never settles, so that every call brings new block solutions."""

    def wander(start):
        random = np.random.default_rng(0)
        while True:
            yield start.point + random.normal(0, 10, len(start.point))

    sizes = {}

    def note(progress):
        if progress.evaluations % 10_000 == 0:
            sizes[progress.evaluations] = megabytes()

    options = {"coupling": "assign", "heuristics": False, "polish": False, "method": wander}
    with tempfile.TemporaryDirectory() as folder:
        path, model = Path(folder, "run.ckpt"), correlated_assignment(10, 100)
        result = tn.solve(model, max_evaluations=100_000, callback=note, checkpoint=path, **options)
        print(f"Checkpoint: {path.stat().st_size / 2**20:.1f} MB. History: {len(result.history)}.")
    print("MB by calls:", ", ".join(f"{count}: {size:.0f}" for count, size in sizes.items()))


def one_size(count):
    before = megabytes()
    model = two_stage.build(two_stage.generate(5, 25, int(count)))
    result = tn.solve(
        model,
        blocks=model.scenario,
        scenario_method="general",
        heuristics=False,
        max_evaluations=12,
    )
    call = statistics.mean(b.seconds - a.seconds for a, b in pairwise(result.history))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(call, peak, peak - before)


def scenarios():
    print("| Scenarios | A call, s | Peak, MB | Above the imports, MB |\n" + "|---" * 4 + "|")
    rows = []
    for count in "100", "1000":
        command = [sys.executable, "-m", __spec__.name, "one_size", count]
        rows.append(np.array(subprocess.check_output(command).split(), dtype=float))
        print("| {} | {:.2f} | {:.0f} | {:.0f} |".format(count, *rows[-1]), flush=True)
    print("| Ratio | {:.1f} | {:.1f} | {:.1f} |".format(*rows[1] / rows[0]))


def limits():
    print("| Model | Limit, s | One worker, s | Two, with a checkpoint, s |\n" + "|---" * 4 + "|")
    stochastic = two_stage.build(two_stage.generate(5, 25, 1000))
    for name, model, options in [
        ("1,000 scenarios", stochastic, {"blocks": stochastic.scenario}),
        ("assignment, GLPK", correlated_assignment(20, 400), {"block_solver": "glpk"}),
        ("assignment, kernels", correlated_assignment(20, 400), {}),
    ]:
        for limit in 0.5, 3, 10:
            taken = []
            for is_shared in False, True:
                with tempfile.TemporaryDirectory() as folder:
                    more = (
                        {"workers": 2, "checkpoint": Path(folder, "run.ckpt")} if is_shared else {}
                    )
                    began = time.perf_counter()
                    own = {"branch": True, "load_solutions": False, **options, **more}
                    tn.solve(model, time_limit=limit, **own)
                    taken.append(time.perf_counter() - began)
            print(f"| {name} | {limit} | {taken[0]:.2f} | {taken[1]:.2f} |", flush=True)


if __name__ == "__main__":
    tn.solve(assignment.build(assignment.generate()), coupling="assign", branch=True)  # imports
    if sys.argv[1:2] == ["one_size"]:
        one_size(sys.argv[2])
    else:
        for part in sys.argv[1:] or ["solves", "calls", "scenarios", "limits"]:
            globals()[part]()
