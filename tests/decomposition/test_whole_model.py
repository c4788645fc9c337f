"""HiGHS on the whole model: by turns with the tree, and in a race."""

import math
import threading

import highspy
import numpy as np
import pyomo.environ as pyo
import pytest

import pyomo_telenet as tn
from models import assignment, lot_sizing, two_stage
from pyomo_telenet.common.highs import Highs
from pyomo_telenet.common.stopping import Clock, StopReason
from pyomo_telenet.decomposition.driver import whole_search
from pyomo_telenet.decomposition.driver.outcome import Outcome
from pyomo_telenet.decomposition.problem.partition import partition
from pyomo_telenet.decomposition.problem.preparation import prepare
from pyomo_telenet.decomposition.state.context import Context
from pyomo_telenet.decomposition.state.global_bounds import GlobalBounds
from pyomo_telenet.decomposition.state.settings import Settings
from pyomo_telenet.decomposition.whole.mailbox import Mailbox
from pyomo_telenet.decomposition.whole.solving import News, solve_mip
from pyomo_telenet.decomposition.whole.turns import Turns
from pyomo_telenet.plugins.matrix_form import read_matrix_form
from tests.support.block_models import correlated_assignment, random_tree_model
from tests.support.peers import assert_feasible, highs_optimum
from tests.support.programs import program
from tests.support.trees import assert_solved
from tests.support.tuning import tune
from tests.support.workers import OPTIMA, worker_processes


@pytest.fixture
def highs_first(monkeypatch):
    tune(monkeypatch, whole_search, delay=0.0, delay_an_entry=0.0, turn=100.0)


@pytest.fixture(autouse=True)
def nothing_is_left_behind():
    yield
    assert not [each for each in threading.enumerate() if each.name.startswith("telenet")]
    assert worker_processes() == []


def test_a_model_that_highs_closes_at_once_does_not_wait_for_the_tree(highs_first, capsys):
    result = assert_solved(lot_sizing.build(lot_sizing.generate(6, 8)), tee=True)
    assert (result.nodes, result.bound_by, result.found_by) == (0, "HiGHS", "HiGHS")
    assert result.dual_value < result.bound - 1
    log = capsys.readouterr().out
    assert "HiGHS gets the whole model too" in log
    assert "The bound is HiGHS's. The point was found by: HiGHS." in log


def test_the_tree_alone_keeps_its_credit(model):
    result = assert_solved(model)
    assert result.found_by != "HiGHS"
    assert "HiGHS" not in result.tried


@pytest.mark.parametrize("seed", range(12))
def test_random_models_with_highs_first(highs_first, seed):
    assert_solved(random_tree_model(seed), coupling="link")


def test_a_solve_goes_on_from_turn_to_turn_and_never_between_them():
    whole = read_matrix_form(correlated_assignment(3, 25)).program
    turns, bounds = Turns(whole, Clock(), 0.0, lp_seconds=100.0), []
    while not turns.has_ended:
        turns.take_turn(0.0, None, True)
        bounds.append(turns.bound)
        assert turns.bound == bounds[-1]
    turns.close()
    assert len(bounds) > 10
    assert bounds == sorted(bounds)
    assert bounds[-1] == pytest.approx(OPTIMA[3, 25])


def test_the_limit_of_highs_moves_when_the_clock_gives_time_back(monkeypatch):
    limits, set_option = [], highspy.Highs.setOptionValue

    def spy(highs, name, value):
        limits.extend([value] if name == "time_limit" else [])
        return set_option(highs, name, value)

    monkeypatch.setattr(highspy.Highs, "setOptionValue", spy)
    whole, clock = read_matrix_form(correlated_assignment(3, 25)).program, Clock(1e4)
    turns = Turns(whole, clock, 0.0, lp_seconds=0.0)
    turns.take_turn(0.0, None, True)
    before, clock.limit = limits[-1], 1e6
    turns.take_turn(0.0, None, True)
    turns.close()
    assert before <= 1e4 < limits[-1]


@pytest.mark.parametrize(("block_solver", "are_used"), [("auto", False), ("glpk", True)])
def test_highs_leaves_the_search_for_points_to_kernels(monkeypatch, block_solver, are_used):
    tune(monkeypatch, whole_search, trial=math.inf, min_trial=math.inf, turn=100.0)
    monkeypatch.setattr(
        whole_search.WholeSearch, "_is_ready", lambda search: search._bounds.incumbent is not None
    )
    switches = set()
    monkeypatch.setattr(Highs, "use_heuristics", lambda _, is_on: switches.add(is_on))
    assert_solved(lot_sizing.build(lot_sizing.generate(6, 8)), block_solver=block_solver)
    assert switches == {are_used}


def test_turns_that_count_work_repeat(monkeypatch):
    tune(monkeypatch, whole_search, delay=0.0, turn=0.02)

    def trace():
        seen, model = [], correlated_assignment(4, 50)
        tn.solve(model, branch=True, max_evaluations=3000, callback=seen.append)
        return [(p.evaluations, p.bound, p.objective, p.found_by, p.note) for p in seen]

    assert (first := trace()) == trace()
    assert any("whole model" in (note or "") for *_, note in first)


