"""What the planner's parts hand to each other: designs, and routings that become plans."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pyomo_telenet.common.arrays import Indices, Vector
from pyomo_telenet.network.graph.flows import paths_in
from pyomo_telenet.network.graph.layout import Layout, NodeName
from pyomo_telenet.network.graph.limits import front_modules
from pyomo_telenet.network.plan import records
from pyomo_telenet.network.plan.records import Cables, Fibres, Modules, Plan, Route
from pyomo_telenet.network.plan.summary import pairs_by_duct
from pyomo_telenet.network.planner.city.arrays import City, all_ducts
from pyomo_telenet.network.planner.city.columns import Columns
from pyomo_telenet.network.tables.equipment import SINGLEMODE


class Design(NamedTuple):
    """What the relaxation, or a pair of good states, suggests. It need not carry the demand."""

    pairs: Indices  # by front
    cables: Indices  # by duct
    rates: Vector  # what room for one system on a front is worth
    promise: Vector  # from 0 to 1: how much of a new ELO the relaxation first gave a front
    is_bred: bool = False  # from good states, whose advice is surer


class Routing(NamedTuple):
    """Routes and fibre paths. What to buy follows from them, and from the floors."""

    routes: dict[tuple[int, tuple[int, ...]], int]  # (demand, its fronts in order) -> systems
    fibres: dict[tuple[int, int], int]  # (front, duct) -> pairs, negative against the duct
    floors: tuple[tuple[int, int], ...] = ()  # a purchase's column, and the least to buy of it


def floors_of(city: City, more: Iterable[tuple[int, int]]) -> tuple[tuple[int, int], ...]:
    """The city's own, and these."""
    least = np.append(city.stages["least"], city.duct_data["min_cables"])
    for column, count in more:
        least[column] = max(least[column], count)
    return tuple((column, int(least[column])) for column in np.flatnonzero(least).tolist())


