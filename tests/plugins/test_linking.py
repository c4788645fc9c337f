"""Blocks that share variables."""

import pyomo.environ as pyo
import pytest

import pyomo_telenet as tn
from models import two_stage
from tests.support.peers import assert_feasible, highs_optimum, snapshot
from tests.support.trees import assert_solved, tree_alone

RELAX = pyo.TransformationFactory("telenet.lagrangian")


@pytest.fixture
def staged():
    return two_stage.build(two_stage.generate(3, 8, 4, seed=1))


def farmer():
    """Birge and Louveaux's example, whose optimum is a profit of 108,390."""
    model, crops = pyo.ConcreteModel(), range(3)
    model.acres = pyo.Var(crops, domain=pyo.NonNegativeReals)
    model.land = pyo.Constraint(expr=sum(model.acres.values()) <= 500)
    model.year = pyo.Block([0.8, 1.0, 1.2])
    profit = -sum(price * model.acres[c] for c, price in enumerate([150, 230, 260]))
    for weather, year in model.year.items():
        year.sold, year.bought = (pyo.Var(crops, domain=pyo.NonNegativeReals) for _ in range(2))
        year.surplus = pyo.Var(domain=pyo.NonNegativeReals)
        year.sold[2].setub(6000)
        year.bought[2].fix(0)
        year.feed = pyo.ConstraintList()
        for c, (tons, need) in enumerate([(2.5, 200), (3, 240), (20, year.surplus)]):
            year.feed.add(weather * tons * model.acres[c] + year.bought[c] - year.sold[c] >= need)
        income = 170 * year.sold[0] + 150 * year.sold[1] + 36 * year.sold[2] + 10 * year.surplus
        profit += (income - 238 * year.bought[0] - 210 * year.bought[1]) / 3
    model.profit = pyo.Objective(expr=profit, sense=pyo.maximize)
    return model


@pytest.mark.parametrize("start", ["auto", "zero"])
def test_a_continuous_first_stage(start):
    model = farmer()
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    result = tn.solve(model, blocks=model.year, start=start)
    assert (result.status, result.objective) == ("optimal", pytest.approx(108390))
    assert [acres.value for acres in model.acres.values()] == pytest.approx([170, 80, 250], abs=0.1)
    assert result.structure.coupling == {"land": 1, "(ties)": 6}
    assert dict(model.dual) == {model.land: pytest.approx(275, abs=0.1)}
    assert_feasible(model)


def test_an_integer_first_stage_leaves_the_model_as_it_was(staged):
    before = snapshot(staged)
    with tree_alone():
        result = assert_solved(staged, blocks=staged.scenario, heuristics=False)
    assert result.dual_value > highs_optimum(staged, relax=True) + 1
    assert snapshot(staged) == before
    assert len(result.values) == len(list(staged.component_data_objects(pyo.Var)))


def test_the_blocks_are_made_to_agree_without_branching(staged):
    finders, options = [], {"blocks": "scenario", "scenario_method": "general"}
    result = tn.solve(
        staged, callback=lambda p: finders.append(p.found_by), max_evaluations=3, **options
    )
    assert "consensus" in finders
    assert result.objective == pytest.approx(highs_optimum(staged))


def test_the_multipliers_of_ties_have_names_and_make_a_start(staged):
    first = tn.solve(staged, blocks=staged.scenario, heuristics=False)
    assert "tie[open[0],1]" in first.multipliers
    for start in first.multipliers, {row.name: y for row, y in first.multipliers.items()}:
        again = tn.solve(staged.clone(), blocks="scenario", start=start, max_evaluations=1)
        assert again.dual_value == pytest.approx(first.dual_value)


def test_the_transformation_makes_real_copies(staged):
    optimum, before = highs_optimum(staged), snapshot(staged)
    token = RELAX.apply_to(staged, blocks=staged.scenario)
    assert len(staged.lagrangian.copy) == len(staged.lagrangian.multiplier) == 9
    owners = [id(v) for block in staged.lagrangian.block.values() for v in block.variables.values()]
    assert len(owners) == len(set(owners))

    result = tn.solve(staged, heuristics=False)
    assert highs_optimum(staged) == pytest.approx(result.dual_value, abs=1e-5)
    assert tn.solve(staged.clone(), branch=True).objective == pytest.approx(optimum)
    RELAX.apply_to(staged, reverse=token)
    assert snapshot(staged) == before


@pytest.mark.parametrize("load", [True, False])
def test_pyomos_results_count_no_copies_but_give_them_values(load):
    model = RELAX.create_using(farmer(), blocks="year")
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    results = pyo.SolverFactory("lagrangian").solve(model, load_solutions=load)
    if not load:
        model.solutions.load_from(results)
    assert (results.problem.number_of_variables, results.problem.number_of_constraints) == (21, 10)
    assert pyo.value(model.profit) == pytest.approx(108390)
    assert pyo.value(model.lagrangian.objective) == pytest.approx(108390)
