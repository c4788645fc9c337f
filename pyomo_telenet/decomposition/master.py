"""The LP over convex combinations of the kept block solutions.

    min c . x,  coupling rows,  x = sum of w_p p,  w >= 0,  each block's points weigh 1 in all

Its value is an upper limit on the dual function, which gives a true stop test, and its solution is
the convexified primal point. One-variable blocks enter as themselves. While no combination
satisfies the rows, it minimises their violation instead.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csc_array, csr_array, eye_array, hstack, vstack

from pyomo_telenet.blocks.singletons import Singletons
from pyomo_telenet.common.arrays import Vector
from pyomo_telenet.common.highs import Ending, Highs
from pyomo_telenet.common.program import LinearProgram
from pyomo_telenet.common.stopping import Clock
from pyomo_telenet.decomposition.columns import ColumnPool
from pyomo_telenet.decomposition.partition import Partition

NO_VIOLATION = 1e-7


@dataclass(frozen=True, eq=False)
class Combination:
    """A solution of the master LP."""

    value: float  # infinity if it violates rows; minus infinity if the LP is unbounded
    point: Vector
    weights: Vector  # of the pool's columns
    duals: Vector  # of the coupling rows; if it violates rows, those of the violation


class Master:
    def __init__(
        self,
        coupling: LinearProgram,
        offset: float,
        partition: Partition,
        singletons: Singletons,
        clock: Clock,
    ) -> None:
        self.pool = ColumnPool(partition.blocks, coupling.column_count)
        self._coupling, self._offset = coupling, offset
        self._alone = partition.singletons.columns
        self._block_count = len(partition.blocks)
        rows = coupling.row_count + self._block_count
        self.capacity = 2000 + 10 * rows

        # Variables, in order: the singletons, two slacks for each row, the pool's columns.
        self._slacks = len(self._alone) + np.arange(2 * rows)
        self._cost = np.append(coupling.cost[self._alone], np.zeros(2 * rows))
        unweighted = csr_array((self._block_count, len(self._alone)))
        own = vstack([coupling.matrix[:, self._alone], unweighted])
        ones = np.ones(self._block_count)
        self._highs = Highs(
            LinearProgram(
                cost=self._cost,
                matrix=csr_array(hstack([own, eye_array(rows), -eye_array(rows)])),
                row_lower=np.append(coupling.row_lower, ones),
                row_upper=np.append(coupling.row_upper, ones),
                lower=np.append(singletons.lower, np.zeros(2 * rows)),
                upper=np.append(singletons.upper, np.zeros(2 * rows)),
                integer=np.zeros(len(self._cost), dtype=bool),
            ),
            clock,
        )
        self._highs.set_options({"presolve": "off", "simplex_strategy": 0})
        self._is_feasible = False

    def solve(self) -> Combination | None:
        """Take in the pool's new columns, and solve. None if the LP solver gave no answer."""
        self._add_columns()
        if not self._is_feasible:
            self._allow_violation(True)
            if self._run() is not Ending.optimal:
                return None
            if self._highs.objective > NO_VIOLATION:
                return self._combination(math.inf)
            self._allow_violation(False)
        ending = self._run()
        self._is_feasible = ending is Ending.optimal
        if ending is Ending.unbounded:
            return self._combination(-math.inf)
        return (
            self._combination(self._highs.objective + self._offset) if self._is_feasible else None
        )

    def _run(self) -> Ending:
        ending = self._highs.solve()
        if ending is Ending.failed:
            self._highs.forget_basis()
            ending = self._highs.solve()
        return ending

    def _allow_violation(self, allowed: bool) -> None:
        zeros = np.zeros(len(self._slacks))
        self._highs.set_bounds(self._slacks, zeros, zeros + (math.inf if allowed else 0.0))
        violation = np.zeros(len(self._cost))
        violation[self._slacks] = 1.0
        self._highs.set_cost(violation if allowed else self._cost)

    def _add_columns(self) -> None:
        new = self.pool.admit()
        points = self.pool.matrix[:, new]
        if not points.shape[1]:
            return
        weighed = np.flatnonzero(~self.pool.is_ray[new])
        convexity = csc_array(
            (np.ones(len(weighed)), (self.pool.block[new][weighed], weighed)),
            shape=(self._block_count, points.shape[1]),
        )
        cost = points.T @ self._coupling.cost
        self._highs.add_columns(
            cost, csc_array(vstack([self._coupling.matrix @ points, convexity]))
        )
        self._cost = np.append(self._cost, cost)

    def _combination(self, value: float) -> Combination:
        solution, duals = self._highs.point, self._highs.duals
        first = len(self._cost) - len(self.pool)
        weights = solution[first:]
        point = self.pool.matrix @ weights
        point[self._alone] = solution[: len(self._alone)]
        if len(self.pool) > self.capacity and value > -math.inf:
            weights = self._drop_dearest(weights, first)
        return Combination(value, point, weights, duals[: self._coupling.row_count])

    def _drop_dearest(self, weights: Vector, first: int) -> Vector:
        """Halve the pool, keeping the columns that the LP uses or nearly would."""
        reduced = self._highs.reduced_costs[first:]
        kept = (weights > 0) | (reduced == 0)
        kept[np.argsort(reduced, kind="stable")[: self.capacity // 2]] = True
        self._highs.delete_columns(first + np.flatnonzero(~kept))
        self._cost = np.append(self._cost[:first], self._cost[first:][kept])
        self.pool.keep_only(kept)
        return weights[kept]
