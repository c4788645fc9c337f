"""Give unbounded variables the bounds that the rows imply, so that fewer blocks have rays."""

from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from pyomo_telenet.common.arrays import Indices, Mask, Vector
from pyomo_telenet.common.program import LinearProgram

MIN_ROUNDS = 20
MAX_WORK = 1e7
HUGE = 1e7  # a bound beyond this stands in for a missing one
LARGEST_USEFUL = 1e9  # a wider box does more harm, through rounding, than a ray

# Detection and the run both ask.
_bounds_of = WeakKeyDictionary[LinearProgram, tuple[Vector, Vector]]()


def with_implied_bounds(program: LinearProgram) -> LinearProgram:
    """Fill in missing bounds only, and with room to spare.

    A bound that no feasible point comes near leaves the best multipliers what they would be
    without it, so they still mean the same in the user's model.
    """
    if program not in _bounds_of:
        _bounds_of[program] = _wide_bounds(program)
    lower, upper = _bounds_of[program]
    return replace(program, lower=lower.copy(), upper=upper.copy())


def _wide_bounds(program: LinearProgram) -> tuple[Vector, Vector]:
    lacks_lower, lacks_upper = program.lower < -HUGE, program.upper > HUGE
    lower = np.where(lacks_lower, -np.inf, program.lower)
    upper = np.where(lacks_upper, np.inf, program.upper)
    lower, upper = _filled(program, lower, upper, LARGEST_USEFUL)
    # The bounds of an infeasible program may have crossed; the wider box never does.
    lower, upper = np.minimum(lower, upper), np.maximum(lower, upper)
    lower = np.where(lacks_lower, np.floor(lower - _room(lower)), program.lower)
    upper = np.where(lacks_upper, np.ceil(upper + _room(upper)), program.upper)
    within = program.lower, program.upper
    return np.clip(lower, *within), np.clip(upper, *within)


def borrowed_bounds(original: LinearProgram, program: LinearProgram, coupling: Indices) -> Mask:
    """The variables with a bound in `program` that only the coupling rows imply."""
    rows = np.setdiff1d(np.arange(original.row_count), coupling)
    blocks = original.part(rows, np.arange(original.column_count))
    lower, upper = _filled(blocks, original.lower, original.upper, 1e20)
    return (program.lower > lower) | (program.upper < upper)


def implied_reach(program: LinearProgram) -> Vector:
    """The largest size of each variable at a feasible point, however huge; else infinity."""
    lower, upper = _filled(program, program.lower, program.upper, 1e20)
    return np.maximum(np.abs(lower), np.abs(upper))


def _filled(
    program: LinearProgram, lower: Vector, upper: Vector, limit: float
) -> tuple[Vector, Vector]:
    rounds = int(np.clip(MAX_WORK / (2000 + program.matrix.nnz), MIN_ROUNDS, 400))
    for _ in range(rounds):
        if np.isfinite(upper - lower).all():
            break
        implied_lower, implied_upper = program.implied_bounds(lower, upper)
        new_lower = np.isinf(lower) & (np.abs(implied_lower) <= limit)
        new_upper = np.isinf(upper) & (np.abs(implied_upper) <= limit)
        if not (new_lower.any() or new_upper.any()):
            break
        lower = np.where(new_lower, implied_lower, lower)
        upper = np.where(new_upper, implied_upper, upper)
    return lower, upper


def _room(bound: Vector) -> Vector:
    return 1 + 0.1 * np.abs(bound)
