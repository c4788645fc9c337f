"""Fix and optimise: HiGHS gets some blocks within a window of the coupling rows, and no more.

In a large program the other blocks keep even their continuous values, so the MIP is really small.
The first point comes from the primal estimate, which is whole in all but a few blocks.
"""

from collections.abc import Generator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from pyomo_telenet.common.arrays import Indices, Mask, Vector, sums
from pyomo_telenet.common.tolerances import INTEGRALITY_TOLERANCE
from pyomo_telenet.decomposition.heuristics import sub_mip
from pyomo_telenet.decomposition.heuristics.heuristic import Call, Workspace
from pyomo_telenet.decomposition.heuristics.lns import NeighbourhoodSearch, SizeTuning
from pyomo_telenet.decomposition.heuristics.tree_heuristic import TreeHeuristic
from pyomo_telenet.decomposition.heuristics.windows import Windows


class FixingTuning(NamedTuple):
    min_integers: float = 4  # in a block, on average
    small_entries: int = 20_000  # with fewer, all continuous variables stay free
    seconds: tuple[float, float] = 1.5, 0.7  # for a MIP, in a large and a small program
    # The same to round the estimate, and as much again after each failure.
    first_seconds: tuple[float, float] = 2.0, 0.4
    retries: int = 1  # of that, if another heuristic has a point already
    whole: float = 0.005  # an estimate this near to an integer is one, unless it is exact
    # On the multipliers, to see what moves.
    noises: tuple[float, ...] = 0.01, 0.02, 0.04, 0.08, 0.16


TUNING = FixingTuning()
# The operator that takes single variables, where the estimate and the incumbent differ.
DOUBTS = 0.0


class FixAndOptimise(TreeHeuristic, NeighbourhoodSearch):
    """Any other operator is a window's share of the rows. A size counts integer variables."""

    name = "fix and optimise"
    solves_mips = True
    is_slow, weight = True, 4.0
    operators: Sequence[float] = 1.0, 0.25, 0.5, 0.12
    size_tuning = SizeTuning(first=150, least=10, growth=1.25, small_gain=0.1)
    _failures, _has_rounded = 0, False
    _restlessness: Vector | None = None

    def __init__(self, workspace: Workspace) -> None:
        self._is_small = workspace.function.decomposition.program.matrix.nnz < TUNING.small_entries
        if self._is_small:
            self.weight = 1.5
            self.operators = DOUBTS, DOUBTS, 1.0, DOUBTS, DOUBTS, 0.4
            self.size_tuning = SizeTuning(first=50, least=10, growth=1.12)
        super().__init__(workspace)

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
        if (point := self.bounds.incumbent) is None or not self._has_rounded:
            self._round(call, mean, is_exact=root.dual.columns is not None)
            return size * self.size_tuning.growth, False
        distance, is_anchored = self._windows.draw(self.random), self._windows.is_anchored
        choices = self.program.movable_integers & is_anchored
        size, doubt = min(size, 0.6 * choices.sum()), np.abs(mean - point)
        if operator == DOUBTS:
            free = ~is_anchored | self._most_doubted(choices, doubt, distance, int(size))
        else:
            order = self._most_promising(
                (distance <= operator) * (doubt + self._restless(mean)), point
            )
            free = self._in_window(choices, order, distance <= operator, size)
        return size, self._solve(call, point, free, TUNING.seconds[self._is_small])

    def _most_doubted(self, choices: Mask, doubt: Vector, distance: Vector, size: int) -> Mask:
        luck = self.random.exponential(size=self.partition.block_count)[self.partition.column_block]
        keys = np.where(choices, (distance + 0.2) * luck**0.3 / np.sqrt(doubt + 0.05), np.inf)
        return keys <= np.sort(keys)[size]

    def _in_window(self, choices: Mask, order: Indices, window: Mask, size: float) -> Mask:
        """Twice as many blocks may change their continuous values."""
        count = 1 + np.searchsorted(np.cumsum(self._by_block(window & choices)[order]), size)
        helpers = ~self.program.integer & self._within(order[: 2 * count])
        return (self._within(order[:count]) | helpers) & (window | ~self._windows.is_anchored)

    def _round(self, call: Call, mean: Vector, *, is_exact: bool) -> None:
        """First only the fractions are free. After each failure, more is."""
        integer, failures = self.program.integer, self._failures
        whole = INTEGRALITY_TOLERANCE if is_exact or failures else TUNING.whole
        is_fractional = integer & (np.abs(mean - np.rint(mean)) > whole)
        order = self._most_promising(1e6 * is_fractional + self._restless(mean), None)
        count = np.count_nonzero(self._by_block(is_fractional))
        free = self._within(order[: (2 + failures) * count + 5 * 2**failures])
        is_unsure = self._within(order[: failures * (count + 2) // 2])
        free &= ~integer | is_fractional | is_unsure
        seconds = TUNING.first_seconds[self._is_small] * (1 + self.program.matrix.nnz / 1e6)
        before = self.bounds.objective
        self._solve(call, mean, free, seconds * (1 + failures))
        self._failures, has_point = min(failures + 1, 12), self.bounds.incumbent is not None
        self._has_rounded = self.bounds.objective != before or (
            has_point and failures >= TUNING.retries
        )

    def _solve(self, call: Call, point: Vector, free: Mask, seconds: float) -> bool:
        program, is_start = self.program, point is self.bounds.incumbent
        free = free | (~program.integer & self._is_small)
        free |= self.partition.column_block >= len(self.partition.blocks)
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
                shaken = self.bounds.multipliers * self.random.lognormal(
                    0, noise, len(function.lower)
                )
                point = function.evaluate(shaken, self.workspace.context.root_time).point
                self._restlessness += np.abs(point - mean) * TUNING.noises[0] / noise
        return self._restlessness

    def _most_promising(self, moves: Vector, point: Vector | None) -> Indices:
        """The blocks in a random order. Those come first whose integer variables would move, and
        those that the point has far from their minimum at the multipliers.
        """
        weights = np.sqrt(self._by_block(moves * self.program.integer))
        usual = weights.mean() + 1e-9
        weights += usual * (0.1 * (self._by_block(moves) > 1e-6) + 0.01)
        if point is not None:
            costs, minima = self._at_the_multipliers
            regrets = np.nan_to_num(self._by_block(costs * point) - minima, posinf=0.0).clip(
                min=0.0
            )
            weights += usual * regrets / (regrets.mean() or 1.0)
        return np.argsort(self.random.exponential(size=len(weights)) / weights)

    @cached_property
    def _at_the_multipliers(self) -> tuple[Vector, Vector]:
        """The reduced costs, and the blocks' minima."""
        function, multipliers = self.workspace.function, self.bounds.multipliers
        minima = function.evaluate(multipliers, self.workspace.context.root_time).minima
        return function.coupling.reduced_cost(function.coupling.cost, multipliers), minima

    def _by_block(self, values: Vector | Mask) -> Vector:
        count = len(self.partition.blocks)
        return sums(self.partition.column_block, values, count)[:count]

    def _within(self, blocks: Indices) -> Mask:
        return (np.bincount(blocks, minlength=self.partition.block_count) > 0)[
            self.partition.column_block
        ]
