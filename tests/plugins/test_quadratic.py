"""Convex squares in the objective, against equal incremental costs and enumeration."""

import itertools
import math

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.optimize import brentq

import pyomo_telenet as tn
from tests.support.peers import assert_feasible

# The least and greatest output; the cost of running, of a unit, and of its square; that of a start.
UNITS = [
    (150, 600, 561, 7.92, 0.001562, 300),
    (100, 400, 310, 7.85, 0.00194, 200),
    (50, 200, 78, 7.97, 0.00482, 50),
]
LOADS = [850, 420, 1100]


def dispatch_cost(units, load):
    """All that are not at a limit have the same incremental cost."""
    least, most, running, linear, square, _ = np.array(units, dtype=float).reshape(-1, 6).T
    if not least.sum() <= load <= most.sum():
        return math.inf

    def outputs(price):
        return np.clip((price - linear) / (2 * square), least, most)

    output = outputs(brentq(lambda price: outputs(price).sum() - load, 0, 100, xtol=1e-13))
    return float((running + linear * output + square * output**2).sum())


def best_commitment():
    plans = itertools.product(itertools.product([0, 1], repeat=len(UNITS)), repeat=len(LOADS))
    return min(
        sum(
            dispatch_cost(list(itertools.compress(UNITS, on)), load)
            for on, load in zip(plan, LOADS, strict=True)
        )
        + (np.diff(plan, axis=0, prepend=0).clip(min=0) @ [unit[5] for unit in UNITS]).sum()
        for plan in plans
    )


def dispatch(sense=pyo.minimize):
    model = pyo.ConcreteModel()
    model.p = pyo.Var(range(3), bounds=lambda _, g: UNITS[g][:2])
    cost = sum(
        a + b * model.p[g] + c * model.p[g] ** 2 for g, (_, _, a, b, c, _) in enumerate(UNITS)
    )
    model.cost = pyo.Objective(expr=int(sense) * cost, sense=sense)
    model.load_met = pyo.Constraint(expr=sum(model.p.values()) == 850)
    return model


def commitment():
    model, units, hours = pyo.ConcreteModel(), range(len(UNITS)), range(len(LOADS))
    model.on, model.start = (pyo.Var(units, hours, domain=pyo.Binary) for _ in range(2))
    model.p, model.rows, cost = pyo.Var(units, hours, bounds=(0, None)), pyo.ConstraintList(), 0
    for g, t in model.on:
        (least, most, a, b, c, heat), on, p = UNITS[g], model.on[g, t], model.p[g, t]
        model.rows.add(p >= least * on)
        model.rows.add(p <= most * on)
        model.rows.add(model.start[g, t] >= on - (model.on[g, t - 1] if t else 0))
        cost += a * on + b * p + c * p**2 + heat * model.start[g, t]
    model.cost = pyo.Objective(expr=cost)
    model.load_met = pyo.Constraint(hours, rule=lambda m, t: sum(m.p[:, t]) == LOADS[t])
    return model


def assert_optimal(model, optimum, **options):
    seen, sense = [], int(model.cost.sense)
    result = tn.solve(model, callback=seen.append, **options)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(optimum, rel=2e-6, abs=2e-6)
    assert result.objective == pytest.approx(pyo.value(model.cost), rel=1e-12, abs=1e-9)
    assert max(sense * (each.bound - optimum) for each in [*seen, result]) <= 1e-8 * (
        1 + abs(optimum)
    )
    assert_feasible(model)
    return result


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
@pytest.mark.parametrize("options", [{"coupling": "load_met"}, {}, {"branch": True}])
def test_economic_dispatch(sense, options):
    assert_optimal(dispatch(sense), int(sense) * dispatch_cost(UNITS, 850), **options)


def test_the_multiplier_is_the_incremental_cost():
    model = dispatch()
    price = tn.solve(model, coupling="load_met", rel_gap=1e-9).multipliers[model.load_met]
    assert price == pytest.approx(9.148, abs=2e-3)  # as in Wood and Wollenberg's first example


@pytest.mark.parametrize("options", [{}, {"block_solver": "glpk"}, {"race": True}, {"workers": 2}])
def test_unit_commitment(options):
    assert_optimal(commitment(), best_commitment(), coupling="load_met", branch=True, **options)


def test_the_units_keep_their_kernel():
    assert [f.solver for f in tn.structure(commitment(), "load_met").families] == ["thermal unit"]


def test_without_branch_the_bound_is_still_a_proof():
    result = tn.solve(model := commitment(), coupling="load_met")
    assert result.bound <= best_commitment() <= result.objective + 1e-6
    assert result.objective == pytest.approx(pyo.value(model.cost))


