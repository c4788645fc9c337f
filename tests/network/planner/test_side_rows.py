"""A modeller's rows in `plan_network`, and in its bound and its search on their own."""

import logging
import math
import random

import numpy as np
import pyomo.environ as pyo
import pytest

import pyomo_telenet as tn
from pyomo_telenet.network.graph.inspection import layout_of
from pyomo_telenet.network.planner.bound.ascent import raise_bound
from pyomo_telenet.network.planner.bound.branching import branch
from pyomo_telenet.network.planner.bound.relaxation import FlowRelaxation
from pyomo_telenet.network.planner.bound.relaxed import flow_problem_of
from pyomo_telenet.network.planner.city.routing import plan_of
from pyomo_telenet.network.planner.edits.given_rows import given_rules
from pyomo_telenet.network.planner.running import task_of
from pyomo_telenet.network.planner.search import schedule
from pyomo_telenet.network.planner.search.annealer import Annealer
from pyomo_telenet.network.planner.search.strategy import PlanSearch
from pyomo_telenet.network.planner.state.bounds import PlannerBounds
from tests.support import edits
from tests.support.networks import graph_of
from tests.support.paths import network_content
from tests.support.peers import highs_optimum
from tests.support.planning import assert_valid, counted, graph_from, network

KINDS = [edit for edit in edits.ON_PURCHASES if edit is not edits.mixed_row]


def random_rows(seed):
    """A function that makes the same edits to either kind of model."""

    def write(model):
        rng = random.Random(seed)
        for edit in rng.sample(KINDS, 2):
            edit(model, rng)
        rng.choice(list(model.modules.values())).setlb(rng.randint(0, 2))
        rng.choice(list(model.modules.values())).setub(rng.randint(2, 4))

    return write


def optimum_with(graph, write):
    """`build_model` limits each variable to what the demand needs, and rows may ask for more."""
    model = tn.build_model(graph)
    for variable in *model.modules.values(), *model.fibres.values():
        variable.setub(variable.ub + 3)
    for (start, end), cables in model.cables.items():
        duct = graph.edges[tn.network.duct_edge(graph, start, end)]
        cables.setub(duct.get("max_cables", cables.ub + 3))
    write(model)
    return highs_optimum(model)


def at_most(count):
    return lambda model: sum(model.cables.values()) <= count


def task_with(name, write):
    layout = layout_of(graph_of(name) if isinstance(name, str) else name)
    return task_of(layout, given_rules(layout, write))


@pytest.mark.parametrize("seed", range(24))
def test_small_networks_end_at_the_optimum_or_have_none(seed):
    content = edits.small_network(seed)
    graph, write = graph_from(content), random_rows(seed)
    if (optimum := optimum_with(graph, write)) == "infeasible":
        with pytest.raises(tn.InfeasibleError, match="has no plan"):
            tn.plan_network(graph, 600, rows=write)
        return
    plan = tn.plan_network(graph, 600, rows=write)
    assert (plan.cost, plan.lower_bound) == pytest.approx((optimum, optimum))
    assert_valid(content, plan)


def test_without_highs_the_bound_holds_and_the_search_mostly_finds_the_optimum():
    found = []
    for seed in range(20):
        graph, write = graph_from(edits.small_network(seed)), random_rows(seed)
        if (optimum := optimum_with(graph, write)) == "infeasible":
            continue
        task, random_ = task_with(graph, write), np.random.default_rng(seed)
        bounds, problem = PlannerBounds(task.city.unit, 0.0), flow_problem_of(task.city)
        relaxation, budget = FlowRelaxation(problem), counted(60)
        branch(relaxation, raise_bound(relaxation, bounds, random_, budget).bound, bounds, budget)
        assert bounds.bound * bounds.unit <= optimum * (1 + 1e-6), seed
        search, budget = PlanSearch(task.city, bounds, random_), counted(100)
        search.first_plan(None, budget.part(0.3))
        search.improve(problem, budget)
        assert bounds.incumbent is None or task.fault_in(bounds.incumbent.routing()) is None, seed
        found.append(math.isclose(bounds.cost * bounds.unit, optimum, rel_tol=1e-6))
    assert len(found) > 5
    assert np.mean(found) > 0.6


