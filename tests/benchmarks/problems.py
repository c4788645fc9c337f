"""Pyomo models of the public benchmark files in ../shared/data, with their usual relaxations."""

import csv
import re

import pyomo.environ as pyo

from models import assignment
from tests.support.paths import SHARED

DATA = SHARED / "data"
# With the assignment rows relaxed, as an independent prototype found them.
EXACT_DUAL = {
    "c05100": 1929.667,
    "c10100": 1399.857,
    "c20100": 1241.667,
    "d05100": 6349.921,
    "e05100": 12673.047,
}


def published_bounds():
    """The LR(assignment) bound of each assignment file that has one."""
    with (DATA / "files.csv").open(encoding="utf-8") as file:
        found = {row[0]: re.search(r"LR\(assignment\) (\d+)", row[1]) for row in csv.reader(file)}
    return {name.removeprefix("gap/"): int(match[1]) for name, match in found.items() if match}


def assignment_model(name):
    return assignment.build(assignment.read(DATA / "gap" / name))


def location_model(name):
    """Capacitated facility location. Relaxing the demand rows leaves a block for each facility."""
    numbers = iter(map(float, (DATA / "cflp" / f"{name}.txt").read_text().split()))
    sites, customers = range(int(next(numbers))), range(int(next(numbers)))
    capacity, charge = zip(*[(next(numbers), next(numbers)) for _ in sites], strict=True)
    rows = [(next(numbers), [next(numbers) for _ in sites]) for _ in customers]
    model = pyo.ConcreteModel(name)
    model.open = pyo.Var(sites, domain=pyo.Binary)
    model.share = pyo.Var(sites, customers, bounds=(0, 1))
    model.cost = pyo.Objective(
        expr=sum(charge[i] * model.open[i] for i in sites)
        + sum(rows[j][1][i] * model.share[i, j] for i, j in model.share)
    )
    model.coupling = pyo.Constraint(customers, rule=lambda m, j: sum(m.share[:, j]) == 1)
    model.room = pyo.Constraint(
        sites,
        rule=lambda m, i: (
            sum(rows[j][0] * m.share[i, j] for j in customers) <= capacity[i] * m.open[i]
        ),
    )
    model.link = pyo.Constraint(sites, customers, rule=lambda m, i, j: m.share[i, j] <= m.open[i])
    return model


def covering_model(name):
    """Set covering with every row relaxed, so that each column is a block."""
    numbers = iter(map(int, (DATA / "scp" / f"{name}.txt").read_text().split()))
    rows, columns = range(next(numbers)), range(next(numbers))
    cost = [next(numbers) for _ in columns]
    covers = [[next(numbers) - 1 for _ in range(next(numbers))] for _ in rows]
    model = pyo.ConcreteModel(name)
    model.x = pyo.Var(columns, domain=pyo.Binary)
    model.cost = pyo.Objective(expr=sum(cost[j] * model.x[j] for j in columns))
    model.coupling = pyo.Constraint(rows, rule=lambda m, i: sum(m.x[j] for j in covers[i]) >= 1)
    return model
