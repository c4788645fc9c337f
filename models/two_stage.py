"""A two-stage stochastic model: place servers now, and assign the clients that turn up later.

Each scenario is a Block, and all of them use `open`. Each gets a copy of it, and the rows that tie
the copies are relaxed.
"""

import random
from typing import Any, NamedTuple

import pyomo.environ as pyo

OVERFLOW_COST = 1000


class Instance(NamedTuple):
    charge: list[int]  # by server
    capacity: int
    revenue: list[list[int]]  # by client, then server; it is also the load
    present: list[list[int]]  # the clients in each of the equally likely scenarios


def generate(servers: int = 3, clients: int = 8, scenarios: int = 5, seed: int = 0) -> Instance:
    rng = random.Random(seed)
    revenue = [[rng.randint(0, 25) for _ in range(servers)] for _ in range(clients)]
    present = [[i for i in range(clients) if rng.random() < 0.5] for _ in range(scenarios)]
    capacity = round(1.5 * sum(map(max, revenue)) / servers)
    return Instance([rng.randint(40, 80) for _ in range(servers)], capacity, revenue, present)


def build(instance: Instance) -> pyo.ConcreteModel:
    charge, capacity, revenue, present = instance
    model = pyo.ConcreteModel("two stage")
    model.servers = pyo.RangeSet(0, len(charge) - 1)
    model.open = pyo.Var(model.servers, domain=pyo.Binary)

    @model.Block(range(len(present)))
    def scenario(block: Any, s: int) -> None:
        block.serve = pyo.Var(present[s], model.servers, domain=pyo.Binary)
        block.overflow = pyo.Var(model.servers, domain=pyo.NonNegativeReals)
        block.served = pyo.Constraint(
            present[s], rule=lambda b, i: sum(b.serve[i, j] for j in model.servers) == 1
        )
        block.room = pyo.Constraint(
            model.servers,
            rule=lambda b, j: (
                sum(revenue[i][j] * b.serve[i, j] for i in present[s])
                <= capacity * model.open[j] + b.overflow[j]
            ),
        )
        block.cost = pyo.Expression(
            expr=OVERFLOW_COST * sum(block.overflow.values())
            - sum(revenue[i][j] * block.serve[i, j] for i, j in block.serve)
        )

    model.cost = pyo.Objective(
        expr=sum(charge[j] * model.open[j] for j in model.servers)
        + sum(block.cost for block in model.scenario.values()) / len(present)
    )
    return model


def pyomo_create_model(options: Any, model_options: Any) -> pyo.ConcreteModel:
    return build(generate(**model_options))
