"""Oracle calls at the root, with their bookkeeping: limits, global bounds and the column pool."""

import math

import numpy as np

from pyomo_telenet.blocks.block_set import TimeAllowance
from pyomo_telenet.common.arrays import Vector
from pyomo_telenet.common.stopping import Stop, StopReason
from pyomo_telenet.decomposition.relaxation.dual_function import DualFunction, Evaluation
from pyomo_telenet.decomposition.relaxation.primal_recovery import PrimalRecovery
from pyomo_telenet.decomposition.state.context import Context

TIME_GROWTH = 4.0
MANY_BLOCKS = 50  # without a kernel


class Evaluator:
    """The root's oracle. Each method may end the run, by raising `Stop`.

    The blocks first get a short time. Only the multipliers that promise most get longer, to prove
    their value.
    """

    def __init__(self, function: DualFunction, recovery: PrimalRecovery, context: Context) -> None:
        self._function, self._recovery, self._pool = function, recovery, recovery.master.pool
        self._bounds, self._settings, self._clock = context.bounds, context.settings, context.clock
        self.first_seconds, self._max_seconds, _ = context.root_time
        general = function.decomposition.blocks.matches.count(None)
        self._may_steer = general >= MANY_BLOCKS and not self._settings.max_evaluations
        self._unproven: tuple[Evaluation, float] | None = None  # and the time that it was given

    @property
    def promised_value(self) -> float:
        """The highest value of the dual function that more time for the blocks might prove."""
        return self._unproven[0].sample.value if self._unproven else -math.inf

    def evaluate(self, multipliers: Vector, *, is_steering: bool = False) -> Evaluation:
        """While a method only steers, some of many blocks may be left out, for a weaker bound."""
        return self._evaluate(multipliers, self.first_seconds, is_steering and self._may_steer)

    def prove(self) -> None:
        """Return to the most promising multipliers, with more time for the blocks."""
        if self._unproven:
            evaluation, seconds = self._unproven
            self._unproven = None
            again = self._evaluate(evaluation.multipliers, TIME_GROWTH * seconds)
            # If the short solves miss better points, they mislead the method.
            if not self._bounds.is_within(1e-7, evaluation.sample.value, again.sample.value):
                self.first_seconds = min(2 * self.first_seconds, self._max_seconds)

    def price_for_feasibility(self, weights: Vector) -> None:
        """Find columns that lessen the weighted violation, or stop as infeasible.

        If even the least violation over the blocks is positive, no point satisfies the rows.
        """
        seconds = self.first_seconds
        while True:
            self._check_limits()
            known = self._pool.found
            evaluation = self._function.farkas_pricing(weights, self._allowance(seconds))
            self._pool.add_evaluation(evaluation)
            self._bounds.note_evaluation(None, evaluation.value)
            doubt = 0.1 * np.abs(evaluation.multipliers) @ self._function.coupling.row_tolerance
            is_refuted = evaluation.value > doubt + 1e-8 * evaluation.terms
            if is_refuted and self._bounds.incumbent is None:
                raise Stop(StopReason.infeasible)
            if evaluation.is_final or self._pool.found > known or seconds >= self._max_seconds:
                return
            seconds *= TIME_GROWTH

    def _evaluate(
        self, multipliers: Vector, seconds: float, is_steering: bool = False
    ) -> Evaluation:
        self._check_limits()
        evaluation = self._function.evaluate(
            multipliers, self._allowance(seconds)._replace(is_steering=is_steering)
        )
        if evaluation.value == math.inf:
            self._bounds.note_evaluation(None, evaluation.value)
            raise Stop(StopReason.infeasible)
        self._pool.add_evaluation(evaluation)
        self._recovery.note(evaluation)
        promise = evaluation.sample.value
        may_prove_more = not evaluation.is_final and seconds < self._max_seconds
        if may_prove_more and (promise > self.promised_value or not self._unproven):
            self._unproven = evaluation, seconds
        try:
            self._bounds.note_evaluation(evaluation.multipliers, evaluation.value)
        except Stop:
            self._offer(evaluation)  # the last call's point counts too
            raise
        self._offer(evaluation)
        return evaluation

    def _allowance(self, seconds: float) -> TimeAllowance:
        return TimeAllowance(min(seconds, self._max_seconds), self._max_seconds)

    def _offer(self, evaluation: Evaluation) -> None:
        is_wanted = self._settings.heuristics and evaluation.has_point.all()
        if is_wanted and self._function.coupling.satisfies_rows(evaluation.point):
            self._bounds.offer(evaluation.point, "blocks")

    def _check_limits(self) -> None:
        # The first call is always made: even with no time it gives the variable bounds' bound.
        if self._bounds.evaluations:
            self._clock.check()
        if self._bounds.evaluations == self._settings.max_evaluations:
            raise Stop(StopReason.evaluation_limit)
