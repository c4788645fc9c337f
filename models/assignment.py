"""Generalised assignment: give each job to one agent, within the agents' capacities.

    pyomo solve --solver=lagrangian models/assignment.py [FILE]

Relaxing the assignment rows leaves one knapsack for each agent. A config may give these under
`model: options:`

    file                a file in OR-Library's format, instead of `data: files:`
    instance            which one, from 1, if the file holds several
    agents, jobs, seed  the size of a generated instance, if there is no file
    sense               minimize (the default) or maximize
"""

import random
from pathlib import Path
from typing import Any, NamedTuple

import pyomo.environ as pyo


class Instance(NamedTuple):
    cost: list[list[int]]  # by agent, then job
    weight: list[list[int]]
    capacity: list[int]


def read(path: str | Path, instance: int = 1) -> Instance:
    """Read `agents jobs`, the costs, the weights and the capacities.

    A file of several instances starts with their number, on a line of its own.
    """
    text = Path(path).read_text(encoding="utf-8-sig", errors="replace").strip()
    try:
        numbers = [int(word) for word in text.split()]
    except ValueError as cause:
        raise ValueError(f"{path}: expected only whole numbers: {cause}") from None
    several = len(text.partition("\n")[0].split()) == 1
    count, start = (numbers[0], 1) if several else (1, 0)
    if not 1 <= instance <= count:
        raise ValueError(f"{path}: it holds {count} instances, so there is no number {instance}.")
    for _ in range(instance):
        agents, jobs, *_ = [*numbers[start : start + 2], 0, 0]
        first, start = start + 2, start + 2 + 2 * agents * jobs + agents
        if min(agents, jobs) < 1 or start > len(numbers):
            raise ValueError(f"{path}: too few numbers for {agents} agents and {jobs} jobs.")
    if instance == count and start < len(numbers):
        raise ValueError(f"{path}: too many numbers for {agents} agents and {jobs} jobs.")
    rows = [numbers[first + i * jobs : first + (i + 1) * jobs] for i in range(2 * agents)]
    return Instance(rows[:agents], rows[agents:], numbers[start - agents : start])


def generate(agents: int = 5, jobs: int = 30, seed: int = 0) -> Instance:
    """Random costs and weights, with room for 80% of an average share of the jobs."""
    draw = random.Random(seed).randint
    cost = [[draw(10, 50) for _ in range(jobs)] for _ in range(agents)]
    weight = [[draw(5, 25) for _ in range(jobs)] for _ in range(agents)]
    return Instance(cost, weight, [int(0.8 * sum(row) / agents) for row in weight])


def build(instance: Instance, sense: str = "minimize") -> pyo.ConcreteModel:
    cost, weight, capacity = instance
    model = pyo.ConcreteModel("assignment")
    model.agents = pyo.RangeSet(0, len(cost) - 1)
    model.jobs = pyo.RangeSet(0, len(cost[0]) - 1)
    model.x = pyo.Var(model.agents, model.jobs, domain=pyo.Binary)
    model.cost = pyo.Objective(
        expr=sum(cost[i][j] * model.x[i, j] for i, j in model.x), sense=sense
    )
    model.assign = pyo.Constraint(
        model.jobs, rule=lambda m, j: sum(m.x[i, j] for i in m.agents) == 1
    )
    model.capacity = pyo.Constraint(
        model.agents, rule=lambda m, i: sum(weight[i][j] * m.x[i, j] for j in m.jobs) <= capacity[i]
    )
    model.coupling = pyo.Suffix(direction=pyo.Suffix.LOCAL)
    model.coupling[model.assign] = True
    return model


def pyomo_create_model(options: Any, model_options: Any) -> pyo.ConcreteModel:
    arguments = dict(model_options)
    sense = arguments.pop("sense", "minimize")
    path = arguments.pop("file", None) or next(iter(options.data.files), None)
    return build(read(path, **arguments) if path else generate(**arguments), sense)
