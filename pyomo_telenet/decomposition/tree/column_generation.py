"""The dual of a node by column generation, with the multipliers kept in a trust region.

It needs far fewer oracle calls than the volume algorithm does, and tells identical blocks apart.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from pyomo_telenet.common.arrays import Vector
from pyomo_telenet.common.tolerances import MASTER_VIOLATION
from pyomo_telenet.decomposition.relaxation.column_pool import ColumnPool, WeightedColumns
from pyomo_telenet.decomposition.relaxation.dual_function import Evaluation
from pyomo_telenet.decomposition.relaxation.master import (
    MasterSolution,
    RestrictedMaster,
)
from pyomo_telenet.decomposition.tree.domain import Domain, Effort, NodeBound, WarmStart
from pyomo_telenet.decomposition.tree.node_solver import NodeSolver
from pyomo_telenet.decomposition.tree.subproblem import Subproblem


class ColumnGenerationTuning(NamedTuple):
    first_radius: float = 0.05  # of the trust region, as a share of a multiplier's size
    max_radius: float = 1e9
    growth: tuple[float, float] = 4.0, 1.6  # of a side that binds: without and with new columns
    rounds: int = 300
    seconds: float = 1.0  # for a node, or a hundredth of the run
    calls: int = 40  # or the time of so many sweeps of the kernels
    root_factor: int = 5  # times those, once the run has lasted as long
    beside_patterns: float = 0.3  # times those, where the pattern dive solves the dual sooner
    root_gap: float = 1e-5  # where kernels make that affordable
    enough: float = 0.03  # of the way to the cutoff: a node that can gain no more is branched on


TUNING = ColumnGenerationTuning()


class ColumnGeneration(NodeSolver):
    """Each node gets a restricted master of its own, from a store of earlier nodes' columns."""

    name, weight, is_cheap = "column generation", 1.0, False

    @staticmethod
    def applies(root: Subproblem) -> bool:
        return True

    def __init__(self, subproblem: Subproblem) -> None:
        super().__init__(subproblem)
        parts, rows = subproblem.partition.blocks, len(subproblem.partition.coupling)
        self._inherited = 200 + 4 * (rows + len(parts))
        representative = subproblem.decomposition.blocks.representative
        size = subproblem.program.column_count
        self._store = ColumnPool(parts, representative, size, 10 * self._inherited)
        self._typical = subproblem.function.typical_multipliers()

    def adopt(self, pool: ColumnPool) -> None:
        """Take the points of another pool for the same blocks."""
        pool.admit()
        points = np.flatnonzero(~pool.is_ray)
        self._store.add_columns(pool.matrix[:, points], pool.block[points])

    def learn(self, points: Iterable[Vector]) -> None:
        """Keep those parts of the points that satisfy their blocks."""
        program, partition = self._subproblem.program, self._subproblem.partition
        for point in map(program.snap, points):
            broken = partition.row_block[program.violation(point) > program.row_tolerance]
            self._store.add(point, ~np.isin(np.arange(len(partition.blocks)), broken))

    def solve(self, domain: Domain, start: WarmStart, cutoff: float, effort: Effort) -> NodeBound:
        subproblem, function = self._subproblem, self._subproblem.function
        bounds, clock = self._context.bounds, self._context.clock
        most = TUNING.root_factor if effort is Effort.root else 1
        seconds = np.clip(clock.elapsed, TUNING.seconds, most * TUNING.seconds)
        seconds = max(seconds, most * TUNING.calls * subproblem.blocks.sweep_work)
        seconds *= TUNING.beside_patterns if subproblem.decomposition.has_patterns else 1.0
        turn = clock.allowance(max(seconds, 0.01 * clock.elapsed))
        subproblem.blocks.restrict(*domain)
        best = subproblem.evaluate(start.multipliers)
        if best.value >= cutoff:
            return NodeBound(best.value, start, best.point)
        master = RestrictedMaster(function, clock)
        self._inherit(master.pool, domain, best.multipliers)
        self._keep(master.pool, best)

        radius, last = np.full(len(best.multipliers), start.stride or TUNING.first_radius), None
        for _ in range(TUNING.rounds):
            reach = radius * self._sizes(best.multipliers)
            lower = np.maximum(function.lower, best.multipliers - reach)
            upper = np.minimum(function.upper, best.multipliers + reach)
            if (solution := master.solve_boxed(lower, upper)) is None:
                break
            last, is_free = solution, solution.violation <= MASTER_VIOLATION
            if is_free and subproblem.offer(solution.point, "rounding"):
                cutoff = min(cutoff, bounds.cutoff)
            if is_free and self._is_enough(best.value, solution.value, cutoff, effort):
                break
            if not (turn.remaining and self._context.calls_left):
                break
            trial = subproblem.evaluate(solution.duals)
            self._keep(master.pool, trial)
            is_gain, is_news = trial.value > best.value, master.pool.waiting > 0
            best = trial if is_gain else best
            is_wide = radius.max(initial=0.0) > TUNING.max_radius
            if best.value >= cutoff or (not is_news and (is_free or is_wide)):
                break
            if not is_free and (is_gain or not is_news):
                binds = np.minimum(solution.duals - lower, upper - solution.duals) < 1e-6 * reach
                binds &= solution.duals != 0
                growth = np.where(binds | (not binds.any()), TUNING.growth[is_news], 1.0)
                radius = np.minimum(radius * growth, 2 * TUNING.max_radius)
        return self._node_bound(best, last, master.pool, TUNING.first_radius)

    def _is_enough(self, bound: float, limit: float, cutoff: float, effort: Effort) -> bool:
        """Whether a dual that cannot pass `limit` is not worth more work."""
        bounds = self._context.bounds
        if bounds.is_within(1e-9, limit, bound):
            return True
        worthwhile = min(TUNING.enough * (cutoff - limit), 1e-3 * abs(limit))
        if effort is Effort.root and self._subproblem.decomposition.has_mostly_kernels:
            worthwhile = min(worthwhile, TUNING.root_gap * abs(limit))
        return limit < cutoff and limit - bound <= worthwhile

    def _sizes(self, multipliers: Vector) -> Vector:
        sizes = np.abs(multipliers)
        if not len(sizes):
            return sizes
        usual = sizes.mean() or self._typical.mean()
        return np.maximum(sizes, np.where(self._typical > 0, 0.1 * self._typical, 0.3 * usual))

    def _keep(self, pool: ColumnPool, evaluation: Evaluation) -> None:
        pool.add_evaluation(evaluation)
        self._store.add(evaluation.point, evaluation.has_point)

    def _inherit(self, pool: ColumnPool, domain: Domain, multipliers: Vector) -> None:
        """Give a node the cheapest of the block solutions so far that fit its domain."""
        store, rows = self._store, self._subproblem.coupling
        store.admit()
        costs = store.reduced_costs(rows.reduced_cost(rows.cost, multipliers))
        if len(store) > store.capacity:
            kept = np.zeros(len(store), dtype=bool)
            kept[np.argsort(costs, kind="stable")[: store.capacity // 2]] = True
            store.keep_only(kept)
            costs = costs[kept]
        columns, blocks = store.offers(np.flatnonzero(pool.multiplicity))
        moved = store.moved(columns, blocks)
        column = np.repeat(np.arange(len(columns)), np.diff(moved.indptr))
        is_needed = (domain.lower > 0) | (domain.upper < 0)
        needs = np.bincount(
            self._subproblem.partition.column_block, is_needed, len(pool.representative)
        )
        fits = np.bincount(column, is_needed[moved.indices], len(columns)) == needs[blocks]
        is_outside = (moved.data < domain.lower[moved.indices]) | (
            moved.data > domain.upper[moved.indices]
        )
        fits[column[is_outside]] = False
        fitting = np.flatnonzero(fits)
        chosen = fitting[np.argsort(costs[columns[fitting]], kind="stable")[: self._inherited]]
        pool.add_columns(moved[:, chosen], blocks[chosen])

    def _node_bound(
        self, best: Evaluation, solution: MasterSolution | None, pool: ColumnPool, radius: float
    ) -> NodeBound:
        start = WarmStart(best.multipliers, radius)
        if solution is None:
            return NodeBound(best.value, start, best.point, best.terms)
        weights = np.append(solution.weights, np.zeros(len(pool) - len(solution.weights)))
        return NodeBound(
            best.value,
            start,
            solution.point,
            best.terms,
            WeightedColumns(pool, weights),
            best.minima,
        )
