"""What one period costs in one context, and the values of its variables at a given output."""

import math

from pyomo_telenet.blocks.kernels import convex_loop as convex
from pyomo_telenet.blocks.kernels.convex import Shelf, Terms
from pyomo_telenet.blocks.kernels.thermal.contexts_loop import LOWER, UPPER
from pyomo_telenet.blocks.kernels.thermal.unit import Unit
from pyomo_telenet.common.arrays import Indices, Vector
from pyomo_telenet.common.compiling import inlined, inner, signed

SPARE, OTHER_SPARE = map(signed, range(2))  # slots


@inlined
def narrow(unit: Unit, terms: Terms, given: Vector, first: int, last: int, number: int) -> None:
    """To the bounds of a context, within those that are given."""
    for j in range(first, last):
        terms.lower[j] = max(unit.boxes[j, number, LOWER], given[LOWER, j])
        terms.upper[j] = min(unit.boxes[j, number, UPPER], given[UPPER, j])


@inner
def logic_cost(unit: Unit, terms: Terms, t: int, number: int) -> float:
    """Set the plain and grouped variables, which must be narrowed. NaN if one has no best value."""
    period, total = unit.periods[t], 0.0
    for j in range(period["plain"], period["grouped"]):
        if convex.is_empty(terms.lower[j], terms.upper[j]):
            return math.inf
        terms.value[j] = terms.upper[j] if terms.cost[j] < 0 else terms.lower[j]
        total += terms.cost[j] * terms.value[j] if math.isfinite(terms.value[j]) else math.nan
    for place in range(period["groups"], period["total"]):
        tie, sides = unit.ties[place], unit.sides[place, number]
        total += convex.fill(terms, tie["first"], tie["last"], sides[LOWER], sides[UPPER])
    return total


@inner
def set_dispatch(
    unit: Unit, terms: Terms, shelf: Shelf, corners: Indices, t: int, number: int, now: int
) -> None:
    """Fill the slot `now` with a function of the output, and the next with one of the last output.

    Their sum is the least cost of the quantities, which must be narrowed. Whatever keeps that from
    being so counts as an overflow.
    """
    period, context, before = unit.periods[t], unit.contexts[t, number], now + 1
    output = period["output"]
    convex.set_line(shelf, before, context["least_before"], context["most_before"], 0.0, 0.0)
    if output == period["pieces"]:
        convex.set_line(shelf, now, 0.0, 0.0, 0.0, 0.0)
        return
    low, high = terms.lower[output], terms.upper[output]
    if not math.isfinite(high - low + context["most_before"] - context["least_before"]):
        shelf.has_overflowed[0], shelf.size[now] = True, 0
        return
    convex.set_line(shelf, now, low, high, 0.0, terms.cost[output])
    if period["total"] < period["mix"]:
        total = unit.sides[period["total"], number]
        shelf.has_overflowed[0] |= not total[UPPER] - total[LOWER] <= 1e-12 * abs(total[LOWER])
        if period["mix"] < period["limits"]:
            _set_mix(unit, terms, shelf, corners, t, number)
        else:
            convex.set_sum(shelf, SPARE, terms, period["pieces"], period["margins"], total[LOWER])
        _add_spare(shelf, now)
    for margin in range(period["margins"], period["end"]):
        if convex.is_empty(terms.lower[margin], terms.upper[margin]):
            shelf.size[now] = 0
        elif terms.cost[margin]:
            _add_margin(unit, terms, shelf, t, number, margin, now)


@inlined
def _add_spare(shelf: Shelf, slot: int) -> None:
    convex.add(shelf, OTHER_SPARE, slot, SPARE, 1.0)
    convex.copy(shelf, slot, OTHER_SPARE, 0.0)


@inner
def _set_mix(unit: Unit, terms: Terms, shelf: Shelf, corners: Indices, t: int, number: int) -> None:
    """The lower hull of the mix's corners. `corners` gets the piece of each, or -1 for none."""
    period, x, y = unit.periods[t], shelf.x[SPARE], shelf.y[SPARE]
    origin, mix = unit.sides[period["total"], number, LOWER], unit.sides[period["mix"], number]
    count = size = signed(0)
    if period["margins"] - period["pieces"] >= len(x) or not 0 <= mix[UPPER] < math.inf:
        shelf.has_overflowed[0], shelf.size[SPARE] = True, 0
        return
    for j in range(period["pieces"] - (mix[LOWER] < mix[UPPER]), period["margins"]):
        piece, amount = (
            (j, mix[UPPER] / unit.variables[j]["share"]) if j >= period["pieces"] else (-1, 0.0)
        )
        shelf.has_overflowed[0] |= piece >= 0 and terms.lower[j] < 0
        place, count, output = count, count + 1, origin + terms.weight[j] * amount
        while place and x[place - 1] > output:
            x[place], y[place], corners[place] = x[place - 1], y[place - 1], corners[place - 1]
            place -= 1
        x[place], y[place], corners[place] = output, terms.cost[j] * amount, piece
    for i in range(count):
        if size and x[i] == x[size - 1]:
            if y[i] >= y[size - 1]:
                continue
            size -= 1
        while size > 1 and (y[size - 1] - y[size - 2]) * (x[i] - x[size - 1]) >= (
            y[i] - y[size - 1]
        ) * (x[size - 1] - x[size - 2]):
            size -= 1
        x[size], y[size], corners[size], size = x[i], y[i], corners[i], size + 1
    shelf.size[SPARE] = size


