"""When HiGHS gets the whole model in a run on scenarios, and for how long."""

import math
from typing import NamedTuple

from pyomo_telenet.decomposition.driver import whole_search
from pyomo_telenet.decomposition.driver.whole_search import WholeSearch
from pyomo_telenet.decomposition.problem.preparation import Decomposition
from pyomo_telenet.decomposition.state.context import Context
from pyomo_telenet.decomposition.state.progress import HIGHS
from pyomo_telenet.decomposition.state.scheduler import Task


class ShareTuning(NamedTuple):
    delay_an_entry: float = 2e-5  # before HiGHS gets the whole model
    max_entries: int = 400_000  # of that model, where the compiled simplex takes the scenarios
    own_trial: float = 15.0  # seconds for the decomposition, before HiGHS may have most
    first_odds: float = 0.35  # its time over that of the others
    odds_ahead: float = 4.0
    odds_behind: float = 0.04
    odds_beside_scaling: float = 1.5


TUNING = ShareTuning()


class WholeBesideScenarios(WholeSearch):
    """HiGHS has the first turns where the scenarios are too large for the compiled simplex."""

    def __init__(
        self,
        context: Context,
        decomposition: Decomposition,
        tasks: list[Task],
        is_quick: bool,
        has_scaling: bool,
    ) -> None:
        super().__init__(context, decomposition, [], tasks)
        entries, self._is_quick = decomposition.original.matrix.nnz, is_quick
        self.applies &= not (is_quick and entries > TUNING.max_entries)
        self._begins += TUNING.delay_an_entry * entries * (is_quick or has_scaling)
        self._has_scaling = has_scaling

    def _needs_points(self) -> bool:
        has_source = self._has_scaling or (self._is_quick and self._bounds.bound_by != HIGHS)
        return not has_source or self._bounds.incumbent is None

    def _is_ready(self) -> bool:
        return self.applies and self._context.clock.elapsed >= self._begins

    def _odds(self) -> float:
        bounds, spent = self._bounds, self.task.spent
        is_ahead, is_on_trial = bounds.bound_by == HIGHS, spent < whole_search.TUNING.trial
        if self._has_scaling:
            return TUNING.odds_beside_scaling
        if not self._is_quick:
            return TUNING.odds_ahead if is_ahead or is_on_trial else TUNING.first_odds
        if is_ahead and self._context.clock.elapsed - spent > TUNING.own_trial:
            return TUNING.odds_ahead
        gap = math.inf if bounds.objective is None else bounds.objective - bounds.bound
        is_near = bounds.bound - self._turns.bound <= gap and is_on_trial
        if self._is_hopeless() or not (is_ahead or is_near):
            return TUNING.odds_behind * (5 if is_ahead else 1)
        return TUNING.first_odds
