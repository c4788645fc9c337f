"""Propagation and reduced costs, held against every point of small programs."""

from contextlib import closing
from dataclasses import replace

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from pyomo_telenet.blocks.remote.placement import Solvers
from pyomo_telenet.blocks.solvers.chain import solver_line
from pyomo_telenet.common.stopping import Clock
from pyomo_telenet.decomposition.problem.partition import partition
from pyomo_telenet.decomposition.problem.preparation import prepare
from pyomo_telenet.decomposition.state.context import Context
from pyomo_telenet.decomposition.state.global_bounds import GlobalBounds
from pyomo_telenet.decomposition.state.settings import Settings
from pyomo_telenet.decomposition.tree.domain import NodeBound, WarmStart
from pyomo_telenet.decomposition.tree.lp_costs import lp_gains
from pyomo_telenet.decomposition.tree.reduced_costs import ReducedCostFinder
from pyomo_telenet.decomposition.tree.subproblem import Subproblem
from tests.support.programs import all_points, program

JOBS = np.arange(4)


def two_knapsacks(rng):
    """Four coupling rows, each of which chooses a variable from one of two blocks."""
    weights = rng.choice([-3, 2, 3, 4, 6], (2, 4)) * rng.choice([1, 1, 0.3])
    matrix = np.vstack([np.tile(np.eye(4), 2), np.kron(np.eye(2), np.ones(4)) * weights.ravel()])
    return program(
        matrix,
        row_lower=[*rng.choice([0, 1], 4), -np.inf, -np.inf],
        row_upper=[1, 1, 1, 1, *(np.abs(weights).sum(axis=1) * rng.uniform(0.2, 0.7))],
        upper=rng.choice([1, 1, 1, 1, 1, 1, 2], 8),
        cost=rng.integers(-5, 9, 8),
    )


def subproblem_of(block, *, uses_kernels=True):
    clock, decomposition = Clock(), prepare(block, partition(block, JOBS), uses_kernels)
    bounds = GlobalBounds(decomposition, Settings(), clock)
    context = Context(Solvers(solver_line("auto", {}, clock)), bounds, Settings(), clock)
    return closing(Subproblem(context, decomposition))


@settings(max_examples=60)
@given(seed=st.integers(0, 10**6))
def test_propagating_and_shrinking_keep_the_best_point(seed):
    rng = np.random.default_rng(seed)
    block = two_knapsacks(rng)
    with subproblem_of(block) as subproblem:
        domain = subproblem.domain()
        domain.lower[rng.integers(8, size=2)] = 1
        points = all_points(replace(block, lower=domain.lower, upper=domain.upper))
        if not subproblem.propagate(domain):
            assert not len(points)
        elif len(points):
            assert ((points >= domain.lower) & (points <= domain.upper)).all()
            rest = block.presolved(*domain)[0]
            assert min(map(rest.objective, all_points(rest))) == (points @ block.cost).min()


def test_a_closed_switch_fixes_continuous_variables_but_a_tolerance_does_not():
    rows = [[1, 0, -5], [0, 1e-9, -5], *np.zeros((2, 3))]
    block = program(rows, row_upper=[0, 1e-10, 0, 0], upper=[9, 9, 0], integer=[0, 0, 1])
    with subproblem_of(block) as subproblem:
        assert subproblem.propagate(domain := subproblem.domain())
    assert domain.upper.tolist() == [0, 9, 0]


@settings(max_examples=120)
@given(seed=st.integers(0, 10**6))
def test_a_penalty_is_exact_for_its_block_and_never_too_high(seed):
    rng = np.random.default_rng(seed)
    block = two_knapsacks(rng)
    multipliers = rng.uniform(-3, 9, 4)
    with subproblem_of(block) as subproblem:
        domain, value = subproblem.domain(), subproblem.evaluate(multipliers).value
        estimate = NodeBound(value, WarmStart(multipliers), domain.lower)
        found = ReducedCostFinder(subproblem).reduced_costs(domain, estimate, np.inf)
    reduced = block.cost - np.tile(multipliers, 2)
    points, relaxed = all_points(block), all_points(block.part(np.array([4, 5]), np.arange(8)))
    excess, relaxed_excess = points @ block.cost - value, relaxed @ reduced - min(relaxed @ reduced)

    assert found.lift <= excess.min(initial=np.inf) + 1e-6
    for j in range(8):
        for penalty, sign, end in (
            (found.up[j], 1, found.high[j]),
            (found.down[j], -1, found.low[j]),
        ):
            assert penalty <= excess[sign * points[:, j] >= sign * end].min(initial=np.inf) + 1e-6
            in_its_block = relaxed_excess[sign * relaxed[:, j] >= sign * end].min(initial=1e99)
            assert penalty >= in_its_block - 1e-6


def test_without_a_kernel_the_lp_of_a_block_gives_penalties_that_are_never_too_high():
    gains = 0.0
    for seed in range(60):
        rng = np.random.default_rng(seed)
        block, multipliers = two_knapsacks(rng), rng.uniform(-3, 9, 4)
        with subproblem_of(block, uses_kernels=False) as subproblem:
            domain, at = subproblem.domain(), subproblem.evaluate(multipliers)
            dual = NodeBound(at.value, WarmStart(multipliers), domain.lower, minima=at.minima)
            rises = lp_gains(subproblem, domain, dual, np.ones(2, dtype=bool))
        relaxed = all_points(block.part(np.array([4, 5]), np.arange(8)))
        excess = relaxed @ (block.cost - np.tile(multipliers, 2)) - at.minima.sum()
        for rise, has_left in zip(
            rises, (relaxed > block.lower, relaxed < block.upper), strict=True
        ):
            assert (rise <= np.where(has_left.T, excess, np.inf).min(axis=1) + 1e-6).all()
            gains += rise.sum()
    assert gains > 100
