"""Check a plan against its network from the routes up, without the model."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

from pyomo_telenet.network.layout import Layout
from pyomo_telenet.network.plan import Plan


def plan_faults(layout: Layout, plan: Plan) -> list[str]:
    """Each reason why the plan cannot be built, or does not carry the demand."""
    return [*_route_faults(layout, plan), *_front_faults(layout, plan), *_duct_faults(layout, plan)]


def _route_faults(layout: Layout, plan: Plan) -> Iterator[str]:
    ends = {front.name: front.stations for front in layout.fronts}
    carried: Counter[frozenset[str]] = Counter()
    for route in plan.routes:
        here: str | None = route.start
        for front in route.fronts:
            first, second = ends.get(front, (None, None))
            here = second if here == first else first if here == second else None
        if here == route.end:
            carried[frozenset((route.start, route.end))] += route.systems
        else:
            yield f"the fronts {list(route.fronts)} do not join {route.start!r} to {route.end!r}."
    for (start, end), systems in layout.demands.items():
        if (routed := carried[frozenset((start, end))]) != systems:
            yield f"{start!r} to {end!r} needs {systems} systems, and gets {routed}."


def _front_faults(layout: Layout, plan: Plan) -> Iterator[str]:
    load: Counter[str] = Counter()
    for route in plan.routes:
        for name in route.fronts:
            load[name] += route.systems
    bought: Counter[tuple[str, str, str]] = Counter()
    for row in plan.modules:
        bought[row.front, row.station, row.equipment] += row.count
    pairs: Counter[tuple[str, frozenset[str]]] = Counter()
    for fibres in plan.fibres:
        pairs[fibres.front, frozenset((fibres.path[0], fibres.path[-1]))] += fibres.pairs

    for front in layout.fronts:
        systems = load[front.name]
        for end in front.ends:
            place = f"of {front.name!r} at {end.station!r}"
            count = {s: bought[front.name, end.station, s.equipment] for s in end.stages}
            for stage in end.stages:
                if systems > (room := stage.spare + stage.modularity * count[stage]):
                    yield f"the {stage.equipment} {place} holds {room} of {systems} systems."
            for lower, upper in pairwise(end.stages):
                if count[lower] > upper.ports(lower) * count[upper] + upper.free_ports(lower):
                    yield f"the {upper.equipment} {place} has too few ports."
            elos, laid = count[end.stages[-1]], pairs[front.name, frozenset(front.stations)]
            if elos != laid:
                yield f"the {elos} new ELOs {place} have {laid} fibre pairs."


def _duct_faults(layout: Layout, plan: Plan) -> Iterator[str]:
    fibre_of = {front.name: front.fibre for front in layout.fronts}
    used: Counter[tuple[str | None, frozenset[str]]] = Counter()
    for fibres in plan.fibres:
        for hop in pairwise(fibres.path):
            used[fibre_of.get(fibres.front), frozenset(hop)] += fibres.pairs
    laid: Counter[frozenset[str]] = Counter()
    for row in plan.cables:
        laid[frozenset((row.start, row.end))] += row.count

    for fibre, ducts in layout.ducts.items():
        for duct in ducts:
            ends, place = frozenset(duct.stations), f"the duct from {duct.start!r} to {duct.end!r}"
            if duct.cable_pairs and duct.max_cables is not None and laid[ends] > duct.max_cables:
                yield f"{place} takes {duct.max_cables} cables, not {laid[ends]}."
            room = duct.spare + duct.cable_pairs * laid[ends]
            if (needed := used.pop((fibre, ends), 0)) > room:
                yield f"{place} has {room} {fibre} pairs, and needs {needed}."
    for _, ends in used:
        yield f"no duct joins {' and '.join(map(repr, sorted(ends)))}."
