"""The kept block solutions: the columns of the master LP, and the heuristics' raw material."""

from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array, hstack

from pyomo_telenet.blocks.parts import Part
from pyomo_telenet.common.arrays import Indices, Mask, Vector

MOST_WAITING_ENTRIES = 2_000_000
NOISE_BITS = np.uint64(10)  # the last bits of a float, in which two solves of one vertex differ


class _Batch(NamedTuple):
    """Columns from one oracle call."""

    keys: NDArray[np.uint64]
    blocks: Indices
    is_ray: bool
    lengths: Indices
    variables: Indices
    values: Vector


class ColumnPool:
    """Distinct points and rays of the blocks. New ones wait in line until `admit` is called.

    If the line grows past `capacity`, the oldest in it are forgotten.
    """

    def __init__(self, blocks: Sequence[Part], variable_count: int, capacity: int) -> None:
        self.matrix = csc_array((variable_count, 0))
        self.block: Indices = np.zeros(0, dtype=np.intp)
        self.is_ray: Mask = np.zeros(0, dtype=bool)
        self.capacity = capacity
        self.waiting = self.waiting_entries = 0
        self.found = 0  # columns that were new when they came, ever
        self._blocks = blocks
        self._order = np.concatenate([*(part.columns for part in blocks), self.block])
        self._owner = np.repeat(np.arange(len(blocks)), [len(part.columns) for part in blocks])
        random = np.random.default_rng(0)
        self._salt = random.uniform(1, 2, len(self._order))
        self._block_salt = random.integers(0, 2**64, (2, len(blocks)), dtype=np.uint64)
        self._keys = np.zeros(0, dtype=np.uint64)
        self._known: set[int] = set()
        self._line: deque[_Batch] = deque()

    def __len__(self) -> int:
        return len(self.block)

    def add(self, vector: Vector, wanted: Mask | None = None, *, is_ray: bool = False) -> None:
        """Keep the part of a vector that lies in each wanted block, unless it is known."""
        count, ordered = len(self._blocks), vector[self._order]
        used = np.flatnonzero(ordered != 0)
        owner, values = self._owner[used], ordered[used]
        lengths = np.bincount(owner, minlength=count)
        sums = np.bincount(owner, values * self._salt[used], count).astype(float)
        keys = (sums.view(np.uint64) >> NOISE_BITS) ^ self._block_salt[int(is_ray)]
        is_new = ~np.fromiter(map(self._known.__contains__, keys.tolist()), bool, count)
        is_new &= lengths > 0 if is_ray else True if wanted is None else wanted
        if not is_new.any():
            return
        entries = is_new[owner]
        own = self._order[used[entries]], values[entries]
        self._line.append(
            _Batch(keys[is_new], np.flatnonzero(is_new), is_ray, lengths[is_new], *own)
        )
        self._known.update(keys[is_new].tolist())
        self._count(self._line[-1], 1)
        self.found += int(is_new.sum())
        while len(self._line) > 2 and (
            self.waiting > self.capacity or self.waiting_entries > MOST_WAITING_ENTRIES
        ):
            self._known.difference_update(self._line[0].keys.tolist())
            self._count(self._line.popleft(), -1)

    def admit(self) -> None:
        """Append the waiting columns."""
        if not self._line:
            return
        keys, blocks, are_rays, lengths, variables, values = zip(*self._line, strict=True)
        starts = np.append(0, np.cumsum(np.concatenate(lengths)))
        new = csc_array(
            (np.concatenate(values), np.concatenate(variables), starts),
            shape=(self.matrix.shape[0], self.waiting),
        )
        self.matrix = hstack([self.matrix, new], format="csc")
        self.block = np.concatenate([self.block, *blocks])
        self.is_ray = np.append(self.is_ray, np.repeat(are_rays, list(map(len, blocks))))
        self._keys = np.concatenate([self._keys, *keys])
        self._line.clear()
        self.waiting = self.waiting_entries = 0

    def keep_only(self, kept: Mask) -> None:
        self._known.difference_update(self._keys[~kept].tolist())
        self.matrix = self.matrix[:, np.flatnonzero(kept)]
        self.block, self.is_ray, self._keys = self.block[kept], self.is_ray[kept], self._keys[kept]

    def values(self, column: int) -> Vector:
        """One column, in its block's variables."""
        entries = slice(self.matrix.indptr[column], self.matrix.indptr[column + 1])
        variables = self._blocks[self.block[column]].columns
        values = np.zeros(len(variables))
        values[np.searchsorted(variables, self.matrix.indices[entries])] = self.matrix.data[entries]
        return values

    def _count(self, batch: _Batch, sign: int) -> None:
        self.waiting += sign * len(batch.blocks)
        self.waiting_entries += sign * len(batch.values)
