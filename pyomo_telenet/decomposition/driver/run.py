"""One run: start, climb the dual, look for feasible points, and branch if that is asked for."""

import logging
import math
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace

import numpy as np

from pyomo_telenet.blocks.remote.placement import Solvers
from pyomo_telenet.blocks.solvers.chain import solver_line
from pyomo_telenet.common.arrays import Vector
from pyomo_telenet.common.checkpoint import Checkpoint
from pyomo_telenet.common.highs_thread import highs_thread
from pyomo_telenet.common.lattice import is_refuted_by_divisibility
from pyomo_telenet.common.program import LinearProgram
from pyomo_telenet.common.stopping import Clock, Stop, StopReason
from pyomo_telenet.common.threads import one_blas_thread
from pyomo_telenet.decomposition.driver.branch_and_bound import BranchAndBound
from pyomo_telenet.decomposition.driver.outcome import Outcome
from pyomo_telenet.decomposition.driver.primal_search import PrimalSearch
from pyomo_telenet.decomposition.driver.scenario_search import ScenarioSearch
from pyomo_telenet.decomposition.heuristics.heuristic import Heuristic, Timing, Workspace
from pyomo_telenet.decomposition.heuristics.own import OwnBound
from pyomo_telenet.decomposition.problem.preparation import Decomposition
from pyomo_telenet.decomposition.relaxation.ascent import Ascent
from pyomo_telenet.decomposition.relaxation.dual_function import DualFunction, Evaluation
from pyomo_telenet.decomposition.relaxation.evaluator import Evaluator
from pyomo_telenet.decomposition.relaxation.primal_recovery import PrimalRecovery
from pyomo_telenet.decomposition.relaxation.starting import Beginning, begin
from pyomo_telenet.decomposition.scenarios.restating import Restatement
from pyomo_telenet.decomposition.state.context import Context
from pyomo_telenet.decomposition.state.global_bounds import GlobalBounds, Observer
from pyomo_telenet.decomposition.state.progress import HIGHS, Progress, Status
from pyomo_telenet.decomposition.state.settings import Settings
from pyomo_telenet.decomposition.whole.race import Race

logger = logging.getLogger(__name__)

MAX_FOLLOWED_ENTRIES = 5000  # after more scenarios, the dual method would be slow to add anything
# Before a model's own bound, the dual and its start have this share of the limit, or these seconds.
DUAL_SHARE, DUAL_SECONDS = 0.2, 30.0
_WITHOUT_MEANS = StopReason.converged, StopReason.stalled  # if the gap is still open


def decompose(
    decomposition: Decomposition,
    solvers: Solvers,
    settings: Settings,
    clock: Clock,
    observer: Observer | None = None,
    checkpoint: Checkpoint | None = None,
    own_heuristics: Sequence[type[Heuristic]] = (),
    race: Race | None = None,
    scenarios: Restatement | None = None,
) -> Outcome:
    """Bound a program from below by relaxing its coupling rows, and look for feasible points.

    This is where every `Stop` is caught.
    """
    checkpoint = checkpoint or Checkpoint()
    attending = _attending(observer, solvers, checkpoint)

    def trade(progress: Progress) -> object:
        wants_stop = attending is not None and attending(progress)
        if race is not None and bounds.evaluations:
            race.trade(bounds)
        return wants_stop

    bounds = GlobalBounds(decomposition, settings, clock, trade if race else attending)
    context = Context(solvers, bounds, settings, clock)
    workspace = _workspace(decomposition, context)
    try:
        with one_blas_thread(), highs_thread():
            if "best" in checkpoint.parts:
                bounds.restore(checkpoint.parts["best"])
            with checkpoint.saving(lambda: {"best": bounds.state()}, clock.wall):
                reason = _round(workspace, own_heuristics, checkpoint, scenarios)
                while finer := _with_more_tangents(workspace, reason):
                    workspace = _workspace(finer, context)
                    reason = _round(workspace, own_heuristics, checkpoint)
                if race is not None:
                    reason = _end_race(race, bounds, reason)
                if reason is StopReason.infeasible:
                    bounds.note_infeasible()
    except Stop as stop:
        reason = stop.reason
    except KeyboardInterrupt:
        reason = StopReason.interrupted
    function, recovery = workspace.function, workspace.recovery
    recovery.master.release()
    outcome = Outcome.of(
        context, reason, function.blocks.seconds() + context.scenario_seconds, recovery
    )
    return _unbounded(outcome, decomposition, context) if reason == "unbounded" else outcome


