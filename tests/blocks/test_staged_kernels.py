"""The kernels for lot sizing, thermal units and switched knapsacks, held against GLPK."""

from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pyomo_telenet as tn
from models import lot_sizing, unit_commitment
from pyomo_telenet.blocks.kernels.registry import match
from pyomo_telenet.decomposition.problem.preparation import prepare
from pyomo_telenet.plugins.coupling import split_model
from pyomo_telenet.plugins.matrix_form import read_matrix_form
from tests.support import unit_models
from tests.support.kernels import assert_as_glpk, branched, by_kernel, disguised
from tests.support.programs import program

SEEDS = st.integers(0, 10**6)


def hold(blocks, name, rng, *, may_give_up=False):
    """As they are and on a branch. Return how many the kernel has solved."""
    blocks, solved = [disguised(block, rng) for block in blocks], 0
    assert {match(block).kernel.name for block in blocks} == {name}
    for narrowed in blocks, [branched(block, rng) for block in blocks]:
        answers = by_kernel(blocks, [block.cost for block in blocks], narrowed)
        for block, (point, minimum) in zip(narrowed, answers, strict=True):
            if not (np.isnan(minimum) and (may_give_up or narrowed is not blocks)):
                assert_as_glpk(block, point, minimum)
                solved += 1
    return solved


def item(rng):
    """Perhaps with backlog, lost sales, a least lot, a safety stock or a first stock."""
    periods = range(rng.integers(2, 9))
    demand, model = rng.choice([0, 3, 7.5, 20], len(periods)).tolist(), pyo.ConcreteModel()
    backlog, lost, least_lot, safety, first = (1 * (rng.random(5) < 0.3)).tolist()
    model.setup = pyo.Var(periods, domain=pyo.Binary)
    model.make, model.late = (pyo.Var(periods, bounds=(0, None)) for _ in range(2))
    model.stock = pyo.Var(periods, bounds=(2.0 * safety, rng.choice([None, None, 30])))
    model.lost = pyo.Var(periods, bounds=lambda _, t: (0, demand[t]))
    model.late[periods[-1]].fix(0)
    if not safety and rng.random() < 0.3:
        model.stock[periods[-1]].fix(0)
    model.rows = pyo.ConstraintList()
    most = float(rng.choice([12.5, 25, 1e4]))
    before = 11.0 * first
    for t in periods:
        carry = model.stock[t] - backlog * model.late[t]
        model.rows.add(before + model.make[t] + lost * model.lost[t] == demand[t] + carry)
        model.rows.add(model.make[t] <= most * model.setup[t])
        if least_lot:
            model.rows.add(model.make[t] >= 6 * model.setup[t])
        before = carry
    block = read_matrix_form(model).program
    cost = rng.choice([0, 1, 2.5, 4], block.column_count) * np.where(block.integer, 20, 1)
    is_rewarded = (rng.random(len(cost)) < 0.05) & (block.integer | (block.upper < np.inf))
    return replace(block, cost=np.where(is_rewarded, -cost, cost))


@settings(max_examples=120)
@given(seed=SEEDS)
def test_lot_sizing(seed):
    rng = np.random.default_rng(seed)
    assert hold([item(rng) for _ in range(3)], "lot sizing", rng) == 6


def plain_item(demand, first=0.0, most=100.0, backlog=0, last_stock=0, kept=1.0):
    model, periods = pyo.ConcreteModel(), range(len(demand))
    model.setup = pyo.Var(periods, domain=pyo.Binary)
    model.make, model.stock, model.late = (pyo.Var(periods, bounds=(0, None)) for _ in range(3))
    model.late[periods[-1]].fix(0)
    model.rows, before = pyo.ConstraintList(), first
    for t in periods:
        carry = model.stock[t] - backlog * model.late[t]
        model.rows.add(before + model.make[t] == demand[t] + carry)
        model.rows.add(model.make[t] <= most * model.setup[t])
        before = kept * carry
    if last_stock:
        model.rows.add(model.stock[periods[-1]] >= last_stock * model.setup[periods[-1]])
    block = read_matrix_form(model).program
    return replace(block, cost=np.where(block.integer, 100.0, 1.0))


@pytest.mark.parametrize(("most", "backlog"), [(100, 0), (100, 1), (1e5, 1), (1e7, 1)])
@pytest.mark.parametrize("seed", range(8))
def test_a_first_stock_that_covers_decimal_demands_exactly_needs_no_set_up(most, backlog, seed):
    demand = np.random.default_rng(seed).uniform(0.1, 2, 12).round(1)
    block = plain_item(demand.tolist(), round(float(demand.sum()), 1), most, backlog)
    [(_, minimum)] = by_kernel([block], [block.cost])
    held = demand @ np.arange(12)
    assert minimum == pytest.approx(held) or (np.isnan(minimum) and most == 1e7)


