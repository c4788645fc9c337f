"""Multi-item lot sizing: when to set up a shared machine for each item, and how much to make.

Relaxing `machine` leaves a block for each item.
"""

import random
from typing import Any, NamedTuple

import pyomo.environ as pyo

OVERTIME_COST = 50


class Instance(NamedTuple):
    demand: list[list[int]]  # by item, then period
    setup_cost: list[int]  # by item
    setup_time: list[int]
    holding_cost: list[int]
    hours: int  # of the machine, in each period


def generate(items: int = 4, periods: int = 6, seed: int = 0) -> Instance:
    """The machine has time for the demand and for a setup of each item in every second period."""
    draw = random.Random(seed).randint
    demand = [[max(0, draw(-20, 180)) for _ in range(periods)] for _ in range(items)]
    setup_time = [draw(10, 50) for _ in range(items)]
    hours = round(1.1 * (sum(map(sum, demand)) / periods + sum(setup_time) / 2))
    costs = [draw(200, 1000) for _ in demand], setup_time, [draw(1, 5) for _ in demand]
    return Instance(demand, *costs, hours)


def build(instance: Instance) -> pyo.ConcreteModel:
    demand, setup_cost, setup_time, holding_cost, hours = instance
    model = pyo.ConcreteModel("lot sizing")
    model.products = pyo.RangeSet(0, len(demand) - 1)
    model.periods = pyo.RangeSet(0, len(demand[0]) - 1)
    model.setup = pyo.Var(model.products, model.periods, domain=pyo.Binary)
    model.make = pyo.Var(model.products, model.periods, domain=pyo.NonNegativeReals)
    model.stock = pyo.Var(model.products, model.periods, domain=pyo.NonNegativeReals)
    model.overtime = pyo.Var(model.periods, domain=pyo.NonNegativeReals)
    model.cost = pyo.Objective(
        expr=sum(
            setup_cost[i] * model.setup[i, t] + holding_cost[i] * model.stock[i, t]
            for i, t in model.setup
        )
        + OVERTIME_COST * sum(model.overtime.values())
    )

    @model.Constraint(model.products, model.periods)
    def balance(m: Any, i: int, t: int) -> Any:
        return (m.stock[i, t - 1] if t else 0) + m.make[i, t] - m.stock[i, t] == demand[i][t]

    @model.Constraint(model.products, model.periods)
    def needs_setup(m: Any, i: int, t: int) -> Any:
        return m.make[i, t] <= sum(demand[i][t:]) * m.setup[i, t]

    @model.Constraint(model.periods)
    def machine(m: Any, t: int) -> Any:
        used = sum(m.make[i, t] + setup_time[i] * m.setup[i, t] for i in m.products)
        return used <= hours + m.overtime[t]

    return model


def pyomo_create_model(options: Any, model_options: Any) -> pyo.ConcreteModel:
    return build(generate(**model_options))
