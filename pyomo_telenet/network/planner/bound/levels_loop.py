"""A front's levels: the ranges of load that need the same modules."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyomo_telenet.common.arrays import Indices, Vector
from pyomo_telenet.common.compiling import inlined, lean
from pyomo_telenet.network.planner.city.arrays import (
    City,
    Records,
    can_grow,
    pair_limits,
    system_costs,
)
from pyomo_telenet.network.planner.city.modules_loop import capacity_of, count_modules, needs

# A front's class is its number of new fibre pairs, and a duct's its number of cables.
# The last class takes all larger numbers too.
CLASSES = 4
# Past so many levels, each spans this much more load at the cost of its least: a relaxation.
EXACT_LEVELS, WIDENING = 256, 1.004

# `least_later` is the least of cost - system_cost * capacity, from this level up.
LEVEL = np.dtype([("capacity", "f8"), ("cost", "f8"), ("least_later", "f8"), ("pairs", "i8")])


class Levels(NamedTuple):
    """For each front, its levels in order of load, parted into classes."""

    table: Records  # by front and level
    system_cost: Vector
    class_first: Indices  # by front and class; one more entry ends the last class
    # The levels on the lower convex hull of each class lie from `class_first` to `hull_end`.
    hull: Indices
    hull_end: Indices
    counts: NDArray[np.int32]  # of modules, by front, level and column; if prices are to change


def levels_of(city: City, prices_change: bool = False) -> Levels:
    """No front need carry more than the whole demand.

    A level has the cost and pairs of its least load. Both only grow with the load, so a widened
    level charges no load too much, and the bound holds.
    """
    fronts, total = len(city.stages), int(city.demand_systems.sum())
    widened = math.log(max(1.0, total / EXACT_LEVELS)) / math.log(WIDENING)
    count = min(total + 1, EXACT_LEVELS + CLASSES + 2 + math.ceil(widened))
    levels = Levels(
        table=np.zeros((fronts, count), LEVEL),
        system_cost=system_costs(city.stages),
        class_first=np.zeros((fronts, CLASSES + 1), np.intp),
        hull=np.zeros((fronts, count), np.intp),
        hull_end=np.zeros((fronts, CLASSES), np.intp),
        counts=np.zeros((fronts * prices_change, count, 2 * city.stages.shape[2]), np.int32),
    )
    stages = city.stages.copy()
    if prices_change:  # then only levels with the same modules are merged
        stages["cost"] = 1.0
    _fill(stages, can_grow(city) * pair_limits(stages)[1], total, levels)
    price_levels(city.stages, np.arange(fronts), levels)
    return levels


@lean
def _fill(stages: Records, max_pairs: Indices, total: int, levels: Levels) -> None:
    for front in range(len(stages)):
        table, first = levels.table[front], levels.class_first[front]
        most = min(total, capacity_of(stages, front, min(max_pairs[front], total)))
        load = count = 0
        while load <= most:
            cost, pairs, capacity = needs(stages, front, load)
            if count >= EXACT_LEVELS:
                capacity = max(capacity, int(load * WIDENING))
            if pairs < CLASSES - 1:  # a level must not span two classes
                capacity = min(capacity, capacity_of(stages, front, pairs))
            if count and table[count - 1].cost == cost and table[count - 1].pairs == pairs:
                count -= 1
            level = table[count]
            level.capacity, level.cost, level.pairs = min(capacity, most), cost, pairs
            if len(levels.counts):
                count_modules(stages, front, load, levels.counts[front, count])
            load, count = capacity + 1, count + 1
            for later in range(min(pairs, CLASSES - 1) + 1, CLASSES + 1):
                first[later] = count


@lean
def price_levels(stages: Records, fronts: Indices, levels: Levels) -> None:
    """Bring these fronts up to the stages' prices. `system_cost` must be so already."""
    places = stages.shape[2]
    for index in range(len(fronts)):
        front = fronts[index]
        table, first, least = levels.table[front], levels.class_first[front], math.inf
        for place in range(first[CLASSES] - 1, -1, -1):
            if len(levels.counts):
                cost = 0.0
                for side in range(2):
                    for stage in range(places):
                        count = levels.counts[front, place, side * places + stage]
                        cost += count * stages[front, side, stage].cost
                table[place].cost = cost
            linear = levels.system_cost[front] * table[place].capacity
            least = min(least, table[place].cost - linear)
            table[place].least_later = least
        for number in range(CLASSES):
            end = _fill_hull(table, levels.hull[front], first[number], first[number + 1])
            levels.hull_end[front, number] = end


@inlined
def _fill_hull(table: Records, hull: Indices, first: int, last: int) -> int:
    end = first
    for place in range(first, last):
        while end - first >= 2:
            low, middle, high = table[hull[end - 2]], table[hull[end - 1]], table[place]
            rise, later_rise = middle.cost - low.cost, high.cost - middle.cost
            run, later_run = middle.capacity - low.capacity, high.capacity - middle.capacity
            if rise * later_run < later_rise * run * (1 - 1e-9):
                break
            end -= 1
        hull[end], end = place, end + 1
    return end
