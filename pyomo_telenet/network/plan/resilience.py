"""The traffic that the cut of one duct would lose, with no rerouting.

A plan does not say which fibre of a front carries which system. So the routes, in their order,
fill the spare of its installed terminals first, and then its new pairs, in theirs. A system is lost
if it is on a new pair all of whose paths use the duct. Where installed fibre runs is unknown.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from pyomo_telenet.network.graph.layout import Front, Layout
from pyomo_telenet.network.plan.records import Fibres, Plan
from pyomo_telenet.network.plan.wording import natural
from pyomo_telenet.network.tables.equipment import SINGLEMODE

Ducts = frozenset[frozenset[str]]


class DuctCut(NamedTuple):
    start: str
    end: str
    lost: int  # systems
    is_bridge: bool


class Exposure(NamedTuple):
    cuts: list[DuctCut]  # of every duct, the worst first
    systems: int
    on_installed: int  # on some front of their route, so that any cut may lose them too


class _Line(NamedTuple):
    """A front's systems up to the number `last` are lost with any of these ducts."""

    last: int
    ducts: Ducts | None  # None for installed fibre


def exposure_of(plan: Plan, layout: Layout) -> Exposure:
    fibres = defaultdict(list)
    for row in sorted(plan.fibres, key=lambda row: row.year or 0):
        fibres[row.front].append(row)
    lines = {front.name: list(_lines(front, fibres[front.name])) for front in layout.fronts}
    filled, lost, on_installed = Counter[str](), Counter[frozenset[str]](), 0
    for route in sorted(plan.routes, key=lambda route: route.year or 0):
        left = route.systems
        while left:
            fronts = [name for name in route.fronts if name in lines]
            taken = {name: _line_for(lines[name], filled[name], left) for name in fronts}
            systems = min([left, *(line.last - filled[name] for name, line in taken.items())])
            ducts = {duct for line in taken.values() for duct in line.ducts or ()}
            lost.update(dict.fromkeys(ducts, systems))
            on_installed += systems * any(line.ducts is None for line in taken.values())
            for name in fronts:
                filled[name] += systems
            left -= systems
    every = {frozenset(d.stations): d.stations for own in layout.ducts.values() for d in own}
    every |= {frozenset(duct.stations): duct.stations for duct in layout.ducts[SINGLEMODE]}
    cuts = [DuctCut(*ends, lost[key], key in layout.bridges) for key, ends in every.items()]
    cuts.sort(key=lambda cut: (-cut.lost, natural(cut.start), natural(cut.end)))
    return Exposure(cuts, sum(route.systems for route in plan.routes), on_installed)


def bridge_warnings(plan: Plan) -> list[str]:
    """One for each duct that both paths of some protected pair use."""
    fronts: dict[tuple[str, ...], dict[str, None]] = defaultdict(dict)
    for row in plan.fibres:
        for duct in row.shared_ducts if row.pairs else ():
            fronts[tuple(sorted(duct, key=natural))][row.front] = None
    return [
        f"The duct from {start!r} to {end!r} is a bridge, which no path avoids. Its cut takes both "
        f"paths of {', '.join(map(repr, names))}."
        for (start, end), names in sorted(fronts.items(), key=lambda each: natural(each[0]))
    ]


def _lines(front: Front, fibres: list[Fibres]) -> Iterator[_Line]:
    terminals = [end.stages[-1] for end in front.ends]
    pairs = 0
    yield _Line(min(each.spare for each in terminals), None)
    for row in fibres:
        pairs += row.pairs
        fatal = row.ducts if row.protection_path is None else row.shared_ducts
        yield _Line(
            min(each.spare + pairs * each.modularity for each in terminals), frozenset(fatal)
        )


def _line_for(lines: list[_Line], filled: int, left: int) -> _Line:
    """Only a plan that does not fit has systems beyond the last."""
    return next((line for line in lines if line.last > filled), _Line(filled + left, None))
