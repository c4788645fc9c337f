"""`plan_network`: run the bound and the search, report on them, and check the plan."""

import logging
import math
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import partial
from typing import Any

import networkx as nx

from pyomo_telenet.common.decoding import FilePath
from pyomo_telenet.common.errors import InfeasibleError, NoPlanError, OptionError, PlanError
from pyomo_telenet.common.stopping import Clock, StopReason, deferring_sigterm
from pyomo_telenet.decomposition.state.progress import Progress
from pyomo_telenet.network.graph.inspection import layout_of
from pyomo_telenet.network.plan.checking import all_faults
from pyomo_telenet.network.plan.records import Plan
from pyomo_telenet.network.plan.resilience import bridge_warnings
from pyomo_telenet.network.planner.city.routing import Routing, plan_of, routing_of
from pyomo_telenet.network.planner.edits.given_rows import RowWriter, given_rules
from pyomo_telenet.network.planner.preparing import COMPILING, is_compiled, prepare
from pyomo_telenet.network.planner.progress_lines import ProgressLines
from pyomo_telenet.network.planner.remote import RemoteSearches
from pyomo_telenet.network.planner.resuming import best_state, checkpoint_of, restore_best
from pyomo_telenet.network.planner.running import (
    Callback,
    Say,
    Task,
    is_tiny,
    no_plan,
    task_of,
    work_on,
)
from pyomo_telenet.network.planner.settings import PlannerSettings
from pyomo_telenet.network.planner.state.bounds import PlannerBounds
from pyomo_telenet.network.planner.state.budget import Budget
from pyomo_telenet.network.tables.cells import fault_list
from pyomo_telenet.workers.sites import site_of

logger = logging.getLogger(__name__)


def plan_network(
    graph: nx.Graph,
    time_limit: float | None = None,
    *,
    rows: RowWriter | None = None,
    start: Plan | None = None,
    seed: int = 0,
    max_iterations: int | None = None,
    rel_gap: float = 0.0,
    workers: Any = None,
    checkpoint: FilePath | None = None,
    callback: Callback | None = None,
    tee: bool = False,
) -> Plan:
    """Return the cheapest plan found for a network, checked, with a proven lower bound.

    Args:
        graph: from `read_network`, or built with `pyomo_telenet.network`. It is not changed.
        time_limit: seconds; 60 if neither limit is given. Compiling does not count.
        rows: a function that gets a Pyomo model with the `modules`, `cables` and `fibres` of
            `build_model`. It adds linear rows or narrows bounds there, or returns rows.
        start: an earlier plan. If the network has changed, what still fits is used.
        seed: for the random choices.
        max_iterations: a limit on work in place of time, so that a run repeats exactly.
            Such a run uses one thread. An iteration takes about 2 ms at 50 stations.
        rel_gap: stop once the gap is this small.
        workers: threads; two by default, where there are two cores. Or a Dask client or its
            scheduler's address, for one more search on each thread of the cluster.
        checkpoint: a file to save the run in, and to resume it from.
        callback: gets a `Progress` ten times a second. A true result stops the run.
        tee: print the progress.

    Ctrl-C returns the best plan so far.

    Returns:
        A `Plan` with its `cost`, `lower_bound`, `gap` and `stop_reason`.

    Raises:
        InfeasibleError: the network has no plan. The message names the cause.
        NoPlanError: none was found before the run ended, though one may exist.
        NetworkError, OptionError: the graph or an argument is wrong.
        CheckpointError: the checkpoint cannot be written, or the file there is another's.

    Example:
        >>> plan = tn.plan_network(tn.read_network("models/ring4.json"), time_limit=10)
        >>> plan.write("plan.json")
        >>> graph = tn.read_network("models/city30.json")
        >>> plan = tn.plan_network(graph, rows=lambda model: sum(model.cables.values()) <= 8)
    """
    settings = PlannerSettings(
        time_limit=time_limit,
        max_iterations=max_iterations,
        rel_gap=rel_gap,
        seed=seed,
        workers=workers,
        checkpoint=checkpoint,
    )
    if not (start is None or isinstance(start, Plan)):
        raise OptionError(f"start must be a Plan, as from read_plan, not {start!r:.60}.")
    for name, function in ("callback", callback), ("rows", rows):
        if not (function is None or callable(function)):
            raise OptionError(f"{name} must be a function, not {function!r:.60}.")
    lines = ProgressLines(print) if tee else None

    def observe(progress: Progress) -> object:
        if lines is not None:
            lines.add(progress)
        return callback is not None and callback(progress)

    plan = run_planner(graph, settings, start, observe, print if tee else _log, rows)
    if lines is not None:
        lines.finish()
    return plan


