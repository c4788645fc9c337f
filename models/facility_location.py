"""Capacitated facility location: open sites, and share each customer's demand among them.

Relaxing `demand` leaves a block for each site: open it, or not, and fill it greedily.
"""

import math
import random
from typing import Any, NamedTuple

import pyomo.environ as pyo


class Instance(NamedTuple):
    capacity: list[float]  # by site
    charge: list[float]
    demand: list[float]  # by customer
    cost: list[list[float]]  # of serving all of a customer's demand; by site, then customer


def generate(sites: int = 8, customers: int = 25, seed: int = 0) -> Instance:
    """Points in a square, with four times the room that is needed and economies of scale."""
    rng = random.Random(seed)
    demand = [rng.randint(5, 35) for _ in range(customers)]
    sizes = [rng.uniform(10, 160) for _ in range(sites)]
    capacity = [math.ceil(4 * sum(demand) * size / sum(sizes)) for size in sizes]
    charge = [round(rng.uniform(0, 90) + rng.uniform(100, 110) * math.sqrt(c)) for c in capacity]
    homes = [(rng.random(), rng.random()) for _ in demand]
    places = [(rng.random(), rng.random()) for _ in sizes]
    cost = [
        [round(10 * d * math.dist(place, home), 2) for d, home in zip(demand, homes, strict=True)]
        for place in places
    ]
    return Instance(capacity, charge, demand, cost)


def build(instance: Instance) -> pyo.ConcreteModel:
    capacity, charge, demand, cost = instance
    model = pyo.ConcreteModel("facility location")
    model.sites = pyo.RangeSet(0, len(capacity) - 1)
    model.customers = pyo.RangeSet(0, len(demand) - 1)
    model.open = pyo.Var(model.sites, domain=pyo.Binary)
    model.share = pyo.Var(model.sites, model.customers, bounds=(0, 1))
    model.cost = pyo.Objective(
        expr=sum(charge[i] * model.open[i] for i in model.sites)
        + sum(cost[i][j] * model.share[i, j] for i, j in model.share)
    )
    model.demand = pyo.Constraint(
        model.customers, rule=lambda m, j: sum(m.share[i, j] for i in m.sites) == 1
    )
    model.room = pyo.Constraint(
        model.sites,
        rule=lambda m, i: (
            sum(demand[j] * m.share[i, j] for j in m.customers) <= capacity[i] * m.open[i]
        ),
    )
    model.link = pyo.Constraint(
        model.sites, model.customers, rule=lambda m, i, j: m.share[i, j] <= m.open[i]
    )
    return model


def pyomo_create_model(options: Any, model_options: Any) -> pyo.ConcreteModel:
    return build(generate(**model_options))
