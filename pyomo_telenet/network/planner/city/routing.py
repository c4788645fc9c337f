"""What the planner's parts hand to each other: designs, and routings that become plans."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pyomo_telenet.common.arrays import Indices, Vector
from pyomo_telenet.network.graph.layout import Front, Layout, NodeName
from pyomo_telenet.network.graph.limits import front_modules
from pyomo_telenet.network.plan import records
from pyomo_telenet.network.plan.records import Cables, Fibres, Modules, Plan, Route
from pyomo_telenet.network.plan.summary import pairs_by_duct
from pyomo_telenet.network.plan.years import in_years
from pyomo_telenet.network.planner.city.arrays import City, all_ducts, has_periods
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
    # What each period adds, if there are several. Where none has fibres, their order is free.
    periods: tuple["Routing", ...] = ()


def joined(periods: list[Routing]) -> Routing:
    if len(periods) == 1:
        return periods[0]
    routes, fibres = Counter[tuple[int, tuple[int, ...]]](), Counter[tuple[int, int]]()
    for each in periods:
        routes.update(each.routes)
        fibres.update(each.fibres)
    return Routing(dict(routes), {key: n for key, n in fibres.items() if n}, (), tuple(periods))


def floors_of(city: City, more: Iterable[tuple[int, int]]) -> tuple[tuple[int, int], ...]:
    """The city's own, and these."""
    least = np.append(city.stages["least"], city.duct_data["min_cables"])
    for column, count in more:
        least[column] = max(least[column], count)
    return tuple((column, int(least[column])) for column in np.flatnonzero(least).tolist())


def plan_of(layout: Layout, routing: Routing) -> Plan:
    """Buy the least that carries the routes, as late as can be. The plan is not checked."""
    demands, columns, floors = list(layout.demands), Columns.of(layout), dict[NodeName, int]()
    load = Counter({number: 0 for number, front in enumerate(layout.fronts) if front.min_pairs})
    for column, count in routing.floors:
        if column < columns.first_cable:
            number, side = divmod(column // columns.places, 2)
            floors[layout.fronts[number].ends[side].stages[column % columns.places].node] = count
            load[number] = 0
    routes = []
    for year, added in (
        zip(layout.years, routing.periods, strict=True) if routing.periods else [(None, routing)]
    ):
        for (demand, fronts), systems in sorted(added.routes.items()):
            load.update(dict.fromkeys(fronts, systems))
            names, (start, end) = tuple(layout.fronts[f].name for f in fronts), demands[demand]
            routes.append(Route(start=start, end=end, systems=systems, fronts=names, year=year))

    flows = [_arcs(layout, each) for each in routing.periods if each.fibres] or [
        _arcs(layout, routing)
    ]
    modules: list[Modules] = []
    fibres: list[Fibres] = []
    for number in sorted(load):
        front = layout.fronts[number]
        counts = front_modules(front, load[number], floors)
        modules += records.module_rows(front, counts)
        fibres += _fibres(front, [arcs[number] for arcs in flows], counts[front.ends[0].elo])
    cables = list(_cables(layout, fibres, dict(routing.floors)))
    plan = Plan(
        network=layout.name,
        cost=records.total_cost([*modules, *cables], fibres, layout.fibre_weight),
        modules=tuple(modules),
        cables=tuple(cables),
        fibres=tuple(fibres),
        routes=tuple(routes),
        extra=records.remarks_of(layout),
        _layout=layout,
    )
    return in_years(layout, plan, layout.fibre_weight)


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
        for duct, sign in (arcs[front.fibre, *hop] for own in row.paths for hop in pairwise(own)):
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
    demands = {frozenset(pair): (i, pair) for i, pair in enumerate(layout.demands)}
    due = layout.years if has_periods(layout) else {0: layout.demands}
    missing = {year: Counter(added) for year, added in due.items()}
    periods = {year: Routing(Counter(), Counter()) for year in due}
    for route in sorted(plan.routes, key=lambda route: route.year or 0):
        demand, pair = demands.get(frozenset((route.start, route.end)), (-1, ("", "")))
        path, left = _simple_path(layout, fronts, route), route.systems
        if 0 < len(path) <= layout.max_hops.get(pair, len(path)):
            for year in sorted(due, key=lambda year: year != route.year):
                if systems := min(left, missing[year][pair]):
                    periods[year].routes[demand, path[:: 1 if route.start == pair[0] else -1]] += (
                        systems
                    )
                    missing[year][pair], left = missing[year][pair] - systems, left - systems

    arcs = _duct_arcs(layout)
    for row in [row for row in plan.fibres if row.front in fronts]:
        hops = _hops(layout, layout.fronts[fronts[row.front]], row)
        for duct, sign in map(arcs.__getitem__, hops if arcs.keys() >= {*hops} else ()):
            period = periods[row.year if row.year in due else min(due)]
            period.fibres[fronts[row.front], duct] += sign * row.pairs
    parts = (
        (dict(own.routes), {k: n for k, n in own.fibres.items() if n}) for own in periods.values()
    )
    return joined([Routing(*part) for part in parts])


def _hops(layout: Layout, front: Front, row: Fibres) -> list[tuple[str, ...]]:
    """From the front's first end, as keys of `_duct_arcs`. Empty if the row does not serve it."""
    paths = row.paths[: front.paths]
    is_sound = len(paths) == front.paths and all({p[0], p[-1]} == {*front.stations} for p in paths)
    if front.is_protected:
        is_sound &= row.shared_ducts <= layout.bridges and all(len({*p}) == len(p) for p in paths)
    forward = (path if path[0] == front.stations[0] else path[::-1] for path in paths)
    return [(front.fibre, *hop) for path in forward for hop in pairwise(path) if is_sound]


def _arcs(layout: Layout, routing: Routing) -> dict[int, list[tuple[str, str, int]]]:
    """By front."""
    ducts, arcs = all_ducts(layout), defaultdict(list)
    for (front, duct), pairs in sorted(routing.fibres.items()):
        arcs[front].append((*ducts[duct].directions[pairs < 0], abs(pairs)))
    return arcs


def _fibres(front: Front, flows: list[list[tuple[str, str, int]]], pairs: int) -> Iterator[Fibres]:
    """The first so many that these flows hold."""
    start = front.stations[0]
    for arcs in flows:
        held = sum(n * ((tail == start) - (head == start)) for tail, head, n in arcs) // front.paths
        for row in records.fibre_rows(front, arcs, held) if pairs else ():
            if taken := min(pairs, row.pairs):
                yield replace(row, pairs=taken)
                pairs -= taken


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
