"""`solve`: read a model, run the engine, and bring the results back to the model's own terms."""

import logging
import math
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple, TextIO

from pyomo.common.collections import ComponentMap
from pyomo.common.gc_manager import PauseGC

from pyomo_telenet.blocks.remote.placement import Solvers
from pyomo_telenet.common.checkpoint import Checkpoint
from pyomo_telenet.common.errors import OptionError
from pyomo_telenet.common.stopping import Clock, StopReason, deferring_sigterm
from pyomo_telenet.common.work_clock import WorkClock
from pyomo_telenet.decomposition.driver.outcome import Outcome
from pyomo_telenet.decomposition.driver.run import decompose, evaluate_once
from pyomo_telenet.decomposition.problem.preparation import Decomposition, prepare
from pyomo_telenet.decomposition.state.progress import HIGHS, Progress, Status
from pyomo_telenet.decomposition.whole.race import Race
from pyomo_telenet.plugins.block_solvers import block_solvers
from pyomo_telenet.plugins.bound import own_bound, preparation
from pyomo_telenet.plugins.coupling import ADVICE, SplitModel, split_model
from pyomo_telenet.plugins.engine_settings import engine_settings
from pyomo_telenet.plugins.heuristic import own_heuristics
from pyomo_telenet.plugins.iteration_table import IterationTable
from pyomo_telenet.plugins.loading import (
    first_broken_row,
    has_multipliers,
    load,
    values_for_a_moment,
)
from pyomo_telenet.plugins.matrix_form import MatrixForm, read_matrix_form
from pyomo_telenet.plugins.multipliers import Multipliers, remember
from pyomo_telenet.plugins.options import Keywords, Options
from pyomo_telenet.plugins.options_help import lists_options, takes_keywords
from pyomo_telenet.plugins.quadratic import with_tangents
from pyomo_telenet.plugins.relaxation import relaxation_of
from pyomo_telenet.plugins.relaxed_point import RelaxedPoint
from pyomo_telenet.plugins.result import Result, in_model_sense
from pyomo_telenet.plugins.resuming import claim, saved_or_detected
from pyomo_telenet.plugins.run_log import RunLog, open_log
from pyomo_telenet.plugins.scenarios.decisions import decisions
from pyomo_telenet.plugins.scenarios.view import ScenarioView, scenario_view
from pyomo_telenet.plugins.structure import Structure, summarize
from pyomo_telenet.plugins.suffixes import load_suffixes, report_unused_suffixes
from pyomo_telenet.plugins.values import variable_values
from pyomo_telenet.workers.sites import site_of

logger = logging.getLogger(__name__)

LOADING_SHARE = 0.03  # of the limit: so much of the time to load compiled loops is counted
FINISHING = 1.25  # the time to check a point in Pyomo and load it, beside that to read the model


class SolvedModel(NamedTuple):
    result: Result
    form: MatrixForm


@takes_keywords(Keywords)
@lists_options
def solve(model: Any, **options: Any) -> Result:
    """Bound a linear Pyomo model by Lagrangian relaxation, and load the best point found.

    Ctrl-C returns the best so far. `SolverFactory("lagrangian")` takes the same options.

    Args:
        model: a ConcreteModel or Block, transformed or not. It keeps its structure. Without
            `coupling` or `blocks`, its tagged rows are relaxed, or else detected ones.
        options: each may also be given as text, such as "30", or as None for its default.

    Returns:
        A `Result`, in the model's own sense. `status` says what was found, and `stop_reason` why
        the run ended. `objective` is the value of the best point, or None; `bound` is proven, and
        `gap` lies between them. `values` has the point, and `multipliers` those of the coupling
        rows. `help(tn.Result)` has the rest.

    Raises:
        ModelError: the model is not linear, but for convex squares in its objective; or has a NaN.
        OptionError: an option, or a row that one names, is unknown or wrong.
        OracleError: your own block solver, method, heuristic or bound gave an impossible answer.
        CheckpointError: the checkpoint cannot be written, or the file there is not this model's.

    Example:
        >>> import pyomo.environ as pyo
        >>> import pyomo_telenet as tn
        >>> model = pyo.ConcreteModel()
        >>> model.x = pyo.Var([1, 2], domain=pyo.Binary)
        >>> model.cost = pyo.Objective(expr=3 * model.x[1] + 5 * model.x[2])
        >>> model.cover = pyo.Constraint(expr=model.x[1] + model.x[2] >= 1)
        >>> result = tn.solve(model, coupling=[model.cover], branch=True, time_limit=60)
        >>> print(result.status, result.objective, model.x[1].value)
        optimal 3.0 1.0
    """
    if TYPE_CHECKING:  # jedi does not read a ParamSpec, but completes from where `**options` goes
        Keywords(**options)
    return run(model, Options.parse(options)).result


