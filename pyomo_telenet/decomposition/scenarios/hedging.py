"""Maximise the dual of the scenarios' ties, within bounds on the first stage.

Each copy has a price, and the prices of a variable add up to its cost. So where the copies agree,
the scenarios' costs add up to the objective, and the sum of their minima is a lower bound.

A step is one of progressive hedging on the kept solutions, repeated until it settles: each price
moves by the probability, times a penalty, times the distance of its mixture from the mean. That is
a proximal bundle step, and the new prices are taken if they gain a share of what was predicted.
"""

import math
from collections.abc import Callable, Generator, Iterator
from typing import NamedTuple

import numpy as np

from pyomo_telenet.common.arrays import Indices, Vector, members
from pyomo_telenet.decomposition.scenarios.rounds import Rounds
from pyomo_telenet.decomposition.scenarios.solution_pool import SolutionPool, hedging_loops
from pyomo_telenet.decomposition.scenarios.solver import Answers, Request
from pyomo_telenet.decomposition.state.context import Context


class HedgingTuning(NamedTuple):
    serious: float = 0.1  # of the predicted gain, for the prices to move
    good: float = 0.5  # and for the penalty to grow
    growth: float = 2.0
    patience: int = 3  # steps that lose, before it shrinks
    first_gain: float = 0.1  # of the value, which the first penalty aims at
    max_promise: float = 1.0  # of the gap
    sweeps: tuple[int, int] = 20, 100
    sweep_work: float = 5e-10  # seconds, for a value in the pool
    first_seconds: float = 0.03  # for a scenario,
    round_seconds: float = 3.0  # or for all if that is more
    doubt: float = 0.25  # of the gap: if the unproven part is more, the scenarios get longer
    time_share: float = 0.1  # of the run so far, at most, for one scenario


TUNING = HedgingTuning()


class Round(NamedTuple):
    """The scenarios at some prices."""

    prices: Vector
    value: float  # of their best known points
    bound: float  # proven; minus infinity if the round was left early
    minima: Vector  # each scenario's part of that


