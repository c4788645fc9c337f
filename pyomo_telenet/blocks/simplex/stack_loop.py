"""The ways into the compiled simplex: a batch of a stack's programs, or one lazy program."""

from collections.abc import Callable
from typing import cast

import numpy as np
from numpy.typing import NDArray

from pyomo_telenet.blocks.simplex.basis_loop import dot, load, move_to, use_slack_basis
from pyomo_telenet.blocks.simplex.lifting_loop import lift
from pyomo_telenet.blocks.simplex.proof_loop import find_duals
from pyomo_telenet.blocks.simplex.records import (
    BEST,
    COLUMNS,
    CURRENT,
    CUTOFF,
    GAP,
    ROWS,
    STEP,
    UPDATES,
    Batch,
    Simplex,
    Stack,
    Tree,
    Verdict,
)
from pyomo_telenet.blocks.simplex.simplex_loop import MAX_UPDATES, solve
from pyomo_telenet.blocks.simplex.tree_loop import (
    INTEGRALITY,
    least_bound,
    plant,
    search,
    shelve,
    snap,
)
from pyomo_telenet.common.arrays import Indices, Vector
from pyomo_telenet.common.compiling import inner, lean

truth = cast(Callable[[bool], bool], np.bool_)  # numba would compile anew for each literal


@lean
def solve_batch(lp: Simplex, tree: Tree, stack: Stack, batch: Batch, work: float) -> None:
    """Each program's tree gets so much work. With none, only its LP is solved."""
    first = first_column = 0
    loaded = -1
    for place, number in enumerate(batch.numbers):
        began, count = lp.work[0], stack.parameters[number]
        _load_program(lp, tree, stack, number, stack.twin[number] == loaded)
        loaded, (m, n) = stack.twin[number], (lp.counts[ROWS], lp.counts[COLUMNS])
        is_stepped = True
        for j in range(count):
            lp.cost[j] = batch.prices[first + j]
            lp.lower[j], lp.upper[j] = batch.lower[first + j], batch.upper[first + j]
            is_stepped &= lp.cost[j] == 0 and lp.lower[j] == lp.upper[j]
        scale = _scale_costs(lp)
        find_duals(lp)
        tolerance = stack.row_tolerance[stack.first_row[number] :]
        if work:
            plant(lp, tree)
            tree.values[CUTOFF] = scale * batch.cutoffs[place]
            tree.values[GAP] = scale * batch.gaps[place]
            tree.values[STEP] = scale * stack.step[number] * is_stepped
            search(lp, tree, tolerance, work, truth(False))
            bound, value = least_bound(tree), tree.values[BEST]
        else:
            verdict, bound = solve(lp, np.inf)
            switch, slopes = stack.switch[stack.first_row[number] :], batch.slopes[first:]
            batch.heights[place] = _write_cut(lp, verdict, bound, scale, switch, slopes[:count])
            bound = np.inf if verdict == Verdict.infeasible else bound
            value = _take_point(lp, tree, tolerance) if verdict == Verdict.optimal else np.inf
        batch.bounds[place], batch.values[place] = bound / scale, value / scale
        for j in range(n):
            batch.points[first_column + j] = tree.point[j]
        for j in range(n + m):
            stack.stand[stack.first_column[number] + stack.first_row[number] + j] = lp.stand[j]
        stack.has_basis[number] = True
        batch.seconds[place] = lp.work[0] - began
        first, first_column = first + count, first_column + n


@inner
def _load_program(lp: Simplex, tree: Tree, stack: Stack, number: int, has_matrix: bool) -> None:
    """It starts from its own last basis, or else from that of the twin before it."""
    top, bottom = stack.first_row[number], stack.first_row[number + 1]
    left, n = (
        stack.first_column[number],
        stack.first_column[number + 1] - stack.first_column[number],
    )
    if not has_matrix:
        load(lp, stack.row_start[top : bottom + 1], stack.row_column, stack.row_value, n)
    if stack.has_basis[number]:
        if lp.counts[UPDATES] > MAX_UPDATES // 2:
            use_slack_basis(lp)
        move_to(lp, stack.stand[left + top :])
    for j in range(n):
        lp.cost[j], tree.integer[j] = stack.cost[left + j], stack.integer[left + j]
        lp.lower[j], lp.upper[j] = stack.lower[left + j], stack.upper[left + j]
    for i in range(bottom - top):
        lp.cost[n + i] = 0.0
        lp.lower[n + i], lp.upper[n + i] = stack.row_lower[top + i], stack.row_upper[top + i]


@inner
def _scale_costs(lp: Simplex) -> float:
    largest = 0.0
    for j in range(lp.counts[COLUMNS]):
        largest = max(largest, abs(lp.cost[j]))
    scale = 2.0 ** -np.ceil(np.log2(largest)) if largest > 1e-200 else 1.0
    for j in range(lp.counts[COLUMNS]):
        lp.cost[j] *= scale
    return scale


@inner
def _write_cut(
    lp: Simplex, verdict: Verdict, height: float, scale: float, switch: Indices, slopes: Vector
) -> float:
    """Return the cut's height at the parameters' values."""
    unit = 1.0 if verdict == Verdict.infeasible else scale
    for j in range(len(slopes)):
        slopes[j] = lp.proven[j] / unit
    for i in range(lp.counts[ROWS]):
        if switch[i] >= 0 and verdict == Verdict.optimal:
            j = lp.row_column[lp.row_start[i] + switch[i]]
            when_off, when_on = lift(lp, i, lp.row_start[i] + switch[i])
            slopes[j] += (when_on - when_off) / unit
            height += when_off + (when_on - when_off) * lp.lower[j]
    return -np.inf if verdict == Verdict.failed else height / unit


@inner
def _take_point(lp: Simplex, tree: Tree, tolerance: Vector) -> float:
    """Return the value of the LP's solution, if that is integral."""
    n = lp.counts[COLUMNS]
    for j in range(n):
        if tree.integer[j] and abs(lp.value[j] - np.rint(lp.value[j])) > INTEGRALITY:
            return np.inf
    if not snap(lp, tree, tolerance):
        return np.inf
    for j in range(n):
        tree.point[j] = lp.value[j]
    return dot(lp.cost[:n], lp.value[:n])


@lean
def load_lazy(
    lp: Simplex, starts: Indices, columns: Indices, values: Vector, stand: NDArray[np.int8]
) -> None:
    """The costs and bounds are the caller's to set, beforehand."""
    load(lp, starts, columns, values, len(stand) - len(starts) + 1)
    move_to(lp, stand)
    find_duals(lp)


@lean
def solve_lazy(lp: Simplex) -> tuple[int, float]:
    verdict, bound = solve(lp, np.inf)
    return verdict.value, bound


@lean
def search_lazy(lp: Simplex, tree: Tree, work: float, leaves_plunge: bool) -> int:
    if leaves_plunge and tree.counts[CURRENT] >= 0:
        shelve(tree, tree.counts[CURRENT])
        tree.counts[CURRENT] = -1
    return search(lp, tree, lp.shift, work, truth(True)).value
