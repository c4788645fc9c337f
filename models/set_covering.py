"""Set covering: choose the cheapest columns that between them cover every row.

It has no blocks. Relaxing `cover` leaves each column alone, and gives only the LP's bound, but so
cheaply that fixing and the heuristics can use it at every step.
"""

import random
from typing import Any, NamedTuple

import pyomo.environ as pyo


class Instance(NamedTuple):
    cost: list[int]  # by column
    covers: list[list[int]]  # for each row, the columns that cover it


def generate(rows: int = 40, columns: int = 200, density: float = 0.05, seed: int = 0) -> Instance:
    rng = random.Random(seed)
    cost = [rng.randint(1, 100) for _ in range(columns)]
    size = max(2, round(density * columns))
    return Instance(cost, [rng.sample(range(columns), size) for _ in range(rows)])


def build(instance: Instance) -> pyo.ConcreteModel:
    cost, covers = instance
    model = pyo.ConcreteModel("set covering")
    model.x = pyo.Var(range(len(cost)), domain=pyo.Binary)
    model.cost = pyo.Objective(expr=sum(cost[j] * model.x[j] for j in model.x))
    model.cover = pyo.Constraint(
        range(len(covers)), rule=lambda m, i: sum(m.x[j] for j in covers[i]) >= 1
    )
    model.coupling = pyo.Suffix(direction=pyo.Suffix.LOCAL)
    model.coupling[model.cover] = True
    return model


def pyomo_create_model(options: Any, model_options: Any) -> pyo.ConcreteModel:
    return build(generate(**model_options))
