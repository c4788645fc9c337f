"""The leaves of a tree of several stages, whose variables are indexed by node."""

import numpy as np
from scipy.sparse import csr_array

from pyomo_telenet.common.arrays import Indices
from pyomo_telenet.common.program import LinearProgram

MIN_LEAVES, MAX_STAGES = 4, 12


def leaves_of(program: LinearProgram, node: Indices) -> Indices | None:
    """Each row's leaf, or -1. None unless these nodes of the variables make such a tree.

    A row has only nodes of one path. So a leaf's neighbours are all neighbours of one another, and
    have more neighbours than it has. Stage after stage then peels off, until the root is left.
    """
    count, places = node.max() + 1, (program.entry_rows, node[program.matrix.indices])
    in_row = csr_array((np.ones(len(places[0])), places), shape=(program.row_count, count))
    if count <= MIN_LEAVES or np.diff(in_row.indptr).max() > MAX_STAGES:
        return None
    graph = csr_array(in_row.T @ in_row)
    if graph.nnz > 2 * MAX_STAGES * count:
        return None
    near = dict(
        enumerate(set(each.tolist()) for each in np.split(graph.indices, graph.indptr[1:-1]))
    )
    stages: list[list[int]] = []
    while len(near) > 1 and len(stages) < MAX_STAGES:
        last = [
            k for k, own in near.items() if own != {k} and all(own < near[j] for j in own - {k})
        ]
        if len(last) < 2:
            return None
        stages.append(last)
        for k in last:
            for j in near.pop(k) - {k}:
                near[j].remove(k)
    if len(near) > 1 or len(stages) < 2 or len(stages[0]) < max(MIN_LEAVES, count / 2):
        return None
    number = np.zeros(count)
    number[stages[0]] = 1 + np.arange(len(stages[0]))
    return (in_row.sign() @ number).astype(np.intp) - 1
