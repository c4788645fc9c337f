"""When HiGHS gets the whole model in a run that branches, and for how long.

A model that HiGHS closes in a few seconds must not wait for the tree. So it gets most of the
time at first. After that, its share follows whose bound is ahead.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

from pyomo_telenet.decomposition.problem.preparation import Decomposition
from pyomo_telenet.decomposition.state.context import Context
from pyomo_telenet.decomposition.state.progress import HIGHS
from pyomo_telenet.decomposition.state.scheduler import Task
from pyomo_telenet.decomposition.tree.roots import Root
from pyomo_telenet.decomposition.whole.turns import Turns


class WholeTuning(NamedTuple):
    """Odds are HiGHS's time over that of all the other tasks."""

    delay: float = 0.5  # seconds for the decomposition alone,
    delay_an_entry: float = 3e-6  # and more in a large model
    delay_near_the_end: float = 3.0  # times as long, while a quick tree has only a narrow gap left
    turn: float = 0.5  # seconds, or a twentieth of the run if that is more
    trial: float = 11.0  # seconds with the first odds
    min_trial: float = 4.0  # if its gap is then more than
    wide_gap: float = 0.005  # this share,
    hope: float = 15.0  # and so many times its gain in the last half of its time
    first_odds: float = 2.0
    odds_beside_trees: float = 0.5  # at first, where our tree is usually quicker
    odds_ahead: float = 4.0  # while its bound is, unless our heuristics still gain
    odds_for_points: float = 1.0  # while the best point is its own, or there is none
    odds_outpaced: float = 0.25  # while its bound is ahead, but our tree would soon pass it
    odds_behind: float = 0.05
    far_behind: float = 2.0  # times our gap: beside quick trees, that ends its trial
    lp_seconds: float = 3.0  # where kernels pay, a longer LP means a MIP that is not worth a try
    max_entries: int = 600_000  # the same


TUNING = WholeTuning()
History = list[tuple[float, float]]  # the seconds that a solver has had, and its bound then
DOES_NOT_PAY = "Decomposing does not pay here: HiGHS's bound is ahead, so it gets most of the time."


