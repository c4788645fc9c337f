"""Lot sizing by dynamic programming.

Wagner and Whitin's recursion comes first. It ignores upper bounds, so a plan of its that keeps to
them is optimal. Otherwise each *label* is the cost of one sequence of set-ups, as a convex function
of the carry, and loses the parts where another label is as cheap.
"""

import math

from pyomo_telenet.blocks.kernels import convex_loop as convex
from pyomo_telenet.blocks.kernels.kernel import Sweep
from pyomo_telenet.blocks.kernels.lot_sizing import CARRY, FLOWS, SETUP, Items
from pyomo_telenet.common.arrays import Indices
from pyomo_telenet.common.compiling import inlined, inner, lean, signed

# The shelf's first slots.
HOLDING, MAKING, SPARE, FIRST_LABEL = map(signed, (0, 1, 2, 4))
OFF, ON = map(signed, range(2))
# The rows of `by_period`.
NEEDED, DEMANDED, PRICE, CHARGE, BEST, MADE = range(6)
END = 3  # of a period, in `role_starts`
ROUNDING = 1e-13  # of the sizes of the terms
TRACE = 1e-9  # so little more demand needs no lot: decimals that cancel leave such a rest
MAX_REACH = 2e6  # beyond it, the rounding in a label's corners could pass `convex.MISS`


@lean
def solve_items(items: Items, numbers: Indices, sweep: Sweep) -> None:
    terms = items.terms
    for k in range(len(numbers)):
        if not sweep.due[numbers[k]]:
            continue
        first, last = items.variable_starts[k], items.variable_starts[k + 1]
        for j in range(last - first):
            terms.weight[j] = items.weight[first + j]
            terms.cost[j] = sweep.cost[items.columns[first + j]]
        is_solved = items.is_plain[k] and _wagner_whitin(items, k, sweep)
        minimum = math.inf if is_solved else _by_labels(items, k, sweep)
        if math.isnan(minimum):
            continue
        if is_solved or minimum < math.inf:
            total = size = 0.0
            for j in range(last - first):
                column = items.columns[first + j]
                value = min(max(terms.value[j], sweep.lower[column]), sweep.upper[column])
                sweep.point[column] = value
                total, size = total + terms.cost[j] * value, size + abs(terms.cost[j] * value)
            minimum = min(minimum, total) - ROUNDING * size
        sweep.minima[numbers[k]], sweep.due[numbers[k]] = minimum, False


@inlined
def _bounds(items: Items, k: int, sweep: Sweep, j: int, setup: int) -> tuple[float, float]:
    place = items.variable_starts[k] + j
    column = items.columns[place]
    lower = max(items.lower[place, setup], sweep.lower[column])
    return lower, min(items.upper[place, setup], sweep.upper[column])


@inlined
def _allows(items: Items, k: int, sweep: Sweep, period: int, setup: int) -> bool:
    """A period that needs no set-up counts as having one."""
    j = items.role_starts[period, SETUP]
    if j == items.role_starts[period, FLOWS]:
        return setup == 1
    lower, upper = _bounds(items, k, sweep, j, setup)
    return lower <= setup <= upper


@inner
def _wagner_whitin(items: Items, k: int, sweep: Sweep) -> bool:
    """Each lot covers the net demand of some periods in a row. False if that is not optimal."""
    table, first = items.by_period, items.period_starts[k]
    count = items.period_starts[k + 1] - first
    if not _price_periods(items, k, sweep):
        return False
    table[BEST, 0] = 0.0
    for end in range(1, count + 1):
        best, source = math.inf, -1
        if table[NEEDED, end] == table[NEEDED, end - 1]:
            best = table[BEST, end - 1]
        for t in range(end):
            lot = table[NEEDED, end] - table[NEEDED, t]
            cost = table[BEST, t] + table[CHARGE, t] + table[PRICE, t] * lot
            if cost < best:
                best, source = cost, t
        table[BEST, end], items.sources[end], table[MADE, end - 1] = best, source, 0.0
    if table[BEST, count] == math.inf:
        return False
    while count:
        lot_period = items.sources[count]
        if lot_period >= 0:
            table[MADE, lot_period] = table[NEEDED, count] - table[NEEDED, lot_period]
        count = lot_period if lot_period >= 0 else count - 1
    return _follow_lots(items, k, sweep)


