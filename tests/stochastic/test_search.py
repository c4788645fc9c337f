"""The run on scenarios: what it sees, what it chooses, and what it leaves out."""

import math
import pickle
import time
from collections import Counter

import numpy as np
import pyomo.environ as pyo
import pytest

import pyomo_telenet as tn
from models import capacity_expansion, facility_location, network_design, set_covering, two_stage
from pyomo_telenet.decomposition.driver import whole_search
from pyomo_telenet.decomposition.scenarios import heuristics, rounds
from pyomo_telenet.decomposition.scenarios.cut_pool import FEASIBILITY, CutPool
from pyomo_telenet.decomposition.scenarios.solver import ScenarioSolver
from tests.support.clusters import dask_cluster
from tests.support.paths import ROOT
from tests.support.peers import assert_feasible, highs_optimum
from tests.support.programs import program as matrix_program
from tests.support.stochastic import build as build_form
from tests.support.stochastic import random_program
from tests.support.trees import assert_solved
from tests.support.tuning import tune
from tests.support.workers import watching_jobs, worker_processes


def servers(scenarios=12):
    return two_stage.build(two_stage.generate(5, 12, scenarios, seed=2))


def machines(scenarios=12):
    return capacity_expansion.build(capacity_expansion.generate(scenarios=scenarios))


def periods(scenarios=("dry", "wet", "cold", "mild")):
    """Plain indexed variables. Without the first stage, a scenario falls into its periods."""
    model, weeks = pyo.ConcreteModel(), range(3)
    model.open, model.size = pyo.Var(weeks, domain=pyo.Binary), pyo.Var(weeks, bounds=(0, 2))
    model.take = pyo.Var(range(3), weeks, scenarios, domain=pyo.Binary)
    model.charge = pyo.Constraint(weeks, rule=lambda m, t: m.size[t] <= 2 * m.open[t])

    @model.Constraint(weeks, scenarios)
    def room(m, t, s):
        need = sum((0.4 + 0.17 * ((j + 2 * t + ord(s[0])) % 7)) * m.take[j, t, s] for j in range(3))
        return need <= sum(m.size[k] for k in range(t + 1))

    gain = sum(model.take.values()) / len(scenarios)
    cost = sum((1.5 - 0.4 * t) * (model.open[t] + model.size[t]) for t in weeks)
    model.profit = pyo.Objective(expr=gain - cost / 2, sense=pyo.maximize)
    return model


def notes_of(model, **options):
    seen = []
    result = tn.solve(model, **{"branch": True, "callback": seen.append} | options)
    return result, " ".join(each.note for each in seen if each.note)


def test_the_pieces_of_a_scenario_are_put_together_and_named_by_their_index():
    model = periods()
    result = assert_solved(model)
    assert [each.name for each in result.scenarios] == ["dry", "wet", "cold", "mild"]
    assert {each.parent_component().name for each in result.first_stage} == {"open", "size"}
    for name, probability, term in result.scenarios:
        assert (probability, term) == (
            None,
            pytest.approx(pyo.value(sum(model.take[:, :, name])) / 4),
        )


def test_blocks_that_share_a_first_stage_are_scenarios():
    best = tn.detect(model := servers())[0]
    assert (best.origin, len(best.blocks), best.copies) == ("Blocks", 12, 5 * 11)
    assert [family.solver for family in tn.structure(model).families] == ["simplex"]
    result = assert_solved(model, **best.options)
    assert result.scenarios[3].name == "scenario[3]"
    assert dict(zip(range(5), result.first_stage.values(), strict=True)) == model.open.get_values()


@pytest.mark.parametrize("form", ["shared", "indexed", "chain", "star"])
def test_the_leaves_of_a_tree_are_its_scenarios(form):
    program = random_program(7, stages=3)
    result = assert_solved(build_form(program, form))
    assert len(result.scenarios) == len(program.probability)
    assert len(result.first_stage) == len(program.upper[0])


def test_a_row_outside_the_blocks_joins_the_scenario_whose_cost_it_defines():
    model = servers(4)
    model.spent = pyo.Var(range(4))
    model.defines = pyo.Constraint(range(4), rule=lambda m, s: m.spent[s] == m.scenario[s].cost)
    model.cost.expr = 60 * sum(model.open.values()) + sum(model.spent.values()) / 4
    result = assert_solved(model)
    assert list(result.structure.coupling) == ["(ties)"]
    assert result.scenarios == tuple(
        (f"scenario[{s}]", None, pytest.approx(model.spent[s].value / 4)) for s in range(4)
    )


