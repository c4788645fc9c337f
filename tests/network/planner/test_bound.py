"""The flow relaxation: its values, its subgradients, and that it stays below the optimum."""

import itertools

import networkx as nx
import numpy as np
import pyomo.environ as pyo
import pytest

import pyomo_telenet as tn
from pyomo_telenet.network.graph.inspection import layout_of
from pyomo_telenet.network.graph.limits import modules_needed
from pyomo_telenet.network.planner.bound import ascent, relaxed
from pyomo_telenet.network.planner.bound.branching import branch
from pyomo_telenet.network.planner.bound.levels_loop import (
    CLASSES,
    EXACT_LEVELS,
    WIDENING,
    levels_of,
)
from pyomo_telenet.network.planner.bound.oracle import FlowOracle
from pyomo_telenet.network.planner.bound.relaxation import FlowRelaxation
from pyomo_telenet.network.planner.city.arrays import city_of
from pyomo_telenet.network.planner.state.bounds import PlannerBounds
from tests.support.networks import LP_AND_OPTIMUM, graph_of
from tests.support.paths import network_content
from tests.support.peers import highs_optimum
from tests.support.planning import city_from, counted, graph_from, odd_network, odd_optimum

WITH_DEMAND = [seed for seed in range(60) if odd_network(seed)["demands"]]


def strengthened(city, seed=0, splits=3):
    """With cuts and cases, whatever the size of the network."""
    relaxation, budget = FlowRelaxation(relaxed.flow_problem_of(city)), counted(1e6)
    ascent.warm_up(relaxation, budget)
    for _ in range(splits):
        ascent.add_cuts(relaxation, 3, np.random.default_rng(seed), budget)
        relaxation.split_cases(len(city.fronts.first))
        relaxation.climb(ascent.TUNING.steady, ascent.TUNING.steady, 100, budget)
    relaxation.climb(ascent.TUNING.steady, ascent.TUNING.sharp, 300, budget)
    return relaxation


def twin_needs(front, load):
    counts = modules_needed(front.ends[0], load) | modules_needed(front.ends[1], load)
    pairs = max(counts[end.elo] for end in front.ends)
    counts |= {end.elo: pairs for end in front.ends}
    return sum(s.cost * counts[s.node] for end in front.ends for s in end.stages), pairs


@pytest.mark.parametrize("seed", range(8))
def test_levels_are_those_of_the_plain_formula(seed):
    content = odd_network(seed) | {"demands": [{"from": "A", "to": "B", "systems": 3000}]}
    layout = layout_of(graph_from(content))
    city = city_of(layout)
    levels = levels_of(city)
    for front, table, first in zip(layout.fronts, levels.table, levels.class_first, strict=True):
        least = 0
        for capacity, cost, _, pairs in table[: first[-1]].tolist():
            assert (cost * city.unit, pairs) == pytest.approx(twin_needs(front, least))
            top_pairs = twin_needs(front, int(capacity))[1]
            reach = capacity if least < EXACT_LEVELS else max(least, capacity / WIDENING - 1)
            assert twin_needs(front, int(reach))[0] == pytest.approx(cost * city.unit)
            assert min(top_pairs, CLASSES - 1) == min(pairs, CLASSES - 1)
            least = int(capacity) + 1


@pytest.mark.parametrize("name", ["triangle", "line5", "city4"])
def test_the_oracle_and_the_pyomo_model_agree(name):
    """The Pyomo blocks are solved by GLPK, and its stop test proves its value to be the maximum."""
    model = tn.build_model(graph_of(name), relax="flow")
    expected = tn.solve(model, heuristics=False, method="bundle")
    assert expected.stop_reason == "converged"
    assert expected.dual_value >= LP_AND_OPTIMUM[name][0] - 1e-6

    city = city_from(network_content(name))
    oracle = FlowOracle(relaxed.flow_problem_of(city))
    upper = np.full(len(oracle.lower), np.inf)
    oracle.parts(upper).first_pair[:] = 0  # the Pyomo model has no such rows
    best = tn.dual.maximize(oracle, np.zeros(len(upper)), "bundle", oracle.lower, upper, 3000)
    assert best.value * city.unit == pytest.approx(expected.dual_value, rel=1e-5)


