"""`plan_network` as its users call it."""

import dataclasses
import itertools
import os
import signal
import subprocess
import sys
import threading

import pytest

import pyomo_telenet as tn
from pyomo_telenet.network.planner import lanes, planning
from pyomo_telenet.network.planner.city.routing import Routing
from pyomo_telenet.network.planner.milp import closing
from tests.support.cities import random_city
from tests.support.edits import small_network
from tests.support.networks import LP_AND_OPTIMUM, SMALL, graph_of
from tests.support.paths import MODELS, network_content
from tests.support.peers import highs_optimum
from tests.support.planning import (
    assert_valid,
    exact_optimum,
    graph_from,
    network,
    odd_network,
    odd_optimum,
)

NO_CABLES = {"max_cables": 0}


@pytest.mark.parametrize("name", [*SMALL, "city8"])
def test_a_small_network_is_planned_to_proven_optimality(name):
    plan = tn.plan_network(graph_of(name), time_limit=600)
    assert plan.cost == plan.lower_bound == pytest.approx(LP_AND_OPTIMUM[name][1])
    assert plan.stop_reason == "converged"
    assert_valid(network_content(name), plan)


@pytest.mark.parametrize("seed", range(60))
def test_odd_networks_end_at_their_optimum_or_have_none(seed):
    graph = graph_from(odd_network(seed))
    if odd_optimum(seed) == "infeasible":
        with pytest.raises(tn.InfeasibleError, match="has no plan"):
            tn.plan_network(graph, 600, workers=1 + seed % 3)
        return
    plan = tn.plan_network(graph, 600, workers=1 + seed % 3)
    assert plan.cost == plan.lower_bound == pytest.approx(odd_optimum(seed))
    assert_valid(odd_network(seed), plan)


@pytest.mark.parametrize("price", [1e7, 1e12])
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_price_that_forbids_a_purchase_spoils_no_proof(seed, price):
    content = random_city(4, seed)
    for duct in content["ducts"]:
        duct.update(spare_singlemode=3, max_cables=0)
    optimum = exact_optimum(content)
    for duct in content["ducts"]:
        duct.update(max_cables=8, cable_cost=price)
    plan = tn.plan_network(graph_from(content))
    assert plan.cost == plan.lower_bound == pytest.approx(optimum)


def test_a_gap_is_relative_however_small_the_prices():
    graph = graph_of("ring4")
    graph.graph["fibre_weight"] = 0
    for data in [*graph.nodes.values(), *graph.edges.values()]:
        data.update({key: 1e-6 * data[key] for key in ("cost", "cable_cost") if key in data})
    plan = tn.plan_network(graph, rel_gap=0.1)
    assert plan.lower_bound >= 0.9 * plan.cost >= 0.9 * 643e-6 * (1 - 1e-9)


def test_the_log_says_that_highs_is_used(capsys):
    tn.plan_network(graph_of("ring4"), tee=True)
    log = capsys.readouterr().out
    assert "HiGHS now works on a compact model" in log
    assert log.splitlines()[-1].split()[1:4] == ["643.05", "643.05", "0.0%"]


def test_highs_finds_the_optimum_that_the_search_has_missed(monkeypatch):
    monkeypatch.setattr(lanes.PlanSearch, "improve", lambda *_: None)
    monkeypatch.setattr(lanes.PlanSearch, "first_plan", lambda *_: None)
    plan = tn.plan_network(graph_of("ring4"))
    assert plan.cost == plan.lower_bound == pytest.approx(643.05)
    assert_valid(network_content("ring4"), plan)


@pytest.mark.parametrize("name", ["city8", "city30"])
def test_a_counted_run_repeats_exactly(name):
    first, again, other = (
        tn.plan_network(graph_of(name), max_iterations=250, seed=s) for s in (3, 3, 4)
    )
    assert first == again != other
    assert first.stop_reason == "evaluation_limit"
    assert_valid(network_content(name), first)


def test_a_city_has_a_plan_and_a_bound_well_above_the_lp():
    """The LP's value is 5704.18, and a prototype's flow relaxation gave 6808.3."""
    plan = tn.plan_network(graph_of("city50"), max_iterations=3000)
    assert 1.15 * 5704.18 < plan.lower_bound < plan.cost < 1.35 * 6808.3
    assert_valid(network_content("city50"), plan)


