"""A routing as a point of the model's matrix form, and the way back."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from pyomo_telenet.common.arrays import Vector
from pyomo_telenet.network.graph.flows import paths_in
from pyomo_telenet.network.plan.records import Plan
from pyomo_telenet.network.planner.city.routing import Routing, amounts_of, plan_of
from pyomo_telenet.network.planner.edits.reading import EditedNetwork


def point_of(network: EditedNetwork, routing: Routing, length: int) -> Vector:
    """NaN for each variable that the planner does not choose."""
    layout, variables, point = network.layout, network.variables, np.full(length, np.nan)
    plan = plan_of(layout, routing)
    amounts = amounts_of(layout, plan, variables.columns, network.rules.commodity)
    chosen = network.is_own & (variables.place >= 0)
    point[variables.place[chosen]] = amounts[variables.column[chosen]]
    if network.steps and layout.max_hops:
        point[list(network.steps.values())] = 0.0
        for key, systems in _steps(network, plan):
            if key in network.steps:
                point[network.steps[key]] += systems
    return point


def _steps(network: EditedNetwork, plan: Plan) -> Iterator[tuple[Any, int]]:
    ends = {front.name: front.stations for front in network.layout.fronts}
    for route in plan.routes:
        here, key = route.start, network.keys.get((route.start, route.end))
        for step, front in enumerate(route.fronts if key else (), 1):
            yield (*(key or ()), front, here, step), route.systems
            here = ends[front][ends[front][0] == here]


def routing_at(network: EditedNetwork, point: Vector) -> Routing:
    """As much of one as the point holds. It need not be a plan."""
    layout, variables, columns = network.layout, network.variables, network.variables.columns
    values = np.where(variables.place < 0, variables.lower, point[variables.place])
    amounts = np.zeros(columns.width, dtype=int)
    amounts[variables.column[network.is_own]] = np.rint(values[network.is_own])
    ways = amounts[columns.first_fibre : columns.first_flow].reshape(columns.fronts, -1, 2)
    net = ways[:, :, 0] - ways[:, :, 1]
    fibres = {(front, duct): int(net[front, duct]) for front, duct in np.argwhere(net).tolist()}

    flows = amounts[columns.first_flow :].reshape(-1, columns.fronts, 2)
    sinks: dict[tuple[int, str], dict[str, int]] = defaultdict(dict)
    for demand, (source, sink) in enumerate(layout.demands):
        sinks[network.rules.commodity[demand], source][sink] = demand
    routes, systems = Counter[tuple[int, tuple[int, ...]]](), list(layout.demands.values())
    for (commodity, source), demands in sinks.items():
        arcs = [
            (ends[way], ends[1 - way], front, int(flows[commodity, front, way]))
            for front, way in np.argwhere(flows[commodity]).tolist()
            for ends in [layout.fronts[front].stations]
        ]
        wanted = {sink: systems[demand] for sink, demand in demands.items()}
        for sink, fronts, carried in paths_in(arcs, source, wanted):
            if len(fronts) <= layout.max_hops.get((source, sink), len(fronts)):
                routes[demands[sink], fronts] += carried
    return Routing(dict(routes), fibres)
