"""Small random programs of two and three stages, against HiGHS on the extensive form."""

import numpy as np
import pyomo.environ as pyo
import pytest

import pyomo_telenet as tn
from pyomo_telenet.blocks.simplex import stacked
from tests.support.peers import assert_feasible, highs_optimum
from tests.support.stochastic import FORMS, build, random_program, write_smps
from tests.support.trees import assert_solved
from tests.support.tuning import tune

METHODS = "benders", "lagrangian-cuts", "multipliers"


def optimum_of(program, sign=1):
    return highs_optimum(build(program, "shared", sign))


@pytest.mark.parametrize("stages", [2, 3])
@pytest.mark.parametrize("seed", range(25))
def test_every_form_has_the_optimum_of_highs(seed, stages):
    program, sign = random_program(seed, stages), (-1) ** seed
    assert_solved(build(program, FORMS[seed % len(FORMS)], sign), optimum_of(program, sign))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(100, 120))
def test_every_method_has_it(seed, method):
    program = random_program(seed, 2 + seed % 2)
    assert_solved(build(program, "extensive"), optimum_of(program), scenario_method=method)


def test_the_programs_are_of_every_outcome():
    outcomes = [optimum_of(random_program(seed, k)) for seed in range(25) for k in (2, 3)]
    assert {each for each in outcomes if isinstance(each, str)} == {"infeasible", "unbounded"}
    assert sum(not isinstance(each, str) for each in outcomes) > 25


@pytest.mark.parametrize("seed", range(200, 208))
@pytest.mark.parametrize("block_solver", ["auto", "glpk"])
def test_scenarios_that_the_compiled_simplex_does_not_get(monkeypatch, seed, block_solver):
    tune(monkeypatch, stacked, max_rows=2 if block_solver == "auto" else 100)
    program, method = random_program(seed), METHODS[seed % 3]
    options = {"scenario_method": method, "block_solver": block_solver}
    assert_solved(build(program, "extensive"), optimum_of(program), **options)


@pytest.mark.parametrize("seed", range(300, 316))
def test_smps_files_have_it(tmp_path, seed):
    program = random_program(seed, 2 + seed % 2)
    result = assert_solved(tn.read_model(write_smps(program, tmp_path / "p")), optimum_of(program))
    if result.objective is not None:
        _, probabilities, costs = zip(*result.scenarios, strict=True)
        assert probabilities == pytest.approx(list(program.probability.values()))
        assert np.dot(probabilities, costs) == pytest.approx(result.objective)


@pytest.mark.parametrize("seed", range(400, 412))
def test_without_branch_the_bound_is_at_least_that_of_the_lp(seed):
    program = random_program(seed, 2 + seed % 2)
    model, optimum = build(program, FORMS[seed % len(FORMS)]), optimum_of(program)
    result = tn.solve(model)
    if isinstance(optimum, str):
        assert result.status in (optimum, "no_solution")
        return
    slack, relaxed = 1e-5 * (1 + abs(optimum)), highs_optimum(model, relax=True)
    assert relaxed - slack <= result.bound <= optimum + slack
    assert result.objective >= optimum - slack
    assert_feasible(model)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("seed", "form"), list(enumerate(["chain", "star"] * 4, 500)))
def test_the_multipliers_of_the_users_own_ties_prove_the_dual_value(seed, form, method):
    program, sign = random_program(seed, 2 + seed // 2 % 2), (-1) ** (seed // 4)
    model = build(program, form, sign)
    result = tn.solve(model, coupling=model.same, branch=True, scenario_method=method)
    assert list(result.multipliers) == list(model.same.values())
    if result.status == "optimal":
        model.same.deactivate()
        model.cost.expr -= sum(y * (row.body - row.upper) for row, y in result.multipliers.items())
        for variable in model.component_data_objects(pyo.Var):  # in place of the implied bounds
            variable.setub(variable.ub or 1e4)
        value, slack = sign * highs_optimum(model), 1e-5 * (1 + abs(result.objective))
        assert sign * result.dual_value - slack <= value <= sign * result.objective + slack
