"""Check a plan against its network from the routes up, without the model."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any

import networkx as nx

from pyomo_telenet.common.errors import PlanError
from pyomo_telenet.network.graph.inspection import layout_of
from pyomo_telenet.network.graph.layout import End, Front, Layout
from pyomo_telenet.network.plan import summary
from pyomo_telenet.network.plan.records import TABLES, Fibres, Plan, up_to
from pyomo_telenet.network.tables.cells import fault_list

COST_TOLERANCE = 1e-6


def layout_for(plan: Plan, network: nx.Graph | None) -> Layout | None:
    """That of the given network, or else of the one that the plan was made for, if it knows it."""
    layout = plan._layout if network is None else layout_of(network)
    if layout is None:
        return None
    # A model's prices may have been changed since it was built, so its own layout may lack them.
    if faults := plan_faults(layout, plan) if network is None else all_faults(layout, plan):
        raise PlanError(fault_list(f"This is no plan for the network {layout.name!r}", faults))
    return layout


def all_faults(layout: Layout, plan: Plan) -> list[str]:
    """Those of `plan_faults`, and each price or total that is not the network's."""
    return [*plan_faults(layout, plan), *_cost_faults(layout, plan, _Places(plan))]


def plan_faults(layout: Layout, plan: Plan) -> list[str]:
    """Each reason why the plan cannot be built, or does not carry the demand.

    With years, the rows up to each must be a plan for the demand until then.
    """
    at, first_in = _Places(plan), dict[str, int | None]()
    for year in layout.years or [None]:
        due, built = (layout, plan) if year is None else (layout.up_to(year), up_to(plan, year))
        for find in _route_faults, _front_faults, _duct_faults:
            for fault in find(due, built, at):
                first_in.setdefault(fault, year)
    dated = [own if year is None else f"{own[:-1]}, in {year}." for own, year in first_in.items()]
    return [*unknown_items(layout, plan), *_year_faults(layout, plan, at), *dated]


def unknown_items(layout: Layout, plan: Plan) -> Iterator[str]:
    """Purchases that the network does not offer."""
    at, prices = _Places(plan), summary.price_list(layout)
    for row in plan.modules:
        if (key := summary.item_of(row)) not in prices:
            cause = "the network has no front {!r} at {!r} that takes {!r}.".format(*key)
            yield at("modules", [row], "equipment") + cause
    for duct in plan.cables:
        if summary.item_of(duct) not in prices:
            cause = f"no duct joins {duct.start!r} and {duct.end!r}, so no cable can."
            yield at("cables", [duct], "to") + cause


def foreign_rows(layout: Layout, plan: Plan) -> Iterator[str]:
    """Those that name what the network does not have."""
    yield from unknown_items(layout, plan)
    at, fronts = _Places(plan), {front.name for front in layout.fronts}
    for row in [row for row in plan.fibres if row.front not in fronts]:
        yield f"{at('fibres', [row], 'front')}the network has no front {row.front!r}."
    for route in plan.routes:
        for name in [name for name in route.fronts if name not in fronts]:
            yield f"{at('routes', [route], 'fronts')}the network has no front {name!r}."


class _Places:
    """Where a fault is: at the last of the rows that have a part in it."""

    def __init__(self, plan: Plan) -> None:
        self._numbers = {
            id(row): number for name in TABLES for number, row in enumerate(getattr(plan, name), 1)
        }

    def __call__(self, table: str, rows: Iterable[Any], column: str) -> str:
        last = [f", row {row._row or self._numbers[id(row)]}" for row in rows][-1:]
        return f"{table}{''.join(last)}: {column!r}: "


def _year_faults(layout: Layout, plan: Plan, at: _Places) -> Iterator[str]:
    known = ", ".join(map(str, layout.years)) or "none"
    for name in TABLES:
        for row in getattr(plan, name):
            if row.year not in (layout.years or [None]):
                given = "missing" if row.year is None else row.year
                yield f"{at(name, [row], 'year')}it is {given}, but the demands have {known}."


def _cost_faults(layout: Layout, plan: Plan, at: _Places) -> Iterator[str]:
    prices = summary.price_list(layout)
    costs = [(row.year, layout.fibre_weight * row.pairs * row.hops) for row in plan.fibres]
    for table in "modules", "cables":
        for row in getattr(plan, table):
            price = prices.get(item := summary.item_of(row))
            costs.append((row.year, row.count * (price or 0.0)))
            if (
                price is not None
                and row.unit_cost is not None
                and not math.isclose(price, row.unit_cost)
            ):
                cause = f"the unit cost of {', '.join(map(repr, item))} is {price:g}"
                yield f"{at(table, [row], 'unit_cost')}{cause}, not {row.unit_cost:g}."
    cost = math.fsum(own * layout.discount(t if t in layout.years else None) for t, own in costs)
    if abs(cost - plan.cost) > COST_TOLERANCE * max(1.0, cost):
        yield f"the plan says that it costs {plan.cost:.10g}, but its items cost {cost:.10g}."
    if (plan.lower_bound or 0.0) > cost + COST_TOLERANCE * max(1.0, cost):
        yield f"the lower bound {plan.lower_bound:.10g} is above the cost, {cost:.10g}."