def test_the_flow_model_has_a_block_for_each_front_and_the_same_optimum():
    model = tn.build_model(graph_of("triangle"), relax="flow")
    relaxed_rows = {row.parent_component().name for row in model.coupling}
    assert relaxed_rows - {"multimode_capacity"} == {"demand", "singlemode_capacity"}
    pyo.SolverFactory("highs").solve(model)
    assert tn.extract_plan(model).cost == pytest.approx(82.02)
    pyo.TransformationFactory("telenet.lagrangian").apply_to(model)
    fronts = len(network_content("triangle")["fronts"])
    assert len(model.lagrangian.block) == fronts + len(model.cables)


@pytest.mark.parametrize("name", ["ring4", "city8"])
def test_subgradients_lie_above_the_function(name):
    relaxation, rng = strengthened(city_from(network_content(name))), np.random.default_rng(1)
    assert relaxation.cuts
    oracle = FlowOracle(relaxation.problem)
    centre = oracle.vector(relaxation._smooth.point)
    points = [centre + size * rng.standard_normal(len(centre)) for size in [1e-4, 0.01, 1] * 4]
    points = [np.maximum(point, oracle.lower) for point in points]
    for (x, (at_x, slope)), (y, (at_y, _)) in itertools.permutations(
        [(p, oracle(p)) for p in points], 2
    ):
        assert at_y <= at_x + slope @ (y - x) + 1e-7


def twin_fibre_price(city, front, lengths):
    graph = nx.Graph()
    for ends, duct, length in zip(city.ducts.ends.tolist(), city.duct_data, lengths, strict=True):
        if duct["spare"] + duct["max_cables"]:
            graph.add_edge(*ends, weight=city.fibre_weight + length)
    return nx.shortest_path_length(graph, *city.front_dios[front].tolist(), "weight")


def twin_front_values(problem, duals, prices, front):
    city, cases, levels = problem.city, problem.cases, problem.levels
    by_slot = prices[len(city.stages) + len(city.duct_data) :] - duals.message[:, None]
    starts, ends = map(range, cases.slot_first[2 * front :][:2], cases.slot_first[2 * front + 1 :])
    for capacity, cost, _, pairs in levels.table[front, : levels.class_first[front, -1]].tolist():
        number = min(pairs, CLASSES - 1)
        if pairs:
            cost += twin_fibre_price(city, front, duals.duct + duals.first_pair[front])
            cost += (pairs - 1) * twin_fibre_price(city, front, duals.duct)
        for slots in map(list, itertools.product(starts, ends)):
            if cases.low[slots].max() <= number < cases.high[slots].min():
                gains = np.abs(np.subtract(*duals.potential[cases.slot_case[slots]]))
                by_system = np.sort(gains.repeat(problem.sizes.astype(int)))[::-1]
                gain = by_system[: int(capacity)].sum()
                yield cost + prices[front, number] + by_slot[slots, number].sum() - gain


