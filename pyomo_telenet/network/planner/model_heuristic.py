"""The plan search as the heuristic of a model from `build_model`."""

import logging
import math
from typing import NamedTuple

import numpy as np

from pyomo_telenet.common.errors import InfeasibleError
from pyomo_telenet.network.planner.bound.relaxed import flow_problem_of
from pyomo_telenet.network.planner.diagnosis import unreachable
from pyomo_telenet.network.planner.edits.points import point_of
from pyomo_telenet.network.planner.edits.reading import edited_network
from pyomo_telenet.network.planner.preparing import is_compiled, prepare
from pyomo_telenet.network.planner.running import is_tiny, task_of
from pyomo_telenet.network.planner.search.strategy import PlanSearch, work_size
from pyomo_telenet.network.planner.state.bounds import FoundPlan, PlannerBounds
from pyomo_telenet.network.planner.state.budget import Budget
from pyomo_telenet.plugins.heuristic import HeuristicCall

logger = logging.getLogger(__name__)


class ModelSearchTuning(NamedTuple):
    """Work is in iterations for each unit of `work_size`."""

    first_work: float = 5.0  # before the dual has begun
    later_work: float = 50.0  # at each later call
    before_planner: float = 400.0  # iterations in all, if the whole planner is to follow
    max_offers: int = 8  # of plans to the model, the cheapest first


TUNING = ModelSearchTuning()


class _Recorder(PlannerBounds):
    """Keeps the plans that were beaten too: rows that it cannot see may admit only one of those."""

    def __init__(self, unit: float) -> None:
        super().__init__(unit, 0.0)
        self.offers: list[FoundPlan] = []

    def offer(self, found: FoundPlan, is_unsure: bool = False) -> None:
        super().offer(found, is_unsure)
        if self.offers and self.offers[-1].cost < 1.005 * found.cost:
            self.offers.pop()
        self.offers.append(found)


def search_model(call: HeuristicCall, precedes_planner: bool) -> None:
    """It does not wait for the compiler if the network is tiny, or if the planner will."""
    is_first, built = call.multipliers is None, call.model._inputs.layout
    is_brief = is_first and precedes_planner
    with call.untimed():
        may_wait = not (is_brief or is_tiny(built)) or call._is_counted
        is_ready = prepare(logger.warning, lambda: call._is_run_over) if may_wait else is_compiled()
    if not (is_ready and built.demands):
        return
    if (network := edited_network(call.model, call._form, is_for_bound=False)) is None:
        return
    try:
        task = task_of(network.layout, network.rules)
    except InfeasibleError:
        return
    if unreachable(city := task.city, task.names):
        return
    bounds = _Recorder(city.unit)
    bounds.is_plan = task.is_plan
    work = (TUNING.first_work if is_first else TUNING.later_work) * work_size(city)
    work = min(work, TUNING.before_planner) if is_brief else work
    is_counted = call.seconds_left == math.inf
    budget = Budget(call._clock, bounds.ended, work if is_counted else None).part(1.0, work)
    search = PlanSearch(city, bounds, np.random.default_rng(call.seed))
    search.first_plan(None, budget.part(0.5))
    if not budget.is_over and (work >= work_size(city) or bounds.incumbent is None):
        search.improve(flow_problem_of(city), budget)
    for found in bounds.offers[::-1][: TUNING.max_offers]:
        point = point_of(network, found.routing(), call._column_count)
        if call._offer_point(point) or call._is_run_over or not network.notes:
            return