def run_planner(
    graph: nx.Graph,
    settings: PlannerSettings,
    start: Plan | None,
    observe: Callback,
    say: Say,
    rows: RowWriter | None = None,
) -> Plan:
    """`plan_network` with checked settings. `say` gets the notes for the log."""
    clock = Clock(settings.seconds)
    layout = layout_of(graph)
    rules = None if rows is None else given_rules(layout, rows)
    with checkpoint_of(layout, rules, settings.checkpoint) as checkpoint:
        try:
            task, nothing = task_of(layout, rules), Routing({}, {})
            if not layout.demands and task.fault_in(nothing) is None:
                plan = plan_of(layout, nothing)
                return replace(plan, lower_bound=0.0, stop_reason=StopReason.converged)
            bounds = PlannerBounds(task.city.unit, settings.rel_gap, checkpoint)
            reason = _run(task, settings, start, bounds, clock, observe, say)
        except InfeasibleError as cause:
            raise no_plan(layout, cause) from None
        return _checked_plan(task, bounds, reason)


def _run(
    task: Task,
    settings: PlannerSettings,
    start: Plan | None,
    bounds: PlannerBounds,
    clock: Clock,
    observe: Callback,
    say: Say,
) -> StopReason:
    with ExitStack() as stack:
        site = stack.enter_context(site_of(1 if settings.cluster is None else settings.cluster))
        with clock.paused():
            if not is_tiny(task.layout):  # until the run has begun, Ctrl-C ends it at once
                prepare(say)
            is_compiled()
        stack.enter_context(deferring_sigterm(settings.needs_tidying))
        seed = bounds.checkpoint.fresh_seed(settings.seed)
        budget = Budget(clock, bounds.ended, settings.max_iterations)
        routing = None if start is None else _take_start(task, start, bounds, say)
        restore_best(bounds)
        routing = routing if bounds.incumbent is None else bounds.incumbent.routing()
        stack.enter_context(clock.catching_ctrl_c())
        stack.enter_context(bounds.checkpoint.saving(partial(best_state, bounds), clock))
        remote = None if site is None else RemoteSearches(site, task.city, bounds, clock, seed)
        if remote is not None:
            stack.enter_context(closing(remote))

        def attend(progress: Progress) -> object:
            if remote is not None:
                remote.tend()
            return observe(progress)

        is_unwanted = work_on(
            task,
            routing,
            bounds,
            budget,
            threads=settings.threads,
            seed=seed,
            observe=attend,
            say=say,
        )
        return _stop_reason(bounds, budget, is_unwanted)


def _log(note: str) -> None:
    """A long silence would look like a hang, so compiling shows by default."""
    logger.log(logging.WARNING if note == COMPILING else logging.INFO, "%s", note)


def _take_start(task: Task, start: Plan, bounds: PlannerBounds, say: Say) -> Routing:
    layout, routing = task.layout, routing_of(task.layout, start)
    if (fault := task.offer_start(routing, bounds)) is None:
        return routing
    if start.routes and not routing.routes:
        raise PlanError(f"No route of the starting plan fits the network {layout.name!r}.")
    kept, wanted = sum(routing.routes.values()), sum(layout.demands.values())
    cause = f". It routes {kept} of {wanted} systems." if kept < wanted else f": {fault}"
    say(f"The starting plan is no plan for this network{cause}")
    return routing


def _stop_reason(bounds: PlannerBounds, budget: Budget, is_unwanted: bool) -> StopReason:
    if budget.clock.interrupted:
        return StopReason.interrupted
    if bounds.is_closed:
        return StopReason.converged
    if is_unwanted:
        return StopReason.callback
    if bounds.has_stalled:
        return StopReason.stalled
    is_counted_out = budget.is_counted and budget.clock.remaining > 0
    return StopReason.evaluation_limit if is_counted_out else StopReason.time_limit


def _checked_plan(task: Task, bounds: PlannerBounds, reason: StopReason) -> Plan:
    layout, bound = task.layout, bounds.bound * bounds.unit
    if bounds.incumbent is None:
        when = "in time" if reason is StopReason.time_limit else "before the run was stopped"
        message = f"No plan for {layout.name!r} was found {when}. One may exist."
        if reason is StopReason.stalled:
            message = (
                f"HiGHS meets the rows for {layout.name!r} with fibres that go round in a circle."
            )
            message += " No plan without them was found."
        raise NoPlanError(message, reason)
    plan = plan_of(layout, routing := bounds.incumbent.routing())
    faults = all_faults(layout, replace(plan, lower_bound=bound))
    if faults := faults or list(filter(None, [task.rules and task.fault_in(routing)])):
        raise PlanError(fault_list("The planner has a fault: its plan fails the check", faults))
    for warning in bridge_warnings(plan):
        logger.warning("%s", warning)
    is_optimal = math.isclose(bound, plan.cost, rel_tol=1e-9) or bound > plan.cost
    bound = plan.cost if is_optimal else bound
    return replace(plan, lower_bound=bound, stop_reason=reason, history=tuple(bounds.history))
