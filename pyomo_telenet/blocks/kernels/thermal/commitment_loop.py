"""A unit's best commitment and dispatch, by dynamic programming over its runs.

A *label* is a run that began in some period and is still on: its cost so far, as a convex function
of the latest output. It loses the parts where another is as cheap, if that one may stop as soon.
The method follows Frangioni and Gentile, and Wuijts, van den Akker and van den Broek.
"""

import math

from pyomo_telenet.blocks.kernels import convex_loop as convex
from pyomo_telenet.blocks.kernels.convex import Shelf
from pyomo_telenet.blocks.kernels.kernel import Sweep
from pyomo_telenet.blocks.kernels.thermal import dispatch_loop as dispatch
from pyomo_telenet.blocks.kernels.thermal.contexts_loop import LOWER, UPPER, prepare
from pyomo_telenet.blocks.kernels.thermal.unit import (
    CONTEXTS,
    OFF,
    ON,
    SPARE_SLOTS,
    STAYS_ON,
    WAS_ON,
    Fleet,
    Unit,
)
from pyomo_telenet.common.arrays import Indices, Vector
from pyomo_telenet.common.compiling import inlined, inner, lean, signed

# Slots: two spare ones, these, two for each context's dispatch, and a label for each start.
STEP, REACHED, STOPPED, FIRST_DISPATCH = map(signed, range(2, 6))
# The rows of `by_period`: costs of a period off and of the best stop in it, and some outputs.
IDLE, STOP, IDLE_OUTPUT, LAST_OUTPUT, LAST_PEAK, OUTPUT = range(6)
# The rows of `marks`. A start has two rows of times off before it: to stop at once, or to stay on.
LIVE, BEGAN, RESTS_UNTIL, CONTEXT, CORNERS, TIME_OFF = range(6)
ROUNDING = 1e-12  # of the sizes of the terms
MISMATCH = 1e-9  # the same, between the relaxation's value and that of its point


@lean
def solve_units(fleet: Fleet, numbers: Indices, sweep: Sweep) -> None:
    for k in range(len(numbers)):
        if not sweep.due[numbers[k]]:
            continue
        unit = _unit(fleet, k)
        if not fleet.is_prepared[k]:
            prepare(unit, fleet.bounds, fleet.queue)
            fleet.is_prepared[k] = True
        fleet.shelf.has_overflowed[0] = False
        minimum = _take_costs(unit, fleet, sweep)
        relaxed, last_on = _forward(unit, fleet)
        if math.isfinite(relaxed):
            _backward(unit, fleet, last_on)
            minimum = _checked(unit, fleet, sweep, minimum + relaxed)
        else:
            minimum = relaxed
        if minimum > -math.inf and not fleet.shelf.has_overflowed[0]:
            sweep.minima[numbers[k]], sweep.due[numbers[k]] = minimum, False


@inlined
def _unit(fleet: Fleet, k: int) -> Unit:
    tables, first, last = fleet.tables, fleet.starts[:, k], fleet.starts[:, k + 1]
    return Unit(
        tables.variables[first[0] : last[0]],
        tables.rows[first[1] : last[1]],
        tables.entries[first[2] : last[2]],
        tables.uses[first[3] : last[3]],
        tables.ties[first[4] : last[4]],
        tables.periods[first[5] : last[5]],
        tables.contexts[first[5] : last[5]],
        tables.boxes[first[0] : last[0]],
        tables.sides[first[4] : last[4]],
        tables.events[first[0] + first[1] : last[0] + last[1]],
    )


@inner
def _take_costs(unit: Unit, fleet: Fleet, sweep: Sweep) -> float:
    """A defined variable's cost goes to the others of its row. Return the constant that is left."""
    terms, given, constant = fleet.terms, fleet.bounds[0], 0.0
    for j in range(len(unit.variables)):
        variable = unit.variables[j]
        terms.cost[j], terms.weight[j] = sweep.cost[variable["column"]], variable["weight"]
        terms.rank[j] = variable["expiry"]
        given[LOWER, j] = sweep.lower[variable["column"]]
        given[UPPER, j] = sweep.upper[variable["column"]]
    for j in range(unit.periods[-1]["end"], len(unit.variables)):
        row, price = unit.rows[unit.variables[j]["row"]], terms.cost[j] / terms.weight[j]
        constant += price * row["upper"]
        for entry in unit.entries[row["first"] : row["last"]]:
            terms.cost[entry["place"]] -= price * entry["factor"]
    return constant


