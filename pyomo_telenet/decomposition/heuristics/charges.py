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
    is_grounded = np.isfinite(program.lower).all()
    return bool(
        is_grounded and integer.any() and not program.integer.all() and is_charge[integer].all()
    )


def promising_flows(room: Vector, reduced_cost: Vector, use: Vector, count: float) -> Mask:
    """So many of the variables with room: those in use first, then those of least reduced cost."""
    flows = np.flatnonzero(room > 1e-9)
    share = np.minimum(1.0, use[flows] / np.minimum(room[flows], 1e9))
    best = flows[np.lexsort((reduced_cost[flows], -share * (share > 0.01)))[: int(count)]]
    return np.bincount(best, minlength=len(room)) > 0
