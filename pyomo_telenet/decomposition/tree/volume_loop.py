"""One step of the volume algorithm, between two sweeps of the kernels.

    trial = best + margin * S v / (v . S v)

v is the violation of the coupling rows by the mean of the block solutions, and S scales the rows.
The values here only steer: a bound comes from `DualFunction`.
"""

import math
from typing import NamedTuple

from pyomo_telenet.blocks.kernels.kernel import Sweep
from pyomo_telenet.common.arrays import Indices, Mask, Vector
from pyomo_telenet.common.compiling import inlined, inner, lean

# Places in `Climb.numbers`.
RECORD, MARGIN, IDLE, CHEAPEST, WEIGHT, PATIENCE = range(6)
GROWTH, DECAY = 1.7, 0.66  # of the margin


class Climb(NamedTuple):
    starts: Indices  # the coupling rows, by variable
    rows: Indices
    factors: Vector
    cost: Vector
    is_lone: Mask  # outside the blocks that a sweep solves
    mean: Vector
    cheapest: Vector  # of the block solutions that satisfied the coupling rows
    by_row: Vector  # a matrix with the rows below
    numbers: Vector


LOWER, UPPER, SCALE, TRIAL, BEST, ACTIVITY, MEAN_ACTIVITY, LEAST, MOST = range(9)


@lean
def advance(climb: Climb, sweep: Sweep, live: Indices, is_first: bool) -> bool:
    """Take in the blocks' point at the trial, and price the next. `live` are not fixed at 0.

    Return False, with nothing changed, if the kernels have left a block unsolved.
    """
    for block in range(len(sweep.due)):
        if sweep.due[block]:
            return False
    numbers, table = climb.numbers, climb.by_row
    value = _measure(climb, sweep, live)
    weight, agreement = (1.0, 0.0) if is_first else _blend(climb)
    if value > numbers[RECORD]:
        numbers[RECORD], numbers[IDLE] = value, 0
        if agreement >= 0:
            numbers[MARGIN] *= GROWTH
        for row in range(table.shape[1]):
            table[BEST, row] = table[TRIAL, row]
    else:
        numbers[IDLE] += 1
        if numbers[IDLE] % numbers[PATIENCE] == 0:
            numbers[MARGIN] *= DECAY
    for column in live:
        climb.mean[column] += weight * (sweep.point[column] - climb.mean[column])
    for row in range(table.shape[1]):
        table[MEAN_ACTIVITY, row] += weight * (table[ACTIVITY, row] - table[MEAN_ACTIVITY, row])
    _move(climb)
    price(climb, sweep, live)
    return True


@lean
def price(climb: Climb, sweep: Sweep, live: Indices) -> None:
    """Set up the sweep for the trial multipliers, and solve the lone variables."""
    trial = climb.by_row[TRIAL]
    for column in live:
        reduced = climb.cost[column]
        for entry in range(climb.starts[column], climb.starts[column + 1]):
            reduced -= climb.factors[entry] * trial[climb.rows[entry]]
        sweep.cost[column] = reduced
        if climb.is_lone[column]:
            sweep.point[column] = sweep.upper[column] if reduced < 0 else sweep.lower[column]
    for block in range(len(sweep.due)):
        sweep.due[block] = True


@inner
def _measure(climb: Climb, sweep: Sweep, live: Indices) -> float:
    """Return the dual value at the trial, without the offset."""
    table, cost = climb.by_row, 0.0
    for row in range(table.shape[1]):
        table[ACTIVITY, row] = 0.0
    for column in live:
        if sweep.point[column] != 0:
            cost += climb.cost[column] * sweep.point[column]
            for entry in range(climb.starts[column], climb.starts[column + 1]):
                table[ACTIVITY, climb.rows[entry]] += climb.factors[entry] * sweep.point[column]
    value, is_feasible = cost, True
    for row in range(table.shape[1]):
        activity = table[ACTIVITY, row]
        value += table[TRIAL, row] * _violation(table, row, table[TRIAL, row], activity)
        is_feasible = is_feasible and abs(_violation(table, row, 0.0, activity)) <= 1e-9
    if is_feasible and cost < climb.numbers[CHEAPEST]:
        climb.numbers[CHEAPEST] = cost
        for column in live:
            climb.cheapest[column] = sweep.point[column]
    return value


@inner
def _blend(climb: Climb) -> tuple[float, float]:
    """The new point's weight that leaves least violation, and its slope along the last move."""
    table = climb.by_row
    agreement = along = squares = 0.0
    for row in range(table.shape[1]):
        old = _slope(table, row, table[BEST, row], table[MEAN_ACTIVITY, row])
        new = _slope(table, row, table[BEST, row], table[ACTIVITY, row])
        agreement += table[SCALE, row] * old * new
        along += table[SCALE, row] * old * (old - new)
        squares += table[SCALE, row] * (old - new) ** 2
    most = climb.numbers[WEIGHT]
    return min(max(along / squares, 0.1 * most), most) if squares > 0 else most, agreement


@inner
def _move(climb: Climb) -> None:
    table, squares = climb.by_row, 0.0
    for row in range(table.shape[1]):
        slope = _slope(table, row, table[BEST, row], table[MEAN_ACTIVITY, row])
        squares += table[SCALE, row] * slope**2
    step = climb.numbers[MARGIN] / max(squares, 1e-3)
    for row in range(table.shape[1]):
        best = table[BEST, row]
        trial = best + step * table[SCALE, row] * _slope(
            table, row, best, table[MEAN_ACTIVITY, row]
        )
        # Past 0, a multiplier would price the other side of its row.
        is_past = trial * best < 0 and table[LOWER, row] < table[UPPER, row]
        trial = 0.0 if is_past or not math.isfinite(trial) else trial
        table[TRIAL, row] = min(max(trial, table[LEAST, row]), table[MOST, row])


@inlined
def _slope(table: Vector, row: int, multiplier: float, activity: float) -> float:
    """At a limit of the multiplier, the row's slack makes up for the violation."""
    slope = _violation(table, row, multiplier, activity)
    is_held = multiplier >= table[MOST, row] if slope > 0 else multiplier <= table[LEAST, row]
    return 0.0 if is_held else slope


@inlined
def _violation(table: Vector, row: int, multiplier: float, activity: float) -> float:
    if multiplier > 0 or (multiplier == 0 and activity < table[LOWER, row]):
        return table[LOWER, row] - activity
    if multiplier < 0 or activity > table[UPPER, row]:
        return table[UPPER, row] - activity
    return 0.0