def twin_dual_function(problem, cuts, duals):
    """The formula of docs/planner-methods.md, by enumeration."""
    city, cases, fronts = problem.city, problem.cases, len(problem.city.stages)
    total, prices = 0.0, np.zeros((fronts + len(city.duct_data) + len(cases.low), CLASSES))
    on_idle = np.zeros(len(prices))
    for cut, multiplier in zip(cuts, duals.cut, strict=True):
        total += multiplier * cut.side
        prices[cut.items] -= multiplier * cut.weight
        on_idle[cut.items] += multiplier * cut.idle
    duals = duals._replace(duct=duals.duct + on_idle[fronts:][: len(duals.duct)])
    by_case = np.bincount(cases.slot_case, duals.message)
    for station, commodity, systems in problem.terminals.tolist():
        own = slice(cases.first[station], cases.first[station + 1])
        by_case[own] += systems * duals.potential[own, commodity]
    total += np.minimum.reduceat(by_case, cases.first[:-1]).sum()
    total += sum(min(twin_front_values(problem, duals, prices, front)) for front in range(fronts))
    for duct, (spare, pairs, cost, _, limit) in enumerate(city.duct_data.tolist()):
        gains, values = np.sort(duals.first_pair[:, duct])[::-1], []
        for cables in range(limit + 1):
            room, price = spare + pairs * cables, prices[fronts + duct, min(cables, CLASSES - 1)]
            values.append(cost * cables - duals.duct[duct] * room - gains[:room].sum() + price)
        total += min(values)
    return total


@pytest.mark.parametrize("noise", [0, 0.3])
def test_the_oracle_is_the_function_that_the_manual_states(noise):
    relaxation = strengthened(city_from(network_content("city8")), splits=2)
    oracle = FlowOracle(relaxation.problem)
    point = oracle.vector(relaxation._smooth.point)
    point += noise * np.random.default_rng(0).standard_normal(len(point))
    point = np.maximum(point, oracle.lower)
    duals = oracle.parts(point)
    assert all(family.any() for family in duals)
    expected = twin_dual_function(relaxation.problem, relaxation.cuts, duals)
    assert oracle(point)[0] == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("seed", WITH_DEMAND)
def test_no_bound_is_above_the_optimum(seed):
    optimum = odd_optimum(seed)
    if optimum == "infeasible":
        with pytest.raises(tn.InfeasibleError):
            tn.plan_network(graph_from(odd_network(seed)), max_iterations=3000)
        return
    city = city_from(odd_network(seed))
    relaxation, bounds = strengthened(city, seed), PlannerBounds(city.unit, 0.0)
    bounds.raise_bound(relaxation.prove().bound)
    branch(relaxation, bounds.bound, bounds, counted(15))
    lp_value = highs_optimum(tn.build_model(graph_from(odd_network(seed))), relax=True)
    assert 0.98 * lp_value <= bounds.bound * city.unit <= optimum * (1 + 1e-9)


def test_cuts_cases_and_branching_each_raise_the_bound():
    """On city15, a prototype's flow relaxation gave 1238.6, and a plan costs 1358.28."""
    city = city_from(network_content("city15"))
    plain = strengthened(city, splits=0).prove().bound * city.unit
    assert plain == pytest.approx(1238.6, rel=0.02)
    relaxation = strengthened(city, splits=0)
    ascent.add_cuts(relaxation, 6, np.random.default_rng(0), counted(1))
    relaxation.climb(ascent.TUNING.steady, ascent.TUNING.sharp, 400, counted(1e6))
    with_cuts = relaxation.prove().bound * city.unit
    relaxation, bounds = strengthened(city), PlannerBounds(city.unit, 0.0)
    with_cases = relaxation.prove().bound * city.unit
    branch(relaxation, with_cases / city.unit, bounds, counted(600))
    assert plain < with_cuts < with_cases < bounds.bound * city.unit < 1358.28
    assert bounds.bound * city.unit > 1238.6  # which the plain relaxation cannot pass


def test_demands_share_potentials_when_there_are_too_many(monkeypatch):
    monkeypatch.setattr(relaxed, "MAX_POTENTIALS", 1)
    city = city_from(network_content("city8"))
    relaxation = strengthened(city)
    assert len(relaxation.problem.sizes) < 8
    assert LP_AND_OPTIMUM["city8"][0] <= relaxation.prove().bound * city.unit <= 877.18


def test_multipliers_that_are_not_finite_prove_nothing():
    oracle = FlowOracle(relaxed.flow_problem_of(city_from(network_content("ring4"))))
    assert oracle.prove(np.full(len(oracle.lower), np.nan)).bound == 0
