"""Unit commitment: which generators run in each hour, to meet the load with some reserve.

Relaxing `load_met` and `reserve` leaves a block for each generator.
"""

import math
import random
from typing import Any, NamedTuple

import pyomo.environ as pyo

RESERVE = 1.1


class Unit(NamedTuple):
    least: int  # output while it runs
    most: int
    ramp: int  # from one hour to the next
    up_hours: int  # once started, and once stopped
    down_hours: int
    fuel_cost: float  # for a unit of output
    running_cost: int
    start_cost: int


class Instance(NamedTuple):
    units: list[Unit]
    load: list[int]  # by hour


def generate(units: int = 5, hours: int = 8, seed: int = 0) -> Instance:
    """Large units are cheap to run and slow to start. The load peaks at 80% of all capacity."""
    rng = random.Random(seed)
    fleet = []
    for _ in range(units):
        most = rng.randint(50, 450)
        times = (rng.randint(1, 1 + most // 70) for _ in range(2))
        fuel = round(rng.uniform(24, 30) - most / 45, 2)
        costs = fuel, round(rng.uniform(2, 4) * most), round(rng.uniform(4, 12) * most)
        fleet.append(Unit(round(0.35 * most), most, round(0.4 * most), *times, *costs))
    capacity = sum(unit.most for unit in fleet)
    shape = (0.6 - 0.2 * math.cos(2 * math.pi * t / min(24, hours)) for t in range(hours))
    return Instance(fleet, [round(capacity * share * rng.uniform(0.98, 1.02)) for share in shape])


def build(instance: Instance) -> pyo.ConcreteModel:
    units, load = instance
    model = pyo.ConcreteModel("unit commitment")
    model.units, model.hours = pyo.RangeSet(0, len(units) - 1), pyo.RangeSet(0, len(load) - 1)
    model.later = pyo.RangeSet(1, len(load) - 1)
    model.on = pyo.Var(model.units, model.hours, domain=pyo.Binary)
    model.start = pyo.Var(model.units, model.later, bounds=(0, 1))
    model.output = pyo.Var(model.units, model.hours, domain=pyo.NonNegativeReals)
    model.cost = pyo.Objective(
        expr=sum(
            units[g].fuel_cost * model.output[g, t] + units[g].running_cost * model.on[g, t]
            for g, t in model.on
        )
        + sum(units[g].start_cost * model.start[g, t] for g, t in model.start)
    )
    model.load_met = pyo.Constraint(
        model.hours, rule=lambda m, t: sum(m.output[g, t] for g in m.units) == load[t]
    )
    model.reserve = pyo.Constraint(
        model.hours,
        rule=lambda m, t: sum(units[g].most * m.on[g, t] for g in m.units) >= RESERVE * load[t],
    )
    model.floor = pyo.Constraint(
        model.units, model.hours, rule=lambda m, g, t: m.output[g, t] >= units[g].least * m.on[g, t]
    )
    model.ceiling = pyo.Constraint(
        model.units, model.hours, rule=lambda m, g, t: m.output[g, t] <= units[g].most * m.on[g, t]
    )

    @model.Constraint(model.units, model.later)
    def ramping(m: Any, g: int, t: int) -> Any:
        return -units[g].ramp, m.output[g, t] - m.output[g, t - 1], units[g].ramp

    @model.Constraint(model.units, model.later)
    def starting(m: Any, g: int, t: int) -> Any:
        return m.start[g, t] >= m.on[g, t] - m.on[g, t - 1]

    @model.Constraint(model.units, model.later)
    def stays_on(m: Any, g: int, t: int) -> Any:
        recent = range(max(1, t - units[g].up_hours + 1), t + 1)
        return sum(m.start[g, s] for s in recent) <= m.on[g, t]

    @model.Constraint(model.units, model.later)
    def stays_off(m: Any, g: int, t: int) -> Any:
        before = max(0, t - units[g].down_hours)
        return sum(m.start[g, s] for s in range(before + 1, t + 1)) <= 1 - m.on[g, before]

    return model


def pyomo_create_model(options: Any, model_options: Any) -> pyo.ConcreteModel:
    return build(generate(**model_options))
