"""Buy capacity now, at a fixed charge and a price, and then place the tasks that turn up.

The first stage has continuous variables and the second only integer ones, so a scenario's cost
jumps as the capacity grows. `scenario_creator` makes one scenario, and `build` joins them.
"""

import random
from typing import Any, NamedTuple

import pyomo.environ as pyo

import pyomo_telenet as tn

REFUSAL_COST, MAX_CAPACITY = 120, 3


class Instance(NamedTuple):
    charge: list[float]  # by machine
    price: list[float]  # of a unit of capacity
    running: list[list[float]]  # by task, then machine
    load: list[list[float]]  # by scenario, then task


def generate(machines: int = 2, tasks: int = 3, scenarios: int = 12, seed: int = 0) -> Instance:
    rng = random.Random(seed)

    def draw(low: float, high: float, count: int) -> list[float]:
        return [round(rng.uniform(low, high), 3) for _ in range(count)]

    running = [draw(5, 10, machines) for _ in range(tasks)]
    load = [draw(0.5, 1.5, tasks) for _ in range(scenarios)]
    return Instance(draw(25, 50, machines), draw(20, 40, machines), running, load)


def scenario_creator(number: int, instance: Instance) -> pyo.ConcreteModel:
    charge, price, running, load = instance
    model, machines, tasks = pyo.ConcreteModel(), range(len(charge)), range(len(running))
    model.bought = pyo.Var(machines, domain=pyo.Binary)
    model.capacity = pyo.Var(machines, bounds=(0, MAX_CAPACITY))
    model.place = pyo.Var(tasks, machines, domain=pyo.Binary)
    model.refuse = pyo.Var(tasks, domain=pyo.Binary)
    model.needs_machine = pyo.Constraint(
        machines, rule=lambda m, i: m.capacity[i] <= MAX_CAPACITY * m.bought[i]
    )
    model.placed = pyo.Constraint(tasks, rule=lambda m, j: sum(m.place[j, :]) + m.refuse[j] == 1)
    model.room = pyo.Constraint(
        machines,
        rule=lambda m, i: sum(load[number][j] * m.place[j, i] for j in tasks) <= m.capacity[i],
    )
    model.cost = pyo.Objective(
        expr=sum(charge[i] * model.bought[i] + price[i] * model.capacity[i] for i in machines)
        + sum(running[j][i] * model.place[j, i] for j, i in model.place)
        + REFUSAL_COST * sum(model.refuse.values())
    )
    tn.mark_scenario(model, [model.bought, model.capacity])
    return model


def build(instance: Instance) -> pyo.ConcreteModel:
    return tn.extensive_form(range(len(instance.load)), scenario_creator, instance=instance)


def pyomo_create_model(options: Any, model_options: Any) -> pyo.ConcreteModel:
    return build(generate(**model_options))