def many_rows(model):
    cables, elos = list(model.cables.values()), edits.elos(model)
    muxes = [model.modules[node] for node in model.equipment if node.endswith("MUX2/8")]
    return [
        sum(cables) == 3,
        sum(muxes[:6]) >= 25,
        sum(muxes[6:20]) <= 30,
        elos[0] + elos[2] <= elos[4],
        sum(list(model.fibres.values())[::3]) <= 4,
    ]


def test_the_state_stays_true_through_hot_moves_and_undoing():
    task, plans = task_with("city8", many_rows), 0
    annealer = Annealer(task.city, np.random.default_rng(0))
    annealer.start(None, schedule.TUNING.strict)
    for _ in range(15):
        annealer.run(schedule.TUNING.reheated._replace(design_temperature=30.0), 1)
        annealer.run(schedule.TUNING.frozen, 10)
        if annealer.cost < math.inf:
            routing, plans = annealer.routing(annealer.snapshot()), plans + 1
            assert task.fault_in(routing) is None
            assert plan_of(task.layout, routing).cost == pytest.approx(
                annealer.cost * task.city.unit
            )
    assert plans


def test_a_row_that_binds_raises_the_bound():
    """With no row a plan costs 877.18, and the twelve cheapest cables cost far more."""
    task = task_with("city8", lambda model: sum(model.cables.values()) >= 12)
    bounds = PlannerBounds(task.city.unit, 0.0)
    relaxation = FlowRelaxation(flow_problem_of(task.city))
    raise_bound(relaxation, bounds, np.random.default_rng(0), counted(300))
    assert bounds.bound * bounds.unit > 877.18


def test_a_city_keeps_to_a_count_of_cables():
    """Its best plans have about eleven, and one with four costs 4888.70."""
    plan = tn.plan_network(graph_of("city30"), max_iterations=3000, rows=at_most(6))
    assert sum(row.count for row in plan.cables) <= 6
    assert 3890.4 < plan.lower_bound < 4888.70  # HiGHS's bound without the row, in a minute
    assert plan.cost < 1.08 * 4888.70
    assert_valid(network_content("city30"), plan)


def test_the_bound_shows_that_a_budget_is_too_small():
    with pytest.raises(tn.InfeasibleError, match=r"the bound shows .* the row 'budget'"):
        tn.plan_network(
            graph_of("city30"), max_iterations=5000, rows=lambda m: {"budget": m.cost <= 3500}
        )


@pytest.mark.parametrize(
    ("write", "cause"),
    [
        (at_most(-1), r"'row_1' cannot hold within"),
        (lambda m: [v.fix(0) for v in m.modules.values()] and None, "cannot be reached|too small"),
        (lambda m: sum(m.modules.values()) <= 10, r"HiGHS shows .* the row 'row_1'"),
        (lambda m: edits.elos(m)[0].fix(1) or edits.elos(m)[1].fix(0), "bounds on the modules"),
    ],
)
def test_rows_that_no_plan_can_meet_are_named(write, cause):
    with pytest.raises(tn.InfeasibleError, match=cause):
        tn.plan_network(graph_of("ring4"), 600, rows=write)


def add_a_constraint(model):
    model.few = pyo.Constraint(expr=sum(model.cables.values()) >= 2)
    return model.few