def test_stated_probabilities_are_not_reported_for_another_objective():
    model = machines(3)
    model.objective.expr += model.scenario[0].cost.expr
    assert [each.probability for each in assert_solved(model).scenarios] == [None] * 3
    model.nonanticipativity.deactivate()
    assert not tn.solve(model, branch=True).first_stage


def test_a_result_can_be_pickled_before_its_blocks_are_solved():
    result = pickle.loads(
        pickle.dumps(tn.solve(tn.read_model(ROOT / "models" / "farm.cor"), branch=True))
    )
    assert len(result.relaxed.values) == len(result.values)


@pytest.mark.parametrize("module", [facility_location, network_design, set_covering])
def test_other_models_have_no_scenarios(module):
    model = module.build(module.generate())
    result = tn.solve(model, max_evaluations=1, heuristics=False)
    assert (len(result.first_stage), result.scenarios) == (0, ())
    with pytest.raises(tn.OptionError, match="no scenarios were found"):
        tn.solve(model, scenario_method="benders")


@pytest.mark.parametrize(
    ("build", "method", "said"),
    [
        (servers, "auto", "from cuts on the first stage: Benders, integer L-shaped."),
        (servers, "lagrangian-cuts", "Benders, Lagrangian, integer L-shaped."),
        (servers, "multipliers", "from multipliers"),
        (machines, "auto", "from multipliers"),
    ],
)
def test_the_log_says_what_gives_the_bound_and_that_alone_closes_the_gap(build, method, said):
    result, notes = notes_of(model := build(), scenario_method=method)
    assert said in notes
    assert "goes on from there" not in notes
    assert (result.status, result.bound_by) == ("optimal", "decomposition")
    assert result.objective == pytest.approx(highs_optimum(model))


def test_a_mixed_first_stage_needs_branching_on_its_continuous_variables():
    model = machines()
    for block in model.scenario.values():
        block.bought.fix(1)
    result = assert_solved(model)
    assert result.dual_value < result.bound - 1e-3
    assert result.nodes > 1


@pytest.mark.parametrize("option", [{"scenario_method": "general"}, {"method": "bundle"}])
def test_the_general_engine_can_still_have_them(option):
    result, notes = notes_of(servers(3), **option)
    assert "scenarios share" not in notes
    assert len(result.scenarios) == 3


def test_each_scenario_has_the_rows_of_the_first_stage_and_a_share_of_its_cost():
    model, alone = (
        periods(),
        [highs_optimum(periods([name])) for name in ("dry", "wet", "cold", "mild")],
    )
    result = tn.solve(model, max_evaluations=1, heuristics=False)
    assert result.dual_value == pytest.approx(sum(alone) / 4, abs=1e-5)


