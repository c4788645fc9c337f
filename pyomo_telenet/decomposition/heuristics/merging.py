"""Merge variables that rows `x = y` tie together, so that the heuristics' LPs are smaller.

HiGHS presolves only a first solve; a dive solves thousands more from the basis.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import connected_components

from pyomo_telenet.common.arrays import Indices, Vector
from pyomo_telenet.common.program import LinearProgram


@dataclass(frozen=True, eq=False)
class Merged:
    program: LinearProgram
    column_of: Indices  # for each original variable

    def shrink(self, point: Vector) -> Vector:
        merged = np.empty(self.program.column_count)
        merged[self.column_of] = point
        return merged

    def expand(self, merged: Vector) -> Vector:
        return merged[self.column_of]


def merge_equal_variables(program: LinearProgram) -> Merged:
    matrix, size = program.matrix, program.column_count
    is_pair = (np.diff(matrix.indptr) == 2) & (program.row_lower == 0) & (program.row_upper == 0)
    first = matrix.indptr[:-1][is_pair]
    is_tie = matrix.data[first] == -matrix.data[first + 1]
    ends = matrix.indices[first[is_tie]], matrix.indices[first[is_tie] + 1]
    ties = coo_array((np.ones(is_tie.sum()), ends), shape=(size, size))
    count, column_of = connected_components(ties, directed=False)

    spread = csr_array((np.ones(size), (np.arange(size), column_of)), shape=(size, count))
    rows = np.setdiff1d(np.arange(program.row_count), np.flatnonzero(is_pair)[is_tie])
    integer = np.bincount(column_of, program.integer, count) > 0
    lower, upper = np.full(count, -np.inf), np.full(count, np.inf)
    np.maximum.at(lower, column_of, program.lower)
    np.minimum.at(upper, column_of, program.upper)
    merged = LinearProgram(
        cost=program.cost @ spread,
        matrix=csr_array(matrix[rows] @ spread),
        row_lower=program.row_lower[rows],
        row_upper=program.row_upper[rows],
        lower=np.where(integer, np.ceil(lower - 1e-9), lower),
        upper=np.where(integer, np.floor(upper + 1e-9), upper),
        integer=integer,
        offset=program.offset,
    )
    return Merged(merged, column_of.astype(np.intp))