class Hedging:
    """Its steps may raise `Stop`. Each full round is told to `listener`.

    Attributes:
        centre: the round at the prices that it steps from, or None if a scenario has no point.
        bound: the best within the present bounds.
        mean: of the scenarios' mixtures.
        promise: the gain that the last step predicted.
    """

    def __init__(self, rounds: Rounds, context: Context, *, counts_calls: bool = True) -> None:
        stages = self._stages = rounds.stages
        self._rounds, self._context, self._counts_calls = rounds, context, counts_calls
        self.listener: Callable[[Round], None] = lambda _: None
        self.pool = SolutionPool(stages)
        self.centre: Round | None = None
        self.bound, self.promise = -math.inf, math.inf
        self.lower, self.upper = stages.first.lower, stages.first.upper
        self.mean = self.scale = np.zeros(0)
        self.penalty = 0.0
        self._max_seconds = context.root_time[1]
        first = max(TUNING.first_seconds, TUNING.round_seconds / stages.count)
        self.seconds = min(first, self._max_seconds)
        self._losses, self._next, self._round_work = 0, 0, 0.0

    def begin(
        self, lower: Vector, upper: Vector, starts: list[Vector], known: Vector | None = None
    ) -> Iterator[None]:
        """From the best of some prices. At a single one, `known` may lie below the minima."""
        with self._context.clock.paused():
            hedging_loops()
        self.lower, self.upper, self.centre = lower, upper, None
        self.bound, self.promise, self._losses = -math.inf, math.inf, 0
        self.pool.narrow(lower[self._stages.shared], upper[self._stages.shared])
        for prices in starts:
            level = -math.inf if self.centre is None else self.centre.value
            found = yield from self._round(prices, level, known)
            while found.value == math.inf > self.bound and self.allow_more_time():
                found = yield from self._round(prices, level)
            if level < found.value < math.inf and found.bound > -math.inf:
                self.centre = found
        if self.centre is not None:
            self._take_measure(self.centre)

    def step(self) -> Iterator[None]:
        stages, centre = self._stages, self.centre
        assert centre is not None
        value = min(centre.value, self._model(centre.prices))  # better points may have come since
        gap = self._context.bounds.cutoff - value
        if 0 < TUNING.max_promise * gap < self.promise < math.inf:
            self.penalty *= max(0.1, TUNING.max_promise * gap / self.promise)
        penalty = self.penalty * stages.weight[stages.scenario] / self.scale[stages.shared] ** 2
        work = TUNING.sweep_work * self.pool.points.size
        most = int(np.clip(self._round_work / work, *TUNING.sweeps))
        tolerance = 1e-3 * min(self.promise, TUNING.first_gain * abs(value))
        mixture, self.mean, sweeps = self.pool.mix(centre.prices, penalty, most, tolerance)
        self._context.clock.charge(work * (10 + sweeps))
        prices = stages.balanced(centre.prices + penalty * (mixture - self.mean[stages.shared]))
        predicted = self._model(prices) - value
        weights, costs = self.pool.weights, self.pool.costs(prices)
        self.promise = (
            float(costs[weights > 0] @ weights[weights > 0]) + stages.first.offset - value
        )
        if predicted <= TUNING.serious * self.promise:  # the mixtures have not settled
            self.penalty /= TUNING.growth**0.5
            yield
            return
        level = value + TUNING.serious * predicted
        found = yield from self._round(prices, level)
        if found.value >= level and found.bound > -math.inf:
            is_good = found.value >= value + TUNING.good * predicted
            self.penalty *= TUNING.growth if is_good else 1.0
            self.centre, self._losses = found, 0
        else:
            self._losses += 1 if found.value > value - predicted / 2 else TUNING.patience
            if self._losses >= TUNING.patience:
                self.penalty, self._losses = self.penalty / TUNING.growth, 0

    def allow_more_time(self) -> bool:
        """For each scenario. Return whether that is possible."""
        before, self.seconds = self.seconds, min(4 * self.seconds, self._max_seconds)
        return self.seconds > before

    def _model(self, prices: Vector) -> float:
        return float(self.pool.costs(prices).min(axis=1).sum()) + self._stages.first.offset

    def _take_measure(self, centre: Round) -> None:
        """The mean at the start; and once, each variable's scale and the first penalty."""
        stages, pool = self._stages, self.pool
        pool.weights[:] = 0.0
        mixture, self.mean, _ = pool.mix(centre.prices, 0 * centre.prices, 0, 0.0)
        if not self.penalty:
            distance = mixture - self.mean[stages.shared]
            spread, width = np.zeros(len(self.mean)), self.upper - self.lower
            np.maximum.at(spread, stages.shared, np.abs(distance))
            known = spread[~stages.first.integer & (spread > 1e-9)]
            usual = np.maximum(spread, np.median(known) if len(known) else 1.0)
            scale = np.minimum(width, np.where(stages.first.integer, 2 * spread + 1, 2 * usual))
            self.scale = np.where(scale > 0, scale, 1.0)
            unrest = stages.weight[stages.scenario] @ (distance / self.scale[stages.shared]) ** 2
            size = abs(centre.value - stages.first.offset) or 1.0
            self.penalty = TUNING.first_gain * size / max(float(unrest), 1e-2)

    def _round(
        self, prices: Vector, level: float, known: Vector | None = None
    ) -> Generator[None, None, Round]:
        """It is left as soon as the known points show that the value is below the level."""
        stages, bounds, clock = self._stages, self._context.bounds, self._context.clock
        if self._counts_calls:
            self._context.check_calls()
            bounds.evaluations += 1
        values, minima = self.pool.costs(prices).min(axis=1), np.full(stages.count, -np.inf)
        gaps, offset = bounds.gap_tolerance / 8 * stages.weight, stages.first.offset
        box = self.lower[stages.shared], self.upper[stages.shared]
        request = Request(*box, self.seconds, prices, values - gaps, gaps)
        order, work = np.roll(np.arange(stages.count), -self._next), 0.0
        if known is not None:  # a scenario whose best solution is still allowed needs no solve
            minima = np.minimum(known, values)
            order = order[(values > known + 2 * gaps)[order]]
        left = len(order)
        for numbers, answers in self._rounds.batches(order, request):
            left -= len(numbers)
            self._keep(numbers, answers, prices, values)
            minima[numbers] = np.minimum(answers.bounds, values[numbers])
            work, self._next = work + answers.seconds.sum(), (numbers[-1] + 1) % stages.count
            yield
            if (minima == np.inf).any():
                self.bound = math.inf
                return Round(prices, math.inf, math.inf, minima)
            if values.sum() + offset < level and left:
                return Round(prices, float(values.sum()) + offset, -math.inf, minima)
        self._round_work = work if known is None else self._round_work
        rounding = 1e-14 * float(np.abs(prices) @ np.abs(self.pool.points).max(axis=1))
        found = Round(
            prices, float(values.sum()) + offset, float(minima.sum()) + offset - rounding, minima
        )
        self.bound = max(self.bound, found.bound)
        gap = max(bounds.gap_tolerance, min(bounds.cutoff - found.value, 0.1 * abs(found.value)))
        has_time = self.seconds < max(0.5, TUNING.time_share * clock.elapsed)
        if has_time and math.inf > found.value - found.bound > TUNING.doubt * gap:
            self.allow_more_time()
        if found.bound > -math.inf:
            self.listener(found)
        return found

    def _keep(self, numbers: Indices, answers: Answers, prices: Vector, values: Vector) -> None:
        """The better points go to the pool, and their costs to `values`."""
        stages = self._stages
        if (is_better := answers.values < values[numbers]).any():
            columns = np.zeros(stages.first_column[-1])
            columns[members(stages.first_column, numbers)] = answers.points
            better = numbers[is_better]
            copies = members(stages.first_copy, better)
            points = columns[stages.copy_column[copies]]
            paid = np.bincount(stages.scenario[copies], prices[copies] * points, stages.count)
            values[better] = answers.values[is_better]
            self.pool.add(better, points, values[better] - paid[better])
