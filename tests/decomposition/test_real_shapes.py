"""Small models of the kinds that users have: their detection, starts and heuristics."""

import numpy as np
import pyomo.environ as pyo
import pytest

import pyomo_telenet as tn
from models import lot_sizing, network_design, unit_commitment
from pyomo_telenet.common.highs import Highs
from pyomo_telenet.decomposition.heuristics import fix_and_optimise
from pyomo_telenet.decomposition.heuristics.pattern_dive import PatternDive
from pyomo_telenet.decomposition.heuristics.windows import Windows
from pyomo_telenet.decomposition.relaxation import evaluator, starting
from pyomo_telenet.plugins.coupling import split_model
from tests.benchmarks.real_problems import packing_model
from tests.support import unit_models
from tests.support.peers import assert_feasible, highs_optimum
from tests.support.tuning import tune


def fleet(build=unit_models.three_binaries, units=14, hours=8):
    return build(unit_models.random_fleet(np.random.default_rng(3), units, hours))


@pytest.mark.parametrize("build", [unit_models.three_binaries, unit_models.one_binary])
def test_detection_relaxes_load_and_reserve_and_nothing_else(build):
    assert tn.structure(fleet(build)).coupling == {"load_met": 8, "reserve": 8}


def test_a_unit_that_falls_apart_by_period_is_still_one_block():
    data = unit_models.random_fleet(np.random.default_rng(3), 12, 8)
    model = unit_models.three_binaries(data)
    for unit in list(data["thermal_generators"])[:6]:
        for rows in (
            model.ramp_up,
            model.ramp_down,
            model.switching,
            model.stays_on,
            model.stays_off,
            model.room_at_stop,
            model.still_warm,
        ):
            for index in [index for index in rows if index[0] == unit]:
                del rows[index]
    tagged = tn.structure(model, coupling=[model.load_met, model.reserve])
    assert tagged.block_count > 50
    assert tn.structure(model).block_count == 12 + 8  # and the wind in each hour


def test_a_large_lp_is_not_waited_for(monkeypatch):
    model, rows, load = fleet(), [], Highs.__init__
    expected = tn.solve(model, heuristics=False, start="lp").dual_value

    def spy(self, program, *arguments, **keywords):
        rows.append(program.row_count)
        load(self, program, *arguments, **keywords)

    tune(monkeypatch, starting, max_lp_rows=100)
    monkeypatch.setattr(Highs, "__init__", spy)
    result = tn.solve(model, coupling=[model.load_met, model.reserve], heuristics=False)
    assert max(rows) < 100
    assert result.history[12].dual_value > 0.8 * expected > result.history[0].dual_value
    assert result.dual_value == pytest.approx(expected, rel=1e-5)


def test_a_window_is_a_run_of_periods_whatever_the_order_of_the_rows():
    model = lot_sizing.build(lot_sizing.generate(3, 12))
    model.shuffled = pyo.ConstraintList()
    for t in np.random.default_rng(0).permutation(12).tolist():
        model.shuffled.add(model.machine[t].expr)
    model.machine.deactivate()
    split = split_model(model, coupling=model.shuffled)
    windows = Windows(split.form.program, split.partition)
    for seed in range(5):
        near = np.flatnonzero(windows.draw(np.random.default_rng(seed)) <= 0.25)
        periods = sorted(
            {split.form.variables[j].index()[1] for j in near if split.form.program.integer[j]}
        )
        assert 3 <= len(periods) <= 6
        assert periods == list(range(periods[0], periods[-1] + 1))


@pytest.mark.parametrize(
    ("name", "build", "allowed"),
    [
        ("fix and optimise", lambda: unit_commitment.build(unit_commitment.generate(10, 8)), 0.01),
        ("fix and optimise", lambda: lot_sizing.build(lot_sizing.generate(8, 8)), 0.02),
        ("proximal", lambda: lot_sizing.build(lot_sizing.generate(8, 8)), 0.05),
        (
            "capacity scaling",
            lambda: network_design.build(network_design.generate(11, 100, 6)),
            0.05,
        ),
    ],
)
def test_each_heuristic_alone_comes_near_the_optimum(name, build, allowed, unhurried):
    model, seen = build(), []
    goal = (1 + allowed) * highs_optimum(model)
    result = tn.solve(
        model,
        heuristics=name,
        callback=lambda p: seen.append(p.found_by) or (p.found_by == name and p.objective <= goal),
    )
    assert name in seen
    assert result.objective <= goal
    assert_feasible(model)


def test_in_a_large_program_highs_gets_only_some_blocks(monkeypatch, unhurried):
    model, sizes, load = unit_commitment.build(unit_commitment.generate(60, 6)), [], Highs.__init__

    def spy(self, program, clock, *, relax=False):
        sizes.extend([program.column_count] * bool(program.integer.any() and not relax))
        load(self, program, clock, relax=relax)

    tune(monkeypatch, fix_and_optimise, small_entries=0)
    monkeypatch.setattr(Highs, "__init__", spy)
    rows = [model.load_met, model.reserve]
    result = tn.solve(model, coupling=rows, heuristics="fix and optimise", rel_gap=0.01)
    assert result.status == "optimal"
    assert 0 < max(sizes) < 0.6 * model.nvariables()


def test_the_pattern_dive_packs_triplets_perfectly(unhurried, monkeypatch):
    monkeypatch.setattr(PatternDive, "patience", 2000)
    rng, weights = np.random.default_rng(0), []
    for first in rng.integers(380, 491, 30).tolist():
        second = int(rng.integers(250, (1000 - first) // 2 + 1))
        weights += [first, second, 1000 - first - second]
    result = tn.solve(
        model := packing_model(1000, weights), heuristics="pattern dive", max_evaluations=5
    )
    assert (result.status, result.objective, result.found_by) == ("optimal", 30, "pattern dive")
    assert_feasible(model)


def test_blocks_that_rest_while_the_method_steers_change_no_bound(monkeypatch):
    model, seen = unit_commitment.build(unit_commitment.generate(12, 5)), []
    options = {"coupling": [model.load_met, model.reserve], "heuristics": False, "start": "zero"}
    expected = tn.solve(model, **options).dual_value

    monkeypatch.setattr(evaluator, "MANY_BLOCKS", 1)
    result = tn.solve(
        model, block_solver="glpk", callback=lambda p: seen.append(p.value), **options
    )
    assert result.dual_value == pytest.approx(expected, rel=1e-5)
    assert max(seen) <= expected * (1 + 2e-6)


def test_a_block_whose_point_the_new_costs_only_favour_is_not_solved_again():
    model, asked = pyo.ConcreteModel(), []
    model.x = pyo.Var(range(2), domain=pyo.Binary)
    model.y = pyo.Var(bounds=(0, 9))
    model.cost = pyo.Objective(expr=-5 * model.x[0] + model.x[1] + 3 * model.y)
    model.block_row = pyo.Constraint(expr=model.x[0] + model.x[1] <= 1)
    model.need = pyo.Constraint(expr=model.x[0] + model.y >= 4)

    def rising(start):
        for price in 1.0, 2.0, 3.0:
            yield np.array([price])

    options = {"method": rising, "start": "zero", "heuristics": False, "max_evaluations": 4}
    result = tn.solve(
        model, coupling=model.need, block_solver=lambda *_: asked.append(1), **options
    )
    assert (len(asked), result.evaluations) == (1, 4)
    assert result.dual_value == pytest.approx(4)