def test_a_last_stock_that_only_a_set_up_calls_for():
    block = plain_item([5, 5, 5], last_stock=15)
    [(_, minimum)] = by_kernel([block], [block.cost])
    assert minimum == pytest.approx(100 + 15 + 10 + 5)  # one set-up, 15 made, and the stocks


def test_stock_that_decays_to_almost_nothing_is_left_to_a_general_solver():
    assert match(plain_item([5] * 52, kept=0.9)).kernel.name == "lot sizing"
    found = match(plain_item([5] * 52, kept=0.5))
    assert found is None or found.kernel.name != "lot sizing"


def test_an_item_that_is_unbounded_is_left_to_a_general_solver():
    # Stock and backlog of the first period, then what is made and set up in both.
    rows = [[-1, 1, 1, 0, 0, 0], [1, -1, 0, 1, 0, 0], [0, 0, 1, 0, -9, 0], [0, 0, 0, 1, 0, -9]]
    integer = np.arange(6) >= 4
    sides = {"row_lower": [3, 4, -np.inf, -np.inf], "row_upper": [3, 4, 0, 0]}
    block = program(rows, **sides, upper=np.where(integer, 1, np.inf), integer=integer)
    (_, bounded), (_, unbounded) = by_kernel(
        [block] * 2, [[2, -1, 0, 0, 5, 5], [1, -2, 0, 0, 5, 5]]
    )
    assert bounded == pytest.approx(2)  # all is made in the second period
    assert np.isnan(unbounded)


def gallery_units(data):
    units, hours = len(data["thermal_generators"]), data["time_periods"]
    return unit_commitment.build(unit_commitment.generate(units, hours, int(sum(data["demand"]))))


def units(build, rng):
    """The blocks with integer variables, at random prices of power and reserve."""
    model = build(unit_models.random_fleet(rng, 3, int(rng.integers(4, 9))))
    split = split_model(model, coupling=[model.load_met, model.reserve])
    whole, rows = split.form.program, split.partition.coupling
    is_load = whole.row_lower[rows] == whole.row_upper[rows]
    prices = np.where(is_load, rng.uniform(5, 45, len(rows)), rng.choice([0, 0, 3, 9], len(rows)))
    priced = replace(whole, cost=whole.cost - prices @ whole.matrix[rows])
    blocks = prepare(priced, split.partition, uses_kernels=False).blocks.programs
    return [block for block in blocks if block.integer.sum() > 1]


FORMULATIONS = [unit_models.three_binaries, unit_models.one_binary, gallery_units]


@pytest.mark.parametrize("build", FORMULATIONS)
@settings(max_examples=40)
@given(seed=SEEDS)
def test_thermal_units(build, seed):
    rng = np.random.default_rng(seed)
    if blocks := units(build, rng):
        hold(blocks, "thermal unit", rng)


@pytest.mark.parametrize("build", FORMULATIONS)
@settings(max_examples=30)
@given(seed=SEEDS)
def test_a_unit_with_any_costs_and_a_strange_row_is_solved_exactly_or_not_at_all(build, seed):
    rng, blocks = np.random.default_rng(seed), []
    for block in units(build, rng):
        noise = rng.choice([0, 0, -7, 30], block.column_count) * ~block.open_ended
        row = (rng.random(block.column_count) < 0.1) * block.integer * 1.0
        block = replace(block, cost=block.cost + noise)
        block = block.with_rows(row[None, :], -np.inf, 1.0) if row.any() else block
        blocks += [block] if match(block) else []
    for block, (point, minimum) in zip(
        blocks, blocks and by_kernel(blocks, [b.cost for b in blocks]), strict=True
    ):
        if not np.isnan(minimum):
            assert_as_glpk(block, point, minimum)