def test_a_point_that_breaks_a_row_and_a_bound_above_a_point_are_refused():
    whole = program([[1, 1], [1, -1]], row_lower=[1, -1], cost=[3, 5])
    decomposition = prepare(whole, partition(whole, np.array([0])))
    bounds, mailbox = GlobalBounds(decomposition, Settings(), Clock()), Mailbox(whole)
    mailbox.tell(News(point=np.zeros(2)))
    mailbox.deliver(bounds, Clock())
    assert bounds.incumbent is None
    mailbox.tell(News(6.0, np.array([0.0, 1.0])))
    mailbox.deliver(bounds, Clock())
    assert (bounds.objective, bounds.bound) == (5, -math.inf)


@pytest.mark.parametrize(("cost", "bound"), [([1e-7, 3e-7], 1e-7), ([1, 1e12], -math.inf)])
def test_costs_are_scaled_and_beside_a_huge_one_only_points_count(cost, bound):
    class Listener(Mailbox):
        def new_point(self):
            return None

        def wants_heuristics(self):
            return True

        def wants_end(self, spent):
            return False

    listener = Listener(whole := program([1, 1], row_lower=1, cost=cost))
    solve_mip(whole, Clock(), listener, 0.0)
    assert listener.bound == pytest.approx(bound, rel=1e-6, abs=0)


@pytest.mark.parametrize("sense", ["minimize", "maximize"])
def test_a_race_closes_a_gap_that_the_dual_leaves(sense):
    model = assignment.build(assignment.generate(agents=3, jobs=11, seed=4), sense)
    result = tn.solve(model, race=True, heuristics=False)
    assert (result.status, result.stop_reason) == ("optimal", "converged")
    assert (result.objective, result.found_by) == (highs_optimum(model), "HiGHS")
    assert_feasible(model)
    if sense == "minimize":
        assert result.bound_by == "HiGHS"


def test_a_constant_in_the_objective_does_not_end_a_race_early():
    model = correlated_assignment(3, 25)
    next(model.component_data_objects(pyo.Objective)).expr -= OPTIMA[3, 25] - 5
    result = tn.solve(model, race=True, heuristics=False, max_evaluations=10**6, rel_gap=0.05)
    assert (result.status, result.objective) == ("optimal", pytest.approx(5))


def test_what_highs_solves_whole_is_not_credited_to_the_decomposition():
    model = assignment.build(assignment.generate())
    result = tn.solve(model, coupling=[], block_solver="highs")
    assert (result.bound_by, result.found_by) == ("HiGHS", "HiGHS")
    pyo.TransformationFactory("core.relax_integer_vars").apply_to(model)
    result = tn.solve(model)
    assert (result.bound_by, result.found_by) == ("HiGHS", "HiGHS")
    assert tn.solve(model, start="zero").bound_by == "decomposition"


def test_a_dual_value_above_a_checked_point_is_not_passed_over(caplog):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(1, 9))
    model.cost = pyo.Objective(expr=model.x)
    whole = read_matrix_form(model).program
    prepared = prepare(whole, partition(whole, np.zeros(0, int)), False)
    bounds = GlobalBounds(prepared, Settings(), Clock())
    context = Context(None, bounds, Settings(), Clock())
    for bounds.dual_value, warnings in (1.0, 0), (2.0, 1):
        bounds.incumbent, bounds.objective = np.ones(1), 1.0
        Outcome.of(context, StopReason.converged, np.zeros(0), None)
        assert caplog.text.count("past the cost of a checked point") == warnings


def test_a_race_with_shared_variables():
    assert_solved(two_stage.build(two_stage.generate(3, 6, 4)), race=True)


def test_a_race_proves_what_the_dual_cannot_show_infeasible():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(3), domain=pyo.Binary)
    model.cost = pyo.Objective(expr=sum(model.x.values()))
    model.odd = pyo.Constraint(range(3), rule=lambda m, k: m.x[k] + m.x[(k + 1) % 3] >= 1)
    model.few = pyo.Constraint(expr=2 * model.x[0] + 2 * model.x[1] + 2.1 * model.x[2] <= 3.5)
    rows = [model.odd, model.few]
    assert tn.solve(model, coupling=rows, heuristics=False).status == "no_solution"
    result = tn.solve(model, coupling=rows, heuristics=False, race=True)
    assert (result.status, result.bound_by) == ("infeasible", "HiGHS")


def test_a_run_goes_on_when_its_racer_is_killed(caplog):
    def kill(_):
        for each in worker_processes():
            each.kill()

    model = correlated_assignment(4, 50)
    result = tn.solve(model, race=True, heuristics=False, callback=kill)
    assert result.stop_reason == "converged"
    assert result.bound <= OPTIMA[4, 50]
    assert "The process of HiGHS was lost" in caplog.text


def test_a_callback_ends_a_race():
    result = tn.solve(correlated_assignment(5, 60), race=True, callback=lambda _: True)
    assert result.stop_reason == "callback"


def test_a_result_without_a_point_says_what_was_tried(capsys):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(3), domain=pyo.Binary)
    model.cost = pyo.Objective(expr=sum(model.x.values()))
    model.odd = pyo.Constraint(range(3), rule=lambda m, k: m.x[k] + m.x[(k + 1) % 3] >= 1)
    model.few = pyo.Constraint(expr=2 * model.x[0] + 2 * model.x[1] + 2.1 * model.x[2] <= 3.5)
    result = tn.solve(model, coupling=[model.odd, model.few], tee=True)
    assert {"rounding", "diving", "repair"} <= set(result.tried)
    assert f"No point was found. Tried: {', '.join(result.tried)}." in capsys.readouterr().out