def _route_faults(layout: Layout, plan: Plan, at: _Places) -> Iterator[str]:
    ends = {front.name: front.stations for front in layout.fronts}
    limits = {frozenset(pair): most for pair, most in layout.max_hops.items()}
    carried = defaultdict(list)
    for route in plan.routes:
        here: str | None = route.start
        pair, way = frozenset((route.start, route.end)), f"{route.start!r} to {route.end!r}"
        for front in route.fronts:
            first, second = ends.get(front, (None, None))
            here = second if here == first else first if here == second else None
        if here == route.end:
            carried[pair].append(route)
        else:
            cause = f"the fronts {list(route.fronts)} do not join {way}."
            yield at("routes", [route], "fronts") + cause
        if len(route.fronts) > limits.get(pair, math.inf):
            cause = f"{way} may take {limits[pair]} hops, not {len(route.fronts)}."
            yield at("routes", [route], "fronts") + cause
    for (start, end), systems in layout.demands.items():
        routes = carried.pop(frozenset((start, end)), [])
        if (routed := sum(route.systems for route in routes)) != systems:
            cause = f"{start!r} to {end!r} needs {systems} systems, and gets {routed}."
            yield at("routes", routes, "systems") + cause
    for pair, routes in carried.items():
        if routed := sum(route.systems for route in routes):
            cause = f"{' to '.join(map(repr, sorted(pair)))} needs no systems, and gets {routed}."
            yield at("routes", routes, "systems") + cause


def _front_faults(layout: Layout, plan: Plan, at: _Places) -> Iterator[str]:
    load, bought = summary.front_loads(plan), summary.modules_by_end(plan)
    fronts, fibres = {front.name: front for front in layout.fronts}, defaultdict(list)
    for row in plan.fibres:
        front = fronts.get(row.front)
        for column, path in zip(("path", "protection_path"), row.paths, strict=False):
            if front is None or {path[0], path[-1]} != set(front.stations):
                cause = f"fibres of {row.front!r} do not join the ends of a front of that name."
                yield at("fibres", [row], column) + cause
                break
        else:
            fibres[row.front].append(row)
            if fault := _protection_fault(layout, fronts[row.front], row):
                yield at("fibres", [row], "protection_path") + fault

    for front in layout.fronts:
        pairs = sum(row.pairs for row in fibres[front.name])
        if not front.min_pairs <= pairs <= (pairs if front.max_pairs is None else front.max_pairs):
            limit = "min_pairs" if pairs < front.min_pairs else "max_pairs"
            cause = (
                f"{front.name!r} has {pairs} new pairs, and a {limit} of {getattr(front, limit)}."
            )
            yield at("fibres", fibres[front.name], "pairs") + cause
        for end in front.ends:
            counts = bought[end.station, front.name]
            for equipment, cause in _end_faults(front, end, counts, load[front.name], pairs):
                key = front.name, end.station, equipment
                rows = (row for row in plan.modules if summary.item_of(row) == key)
                yield at("modules", rows, "count") + cause


def _protection_fault(layout: Layout, front: Front, row: Fibres) -> str | None:
    if row.protection_path is None:
        return (
            f"{front.name!r} is protected, so its fibres need one." if front.is_protected else None
        )
    if row.shared_ducts and (avoidable := row.shared_ducts - layout.bridges):
        start, end = min(map(sorted, avoidable))
        return f"both paths use the duct from {start!r} to {end!r}, which is no bridge."
    return None


def _end_faults(
    front: Front, end: End, counts: Counter[str], systems: int, pairs: int
) -> Iterator[tuple[str, str]]:
    place, count = (
        f"of {front.name!r} at {end.station!r}",
        [counts[s.equipment] for s in end.stages],
    )
    for stage, modules in zip(end.stages, count, strict=True):
        if systems > (room := stage.spare + stage.modularity * modules):
            yield (
                stage.equipment,
                f"the {stage.equipment} {place} holds {room} of {systems} systems.",
            )
    for (lower, below), (upper, modules) in pairwise(zip(end.stages, count, strict=True)):
        if below > upper.ports(lower) * modules + upper.free_ports(lower):
            yield upper.equipment, f"the {upper.equipment} {place} has too few ports."
    if count[-1] != pairs:
        yield (
            end.stages[-1].equipment,
            f"the {count[-1]} new ELOs {place} have {pairs} fibre pairs.",
        )


def _duct_faults(layout: Layout, plan: Plan, at: _Places) -> Iterator[str]:
    used, laid = summary.pairs_by_duct(layout, plan.fibres), summary.cables_by_duct(plan)

    def through(ends: frozenset[str]) -> Iterator[Fibres]:
        return (row for row in plan.fibres if ends in row.ducts)

    for fibre, ducts in layout.ducts.items():
        for duct in ducts:
            ends, place = frozenset(duct.stations), f"the duct from {duct.start!r} to {duct.end!r}"
            if duct.cable_pairs and duct.max_cables is not None and laid[ends] > duct.max_cables:
                rows = (row for row in plan.cables if {row.start, row.end} == ends)
                cause = f"{place} takes {duct.max_cables} cables, not {laid[ends]}."
                yield at("cables", rows, "count") + cause
            room = duct.spare + duct.cable_pairs * laid[ends]
            if (needed := used.pop((fibre, ends), 0)) > room:
                cause = f"{place} has {room} {fibre} pairs, and needs {needed}."
                yield at("fibres", through(ends), "pairs") + cause
    for ends in dict.fromkeys(ends for fibre, ends in used if fibre):
        cause = f"no duct joins {' and '.join(map(repr, sorted(ends)))}."
        yield at("fibres", through(ends), "path") + cause
