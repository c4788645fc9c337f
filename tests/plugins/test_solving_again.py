"""A second solve sees what has changed, and may start from what the first left."""

import gc
import weakref

import pyomo.environ as pyo
import pytest

import pyomo_telenet as tn
from models import assignment
from tests.support.peers import highs_optimum
from tests.support.trees import assert_solved


@pytest.mark.parametrize("start", ["auto", "last"])
def test_a_changed_param_and_bound_are_seen(model, start):
    model.extra = pyo.Param(initialize=0, mutable=True)
    model.cost.expr += model.extra * sum(model.x[0, :])
    optima = [assert_solved(model, start=start).objective]
    model.extra = 7
    optima.append(assert_solved(model, start=start).objective)
    next(x for x in model.x.values() if x.value).setub(0)
    optima.append(assert_solved(model, start=start).objective)
    assert optima[0] < optima[1] < optima[2]


def test_the_last_multipliers_are_a_start_for_any_solver_object(model):
    first = tn.solve(model, heuristics=False)
    options = {"start": "last", "max_evaluations": 1, "heuristics": False}
    again = pyo.SolverFactory("lagrangian").solve(model, options=options)
    assert again.solver.dual_value == pytest.approx(first.dual_value)
    assert tn.solve(model.clone(), **options).dual_value < first.dual_value - 0.1
    assert tn.solve(model, coupling="capacity", **options).dual_value == pytest.approx(
        highs_optimum(model, relax=True)
    )


def test_remembering_them_does_not_keep_the_model_alive(instance):
    model = assignment.build(instance)
    tn.solve(model, heuristics=False)
    reference = weakref.ref(model)
    del model
    gc.collect()
    assert reference() is None


def test_feasible_values_are_the_first_point_and_others_are_not(model):
    pyo.SolverFactory("highs").solve(model)
    optimum, seen = pyo.value(model.cost), []
    tn.solve(model, callback=lambda p: seen.append(p) or True)
    assert (seen[0].found_by, seen[0].objective) == ("start", pytest.approx(optimum))

    next(x for x in model.x.values() if x.value).set_value(0)
    assert tn.solve(model, callback=seen.append).objective >= optimum - 1e-9
    assert "start" not in [progress.found_by for progress in seen[1:]]
