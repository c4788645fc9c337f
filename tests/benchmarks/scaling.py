"""How an oracle call grows with the blocks, and each method's memory with 20,000 multipliers.

python -m tests.benchmarks.scaling
"""

import random
import resource
import statistics
import subprocess
import sys
from itertools import pairwise

import pyomo.environ as pyo

import pyomo_telenet as tn
from pyomo_telenet.dual.registry import METHODS

ITEMS = 20


def knapsacks(blocks, rows):
    """Each item belongs to one coupling row, which allows a third of its items."""
    draw = random.Random(0).randint
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(blocks * ITEMS), domain=pyo.Binary)
    model.value = pyo.Objective(expr=sum(-draw(10, 99) * x for x in model.x.values()))
    model.room = pyo.Constraint(
        range(blocks),
        rule=lambda m, k: sum(draw(5, 25) * m.x[k * ITEMS + j] for j in range(ITEMS)) <= 100,
    )
    shuffled = random.Random(1).sample(list(model.x.values()), len(model.x))
    model.coupling = pyo.Constraint(
        range(rows), rule=lambda m, i: sum(shuffled[i::rows]) <= len(shuffled) // rows // 3
    )
    return model


def call_seconds(blocks, block_solver, calls):
    options = {"start": "zero", "heuristics": False, "max_evaluations": calls}
    history = tn.solve(knapsacks(blocks, 100), block_solver=block_solver, **options).history
    return statistics.median(b.seconds - a.seconds for a, b in pairwise(history))


def peak_megabytes(method):
    """Of this process, in which the model has been built and solved."""
    options = {"start": "zero", "heuristics": False, "max_evaluations": 300, "time_limit": 10}
    result = tn.solve(knapsacks(3000, 20_000), method=method, **options)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return f"| `{method}` | {result.evaluations} | {result.bound:.0f} | {megabytes:.0f} |"


if __name__ == "__main__" and sys.argv[1:]:
    print(peak_megabytes(sys.argv[1]))
elif __name__ == "__main__":
    print(
        "| Solver | Blocks | A call, ms | With ten times the blocks, ms | Ratio |\n"
        + "|---" * 5
        + "|"
    )
    for solver, blocks, calls in ("auto", 500, 50), ("glpk", 100, 9):
        small, large = (1000 * call_seconds(n, solver, calls) for n in (blocks, 10 * blocks))
        print(f"| `{solver}` | {blocks} | {small:.2f} | {large:.2f} | {large / small:.1f} |")
    print("\n| Method | Calls | Bound | Peak of the process, MB |\n" + "|---" * 4 + "|", flush=True)
    for method in METHODS:
        subprocess.run([sys.executable, "-m", "tests.benchmarks.scaling", method], check=True)
