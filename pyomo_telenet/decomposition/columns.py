"""The kept block solutions: the columns of the master LP, and the heuristics' raw material."""

from collections.abc import Iterable, Sequence

import numpy as np
from scipy.sparse import csc_array, hstack

from pyomo_telenet.blocks.block_set import Find, Part
from pyomo_telenet.common.arrays import Indices, Mask, Vector


class ColumnPool:
    """Distinct points and rays of the blocks. New ones wait in line until `admit` is called."""

    def __init__(self, blocks: Sequence[Part], variable_count: int) -> None:
        self.matrix = csc_array((variable_count, 0))
        self.block: Indices = np.zeros(0, dtype=np.intp)
        self.is_ray: Mask = np.zeros(0, dtype=bool)
        self._blocks = blocks
        self._keys: dict[int, None] = {}  # in the order of the columns, then of those waiting
        self._waiting: list[tuple[int, bool, Indices, Vector]] = []

    def __len__(self) -> int:
        return len(self.block)

    @property
    def waiting(self) -> int:
        return len(self._waiting)

    def add(self, finds: Iterable[Find]) -> None:
        for block, values, is_ray in finds:
            key = hash((block, is_ray, values.astype(np.float32).tobytes(), f"{values.sum():.11g}"))
            if key not in self._keys:
                self._keys[key] = None
                used = np.flatnonzero(values)
                variables = self._blocks[block].columns[used]
                self._waiting.append((block, is_ray, variables, values[used]))

    def admit(self) -> slice:
        """Append the waiting columns, and return where they are."""
        first = len(self)
        if self._waiting:
            blocks, are_rays, variables, values = zip(*self._waiting, strict=True)
            starts = np.cumsum([0, *map(len, values)])
            new = csc_array(
                (np.concatenate(values), np.concatenate(variables), starts),
                shape=(self.matrix.shape[0], len(blocks)),
            )
            self.matrix = hstack([self.matrix, new], format="csc")
            self.block = np.append(self.block, blocks)
            self.is_ray = np.append(self.is_ray, are_rays)
            self._waiting = []
        return slice(first, len(self))

    def keep_only(self, kept: Mask) -> None:
        keys = list(self._keys)
        for column in np.flatnonzero(~kept).tolist():
            del self._keys[keys[column]]
        self.matrix = self.matrix[:, np.flatnonzero(kept)]
        self.block, self.is_ray = self.block[kept], self.is_ray[kept]

    def values(self, column: int) -> Vector:
        """One column, in its block's variables."""
        entries = slice(self.matrix.indptr[column], self.matrix.indptr[column + 1])
        variables = self._blocks[self.block[column]].columns
        values = np.zeros(len(variables))
        values[np.searchsorted(variables, self.matrix.indices[entries])] = self.matrix.data[entries]
        return values
