"""Tighten a box by what each row leaves to its variables."""

from typing import NamedTuple

import numpy as np

from pyomo_telenet.common.arrays import Indices, Mask, Vector
from pyomo_telenet.common.program import LinearProgram
from pyomo_telenet.common.stopping import Clock


class Rows(NamedTuple):
    """A program's rows, as the compiled loop reads them."""

    starts: Indices
    columns: Indices
    factors: Vector
    column_starts: Indices
    column_rows: Indices
    lower: Vector
    upper: Vector
    tolerance: Vector
    integer: Mask
    queue: Indices
    is_queued: Mask


def rows_of(program: LinearProgram) -> Rows:
    by_row, by_column = program.matrix, program.transposed
    return Rows(
        starts=by_row.indptr.astype(np.intp),
        columns=by_row.indices.astype(np.intp),
        factors=by_row.data,
        column_starts=by_column.indptr.astype(np.intp),
        column_rows=by_column.indices.astype(np.intp),
        lower=np.ascontiguousarray(program.row_lower),
        upper=np.ascontiguousarray(program.row_upper),
        tolerance=program.row_tolerance,
        integer=np.ascontiguousarray(program.integer),
        queue=np.zeros(program.row_count + 1, dtype=np.intp),
        is_queued=np.zeros(program.row_count, dtype=bool),
    )


def propagated(program: LinearProgram, lower: Vector, upper: Vector, clock: Clock) -> bool:
    """Tighten the bounds in place, once. Return False if they leave no feasible point."""
    rows, columns = rows_of(program), np.arange(program.column_count)
    with clock.paused():  # this imports numba, and the first call compiles
        from pyomo_telenet.decomposition.tree.propagation_loop import propagate

        propagate(rows, lower, upper, columns[:0])
    return propagate(rows, lower, upper, columns)
