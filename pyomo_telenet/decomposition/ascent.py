"""Climb the dual function with a method, until the master LP shows that nothing is left to gain."""

import math
from collections.abc import Generator, Sequence
from enum import Enum, auto

import numpy as np

from pyomo_telenet.common.arrays import Vector
from pyomo_telenet.common.stopping import Clock, Stop, StopReason
from pyomo_telenet.decomposition.evaluator import Evaluator
from pyomo_telenet.decomposition.lagrangian import Evaluation, Lagrangian
from pyomo_telenet.decomposition.master import Combination, Master
from pyomo_telenet.decomposition.record import Record
from pyomo_telenet.decomposition.settings import Settings
from pyomo_telenet.dual.method import Start

# The stop test is run after this many calls, or this share of those so far if that is more.
TEST_INTERVAL = 10
TEST_SHARE = 0.1
# The first step, as a share of the size of typical multipliers, or of a given start.
COLD_STEP = 0.3
WARM_STEP = 0.01
USEFUL_SHRINKAGE = 0.8
LARGEST_MULTIPLIER = 1e100


class _Verdict(Enum):
    converged = auto()
    lacks_proof = auto()  # the blocks have no better points, but their bounds do not show it
    go_on = auto()


class Ascent:
    """`steps` pauses after each oracle call, so that the caller can fit heuristics in between."""

    def __init__(
        self,
        lagrangian: Lagrangian,
        master: Master,
        record: Record,
        settings: Settings,
        clock: Clock,
    ) -> None:
        self._lagrangian, self._master, self._record = lagrangian, master, record
        self._settings, self._clock = settings, clock
        self._evaluator = Evaluator(lagrangian, master.pool, record, settings, clock)
        # A loose rel_gap is for the gap to a point, which a loose dual might fail to close.
        self._tolerance = min(settings.rel_gap, 1e-6) if settings.heuristics else settings.rel_gap

    def steps(self, candidates: Sequence[Vector]) -> Generator[None, None, StopReason]:
        """Return why the dual has ended. A limit or a closed gap raises `Stop` instead."""
        try:
            evaluation = max(map(self._evaluator.evaluate, candidates), key=lambda e: e.value)
            yield
            if len(evaluation.multipliers) and (yield from self._follow_method(evaluation)):
                return StopReason.converged
            return (yield from self._finish())
        except Stop as stop:
            if stop.reason in (StopReason.evaluation_limit, StopReason.unbounded):
                return stop.reason
            raise

    def _follow_method(self, evaluation: Evaluation) -> Generator[None, None, bool]:
        """Return True if the stop test passes before the method has run out of moves."""
        record, evaluator = self._record, self._evaluator
        search = self._settings.method(self._start(evaluation.multipliers))
        next(search)
        next_test: float = TEST_INTERVAL
        while True:
            try:
                multipliers = search.send(evaluation.sample)
            except StopIteration:
                return False
            if not np.abs(multipliers).max() < LARGEST_MULTIPLIER:
                return False
            evaluation = evaluator.evaluate(multipliers)
            if record.reaches_target(evaluator.promised_value):
                evaluator.prove()
            if record.evaluations >= next_test or self._master.pool.waiting > self._master.capacity:
                if (verdict := self._test()) is not _Verdict.go_on:
                    return verdict is _Verdict.converged
                next_test = max(record.evaluations + TEST_INTERVAL, (1 + TEST_SHARE) * next_test)
            yield

    def _test(self) -> _Verdict:
        """Compare the record with the master LP. Try that LP's duals while they narrow the gap."""
        if self._is_unproven():
            self._evaluator.prove()
        last_gap = math.inf
        while (combination := self._combine()) and not self._has_converged(combination):
            gap = combination.value - self._record.dual_value
            if gap > USEFUL_SHRINKAGE * last_gap:
                return _Verdict.go_on
            evaluation = self._try_duals(combination)
            if self._has_converged(combination):
                break
            if not self._master.pool.waiting and evaluation and not evaluation.is_final:
                return _Verdict.lacks_proof
            if gap == math.inf or not self._master.pool.waiting:
                return _Verdict.go_on
            last_gap = gap
        return _Verdict.go_on if combination is None else _Verdict.converged

    def _finish(self) -> Generator[None, None, StopReason]:
        """Go on from the master LP's duals alone, as long as they lead to new block solutions.

        These reach multipliers that a method can only approach, such as the edge of the domain.
        """
        patience = 100 + 10 * len(self._record.multipliers)
        idle, least_gap = 0, math.inf
        while idle < patience and (combination := self._combine()):
            if not self._has_converged(combination):
                self._try_duals(combination)
            if self._has_converged(combination):
                return StopReason.converged
            if not self._master.pool.waiting:
                if not self._is_unproven():
                    break
                self._evaluator.prove()
            gap = combination.value - self._record.dual_value
            idle, least_gap = (0, gap) if gap < 0.999 * least_gap else (idle + 1, least_gap)
            yield
        self._clock.check()
        return StopReason.stalled

    def _combine(self) -> Combination | None:
        combination = self._master.solve()
        if combination is None:
            return None
        if combination.value == -math.inf:
            if self._record.dual_value == -math.inf:
                raise Stop(StopReason.unbounded)
            return None  # a proven bound outranks the LP solver's word
        if self._settings.heuristics and combination.value < math.inf:
            self._record.offer(combination.point, "rounding")
        return combination

    def _try_duals(self, combination: Combination) -> Evaluation | None:
        if combination.value < math.inf:
            return self._evaluator.evaluate(combination.duals)
        self._evaluator.test_feasibility(combination.duals)
        return None

    def _has_converged(self, combination: Combination) -> bool:
        return self._record.is_within(self._tolerance, combination.value, self._record.dual_value)

    def _is_unproven(self) -> bool:
        promised = self._evaluator.promised_value
        return promised > -math.inf and not self._record.is_within(
            self._tolerance / 2, promised, self._record.dual_value
        )

    def _start(self, multipliers: Vector) -> Start:
        typical = float(np.linalg.norm(self._lagrangian.typical_multipliers()))
        step = WARM_STEP * float(np.linalg.norm(multipliers)) or COLD_STEP * typical
        return Start(multipliers, self._lagrangian.lower, self._lagrangian.upper, step)