def evaluate_once(decomposition: Decomposition, multipliers: Vector) -> Evaluation:
    """The dual function, outside any run."""
    clock, settings = Clock(), Settings()
    bounds = GlobalBounds(decomposition, settings, clock)
    context = Context(Solvers(solver_line("auto", {}, clock)), bounds, settings, clock)
    function = DualFunction(decomposition, context)
    with closing(function.blocks), highs_thread():
        found = function.evaluate(multipliers, context.node_time)
    return replace(found, is_final=found.is_final and found.ray is None)


def _workspace(decomposition: Decomposition, context: Context) -> Workspace:
    function = DualFunction(decomposition, context)
    random = np.random.default_rng(context.settings.seed)
    return Workspace(context, function, PrimalRecovery(function, context.clock), random)


def _with_more_tangents(workspace: Workspace, reason: StopReason) -> Decomposition | None:
    """For another round, if the gap that is left is the error of the squares' tangents."""
    bounds, clock = workspace.context.bounds, workspace.context.clock
    if bounds.tangents is None or bounds.is_closed or reason not in _WITHOUT_MEANS:
        return None
    estimate = workspace.recovery.estimate(0.05 * clock.remaining)
    mean = None if estimate is None else estimate.point
    if finer := bounds.tangents.refine(
        workspace.function.decomposition, mean, bounds.gap_tolerance
    ):
        bounds.say("The squares get more tangents, where the best points lie.", once=True)
    return finer


def _round(
    workspace: Workspace,
    own_heuristics: Sequence[type[Heuristic]],
    checkpoint: Checkpoint,
    scenarios: Restatement | None = None,
) -> StopReason:
    with closing(workspace.function.blocks), closing(workspace.context):
        try:
            return _run(workspace, own_heuristics, checkpoint, scenarios)
        except Stop as stop:
            return stop.reason


def _run(
    workspace: Workspace,
    own_heuristics: Sequence[type[Heuristic]],
    checkpoint: Checkpoint,
    scenarios: Restatement | None,
) -> StopReason:
    context, decomposition = workspace.context, workspace.function.decomposition
    bounds, settings = context.bounds, context.settings
    if _is_plainly_infeasible(decomposition.original):
        return StopReason.infeasible
    if is_refuted_by_divisibility(decomposition.program):
        return StopReason.infeasible
    has_saved_point = bounds.incumbent is not None
    if settings.first_point is not None and (settings.heuristics or settings.branch):
        bounds.offer(settings.first_point, "start")
    if scenarios is not None and context.clock.remaining and "dual" not in checkpoint.parts:
        ScenarioSearch(scenarios, decomposition, context).run(checkpoint)
        is_large = decomposition.original.matrix.nnz > MAX_FOLLOWED_ENTRIES
        if is_large and not settings.branch and math.isfinite(bounds.dual_value):
            return StopReason.stalled
        bounds.say("The dual method goes on from there, on the blocks.")
    context.solvers.expect(decomposition.blocks.matches.count(None))
    search = PrimalSearch(workspace, own_heuristics)
    if not has_saved_point:
        search.before_the_dual(Timing.START, None)
    is_resumed, began = bounds.dual_value > -math.inf, context.clock.elapsed
    function = workspace.function
    evaluator = Evaluator(workspace.function, workspace.recovery, context)
    beginning = (
        Beginning([bounds.multipliers]) if is_resumed else begin(function, evaluator, context)
    )
    ascent = Ascent(function, workspace.recovery, context, beginning)
    if "dual" in checkpoint.parts:
        ascent.restore(checkpoint.parts["dual"])
    checkpoint.follow("dual", ascent.state)
    if beginning.lp_point is not None and not decomposition.program.movable_integers.any():
        bounds.dual_value_by = HIGHS  # the starting LP was the whole model
        if settings.uses("rounding"):
            bounds.offer(beginning.lp_point, HIGHS)
    for kind in own_heuristics:
        if issubclass(kind, OwnBound):
            _climb_until(ascent, context, began)
            (own_bound := kind(workspace)).take_turn()
            context.clock.check()
            if own_bound.has_searched and bounds.incumbent is not None and not settings.branch:
                search.give_up()
    search.before_the_dual(Timing.LP, beginning.lp_point)
    if settings.branch:
        return BranchAndBound(workspace, ascent, search, checkpoint).run()
    return search.beside(ascent)


