"""Propagate each context of each period through all of a unit's rows.

Whatever the formulation, that gives bounds which hold in the context, the minimum times, and how a
start's cost grows with the time off. All of it is implied by the rows, so it makes a relaxation.
"""

import math

from pyomo_telenet.blocks.kernels.convex_loop import is_empty
from pyomo_telenet.blocks.kernels.thermal.unit import CONTEXTS, OFF, ON, STAYS_ON, WAS_ON, Unit
from pyomo_telenet.common.arrays import Indices, Vector
from pyomo_telenet.common.compiling import inlined, inner, signed

ROOT, PAIR, TRIPLE, SEEN, TRIAL = range(5)  # of the boxes to work in
LOWER, UPPER = 0, 1
VISITS = 20  # to a row, on average
SMALL_GAIN = 1e-10
EXACT_BELOW = 1e5  # the rounding of a sum of smaller terms is far within a bound's tolerance


@inner
def prepare(unit: Unit, bounds: Vector, queue: Indices) -> None:
    root, pair, triple = bounds[ROOT], bounds[PAIR], bounds[TRIPLE]
    for j in range(len(unit.variables)):
        root[LOWER, j], root[UPPER, j] = unit.variables[j]["lower"], unit.variables[j]["upper"]
        unit.variables[j]["expiry"] = math.inf
    for row in range(len(unit.rows)):
        queue[0, row], queue[1, row] = row, True
    if not _propagate(unit, root, queue, len(unit.rows), signed(-1)):
        return
    count, events = len(unit.periods), signed(0)
    for t in range(count):
        _copy(unit, pair, root)
        if _switch(unit, pair, queue, t, OFF, t):
            _record(unit, pair, t, OFF)
        for was_on in range(min(t, 1), -1, -1):
            _copy(unit, pair, root)
            if not (
                _switch(unit, pair, queue, t, ON, t)
                and _switch(unit, pair, queue, t - 1, was_on, t)
            ):
                continue
            _probe(unit, bounds, queue, t)
            for stays_on in range(1 + (t + 1 < count)):
                _copy(unit, triple, pair)
                if _switch(unit, triple, queue, t + 1, stays_on, t):
                    _record(unit, triple, t, ON + was_on * WAS_ON + stays_on * STAYS_ON)
            if not was_on:
                events = _look_back(unit, bounds, queue, t, events)
        _find_twins(unit, t)


@inlined
def _copy(unit: Unit, box: Vector, source: Vector) -> None:
    for j in range(len(unit.variables)):
        box[LOWER, j], box[UPPER, j] = source[LOWER, j], source[UPPER, j]


@inner
def _probe(unit: Unit, bounds: Vector, queue: Indices, t: int) -> None:
    """A start and a stop at once would widen a ramp, and only trying it shows that it cannot be."""
    box, trial = bounds[PAIR], bounds[TRIAL]
    for j in range(unit.periods[max(0, t - 1)]["plain"], unit.periods[t]["output"]):
        if unit.variables[j]["is_probed"] and box[LOWER, j] < box[UPPER, j]:
            _copy(unit, trial, box)
            if not _fix(unit, trial, queue, j, ON, t):
                _fix(unit, box, queue, j, OFF, t)


@inner
def _look_back(unit: Unit, bounds: Vector, queue: Indices, t: int, events: int) -> int:
    """From a start, turn off one period after another, and note the bounds that this narrows."""
    period, box, seen = unit.periods[t], bounds[PAIR], bounds[SEEN]
    period["first_event"], period["max_off"] = events, t
    _copy(unit, seen, box)
    for off in range(2, t + 1):
        if not _switch(unit, box, queue, t - off, OFF, t):
            period["max_off"] = off - 1
            break
        for j in range(period["plain"], period["output"]):
            is_narrower = box[LOWER, j] > seen[LOWER, j] or box[UPPER, j] < seen[UPPER, j]
            if is_narrower and events < len(unit.events):
                event, events = unit.events[events], events + 1
                event["off"], event["variable"] = off, j
                event["lower"] = seen[LOWER, j] = box[LOWER, j]
                event["upper"] = seen[UPPER, j] = box[UPPER, j]
                unit.variables[j]["expiry"] = min(unit.variables[j]["expiry"], off)
    period["last_event"] = events
    return events


