"""Lagrangian reduced costs: what the bound gains, at fixed multipliers, if a variable is forced.

Only the variable's own block changes, so the gain is the rise in that block's minimum. It is found
from a knapsack's tables, or by solving the block again, one variable of every block at a time.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from pyomo_telenet.blocks.kernels.kernel import Sweep
from pyomo_telenet.common.arrays import Indices, Mask, Vector
from pyomo_telenet.common.tolerances import FIXING_ROUNDING
from pyomo_telenet.decomposition.tree.domain import Domain, NodeBound
from pyomo_telenet.decomposition.tree.lp_costs import lp_gains
from pyomo_telenet.decomposition.tree.subproblem import Subproblem

MAX_PROBING_WORK = 0.3  # at one node, with a heavy kernel


class ReducedCosts(NamedTuple):
    """A point with `x[j] >= high[j]` costs at least `up[j]` more than the bound; so for `down`."""

    high: Vector
    up: Vector
    low: Vector
    down: Vector
    lift: float  # what every point costs more

    def fix(self, domain: Domain, gap: float) -> Indices:
        """Cut from the domain what costs `gap` or more. Return the variables that it changes."""
        too_high = np.flatnonzero((self.up >= gap) & (self.high <= domain.upper))
        too_low = np.flatnonzero((self.down >= gap) & (self.low >= domain.lower))
        domain.upper[too_high] = self.high[too_high] - 1
        domain.lower[too_low] = self.low[too_low] + 1
        return np.append(too_high, too_low)


class ReducedCostFinder:
    """Works out the reduced costs at the nodes of one subproblem."""

    def __init__(self, subproblem: Subproblem) -> None:
        self._subproblem, self._clock = subproblem, subproblem.context.clock
        self._block = subproblem.partition.column_block
        self._may_fall, self._may_rise = _unlocked(subproblem, -1.0), _unlocked(subproblem, 1.0)
        self._choices, self._must_choose = _choice_rows(subproblem)

    def reduced_costs(
        self, domain: Domain, dual: NodeBound, gap: float, *, is_root: bool = False
    ) -> ReducedCosts:
        """Those that are plainly `gap` or more are not worked out exactly."""
        sweep = self._swept(domain, dual.start.multipliers)
        cost, point = sweep.cost, sweep.point.copy()
        is_free = self._subproblem.program.integer & (domain.lower < domain.upper)
        high, low = np.minimum(point + 1, domain.upper), np.maximum(point - 1, domain.lower)
        can_rise, can_fall = is_free & (point < high), is_free & (point > low)

        # Where a step back breaks no row of the block, the step costs its reduced cost or more.
        flips = self._subproblem.blocks.flip_gains(sweep)
        up = np.where(can_rise, np.fmax(flips, self._may_fall * cost), 0.0)
        down = np.where(can_fall, np.fmax(flips, self._may_rise * -cost), 0.0)
        is_solved = np.append(~sweep.due, False)[np.minimum(self._block, len(sweep.due))]
        rising = np.flatnonzero(is_solved & np.isnan(flips) & can_rise & (up < gap))
        falling = np.flatnonzero(is_solved & np.isnan(flips) & can_fall & (down < gap))
        lower = np.append(high[rising], domain.lower[falling])
        upper = np.append(domain.upper[rising], low[falling])
        gains = self._probe(sweep, np.append(rising, falling), lower, upper)
        up[rising] = np.maximum(up[rising], gains[: len(rising)])
        down[falling] = np.maximum(down[falling], gains[len(rising) :])

        if is_root and dual.minima is not None and (is_free & ~is_solved).any() and sweep.due.any():
            from_lower, from_upper = lp_gains(self._subproblem, domain, dual, sweep.due)
            up = np.maximum(up, is_free * (high > domain.lower) * from_lower)
            down = np.maximum(down, is_free * (low < domain.upper) * from_upper)
        up, down = (np.clip(each - FIXING_ROUNDING * dual.terms, 0.0, 1e100) for each in (up, down))
        up, lift = self._across_blocks(domain, up, down)
        return ReducedCosts(high, np.where(is_free, up, 0.0), low, down, lift)

    def _swept(self, domain: Domain, multipliers: Vector) -> Sweep:
        """Solve the kernels' blocks. Every other variable is at its cheaper bound."""
        rows, count = self._subproblem.coupling, len(self._subproblem.partition.blocks)
        cost = rows.reduced_cost(rows.cost, multipliers)
        point = np.where(cost < 0, domain.upper, domain.lower)
        point = np.where(np.isinf(point), np.clip(0.0, *domain), point)
        sweep = Sweep(cost, *domain.copy(), point, np.zeros(count), np.ones(count, dtype=bool))
        self._subproblem.blocks.run_kernels(sweep)
        return sweep

    def _probe(self, sweep: Sweep, columns: Indices, lower: Vector, upper: Vector) -> Vector:
        """The rise in a block's minimum with each of these bounds alone."""
        gains, base = np.zeros(len(columns)), sweep.minima.copy()
        block, work = self._block[columns], self._subproblem.blocks.sweep_work
        is_heavy = self._subproblem.decomposition.has_heavy_kernels
        if not len(columns) or (is_heavy and work * np.bincount(block).max() > MAX_PROBING_WORK):
            return gains
        order = np.argsort(block, kind="stable")
        turn = np.arange(len(order)) - np.searchsorted(block[order], block[order])
        order = order[np.argsort(turn, kind="stable")]
        ends = np.cumsum(np.bincount(turn)).tolist()
        columns, block, lower, upper = columns[order], block[order], lower[order], upper[order]
        old_lower, old_upper, minima = sweep.lower[columns], sweep.upper[columns], base[block]
        sweep.due[:] = False
        for begin, end in zip([0, *ends], ends, strict=False):
            these, blocks = columns[begin:end], block[begin:end]
            sweep.lower[these], sweep.upper[these] = lower[begin:end], upper[begin:end]
            sweep.due[blocks], sweep.minima[blocks] = True, minima[begin:end]
            self._subproblem.blocks.run_kernels(sweep)
            sweep.due[blocks], minima[begin:end] = False, sweep.minima[blocks]
            sweep.lower[these], sweep.upper[these] = old_lower[begin:end], old_upper[begin:end]
            if not self._clock.remaining:
                break
        gains[order] = minima - base[block]
        return gains

    def _across_blocks(self, domain: Domain, up: Vector, down: Vector) -> tuple[Vector, float]:
        """In a row that chooses one variable at most, a 1 forces 0 in other blocks too."""
        choices = self._choices
        if not choices.shape[0]:
            return up, 0.0
        members, starts = choices.indices, choices.indptr[:-1]
        falls = np.minimum(down[members], 1e3 * (1 + np.median(up)))  # or the sums would cancel
        others = np.repeat(np.add.reduceat(falls, starts), np.diff(choices.indptr)) - falls
        chosen = up[members] + (1 - 1e-9) * others
        up = up.copy()
        np.maximum.at(up, members, chosen)
        least = np.minimum.reduceat(np.where(domain.upper[members] > 0, chosen, np.inf), starts)
        return up, float(least[self._must_choose].max(initial=0.0))


