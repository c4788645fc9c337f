"""The default block solver: GLPK, which is quick to start, and HiGHS for what GLPK finds hard."""

import time

from pyomo_telenet.blocks.glpk import GlpkSolver
from pyomo_telenet.blocks.highs import HighsSolver
from pyomo_telenet.blocks.solver import BlockSolution
from pyomo_telenet.common.arrays import Vector
from pyomo_telenet.common.program import LinearProgram
from pyomo_telenet.common.stopping import Clock

GLPK_SECONDS = 1.0  # also the longest that Ctrl-C waits, as GLPK cannot be interrupted


class EscalatingSolver:
    """Once GLPK has run out of its second on a block, long solves of that block go to HiGHS."""

    def __init__(self, program: LinearProgram, clock: Clock) -> None:
        self._program, self._clock = program, clock
        self._glpk = GlpkSolver(program)
        self._highs: HighsSolver | None = None

    def close(self) -> None:
        self._glpk.close()

    def solve(self, cost: Vector, time_limit: float) -> BlockSolution:
        if time_limit <= GLPK_SECONDS:
            return self._glpk.solve(cost, time_limit)
        if self._highs is not None:
            return self._highs.solve(cost, time_limit)
        started = time.perf_counter()
        first = self._glpk.solve(cost, GLPK_SECONDS)
        spent = time.perf_counter() - started
        if spent < 0.95 * GLPK_SECONDS or spent >= time_limit:
            return first
        self._highs = HighsSolver(self._program, self._clock)
        second = self._highs.solve(cost, time_limit - spent)
        points = [point for point in (first.point, second.point) if point is not None]
        return BlockSolution(
            point=min(points, key=lambda point: float(cost @ point), default=None),
            bound=max(first.bound, second.bound),
        )