@pytest.mark.parametrize("pull", [3, 4e4])
def test_a_square_bounds_a_variable_that_has_no_bounds(pull):
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(), pyo.Var()
    model.cost = pyo.Objective(expr=(model.x - pull) ** 2 + model.y**2 - 2 * pull * model.y)
    model.equal = pyo.Constraint(expr=model.x == model.y + 1)
    assert_optimal(model, 0.5 * (2 * pull - 1) ** 2 * -1 + (pull - 1) ** 2, coupling="equal")


def test_an_optimum_beyond_the_tangents_is_refused_and_not_called_unbounded():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(0, None))
    model.cost = pyo.Objective(expr=1e-6 * model.x**2 - 1e4 * model.x)
    with pytest.raises(tn.ModelError, match="square of 'x' is so flat"):
        tn.solve(model)


def test_cross_terms_that_cancel_are_none():
    model = pyo.ConcreteModel()
    model.x, model.y = (pyo.Var(bounds=(1, 9)) for _ in range(2))
    model.cost = pyo.Objective(expr=(model.x + model.y) ** 2 + (model.x - model.y) ** 2)
    assert_optimal(model, 4)


def test_a_dispatch_in_small_units():
    model = pyo.ConcreteModel()
    model.p = pyo.Var(range(8), bounds=(2.5e5, 1.6e6))
    model.cost = pyo.Objective(expr=sum(4 * k * p + 5e-7 * p**2 for k, p in model.p.items()))
    model.demand = pyo.Constraint(expr=sum(model.p.values()) == 5e6)
    outputs = np.array([1.6e6, 1.6e6, 5.5e5, *[2.5e5] * 5])  # in the order of merit
    result = tn.solve(model, coupling=model.demand, rel_gap=1e-4)
    assert result.status == "optimal"
    assert result.bound == pytest.approx((4 * np.arange(8) + 5e-7 * outputs) @ outputs, rel=2e-4)


def test_a_true_ray_is_still_found():
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(), pyo.Var()
    model.cost = pyo.Objective(expr=model.x**2 - model.y)
    model.above = pyo.Constraint(expr=model.y >= model.x)
    assert tn.solve(model, coupling="above").status == "unbounded"


def test_squares_of_integers_and_binaries():
    model = pyo.ConcreteModel()
    model.n, model.b = pyo.Var(domain=pyo.Integers, bounds=(-90, 90)), pyo.Var(domain=pyo.Binary)
    model.cost = pyo.Objective(expr=(model.n - 7.3) ** 2 - 2 * model.b**2)
    model.link = pyo.Constraint(expr=model.n + 2 * model.b <= 8)
    assert_optimal(model, 1.3**2 - 2, coupling="link", branch=True)


@pytest.mark.parametrize(
    ("term", "message"),
    [
        (lambda p: p[0] * p[1], r"'cost' is nonlinear: it has p\[0\]\*p\[1\]"),
        (lambda p: -(p[2] ** 2), r"'cost' is not convex: the square of 'p\[2\]'"),
        (lambda p: p[0] ** 3, r"'cost' is nonlinear: it has p\[0\]\*\*3"),
        (lambda p: math.nan * p[0] ** 2, r"the square of 'p\[0\]' has the factor nan"),
    ],
)
def test_any_other_term_is_refused_by_name(term, message):
    model = dispatch()
    model.cost.expr += term(model.p)
    with pytest.raises(tn.ModelError, match=message):
        tn.solve(model)


def test_a_checkpoint_is_refused(tmp_path):
    with pytest.raises(tn.OptionError, match="'checkpoint' is only for a model with a linear"):
        tn.solve(dispatch(), checkpoint=tmp_path / "run")
    assert list(tmp_path.iterdir()) == []


def test_the_transformation_the_solver_factory_and_the_report_take_squares(tmp_path):
    model = dispatch()
    pyo.TransformationFactory("telenet.lagrangian").apply_to(model, coupling="load_met")
    assert model.lagrangian.objective.polynomial_degree() == 2
    problem = pyo.SolverFactory("lagrangian").solve(model).problem
    assert problem.upper_bound == pytest.approx(dispatch_cost(UNITS, 850), rel=2e-6)
    assert (problem.number_of_variables, problem.number_of_constraints) == (3, 1)
    tn.report.write_report(tn.solve(model), tmp_path / "report.html")
    assert "load_met" in (tmp_path / "report.html").read_text(encoding="utf-8")
