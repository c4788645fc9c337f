"""The flow network of a program with set-ups, and the annealing on it, against scipy's solvers."""

from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.optimize import LinearConstraint, milp
from scipy.sparse import csr_array

import pyomo_telenet as tn
from models import lot_sizing, unit_commitment
from pyomo_telenet.decomposition.heuristics.annealing_loop import Moves, anneal, flows_for
from pyomo_telenet.decomposition.heuristics.switched_flows import flow_network
from pyomo_telenet.plugins.coupling import split_model
from tests.support.peers import assert_feasible, highs_optimum


def factory(rng, items=3, periods=4):
    """With backlog, smallest lots, a store, a limit on set-ups and unequal times for a unit."""
    model, cells = pyo.ConcreteModel(), [(i, t) for i in range(items) for t in range(periods)]
    model.setup = pyo.Var(cells, domain=pyo.Binary)
    model.make, model.late = (pyo.Var(cells, bounds=(0, None)) for _ in range(2))
    model.stock = pyo.Var(cells, bounds=(0, 30))
    model.rows, model.coupled = pyo.ConstraintList(), pyo.ConstraintList()
    costs = (model.setup, 20, 60), (model.make, -1, 2), (model.late, 4, 9), (model.stock, 1, 2)
    model.cost = pyo.Objective(
        expr=sum(rng.uniform(low, high) * each[cell] for each, low, high in costs for cell in cells)
    )
    for i, t in cells:
        before = model.stock[i, t - 1] - model.late[i, t - 1] if t else 3
        after = model.stock[i, t] - model.late[i, t]
        model.rows.add(before + model.make[i, t] - after == rng.uniform(0, 15))
        model.rows.add(model.make[i, t] <= rng.choice([18, 1e4]) * model.setup[i, t])
        model.rows.add(model.make[i, t] >= rng.choice([0, 0, 4]) * model.setup[i, t])
    hours = rng.uniform(0.5, 2, items).tolist()
    for t in range(periods):
        used = sum(hours[i] * model.make[i, t] + 3 * model.setup[i, t] for i in range(items))
        model.coupled.add(used <= rng.uniform(25, 45))
        model.coupled.add(sum(model.setup[:, t]) <= 2)
    return model


def read(model, coupling, rng=None):
    """With `rng`, its rows and continuous variables are scaled, and some are negated."""
    split = split_model(model, coupling=coupling)
    program = split.form.program
    if rng is not None:
        rows = rng.choice([-3.0, -1.0, 0.1, 7.0], program.row_count)
        units = np.where(program.integer, 1.0, rng.choice([-2.0, 0.5], program.column_count))
        sides = np.sort([program.row_lower * rows, program.row_upper * rows], axis=0)
        box = np.sort([program.lower / units, program.upper / units], axis=0)
        matrix = csr_array(program.matrix * rows[:, None] * units)
        program = type(program)(program.cost * units, matrix, *sides, *box, program.integer)
    is_coupling = np.isin(np.arange(program.row_count), split.partition.coupling)
    return program, flow_network(program, is_coupling)


def optimum(program, on=None):
    if on is not None:
        program = replace(program, lower=program.lower.copy(), upper=program.upper.copy())
        program.lower[program.integer] = program.upper[program.integer] = on
    rows = LinearConstraint(program.matrix, program.row_lower, program.row_upper)
    limits = {"bounds": (program.lower, program.upper), "constraints": rows}
    return milp(program.cost, integrality=program.integer, options={"mip_rel_gap": 0}, **limits).fun


@pytest.mark.parametrize("seed", range(12))
def test_after_many_moves_the_cost_is_that_of_the_lp_and_is_the_least(seed):
    rng = np.random.default_rng(seed)
    program, (network, _) = read(model := factory(rng), model.coupled, rng)
    network.cost[network.first_excuse :] = 1e3
    count, size = 60_000, len(network.charge)
    allowance = rng.exponential(np.geomspace(60, 3, count))
    flips = rng.integers(size, size=count), rng.integers(1, 5, count)
    moves = Moves(*flips, allowance, rng.random(3 * count), np.ones(size))
    flows, best = flows_for(network, np.zeros(size, dtype=bool)), np.zeros(size, dtype=np.intp)
    record = anneal(network, flows, moves, best, np.inf, 1e-8)
    assert record == pytest.approx(optimum(program, best), rel=1e-6)
    assert record == pytest.approx(optimum(program), rel=0.01)


def test_a_second_resource_or_ramps_make_it_no_network():
    model = factory(np.random.default_rng(0))
    model.coupled.add(sum(model.make[:, 0]) <= 20)
    assert read(model, model.coupled)[1] is None
    model = unit_commitment.build(unit_commitment.generate(4, 4))
    assert read(model, [model.load_met, model.reserve])[1] is None


def test_stock_that_decays_makes_it_no_network():
    model = factory(np.random.default_rng(0))
    model.kept = pyo.Var(bounds=(0, None))
    for row, factor in (model.rows[1], -1.0), (model.rows[4], 0.9):
        row.set_value(row.body + factor * model.kept == row.upper)
    assert read(model, model.coupled)[1] is None


def test_alone_it_comes_near_the_optimum(unhurried, capsys):
    model = lot_sizing.build(lot_sizing.generate(8, 8))
    goal = 1.005 * highs_optimum(model)
    result = tn.solve(
        model,
        heuristics="annealing",
        tee=True,
        callback=lambda p: p.found_by == "annealing" and p.objective <= goal,
    )
    assert "found by: annealing, with HiGHS on small parts" in capsys.readouterr().out
    assert result.objective <= goal
    assert_feasible(model)
