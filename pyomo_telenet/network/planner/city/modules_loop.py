"""What a load needs on a front, and what fibre pairs need in a duct."""

from typing import Any

from pyomo_telenet.common.arrays import Indices
from pyomo_telenet.common.compiling import inlined, inner
from pyomo_telenet.network.planner.city.arrays import Records

ENDLESS = 1 << 60


@inlined
def units(shortfall: int, size: int) -> int:
    return (shortfall + size - 1) // size if shortfall > 0 else 0


@inlined
def cables_for(duct: Any, pairs: int) -> int:
    return max(units(pairs - duct.spare, duct.cable_pairs), duct.min_cables)


@inlined
def free_ports(lower: Any, upper: Any) -> int:
    return max(0, upper.spare - lower.spare) // lower.modularity


@inlined
def _modules(stage: Any, lower: Any, below: int, load: int) -> int:
    """The fewest that carry the load, and have ports for so many of the stage below."""
    for_ports = units(below - free_ports(lower, stage), stage.modularity // lower.modularity)
    return max(for_ports, units(load - stage.spare, stage.modularity), stage.least)


@inner
def needs(stages: Records, front: int, load: int) -> tuple[float, int, int]:
    """The least cost of modules for a load, their fibre pairs, and a load that they can carry."""
    cost, elo_price, pairs, capacity = 0.0, 0.0, 0, ENDLESS
    for side in range(2):
        lower, count = stages[front, side, 0], 0
        for place in range(stages.shape[2]):
            stage = stages[front, side, place]
            if stage.modularity == 0:
                break
            cost += count * lower.cost
            count = _modules(stage, lower, count, load)
            capacity = min(capacity, stage.spare + count * stage.modularity)
            lower = stage
        elo_price += lower.cost
        pairs = max(pairs, count)  # ELOs are bought in pairs, so the needier end decides
    return cost + pairs * elo_price, pairs, capacity


@inner
def count_modules(stages: Records, front: int, load: int, counts: Indices) -> None:
    """Those that `needs` prices, in the order of their columns."""
    places, pairs, elo = stages.shape[2], 0, 0
    for side in range(2):
        lower, count, other_elo = stages[front, side, 0], 0, elo
        for place in range(places):
            stage = stages[front, side, place]
            if stage.modularity == 0:
                break
            count, lower, elo = _modules(stage, lower, count, load), stage, side * places + place
            counts[elo] = count
        pairs = max(pairs, count)
    counts[elo] = counts[other_elo] = pairs


@inner
def capacity_of(stages: Records, front: int, pairs: int) -> int:
    """The largest load that needs no more than so many new fibre pairs."""
    capacity = ENDLESS
    for side in range(2):
        count = pairs
        for place in range(stages.shape[2] - 1, -1, -1):
            stage = stages[front, side, place]
            if stage.modularity > 0:
                count = min(count, stage.most)
                capacity = min(capacity, stage.spare + count * stage.modularity)
                if place > 0:
                    lower = stages[front, side, place - 1]
                    count = stage.modularity // lower.modularity * count + free_ports(lower, stage)
    return capacity
