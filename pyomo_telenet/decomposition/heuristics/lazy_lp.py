"""An LP whose rows of two variables are added only once they are broken, as most never are."""

import numpy as np

from pyomo_telenet.common.arrays import Vector
from pyomo_telenet.common.highs import Ending, Highs
from pyomo_telenet.common.program import LinearProgram
from pyomo_telenet.common.stopping import Clock


class LazyLp:
    """It begins with those that bind at a guess."""

    def __init__(self, program: LinearProgram, guess: Vector, clock: Clock) -> None:
        self._program = program
        near = 0.2 * (program.magnitudes @ np.abs(guess))
        is_slack = (program.violation(guess) < -near) | (near < 1e-3)
        self._is_left_out = (
            (program.row_lengths == 2) & (program.row_lower < program.row_upper) & is_slack
        )
        first = program.part(np.flatnonzero(~self._is_left_out), np.arange(program.column_count))
        self._lp = Highs(first, clock, relax=True)

    def solve(self, cost: Vector, clock: Clock, rounds: int) -> Vector | None:
        """After so many rounds, the point may still break some of those rows."""
        program, lp = self._program, self._lp
        lp.set_cost(cost)
        for _ in range(rounds):
            if lp.solve(clock.remaining) is not Ending.optimal:
                return None
            point = lp.point
            broken = np.flatnonzero(self._is_left_out & (program.violation(point) > 1e-6))
            if not len(broken):
                break
            self._is_left_out[broken] = False
            lp.add_rows(
                program.matrix[broken], program.row_lower[broken], program.row_upper[broken]
            )
        return point