@inner
def _record(unit: Unit, box: Vector, t: int, number: int) -> None:
    period, context = unit.periods[t], unit.contexts[t, number]
    context["is_possible"], context["twin"] = True, number
    for j in range(period["plain"], period["end"]):
        unit.boxes[j, number, LOWER], unit.boxes[j, number, UPPER] = box[LOWER, j], box[UPPER, j]
    for place in range(period["groups"], period["last_tie"]):
        tie = unit.ties[place]
        row = unit.rows[tie["row"]]
        low, high = row["lower"], row["upper"]
        for entry in unit.entries[row["first"] : row["last"]]:
            if not entry["is_own"]:
                factor, j = entry["factor"], entry["place"]
                low -= factor * box[UPPER if factor > 0 else LOWER, j]
                high -= factor * box[LOWER if factor > 0 else UPPER, j]
        low, high = low * tie["scale"], high * tie["scale"]
        unit.sides[place, number, LOWER] = low if tie["scale"] > 0 else high
        unit.sides[place, number, UPPER] = high if tie["scale"] > 0 else low
    if period["is_ramped"]:
        before = unit.periods[t - 1]["output"]
        context["least_before"], context["most_before"] = box[LOWER, before], box[UPPER, before]
    context["least_step"], context["most_step"] = _steps(unit, t, number)
    stays_on, until = (number - ON) & STAYS_ON, t
    while until + 1 < len(unit.periods) and number != OFF:
        key = unit.periods[until + 1]["key"]
        if not (key < 0 or box[LOWER, key] == 1 if stays_on else key >= 0 and box[UPPER, key] == 0):
            break
        until += 1
    context["until"] = until


@inner
def _steps(unit: Unit, t: int, number: int) -> tuple[float, float]:
    """Bounds on the output less the last one, from each ramp and the other limits of its margin."""
    period, least, most = unit.periods[t], -math.inf, math.inf
    for place in range(period["limits"], period["last_tie"]):
        ramp = unit.ties[place]
        sign = -ramp["before"]
        if not sign:
            continue
        # The room that is left to  margin + (now - sign) * output.
        low, high, margin = -math.inf, math.inf, ramp["margin"]
        if ramp["now"] == sign:
            low = 0.0 if margin < 0 else unit.boxes[margin, number, LOWER]
            high = 0.0 if margin < 0 else unit.boxes[margin, number, UPPER]
        for other in range(period["limits"], period["last_tie"]):
            tie = unit.ties[other]
            if (
                tie["margin"] == margin >= 0
                and not tie["before"]
                and tie["now"] == ramp["now"] - sign
            ):
                low = max(low, unit.sides[other, number, LOWER])
                high = min(high, unit.sides[other, number, UPPER])
        low, high = unit.sides[place, number, LOWER] - high, unit.sides[place, number, UPPER] - low
        least, most = max(least, low if sign > 0 else -high), min(most, high if sign > 0 else -low)
    return least, most


@inner
def _find_twins(unit: Unit, t: int) -> None:
    period = unit.periods[t]
    for number in range(ON + 1, CONTEXTS):
        for twin in range(number - 1, ON - 1, -1):
            is_same = unit.contexts[t, twin]["is_possible"] and not period["is_ramped"]
            for end in range(2):
                for j in range(period["output"], period["end"]):
                    is_same &= unit.boxes[j, twin, end] == unit.boxes[j, number, end]
                for place in range(period["total"], period["last_tie"]):
                    is_same &= unit.sides[place, twin, end] == unit.sides[place, number, end]
            if is_same:
                unit.contexts[t, number]["twin"] = twin


@inner
def _switch(unit: Unit, box: Vector, queue: Indices, t: int, value: int, focus: int) -> bool:
    """Turn a period on or off. Return False if that leaves no point."""
    if not 0 <= t < len(unit.periods):
        return True
    key = unit.periods[t]["key"]
    if key < 0:
        return value == 1
    return _fix(unit, box, queue, signed(key), value, focus)