def textbook_unit(rng, hours=12):
    """Off at first, with a fuel cost above lines, and minimum times as sums of `on`."""
    model, periods = pyo.ConcreteModel(), range(hours)
    model.on, model.start, model.stop = (pyo.Var(periods, domain=pyo.Binary) for _ in range(3))
    model.power, model.fuel = (pyo.Var(periods, bounds=(0, None)) for _ in range(2))
    model.rows, on, power = pyo.ConstraintList(), model.on, model.power
    for t in periods:
        model.rows.add(on[t] - (on[t - 1] if t else 0) == model.start[t] - model.stop[t])
        model.rows.add(sum(on[s] for s in periods[t : t + 3]) >= min(3, hours - t) * model.start[t])
        hours_off = sum(1 - on[s] for s in periods[t : t + 2])
        model.rows.add(hours_off >= min(2, hours - t) * model.stop[t])
        model.rows.add(power[t] <= 100 * on[t])
        model.rows.add(power[t] >= 30 * on[t])
        for slope, at_zero in (15, 100), (20, -100), (28, -700):
            model.rows.add(model.fuel[t] >= slope * power[t] + at_zero * on[t])
    costs = (model.fuel[t] + 200 * model.start[t] - rng.uniform(5, 35) * power[t] for t in periods)
    model.cost = pyo.Objective(expr=sum(costs))
    return read_matrix_form(model).program


@pytest.mark.parametrize("seed", range(8))
def test_a_textbook_unit_without_ramps(seed):
    rng = np.random.default_rng(seed)
    assert hold([textbook_unit(rng)], "thermal unit", rng) >= 1


def test_a_small_block_does_not_pass_for_a_unit():
    found = match(program([[1, 2], [3, -1]], row_upper=[4, 5], upper=9))
    assert found is None


def test_a_row_that_the_thermal_kernel_cannot_keep_to_sends_the_unit_to_glpk():
    def dual_value(block_solver):
        model = unit_commitment.build(unit_commitment.generate(8, 6))
        model.tired = pyo.Constraint(expr=sum(model.on[0, :]) <= 3)
        rows = [model.load_met, model.reserve]
        return tn.solve(
            model, coupling=rows, heuristics=False, block_solver=block_solver
        ).dual_value

    assert dual_value("auto") == pytest.approx(dual_value("glpk"), rel=1e-5)


def server(rng):
    """Items, a switch that they may be linked to, and perhaps an overflow."""
    size, has_overflow = rng.integers(3, 9), rng.random() < 0.7
    weights = np.append(rng.choice([1, 2.5, 4, 7], size), -rng.choice([6, 11.5]))
    is_linked = (rng.random(size) < rng.choice([0, 0.7])) | (np.arange(size) == 0) & ~has_overflow
    rows = np.vstack([weights, np.column_stack([np.eye(size), -np.ones(size)])[is_linked]])
    cost, upper = np.append(rng.integers(-9, 3, size), rng.integers(-1, 9)), np.ones(size + 1)
    if has_overflow:
        rows = np.column_stack([rows, -rng.choice([1, 2]) * np.eye(len(rows))[0]])
        cost, upper = np.append(cost, rng.choice([0, 0.8, 3, 1000])), np.append(upper, np.inf)
    block = program(rows, row_upper=0, upper=upper, integer=np.arange(len(cost)) <= size)
    return replace(block, cost=1.0 * cost)


@settings(max_examples=100)
@given(seed=SEEDS)
def test_switched_knapsack(seed):
    rng = np.random.default_rng(seed)
    assert hold([server(rng) for _ in range(3)], "switched knapsack", rng) == 6


@given(seed=SEEDS)
def test_an_overflow_with_a_limit_is_solved_exactly_or_not_at_all(seed):
    rng = np.random.default_rng(seed)
    blocks = [server(rng) for _ in range(4)]
    limited = [replace(block, upper=np.minimum(block.upper, 2.5)) for block in blocks]
    hold(limited, "switched knapsack", rng, may_give_up=True)


def test_a_block_that_its_rows_fix_needs_no_solver():
    rows = [[1, 1, 0, 0], [1, 0, -1, 0], [0, 0, 3, -1], [1, 0, 1, 1]]
    sides = {"row_lower": [2, 0, 0.5, -np.inf], "row_upper": [2, 0, 0.5, 9]}
    block = program(rows, **sides, upper=[1, 1, 1, 9], integer=np.arange(4) < 3)
    assert match(block).kernel.name == "fixed"
    [(point, minimum)] = by_kernel([block], [[1, 2, 3, 4]])
    assert [*point, minimum] == pytest.approx([1, 1, 1, 2.5, 16])


@pytest.mark.parametrize(
    ("module", "name"), [(lot_sizing, "lot sizing"), (unit_commitment, "thermal unit")]
)
def test_the_gallery_gets_the_kernels_without_a_tag(module, name):
    solvers = {family.solver for family in tn.structure(module.build(module.generate())).families}
    assert solvers - {"bounds"} == {name}