@pytest.mark.parametrize(
    "write",
    [
        add_a_constraint,
        lambda model: sum(model.cables.values()) >= 2,
        lambda model: [(2, sum(model.cables.values()), None)],
        lambda model: (2, sum(model.cables.values()), None),
        lambda model: [pyo.Constraint.Skip, sum(model.cables.values()) >= 2],
        lambda model: {"cables": sum(model.cables.values()) >= 2},
        lambda model: (sum(model.cables.values()) >= count for count in (1, 2)),
    ],
)
def test_each_way_to_give_a_row(write):
    plan = tn.plan_network(graph_of("triangle"), 600, rows=write)
    assert plan.cost == pytest.approx(optimum_with(graph_of("triangle"), add_a_constraint))
    assert sum(row.count for row in plan.cables) == 2


def own_variable(model):
    model.spent = pyo.Var()
    return model.spent >= sum(model.cables.values())


@pytest.mark.parametrize(
    ("write", "error", "cause"),
    [
        ("cables <= 8", tn.OptionError, "rows must be a function"),
        (lambda model: "cables <= 8", tn.OptionError, r"row_1 is cables <= 8"),
        (lambda model: sum(model.cables.values()), tn.OptionError, "or return rows such as"),
        (lambda model: model.flow, AttributeError, "has no 'flow'.* use build_model"),
        (lambda model: edits.elos(model)[0].fix(0.5), tn.OptionError, "not a whole number"),
        (own_variable, tn.OptionError, "variable of its own, as 'spent'"),
        (lambda m: m.add_component("o", pyo.Objective(expr=m.cost)), tn.OptionError, "objective"),
        (lambda m: setattr(m.cables, "domain", pyo.Reals), tn.OptionError, "not widen it"),
        (lambda m: math.prod(m.cables.values()) <= 1, tn.ModelError, r"'row_1' is nonlinear"),
    ],
)
def test_wrong_rows_are_refused(write, error, cause):
    with pytest.raises(error, match=cause):
        tn.plan_network(graph_of("triangle"), rows=write)


def test_bounds_on_fibres_hold_beyond_what_the_demand_needs():
    def write(model):
        edits.elos(model)[0].setlb(4)
        model.fibres.setub(2)

    graph = graph_of("triangle")
    plan = tn.plan_network(graph, 600, rows=write)
    assert max(row.pairs for row in plan.fibres) == 2
    assert plan.cost == pytest.approx(optimum_with(graph, write))


def test_rows_that_only_integrality_refutes_in_a_city():
    def write(model):
        a, b, c = list(model.cables.values())[:3]
        return [a + b == 1, b + c == 1, a + c == 1]

    with pytest.raises(tn.InfeasibleError, match="HiGHS shows"):
        tn.plan_network(graph_of("city15"), max_iterations=1500, rows=write)


def test_rows_may_ask_for_purchases_where_there_is_no_demand():
    content = network("AB", [("AB", {})], [("AB", {})], {})
    plan = tn.plan_network(graph_from(content), rows=lambda model: edits.elos(model)[0] >= 1)
    assert (plan.cost, plan.lower_bound) == pytest.approx((2 * 17 + 50.01,) * 2)


def test_a_start_that_breaks_a_row_is_no_plan(caplog):
    graph = graph_of("triangle")
    with caplog.at_level(logging.INFO):
        plan = tn.plan_network(graph, 600, rows=add_a_constraint, start=tn.plan_network(graph))
    assert "no plan for this network: it breaks the row 'few'" in caplog.text
    assert sum(row.count for row in plan.cables) == 2


def test_a_checkpoint_is_tied_to_its_rows(tmp_path):
    graph, options = graph_of("city15"), {"checkpoint": tmp_path / "run", "max_iterations": 300}
    first = tn.plan_network(graph, rows=add_a_constraint, **options)
    again = tn.plan_network(graph, rows=add_a_constraint, **options)
    assert first.lower_bound <= again.lower_bound <= again.cost <= first.cost
    assert sum(row.count for row in again.cables) >= 2
    for rows in None, at_most(2):
        with pytest.raises(tn.CheckpointError, match="with other data"):
            tn.plan_network(graph, rows=rows, **options)
