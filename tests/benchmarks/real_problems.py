"""Untagged Pyomo models of other people's files, as their fields usually write them."""

import json
import logging
import math
from collections import defaultdict

import pyomo.environ as pyo

import pyomo_telenet as tn
from tests.benchmarks.problems import design_model
from tests.benchmarks.public_files import data_file
from tests.support import unit_models


def egret(name):
    """Egret's own tight formulation."""
    from egret.data.model_data import ModelData
    from egret.models.unit_commitment import create_tight_unit_commitment_model

    for noisy in "egret", "pyomo":
        logging.getLogger(noisy).setLevel(logging.ERROR)
    kind = "json" if name.startswith("egret") else "pglib-uc"
    data = ModelData.read(str(data_file(f"uc/{name}.json")), file_type=kind)
    return create_tight_unit_commitment_model(data)


def three_binaries(name):
    return unit_models.three_binaries(json.loads(data_file(f"uc/{name}.json").read_text()))


def one_binary(name):
    return unit_models.one_binary(json.loads(data_file(f"uc/{name}.json").read_text()))


def lot_sizing(name):
    """Trigeiro's files list the demands by period, in pages of 15 items."""
    words = iter(data_file(f"lotsizing/{name}").read_text().split())
    items, periods = range(int(next(words))), range(int(next(words)))
    _, hours = next(words), float(next(words))
    unit_time, holding, setup_time, setup_cost = zip(
        *[[float(next(words)) for _ in range(4)] for _ in items], strict=True
    )
    pages = (items[first : first + 15] for first in items[::15])
    demand = {(i, t): float(next(words)) for page in pages for t in periods for i in page}
    model = pyo.ConcreteModel(name)
    model.setup = pyo.Var(items, periods, domain=pyo.Binary)
    model.make, model.stock = (pyo.Var(items, periods, bounds=(0, None)) for _ in range(2))
    model.cost = pyo.Objective(
        expr=sum(
            setup_cost[i] * model.setup[i, t] + holding[i] * model.stock[i, t] for i, t in demand
        )
    )

    @model.Constraint(items, periods)
    def balance(m, i, t):
        return (m.stock[i, t - 1] if t else 0) + m.make[i, t] == demand[i, t] + m.stock[i, t]

    @model.Constraint(items, periods)
    def needs_setup(m, i, t):
        most = min(sum(demand[i, s] for s in periods[t:]), (hours - setup_time[i]) / unit_time[i])
        return m.make[i, t] <= most * m.setup[i, t]

    @model.Constraint(periods)
    def machine(m, t):
        used = (unit_time[i] * m.make[i, t] + setup_time[i] * m.setup[i, t] for i in items)
        return sum(used) <= hours

    return model


def design(name):
    model = design_model(name)
    model.del_component("coupling")
    return model


def flow(name):
    """A flow variable for each arc and commodity."""
    words = iter(data_file(f"flow/{name}").read_text().split())
    nodes, arcs, goods = (range(int(next(words))) for _ in range(3))
    ends, cost, capacity = [], [], []
    leaving, entering = defaultdict(list), defaultdict(list)
    for a in arcs:
        leaving[int(next(words)) - 1].append(a)
        entering[int(next(words)) - 1].append(a)
        cost.append(float(next(words)))
        capacity.append(float(next(words)))
    ends = [(int(next(words)) - 1, int(next(words)) - 1, float(next(words))) for _ in goods]
    model = pyo.ConcreteModel(name)
    model.flow = pyo.Var(goods, arcs, bounds=(0, None))
    model.cost = pyo.Objective(expr=sum(cost[a] * model.flow[k, a] for k, a in model.flow))

    @model.Constraint(goods, nodes)
    def balance(m, k, n):
        origin, destination, demand = ends[k]
        net = sum(m.flow[k, a] for a in leaving[n]) - sum(m.flow[k, a] for a in entering[n])
        return net == demand * ((n == origin) - (n == destination))

    @model.Constraint(arcs)
    def room(m, a):
        return sum(m.flow[k, a] for k in goods) <= capacity[a]

    return model


def bin_packing(name):
    _, capacity, *weights = map(int, data_file(f"binpacking/{name}.txt").read_text().split())
    return packing_model(capacity, weights)


def packing_model(capacity, weights):
    """It offers a fifth more bins than the weights alone would fill."""
    items, bins = range(len(weights)), range(math.ceil(1.2 * sum(weights) / capacity))
    model = pyo.ConcreteModel("bin packing")
    model.used = pyo.Var(bins, domain=pyo.Binary)
    model.put = pyo.Var(bins, items, domain=pyo.Binary)
    model.count = pyo.Objective(expr=sum(model.used.values()))
    model.packed = pyo.Constraint(items, rule=lambda m, i: sum(m.put[b, i] for b in bins) == 1)
    model.room = pyo.Constraint(
        bins, rule=lambda m, b: sum(weights[i] * m.put[b, i] for i in items) <= capacity * m.used[b]
    )
    return model


def model_file(name):
    return tn.read_model(data_file(name))