@inner
def _price_periods(items: Items, k: int, sweep: Sweep) -> bool:
    """What must be made by each period, and the prices of a unit and a lot that are made in it."""
    table, terms, first = items.by_period, items.terms, items.period_starts[k]
    count = items.period_starts[k + 1] - first
    table[NEEDED, 0] = demanded = holding = size = 0.0
    for t in range(count):
        stock = items.role_starts[first + t, END] - 1
        table[DEMANDED, t] = demanded = demanded + items.demand[first + t]
        floor = 0.0
        if _has_stock(items, k, t):
            floor = abs(terms.weight[stock]) * _bounds(items, k, sweep, stock, ON)[0]
        size += abs(items.demand[first + t]) + abs(floor)
        is_more = demanded + floor > table[NEEDED, t] + TRACE + ROUNDING * size
        table[NEEDED, t + 1] = demanded + floor if is_more else table[NEEDED, t]
    for t in range(count - 1, -1, -1):
        period = first + t
        setup, made = items.role_starts[period, SETUP], items.role_starts[period, FLOWS]
        if _has_stock(items, k, t):
            stock = items.role_starts[period, END] - 1
            holding += terms.cost[stock] / abs(terms.weight[stock])
        table[PRICE, t], table[CHARGE, t] = 0.0, math.inf
        if made < items.role_starts[period, CARRY] and terms.weight[made] > 0:
            off, on = _bounds(items, k, sweep, made, OFF), _bounds(items, k, sweep, made, ON)
            price = holding + terms.cost[made] / terms.weight[made]
            may_rest = _allows(items, k, sweep, period, OFF)
            if price < 0 or on[0] < 0 or (may_rest and not off[0] == off[1] == 0):
                return False
            if on[1] > 0 and _allows(items, k, sweep, period, ON):
                table[PRICE, t] = price
                table[CHARGE, t] = max(0.0, terms.cost[setup]) if may_rest else 0.0
    return True


@inlined
def _has_stock(items: Items, k: int, t: int) -> bool:
    """What is left after the last period is a flow, if the model has it."""
    period = items.period_starts[k] + t
    if period + 1 < items.period_starts[k + 1]:
        return True
    return items.terms.weight[items.role_starts[period, END] - 1] < 0


@inner
def _follow_lots(items: Items, k: int, sweep: Sweep) -> bool:
    """Set every variable from the lots, and tell whether all keep to their bounds."""
    table, terms, first, made = items.by_period, items.terms, items.period_starts[k], 0.0
    for t in range(items.period_starts[k + 1] - first):
        period, made = first + t, made + table[MADE, t]
        starts, setup = items.role_starts[period], 1
        if _allows(items, k, sweep, period, OFF) and not table[MADE, t]:
            setup = int(terms.cost[starts[SETUP]] < 0 and _allows(items, k, sweep, period, ON))
        stock, slack = made - table[DEMANDED, t], 1e-13 * made
        has_stock = _has_stock(items, k, t)
        if not _allows(items, k, sweep, period, setup) or not (has_stock or abs(stock) <= slack):
            return False
        for j in range(starts[SETUP], starts[FLOWS]):
            terms.value[j] = setup
        for j in range(starts[FLOWS], starts[END]):
            amount = stock if has_stock and j == starts[END] - 1 else table[MADE, t]
            terms.value[j] = amount / abs(terms.weight[j]) if abs(amount) > slack else 0.0
            lower, upper = _bounds(items, k, sweep, j, setup)
            if not lower - slack <= terms.value[j] <= upper + slack:
                return False
    return True


@inner
def _by_labels(items: Items, k: int, sweep: Sweep) -> float:
    """The minimum, or NaN if the item may be unbounded, or is too large for the labels."""
    if items.reach[k] > MAX_REACH:
        return math.nan
    shelf, oldest, end = items.shelf, FIRST_LABEL, FIRST_LABEL + 1
    shelf.has_overflowed[0] = False
    convex.set_line(shelf, oldest, 0.0, 0.0, 0.0, 0.0)
    for period in range(items.period_starts[k], items.period_starts[k + 1]):
        first_new = end
        if end + 2 * (end - oldest) > len(shelf.size):
            return math.nan
        _set_holding(items, k, sweep, period)
        for setup in range(2):
            _set_making(items, k, sweep, period, setup)
            for label in range(oldest, first_new):
                convex.convolve(shelf, SPARE, label, MAKING)
                convex.add(shelf, end, SPARE, HOLDING, 1.0)
                items.origins[0, end], items.origins[1, end] = label, setup
                end += shelf.size[end] > 0
        oldest, end = first_new, _prune(items, first_new, end)
    best, minimum = -1, math.inf
    for label in range(oldest, end):
        if shelf.y[label, 0] < minimum:
            best, minimum = label, shelf.y[label, 0]
    is_sound = best < 0 or _follow_labels(items, k, sweep, best)
    return minimum if is_sound and not shelf.has_overflowed[0] else math.nan


