"""Climb the dual function with a method, until the master LP shows that nothing is left to gain."""

import math
from collections.abc import Generator, Iterator, Sequence
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from pyomo_telenet.common.arrays import State, Vector
from pyomo_telenet.common.stopping import Stop, StopReason
from pyomo_telenet.decomposition.relaxation.dual_function import DualFunction, Evaluation
from pyomo_telenet.decomposition.relaxation.evaluator import Evaluator
from pyomo_telenet.decomposition.relaxation.master import MasterSolution
from pyomo_telenet.decomposition.relaxation.primal_recovery import AFFORDABLE_WORK, PrimalRecovery
from pyomo_telenet.decomposition.relaxation.starting import Beginning
from pyomo_telenet.decomposition.state.context import Context
from pyomo_telenet.dual.method import Memory, Peak, Start, Stepper, norm


class AscentTuning(NamedTuple):
    """The stop test runs now and then, while its work stays below a share of the oracle's."""

    test_interval: int = 10  # oracle calls,
    test_growth: float = 0.1  # or this share of those so far if that is more
    work_share: float = 0.5
    work_share_with_target: float = 0.1
    free_work: float = 0.02
    cold_step: float = 0.3  # the first, as a share of the size of typical multipliers
    warm_step: float = 0.005  # as a share of the size of a given start
    rough_step: float = 0.1
    useful_shrinkage: float = 0.8  # of the gap, for the master's duals to be tried again


TUNING = AscentTuning()
LARGEST_MULTIPLIER = 1e100


class _TestResult(Enum):
    converged = auto()
    lacks_proof = auto()  # the blocks have no better points, but their bounds do not show it
    go_on = auto()


