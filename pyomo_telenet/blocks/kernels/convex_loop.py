"""Convex piecewise-linear functions of one variable, for dynamic programs with a continuous state.

A function is its corners, in one slot of a shelf. One without corners is infinite everywhere.
"""

import math

from pyomo_telenet.blocks.kernels.convex import Shelf, Terms
from pyomo_telenet.common.compiling import inlined, inner

NEAR = 1e-11  # corners this close, relative to their size, are one
MISS = 1e-8  # an interval that is empty by no more than this share is taken for a point
TIE = 1e-14  # of two values


@inlined
def is_empty(low: float, high: float) -> bool:
    return low - high > MISS * (1 + abs(high))


@inlined
def append(shelf: Shelf, slot: int, x: float, y: float) -> None:
    size = shelf.size[slot]
    if size and x - shelf.x[slot, size - 1] <= NEAR * abs(x):
        shelf.y[slot, size - 1] = min(y, shelf.y[slot, size - 1])
    elif size == shelf.x.shape[1]:
        shelf.has_overflowed[0] = True
    else:
        shelf.x[slot, size], shelf.y[slot, size], shelf.size[slot] = x, y, size + 1


@inlined
def set_line(shelf: Shelf, slot: int, low: float, high: float, height: float, slope: float) -> None:
    """height + slope * x, between two finite ends."""
    shelf.size[slot] = 0
    if not is_empty(low, high):
        append(shelf, slot, low, height + slope * low)
        append(shelf, slot, max(low, high), height + slope * max(low, high))


@inlined
def copy(shelf: Shelf, slot: int, source: int, rise: float) -> None:
    shelf.size[slot] = shelf.size[source]
    for i in range(shelf.size[source]):
        shelf.x[slot, i], shelf.y[slot, i] = shelf.x[source, i], shelf.y[source, i] + rise


@inlined
def lowest(shelf: Shelf, slot: int) -> tuple[float, float]:
    """The first minimiser, and the minimum."""
    x, y = 0.0, math.inf
    for i in range(shelf.size[slot]):
        if shelf.y[slot, i] < y:
            x, y = shelf.x[slot, i], shelf.y[slot, i]
    return x, y


@inlined
def _height(shelf: Shelf, slot: int, corner: int, x: float) -> float:
    """At an x that is past the corner before this one."""
    if corner == 0 or x >= shelf.x[slot, corner]:
        return shelf.y[slot, corner]
    left, right = shelf.x[slot, corner - 1], shelf.x[slot, corner]
    low, high = shelf.y[slot, corner - 1], shelf.y[slot, corner]
    if x - left < right - x:  # from the nearer end, as the other may be very far
        return low + (high - low) * ((x - left) / (right - left))
    return high - (high - low) * ((right - x) / (right - left))


@inner
def add(shelf: Shelf, slot: int, one: int, other: int, factor: float) -> None:
    """one + factor * other, where both are finite."""
    last, other_last, shelf.size[slot] = shelf.size[one] - 1, shelf.size[other] - 1, 0
    if last < 0 or other_last < 0:
        return
    x = max(shelf.x[one, 0], shelf.x[other, 0])
    end = min(shelf.x[one, last], shelf.x[other, other_last])
    if is_empty(x, end):
        return
    i = j = 0
    while True:
        while i < last and shelf.x[one, i] <= x:
            i += 1
        while j < other_last and shelf.x[other, j] <= x:
            j += 1
        append(shelf, slot, x, _height(shelf, one, i, x) + factor * _height(shelf, other, j, x))
        if x >= end:
            return
        x = min(shelf.x[one, i], shelf.x[other, j])


@inner
def convolve(shelf: Shelf, slot: int, one: int, other: int) -> None:
    """The least one(a) + other(b) with a + b = x: the pieces of both, in order of their slopes."""
    last, other_last, shelf.size[slot] = shelf.size[one] - 1, shelf.size[other] - 1, 0
    x, y, i, j = shelf.x, shelf.y, 0, 0
    while i <= last and j <= other_last:
        append(shelf, slot, x[one, i] + x[other, j], y[one, i] + y[other, j])
        if i < last and j < other_last:
            rise = (y[one, i + 1] - y[one, i]) * (x[other, j + 1] - x[other, j])
            is_next = rise <= (y[other, j + 1] - y[other, j]) * (x[one, i + 1] - x[one, i])
        else:
            is_next = i < last
        i, j = i + is_next, j + (not is_next)


