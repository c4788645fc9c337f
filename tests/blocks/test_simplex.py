"""The compiled simplex and its tree, against scipy's HiGHS."""

from dataclasses import replace

import numba
import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array

from pyomo_telenet.blocks.simplex import simplex_loop, stacked
from pyomo_telenet.blocks.simplex.lazy import LazyProgram
from pyomo_telenet.blocks.simplex.records import AT_LOWER, COLUMNS, Batch, Simplex, Verdict
from pyomo_telenet.common.program import LinearProgram
from tests.support.tuning import tune

PARAMETERS = 2


def draw(rng, matrix=None):
    """Degenerate more often than not, with every kind of side and bound, and uneven rows."""
    if matrix is None:
        shape = rng.integers(1, 9), rng.integers(PARAMETERS + 1, 13)
        matrix = rng.integers(-3, 6, shape) * (rng.random(shape) < 0.6) * 1.0
        matrix *= 10.0 ** rng.integers(-2, 3, (shape[0], 1))
    height, width = matrix.shape
    is_own = np.arange(width) >= PARAMETERS
    integer = is_own & (rng.random(width) < rng.choice([0, 0.5, 1]))
    may_be_open = is_own & ~integer
    lower = np.where(may_be_open & (rng.random(width) < 0.1), -np.inf, rng.integers(-1, 1, width))
    upper = np.where(may_be_open & (rng.random(width) < 0.3), np.inf, rng.integers(1, 4, width))
    middle, size = matrix @ rng.uniform(0, 1, width), np.abs(matrix).max(axis=1) + 0.01
    kind = rng.choice(4, height, p=[0.4, 0.4, 0.1, 0.1])
    below = np.where(kind == 0, -np.inf, middle - size * rng.uniform(-0.3, 1, height))
    above = np.where(kind == 1, np.inf, np.where(kind == 0, middle, below + size * (kind == 2)))
    cost = is_own * rng.integers(-5, 8, width) * rng.choice([1, 0.01, np.pi])
    return LinearProgram(cost, csr_array(matrix), below, above, lower, upper, integer)


def minimum(program, values=None, *, relax=False):
    lower, upper = program.lower.copy(), program.upper.copy()
    if values is not None:
        lower[:PARAMETERS] = upper[:PARAMETERS] = values
    rows = LinearConstraint(program.matrix, program.row_lower, program.row_upper)
    given = {"integrality": program.integer & (not relax), "bounds": Bounds(lower, upper)}
    given |= {"constraints": rows, "options": {"mip_rel_gap": 0, "presolve": False}}
    if (found := milp(program.cost, **given)).status == 0:
        return found.fun
    return -np.inf if milp(0 * program.cost, **given).status == 0 else np.inf


def solved(stack, programs, values, work):
    count, fixed = len(programs), np.tile(values, len(programs))
    asked = np.arange(count), np.full(count, np.inf), np.zeros(count), 0 * fixed, fixed, fixed
    size = sum(each.column_count for each in programs)
    batch = Batch(*asked, *np.zeros((4, count)), 0 * fixed, np.zeros(size))
    stack.solve(batch, work)
    return batch


def family(rng):
    programs = [draw(rng)]
    programs += [draw(rng, programs[0].matrix.toarray()) for _ in range(2)] + [draw(rng)]
    return programs, stacked.StackedPrograms(programs, np.full(len(programs), PARAMETERS))


@pytest.mark.parametrize("seed", range(40))
def test_each_minimum_is_that_of_highs_from_any_basis(seed):
    programs, stack = family(rng := np.random.default_rng(seed))
    for values in rng.uniform(0, 1, (2, PARAMETERS)):
        batch = solved(stack, programs, values, 10.0)
        points = np.split(batch.points, np.cumsum([each.column_count for each in programs]))
        for k, program in enumerate(programs):
            best = minimum(program, values)
            assert batch.bounds[k] == pytest.approx(best, abs=1e-5)
            if np.isfinite(best):
                assert program.satisfies_rows(points[k])
                assert (program.snap(points[k]) == points[k]).all()
                assert program.cost @ points[k] == pytest.approx(best, abs=1e-5)


def switched(rng):
    """Two switches, each with a row of its own variables, and two rows across them."""
    matrix, own = np.zeros((4, 10)), np.arange(10) >= PARAMETERS
    matrix[0, 2:6], matrix[1, 6:] = rng.integers(-2, 7, (2, 4))
    matrix[[0, 1], [0, 1]], matrix[2:, 2:] = rng.choice([-30, -8, 5], 2), rng.integers(0, 3, (2, 8))
    sides = (
        np.append(rng.choice([-np.inf, -4], 2), [1, 1]),
        np.append(rng.integers(0, 6, 2), [3, 3]),
    )
    bounds = np.zeros(10), np.where(own & (rng.random(10) < 0.2), np.inf, 1.0)
    cost = own * rng.integers(-9, 6, 10) * 1.0
    return LinearProgram(cost, csr_array(matrix), *sides, *bounds, ~own)