@inner
def _prune(items: Items, first: int, end: int) -> int:
    """Let the new labels trim each other, and close the gaps. Return their new end."""
    shelf, kept = items.shelf, first
    for label in range(end - 1, first - 1, -1):
        for rival in range(first, end):
            size, rival_size = shelf.size[label], shelf.size[rival]
            if not size or not rival_size or rival == label:
                continue
            low, high = shelf.x[rival, 0], shelf.x[rival, rival_size - 1]
            if low <= shelf.x[label, 0] <= high or low <= shelf.x[label, size - 1] <= high:
                convex.trim(shelf, label, rival, SPARE)
    for label in range(first, end):
        if shelf.size[label]:
            convex.copy(shelf, kept, label, 0.0)
            items.origins[0, kept] = items.origins[0, label]
            items.origins[1, kept] = items.origins[1, label]
            kept += 1
    return kept


@inner
def _narrow(items: Items, k: int, sweep: Sweep, period: int, role: int, setup: int) -> None:
    """A missing bound becomes one that no vertex comes near."""
    terms = items.terms
    for j in range(items.role_starts[period, role], items.role_starts[period, role + 1]):
        terms.lower[j], upper = _bounds(items, k, sweep, j, setup)
        terms.upper[j] = min(upper, (2 * items.reach[k] + 2) / abs(terms.weight[j]))


@inner
def _set_holding(items: Items, k: int, sweep: Sweep, period: int) -> None:
    starts = items.role_starts[period]
    _narrow(items, k, sweep, period, signed(CARRY), ON)
    convex.set_sum(items.shelf, HOLDING, items.terms, starts[CARRY], starts[END], 0.0)


@inner
def _set_making(items: Items, k: int, sweep: Sweep, period: int, setup: int) -> None:
    """The cost of each change in the carry."""
    shelf, terms, starts = items.shelf, items.terms, items.role_starts[period]
    shelf.size[MAKING] = 0
    if _allows(items, k, sweep, period, setup):
        _narrow(items, k, sweep, period, signed(FLOWS), setup)
        convex.set_sum(shelf, MAKING, terms, starts[FLOWS], starts[CARRY], -items.demand[period])
        for j in range(starts[SETUP], starts[FLOWS]):
            convex.copy(shelf, MAKING, MAKING, setup * terms.cost[j])


@inner
def _follow_labels(items: Items, k: int, sweep: Sweep, label: int) -> bool:
    """Set every variable, from the last period back. False if one has run off along a ray."""
    shelf, terms, carry = items.shelf, items.terms, 0.0
    for period in range(items.period_starts[k + 1] - 1, items.period_starts[k] - 1, -1):
        starts, setup = items.role_starts[period], items.origins[1, label]
        label, shelf.size[HOLDING] = items.origins[0, label], 0
        _set_making(items, k, sweep, period, setup)
        for i in range(shelf.size[MAKING] - 1, -1, -1):
            convex.append(shelf, HOLDING, carry - shelf.x[MAKING, i], shelf.y[MAKING, i])
        convex.add(shelf, SPARE, label, HOLDING, 1.0)
        before, cost = convex.lowest(shelf, SPARE)
        flow = carry - before + items.demand[period]
        cost += convex.fill(terms, starts[FLOWS], starts[CARRY], flow, flow)
        cost += convex.fill(terms, starts[CARRY], starts[END], carry, carry)
        for j in range(starts[SETUP], starts[END]):
            terms.value[j] = setup if j < starts[FLOWS] else terms.value[j]
            if cost == math.inf or abs(terms.weight[j] * terms.value[j]) > 1.5 * items.reach[k] + 1:
                return False
        carry = before
    return True
