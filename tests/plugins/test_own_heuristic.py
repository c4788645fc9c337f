"""`model.lagrangian_heuristic`, on a model that knows nothing of networks."""

import math

import pyomo.environ as pyo
import pytest
from pyomo.common.collections import ComponentMap

import pyomo_telenet as tn
from tests.support.peers import assert_feasible


@pytest.fixture
def knapsack():
    """The optimum is 11, with the last two; the dual value is 13."""
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(3), domain=pyo.Binary)
    model.profit = pyo.Objective(
        expr=9 * model.x[0] + 5 * model.x[1] + 6 * model.x[2], sense=pyo.maximize
    )
    model.coupling = pyo.Constraint(expr=4 * model.x[0] + 3 * model.x[1] + 3 * model.x[2] <= 6)
    return model


def taking(call, *numbers):
    return ComponentMap(zip(call.model.x.values(), numbers, strict=False))


def test_only_feasible_and_better_points_are_taken(knapsack):
    answers, finders = [], []

    def mine(call):
        if call.multipliers is None:
            for point in (1, 1, 1), (1, 0, 0), (0, 1, 0), (0,):
                answers.append((call.offer(taking(call, *point)), call.objective))

    knapsack.lagrangian_heuristic = mine
    clone = knapsack.clone()
    tn.solve(clone, callback=lambda progress: finders.append(progress.found_by))
    assert answers == [(False, None), (True, 9), (False, 9), (True, 11)]
    assert finders[:2] == ["mine", "mine"]
    assert_feasible(clone)


def test_a_later_call_has_the_multipliers_and_the_blocks_solution(knapsack):
    calls = []
    knapsack.lagrangian_heuristic = lambda c: calls.append(
        (c.multipliers, c.relaxed_values, c.seconds_left)
    )
    tn.solve(knapsack)
    (first, (multipliers, values, _)) = calls
    assert first == (None, None, math.inf)
    assert multipliers[knapsack.coupling] == pytest.approx(2)
    assert [values[x] for x in knapsack.x.values()] == pytest.approx([1, 0, 2 / 3])
    tn.solve(knapsack, time_limit=100)
    assert 0 < calls[2][2] <= 20


def test_it_is_not_called_without_heuristics_and_a_component_is_no_heuristic(knapsack):
    knapsack.lagrangian_heuristic = lambda _: 1 / 0
    assert tn.solve(knapsack, heuristics=False).dual_value == pytest.approx(13)
    with pytest.raises(ZeroDivisionError):
        tn.solve(knapsack)
    del knapsack.lagrangian_heuristic
    knapsack.lagrangian_heuristic = pyo.Param(initialize=1)
    assert tn.solve(knapsack).objective == 11


@pytest.mark.parametrize(
    ("offer", "message"),
    [
        (lambda call, _: [1, 0, 0], "must offer a ComponentMap"),
        (lambda call, _: taking(call, math.nan), r"offered nan for 'x\[0\]'"),
        (lambda _, other: ComponentMap([(other.x[0], 1)]), "no variable of the model being solved"),
    ],
)
def test_a_wrong_offer_is_named(knapsack, offer, message):
    knapsack.lagrangian_heuristic = lambda call: call.offer(offer(call, knapsack))
    with pytest.raises(tn.OracleError, match=message):
        tn.solve(knapsack.clone())


def test_what_is_no_function_is_refused(knapsack):
    knapsack.lagrangian_heuristic = "greedy"
    with pytest.raises(tn.ModelError, match="'lagrangian_heuristic' must be a function"):
        tn.solve(knapsack)
