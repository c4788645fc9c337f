"""The rows that only say that two variables are equal."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from pyomo_telenet.common.arrays import Indices
from pyomo_telenet.common.program import LinearProgram


def tie_rows(program: LinearProgram) -> Indices:
    rows = (program.row_lengths == 2) & (program.row_lower == 0) & (program.row_upper == 0)
    first, values = program.matrix.indptr[:-1][rows], program.matrix.data
    return np.flatnonzero(rows)[(values[first] == -values[first + 1]) & (values[first] != 0)]


def tie_ends(program: LinearProgram, ties: Indices) -> Indices:
    """The first variables of the ties, and their second ones."""
    first = program.matrix.indptr[ties]
    return program.matrix.indices[np.array([first, first + 1])].astype(np.intp)


def tie_classes(program: LinearProgram, ties: Indices) -> Indices:
    """A label for each variable, which is the same for those that the ties make equal."""
    size, ends = program.column_count, tuple(tie_ends(program, ties))
    graph = csr_array((np.ones(len(ties)), ends), shape=(size, size))
    return connected_components(graph, directed=False)[1].astype(np.intp)
