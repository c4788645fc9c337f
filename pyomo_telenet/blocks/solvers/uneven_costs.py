"""Keep a MIP solver's bound true when a huge cost, such as a penalty, sits beside small ones.

A solver's tolerances follow the largest cost, so it may overlook the small ones altogether and
still say optimal.
"""

import math
import time

import numpy as np

from pyomo_telenet.blocks.solvers.guard import has_uneven_row
from pyomo_telenet.blocks.solvers.interface import BlockSolution, BlockSolver
from pyomo_telenet.blocks.solvers.shifting import far_origin
from pyomo_telenet.common.arrays import Vector
from pyomo_telenet.common.program import LinearProgram
from pyomo_telenet.common.tolerances import COST_RESOLUTION, VISIBLE_COST

HEADROOM = 1e3
ROUNDS = 3


def is_even(program: LinearProgram) -> bool:
    """Whether one solver's word is enough, as it is for a block with such numbers."""
    sizes = np.abs(program.cost[program.cost != 0])
    is_visible = sizes.min(initial=math.inf) >= VISIBLE_COST * sizes.max(initial=0.0)
    return bool(is_visible) and not (has_uneven_row(program) or far_origin(program).any())


class CostCapping:
    """Solves again with the huge costs capped, where their variables rest at their cheaper bound.

    Charging the rest of such a cost at that bound makes a relaxation, so its bound holds too.
    """

    def __init__(self, solver: BlockSolver, program: LinearProgram) -> None:
        self._solver, self._program = solver, program

    def close(self) -> None:
        self._solver.close()

    def solve(self, cost: Vector, time_limit: float) -> BlockSolution | None:
        deadline = time.perf_counter() + time_limit
        solution = self._solver.solve(cost, time_limit)
        if solution is None or solution.point is None or not self._program.integer.any():
            return solution
        point = self._program.snap(solution.point)
        if not (doubt := self._doubt(cost, point)):
            return solution
        bound, largest = solution.bound - doubt, np.abs(cost).max()
        cheaper_end = np.where(cost > 0, self._program.lower, self._program.upper)
        for _ in range(ROUNDS):
            cap = HEADROOM * np.abs(cost[point != cheaper_end]).max(initial=0.0)
            seconds = deadline - time.perf_counter()
            if not (0 < cap < 0.1 * largest and seconds > 0):
                break
            capped, largest = np.clip(cost, -cap, cap), cap
            again = self._solver.solve(capped, seconds)
            if again is None or again.point is None:
                break
            rest = float((cost - capped) @ np.where(cost == capped, 0.0, cheaper_end))
            other = self._program.snap(again.point)
            bound = max(bound, again.bound - self._doubt(capped, other) + rest)
            point = other if cost @ other < cost @ point else point
        return BlockSolution(point=point, bound=bound)

    def _doubt(self, cost: Vector, point: Vector) -> float:
        """What overlooking the small costs could have hidden."""
        size = np.abs(cost)
        largest = size.max()
        if not (small := (size < VISIBLE_COST * largest) & (size > 0)).any():
            return 0.0
        width = (self._program.upper - self._program.lower)[small]
        width = np.where(np.isinf(width), 1 + np.abs(point).max(), width)
        return float(np.minimum(size[small], COST_RESOLUTION * largest * len(cost)) @ width)
