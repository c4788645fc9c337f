"""Find coupling rows that lie near each other, as those of neighbouring periods do."""

import numpy as np
from scipy.sparse import block_array, csr_array, diags_array, vstack
from scipy.sparse.csgraph import dijkstra

from pyomo_telenet.common.arrays import Vector
from pyomo_telenet.common.program import LinearProgram
from pyomo_telenet.decomposition.problem.partition import Partition

SAMPLED_BLOCKS = 6


class Windows:
    """Two coupling rows are near if a few short rows of some blocks lead from one to the other.

    A variable is *anchored* to its coupling rows. An integer one that has none takes those of its
    partners in rows of two.
    """

    def __init__(self, program: LinearProgram, partition: Partition) -> None:
        pattern, lengths = program.magnitudes.sign(), program.row_lengths
        anchors, pairs = pattern[partition.coupling], pattern[np.flatnonzero(lengths == 2)]
        is_loose = program.integer & (anchors.sum(axis=0) == 0)
        self._anchors = csr_array((anchors + anchors @ (pairs.T @ (pairs * is_loose))).T)
        self.is_anchored = np.diff(self._anchors.indptr) > 0

        by_size = sorted(partition.blocks, key=lambda part: -len(part.rows))
        sample = by_size[:: max(1, len(by_size) // SAMPLED_BLOCKS)][:SAMPLED_BLOCKS]
        rows, columns = (np.concatenate(each) for each in zip(*sample, strict=True))
        edges = vstack([0.1 * anchors, diags_array(1.0 * lengths[rows] ** 2) @ pattern[rows]])
        edges = csr_array(edges)[:, columns]
        self._graph = block_array([[None, edges], [edges.T, None]], format="csr")
        self._count = len(partition.coupling)
        self._reached = np.flatnonzero(np.diff(edges.indptr)[: self._count])

    def draw(self, random: np.random.Generator) -> Vector:
        """For each variable, the share of the rows that are nearer than its own to a random one."""
        shares = np.where(self.is_anchored, 1.0, np.inf)
        if len(self._reached):
            distance = dijkstra(self._graph, indices=random.choice(self._reached))[: self._count]
            by_row = np.searchsorted(np.sort(distance), distance) / len(self._reached)
            starts = self._anchors.indptr[:-1][self.is_anchored]
            shares[self.is_anchored] = np.minimum.reduceat(
                by_row.clip(max=1.0)[self._anchors.indices], starts
            )
        return shares