def test_a_gap_or_a_callback_ends_the_run():
    plan = tn.plan_network(graph_of("city30"), 600, rel_gap=0.3)
    assert (plan.stop_reason, plan.gap <= 0.3) == ("converged", True)
    seen = []
    plan = tn.plan_network(graph_of("city30"), 600, callback=lambda p: seen.append(p) or p.bound)
    assert plan.stop_reason == "callback"
    assert (plan.cost, plan.lower_bound) == pytest.approx((seen[-1].objective, seen[-1].bound))


def test_ctrl_c_returns_the_best_so_far():
    def interrupt_once(progress, sent=[]):  # noqa: B006
        if progress.objective is not None and not sent:
            sent.append(os.kill(os.getpid(), signal.SIGINT))

    plan = tn.plan_network(graph_of("city30"), 600, callback=interrupt_once)
    assert plan.stop_reason == "interrupted"
    assert_valid(network_content("city30"), plan)


@pytest.mark.parametrize("where", ["callback", "thread"])
def test_an_error_ends_all_threads(monkeypatch, where):
    def fail(*_):
        raise ZeroDivisionError

    if where == "thread":
        monkeypatch.setattr(lanes, "raise_bound", fail)
    with pytest.raises(ZeroDivisionError):
        tn.plan_network(
            graph_of("city30"), 600, workers=2, callback=fail if where == "callback" else None
        )
    assert [thread for thread in threading.enumerate() if "telenet" in thread.name] == []


def test_a_faulty_plan_is_never_returned(monkeypatch):
    plan_of = planning.plan_of
    monkeypatch.setattr(
        planning, "plan_of", lambda layout, r: plan_of(layout, Routing(r.routes, {}))
    )
    with pytest.raises(tn.PlanError, match="fails the check"):
        tn.plan_network(graph_of("ring4"))


@pytest.fixture(scope="module")
def earlier():
    return tn.plan_network(graph_of("city30"), max_iterations=1200)


def test_a_start_is_never_made_worse(earlier):
    assert tn.plan_network(graph_of("city30"), max_iterations=20).cost > earlier.cost
    for limit in {"time_limit": 0}, {"max_iterations": 200}:
        assert tn.plan_network(graph_of("city30"), start=earlier, **limit).cost <= earlier.cost


def test_a_start_is_mended_where_the_network_has_changed(earlier, capsys):
    content = network_content("city30")
    content["demands"][0]["systems"] += 5
    content["fronts"] = [f for f in content["fronts"] if f["name"] != earlier.fibres[0].front]
    plan = tn.plan_network(graph_from(content), start=earlier, max_iterations=60, tee=True)
    assert "The starting plan is no plan for this network" in capsys.readouterr().out
    assert plan.cost < tn.plan_network(graph_from(content), max_iterations=20).cost
    assert_valid(content, plan)


def test_a_start_with_loops_or_turned_round_is_taken():
    best = tn.plan_network(graph_of("ring4"))
    routes = [
        dataclasses.replace(r, start=r.end, end=r.start, fronts=r.fronts[-1:] * 2 + r.fronts[::-1])
        for r in best.routes
    ]
    fibres = [dataclasses.replace(row, path=row.path[::-1]) for row in best.fibres]
    start = dataclasses.replace(best, routes=tuple(routes), fibres=tuple(fibres))
    assert tn.plan_network(graph_of("ring4"), 0, start=start).cost == best.cost


def test_a_start_for_another_network_is_refused(earlier):
    with pytest.raises(
        tn.PlanError, match="No route of the starting plan fits the network 'ring4'"
    ):
        tn.plan_network(graph_of("ring4"), start=earlier)


def test_changes_to_one_node_of_the_graph_count():
    graph = graph_of("city4")
    for node, data in graph.nodes(data=True):
        if data["kind"] in ("MUX", "ELO") and data["station"] == "S1":
            graph.nodes[node].update(cost=3 * data["cost"], modularity=2 * data["modularity"])
    plan = tn.plan_network(graph)
    assert plan.cost == plan.lower_bound == pytest.approx(highs_optimum(tn.build_model(graph)))


def test_no_demand_costs_nothing():
    plan = tn.plan_network(graph_from(network("AB", [], [], {})))
    assert (plan.cost, plan.lower_bound, plan.routes) == (0, 0, ())


def test_stations_that_cannot_be_reached_are_named():
    ducts = [("AB", {}), ("BC", {}), ("CD", NO_CABLES)]
    content = network(
        "ABCDE", ducts, [("AB", {}), ("BC", {}), ("CD", {})], {"AC": 1, "AD": 2, "BE": 3}
    )
    with pytest.raises(
        tn.InfeasibleError, match="'D', 'E' cannot be reached from 'A', so 5 systems"
    ):
        tn.plan_network(graph_from(content))
    with pytest.raises(tn.InfeasibleError, match="cannot be reached"):
        tn.plan_network(graph_from(network("AB", [], [], {"AB": 1})))


