"""Each kernel against GLPK, on blocks with ties, zeros, negative weights and huge capacities."""

import sys
from contextlib import closing
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pyomo_telenet as tn
from models import assignment
from pyomo_telenet.blocks.kernels.registry import match
from pyomo_telenet.blocks.solvers.glpk import GlpkSolver
from tests.support.kernels import by_kernel
from tests.support.networks import graph_of
from tests.support.peers import assignment_dual_value
from tests.support.programs import hard_knapsack, knapsack_minimum, program

SEEDS = st.integers(0, 10**6)


def hold_against_glpk(draw, names, seed, lowest_cost=-4):
    rng = np.random.default_rng(seed)
    blocks = [draw(rng) for _ in range(3)]
    assert {match(block).kernel.name for block in blocks} <= names
    for scale in 1, 0.37:
        costs = [scale * rng.integers(lowest_cost, 5, block.column_count) for block in blocks]
        for block, cost, (point, bound) in zip(
            blocks, costs, by_kernel(blocks, costs), strict=True
        ):
            with closing(GlpkSolver(block)) as glpk:
                minimum = cost @ glpk.solve(cost.astype(float), 60).point
            assert bound == pytest.approx(minimum, abs=1e-7)
            assert cost @ point == pytest.approx(minimum, abs=1e-7)
            assert (block.snap(point) == point).all()
            assert block.satisfies_rows(point)


def with_bound_rows(row, lower, upper, **keywords):
    """Write the first variable's upper bound as a row of its own."""
    own = np.eye(len(row))[0] * -2
    low, high = keywords.pop("row_lower", -np.inf), keywords.pop("row_upper", np.inf)
    sides = {"row_lower": [low, -2 * upper[0]], "row_upper": [high, np.inf]}
    loose = upper + 3 * np.eye(len(row))[0]
    return program([row, own], lower=lower, upper=loose, **sides, **keywords)


def knapsack(rng):
    size = rng.integers(3, 12)
    weights = rng.choice([-7, -2, 0, 1, 3, 3, 4, 9], size).astype(float)
    weights[:2] = 2, -5
    lower = rng.choice([0, 0, -2], size)
    upper = lower + rng.choice([0, 1, 1, 1, 6], size)
    side = weights @ rng.integers(lower, upper + 1) + rng.choice([0, 0, 0.5, 1e9])
    unit = rng.choice([1, 0.1, 1000])
    if rng.random() < 0.5:
        return with_bound_rows(unit * weights, lower, upper, row_upper=unit * side)
    return with_bound_rows(-unit * weights, lower, upper, row_lower=-unit * side)


def choice(rng):
    size = rng.integers(2, 10)
    weights = rng.choice([1, 2.5]) * rng.choice([1, 1, 1, -1], size)
    upper = rng.choice([1, 1, 3], size)
    count = weights @ rng.integers(0, upper + 1)
    low, high = count - rng.choice([0, 0.5, np.inf]), count + rng.choice([0, 1.5, np.inf])
    return with_bound_rows(weights, 0 * upper, upper, row_lower=low, row_upper=high)


def continuous(rng):
    size = rng.integers(2, 10)
    weights, upper = rng.choice([-3, 0.5, 2, 2], size), rng.choice([1, 2.5], size)
    centre = weights @ (upper / 2)
    sides = {
        "row_lower": centre - rng.choice([0, np.inf]),
        "row_upper": centre + rng.choice([0, 1]),
    }
    return with_bound_rows(weights, -upper, upper, integer=False, **sides)


def fixed_charge(rng):
    size = rng.integers(2, 9)
    weights = rng.choice([-1, 0, 1, 2, 2, 5], size)
    capacity = np.append(weights, -rng.choice([0, 3, 7.5, 1e6]))
    links = np.column_stack([np.eye(size), -rng.choice([0.5, 1, 4], size)])[rng.random(size) < 0.7]
    floors = np.column_stack([-np.eye(size), np.full(size, 0.25)])[rng.random(size) < 0.1]
    matrix = np.vstack([capacity, links, floors, np.eye(size + 1)[0] - 2 * np.eye(size + 1)[-1]])
    integer = np.arange(size + 1) == size
    return program(matrix, row_upper=0, upper=np.where(integer, 1, 3), integer=integer)