class Ascent:
    """The climb at the root, from the best of some first multipliers.

    `steps` pauses after each oracle call. A limit or a closed gap raises `Stop` there. Otherwise,
    once the steps have ended, `ending` says why.
    """

    def __init__(
        self,
        function: DualFunction,
        recovery: PrimalRecovery,
        context: Context,
        beginning: Beginning,
    ) -> None:
        settings = self._settings = context.settings
        self._function, self._master = function, recovery.master
        self._bounds, self._clock = context.bounds, context.clock
        self._evaluator = Evaluator(function, recovery, context)
        self.steps, self.ending = self._steps(beginning.candidates), StopReason.stalled
        # A loose rel_gap is for the gap to a point, which a loose dual might fail to close.
        self._tolerance = min(settings.rel_gap, 1e-6) if settings.heuristics else settings.rel_gap
        self._first_step = TUNING.rough_step if beginning.is_rough else TUNING.warm_step
        self._test_work, self._is_handed_over = 0.0, False
        self._memory = Memory()
        self._terms = [self._tolerance, settings.block_time_limit]  # on which the method ends

    def state(self) -> State:
        return {
            "method": self._memory.state(),
            "terms": self._terms,
            "block_seconds": self._evaluator.first_seconds,
            "solutions": self._master.pool.state(),
        }

    def restore(self, state: State) -> None:
        self._memory = Memory(state["method"])
        self._memory.has_ended &= state["terms"] == self._terms
        if self._settings.block_time_limit is None:
            self._evaluator.first_seconds = state["block_seconds"]
        self._master.pool.restore(state["solutions"])
        self._master.admit()

    def hand_over(self) -> None:
        """Leave the rest to column generation, whatever its master LP costs."""
        self._is_handed_over = True

    def _steps(self, candidates: Sequence[Vector]) -> Iterator[None]:
        try:
            evaluation = max(map(self._evaluator.evaluate, candidates), key=lambda e: e.value)
            yield
            has_rows = len(evaluation.multipliers)
            has_converged = has_rows and (yield from self._follow_method(evaluation))
            self._memory.has_ended = True
            self.ending = StopReason.converged if has_converged else (yield from self._finish())
        except Stop as stop:
            if stop.reason not in (StopReason.evaluation_limit, StopReason.unbounded):
                raise
            self.ending = stop.reason

    def _follow_method(self, first: Evaluation) -> Generator[None, None, bool]:
        """Return True if the stop test passes before the method has run out of moves."""
        bounds, evaluator = self._bounds, self._evaluator
        start = self._start(first.multipliers)
        stepper = Stepper(self._settings.method, start, self._peak, self._memory)
        if self._memory.has_ended:
            return False
        multipliers = stepper.next_point(None)
        if multipliers is not None and (multipliers == first.multipliers).all():
            multipliers = stepper.next_point(first.sample)
        next_test: float = TUNING.test_interval
        while multipliers is not None and np.abs(multipliers).max() < LARGEST_MULTIPLIER:
            sample = evaluator.evaluate(multipliers, is_steering=True).sample
            if bounds.reaches_target(evaluator.promised_value):
                evaluator.prove()
            if bounds.evaluations >= next_test:
                if self._is_unproven():
                    evaluator.prove()
                if (result := self._test()) is not _TestResult.go_on:
                    return result is _TestResult.converged
                next_test = max(
                    bounds.evaluations + TUNING.test_interval, (1 + TUNING.test_growth) * next_test
                )
            yield
            multipliers = None if self._is_handed_over else stepper.next_point(sample)
        return False

    def _peak(self, lower: Vector, upper: Vector) -> Peak | None:
        peak = self._master.peak(lower, upper)
        self._clock.check()
        return peak

    def _test(self) -> _TestResult:
        """Compare the dual value with the master's. Try its duals while they narrow the gap."""
        last_gap = math.inf
        while self._can_afford(TUNING.free_work) and (master := self._solve_master()):
            if self._has_converged(master):
                return _TestResult.converged
            gap = master.value - self._bounds.dual_value
            if gap > TUNING.useful_shrinkage * last_gap or not self._settings.polish:
                break
            evaluation = self._try_duals(master)
            if self._has_converged(master):
                return _TestResult.converged
            if not self._master.pool.waiting and evaluation and not evaluation.is_final:
                return _TestResult.lacks_proof
            if gap == math.inf or not self._master.pool.waiting:
                break
            last_gap = gap
        return _TestResult.go_on

    def _finish(self) -> Generator[None, None, StopReason]:
        """Go on from the master LP's duals alone, as long as they lead to new block solutions.

        These reach multipliers that a method can only approach, such as the edge of the domain.
        Without `polish` they serve only to tell whether there is a finite dual value at all.
        """
        bounds = self._bounds
        allowance = 100 + 10 * len(bounds.multipliers)
        idle, least_gap = 0, math.inf
        while idle < allowance and (self._is_handed_over or self._can_afford(AFFORDABLE_WORK)):
            if (master := self._solve_master()) is None:
                break
            gap = master.value - bounds.dual_value
            if not self._has_converged(master) and (self._settings.polish or gap == math.inf):
                self._try_duals(master)
            if self._has_converged(master):
                return StopReason.converged
            if not self._master.pool.waiting:
                if not self._is_unproven():
                    break
                self._evaluator.prove()
            idle, least_gap = (0, gap) if gap < 0.999 * least_gap else (idle + 1, least_gap)
            yield
        self._clock.check()
        return StopReason.stalled

    def _can_afford(self, allowance: float) -> bool:
        share = (
            TUNING.work_share
            if self._settings.target_bound is None
            else TUNING.work_share_with_target
        )
        budget = share * self._function.blocks.work + allowance
        return self._test_work + self._master.expected_work <= budget

    def _solve_master(self) -> MasterSolution | None:
        before = self._master.work
        master = self._master.solve()
        self._test_work += self._master.work - before
        if master is None:
            return None
        if master.value == -math.inf:
            if self._bounds.dual_value == -math.inf:
                raise Stop(StopReason.unbounded)
            return None  # a proven bound outranks the LP solver's word
        if self._settings.uses("rounding") and master.value < math.inf:
            self._bounds.offer(master.point, "rounding")
        return master

    def _try_duals(self, master: MasterSolution) -> Evaluation | None:
        if master.value < math.inf:
            return self._evaluator.evaluate(master.duals)
        self._evaluator.price_for_feasibility(master.duals)
        return None

    def _has_converged(self, master: MasterSolution) -> bool:
        return self._bounds.is_within(self._tolerance, master.value, self._bounds.dual_value)

    def _is_unproven(self) -> bool:
        promised = self._evaluator.promised_value
        return promised > -math.inf and not self._bounds.is_within(
            self._tolerance / 2, promised, self._bounds.dual_value
        )

    def _start(self, multipliers: Vector) -> Start:
        function = self._function
        step = self._first_step * norm(multipliers) or TUNING.cold_step * norm(
            function.typical_multipliers()
        )
        lower, upper = function.lower.copy(), function.upper.copy()
        return Start(point=multipliers.copy(), lower=lower, upper=upper, step=step)
