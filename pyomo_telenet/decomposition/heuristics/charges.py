"""Programs whose integer variables are fixed charges: binaries that open room for flows."""

import numpy as np

from pyomo_telenet.common.arrays import Mask, Vector
from pyomo_telenet.common.program import LinearProgram


def has_only_charges(program: LinearProgram) -> bool:
    """Each has a cost, and breaks no row by going up. So an LP's solution can be rounded up."""
    entries, integer = program.matrix.tocoo(), program.movable_integers
    side = np.where(
        entries.data > 0, program.row_upper[entries.row], program.row_lower[entries.row]
    )
    is_locked = np.bincount(entries.col, np.isfinite(side), program.column_count) > 0
    is_charge = program.binary & (program.cost > 0) & ~is_locked
    return bool(integer.any() and not program.integer.all() and is_charge[integer].all())


def promising_flows(
    program: LinearProgram, reduced_cost: Vector, mean: Vector, is_open: Mask, count: float
) -> Mask:
    """So many of the continuous variables that the open charges allow.

    Those that the primal estimate uses come first, and then those of least reduced cost.
    """
    upper = np.where(program.integer & ~is_open, program.lower, program.upper)
    room = np.minimum(upper, program.implied_bounds(program.lower, upper)[1]) - program.lower
    flows = np.flatnonzero(~program.integer & (room > 1e-9))
    use = np.minimum(1.0, (mean - program.lower)[flows] / np.minimum(room[flows], 1e9))
    costs = reduced_cost[flows]
    chosen = np.zeros(program.column_count, dtype=bool)
    chosen[flows[np.lexsort((costs, -use * (use > 0.01)))[: int(count)]]] = True
    return chosen
