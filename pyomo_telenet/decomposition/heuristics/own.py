"""A heuristic, or a bound, that comes with the model."""

import math
from abc import abstractmethod

import numpy as np

from pyomo_telenet.common.arrays import Vector
from pyomo_telenet.common.stopping import Clock
from pyomo_telenet.decomposition.heuristics import sub_mip
from pyomo_telenet.decomposition.heuristics.heuristic import Call, Heuristic, Timing

FIRST_SHARE = 0.2  # of the time limit
COMPLETION_SECONDS = 2.0


class OwnHeuristic(Heuristic):
    """It runs before anything else, so that a point comes early, and at the head of each pass."""

    timing = Timing.START | Timing.LEAD
    weight = 0.8

    def applies(self, call: Call) -> bool:
        return bool(call.clock.remaining)

    def run(self, call: Call) -> None:
        """It cannot charge a clock that counts work, so it gets a real one."""
        wall, is_first = self.workspace.context.clock.wall, call.timing is Timing.START
        seconds = FIRST_SHARE * wall.limit if is_first else call.clock.remaining
        clock = wall.allowance(seconds if wall.limit < math.inf else math.inf)
        self.search(clock, None if is_first else call.estimate.point, self._seed())

    @abstractmethod
    def search(self, clock: Clock, mean: Vector | None, seed: int) -> None: ...

    def offer_partial(self, point: Vector, found_by: str | None = None) -> bool:
        """As `offer`. A sub-MIP chooses the values that are NaN."""
        if (is_open := np.isnan(point)).any():
            point = self.program.snap(np.where(is_open, 0.0, point))
            rest, _, columns, point = self.program.fixed_outside(is_open, point)
            clock = self.workspace.context.clock.allowance(COMPLETION_SECONDS)
            found, _ = sub_mip.solve(rest, point[columns], rest.integer, clock)
            point[columns] = 0.0 if found is None else found
        return self.bounds.offer(point, found_by or self.name)

    def _seed(self) -> int:
        entropy = [self.workspace.context.settings.seed, self.bounds.evaluations]
        return int(np.random.default_rng(entropy).integers(1 << 31))


class OwnBound(OwnHeuristic):
    """It is in no pass. It is called once, with all the time that the dual has left."""

    timing = Timing(0)
    sign = 1.0  # of the model's objective, for messages
    has_searched = False  # for points, better than the engine's heuristics would

    def take_turn(self) -> None:
        """May raise `Stop`."""
        wall, estimate = self.workspace.context.clock.wall, self.workspace.recovery.estimate(0.0)
        mean = None if estimate is None else estimate.point
        self.search(wall.allowance(math.inf), mean, self._seed())

    def prove(self, bound: float, by: str | None) -> None:
        """May raise `Stop`."""
        self.bounds.note_own_bound(bound, by or self.name, self.sign)
