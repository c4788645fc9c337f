"""LP diving from the primal estimate, with backtracking."""

import math

import numpy as np

from pyomo_telenet.common.arrays import Vector
from pyomo_telenet.decomposition.heuristics.heuristic import Call, Heuristic

MAX_BACKTRACKS = 40


class Diving(Heuristic):
    """Once there is an incumbent, it leaves half of its time to the others."""

    name = "diving"

    def applies(self, call: Call) -> bool:
        return self.is_lp_affordable and super().applies(call)

    def run(self, call: Call) -> None:
        merged, diver, clock = self.workspace.merged, self.workspace.diver, call.clock
        if self.bounds.incumbent is not None:
            clock = clock.allowance(clock.remaining / 2)
        diver.release()
        box = diver.program.lower, diver.program.upper
        point: Vector | None = np.clip(merged.shrink(call.estimate.point), *box)
        if call.estimate.value == math.inf:  # an estimate that breaks rows is no lead
            point = diver.relaxation(*box, clock)
        if point is not None:
            point = diver.dive(point, diver.upwards, clock, backtracks=MAX_BACKTRACKS)
        self.offer(None if point is None else merged.expand(point))