def test_a_lifted_cut_holds_at_every_binary_point_and_may_pass_the_lp_between_them():
    rng, corners, gains = np.random.default_rng(0), np.array(list(np.ndindex(2, 2)), float), []
    programs = [each for each in (switched(rng) for _ in range(60)) if stacked.fits(each)]
    stack = stacked.StackedPrograms(programs, np.full(len(programs), PARAMETERS))
    minima = np.array([[minimum(each, corner) for corner in corners] for each in programs])
    for here in *corners, *rng.uniform(0, 1, (3, PARAMETERS)):
        batch = solved(stack, programs, here, 0.0)
        cuts = batch.heights[:, None] + batch.slopes.reshape(-1, PARAMETERS) @ (corners - here).T
        is_solved = np.isfinite(batch.bounds)
        assert (cuts <= minima + 1e-7)[is_solved].all()
        gains += list(batch.heights[is_solved] - batch.bounds[is_solved])
    assert min(gains) >= 0
    assert max(gains) > 0.5


@pytest.mark.parametrize("seed", range(25))
def test_a_cut_is_tight_where_it_was_made_and_holds_elsewhere(seed):
    programs, stack = family(rng := np.random.default_rng(seed))
    here, *elsewhere = rng.uniform(0, 1, (4, PARAMETERS))
    batch = solved(stack, programs, here, 0.0)
    for k, program in enumerate(programs):
        assert batch.bounds[k] == pytest.approx(minimum(program, here, relax=True), abs=1e-6)
        is_infeasible, slopes = batch.bounds[k] == np.inf, batch.slopes.reshape(-1, PARAMETERS)[k]
        assert batch.heights[k] > 0 if is_infeasible else batch.heights[k] == batch.bounds[k]
        for there in elsewhere:
            if (value := minimum(program, there, relax=True)) < np.inf:
                cut = batch.heights[k] + slopes @ (there - here)
                assert cut <= (0 if is_infeasible else value) + 1e-6


def knapsacks(seed):
    rng, ones = np.random.default_rng(seed), np.ones(26)
    matrix, cost = rng.integers(1, 100, (4, 26)) * 1.0, rng.integers(1, 100, 26) * 1.0
    cost[:PARAMETERS], sides = 0, (0.6 * matrix.sum(axis=1), np.full(4, np.inf))
    return LinearProgram(cost, csr_array(matrix), *sides, 0 * ones, ones, ones > 0)


@pytest.mark.parametrize(("work", "nodes"), [(1e-5, 1000), (10.0, 9)])
def test_a_tree_that_is_cut_short_still_has_a_bound(monkeypatch, work, nodes):
    tune(monkeypatch, stacked, nodes=nodes)
    programs, values = list(map(knapsacks, range(6))), np.ones(PARAMETERS)
    stack = stacked.StackedPrograms(programs, np.full(6, PARAMETERS))
    batch, best = solved(stack, programs, values, work), [minimum(p, values) for p in programs]
    assert (batch.bounds <= np.array(best) + 1e-6).all()
    assert (batch.bounds >= [minimum(p, values, relax=True) - 1e-6 for p in programs]).all()
    assert (batch.bounds < batch.values).any()


@pytest.mark.parametrize("seed", range(4))
def test_rows_that_come_only_when_they_are_broken_give_the_same_minimum(seed):
    whole = knapsacks(seed)
    rows, added = whole.matrix.toarray(), []
    lazy, best = LazyProgram(whole.part(np.arange(1), np.arange(26))), np.inf
    while (verdict := lazy.search(best - 0.5, 1e-3)) is not Verdict.optimal:
        assert lazy.bound <= best
        if verdict is Verdict.candidate:
            if (violation := whole.violation(lazy.point)).max() > 1e-6:
                added.append(violation.argmax())
                lazy.set_cuts(rows[added], whole.row_lower[added], np.ones(len(added) - 1, bool))
            else:
                best = whole.objective(lazy.point)
    assert added
    assert best == pytest.approx(minimum(whole))
    assert lazy.bound >= best - 0.5


def test_a_row_with_very_uneven_coefficients_does_not_fit():
    program = knapsacks(0)
    uneven = program.matrix.copy()
    uneven.data[0] = 1e12
    assert stacked.fits(program)
    assert not stacked.fits(replace(program, matrix=uneven))


def test_the_ratio_test_ends_where_rounding_swallows_its_tolerance():
    lp = Simplex.sized(0, 1, 0)
    lp.counts[COLUMNS], lp.stand[0], lp.upper[0] = 1, AT_LOWER, 1.0
    lp.reduced[0], lp.proven[0] = 1957896.5089929404, -819200.0
    assert numba.njit(lambda lp: simplex_loop._entering(lp, 1.0))(lp) == (0, 1.0)
