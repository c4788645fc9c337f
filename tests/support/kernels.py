"""Run kernels on blocks, and disguise blocks."""

from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse import csr_array, diags_array

from pyomo_telenet.blocks.kernels.batches import batches_of
from pyomo_telenet.blocks.kernels.kernel import Sweep
from pyomo_telenet.blocks.kernels.registry import match
from pyomo_telenet.blocks.solvers.glpk import GlpkSolver
from pyomo_telenet.blocks.solvers.highs import HighsSolver
from pyomo_telenet.common.stopping import Clock


def by_kernel(blocks, costs, narrowed=None):
    """Solve several blocks in one call, with their variables shuffled together.

    The minimum of one that its kernel gives up on is NaN.
    """
    sizes = [block.column_count for block in blocks]
    columns = np.split(np.random.default_rng(0).permutation(sum(sizes)), np.cumsum(sizes)[:-1])
    cost, point = np.zeros(sum(sizes)), np.full(sum(sizes), np.nan)
    lower, upper, bounds = *np.zeros((2, sum(sizes))), np.full(len(blocks), np.nan)
    for own, values, block in zip(columns, costs, narrowed or blocks, strict=True):
        cost[own], lower[own], upper[own] = values, block.lower, block.upper
    sweep = Sweep(cost, lower, upper, point, bounds, np.ones(len(blocks), dtype=bool))
    for batch in batches_of(list(map(match, blocks)), columns, Clock()):
        batch.solve(sweep)
    return [(point[own], bound) for own, bound in zip(columns, bounds, strict=True)]


def disguised(block, rng):
    """With its rows and variables in another order, and its rows scaled, some by a negative."""
    block = block.part(rng.permutation(block.row_count), rng.permutation(block.column_count))
    scale = rng.choice([1, -1, 0.1, -3, 250], block.row_count)
    sides = scale * block.row_lower, scale * block.row_upper
    matrix = csr_array(diags_array(scale) @ block.matrix).sorted_indices()
    return replace(block, matrix=matrix, row_lower=np.minimum(*sides), row_upper=np.maximum(*sides))


def branched(block, rng):
    """With a few binaries fixed."""
    lower, upper = block.lower.copy(), block.upper.copy()
    fixed = rng.permutation(np.flatnonzero(block.binary))[: rng.integers(1, 4)]
    lower[fixed] = upper[fixed] = rng.integers(2, size=len(fixed))
    return replace(block, lower=lower, upper=upper)


def assert_as_glpk(block, point, minimum):
    """The answer is for the block's own costs."""
    with closing(GlpkSolver(block)) as glpk:
        expected = glpk.solve(block.cost, 60)
    if expected.point is None:  # GLPK calls a few feasible blocks with scaled rows infeasible
        expected = HighsSolver(block, Clock()).solve(block.cost, 60)
    if expected.point is None:
        assert minimum == expected.bound == np.inf
        return
    best = pytest.approx(block.cost @ expected.point, rel=1e-8, abs=1e-6)
    assert (minimum, block.cost @ point) == (best, best)
    assert (block.snap(point) == point).all()
    assert block.satisfies_rows(point)