@inner
def _fix(unit: Unit, box: Vector, queue: Indices, j: int, value: int, focus: int) -> bool:
    if box[LOWER, j] == box[UPPER, j]:
        return box[LOWER, j] == value
    box[LOWER, j] = box[UPPER, j] = value
    return _propagate(unit, box, queue, _enqueue(unit, queue, j, value == 1, signed(0)), focus)


@inner
def _propagate(unit: Unit, box: Vector, queue: Indices, tail: int, focus: int) -> bool:
    """Quantities that are far from the period in focus are left as they are."""
    head, visits, is_feasible = 0, VISITS * len(unit.rows), True
    while head != tail:
        row = queue[0, head]
        head, visits, queue[1, row] = (head + 1) % queue.shape[1], visits - 1, False
        for sign in (1.0, -1.0):
            side = unit.rows[row]["upper"] if sign > 0 else -unit.rows[row]["lower"]
            if is_feasible and side < math.inf and visits > 0:
                is_feasible, tail = _tighten(unit, box, queue, tail, row, sign, side, focus)
    return is_feasible


@inner
def _tighten(
    unit: Unit,
    box: Vector,
    queue: Indices,
    tail: int,
    row: int,
    sign: float,
    side: float,
    focus: int,
) -> tuple[bool, int]:
    """Use  sign * row <= side."""
    entries = unit.entries[unit.rows[row]["first"] : unit.rows[row]["last"]]
    least, size, endless = 0.0, abs(side), 0
    for entry in entries:
        factor = sign * entry["factor"]
        term = factor * box[LOWER if factor > 0 else UPPER, entry["place"]]
        if term == -math.inf:
            endless += 1
        else:
            least, size = least + term, size + abs(term)
    room = side - least + (0.0 if size < EXACT_BELOW else 1e-15 * size)
    if not endless and room < -unit.rows[row]["tolerance"]:
        return False, tail
    for entry in entries[: len(entries) if endless < 2 else 0]:
        factor, j = sign * entry["factor"], entry["place"]
        near, far = (LOWER, UPPER) if factor > 0 else (UPPER, LOWER)
        if endless != math.isinf(box[near, j]):
            continue
        variable, reach = unit.variables[j], room / abs(factor)
        if variable["is_integer"]:
            reach = math.floor(min(reach, 2.0) + unit.rows[row]["tolerance"] / abs(factor))
        elif focus >= 0 and _is_far(unit, j, focus):
            continue
        elif not endless and reach <= SMALL_GAIN * (1 + abs(box[near, j])):
            reach = 0.0
        bound = (0.0 if endless else box[near, j]) + (reach if factor > 0 else -reach)
        gain = box[far, j] - bound if factor > 0 else bound - box[far, j]
        if gain > SMALL_GAIN * (1 + abs(bound)) or (gain > 0 and not reach):
            box[far, j] = bound
            if is_empty(box[LOWER, j], box[UPPER, j]):
                return False, tail
            tail = _enqueue(unit, queue, j, far == LOWER, tail)
    return True, tail


@inlined
def _is_far(unit: Unit, j: int, focus: int) -> bool:
    t = unit.variables[j]["period"]
    return t == len(unit.periods) or (abs(t - focus) > 1 and j >= unit.periods[t]["output"])


@inlined
def _enqueue(unit: Unit, queue: Indices, j: int, has_risen: bool, tail: int) -> int:
    """Only the rows in which the change takes up room."""
    for use in unit.uses[unit.variables[j]["first_use"] : unit.variables[j]["last_use"]]:
        row = unit.rows[use["place"]]
        side = row["upper"] if has_risen == (use["factor"] > 0) else row["lower"]
        if not (queue[1, use["place"]] or math.isinf(side)):
            queue[0, tail], queue[1, use["place"]] = use["place"], True
            tail = (tail + 1) % queue.shape[1]
    return tail
