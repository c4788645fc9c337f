"""Fixed-charge network design: open arcs with a capacity, and route several commodities on them.

Relaxing `balance` leaves a block for each arc: open it, or not, and fill it greedily.
"""

import math
import random
from typing import Any, NamedTuple

import pyomo.environ as pyo


class Arc(NamedTuple):
    tail: int
    head: int
    unit_cost: float
    capacity: float
    charge: float


class Commodity(NamedTuple):
    origin: int
    destination: int
    demand: float


class Instance(NamedTuple):
    arcs: list[Arc]
    commodities: list[Commodity]


def generate(nodes: int = 8, arcs: int = 30, commodities: int = 8, seed: int = 0) -> Instance:
    """A dear ring that can carry everything, and random arcs that carry a few commodities."""
    rng = random.Random(seed)
    goods = [
        Commodity(*rng.sample(range(nodes), 2), rng.randint(5, 25)) for _ in range(commodities)
    ]
    total = sum(good.demand for good in goods)
    ring = [(k, (k + 1) % nodes) for k in range(nodes)]
    others = [(i, j) for i in range(nodes) for j in range(nodes) if i != j and (i, j) not in ring]
    links = [Arc(i, j, rng.randint(8, 12), total, rng.randint(600, 900)) for i, j in ring]
    for i, j in rng.sample(others, arcs - nodes):
        capacity = math.ceil(rng.uniform(0.5, 1.5) * max(25, 4 * total / arcs))
        links.append(Arc(i, j, rng.randint(2, 10), capacity, rng.randint(100, 400)))
    return Instance(links, goods)


def build(instance: Instance) -> pyo.ConcreteModel:
    arcs, goods = instance
    model = pyo.ConcreteModel("network design")
    model.arcs, model.goods = pyo.RangeSet(0, len(arcs) - 1), pyo.RangeSet(0, len(goods) - 1)
    model.nodes = pyo.Set(initialize=sorted({end for arc in arcs for end in arc[:2]}))
    model.open = pyo.Var(model.arcs, domain=pyo.Binary)
    model.flow = pyo.Var(model.arcs, model.goods, domain=pyo.NonNegativeReals)
    model.cost = pyo.Objective(
        expr=sum(arcs[a].charge * model.open[a] for a in model.arcs)
        + sum(arcs[a].unit_cost * model.flow[a, k] for a, k in model.flow)
    )
    leaving = {n: [a for a in model.arcs if arcs[a].tail == n] for n in model.nodes}
    entering = {n: [a for a in model.arcs if arcs[a].head == n] for n in model.nodes}

    @model.Constraint(model.nodes, model.goods)
    def balance(m: Any, n: int, k: int) -> Any:
        supply = goods[k].demand * ((n == goods[k].origin) - (n == goods[k].destination))
        return (
            sum(m.flow[a, k] for a in leaving[n]) - sum(m.flow[a, k] for a in entering[n]) == supply
        )

    @model.Constraint(model.arcs)
    def room(m: Any, a: int) -> Any:
        return sum(m.flow[a, k] for k in m.goods) <= arcs[a].capacity * m.open[a]

    @model.Constraint(model.arcs, model.goods)
    def link(m: Any, a: int, k: int) -> Any:
        return m.flow[a, k] <= min(goods[k].demand, arcs[a].capacity) * m.open[a]

    return model


def pyomo_create_model(options: Any, model_options: Any) -> pyo.ConcreteModel:
    return build(generate(**model_options))
