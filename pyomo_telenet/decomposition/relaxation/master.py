"""The restricted master: the LP over convex combinations of the kept block solutions.

    min c . x,  coupling rows,  x = sum of w_p p,  w >= 0,  each block's points weigh 1 in all

Identical blocks share their points, which then weigh as much as there are blocks.
Its value is an upper limit on the dual function, which gives a true stop test, and its solution is
the convexified primal point. One-variable blocks enter as themselves. Each row has two slacks.
They measure the violation while no combination satisfies the rows; with prices, they box the duals.
"""

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csc_array, csr_array, diags_array, eye_array, hstack, vstack

from pyomo_telenet.common.arrays import Vector
from pyomo_telenet.common.highs import Ending, Highs
from pyomo_telenet.common.program import LinearProgram
from pyomo_telenet.common.stopping import Clock
from pyomo_telenet.common.tolerances import MASTER_VIOLATION
from pyomo_telenet.decomposition.relaxation.column_pool import ColumnPool
from pyomo_telenet.decomposition.relaxation.dual_function import DualFunction
from pyomo_telenet.dual.method import Peak

MAX_CAPACITIES = 3  # of the pool, which only a solved LP otherwise thins
MIN_DENSE, MAX_CHANGED = 16, 0.6  # of the entries of a block's columns, to list their changes
_NONE = np.zeros(0)


class MasterSolution(NamedTuple):
    """A solution of the master LP."""

    value: float  # infinity if it violates rows; minus infinity if the LP is unbounded
    point: Vector
    weights: Vector = _NONE  # of the pool's columns
    duals: Vector = _NONE  # of the coupling rows; if it violates rows, those of the violation
    violation: float = math.inf