def flow(rng, acyclic=False):
    nodes = rng.integers(3, 9)
    pairs = [rng.choice(nodes, 2, replace=False) for _ in range(2 * nodes)]
    arcs = [(k, k + 1) for k in range(nodes - 1)] + [sorted(p) if acyclic else p for p in pairs]
    matrix = np.array([np.eye(nodes)[tail] - np.eye(nodes)[head] for tail, head in arcs]).T
    demand = np.append(rng.choice([0, 0, 2, 5], nodes - 2), 1)
    supply = np.append(demand.sum(), -demand)
    if rng.random() < 0.5:  # many sources and one sink
        supply = np.append(demand[::-1], -demand.sum())
    signs, kept = rng.choice([-1, 1], nodes), np.arange(nodes) != rng.integers(2 * nodes)
    sides = (signs * supply)[kept]
    upper = rng.choice([demand.sum(), np.inf], len(arcs))
    rows = (signs[:, None] * matrix)[kept]
    return program(rows, row_lower=sides, row_upper=sides, upper=upper, integer=rng.random() < 0.5)


@settings(max_examples=150)
@given(seed=SEEDS)
def test_knapsack(seed):
    hold_against_glpk(knapsack, {"knapsack"}, seed)


@given(seed=SEEDS)
def test_choice(seed):
    hold_against_glpk(choice, {"choice"}, seed)


@given(seed=SEEDS)
def test_continuous_knapsack(seed):
    hold_against_glpk(continuous, {"continuous knapsack"}, seed)


@given(seed=SEEDS)
def test_fixed_charge(seed):
    hold_against_glpk(fixed_charge, {"fixed charge"}, seed)


def flow_that_fits(rng, acyclic=False):
    """Leaving out a node's row can split the graph, and then the signs are not determined."""
    while (
        found := match(block := flow(rng, acyclic))
    ) is None or found.kernel.name != "shortest paths":
        assert block.row_count < block.column_count
    return block


@given(seed=SEEDS)
def test_shortest_paths(seed):
    hold_against_glpk(flow_that_fits, {"shortest paths"}, seed, lowest_cost=0)


@given(seed=SEEDS)
def test_shortest_paths_with_negative_costs(seed):
    hold_against_glpk(lambda rng: flow_that_fits(rng, acyclic=True), {"shortest paths"}, seed)


@pytest.mark.parametrize("draw", [knapsack, choice, fixed_charge, flow_that_fits])
def test_a_kernel_keeps_to_the_bounds_of_a_branch(draw):
    solved = infeasible = 0
    for rng in map(np.random.default_rng, range(150)):
        block = draw(rng)
        lower, upper = block.lower.copy(), block.upper.copy()
        for j in rng.integers(block.column_count, size=3):
            if rng.random() < 0.7 or upper[j] == np.inf:
                upper[j] = lower[j]
            else:
                lower[j] = upper[j]
        branch = replace(block, lower=lower, upper=upper)
        cost = rng.integers(0 if draw is flow_that_fits else -4, 5, block.column_count) * 1.0
        ((point, bound),) = by_kernel([block], [cost], [branch])
        if not np.isnan(bound):
            with closing(GlpkSolver(branch)) as glpk:
                assert bound == pytest.approx(glpk.solve(cost, 60).bound, abs=1e-6)
            infeasible += bound == np.inf
        if np.isfinite(bound):
            solved += 1
            assert (branch.snap(point) == point).all()
            assert branch.satisfies_rows(point)
    assert solved > 40
    assert infeasible > 0


def test_almost_every_flow_is_recognised():
    rng = np.random.default_rng(0)
    assert sum(match(flow(rng)) is not None for _ in range(100)) >= 95


