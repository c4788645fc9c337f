"""Reading a model into matrix form beside writing it as an LP file, and the cost of importing.

python -m tests.benchmarks.reading
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pyomo.environ as pyo

from models import assignment
from pyomo_telenet.common.tables import text_table
from pyomo_telenet.plugins.coupling import split_model

REPEATS = 3


def short_rows(size):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(size), bounds=(0, 5))
    model.price = pyo.Param(range(size), initialize=2, mutable=True)
    model.step = pyo.Constraint(range(1, size), rule=lambda m, j: m.x[j] - 2 * m.x[j - 1] <= 1)
    model.cost = pyo.Objective(expr=sum(model.price[j] * model.x[j] for j in model.x))
    return model


def best_seconds(action):
    def once():
        started = time.perf_counter()
        action()
        return time.perf_counter() - started

    return min(once() for _ in range(REPEATS))


def reading_row(name, model):
    with tempfile.TemporaryDirectory() as folder:
        writing = best_seconds(lambda: model.write(str(Path(folder) / "model.lp")))
    reading = best_seconds(lambda: split_model(model))
    return name, reading, writing, reading / writing


def import_row():
    script = (
        "from time import perf_counter as now; a = now(); import pyomo.environ; b = now();"
        "import pyomo_telenet; print(now() - b, b - a)"
    )
    runs = [subprocess.check_output([sys.executable, "-c", script]) for _ in range(REPEATS)]
    ours, pyomos = min(tuple(map(float, run.split())) for run in runs)
    return "import, beside pyomo.environ", ours, pyomos, ours / pyomos


if __name__ == "__main__":
    rows = [
        reading_row(
            "200,000 variables, long rows", assignment.build(assignment.generate(100, 2000))
        ),
        reading_row("200,000 variables, 200,000 rows", short_rows(200_000)),
        import_row(),
    ]
    print(text_table(["Task", "Ours, s", "Pyomo, s", "Ratio"], rows))
