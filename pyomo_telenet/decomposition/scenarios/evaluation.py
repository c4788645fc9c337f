"""The cost of a first stage: solve each scenario for it, and give up once it cannot win."""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pyomo_telenet.common.arrays import Indices, Vector, members
from pyomo_telenet.decomposition.scenarios.restating import Restatement
from pyomo_telenet.decomposition.scenarios.rounds import Rounds
from pyomo_telenet.decomposition.scenarios.solver import Answers, Request
from pyomo_telenet.decomposition.state.context import Context


class EvaluationTuning(NamedTuple):
    first_seconds: float = 0.002  # for a scenario,
    round_seconds: float = 0.2  # or for all if that is more
    growth: float = 6.0  # each time that a first stage needs a better proof
    gap_share: float = 0.25  # of the run's allowed gap, for all the scenarios together
    rough_gap: float = 0.02  # of a scenario's part of the value, for a second look
    kept_values: float = 3e7  # in the unfinished trials
    kept_cuts: int = 12


TUNING = EvaluationTuning()


@dataclass(eq=False)
class Trial:
    """What is known of the scenarios at one first stage."""

    point: Vector
    own_cost: float
    lower: Vector  # by scenario
    upper: Vector
    columns: Vector | None = None  # of the points behind `upper`
    seconds: float = 0.0  # that each scenario's tree last had
    offered: float = math.inf

    @property
    def bound(self) -> float:
        return math.inf if (self.lower == np.inf).any() else self.own_cost + float(self.lower.sum())


class Evaluations:
    """No first stage is evaluated twice: one that comes again goes on from where it was left."""

    def __init__(self, restatement: Restatement, rounds: Rounds, context: Context) -> None:
        self._restatement, self._stages, self._rounds = restatement, restatement.stages, rounds
        self._bounds, self._clock = context.bounds, context.clock
        self._max_seconds = context.root_time[1]
        self._trials: dict[bytes, Trial] = {}
        self._lost: dict[bytes, float] = {}  # the bounds of those that cannot win
        self._cuts: deque[tuple[Vector, Vector]] = deque(maxlen=TUNING.kept_cuts)
        self.margin = 0.0  # a share of the value: a first stage this near to winning is finished
        self.runner_up: tuple[float, Vector] | None = None  # the best such, for a heuristic to take
        self._blame = np.zeros(self._stages.count)  # for having had no recourse

    @property
    def gaps(self) -> Vector:
        """By scenario."""
        return TUNING.gap_share * self._bounds.gap_tolerance * self._stages.weight

    def note_cuts(self, minima: Vector, prices: Vector) -> None:
        """Q_s(x) >= minima[s] - prices . x  for all feasible x. They help to give up early."""
        self._cuts.append((minima, prices))

    def is_new(self, point: Vector) -> bool:
        return _key(point) not in self._trials and _key(point) not in self._lost

    def trial(self, point: Vector) -> Trial:
        stages, key = self._stages, _key(point)
        if key not in self._trials:
            lower, own_cost = np.full(stages.count, -np.inf), stages.first.objective(point)
            for minima, prices in self._cuts:
                lower = np.maximum(
                    lower, minima - stages.by_scenario(prices * point[stages.shared])
                )
            self._make_room()
            self._trials[key] = Trial(point, own_cost, lower, np.full(stages.count, np.inf))
        return self._trials[key]

    def bound(self, trial: Trial) -> float:
        return max(trial.bound, self._lost.get(_key(trial.point), -math.inf))

    def is_settled(self, trial: Trial) -> bool:
        """Whether more time could change nothing."""
        is_lost = self.bound(trial) >= self._bounds.cutoff
        return (
            is_lost or not len(self._open(trial, self.gaps)) or trial.seconds >= self._max_seconds
        )

    def note(self, trial: Trial, numbers: Indices, answers: Answers, found_by: str) -> None:
        """Offer the point if every scenario now has one. May raise `Stop`."""
        first_column = self._stages.first_column
        proven = np.minimum(answers.bounds, trial.upper[numbers])
        trial.lower[numbers] = np.maximum(trial.lower[numbers], proven)
        self._blame[numbers] += answers.bounds == np.inf
        if (is_better := answers.values < trial.upper[numbers]).any():
            trial.columns = np.zeros(first_column[-1]) if trial.columns is None else trial.columns
            is_new = np.repeat(is_better, np.diff(first_column)[numbers])
            trial.columns[members(first_column, numbers[is_better])] = answers.points[is_new]
            trial.upper[numbers[is_better]] = answers.values[is_better]
        value, best = trial.own_cost + trial.upper.sum(), self._bounds.objective
        is_gain = value < min(trial.offered, math.inf if best is None else best)
        if is_gain and trial.columns is not None and trial.offered == math.inf:
            self._offer(trial, found_by)

    def estimate(self, trial: Trial, found_by: str) -> Iterator[None]:
        """A first look, and a second at the scenarios that are far off. May raise `Stop`."""
        yield from self.evaluate(trial, found_by)
        if math.isfinite(trial.bound):
            yield from self.evaluate(trial, found_by, TUNING.rough_gap * abs(trial.bound))

    def evaluate(self, trial: Trial, found_by: str, gap: float = 0.0) -> Iterator[None]:
        """Each call gives the scenarios that are still open more time. May raise `Stop`."""
        gaps = np.maximum(self.gaps, gap * self._stages.weight)
        if self.is_settled(trial) or not len(order := self._open(trial, gaps)):
            return
        first = max(TUNING.first_seconds, TUNING.round_seconds / self._stages.count)
        trial.seconds = min(max(first, TUNING.growth * trial.seconds), self._max_seconds)
        fixed = trial.point[self._stages.shared]
        order = order[np.argsort(-self._blame[order], kind="stable")]
        request = Request(fixed, fixed, trial.seconds, None, trial.upper - gaps, gaps)
        for numbers, answers in self._rounds.batches(order, request):
            self.note(trial, numbers, answers, found_by)
            yield
            if trial.bound >= self._bounds.cutoff + self._reach():
                break
        self._offer(trial, found_by)

    def _offer(self, trial: Trial, found_by: str) -> None:
        value = trial.own_cost + float(trial.upper.sum())
        if value < trial.offered and trial.columns is not None:
            trial.offered = value
            point = self._restatement.point(trial.point, trial.columns)
            rival = self.runner_up[0] if self.runner_up else self._bounds.cutoff + self._reach()
            if not self._bounds.offer(point, found_by) and self.margin and value < rival:
                self.runner_up = value, point

    def _reach(self) -> float:
        return self.margin * abs(self._bounds.objective or 0.0)

    def _open(self, trial: Trial, gaps: Vector) -> Indices:
        noise = 1e-9 * np.abs(np.nan_to_num(trial.upper, posinf=0.0))
        return np.flatnonzero(trial.upper > trial.lower + 1.01 * gaps + noise)

    def _make_room(self) -> None:
        """Only the bound stays of a trial that has lost, or of the worst where there are many."""
        most = max(4, min(200, int(TUNING.kept_values / self._stages.first_column[-1])))
        if len(self._trials) >= most:
            by_bound = sorted(self._trials.items(), key=lambda entry: entry[1].bound)
            for rank, (key, trial) in enumerate(by_bound):
                if rank >= most // 2 or trial.bound >= self._bounds.cutoff:
                    self._lost[key] = self.bound(self._trials.pop(key))


def _key(point: Vector) -> bytes:
    return (point + 0.0).tobytes()
