"""A model's own bound."""

import math

import pyomo.environ as pyo
import pytest
from pyomo.common.collections import ComponentMap

import pyomo_telenet as tn


def halves(sense=pyo.minimize):
    """Its dual value is 1.5, or -1.5, and its optimum 3 or -3."""
    model = pyo.ConcreteModel()
    model.x = pyo.Var(domain=pyo.Binary)
    model.cost = pyo.Objective(expr=sense * 3 * model.x, sense=sense)
    model.cover = pyo.Constraint(expr=2 * model.x >= 1)
    return model


def solve(model, function, **options):
    model.lagrangian_bound = function
    return tn.solve(model, coupling="cover", **options)


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
@pytest.mark.parametrize(("own", "bound", "whose"), [(2.5, 3, "rounded"), (1, 2, "decomposition")])
def test_the_better_bound_counts(sense, own, bound, whose):
    def rounded(_):
        return sense * own

    result = solve(halves(sense), rounded, heuristics=False)
    assert (result.bound, result.bound_by) == (sense * bound, whose)
    assert result.dual_value == pytest.approx(sense * 1.5)


def test_it_may_offer_points_and_prove_as_it_goes(capsys):
    def exact(call):
        assert isinstance(call, tn.BoundCall)
        assert call.multipliers[call.model.cover] == pytest.approx(1.5)
        call.say("x must be 1.")
        call.offer(ComponentMap([(call.model.x, 1)]))
        call.prove(3, by="parity")
        raise AssertionError("the run has ended")

    result = solve(halves(), exact, heuristics=False, tee=True)
    assert (result.status, result.found_by, result.bound_by) == ("optimal", "exact", "parity")
    log = capsys.readouterr().out
    assert "x must be 1." in log
    assert "The bound is the model's own (parity)" in log


def test_an_infinite_bound_means_that_there_is_no_point():
    model = halves()
    model.below = pyo.Constraint(expr=4 * model.x <= 3)
    model.lagrangian_bound = lambda _: math.inf
    assert tn.solve(model, coupling=["cover", "below"]).status == "infeasible"


@pytest.mark.parametrize("wrong", ["3", math.nan, True])
def test_a_bound_must_be_a_number(wrong):
    with pytest.raises(tn.OracleError, match="must be a number"):
        solve(halves(), lambda _: wrong, heuristics=False)


def test_a_bound_that_a_point_contradicts_is_an_error():
    model = halves()
    model.x.value = 1
    with pytest.raises(tn.OracleError, match="The bound 4 from '<lambda>' is wrong"):
        solve(model, lambda _: 4)


def test_it_must_be_a_function():
    with pytest.raises(tn.ModelError, match="'lagrangian_bound' must be a function"):
        solve(halves(), 3)
