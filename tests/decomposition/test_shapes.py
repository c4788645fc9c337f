"""Shapes of model that have broken other decomposition codes."""

import pyomo.environ as pyo
import pytest

import pyomo_telenet as tn
from pyomo_telenet.dual.registry import METHODS
from tests.support.peers import assert_feasible, highs_optimum
from tests.support.trees import assert_solved, tree_alone

pytestmark = pytest.mark.parametrize("start", ["zero", "auto"])

BINARY = {"domain": pyo.Binary}
OPEN = {"bounds": (0, None)}


def shape(objective, link, kind=BINARY, sense=pyo.minimize):
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(**kind), pyo.Var(**kind)
    if objective:
        model.value = pyo.Objective(expr=objective(model.x, model.y), sense=sense)
    model.link = pyo.Constraint(expr=link(model.x, model.y))
    return model


def up_to(upper):
    return {"bounds": (0, upper)}


SHAPES = {
    "equality": ((lambda x, y: x + 2 * y, lambda x, y: x + y == 1), 1, 1),
    "equality turned": ((lambda x, y: x + 2 * y, lambda x, y: -x - y == -1), 1, 1),
    "duality gap": ((lambda x, y: x, lambda x, y: 2 * x >= 1), 0.5, 1),
    "maximum": ((lambda x, y: 3 * x + 2 * y, lambda x, y: x + y <= 1.5, BINARY, "maximize"), 4, 3),
    "constant": (
        (lambda x, y: 3 * x + 2 * y + 100, lambda x, y: x + y <= 1.5, BINARY, "maximize"),
        104,
        103,
    ),
    "range, lower side": ((lambda x, y: x + y, lambda x, y: (1, x + y, 2), up_to(3)), 1, 1),
    "range, upper side": ((lambda x, y: -x - y, lambda x, y: (1, x + y, 2), up_to(3)), -2, -2),
    "unbounded block": ((lambda x, y: -x, lambda x, y: x <= 5, OPEN), -5, -5),
    "no vertex": ((lambda x, y: -x, lambda x, y: x <= 0.5, up_to(1)), -0.5, -0.5),
    "large multiplier": ((lambda x, y: 1e7 * x, lambda x, y: x >= 1), 1e7, 1e7),
    "one multiplier alone is finite": ((lambda x, y: x - y, lambda x, y: x - y >= 3, {}), 3, 3),
}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", SHAPES)
def test_dual_value_and_optimum(name, start, method):
    arguments, dual_value, optimum = SHAPES[name]
    model = shape(*arguments)
    bound_only = tn.solve(model, coupling=model.link, start=start, method=method, heuristics=False)
    assert bound_only.dual_value == pytest.approx(dual_value, rel=1e-6, abs=1e-6)
    assert (bound_only.status, bound_only.stop_reason) == ("no_solution", "converged")
    assert model.x.value is None

    result = tn.solve(model, coupling=model.link, start=start, method=method)
    assert result.objective == pytest.approx(optimum)
    assert (result.status == "optimal") == (name not in ("maximum", "constant"))
    assert_feasible(model)


@pytest.mark.parametrize("name", SHAPES)
def test_branching_closes_every_gap(name, start):
    arguments, _, optimum = SHAPES[name]
    model = shape(*arguments)
    with tree_alone():
        assert_solved(model, optimum, coupling=model.link, start=start, heuristics=False)


@pytest.mark.parametrize("method", METHODS)
def test_values_that_skip_the_only_sum_are_infeasible_once_branching(start, method):
    model = shape(lambda x, y: x + y, lambda x, y: x + y == 1, up_to(2) | {"initialize": 2})
    model.on = pyo.Var([0, 1], domain=pyo.Binary)
    model.even = pyo.Constraint([0, 1], rule=lambda m, k: (m.x, m.y)[k] == 2 * m.on[k])
    options = {"coupling": model.link, "start": start, "method": method}
    assert tn.solve(model, **options).status == "no_solution"
    with tree_alone():
        assert assert_solved(model, "infeasible", **options).bound == float("inf")
    assert (model.x.value, model.y.value) == (2, 2)