@inner
def _forward(unit: Unit, fleet: Fleet) -> tuple[float, int]:
    """The minimum, and the last period that is on. `peaks` keeps the way back."""
    shelf, table, marks = fleet.shelf, fleet.by_period, fleet.marks
    count, live = len(unit.periods), signed(0)
    for t in range(count):
        _set_dispatches(unit, fleet, t)
        table[IDLE, t], table[STOP, t], marks[RESTS_UNTIL, t] = math.inf, math.inf, count
        cost = _logic_cost(unit, fleet, t, OFF)
        if cost != math.inf:
            _begin(unit, shelf, t, OFF, STOPPED, cost)
            table[IDLE_OUTPUT, t], table[IDLE, t] = convex.lowest(shelf, STOPPED)
        cost = _logic_cost(unit, fleet, t, ON + WAS_ON) if live else math.inf
        for began in marks[LIVE, : live if cost != math.inf else 0]:
            if unit.contexts[began, ON + STAYS_ON]["until"] <= t:
                peak = _advance(unit, shelf, t, ON + WAS_ON, SPARE_SLOTS + began, STOPPED, cost)
                _note_stop(unit, fleet, t, ON + WAS_ON, began, peak)
        cost = _start_cost(unit, fleet, t, ON)
        if cost != math.inf:
            _begin(unit, shelf, t, ON, STOPPED, cost)
            _note_stop(unit, fleet, t, ON, t, 0.0)
        cost = _logic_cost(unit, fleet, t, ON + WAS_ON + STAYS_ON) if live else math.inf
        live = live if cost != math.inf else 0
        for began in marks[LIVE, :live]:
            label = SPARE_SLOTS + began
            peak = _advance(unit, shelf, t, ON + WAS_ON + STAYS_ON, label, label, cost)
            fleet.peaks[began, t] = peak
        cost = _start_cost(unit, fleet, t, ON + STAYS_ON)
        if cost != math.inf:
            _begin(unit, shelf, t, ON + STAYS_ON, SPARE_SLOTS + t, cost)
            marks[LIVE, live], live = t, live + 1
        live = _prune(unit, fleet, t, live)
    best, last_on, idle = math.inf, -1, 0.0
    for t in range(count - 1, -1, -1):
        if table[STOP, t] + idle < best:
            best, last_on = table[STOP, t] + idle, t
        idle += table[IDLE, t]
    return (idle, -1) if idle <= best else (best, last_on)


@inner
def _set_dispatches(unit: Unit, fleet: Fleet, t: int) -> None:
    """Where the next period has no ramp, only a function's lowest corner matters."""
    period, shelf, given = unit.periods[t], fleet.shelf, fleet.bounds[0]
    is_alone = not (
        period["is_ramped"] or (t + 1 < len(unit.periods) and unit.periods[t + 1]["is_ramped"])
    )
    for number in range(CONTEXTS):
        context, slot = unit.contexts[t, number], FIRST_DISPATCH + 2 * number
        if context["is_possible"] and context["twin"] == number:
            dispatch.narrow(unit, fleet.terms, given, period["output"], period["end"], number)
            dispatch.set_dispatch(unit, fleet.terms, shelf, fleet.marks[CORNERS], t, number, slot)
            for i in range(shelf.size[slot]):
                shelf.has_overflowed[0] |= not math.isfinite(shelf.y[slot, i])
            if is_alone and shelf.size[slot]:
                shelf.x[slot, 0], shelf.y[slot, 0] = convex.lowest(shelf, slot)
                shelf.size[slot] = 1


@inner
def _logic_cost(unit: Unit, fleet: Fleet, t: int, number: int) -> float:
    if not unit.contexts[t, number]["is_possible"]:
        return math.inf
    period = unit.periods[t]
    dispatch.narrow(unit, fleet.terms, fleet.bounds[0], period["plain"], period["output"], number)
    cost = dispatch.logic_cost(unit, fleet.terms, t, number)
    fleet.shelf.has_overflowed[0] |= not cost > -math.inf
    return cost


