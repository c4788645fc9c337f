"""A call with the same path goes on where the last one stopped."""

import shutil

import pytest

import pyomo_telenet as tn
from models import assignment, two_stage
from pyomo_telenet.common.archive import read_archive
from pyomo_telenet.dual import metric
from pyomo_telenet.dual.registry import METHODS
from tests.support.block_models import correlated_assignment, random_block_model, random_tree_model
from tests.support.paths import SAMPLES
from tests.support.peers import assert_feasible, highs_optimum
from tests.support.trees import assert_solved, tree_alone
from tests.support.workers import OPTIMA, lending_at_once, watching_jobs

ALONE = {"coupling": "assign", "start": "zero", "polish": False, "heuristics": False}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.ckpt"


def values(result):
    return [round(entry.value, 7) for entry in result.history]


def after_nodes(count):
    return lambda progress: progress.nodes >= count


@pytest.mark.parametrize(
    "method", ["dilation", "dilation-1994", "subgradient", "volume", "bundle", "product form"]
)
def test_a_method_takes_the_steps_that_it_would_have_taken(path, monkeypatch, method):
    if method == "product form":
        method = "dilation"
        monkeypatch.setattr(metric, "LARGEST_DENSE", 0)
    model, options = correlated_assignment(4, 50), {"method": method, **ALONE}
    whole = values(tn.solve(model, max_evaluations=60, **options))
    tn.solve(model, max_evaluations=40, checkpoint=path, **options)
    resumed = values(tn.solve(model, max_evaluations=16, checkpoint=path, **options))
    assert resumed[0] == max(whole[:40])
    assert resumed[1:] in [whole[k : k + 15] for k in range(25, 42)]  # a line search begins again


@pytest.mark.parametrize("method", METHODS)
def test_a_converged_dual_is_not_climbed_again(path, method):
    model = assignment.build(assignment.generate(3, 11, 4))
    options = {"coupling": "assign", "heuristics": False, "method": method, "checkpoint": path}
    first, second = tn.solve(model, **options), tn.solve(model, **options)
    assert (second.stop_reason, second.evaluations) == ("converged", 1)
    assert second.dual_value == first.dual_value


def test_another_method_goes_on_from_the_multipliers(path):
    model = correlated_assignment(3, 25)
    first = tn.solve(model, max_evaluations=30, checkpoint=path, **ALONE)
    second = tn.solve(model, method="bundle", checkpoint=path, **ALONE)
    assert second.history[0].value == pytest.approx(first.dual_value)
    assert second.dual_value == pytest.approx(tn.solve(model, **ALONE).dual_value, rel=2e-6)


def test_a_dual_that_ended_at_a_loose_gap_goes_on_for_a_tight_one(path):
    model = correlated_assignment(4, 50)
    loose = tn.solve(model, rel_gap=0.02, checkpoint=path, **ALONE)
    tight = tn.solve(model, checkpoint=path, **ALONE).dual_value
    assert loose.dual_value + 1 < tight == pytest.approx(tn.solve(model, **ALONE).dual_value, 2e-6)


def test_infeasibility_is_kept(model, path):
    model.x[:, 0].setub(0)
    for limit in None, 0:
        result = tn.solve(model, coupling="assign", checkpoint=path, time_limit=limit)
        assert result.status == "infeasible"


def test_a_tree_is_finished_by_many_short_runs(path):
    """None of them could do it alone: one run needs some 180 nodes."""
    model, results = correlated_assignment(4, 50), []
    options = {"coupling": "assign", "branch": True, "heuristics": False, "checkpoint": path}
    with tree_alone():
        while not results or results[-1].status != "optimal":
            results.append(tn.solve(model, callback=after_nodes(12), **options))
            assert len(results) < 40
    bounds = [result.bound for result in results]
    assert len(results) > 3
    assert bounds == sorted(bounds)
    assert bounds[-1] == results[-1].objective == OPTIMA[4, 50]


@pytest.mark.parametrize("seed", range(12))
def test_a_run_that_stops_at_every_few_reports_ends_at_the_optimum(path, seed):
    build = random_block_model if seed % 3 == 0 else random_tree_model
    model = build(seed)
    options = {"coupling": "link"} if seed % 3 == 0 else {"blocks": model.part}
    options |= {"checkpoint": path, "heuristics": seed % 2 == 0}
    optimum = highs_optimum(model)
    with tree_alone():
        for turn in range(6):
            reports = iter([False] * (2 + 5 * turn))
            solver = ["auto", "glpk"][turn % 2]
            stop = lambda _, reports=reports: next(reports, True)  # noqa: E731
            tn.solve(model, branch=True, callback=stop, block_solver=solver, **options)
        assert_solved(model, optimum, **options)


def test_nodes_that_are_out_on_loan_are_saved(path):
    model = correlated_assignment(5, 60)
    options = {"coupling": "assign", "heuristics": False, "checkpoint": path}
    with tree_alone():
        with lending_at_once(), watching_jobs() as jobs:

            def has_lent(_):
                return [name for _, name in jobs].count("search") == 3

            first = tn.solve(model, branch=True, workers=2, callback=has_lent, **options)
        assert first.stop_reason == "callback"
        assert_solved(model, OPTIMA[5, 60], **options)


def test_with_no_time_a_run_returns_what_was_saved_and_loses_none_of_it(path):
    options = {"coupling": "assign", "checkpoint": path}
    with tree_alone():
        first = tn.solve(
            correlated_assignment(4, 50), branch=True, callback=after_nodes(9), **options
        )
    before = read_archive(path)["parts"]
    fresh = correlated_assignment(4, 50)
    second = tn.solve(fresh, time_limit=0, heuristics=False, **options)
    assert (second.objective, second.bound) == (first.objective, first.bound)
    assert_feasible(fresh)
    assert repr(read_archive(path)["parts"]["proof"]) == repr(before["proof"])


def test_a_tree_that_was_pruned_for_a_wider_gap_is_not_trusted(path, caplog):
    model, options = correlated_assignment(4, 50), {"coupling": "assign", "checkpoint": path}
    with tree_alone(), caplog.at_level("INFO", "pyomo_telenet"):
        tn.solve(model, branch=True, rel_gap=1e-3, heuristics=False, **options)
        assert_solved(model, OPTIMA[4, 50], **options)
    assert "pruned for a wider rel_gap" in caplog.text


def test_detection_is_not_repeated(path, monkeypatch):
    model = two_stage.build(two_stage.generate())
    first = tn.solve(model, max_evaluations=2, heuristics=False, checkpoint=path)
    monkeypatch.delattr("pyomo_telenet.plugins.resuming.choose")
    second = assert_solved(model, checkpoint=path)
    assert str(second.structure) == str(first.structure)


def test_a_checkpoint_of_version_1(path):
    shutil.copy(SAMPLES / "checkpoint-1-model.ckpt", path)
    saved = read_archive(path)["parts"]
    assert saved["proof"]["tree"] is not None
    result = assert_solved(correlated_assignment(3, 25), OPTIMA[3, 25], checkpoint=path)
    assert result.dual_value >= saved["best"]["dual_value"]