@pytest.mark.parametrize("count", [4, 30])
def test_a_cut_that_is_too_small_is_named_with_its_shortfall(count):
    names = [f"S{i}" for i in range(count)]
    hops = [(pair, {}) for pair in itertools.pairwise(names)]
    ducts, fronts = list(hops), list(hops)
    ducts[1] = ("S1", "S2"), {"spare_singlemode": 2} | NO_CABLES
    fronts[1] = ("S1", "S2"), dict.fromkeys(["spare_mux2_8", "spare_mux8_34", "spare_elo"], 3)
    content = network(names, ducts, fronts, {("S0", "S3"): 20, ("S1", "S2"): 20})
    with pytest.raises(
        tn.InfeasibleError, match=r"around 'S0', 'S1' is too small by 5 systems\. 40 must"
    ):
        tn.plan_network(graph_from(content))


def crossed_demands():
    """Okamura and Seymour's example: every cut is large enough, yet the demands do not fit."""
    spare = dict.fromkeys(["spare_mux2_8", "spare_mux8_34", "spare_elo"], 1)
    fronts = [(a + b, spare) for a in "AB" for b in "CDE"]
    return network("ABCDE", [], fronts, {"AB": 1, "CD": 1, "DE": 1, "CE": 1})


def test_infeasibility_that_no_cut_explains():
    assert exact_optimum(crossed_demands()) == "infeasible"
    with pytest.raises(tn.InfeasibleError, match="no single cut explains it"):
        tn.plan_network(graph_from(crossed_demands()))


def test_no_plan_in_time_is_not_called_infeasible(monkeypatch):
    monkeypatch.setattr(closing, "TUNING", closing.TUNING._replace(largest=0, small=0))
    with pytest.raises(tn.NoPlanError, match=r"found in time\. One may exist") as raised:
        tn.plan_network(graph_from(crossed_demands()), 0.3)
    assert not isinstance(raised.value, tn.InfeasibleError)
    assert raised.value.stop_reason == "time_limit"


@pytest.mark.parametrize(
    "wrong",
    [
        {"time_limit": -1},
        {"time_limit": float("nan")},
        {"time_limit": "60"},
        {"max_iterations": 0},
        {"max_iterations": 1.5},
        {"seed": -1},
        {"seed": True},
        {"rel_gap": None},
        {"workers": 0},
        {"start": "plan.json"},
        {"callback": 3},
    ],
    ids=str,
)
def test_a_wrong_argument_is_named(wrong):
    with pytest.raises(tn.OptionError, match=f"^{next(iter(wrong))} must be"):
        tn.plan_network(graph_of("triangle"), **wrong)


def test_leaves_lift_the_tree_past_the_rounding_of_small_multiplexers():
    """The best known plan for city15 costs 1358.28."""
    seen = []

    def is_past(progress):
        seen.append(progress.bound_by)
        return progress.bound > 1314 and progress.bound_by != "planner"

    plan = tn.plan_network(graph_of("city15"), 600, callback=is_past)
    assert 1314 < plan.lower_bound < 1358.28
    assert (seen[0], seen[-1]) == ("planner", "planner with HiGHS")


@pytest.mark.parametrize("seed", range(1, 12, 2))
def test_the_tree_with_its_leaves_stays_below_the_optimum(monkeypatch, seed):
    monkeypatch.setattr(closing, "TUNING", closing.TUNING._replace(small=0, heavy_share=2))
    content = small_network(seed)
    plan = tn.plan_network(graph_from(content), max_iterations=150)
    assert plan.lower_bound <= exact_optimum(content) * (1 + 1e-6) <= plan.cost * (1 + 2e-6)


@pytest.mark.parametrize("route", ["tn.plan_network(graph).cost", "tn.solve(model).objective"])
def test_a_tiny_network_does_not_wait_for_the_compiler(tmp_path, route):
    script = (
        "import pyomo_telenet as tn\n"
        f"model = tn.build_model(graph := tn.read_network({str(MODELS / 'ring4.json')!r}))\n"
        f"print(round({route}, 2))"
    )
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    done = subprocess.run([sys.executable, "-c", script], env=env, capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("643.05\n", "")