def _unlocked(subproblem: Subproblem, way: float) -> Mask:
    """The variables that can move that way without breaking any row of their block."""
    program = subproblem.program
    entries = program.matrix.tocoo()
    limit = np.where(
        way * entries.data > 0, program.row_upper[entries.row], program.row_lower[entries.row]
    )
    is_lock = np.isfinite(limit) & (subproblem.partition.row_block[entries.row] >= 0)
    return np.bincount(entries.col, is_lock, program.column_count) == 0


def _choice_rows(subproblem: Subproblem) -> tuple[csr_array, Mask]:
    """The coupling rows that allow one of some binaries, each of another block; which need one."""
    rows = subproblem.coupling
    matrix, lengths = rows.matrix, rows.row_lengths
    row = rows.entry_rows
    fitting = np.bincount(row, rows.binary[matrix.indices] & (matrix.data == 1), rows.row_count)
    count = max(1, subproblem.partition.block_count)
    pairs = np.unique(row * count + subproblem.partition.column_block[matrix.indices])
    is_apart = np.bincount(pairs // count, minlength=rows.row_count) == lengths
    kept = np.flatnonzero((rows.row_upper == 1) & (fitting == lengths) & is_apart & (lengths > 1))
    return matrix[kept], rows.row_lower[kept] == 1
