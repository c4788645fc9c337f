"""Stands between a block and its solver, so that every answer is checked and every bound holds."""

import logging
import math
import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pyomo_telenet.blocks.rays import RayFinder
from pyomo_telenet.blocks.solver import (
    NOTHING_PROVEN,
    BlockFailure,
    BlockSolution,
    BlockSolver,
    Loader,
)
from pyomo_telenet.common.arrays import Vector
from pyomo_telenet.common.program import LinearProgram, box_minimum
from pyomo_telenet.common.stopping import Clock

logger = logging.getLogger(__name__)


class BlockAnswer(NamedTuple):
    """A checked answer. `point` is the same array as last time unless a better one was found."""

    point: Vector | None
    bound: float
    ray: Vector | None
    is_final: bool  # more time would not change it
    is_blind: bool = False  # time ran out before the solver had any point for these costs


class GuardedBlock:
    """Tries each of a block's solvers in turn, loading one when it is first needed."""

    def __init__(
        self,
        number: int,
        program: LinearProgram,
        loaders: Sequence[Loader],
        clock: Clock,
    ) -> None:
        self.program = program
        self.failure: str | None = None
        self._number = number
        self._loaders = loaders
        self._solvers: dict[int, BlockSolver] = {}
        self._clock = clock
        self._rays: RayFinder | None = None
        self._point: Vector | None = None

    def close(self) -> None:
        while self._solvers:
            self._solvers.popitem()[1].close()

    def solve(self, cost: Vector, time_limit: float) -> BlockAnswer:
        started = time.perf_counter()
        solution = self._ask_solvers(cost, time_limit)
        is_blind = solution.point is None and time.perf_counter() - started >= 0.9 * time_limit
        bound = solution.bound
        if bound == math.inf:
            return BlockAnswer(None, bound, None, True)
        if bound == -math.inf:
            bound = box_minimum(cost, self.program.lower, self.program.upper)
        if bound == -math.inf and self._clock.remaining:
            self._rays = self._rays or RayFinder(self.program, self._clock)
            if (ray := self._rays.descent(cost)) is not None:
                if (
                    self._point is None
                    and self._ask_solvers(0 * cost, time_limit).bound == math.inf
                ):
                    return BlockAnswer(None, math.inf, None, True)
                return BlockAnswer(self._point, bound, ray, self._point is not None)
        if self._point is None:
            return BlockAnswer(None, bound, None, False, is_blind)
        value = float(cost @ self._point)
        is_final = value - bound <= 1e-9 * abs(value) or value - bound <= _noise(cost, self._point)
        return BlockAnswer(
            self._point, min(bound, value), None, is_final, is_blind and not is_final
        )

    def _ask_solvers(self, cost: Vector, time_limit: float) -> BlockSolution:
        """Return the first sound answer, and keep the best point."""
        for rank, load in enumerate(self._loaders):
            if not (seconds := min(time_limit, self._clock.remaining)):
                break
            try:
                if rank not in self._solvers:
                    self._solvers[rank] = load(self._number, self.program)
                solution = self._solvers[rank].solve(cost, seconds)
                if solution is None:
                    continue
                self._accept(solution, cost)
            except BlockFailure as failure:
                logger.debug("Block %d: %s.", self._number, failure)
                self.failure = self.failure or str(failure)
                continue
            # Infeasibility ends the whole run, so every solver must agree on it.
            if solution.bound < math.inf or rank == len(self._loaders) - 1:
                return solution
        return NOTHING_PROVEN

    def _accept(self, solution: BlockSolution, cost: Vector) -> None:
        if solution.point is not None:
            point = self.program.snap(solution.point)
            if self._point is None or cost @ point < cost @ self._point:
                if not self.program.satisfies_rows(point):
                    raise BlockFailure("the solver's point breaks a row once it is rounded")
                self._point = point
        if self._point is not None:
            value = float(cost @ self._point)
            if solution.bound - value > 1e-7 * abs(value) + 1e4 * _noise(cost, self._point):
                raise BlockFailure("the solver's bound is above the cost of a feasible point")


def _noise(cost: Vector, point: Vector) -> float:
    return 1e-11 * float(np.abs(cost) @ (1 + np.abs(point)))