class WholeSearch:
    """The task, beside the others of its run. It may raise `Stop`. Close it after use.

    The first of `tasks` is the proof. `roots` is empty until that has solved the dual.
    """

    def __init__(
        self, context: Context, decomposition: Decomposition, roots: list[Root], tasks: list[Task]
    ) -> None:
        self._context, self._bounds, self._tasks = context, context.bounds, tasks
        program = self._program = decomposition.original
        self._is_split = decomposition.partition.block_count > 1
        self._has_kernels = self._is_split and decomposition.has_mostly_kernels
        self._has_quick_trees = self._has_kernels and bool(program.integer.all())
        is_lp_long = self._has_kernels and context.lp_seconds > TUNING.lp_seconds
        is_large = is_lp_long and program.matrix.nnz > TUNING.max_entries
        self.applies = not (context.settings.race or (is_large and program.integer.any()))
        head_start = TUNING.delay_an_entry * program.matrix.nnz * self._has_kernels
        self._begins = (
            max(context.clock.elapsed + head_start, TUNING.delay) if self._is_split else 0.0
        )
        lp_seconds = TUNING.lp_seconds if is_lp_long else 0.0
        self._turns = Turns(program, context.clock, context.settings.rel_gap, lp_seconds)
        self._improved = 0.0  # when another task last had a better point
        self._roots, self._proof = roots, tasks[0]
        self._history: History = []
        self._own_history: History = []
        self.task = Task(1.0, self._steps(), self._is_ready)

    @property
    def is_running(self) -> bool:
        return self.applies and not self._turns.has_ended

    def close(self) -> None:
        self._turns.close()

    def _is_ready(self) -> bool:
        delay = TUNING.delay * TUNING.delay_near_the_end if self._is_near_the_end() else 0.0
        is_due = self._context.clock.elapsed >= max(self._begins, delay)
        return bool(self.applies and self._bounds.evaluations and is_due)

    def _is_near_the_end(self) -> bool:
        best, bound = self._bounds.objective, self._bounds.bound
        is_narrow = best is not None and best - bound <= TUNING.wide_gap * abs(best)
        return self._has_quick_trees and is_narrow

    def _steps(self) -> Iterator[float]:
        bounds, clock, turns, sent = self._bounds, self._context.clock, self._turns, None
        bounds.say("HiGHS gets the whole model too, by turns with the decomposition.")
        bounds.note_attempt(HIGHS)
        seconds = 2 * TUNING.turn
        while not turns.has_ended:
            is_news = bounds.incumbent is not sent and bounds.found_by != HIGHS
            self._improved = clock.elapsed if is_news else self._improved
            turns.take_turn(seconds, bounds.incumbent if is_news else None, self._needs_points())
            sent = bounds.incumbent
            turns.deliver(bounds, clock)
            self._history.append((self.task.spent + seconds, turns.bound))
            if self._roots:
                own = min(root.bound for root in self._roots)
                self._own_history.append((self._proof.spent, own))
            others = (task for task in self._tasks if task is not self.task and task.is_ready())
            self.task.weight = self._odds() * sum(task.share for task in others)
            seconds = max(TUNING.turn, clock.elapsed / 20) * min(1.0, self._odds())
            yield seconds

    def _needs_points(self) -> bool:
        """Given our points, HiGHS ends a short proof in half the time without its heuristics."""
        has_source = self._has_kernels and self._context.settings.heuristics
        is_short = self.task.spent < TUNING.trial and not self._is_hopeless()
        return not (has_source and is_short and self._bounds.incumbent is not None)

    def _odds(self) -> float:
        bounds, spent, bound = self._bounds, self.task.spent, self._turns.bound
        is_ahead = bounds.bound_by == HIGHS and bounds.rounded(bound) >= bounds.bound
        if is_ahead and spent > TUNING.turn:
            return self._odds_ahead()
        if self._has_quick_trees and spent < TUNING.trial:
            best = math.inf if bounds.objective is None else bounds.objective
            is_far = spent > 1 and best - bound > TUNING.far_behind * (best - bounds.bound)
            is_needless = is_far or self._is_near_the_end()
            return TUNING.odds_behind if is_needless else TUNING.odds_beside_trees
        is_needed = bounds.found_by in (HIGHS, None) or not self._has_kernels
        later = TUNING.odds_for_points if is_needed else TUNING.odds_behind
        return TUNING.first_odds if spent < TUNING.trial and not self._is_hopeless() else later

    def _odds_ahead(self) -> float:
        if not self._has_kernels:
            if self._is_split:
                self._bounds.say(DOES_NOT_PAY, once=True)
            return TUNING.odds_ahead
        if self._is_hopeless() and self._is_outpaced():
            return TUNING.odds_outpaced
        is_improving = self._context.clock.elapsed < 2 * self._improved
        is_tried = self.task.spent > TUNING.trial
        return TUNING.odds_for_points if is_improving and is_tried else TUNING.odds_ahead

    def _is_hopeless(self) -> bool:
        """Whether its bound rises far too slowly to close a wide gap within the trial."""
        best, gain = self._bounds.objective, _gain_by_doubling(self._history)
        if best is None or self.task.spent < TUNING.min_trial or not math.isfinite(gain):
            return False
        return best - self._turns.bound > max(TUNING.wide_gap * abs(best), TUNING.hope * gain)

    def _is_outpaced(self) -> bool:
        """Whether the tree would pass its bound in as much time, gaining alike at each doubling."""
        gain = _gain_by_doubling(self._own_history)
        if not math.isfinite(gain):
            return False
        spent, bound = self._own_history[-1]
        return bound + gain * math.log2(self.task.spent / spent) > self._turns.bound


def _gain_by_doubling(history: History) -> float:
    """What the last half of the time added to the bound. Not finite if that is unknown."""
    spent, bound = history[-1] if history else (0.0, math.inf)
    return bound - max((then for when, then in history if when <= spent / 2), default=-math.inf)