def run(
    model: Any,
    options: Options,
    *,
    advice: str = ADVICE,
    on_split: Callable[[SplitModel], object] | None = None,
    transcript: TextIO | None = None,
) -> SolvedModel:
    """`advice` follows detection's note in the log. `transcript` gets a copy of the log."""
    clock, checkpoint = Clock(options.time_limit), Checkpoint(options.checkpoint)
    with (
        closing(checkpoint),
        open_log(options.tee, options.logfile, transcript) as log,
        deferring_sigterm(options.needs_tidying),
        site_of(options.workers) as site,
        ExitStack() as stack,
    ):
        with clock.paused():
            loading = Clock()
            stack.enter_context(preparation(model))
        clock.keep_back(min(loading.elapsed, LOADING_SHARE * clock.remaining))
        began, form = clock.elapsed, with_tangents(read_matrix_form(model))
        clock.keep_back(FINISHING * (clock.elapsed - began))
        if form.squares is not None and options.checkpoint is not None:
            raise OptionError("Option 'checkpoint' is only for a model with a linear objective.")
        race = None
        if options.race and form.variables:
            race = stack.enter_context(
                closing(Race(form.program, clock, options.rel_gap, form.squares))
            )
        elif options.branch and options.max_evaluations and site is None:
            clock = WorkClock(clock)  # so that the run repeats
        detect = partial(saved_or_detected, checkpoint)
        split = split_model(model, options.coupling, options.blocks, clock, detect, form)
        claim(checkpoint, split)
        with block_solvers(split, options, site, clock) as solvers:
            result = _solve(split, options, solvers, checkpoint, clock, log, advice, on_split, race)
    if has_multipliers(result):
        remember(model, result.multipliers)
    return SolvedModel(result, split.form.own)


def _solve(
    split: SplitModel,
    options: Options,
    solvers: Solvers,
    checkpoint: Checkpoint,
    clock: Clock,
    log: RunLog,
    advice: str,
    on_split: Callable[[SplitModel], object] | None,
    race: Race | None,
) -> Result:
    form, choice = split.form, options.block_solver
    settings = engine_settings(split, options, checkpoint.fresh_seed(options.seed))
    with PauseGC():
        view = scenario_view(split, options)
    if view.searched and solvers.workers is not None:
        solvers.workers.hire(view.searched.stages.count)
    # A user's function is asked about every block: it may know more than the matrix shows.
    uses_kernels, merges_identical = choice == "auto" and not view.searched, not callable(choice)
    decomposition = prepare(form.program, split.partition, uses_kernels, merges_identical, clock)
    solver = view.solver or (choice if isinstance(choice, str) else "function")
    structure = summarize(split, decomposition, solver)
    if on_split is not None:
        on_split(split)
    table = IterationTable(structure, advice, options.branch, log.write) if log.is_wanted else None
    if not options.tee:
        split.report_detection()
    report_unused_suffixes(split.model)

    def observe(progress: Progress) -> object:
        progress = in_model_sense(progress, form.sign)
        if table is not None:
            table.add(progress)
        wants_stop = options.callback is not None and options.callback(progress)
        return _is_within(options.abs_gap, progress) or wants_stop

    observer = observe if table or options.callback or options.abs_gap else None
    with clock.wall.catching_ctrl_c():
        own = own_heuristics(split, options)
        own += filter(None, [own_bound(split, options)])
        outcome = decompose(
            decomposition, solvers, settings, clock, observer, checkpoint, own, race, view.searched
        )
        if choice == "highs" and split.partition.block_count == 1 and not structure.coupling:
            found_by = HIGHS if outcome.found_by == "blocks" else outcome.found_by
            outcome = replace(outcome, bound_by=HIGHS, found_by=found_by)
        if _is_within(options.abs_gap, outcome):
            outcome = replace(outcome, status=Status.optimal, stop_reason=StopReason.converged)
        with PauseGC():
            result = _result(split, decomposition, outcome, structure, clock, view)
            if options.load_solutions:
                load(split.model, result)
                load_suffixes(split.model, result)
    if table is not None:
        table.finish(result)
    return result


def _is_within(abs_gap: float | None, state: Progress | Outcome) -> bool:
    if not abs_gap or state.objective is None:
        return False
    return abs(state.objective - state.bound) <= abs_gap


def _result(
    split: SplitModel,
    decomposition: Decomposition,
    outcome: Outcome,
    structure: Structure,
    clock: Clock,
    view: ScenarioView,
) -> Result:
    form = split.form
    values = ComponentMap() if outcome.point is None else variable_values(form, outcome.point)
    with values_for_a_moment(values):
        row = None if outcome.point is None else first_broken_row(form, outcome.point)
        first_stage, scenarios = decisions(
            split, view.found, None if row else outcome.point, values
        )
    if row:
        logger.warning("The best point is dropped: evaluated by Pyomo, it breaks the row %r.", row)
        outcome = replace(outcome, status=Status.no_solution, objective=None)
        values = ComponentMap()
    if values and (relaxation := relaxation_of(split.model)):
        values.update((copy, values.get(own, own.value)) for copy, own in relaxation.copies)
    last, relaxed = outcome.recovery.last, None
    if last is not None:
        relaxed = RelaxedPoint(split, last, decomposition.program)
    elif view.searched and values and math.isfinite(outcome.dual_value):
        late = partial(evaluate_once, decomposition, outcome.multipliers)
        relaxed = RelaxedPoint(split, late, decomposition.program)
    return Result(
        status=outcome.status,
        stop_reason=outcome.stop_reason,
        objective=None if outcome.objective is None else form.sign * outcome.objective + 0.0,
        bound=form.sign * outcome.bound + 0.0,
        bound_by=outcome.bound_by,
        found_by=None if outcome.objective is None else outcome.found_by,
        tried=tuple(outcome.tried),
        dual_value=form.sign * outcome.dual_value + 0.0,
        multipliers=Multipliers(split, outcome.multipliers),
        values=values,
        evaluations=outcome.evaluations,
        nodes=outcome.nodes,
        history=[in_model_sense(progress, form.sign) for progress in outcome.history],
        seconds=clock.wall.elapsed,
        structure=structure,
        relaxed=relaxed,
        first_stage=first_stage,
        scenarios=scenarios,
        block_seconds=outcome.block_seconds.tolist(),
        _name=split.model.local_name,
        _form=form,
        _partition=split.partition,
        _view=outcome.recovery,
    )