@inner
def _start_cost(unit: Unit, fleet: Fleet, t: int, number: int) -> float:
    """The least cost of all before a start, with the start's own logic."""
    period, table, marks = unit.periods[t], fleet.by_period, fleet.marks
    logic = _logic_cost(unit, fleet, t, number)
    best, idle, event = logic if t == 0 else math.inf, 0.0, period["first_event"]
    marks[TIME_OFF + number - ON, t], is_stale = 0, False
    for off in range(1, period["max_off"] + 1 if logic != math.inf else 0):
        idle, stop = idle + table[IDLE, t - off], t - off - 1
        if idle == math.inf:
            break
        while event < period["last_event"] and unit.events[event]["off"] <= off:
            _apply(unit, fleet, event)
            event, is_stale = event + 1, True
        if stop >= 0 and marks[RESTS_UNTIL, stop] >= t:
            continue
        before = idle if stop < 0 else idle + table[STOP, stop]
        if is_stale and before + logic < best:  # an event can only raise the cost
            logic, is_stale = dispatch.logic_cost(unit, fleet.terms, t, number), False
        if before + logic < best:
            best, marks[TIME_OFF + number - ON, t] = before + logic, off
    return best


@inlined
def _apply(unit: Unit, fleet: Fleet, place: int) -> None:
    event, terms = unit.events[place], fleet.terms
    terms.lower[event["variable"]] = max(terms.lower[event["variable"]], event["lower"])
    terms.upper[event["variable"]] = min(terms.upper[event["variable"]], event["upper"])


@inlined
def _begin(unit: Unit, shelf: Shelf, t: int, number: int, slot: int, cost: float) -> None:
    """A period after one that is off, whose output may be anything that the context allows."""
    context = unit.contexts[t, number]
    convex.set_line(shelf, slot, context["least_before"], context["most_before"], 0.0, 0.0)
    _advance(unit, shelf, t, number, slot, slot, cost)


@inner
def _advance(
    unit: Unit, shelf: Shelf, t: int, number: int, label: int, slot: int, cost: float
) -> float:
    """Take a label through a period into a slot. Return its best last output, ramps aside."""
    context = unit.contexts[t, number]
    now = FIRST_DISPATCH + 2 * context["twin"]
    if not unit.periods[t]["is_ramped"]:
        peak, least = convex.lowest(shelf, label)
        convex.copy(shelf, slot, now, least + cost)
        shelf.size[slot] *= least < math.inf
        return peak
    convex.add(shelf, dispatch.SPARE, label, now + 1, 1.0)
    size = shelf.size[dispatch.SPARE]
    if not size or not shelf.size[now]:
        shelf.size[slot] = 0
        return 0.0
    peak = convex.lowest(shelf, dispatch.SPARE)[0]
    least = max(context["least_step"], shelf.x[now, 0] - shelf.x[dispatch.SPARE, size - 1])
    most = min(context["most_step"], shelf.x[now, shelf.size[now] - 1] - shelf.x[dispatch.SPARE, 0])
    convex.set_line(shelf, STEP, least, most, cost, 0.0)
    convex.convolve(shelf, REACHED, dispatch.SPARE, STEP)
    convex.add(shelf, slot, REACHED, now, 1.0)
    return peak


@inner
def _note_stop(unit: Unit, fleet: Fleet, t: int, number: int, began: int, peak: float) -> None:
    table, marks = fleet.by_period, fleet.marks
    output, cost = convex.lowest(fleet.shelf, STOPPED)
    marks[RESTS_UNTIL, t] = min(marks[RESTS_UNTIL, t], unit.contexts[t, number]["until"])
    if cost < table[STOP, t]:
        table[STOP, t], table[LAST_OUTPUT, t], table[LAST_PEAK, t] = cost, output, peak
        marks[BEGAN, t] = began


