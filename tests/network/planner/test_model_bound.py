"""A built model carries the planner's bound, which must hold whatever is done to the model."""

import pickle

import pyomo.environ as pyo
import pytest

import pyomo_telenet as tn
from tests.support import edits
from tests.support.networks import LP_AND_OPTIMUM, graph_of
from tests.support.paths import network_content
from tests.support.peers import assert_feasible, highs_optimum
from tests.support.planning import assert_valid

LP_VALUE, OPTIMUM = LP_AND_OPTIMUM["ring4"]


def solved(model, **options):
    """The result, and the notes of its log."""
    seen = []
    result = tn.solve(model, callback=lambda p: seen.append(p.note), **options)
    return result, "\n".join(filter(None, seen))


def transformed(model):
    return pyo.TransformationFactory("telenet.lagrangian").create_using(model)


@pytest.mark.parametrize(
    "copy", [lambda m: m, lambda m: m.clone(), lambda m: pickle.loads(pickle.dumps(m)), transformed]
)
def test_the_bound_is_the_planners_and_the_dual_value_the_loops(copy):
    result, log = solved(copy(tn.build_model(graph_of("ring4"))))
    assert (result.status, result.bound) == ("optimal", pytest.approx(OPTIMUM))
    assert result.dual_value == pytest.approx(LP_VALUE)
    assert result.bound_by in ("planner", "HiGHS")
    assert "The planner now works" in log
    assert "rewritten" not in log


def test_without_it_the_bound_is_the_duals():
    model = tn.build_model(graph_of("ring4"))
    model.lagrangian_bound = None
    result = tn.solve(model)
    assert (result.bound, result.bound_by) == (pytest.approx(LP_VALUE), "decomposition")


def test_without_heuristics_it_gives_no_point():
    result = tn.solve(tn.build_model(graph_of("ring4")), heuristics=False)
    assert (result.objective, result.bound) == (None, pytest.approx(OPTIMUM))


def test_branching_closes_what_the_planner_closes():
    result = tn.solve(tn.build_model(graph_of("city8")), branch=True)
    assert (result.status, result.objective) == ("optimal", pytest.approx(877.18))


def test_a_city_with_a_row_of_its_own():
    """A prototype's flow relaxation gave 1238.6 without the row, and the LP 1042.33."""
    model = tn.build_model(graph_of("city15"))
    model.some = pyo.Constraint(expr=sum(model.cables.values()) >= 2)
    result = tn.solve(model, max_evaluations=20)
    assert (result.bound_by, result.bound > 1238.6) == ("planner", True)
    assert result.gap < 0.2
    assert_feasible(model)
    assert_valid(network_content("city15"), tn.extract_plan(model, result.bound))


def test_a_city_keeps_to_rows_on_flows():
    model, graph = tn.build_model(graph_of("city15")), graph_of("city15")
    busiest = max(tn.plan_network(graph, max_iterations=300).modules, key=lambda row: row.count)
    node = tn.network.equipment_node(graph, busiest.front, busiest.station, "MUX2/8")
    load = sum(flow for (*_, head), flow in model.flow.items() if head == node)
    model.light = pyo.Constraint(expr=load <= 5)
    result = tn.solve(model, max_evaluations=20)
    assert result.objective < 1.25 * 1358.28
    assert_feasible(model)


def test_a_budget_that_no_plan_meets_is_infeasible(caplog):
    model = tn.build_model(graph_of("city15"))
    model.budget = pyo.Constraint(expr=model.cost.expr <= 1150)  # above the LP's value
    assert tn.solve(model, max_evaluations=40).status == "infeasible"
    assert "the row 'budget'" in caplog.text


def first(family):
    return next(iter(family.values()))


def widen(variable):
    variable.domain, variable.bounds = pyo.Integers, (-1, 9)


def add_a_variable(model):
    model.fee = pyo.Var(bounds=(-5, 5))
    model.cost.expr += model.fee


@pytest.mark.parametrize(
    ("edit", "reason"),
    [
        (lambda m: first(m.node_capacity).deactivate(), "'node_capacity' are deactivated"),
        (lambda m: m.singlemode_capacity.deactivate(), "takes those ducts' room as free"),
        (lambda m: m.del_component(m.terminals_c), "ELOs and fibres as free"),
        (lambda m: first(m.demand).set_value(first(m.demand).body <= 99), "leaves out their"),
        (lambda m: setattr(m.cables, "domain", pyo.NonNegativeReals), "need not be integral"),
        (lambda m: widen(first(m.modules)), "may be negative"),
        (lambda m: m.cost.set_value(m.cost.expr - 500 * first(m.cables)), "a negative price"),
        (add_a_variable, "not the network's (1, the first 'fee')"),
        (lambda m: m.cost.set_sense(pyo.maximize), "are maximised"),
    ],
)
def test_a_loosened_model_gets_only_what_still_holds(edit, reason):
    model = tn.build_model(graph_of("ring4"))
    edit(model)
    result, log = solved(model, heuristics=False, max_evaluations=10)
    assert reason in log
    assert model.cost.sense * (result.bound - highs_optimum(model)) < 1e-4


def test_a_maximum_of_minus_the_cost_loses_nothing():
    model = tn.build_model(graph_of("ring4"))
    model.cost.deactivate()
    model.saving = pyo.Objective(expr=1000 - model.cost.expr, sense=pyo.maximize)
    result = tn.solve(model)
    assert (result.status, result.bound) == ("optimal", pytest.approx(1000 - OPTIMUM))


@pytest.mark.parametrize("seed", range(24))
def test_no_edit_makes_the_bound_or_the_point_wrong(seed):
    model, _ = edits.edited_model(seed, edits.TIGHTENING + 2 * edits.LOOSENING * (seed % 3 > 0))
    optimum, result = highs_optimum(model), tn.solve(model, max_evaluations=5, time_limit=1)
    if optimum == "infeasible":
        assert result.objective is None
        return
    assert model.cost.sense * (result.bound - optimum) <= 1e-5 * max(1, abs(optimum))
    if result.objective is not None:
        assert_feasible(model)
