"""The 0-1 knapsack by Pisinger's expanding core: dynamic programming outwards from the greedy fill.

With the items in order of profit for weight, the greedy fill stops at a break item. The optimum
differs from it mostly near there. So items on either side are taken in turn, each of which may be
added or removed, and only the undominated fills that could beat the best are kept. The work does
not depend on the size of the capacity, and weights need not be whole.
"""

import math
from typing import NamedTuple

import numpy as np

from pyomo_telenet.blocks.kernels.compiling import compiled
from pyomo_telenet.blocks.kernels.heap_loop import make_heap, pop
from pyomo_telenet.blocks.kernels.knapsack import Knapsacks
from pyomo_telenet.common.arrays import Indices, Mask, Vector

MOST_FILLS = 100_000  # at one time
MOST_CHANGES = 2_000_000  # in all, for one block
TOLERANCE = 1e-12  # of the profits in play; fills that promise no more are dropped


class Items(NamedTuple):
    """Those with a profit, best ratio first."""

    number: Indices
    profit: Vector
    weight: Vector
    taken: Mask


class Fills(NamedTuple):
    """In order of weight and of profit. Each is the greedy fill and a chain of changes."""

    weight: Vector
    profit: Vector
    change: Indices


class Changes(NamedTuple):
    item: Indices
    previous: Indices


@compiled
def solve_knapsacks(
    sacks: Knapsacks, cost: Vector, wanted: Mask, point: Vector, bounds: Vector
) -> None:
    most = 1
    for k in range(len(wanted)):
        most = max(most, sacks.item_starts[k + 1] - sacks.item_starts[k])
    items = Items(np.empty(most, np.intp), np.empty(most), np.empty(most), np.empty(most, np.bool_))
    keys, heap = np.empty(most), np.empty(most, np.intp)
    fills, spare = _no_fills(), _no_fills()
    changes = Changes(np.empty(MOST_CHANGES, np.intp), np.empty(MOST_CHANGES, np.intp))

    for k in range(len(wanted)):
        if not wanted[k]:
            continue
        count = _order_items(sacks, k, cost, items, keys, heap)
        doubt = _choose(items, count, sacks.capacity[k], fills, spare, changes)
        if math.isnan(doubt):
            bounds[k] = math.nan
            continue
        for j in range(sacks.variable_starts[k], sacks.variable_starts[k + 1]):
            point[sacks.columns[j]] = sacks.rest[j]
        for i in range(count):
            if items.taken[i]:
                point[sacks.item_column[items.number[i]]] += sacks.move[items.number[i]]
        bounds[k] = -doubt
        for j in range(sacks.variable_starts[k], sacks.variable_starts[k + 1]):
            bounds[k] += cost[sacks.columns[j]] * point[sacks.columns[j]]


@compiled
def _no_fills() -> Fills:
    return Fills(np.empty(MOST_FILLS), np.empty(MOST_FILLS), np.empty(MOST_FILLS, np.intp))


@compiled
def _order_items(
    sacks: Knapsacks, k: int, cost: Vector, items: Items, keys: Vector, heap: Indices
) -> int:
    count = 0
    for i in range(sacks.item_starts[k], sacks.item_starts[k + 1]):
        loss, weight = cost[sacks.item_column[i]] * sacks.move[i], sacks.weight[i]
        if loss < 0 and weight <= sacks.capacity[k]:
            keys[count], heap[count] = loss / weight if weight else -math.inf, i
            count += 1
    make_heap(keys, heap, count)
    for place in range(count):
        i = pop(keys, heap, count - place)
        items.number[place], items.weight[place] = i, sacks.weight[i]
        items.profit[place] = -cost[sacks.item_column[i]] * sacks.move[i]
    return count


@compiled
def _choose(
    items: Items, count: int, capacity: float, fills: Fills, spare: Fills, changes: Changes
) -> float:
    """Set `items.taken`. Return how much better the optimum may be, or NaN if room ran out."""
    weight, best, first_out = 0.0, 0.0, 0
    while first_out < count and weight + items.weight[first_out] <= capacity:
        weight, best = weight + items.weight[first_out], best + items.profit[first_out]
        first_out += 1
    for i in range(count):
        items.taken[i] = i < first_out
    if first_out == count:
        return 0.0

    doubt = TOLERANCE * (best + items.profit[first_out])
    fills.weight[0], fills.profit[0], fills.change[0] = weight, best, -1
    size, made, best_change = 1, 0, -1
    to_add, to_remove = first_out, first_out - 1
    while size and (to_add < count or to_remove >= 0):
        if 2 * size > MOST_FILLS or made + size > MOST_CHANGES:
            return math.nan
        if to_remove < 0 or (to_add < count and to_add - first_out < first_out - to_remove):
            item, sign, to_add = to_add, 1.0, to_add + 1
        else:
            item, sign, to_remove = to_remove, -1.0, to_remove - 1
        extra_weight, extra_profit = sign * items.weight[item], sign * items.profit[item]
        # Room that is left can earn the next ratio at most; an excess costs the last one at least.
        earns = items.profit[to_add] / items.weight[to_add] if to_add < count else 0.0
        can_remove = to_remove >= 0 and items.weight[to_remove] > 0
        costs = items.profit[to_remove] / items.weight[to_remove] if can_remove else math.inf

        # Merge the fills as they are with the same fills changed by this item.
        same = changed = kept = 0
        top = -math.inf
        while same < size or changed < size:
            is_changed = same == size or (
                changed < size and fills.weight[changed] + extra_weight < fills.weight[same]
            )
            source = changed if is_changed else same
            weight, profit, change = (
                fills.weight[source],
                fills.profit[source],
                fills.change[source],
            )
            if is_changed:
                weight, profit, changed = weight + extra_weight, profit + extra_profit, changed + 1
            else:
                same += 1
            if profit <= top:
                continue
            top, room = profit, capacity - weight
            is_best = room >= 0 and profit > best
            best = profit if is_best else best
            is_hopeful = profit + room * (earns if room >= 0 else costs) > best + doubt
            if is_changed and (is_best or is_hopeful):
                changes.item[made], changes.previous[made] = item, change
                change, made = made, made + 1
            if is_best:
                best_change = change
            if is_hopeful:
                spare.weight[kept], spare.profit[kept], spare.change[kept] = weight, profit, change
                kept += 1
        fills, spare, size = spare, fills, kept

    while best_change >= 0:
        items.taken[changes.item[best_change]] = changes.item[best_change] >= first_out
        best_change = changes.previous[best_change]
    return doubt