def test_no_scenario_is_solved_twice_for_a_first_stage_and_most_are_given_up(monkeypatch):
    solve, asked = ScenarioSolver.solve, Counter()

    def spy(solver, numbers, request):
        if request.prices is None and request.seconds:
            point = request.lower[: len(request.lower) // len(numbers)].tobytes()
            asked.update((point, number, request.seconds) for number in numbers.tolist())
        return solve(solver, numbers, request)

    monkeypatch.setattr(ScenarioSolver, "solve", spy)
    tune(monkeypatch, rounds, min_batch=0.0)
    tn.solve(machines(40), branch=True, max_evaluations=300)
    solved = Counter(point for point, *_ in asked)
    assert max(asked.values()) == 1
    assert sum(count < 40 for count in solved.values()) > len(solved) / 4


@pytest.mark.parametrize(
    "name", [heuristics.MEAN, heuristics.SCENARIO, heuristics.HEDGING, heuristics.AGREEMENT]
)
def test_each_heuristic_finds_a_point_alone(name):
    result = tn.solve(model := machines(), heuristics=name, max_evaluations=10)
    assert (result.found_by, result.tried) == (name, (name,))
    assert result.objective <= 1.5 * highs_optimum(model)
    assert_feasible(model)


@pytest.mark.parametrize("name", [heuristics.MOVE, heuristics.POLISH])
def test_each_improver_betters_a_poor_start(name):
    model = machines()
    for block in model.scenario.values():
        for variable, value in (block.bought, 1), (block.capacity, 3), (block.refuse, 1):
            variable.set_values(dict.fromkeys(variable, value))
    assert tn.solve(model, heuristics=name, max_evaluations=10).found_by == name


def test_the_blocks_solution_and_the_multipliers_are_still_there():
    result = tn.solve(model := machines(), branch=True)
    assert set(result.relaxed.violations) == set(model.nonanticipativity.values())
    assert len(result.convexified) == len(result.values)
    assert min(result.block_seconds) > 0
    again = tn.solve(model, branch=True, start=result.multipliers, max_evaluations=1)
    assert again.dual_value == pytest.approx(result.dual_value, rel=1e-5)


@pytest.mark.parametrize("build", [servers, machines])
def test_a_run_with_a_limit_of_calls_repeats(build):
    def trace():
        seen = []
        result = tn.solve(build(30), branch=True, max_evaluations=25, callback=seen.append)
        assert result.evaluations <= 25
        return [(each.evaluations, each.bound, each.objective) for each in seen]

    assert trace() == trace()


@pytest.mark.parametrize("build", [servers, machines])
def test_short_runs_on_one_checkpoint_close_the_gap(tmp_path, build):
    whole = tn.solve(build(), branch=True, max_evaluations=10**6)
    calls, results = max(8, whole.evaluations // 3), []
    while not results or results[-1].status != "optimal":
        assert len(results) < 30
        options = {"checkpoint": tmp_path / "run.ckpt", "max_evaluations": calls}
        results.append(tn.solve(build(), branch=True, **options))
    assert len(results) > 1
    assert [each.bound for each in results] == sorted(each.bound for each in results)
    assert results[-1].objective == pytest.approx(highs_optimum(build()))


def test_highs_gets_its_turn_and_its_credit(monkeypatch):
    tune(monkeypatch, whole_search, delay=0.0, turn=100.0)
    monkeypatch.setattr(
        "pyomo_telenet.decomposition.driver.scenario_whole.WholeBesideScenarios._is_ready",
        lambda _: True,
    )
    assert assert_solved(machines(), heuristics=False).bound_by == "HiGHS"


@pytest.fixture
def sharing_every_batch(monkeypatch):
    """And only once a worker has loaded the scenarios, however slow the machine."""
    helpers = rounds.Rounds._helpers

    def wait_for_one(self, usual, count):
        deadline = time.monotonic() + 200
        while not helpers(self, usual, 2)[0]:
            assert time.monotonic() < deadline
            time.sleep(0.01)
        return helpers(self, usual, count)

    tune(monkeypatch, rounds, round_trips=0)
    monkeypatch.setattr(rounds.Rounds, "_helpers", wait_for_one)


@pytest.mark.parametrize("build", [servers, machines])
def test_workers_share_the_scenarios(sharing_every_batch, build):
    with watching_jobs() as jobs:
        assert_solved(build(), workers=2)
    assert [name for _, name in jobs].count("solve") > 5
    assert worker_processes() == []


def test_the_scenarios_of_a_lost_worker_are_solved_here(sharing_every_batch, caplog):
    names = []

    def kill_once(name):
        names.append(name)
        if name == "solve" and names.count(name) == 3:
            for process in worker_processes():
                process.kill()

    with watching_jobs(kill_once):
        assert_solved(servers(), workers=2)
    assert "was lost" in caplog.text


def test_a_dask_cluster_shares_them(sharing_every_batch, tmp_path):
    with dask_cluster(tmp_path, 1) as cluster, watching_jobs() as jobs:
        assert_solved(servers(), workers=cluster.address)
    assert "solve" in [name for _, name in jobs]


def test_with_no_time_there_is_still_a_bound():
    result = tn.solve(machines(), branch=True, time_limit=0)
    assert (result.stop_reason, math.isfinite(result.bound)) == ("time_limit", True)


def test_a_cut_that_only_rounding_breaks_is_not_put_into_the_master():
    pool = CutPool(matrix_program([1, 1], row_lower=0, cost=[1, 1]), np.zeros(1))
    pool.add(FEASIBILITY, np.array([-1.0, 0.0]), 0.0, tightens=False)
    assert not pool.enforce(np.array([-3e-13, 0, 0]), 0.0)
    assert pool.enforce(np.array([-1e-6, 0, 0]), 0.0)