def plan_of(layout: Layout, routing: Routing) -> Plan:
    """Buy the least that carries the routes. The plan is not checked."""
    demands, ducts = list(layout.demands), all_ducts(layout)
    columns, floors = Columns.of(layout), dict[NodeName, int]()
    load: Counter[int] = Counter()
    for column, count in routing.floors:
        if column < columns.first_cable:
            number, side = divmod(column // columns.places, 2)
            floors[layout.fronts[number].ends[side].stages[column % columns.places].node] = count
            load[number] = 0
    routes = []
    for (demand, fronts), systems in sorted(routing.routes.items()):
        load.update(dict.fromkeys(fronts, systems))
        names = tuple(layout.fronts[front].name for front in fronts)
        start, end = demands[demand]
        routes.append(Route(start=start, end=end, systems=systems, fronts=names))
    arcs: dict[int, list[tuple[str, str, str, int]]] = {number: [] for number in load}
    for (number, duct), pairs in sorted(routing.fibres.items()):
        tail, head = ducts[duct].directions[pairs < 0]
        arcs.get(number, []).append((tail, head, head, abs(pairs)))

    modules: list[Modules] = []
    fibres: list[Fibres] = []
    for number in sorted(load):
        front = layout.fronts[number]
        counts = front_modules(front, load[number], floors)
        modules += records.module_rows(front, counts)
        start, end = front.stations
        for _, stations, pairs in paths_in(arcs[number], start, {end: counts[front.ends[0].elo]}):
            fibres.append(Fibres(front=front.name, path=(start, *stations), pairs=pairs))
    cables = list(_cables(layout, fibres, dict(routing.floors)))
    return Plan(
        network=layout.name,
        cost=records.total_cost([*modules, *cables], fibres, layout.fibre_weight),
        modules=tuple(modules),
        cables=tuple(cables),
        fibres=tuple(fibres),
        routes=tuple(routes),
        _layout=layout,
    )


def amounts_of(layout: Layout, plan: Plan, columns: Columns, commodity: Indices) -> Vector:
    """What a plan has of each column. Its routes begin where their demands do."""
    amounts = np.zeros(columns.width)
    fronts = {front.name: (number, front) for number, front in enumerate(layout.fronts)}
    arcs = _duct_arcs(layout)
    for bought in plan.modules:
        number, front = fronts[bought.front]
        side = front.stations.index(bought.station)
        place = [stage.equipment for stage in front.ends[side].stages].index(bought.equipment)
        amounts[columns.module(number, side, place)] += bought.count
    for laid in plan.cables:
        amounts[columns.cable(arcs[SINGLEMODE, laid.start, laid.end][0])] += laid.count
    for row in plan.fibres:
        number, front = fronts[row.front]
        for duct, sign in (arcs[front.fibre, *hop] for hop in pairwise(row.path)):
            amounts[columns.fibre(number, duct, sign < 0)] += row.pairs
    of_demand = dict(zip(layout.demands, commodity.tolist(), strict=False))
    for route in plan.routes if columns.commodities else ():
        here = route.start
        for number, front in map(fronts.__getitem__, route.fronts):
            way = front.stations.index(here)
            amounts[columns.flow(of_demand[route.start, route.end], number, way)] += route.systems
            here = front.stations[1 - way]
    return amounts


def routing_of(layout: Layout, plan: Plan) -> Routing:
    """Those routes and fibres of a plan that fit the network, which may have changed since."""
    fronts = {front.name: number for number, front in enumerate(layout.fronts)}
    demands = {frozenset(pair): (i, pair[0]) for i, pair in enumerate(layout.demands)}
    missing = list(layout.demands.values())
    routes: Counter[tuple[int, tuple[int, ...]]] = Counter()
    for route in plan.routes:
        demand, source = demands.get(frozenset((route.start, route.end)), (-1, ""))
        path = _simple_path(layout, fronts, route)
        if demand >= 0 and path and (systems := min(route.systems, missing[demand])) > 0:
            routes[demand, path if route.start == source else path[::-1]] += systems
            missing[demand] -= systems

    arcs, fibres = _duct_arcs(layout), Counter[tuple[int, int]]()
    for row in plan.fibres:
        front = layout.fronts[fronts[row.front]] if row.front in fronts else None
        if front is None or {row.path[0], row.path[-1]} != set(front.stations):
            continue
        stations = row.path if row.path[0] == front.stations[0] else row.path[::-1]
        hops = [(front.fibre, *hop) for hop in pairwise(stations)]
        if all(hop in arcs for hop in hops):
            for duct, sign in map(arcs.__getitem__, hops):
                fibres[fronts[row.front], duct] += sign * row.pairs
    return Routing(dict(routes), {key: pairs for key, pairs in fibres.items() if pairs})


def _duct_arcs(layout: Layout) -> dict[tuple[str, ...], tuple[int, int]]:
    """(kind of fibre, tail, head) -> the duct, and -1 against its direction or else 1."""
    kinds = [fibre for fibre, ducts in layout.ducts.items() for _ in ducts]
    return {
        (fibre, *arc): (number, sign)
        for number, (fibre, duct) in enumerate(zip(kinds, all_ducts(layout), strict=True))
        for arc, sign in zip(duct.directions, (1, -1), strict=True)
    }


def _simple_path(layout: Layout, numbers: dict[str, int], route: Route) -> tuple[int, ...]:
    """A route's fronts without its loops. Empty if they do not join its ends."""
    stations, path = [route.start], list[int]()
    for name in route.fronts:
        if name not in numbers:
            return ()
        ends = layout.fronts[numbers[name]].stations
        if stations[-1] not in ends:
            return ()
        stations.append(ends[ends[0] == stations[-1]])
        path.append(numbers[name])
        first_visit = stations.index(stations[-1])
        del stations[first_visit + 1 :], path[first_visit:]
    return tuple(path) if stations[-1] == route.end else ()


def _cables(layout: Layout, fibres: list[Fibres], floors: dict[int, int]) -> Iterator[Cables]:
    used, ducts = pairs_by_duct(layout, fibres), layout.ducts[SINGLEMODE]
    for column, duct in enumerate(ducts, Columns.of(layout).first_fibre - len(ducts)):
        short = used[SINGLEMODE, frozenset(duct.stations)] - duct.spare
        if count := max(-(-short // duct.cable_pairs), floors.get(column, 0)):
            yield Cables(start=duct.start, end=duct.end, count=count, unit_cost=duct.cable_cost)