@pytest.mark.parametrize("method", METHODS)
def test_a_variable_in_two_blocks_is_copied(start, method):
    model = shape(None, lambda x, y: x + y >= 1)
    model.z = pyo.Var(domain=pyo.Binary)
    model.value = pyo.Objective(expr=3 * model.z - 2 * model.x - 2 * model.y)
    model.left, model.right = (pyo.Constraint(expr=v <= model.z) for v in (model.x, model.y))
    result = tn.solve(model, blocks=[model.left, model.right], start=start, method=method)
    assert (result.status, result.objective, model.z.value) == ("optimal", -1, 1)
    assert (result.structure.block_count, result.structure.coupling["(ties)"]) == (2, 1)


def test_a_ray_is_unbounded_or_infeasible_once_branching(start):
    for side, status in (2, "unbounded"), (1, "infeasible"):
        model = shape(None, lambda x, y, side=side: 2 * x + 2 * y == side)
        model.z = pyo.Var(bounds=(0, None))
        model.value = pyo.Objective(expr=-model.z)
        assert_solved(model, status, coupling=model.link, start=start)


def test_a_bound_that_the_rows_imply_leaves_the_multiplier_alone(start):
    model = shape(*SHAPES["unbounded block"][0])
    result = tn.solve(model, coupling=model.link, start=start, heuristics=False)
    assert result.multipliers[model.link] == pytest.approx(-1, abs=1e-5)


def test_a_slack_row_is_optimal_at_once(start):
    model = shape(lambda x, y: x - y, lambda x, y: x + y <= 2)
    result = tn.solve(model, coupling=model.link, start=start)
    assert (result.status, result.objective, result.evaluations) == ("optimal", -1, 1)


def test_a_feasible_hull_with_no_point_is_not_called_infeasible(start):
    model = shape(lambda x, y: x + y, lambda x, y: 2 * x + 2 * y == 1)
    result = tn.solve(model, coupling=model.link, start=start)
    assert (result.status, result.objective, result.gap) == ("no_solution", None, None)


def test_an_infeasible_model_keeps_its_values(start):
    model = shape(lambda x, y: x + y, lambda x, y: x + y >= 3, {**BINARY, "initialize": 1})
    result = tn.solve(model, coupling=model.link, start=start)
    assert (result.status, result.bound) == ("infeasible", float("inf"))
    assert (model.x.value, model.y.value) == (1, 1)


def test_infeasibility_that_the_lp_misses_is_proven_by_the_blocks(start):
    model = shape(lambda x, y: x + y, lambda x, y: x + y >= 1.25)
    model.block_row = pyo.Constraint(expr=2 * model.x + 2 * model.y <= 3)
    assert tn.solve(model, coupling=model.link, start=start).status == "infeasible"


@pytest.mark.parametrize("heuristics", [True, False])
def test_an_unbounded_model_is_a_status(start, heuristics):
    model = shape(lambda x, y: x, lambda x, y: x - y <= 1, OPEN, pyo.maximize)
    result = tn.solve(model, coupling=model.link, start=start, heuristics=heuristics)
    assert (result.status, result.objective, result.bound) == ("unbounded", None, float("inf"))


def test_a_ray_does_not_make_an_infeasible_model_unbounded(start):
    model = shape(lambda x, y: -x, lambda x, y: y <= -1, OPEN)
    assert tn.solve(model, coupling=model.link, start=start).status == "infeasible"


def test_a_repeated_variable_is_summed(start):
    model = shape(lambda x, y: -x - y, lambda x, y: x + y <= 2)
    model.twice = pyo.Constraint(expr=model.x + model.x + model.y <= 1)
    assert tn.solve(model, coupling=model.link, start=start).objective == -1


