"""Fix and optimise: HiGHS gets some blocks within a window of the coupling rows, and no more.

In a large program the other blocks keep even their continuous values, so the MIP is really small.
The first point comes from the primal estimate, which is whole in all but a few blocks.
"""

from collections.abc import Generator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from pyomo_telenet.common.arrays import Indices, Mask, Vector
from pyomo_telenet.common.tolerances import INTEGRALITY_TOLERANCE
from pyomo_telenet.decomposition.heuristics import sub_mip
from pyomo_telenet.decomposition.heuristics.heuristic import Call
from pyomo_telenet.decomposition.heuristics.lns import NeighbourhoodSearch, SizeTuning
from pyomo_telenet.decomposition.heuristics.tree_heuristic import TreeHeuristic
from pyomo_telenet.decomposition.heuristics.windows import Windows


class FixingTuning(NamedTuple):
    min_integers: float = 4  # in a block, on average
    small_entries: int = 20_000  # with fewer, all continuous variables stay free
    seconds: float = 1.5  # for a MIP, and more for each failure to find a first point
    noises: tuple[float, ...] = 0.01, 0.02, 0.04, 0.08, 0.16  # on the multipliers, to see what moves


TUNING = FixingTuning()


class FixAndOptimise(TreeHeuristic, NeighbourhoodSearch):
    """An operator is a window's share of the rows. A size counts anchored integer variables."""

    name = "fix and optimise"
    is_slow, weight = True, 4
    operators = 1.0, 0.25, 0.5, 0.12
    size_tuning = SizeTuning(first=150, least=10, growth=1.25)
    _failures = 0
    _restlessness: Vector | None = None

    def applies(self, call: Call) -> bool:
        program, blocks = self.program, len(self.partition.blocks)
        is_rich = blocks > 1 and program.movable_integers.sum() >= TUNING.min_integers * blocks
        is_mixed = not program.integer.all() and len(self.partition.coupling) > 0
        return bool(is_rich and is_mixed and super().applies(call))

    @cached_property
    def _windows(self) -> Windows:
        return Windows(self.program, self.partition)

    def search(
        self, call: Call, operator: Any, size: float
    ) -> Generator[None, None, tuple[float, bool]]:
        root = self.best_root(call)
        mean = root.subproblem.expand(root.dual.mean)
        yield
        if (point := self.bounds.incumbent) is None:
            self._find_first(call, mean)
            return size, False
        window, integer = self._windows.draw(operator, self.random), self.program.movable_integers
        counts = self._by_block(window & integer)
        order = self._most_promising(window * (np.abs(mean - point) + self._restless(mean)))
        size = min(size, 0.6 * (integer & self._windows.is_anchored).sum())
        chosen = order[: 1 + np.searchsorted(np.cumsum(counts[order]), size)]
        free = self._within(chosen) & (window | ~self._windows.is_anchored)
        free |= ~integer & self._within(order[: 2 * len(chosen)]) & (window | ~self._windows.is_anchored)
        return size, self._solve(call, point, free, TUNING.seconds)

    def _find_first(self, call: Call, mean: Vector) -> None:
        """First only the fractions are free. After each failure, more is."""
        integer, failures = self.program.integer, self._failures
        is_fractional = integer & (np.abs(mean - np.rint(mean)) > INTEGRALITY_TOLERANCE)
        order = self._most_promising(1e6 * is_fractional + self._restless(mean))
        count = np.count_nonzero(self._by_block(is_fractional))
        free = self._within(order[: (2 + failures) * count + 5 * 2**failures])
        is_unsure = self._within(order[: failures * (count + 2)])
        self._solve(call, mean, free & (~integer | is_fractional | is_unsure), TUNING.seconds * (2 + failures))
        self._failures = min(failures + 1, 12)

    def _solve(self, call: Call, point: Vector, free: Mask, seconds: float) -> bool:
        program, is_start = self.program, point is self.bounds.incumbent
        if program.matrix.nnz < TUNING.small_entries:
            free = free | ~program.integer
        free = free | (self.partition.column_block >= len(self.partition.blocks))
        clock, gap = call.clock.allowance(seconds), self.bounds.gap_tolerance / 10
        found, is_exhausted = sub_mip.solve_reduced(program, point, free, clock, gap, is_start)
        self.offer(found)
        return is_exhausted

    def _restless(self, mean: Vector) -> Vector:
        """How readily each variable leaves the estimate when the multipliers are shaken."""
        function = self.workspace.function
        if self._restlessness is None:
            self._restlessness = np.zeros(len(mean))
            for noise in TUNING.noises if function.decomposition.has_mostly_kernels else ():
                shaken = self.bounds.multipliers * self.random.lognormal(0, noise, len(function.lower))
                point = function.evaluate(shaken, self.workspace.context.root_time).point
                self._restlessness += np.abs(point - mean) * TUNING.noises[0] / noise
        return self._restlessness

    def _most_promising(self, moves: Vector) -> Indices:
        """The blocks in a random order, with those first whose integer variables would move."""
        weights = np.sqrt(self._by_block(moves * self.program.integer))
        weights += 0.1 * weights.mean() * (self._by_block(moves) > 1e-6) + 1e-2 * weights.mean() + 1e-9
        return np.argsort(self.random.exponential(size=len(weights)) / weights)

    def _by_block(self, values: Vector | Mask) -> Vector:
        count = len(self.partition.blocks)
        return np.bincount(self.partition.column_block, values, count)[:count]

    def _within(self, blocks: Indices) -> Mask:
        return (np.bincount(blocks, minlength=self.partition.block_count) > 0)[self.partition.column_block]