def _climb_until(ascent: Ascent, context: Context, began: float) -> None:
    """The dual's turn before the model's own bound. It goes on afterwards, if there is time."""
    clock = context.clock
    seconds = DUAL_SHARE * clock.limit if clock.limit < math.inf else DUAL_SECONDS
    is_counted = context.settings.max_evaluations is not None and clock.limit == math.inf
    for _ in ascent.steps:
        if clock.elapsed - began > seconds and not is_counted:
            return


def _end_race(race: Race, bounds: GlobalBounds, reason: StopReason) -> StopReason:
    """HiGHS goes on while there is time, if the decomposition has only run out of means."""
    try:
        bounds.note_attempt(HIGHS)
        if reason in _WITHOUT_MEANS and not bounds.is_closed:
            race.wait(bounds)
        elif reason is StopReason.time_limit:
            race.trade(bounds)
    except Stop as stop:
        return stop.reason
    return reason


def _unbounded(outcome: Outcome, decomposition: Decomposition, context: Context) -> Outcome:
    """The LP has a ray of falling cost, so the program is unbounded if it has any point at all."""
    if outcome.point is None:
        settings, zeros = context.settings, np.zeros(decomposition.program.column_count)
        calls = settings.max_evaluations and max(0, settings.max_evaluations - outcome.evaluations)
        any_point = Settings(max_evaluations=calls, branch=settings.branch, seed=settings.seed)
        without_costs = replace(
            decomposition,
            original=replace(decomposition.original, cost=zeros),
            program=replace(decomposition.program, cost=zeros),
        )
        search = decompose(without_costs, context.solvers, any_point, context.clock)
        outcome = replace(outcome, evaluations=outcome.evaluations + search.evaluations)
        if search.status is Status.infeasible:
            outcome = replace(outcome, bound=math.inf, bound_by=search.bound_by)
            return replace(outcome, status=search.status, stop_reason=StopReason.infeasible)
        if search.point is None:
            return outcome
    return replace(outcome, status=Status.unbounded, point=None, objective=None)


def _attending(
    observer: Observer | None, solvers: Solvers, checkpoint: Checkpoint
) -> Observer | None:
    """At each report the checkpoint may copy the run's state, and the workers' notes are told."""
    if solvers.workers is None and checkpoint.path is None:
        return observer
    notes = [] if solvers.workers is None else solvers.workers.notes

    def attend(progress: Progress) -> bool:
        checkpoint.pause()
        reports = [replace(progress, found_by=None, note=note) for note in notes]
        while notes:
            logger.info("%s", notes.pop(0))
        return observer is not None and any(list(map(observer, [*reports, progress])))

    return attend


def _is_plainly_infeasible(program: LinearProgram) -> bool:
    """Whether some bounds cross, or a row with no variables is false."""
    is_false = program.violation(np.zeros(program.column_count)) > program.row_tolerance
    crossed = (program.lower > program.upper).any() or (program.row_lower > program.row_upper).any()
    return bool(crossed or (is_false & (program.row_lengths == 0)).any())