@pytest.mark.parametrize("relaxed", [True, False])
@pytest.mark.parametrize(("side", "status"), [(1, "optimal"), (3, "infeasible")])
def test_a_row_with_no_variables(start, relaxed, side, status):
    model = shape(lambda x, y: x + y, lambda x, y: x + y >= 1)
    model.two = pyo.Param(initialize=2, mutable=True)
    model.constant = pyo.Constraint(expr=model.two >= side)
    coupling = [model.link, model.constant] if relaxed else model.link
    assert tn.solve(model, coupling=coupling, start=start).status == status


def test_no_coupling_rows(start, caplog):
    model = shape(lambda x, y: x + 2 * y, lambda x, y: x + y >= 1)
    assert tn.solve(model, start=start).status == "optimal"
    assert (model.x.value, model.y.value) == (1, 0)
    assert "No row is relaxed" in caplog.text


def test_no_objective(start):
    model = shape(None, lambda x, y: x + y == 2)
    assert tn.solve(model, coupling=model.link, start=start).status == "optimal"
    assert (model.x.value, model.y.value) == (1, 1)


def test_no_variables(start):
    model = pyo.ConcreteModel()
    model.value = pyo.Objective(expr=7)
    result = tn.solve(model, start=start)
    assert (result.status, result.objective, result.bound) == ("optimal", 7, 7)


@pytest.mark.parametrize("fixed_at", [1, 5])
def test_fixed_and_unused_variables_are_as_a_monolithic_solver_has_them(start, fixed_at):
    model = shape(lambda x, y: x + y, lambda x, y: y >= x, up_to(9))
    model.x.setub(2)
    model.x.fix(fixed_at, skip_validation=True)
    model.unused = pyo.Var(domain=pyo.Integers, bounds=(2.5, 7))
    result = tn.solve(model, coupling=model.link, start=start)
    assert result.objective == highs_optimum(model) == 2 * fixed_at
    assert (model.x.value, model.unused.value) == (fixed_at, 3)


@pytest.mark.parametrize("relaxed", ["link", "big_m", "link, big_m"])
def test_no_leak_through_the_integer_tolerance(start, relaxed):
    model = shape(lambda x, y: y, lambda x, y: x >= 1, OPEN)
    model.y.domain = pyo.Binary
    model.big_m = pyo.Constraint(expr=model.x <= 1e7 * model.y)
    result = tn.solve(model, coupling=relaxed, start=start)
    assert result.objective == 1
    assert result.bound <= 1
    assert_feasible(model)
    assert_solved(model, 1, coupling=relaxed, start=start, heuristics=False)


def test_a_huge_constant_hides_nothing(start, model):
    optimum = highs_optimum(model)
    model.cost.expr += 1e10
    result = tn.solve(model, start=start)
    assert result.objective - 1e10 == pytest.approx(optimum, rel=0.02)
    assert result.bound == 1e10 + 274
    assert tn.solve(model, start=start, branch=True, heuristics=False).bound == 1e10 + optimum


def test_huge_costs_that_barely_differ_stop_cleanly(start, model):
    model.cost.expr = 1e-4 * model.cost.expr + 1e6 * sum(model.x.values())
    result = tn.solve(model, start=start, heuristics=False, rel_gap=0)
    assert result.stop_reason in ("converged", "stalled")
    assert result.bound == pytest.approx(11e6 + 274e-4, abs=5e-3)


def test_huge_multipliers_give_no_false_bound(start, model):
    for size in 1e12, 1e17, 1e30:
        given = dict.fromkeys(model.assign.values(), size)
        result = tn.solve(model, start=given, heuristics=False, max_evaluations=30)
        assert result.bound <= 274


def test_tiny_coefficients_are_not_taken_for_zero(start):
    model = shape(lambda x, y: x + 2 * y, lambda x, y: 1e-10 * x + 1e-10 * y >= 1e-10)
    result = tn.solve(model, coupling=model.link, start=start)
    assert result.bound <= 1
    assert result.objective in (None, 1, 2, 3)
    assert result.status != "infeasible"
