"""Upper bounds on what is bought, derived from the data. Some optimal plan keeps within them.

No cost is negative, so some optimal plan has no cycles and buys nothing that it does not need.
In it a system crosses a front at most once, and a fibre pair runs through a duct at most once.
"""

from collections.abc import Mapping
from itertools import pairwise
from types import MappingProxyType
from typing import NamedTuple

from pyomo_telenet.network.graph.layout import End, Front, Layout, NodeName
from pyomo_telenet.network.tables.equipment import SINGLEMODE

Floors = Mapping[NodeName, int]  # modules that are bought whatever the load
NO_FLOORS: Floors = MappingProxyType({})


class Limits(NamedTuple):
    modules: dict[NodeName, int]
    pairs: dict[str, int]  # new fibre pairs in one duct, by front
    cables: dict[tuple[str, str], int]


def limits_of(layout: Layout) -> Limits:
    load = sum(layout.demands.values())
    modules: dict[NodeName, int] = {}
    pairs = {}
    for front in layout.fronts:
        modules |= front_modules(front, load)
        pairs[front.name] = front.paths * modules[front.ends[0].elo]
        if front.max_pairs is not None:
            modules |= {end.elo: min(modules[end.elo], front.max_pairs) for end in front.ends}

    singlemode = sum(pairs[front.name] for front in layout.fronts if front.fibre == SINGLEMODE)
    cables = {}
    for duct in layout.ducts[SINGLEMODE]:
        needed = _units(singlemode - duct.spare, duct.cable_pairs)
        cables[duct.stations] = needed if duct.max_cables is None else min(needed, duct.max_cables)
    return Limits(modules, pairs, cables)


def front_modules(front: Front, load: int, floors: Floors = NO_FLOORS) -> dict[NodeName, int]:
    """The fewest at both ends. ELOs are bought in pairs, so the needier end decides for both."""
    counts = modules_needed(front.ends[0], load, floors)
    counts |= modules_needed(front.ends[1], load, floors)
    pairs = max(front.min_pairs, *(counts[end.elo] for end in front.ends))
    return counts | {end.elo: pairs for end in front.ends}


def modules_needed(end: End, load: int, floors: Floors = NO_FLOORS) -> dict[NodeName, int]:
    """The fewest modules at each stage that carry the load and have ports for those below."""
    needed = {
        stage.node: max(_units(load - stage.spare, stage.modularity), floors.get(stage.node, 0))
        for stage in end.stages
    }
    for lower, upper in pairwise(end.stages):
        for_ports = _units(needed[lower.node] - upper.free_ports(lower), upper.ports(lower))
        needed[upper.node] = max(needed[upper.node], for_ports)
    return needed


def _units(shortfall: int, size: int) -> int:
    return max(0, -(-shortfall // size))