@settings(max_examples=20)
@given(seed=SEEDS)
def test_large_correlated_knapsacks_against_dynamic_programming(seed):
    rng = np.random.default_rng(seed)
    weights = rng.integers(1, 100, 150)
    block = program(weights, row_upper=weights.sum() // 3)
    cost = -(weights + rng.choice([0, 10]) + rng.choice([0, 1]) * rng.random(150))
    assert by_kernel([block], [cost])[0][1] == pytest.approx(knapsack_minimum(block, cost))


def test_a_knapsack_that_branching_cannot_prove():
    block, cost = hard_knapsack()
    assert by_kernel([block], [cost])[0][1] == pytest.approx(knapsack_minimum(block, cost))


def test_a_kernel_declines_what_it_has_no_room_or_method_for():
    weights = np.random.default_rng(0).uniform(1, 2, 80)
    subset_sum = program(weights, row_upper=weights.sum() / 2)
    loop = program([[1, -1, 1], [-1, 1, -1]], row_lower=[1, -1], row_upper=[1, -1], upper=5)
    answers = by_kernel([subset_sum, loop], [-weights, np.array([1, -3, 1])])
    assert np.isnan([bound for _, bound in answers]).all()


@pytest.mark.parametrize(
    "block",
    [
        program([2, 3, 4], row_lower=5, row_upper=5),
        program([[2, 3, 4], [1, 2, 1]], row_upper=5),
        program([2, 3, 4], row_upper=-1),
        program([2, -3], row_upper=5, upper=np.inf),
        program([2, 3, 4, 1], row_upper=5, integer=[True, True, False, False]),
        program([[1, 1, 0], [-1, 0, 1]], row_lower=[3, 0], row_upper=[3, 0], upper=2),
        program([[1, 1, 0], [0, 1, 1], [1, 0, 1]], row_lower=1, row_upper=1),
    ],
    ids=["equality", "two rows", "infeasible", "unbounded", "mixed", "tight arcs", "odd cycle"],
)
def test_what_does_not_fit_exactly_is_left_to_glpk(block):
    assert match(block) is None


def test_the_structure_says_who_solves_each_family(model):
    assert [family.solver for family in tn.structure(model).families] == ["knapsack"]
    assert [f.solver for f in tn.structure(model, coupling="capacity").families] == ["choice"]
    ran = tn.solve(model, block_solver="highs", max_evaluations=1, heuristics=False).structure
    assert [family.solver for family in ran.families] == ["highs"]
    families = tn.structure(tn.build_model(graph_of("line5"))).families
    solvers = ["shortest paths", "", "glpk", "", "glpk", "bounds"]
    assert [family.solver for family in families] == solvers


def test_a_block_that_its_kernel_declines_goes_to_glpk():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(["out", "back", "on"], bounds=(0, 5))
    model.start = pyo.Constraint(expr=model.x["out"] - model.x["back"] == 1)
    model.middle = pyo.Constraint(expr=model.x["out"] - model.x["back"] == model.x["on"])
    model.value = pyo.Objective(expr=model.x["out"] - 3 * model.x["back"])
    result = tn.solve(model, coupling=[])
    assert (result.structure.families[0].solver, result.bound) == (
        "shortest paths",
        pytest.approx(-7),
    )


@pytest.mark.parametrize("block_solver", ["auto", "glpk"])
def test_identical_blocks_are_solved_once(block_solver, monkeypatch):
    cost, weight, capacity = assignment.generate(2, 8)
    dearer = [price + 1 for price in cost[0]]
    rows = [cost[0]] * 3 + [dearer], [weight[0]] * 4, [capacity[0]] * 4
    instance, loads, load = assignment.Instance(*rows), [], GlpkSolver.__init__
    monkeypatch.setattr(GlpkSolver, "__init__", lambda *a, **k: loads.append(load(*a, **k)))
    result = tn.solve(assignment.build(instance), block_solver=block_solver, heuristics=False)
    assert (result.structure.twins, len(loads)) == (2, 2 if block_solver == "glpk" else 0)
    assert result.dual_value == pytest.approx(assignment_dual_value(instance), rel=1e-6)


def test_the_python_in_an_oracle_call_does_not_grow_with_the_blocks():
    def calls_in_the_third_evaluation(agents):
        calls = []

        def trace(progress):
            count = (lambda *_: calls.append(None)) if progress.evaluations == 2 else None
            sys.setprofile(count)

        def fixed_steps(start):
            for k in range(4):
                yield start.point + 20 + k

        model = assignment.build(assignment.generate(agents, 6)._replace(capacity=[30] * agents))
        options = {"start": "zero", "heuristics": False, "max_evaluations": 3}
        tn.solve(model, method=fixed_steps, callback=trace, **options)
        return len(calls)

    assert 0 < calls_in_the_third_evaluation(300) <= calls_in_the_third_evaluation(10) + 100


@pytest.mark.parametrize(
    ("constant", "weights", "side"),
    [
        (1000.1, [0.1, 0.2, 0.25], 1000.4),
        (1021.1, [1, 2, 3], 1024.1),
        (10000.1, [0.1] * 3, 10000.3),
    ],
)
def test_rounding_in_a_side_cuts_off_no_point(constant, weights, side):
    block = program(weights, row_upper=side - constant)
    assert by_kernel([block], [np.array([-10, -10, -1])])[0][1] == pytest.approx(-20)