@inner
def trim(shelf: Shelf, slot: int, rival: int, first_spare: int) -> None:
    """Cut from both ends of a function what a rival has as cheaply. It uses two spare slots."""
    gap, kept = first_spare, first_spare + 1
    add(shelf, gap, rival, slot, -1.0)
    size = shelf.size[gap]
    if not size:
        return
    x, y, last = shelf.x, shelf.y, shelf.size[slot] - 1
    low, high, tie = x[slot, 0], x[slot, last], TIE * abs(y[slot, 0])
    if x[gap, 0] <= low and y[gap, 0] <= tie:
        i = 1
        while i < size and y[gap, i] <= tie:
            i += 1
        if i == size and x[gap, i - 1] >= high:
            shelf.size[slot] = 0
            return
        low = x[gap, i - 1] if i == size else _crossing(shelf, gap, i - 1, i)
    if x[gap, size - 1] >= high and y[gap, size - 1] <= tie:
        i = size - 2
        while i >= 0 and y[gap, i] <= tie:
            i -= 1
        high = x[gap, 0] if i < 0 else _crossing(shelf, gap, i + 1, i)
    if low > x[slot, 0] or high < x[slot, last]:
        set_line(shelf, gap, low, max(low, high), 0.0, 0.0)
        add(shelf, kept, slot, gap, 1.0)
        copy(shelf, slot, kept, 0.0)


@inlined
def _crossing(shelf: Shelf, slot: int, below: int, above: int) -> float:
    share = max(0.0, -shelf.y[slot, below]) / (shelf.y[slot, above] - shelf.y[slot, below])
    return shelf.x[slot, below] + share * (shelf.x[slot, above] - shelf.x[slot, below])


@inner
def set_sum(shelf: Shelf, slot: int, terms: Terms, first: int, last: int, origin: float) -> None:
    """The least cost at which `origin` and some bounded terms add up to x."""
    slopes, widths, count = terms.work[0], terms.work[1], 0
    x, y, shelf.size[slot] = origin, 0.0, 0
    for j in range(first, last):
        weight, lower, upper = terms.weight[j], terms.lower[j], terms.upper[j]
        if is_empty(lower, upper):
            return
        rest = upper if weight < 0 else lower
        x, y = x + weight * rest, y + terms.cost[j] * rest
        if upper > lower:
            place, slope, count = count, terms.cost[j] / weight, count + 1
            while place and slopes[place - 1] > slope:
                slopes[place], widths[place] = slopes[place - 1], widths[place - 1]
                place -= 1
            slopes[place], widths[place] = slope, abs(weight) * (upper - lower)
    append(shelf, slot, x, y)
    for place in range(count):
        x, y = x + widths[place], y + slopes[place] * widths[place]
        append(shelf, slot, x, y)


@inner
def fill(terms: Terms, first: int, last: int, low: float, high: float) -> float:
    """Give bounded terms their cheapest values with a sum from `low` to `high`; return the cost.

    Of terms that tie, one that moves down comes first, and then the one of least rank.
    """
    value, weight, activity = terms.value, terms.weight, 0.0
    for j in range(first, last):
        if is_empty(terms.lower[j], terms.upper[j]):
            return math.inf
        value[j] = terms.upper[j] if weight[j] < 0 else terms.lower[j]
        activity += weight[j] * value[j]
    if is_empty(activity, high):
        return math.inf
    while activity < high:
        best, least = -1, math.inf
        for j in range(first, last):
            if value[j] > terms.lower[j] if weight[j] < 0 else value[j] < terms.upper[j]:
                slope = terms.cost[j] / weight[j]
                if slope < least or (slope == least and _comes_first(terms, j, best)):
                    best, least = j, slope
        goal = high if least < 0 or (least == 0 and weight[best] < 0) else low
        if best < 0 or activity >= goal:
            break
        end = terms.lower[best] if weight[best] < 0 else terms.upper[best]
        if activity + weight[best] * (end - value[best]) <= goal:
            activity, value[best] = activity + weight[best] * (end - value[best]), end
        else:
            others = 0.0  # afresh, as the running sum has been through larger values
            for j in range(first, last):
                others += 0.0 if j == best else weight[j] * value[j]
            activity, value[best] = goal, (goal - others) / weight[best]
            break
    total = math.inf if is_empty(low, activity) else 0.0
    for j in range(first, last):
        total += terms.cost[j] * value[j]
    return total


@inlined
def _comes_first(terms: Terms, one: int, other: int) -> bool:
    if (terms.weight[one] < 0) != (terms.weight[other] < 0):
        return terms.weight[one] < 0
    return terms.rank[one] < terms.rank[other]
