"""The whole planner as the bound of a model from `build_model`."""

import logging
import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from pyomo_telenet.common.errors import InfeasibleError
from pyomo_telenet.decomposition.state.progress import HIGHS, Progress
from pyomo_telenet.network.planner.city.rules import may_ask_for_cycles
from pyomo_telenet.network.planner.edits.points import point_of, routing_at
from pyomo_telenet.network.planner.edits.reading import EditedNetwork, edited_network
from pyomo_telenet.network.planner.preparing import COMPILING, compiler, is_compiled
from pyomo_telenet.network.planner.running import Task, is_tiny, no_plan, task_of, work_on
from pyomo_telenet.network.planner.search.strategy import work_size
from pyomo_telenet.network.planner.settings import DEFAULT_SECONDS, PlannerSettings
from pyomo_telenet.network.planner.state.bounds import FoundPlan, PlannerBounds
from pyomo_telenet.network.planner.state.budget import Budget
from pyomo_telenet.plugins.bound import BoundCall

logger = logging.getLogger(__name__)


class ModelBoundTuning(NamedTuple):
    """How much the planner gets of what the run has left."""

    partial_share: float = 0.5  # if its problem is not quite the model's, or its plans are unwanted
    counted_work: float = 25.0  # iterations for each unit of `work_size`, with `max_evaluations`,
    work_a_call: float = 50.0  # or for each oracle call if that is less
    offer_every: float = 1.0  # seconds, for a thousand units of `work_size`
    endless: float = 1e9  # seconds


TUNING = ModelBoundTuning()


@contextmanager
def compiling_ahead(model: Any) -> Iterator[None]:
    """Have the loops compiled while the model is read and the dual is climbed."""
    with compiler() as helpers:
        inputs = getattr(model, "_inputs", None)
        if inputs is not None and not is_tiny(inputs.layout) and not is_compiled():
            helpers.start()
        yield


def bound_model(call: BoundCall, offers_plans: bool) -> None:
    if (network := edited_network(call.model, call._form, is_for_bound=True)) is None:
        call.say("The planner gives no bound: the model is not one that build_model has made.")
        return
    for note in network.notes:
        call.say(note)
    if network.constant == -math.inf:
        call.say("That has no limit, so the planner gives no bound.")
    elif network.layout.demands:
        try:
            _plan(call, network, task_of(network.layout, network.rules), offers_plans)
        except InfeasibleError as cause:
            logger.warning("%s", no_plan(network.layout, cause))
            call.prove(call._form.sign * math.inf, HIGHS if HIGHS in str(cause) else None)


def _plan(call: BoundCall, network: EditedNetwork, task: Task, offers_plans: bool) -> None:
    city, sign, options = task.city, call._form.sign, call._options
    is_exact = not (network.notes or may_ask_for_cycles(city)) and city.rows.is_whole
    # With a constant, the run's own test says when the gap is closed.
    bounds = PlannerBounds(city.unit, 0.0 if network.constant else options.rel_gap)
    budget = _budget(call, bounds, work_size(city), is_exact and offers_plans)
    start = None if call._incumbent is None else routing_at(network, call._incumbent)
    if start is not None and task.offer_start(start, bounds) is None:
        start = bounds.incumbent and bounds.incumbent.routing()
    offered: FoundPlan | None = bounds.incumbent
    due, interval = 0.0, TUNING.offer_every * work_size(city) / 1000

    def report(_: Progress | None) -> None:
        """Each may end the run. The point comes first, so that the bound cannot pass it."""
        nonlocal offered, due
        bound, by, found = min(bounds.bound, bounds.cost), bounds.bound_by, bounds.incumbent
        is_due = budget.clock.elapsed >= due or bounds.ended.is_set()
        if offers_plans and found is not None and found is not offered and is_due:
            offered, due = found, budget.clock.elapsed + interval
            point = point_of(network, found.routing(), call._column_count)
            call._offer_point(point, HIGHS if found.found_by == HIGHS else None)
        call.prove(sign * (network.constant + bound * city.unit), by)

    def say(note: str) -> None:
        (logger.warning if note == COMPILING else call.say)(note)

    count = options.workers if isinstance(options.workers, int) and options.workers > 1 else None
    threads = 1 if budget.is_counted else PlannerSettings(workers=count).threads
    rows = f", with side rows ({len(city.rows.side)})" * (len(city.rows.side) > 0)
    call.say(f"The planner now works on the network{rows}, for its own bound and plans.")
    work_on(task, start, bounds, budget, threads=threads, seed=call.seed, observe=report, say=say)
    report(None)
    cost = network.constant + bounds.cost * city.unit
    is_taken = call.objective is not None and sign * call.objective <= cost + 1e-6 * abs(cost)
    if offers_plans and is_exact and is_taken and cost < math.inf:
        call._end_search()


def _budget(call: BoundCall, bounds: PlannerBounds, size: float, is_enough: bool) -> Budget:
    """Without a limit it has the planner's usual time, unless it is to close the gap."""
    options, clock = call._options, call._clock
    if call._is_counted and options.max_evaluations:
        work = min(TUNING.counted_work * size, TUNING.work_a_call * options.max_evaluations)
        return Budget(clock, bounds.ended, work)
    if clock.limit < math.inf:
        seconds = clock.remaining * (1.0 if is_enough else TUNING.partial_share)
        return Budget(clock.allowance(seconds), bounds.ended, None)
    if not (options.branch and is_enough):
        return Budget(clock.allowance(DEFAULT_SECONDS), bounds.ended, None)
    clock, latest, since = clock.allowance(TUNING.endless), (math.inf, 0.0), 0.0

    def is_stuck() -> bool:
        """The engine's own tree then goes on."""
        nonlocal latest, since
        if latest != (bounds.cost, bounds.bound):
            latest, since = (bounds.cost, bounds.bound), clock.elapsed
        return clock.elapsed > since + DEFAULT_SECONDS

    return Budget(clock, bounds.ended, None).until(is_stuck)
