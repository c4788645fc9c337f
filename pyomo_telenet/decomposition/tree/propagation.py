"""Tighten a box by what each row leaves to its variables."""

from typing import NamedTuple

import numpy as np

from pyomo_telenet.common.arrays import Indices, Mask, Vector
from pyomo_telenet.common.program import LinearProgram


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
