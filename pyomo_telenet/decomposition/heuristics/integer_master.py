"""The restricted master in integers: HiGHS chooses one column for each block that has integers."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array, hstack, vstack

from pyomo_telenet.common.arrays import Indices, Vector
from pyomo_telenet.common.stopping import Clock
from pyomo_telenet.decomposition.heuristics import sub_mip
from pyomo_telenet.decomposition.heuristics.heuristic import Call, Heuristic, Timing
from pyomo_telenet.decomposition.relaxation.column_pool import ColumnPool


class IntegerMasterTuning(NamedTuple):
    columns_a_block: int = 10
    min_columns: int = 300
    seconds: float = 3.0  # for the MIP, and again for the LP that it leaves


TUNING = IntegerMasterTuning()


class IntegerMaster(Heuristic):
    """It chooses among the columns that are cheapest at the multipliers, if some are new."""

    name = "integer master"
    solves_mips = True
    weight = 0.25
    _columns_seen = 0

    def applies(self, call: Call) -> bool:
        is_needed = call.timing is Timing.FULL or self.bounds.incumbent is None
        return is_needed and super().applies(call)

    def run(self, call: Call) -> None:
        pool = self.workspace.recovery.master.pool
        if pool.found == self._columns_seen or not len(chosen := self._cheapest(pool)):
            return
        self._columns_seen = pool.found
        point = self._choose(pool, chosen, call.clock.allowance(TUNING.seconds))
        self.offer(point)
        if point is not None:
            clock = self.workspace.context.clock.allowance(TUNING.seconds)
            self.offer(sub_mip.completed(self.program, point, clock))

    def _cheapest(self, pool: ColumnPool) -> Indices:
        """No more than a sub-MIP may have; none if that is too few for every block to get one."""
        rows, points = self.workspace.function.coupling, np.flatnonzero(~pool.is_ray)
        costs = pool.reduced_costs(rows.reduced_cost(rows.cost, self.bounds.multipliers))[points]
        lone_integers = int(self.program.integer[self.partition.singletons.columns].sum())
        wanted = max(TUNING.min_columns, TUNING.columns_a_block * len(pool.blocks))
        count = min(wanted, sub_mip.max_size(self.program) - lone_integers)
        is_enough = count >= np.count_nonzero(pool.multiplicity)
        return points[np.argsort(costs, kind="stable")[: count if is_enough else 0]]

    def _choose(self, pool: ColumnPool, chosen: Indices, clock: Clock) -> Vector | None:
        program, partition = self.program, self.partition
        solutions, blocks, count = pool.matrix[:, chosen], pool.block[chosen], len(chosen)
        lone_rows, alone = partition.singletons
        rows = np.append(partition.coupling, lone_rows)
        lone = program.part(rows, alone)
        integers = np.bincount(partition.column_block, program.integer, partition.block_count)
        convexity = coo_array(
            (np.ones(count), (blocks, len(alone) + np.arange(count))),
            shape=(len(pool.blocks), len(alone) + count),
        )
        activity = hstack([lone.matrix, program.matrix[rows] @ solutions])
        master = replace(
            lone,
            cost=np.append(lone.cost, solutions.T @ program.cost),
            matrix=csr_array(vstack([activity, convexity])),
            row_lower=np.append(lone.row_lower, pool.multiplicity),
            row_upper=np.append(lone.row_upper, pool.multiplicity),
            lower=np.append(lone.lower, np.zeros(count)),
            upper=np.append(lone.upper, pool.multiplicity[blocks]),
            integer=np.append(lone.integer, integers[blocks] > 0),
        )
        found, _ = sub_mip.solve(master, np.zeros(master.column_count), master.integer, clock)
        if found is None:
            return None
        weights = np.zeros(len(pool))
        weights[chosen] = found[len(alone) :]
        point = pool.combined(weights)
        point[alone] = found[: len(alone)]
        return point
