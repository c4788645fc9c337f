"""Own equipment, protection, limits and years, against a model of every path."""

import math
from functools import cache
from itertools import count, islice

import pyomo.environ as pyo
import pytest

import pyomo_telenet as tn
from tests.benchmarks.ruled_networks import own_faults
from tests.support.path_model import path_optimum
from tests.support.peers import assert_feasible, highs_optimum
from tests.support.planning import assert_valid, graph_from, network
from tests.support.ruled_networks import FEATURES, ruled_network

MIXES = [(feature,) for feature in FEATURES] + [FEATURES[:3], FEATURES]
SECOND = {"format": "telenet-network/2"}


@cache
def solvable(features, number):
    found = (ruled_network(seed, features) for seed in count())
    optima = ((content, path_optimum(content)) for content in found)
    return next(islice((each for each in optima if each[1] != "infeasible"), number, None))


@pytest.mark.parametrize("features", MIXES, ids="-".join)
def test_the_planner_proves_the_optimum(features):
    numbers = range(2 if "years" in features else 3)  # the model of paths is slow with years
    for content, optimum in (solvable(features, number) for number in numbers):
        plan = tn.plan_network(graph := graph_from(content), time_limit=600)
        assert_valid(content, plan)
        assert (plan.cost, plan.lower_bound) == pytest.approx((optimum, optimum), abs=1e-4)
        assert not own_faults(content, graph, optimum)
        again = tn.plan_network(graph, max_iterations=1, start=plan)
        assert again.cost == pytest.approx(optimum, abs=1e-4)


@pytest.mark.parametrize("features", [*MIXES[:3], FEATURES[:3]], ids="-".join)
@pytest.mark.parametrize("form", [{}, {"relax": "flow"}], ids=["capacity", "flow"])
def test_the_pyomo_model_has_it_too(features, form):
    content, optimum = solvable(features, len(form))
    pyo.SolverFactory("highs").solve(
        model := tn.build_model(graph_from(content), **form), options={"mip_rel_gap": 0}
    )
    assert_valid(content, plan := tn.extract_plan(model))
    assert plan.cost == pytest.approx(optimum, abs=1e-4)


def ring(**settings):
    """A to D is cheap in three hops, on spare. E hangs on a bridge."""
    spare = {"spare_mux2_8": 9, "spare_mux8_34": 9, "spare_elo": 9}
    ducts = [(ends, {}) for ends in ("AB", "BC", "CD", "DA", "DE")]
    fronts = [("AB", spare), ("BC", spare), ("CD", spare), ("AD", {}), ("DE", {})]
    return network("ABCDE", ducts, fronts, {"AD": 3}) | SECOND | settings


ONE_FRONT = 2 * (3 + 6 + 17)


@pytest.mark.parametrize(
    ("settings", "cost"),
    [
        ({}, 0),
        ({"max_hops": 2}, ONE_FRONT + 50.01),
        ({"max_hops": 2, "protected": True}, ONE_FRONT + 200.04),
    ],
)
def test_the_lagrangian_solver_obeys_them(settings, cost):
    model = tn.build_model(graph_from(ring(**settings)))
    result = tn.solve(model, max_evaluations=20)
    assert_feasible(model)
    assert (result.objective, result.bound) == pytest.approx((cost, cost), abs=1e-3)


@pytest.mark.parametrize("family", ["hop_demand", "protection"])
def test_the_bound_gives_up_a_rule_that_the_modeller_has_lifted(family):
    model = tn.build_model(graph_from(ring(max_hops=2, protected=True)))
    model.component(family).deactivate()
    assert tn.solve(model, max_evaluations=5).bound <= highs_optimum(model) + 1e-6 < ONE_FRONT + 200


def test_both_paths_may_share_a_bridge_with_a_warning(caplog):
    content = ring(protected=True, demands=[{"from": "D", "to": "E", "systems": 1}])
    (fibres,) = tn.plan_network(graph_from(content)).fibres
    assert fibres.path == fibres.protection_path == ("D", "E")
    assert "The duct from 'D' to 'E' is a bridge" in caplog.text


def test_a_front_may_be_forced_with_no_demand_at_all():
    content = ring(demands=[])
    content["fronts"][4]["min_pairs"] = 2
    assert tn.plan_network(graph_from(content)).cost == pytest.approx(4 * 17 + 50.02)
    with pytest.raises(tn.OptionError, match="not widen"):
        tn.plan_network(graph_from(content), rows=lambda model: model.modules.setlb(0))


def changed(content, table, number, **cells):
    content[table][number] |= cells
    return content


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            changed(ring(max_hops=2), "fronts", 3, max_pairs=0),
            "from 'A' to 'D' needs 3 hops, and its 'max_hops' is 2.*no terminal pair: 'A-D-B'",
        ),
        (
            changed(ring(protected=True, max_hops=1), "ducts", 1, max_cables=0),
            "protected, and no ducts have room for a second path: 'A-D-B'",
        ),
        (
            changed(changed(ring(max_hops=2), "fronts", 3, max_pairs=1), "demands", 0, systems=17),
            "the cause: the demand from 'A' to 'D' has 'max_hops' 2; "
            "the front 'A-D-B' has 'max_pairs'",
        ),
    ],
    ids=["too far", "no second path", "no room within the hops"],
)
def test_the_rule_that_leaves_no_plan_is_named(content, message):
    assert path_optimum(content) == "infeasible"
    with pytest.raises(tn.InfeasibleError, match=message):
        tn.plan_network(graph_from(content), max_iterations=10_000)


def growing():
    """One small front would do for the first year, and four for the second."""
    content = network(
        "AB", [("AB", {"spare_singlemode": 9})], [("AB", {}), ("AB", {"kind": "C"})], {}
    )
    demands = [
        {"from": "A", "to": "B", "systems": n, "year": t} for t, n in [(2030, 4), (2032, 60)]
    ]
    return content | SECOND | {"demands": demands, "discount_rate": 0.1, "fibre_weight": 0}


def test_the_first_years_purchases_suit_the_last():
    plan = tn.plan_network(graph_from(growing()))
    assert plan.spending == {2030: 2 * (3 + 6 + 13 + 36), 2032: 2 * (15 * 3 + 3 * 6)}
    assert plan.cost == plan.lower_bound == pytest.approx(116 + 126 / 1.21)


def test_a_model_takes_one_year_at_a_time():
    graph = graph_from(growing())
    assert highs_optimum(tn.build_model(graph, year=2030)) == ONE_FRONT
    pyo.SolverFactory("highs").solve(model := tn.build_model(graph))
    assert_valid(growing(), plan := tn.extract_plan(model, lower_bound=116 + 126))
    assert math.isclose(plan.lower_bound, 242 / 1.21)
    with pytest.raises(tn.OptionError, match="2030, 2032, not 2031"):
        tn.build_model(graph, year=2031)


def test_a_run_with_years_resumes_and_no_other_does(tmp_path):
    content, limits = growing(), {"max_iterations": 50, "checkpoint": tmp_path / "run.ckpt"}
    first = tn.plan_network(graph_from(content), **limits)
    assert tn.plan_network(graph_from(content), time_limit=0, **limits).cost == first.cost
    for change in {"discount_rate": 0.2}, {"protected": True}, {"max_hops": 1}:
        with pytest.raises(tn.CheckpointError):
            tn.plan_network(graph_from(content | change), **limits)