@inner
def _add_margin(
    unit: Unit, terms: Terms, shelf: Shelf, t: int, number: int, margin: int, now: int
) -> None:
    """A margin rests on its nearest limit, so its cost is the highest of some lines.

    Beside a ramp, only limits with the ramp's slope in the output can be told apart from it. The
    others are left out.
    """
    period, cost = unit.periods[t], terms.cost[margin]
    end, heights, slopes = UPPER if cost < 0 else LOWER, terms.work[0], terms.work[1]
    is_ramped, shared, count = False, 0.0, signed(0)
    for place in range(period["limits"], period["last_tie"]):
        tie = unit.ties[place]
        if (
            tie["margin"] == margin
            and tie["before"]
            and math.isfinite(unit.sides[place, number, end])
        ):
            is_ramped, shared = True, tie["now"]
    own = terms.upper[margin] if cost < 0 else terms.lower[margin]
    if not shared and math.isfinite(own):
        heights[0], slopes[0], count = cost * own, 0.0, count + 1
    for place in range(period["limits"], period["last_tie"]):
        tie, side = unit.ties[place], unit.sides[place, number, end]
        if (
            tie["margin"] == margin
            and math.isfinite(side)
            and (not is_ramped or tie["now"] == shared)
        ):
            slope = tie["before"] if is_ramped else tie["now"]
            heights[count], slopes[count], count = cost * side, -cost * slope, count + 1
    slot = now + is_ramped
    shelf.has_overflowed[0] |= count == 0
    if count and shelf.size[slot]:
        _set_highest(
            shelf, heights, slopes, count, shelf.x[slot, 0], shelf.x[slot, shelf.size[slot] - 1]
        )
        _add_spare(shelf, slot)
    for i in range(shelf.size[now]):
        shelf.y[now, i] -= cost * shared * shelf.x[now, i]


@inner
def _set_highest(
    shelf: Shelf, heights: Vector, slopes: Vector, count: int, x: float, end: float
) -> None:
    line, shelf.size[SPARE] = 0, 0
    for i in range(count):
        if heights[i] + slopes[i] * x > heights[line] + slopes[line] * x:
            line = i
    while line >= 0:
        convex.append(shelf, SPARE, x, heights[line] + slopes[line] * x)
        following, nearest = -1, end
        for i in range(count):
            if slopes[i] > slopes[line]:
                meeting = (heights[line] - heights[i]) / (slopes[i] - slopes[line])
                if meeting < nearest:
                    following, nearest = i, meeting
        if following < 0:
            convex.append(shelf, SPARE, end, heights[line] + slopes[line] * end)
        line, x = following, max(x, nearest)


@inner
def set_quantities(
    unit: Unit, terms: Terms, shelf: Shelf, corners: Indices, t: int, number: int, output: float
) -> None:
    """They must be narrowed, and the last period's must be set."""
    period = unit.periods[t]
    if period["output"] == period["pieces"]:
        return
    terms.value[period["output"]] = output
    before = terms.value[unit.periods[t - 1]["output"]] if period["is_ramped"] else 0.0
    if period["mix"] < period["limits"]:
        _set_mix(unit, terms, shelf, corners, t, number)
        x, right = shelf.x[SPARE], 0
        for j in range(period["pieces"], period["margins"]):
            terms.value[j] = 0.0
        while right + 1 < shelf.size[SPARE] and x[right] < output:
            right += 1
        part = min(1.0, (output - x[right - 1]) / (x[right] - x[right - 1])) if right else 1.0
        for corner in range(max(0, right - 1), min(right + 1, shelf.size[SPARE])):
            j = corners[corner]
            if j >= 0:
                amount = unit.sides[period["mix"], number, UPPER] / unit.variables[j]["share"]
                terms.value[j] = amount * (part if corner == right else 1 - part)
    elif period["total"] < period["mix"]:
        rest = output - unit.sides[period["total"], number, LOWER]
        convex.fill(terms, period["pieces"], period["margins"], rest, rest)
    for place in range(period["limits"], period["last_tie"]):
        tie = unit.ties[place]
        j = tie["margin"]
        if j >= 0:
            used = tie["now"] * output + tie["before"] * before
            terms.lower[j] = max(terms.lower[j], unit.sides[place, number, LOWER] - used)
            terms.upper[j] = min(terms.upper[j], unit.sides[place, number, UPPER] - used)
    for j in range(period["margins"], period["end"]):
        is_high = terms.cost[j] < 0 or terms.lower[j] == -math.inf
        terms.value[j] = terms.upper[j] if is_high else terms.lower[j]