@inner
def _prune(unit: Unit, fleet: Fleet, t: int, live: int) -> int:
    """Each label meets the cheapest of the older ones, and the cheapest that may stop next."""
    shelf, labels = fleet.shelf, fleet.marks[LIVE]
    free, least, kept = -1, math.inf, 0
    for began in labels[:live]:
        cost = convex.lowest(shelf, SPARE_SLOTS + began)[1]
        if cost < least and unit.contexts[began, ON + STAYS_ON]["until"] <= t + 1:
            free, least = began, cost
    older, least = -1, math.inf
    for began in labels[:live]:
        label, until = SPARE_SLOTS + began, unit.contexts[began, ON + STAYS_ON]["until"]
        if free >= 0 and free != began:
            convex.trim(shelf, label, SPARE_SLOTS + free, dispatch.SPARE)
        if older not in (-1, free) and unit.contexts[older, ON + STAYS_ON]["until"] <= until:
            convex.trim(shelf, label, SPARE_SLOTS + older, dispatch.SPARE)
        if shelf.size[label]:
            labels[kept], kept = began, kept + 1
            cost = convex.lowest(shelf, label)[1]
            if cost < least:
                older, least = began, cost
    return kept


@inner
def _backward(unit: Unit, fleet: Fleet, last_on: int) -> None:
    """Find each period's context and output, and then all its variables."""
    table, marks, count = fleet.by_period, fleet.marks, len(unit.periods)
    for t in range(count):
        marks[CONTEXT, t], table[OUTPUT, t] = OFF, table[IDLE_OUTPUT, t]
    while last_on >= 0:
        began, output = marks[BEGAN, last_on], table[LAST_OUTPUT, last_on]
        for t in range(last_on, began - 1, -1):
            number = ON + (t > began) * WAS_ON + (t < last_on) * STAYS_ON
            marks[CONTEXT, t], table[OUTPUT, t], context = number, output, unit.contexts[t, number]
            peak = table[LAST_PEAK, t] if t == last_on else fleet.peaks[began, t]
            output = min(max(peak, output - context["most_step"]), output - context["least_step"])
        last_on = began - 1 - marks[TIME_OFF + (began < last_on), began]
    for t in range(count):
        period, number = unit.periods[t], marks[CONTEXT, t]
        dispatch.narrow(unit, fleet.terms, fleet.bounds[0], period["plain"], period["end"], number)
        if ON <= number < ON + WAS_ON:
            for event in range(period["first_event"], period["last_event"]):
                if unit.events[event]["off"] <= marks[TIME_OFF + number - ON, t]:
                    _apply(unit, fleet, event)
        dispatch.logic_cost(unit, fleet.terms, t, number)
        output = table[OUTPUT, t]
        dispatch.set_quantities(unit, fleet.terms, fleet.shelf, marks[CORNERS], t, number, output)


@inlined
def _activity(unit: Unit, row: int, value: Vector) -> float:
    total = 0.0
    for entry in unit.entries[unit.rows[row]["first"] : unit.rows[row]["last"]]:
        total += entry["factor"] * value[entry["place"]]
    return total


@inner
def _checked(unit: Unit, fleet: Fleet, sweep: Sweep, relaxed: float) -> float:
    """Give the point and return the minimum if it meets every row at the relaxation's cost."""
    value, given, total, size = fleet.terms.value, fleet.bounds[0], 0.0, 0.0
    for j in range(len(unit.variables)):
        variable = unit.variables[j]
        if variable["row"] >= 0:
            value[j] = 0.0
            rest = unit.rows[variable["row"]]["upper"] - _activity(unit, variable["row"], value)
            value[j] = rest / variable["weight"]
        if variable["is_integer"] or abs(value[j]) < 1e-11:
            value[j] = math.floor(value[j] + 0.5) if abs(value[j]) < 2 else math.nan
        value[j] = min(max(value[j], given[LOWER, j]), given[UPPER, j])
        term = sweep.cost[variable["column"]] * value[j]
        total, size = total + term, size + abs(term)
    for place in range(len(unit.rows)):
        row, activity = unit.rows[place], _activity(unit, place, value)
        slack = 0.1 * row["tolerance"]
        if not row["lower"] - slack <= activity <= row["upper"] + slack:
            return math.nan
    if not abs(total - relaxed) <= MISMATCH * (1 + size):
        return math.nan
    for j in range(len(unit.variables)):
        sweep.point[unit.variables[j]["column"]] = value[j]
    return min(total, relaxed) - ROUNDING * size
