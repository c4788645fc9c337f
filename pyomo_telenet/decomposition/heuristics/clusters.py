"""Group the priced integer variables that short rows bind, such as the parts of one purchase."""

import numpy as np

from pyomo_telenet.common.arrays import Indices, Mask
from pyomo_telenet.common.program import LinearProgram

SHORT_ROW = 10


def clusters(program: LinearProgram, members: Mask) -> Indices:
    """Number each member's cluster from 0; the other variables get -1.

    Rows join clusters, the shortest row first, unless that would far more than double the largest.
    """
    columns = np.flatnonzero(members)
    matrix = program.matrix[:, columns]
    lengths = np.diff(matrix.indptr)
    label = np.arange(len(columns))
    contents = {k: [k] for k in range(len(columns))}
    for row in np.argsort(lengths, kind="stable")[(lengths < 2).sum() :].tolist():
        met = set(label[matrix.indices[matrix.indptr[row] : matrix.indptr[row + 1]]].tolist())
        largest = max(met, key=lambda k: len(contents[k]))
        if sum(len(contents[k]) for k in met) <= 2 * len(contents[largest]) + SHORT_ROW:
            for k in met - {largest}:
                label[contents[k]] = largest
                contents[largest] += contents.pop(k)
    cluster = np.full(program.column_count, -1)
    cluster[columns] = np.unique(label, return_inverse=True)[1]
    return cluster