class RestrictedMaster:
    """That LP in HiGHS, on the singletons, the slacks that add and subtract, and the pool."""

    def __init__(self, function: DualFunction, clock: Clock) -> None:
        coupling, blocks = function.coupling, function.blocks
        partition = function.decomposition.partition
        self._coupling, self._offset = coupling, function.offset
        self._singletons, self._alone = blocks.singletons, partition.singletons.columns
        self._block_count = len(partition.blocks)
        self._rows = coupling.row_count + self._block_count
        self.pool = ColumnPool(
            partition.blocks, blocks.representative, coupling.column_count, 2000 + 10 * self._rows
        )
        self.work = 0.0  # on the scale of `BlockSet.work`
        self._slacks = len(self._alone) + np.arange(2 * self._rows)
        none = np.zeros(self._block_count, dtype=bool)
        self._has_side = np.concatenate([function.upper > 0, none, function.lower < 0, none])
        self._first_column = len(self._alone) + 2 * self._rows
        self._clock = clock
        self._cost = np.append(coupling.cost[self._alone], np.zeros(2 * self._rows))
        self._is_feasible = False
        self._last: MasterSolution | None = None

    def release(self) -> None:
        """Free the LP and forget the run's clock. A later solve loads the LP again."""
        self._unload()
        self._clock = Clock()

    def admit(self) -> None:
        """Take in the pool's new columns. If it has grown far too large, keep only the newest."""
        pool = self.pool
        pool.admit()
        if len(pool) > MAX_CAPACITIES * pool.capacity:
            pool.keep_only(np.arange(len(pool), 0, -1) <= pool.capacity)
            self._unload()
            self._last = None

    def _unload(self) -> None:
        self.__dict__.pop("_highs", None)
        self._cost = self._cost[: self._first_column]

    def __getstate__(self) -> dict[str, Any]:
        self.release()
        return self.__dict__ | {"_clock": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state, _clock=Clock())

    @property
    def expected_work(self) -> float:
        """Of the next solve: a few pivots for each row, or fewer for a few new columns."""
        if self._is_current:
            return 0.0
        pivots = 4 * self._coupling.row_count + self._block_count
        return self._work_of(min(pivots, 30 * self.pool.waiting + len(self._alone) + 100))

    @property
    def _is_current(self) -> bool:
        known = len(self.pool) + self.pool.waiting
        return self._last is not None and len(self._last.weights) == known

    def solve(self, time_limit: float = math.inf) -> MasterSolution | None:
        """Take in the pool's new columns, and solve. None if the LP solver gave no answer."""
        if not self._is_current:
            self._last = self._solve(self._clock.allowance(time_limit))
        return self._last

    def peak(self, lower: Vector, upper: Vector) -> Peak | None:
        """The best multipliers between finite bounds, if the blocks had no other solutions."""
        solution = self.solve_boxed(lower, upper)
        return None if solution is None else Peak(solution.duals, solution.value)

    def solve_boxed(self, lower: Vector, upper: Vector) -> MasterSolution | None:
        """With the duals between finite bounds, which are the prices of violating the rows."""
        self._last = None
        self._add_columns()
        none = np.zeros(self._block_count)
        cost = self._cost.copy()
        cost[self._slacks] = np.concatenate([upper, none, -lower, none])
        is_open = (cost[self._slacks] != 0) | self._has_side
        if self._run(cost, np.where(is_open, math.inf, 0.0), self._clock) is not Ending.optimal:
            return None
        return self._solution(self._highs.objective + self._offset)

    def _solve(self, clock: Clock) -> MasterSolution | None:
        self._add_columns()
        closed = np.zeros(len(self._slacks))
        ending = self._run(self._cost, closed, clock) if self._is_feasible else Ending.infeasible
        if ending is Ending.infeasible:
            violation = np.zeros(len(self._cost))
            violation[self._slacks] = 1.0
            if self._run(violation, closed + math.inf, clock) is not Ending.optimal:
                return None
            self._is_feasible = self._highs.objective <= MASTER_VIOLATION
            if not self._is_feasible:
                return self._solution(math.inf)
            tolerated = np.maximum(self._highs.point[self._slacks], 0.0)
            ending = self._run(self._cost, closed, clock)
            if ending is Ending.infeasible:  # by no more than the LP solver's tolerance
                ending = self._run(self._cost, tolerated, clock)
        if ending is Ending.unbounded:
            return self._solution(-math.inf)
        if ending is not Ending.optimal:
            return None
        return self._solution(self._highs.objective + self._offset)

    @cached_property
    def _highs(self) -> Highs:
        coupling, rows, singletons = self._coupling, self._rows, self._singletons
        unweighted = csr_array((self._block_count, len(self._alone)))
        own = vstack([coupling.matrix[:, self._alone], unweighted])
        self._usual = self._usual_activities()
        shift = self._usual @ self.pool.multiplicity
        program = LinearProgram(
            cost=self._cost,
            matrix=csr_array(hstack([own, eye_array(rows), -eye_array(rows)])),
            row_lower=np.append(coupling.row_lower - shift, self.pool.multiplicity),
            row_upper=np.append(coupling.row_upper - shift, self.pool.multiplicity),
            lower=np.append(singletons.lower, np.zeros(2 * rows)),
            upper=np.append(singletons.upper, np.zeros(2 * rows)),
            integer=np.zeros(len(self._cost), dtype=bool),
        )
        highs = Highs(program, self._clock)
        highs.set_options({"presolve": "off", "simplex_strategy": 0})
        return highs

    def _usual_activities(self) -> csc_array:
        """For each block, what its newest point adds to the rows, if most of its points are alike.

        Taking that many of its convexity row from them leaves the LP and its duals as they are. The
        columns then hold only what differs, which for a thermal unit is a small part.
        """
        pool, usual = self.pool, csc_array((self._coupling.row_count, self._block_count))
        if not len(points := np.flatnonzero(~pool.is_ray)):
            return usual
        activity, blocks = self._activity(pool.matrix[:, points]), pool.block[points]
        newest = np.full(self._block_count, -1)
        newest[blocks] = np.arange(len(points))
        before = np.bincount(blocks, np.diff(activity.indptr), self._block_count)
        changes = _without_noise(activity - activity[:, newest[blocks]])
        after = np.bincount(blocks, np.diff(changes.indptr), self._block_count)
        is_alike = (after < MAX_CHANGED * before) & (np.diff(activity.indptr)[newest] >= MIN_DENSE)
        return (
            csc_array(activity[:, newest] @ diags_array(1.0 * is_alike))
            if is_alike.any()
            else usual
        )

    def _activity(self, points: csc_array) -> csc_array:
        return csc_array((points.T @ self._coupling.transposed).T)

    def _run(self, cost: Vector, slack_limit: Vector, clock: Clock) -> Ending:
        highs = self._highs
        highs.set_bounds(self._slacks, np.zeros(len(self._slacks)), slack_limit)
        highs.set_cost(cost)
        ending = highs.solve(clock.remaining)
        if ending is Ending.failed:
            highs.forget_basis()
            ending = highs.solve(clock.remaining)
        self.work += self._work_of(highs.pivots)
        return ending

    def _work_of(self, pivots: int) -> float:
        entries = self.pool.matrix.nnz + self.pool.waiting_entries + len(self._alone)
        return (
            1e-3
            + 3e-8 * entries
            + pivots * (1e-5 + 2e-9 * entries + 5e-10 * self._coupling.row_count**2)
        )

    def _add_columns(self) -> None:
        self.admit()
        highs = self._highs
        new = slice(len(self._cost) - self._first_column, len(self.pool))
        points = self.pool.matrix[:, new]
        if not points.shape[1]:
            return
        weighed = np.flatnonzero(~self.pool.is_ray[new])
        convexity = csc_array(
            (np.ones(len(weighed)), (self.pool.block[new][weighed], weighed)),
            shape=(self._block_count, points.shape[1]),
        )
        cost = points.T @ self._coupling.cost
        activity = self._activity(points)
        if self._usual.nnz:
            activity = _without_noise(activity - self._usual @ convexity)
        highs.add_columns(cost, csc_array(vstack([activity, convexity])))
        self._cost = np.append(self._cost, cost)

    def _solution(self, value: float) -> MasterSolution:
        values, duals = self._highs.point, self._highs.duals
        weights = values[self._first_column :]
        point = self.pool.combined(self.pool.made_convex(weights))
        point[self._alone] = values[: len(self._alone)]
        if len(self.pool) > self.pool.capacity and value > -math.inf:
            weights = self._drop_worst(weights)
        violation = float(values[self._slacks].sum())
        return MasterSolution(value, point, weights, duals[: self._coupling.row_count], violation)

    def _drop_worst(self, weights: Vector) -> Vector:
        """Halve the pool, keeping the columns that the LP uses or nearly would."""
        first = self._first_column
        reduced = self._highs.reduced_costs[first:]
        kept = (weights > 0) | (reduced == 0)
        kept[np.argsort(reduced, kind="stable")[: self.pool.capacity // 2]] = True
        self._highs.delete_columns(first + np.flatnonzero(~kept))
        self._cost = np.append(self._cost[:first], self._cost[first:][kept])
        self.pool.keep_only(kept)
        return weights[kept]


def _without_noise(differences: csc_array) -> csc_array:
    sizes = np.abs(differences.data)
    differences.data[sizes < 1e-13 * sizes.max(initial=0.0)] = 0.0
    differences.eliminate_zeros()
    return differences
