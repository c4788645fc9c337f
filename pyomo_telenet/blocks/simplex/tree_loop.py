"""Branch and bound: best first, with plunges, pseudocosts and reduced-cost fixing.

Each part that is discarded lowers the floor to its proven bound. So the least of the floor and the
open nodes' bounds is a lower bound at any time.
"""

import numpy as np

from pyomo_telenet.blocks.kernels.heap_loop import pop, push
from pyomo_telenet.blocks.simplex.basis_loop import NANOSECOND, dot
from pyomo_telenet.blocks.simplex.records import (
    BEST,
    COLUMNS,
    CURRENT,
    CUTOFF,
    FLOOR,
    GAP,
    NODES,
    OPEN,
    PROPAGATIONS,
    ROWS,
    SOLVED,
    STEP,
    TIGHTENINGS,
    Simplex,
    Tree,
    Verdict,
)
from pyomo_telenet.blocks.simplex.simplex_loop import solve
from pyomo_telenet.common.arrays import Vector
from pyomo_telenet.common.compiling import inlined, inner, signed

INTEGRALITY = 1e-9
PLUNGE = 0.5  # of the way from the best open node to the cutoff, at which a plunge ends
ROUNDS_UP = 0.3
STEP_DOUBT = 1e-4  # of a step
ROOM = 1e-7  # for rounding, in a row's activity
FIRST_DIVE = 10  # times the work, while there is no point to beat
LEAST_GAIN = 1e-9


@inner
def plant(lp: Simplex, tree: Tree) -> None:
    """Begin a tree on the LP as it stands."""
    for j in range(lp.counts[COLUMNS]):
        tree.root_lower[j], tree.root_upper[j] = lp.lower[j], lp.upper[j]
    tree.counts[NODES], tree.counts[OPEN], tree.counts[CURRENT] = 1, 0, 0
    tree.values[FLOOR] = tree.values[BEST] = np.inf
    tree.bound[0], tree.variable[0] = -np.inf, -1


@inner
def least_bound(tree: Tree) -> float:
    """With a step, no point lies between two of its multiples."""
    bound, step = tree.values[FLOOR], tree.values[STEP]
    if tree.counts[OPEN]:
        bound = min(bound, tree.keys[0])
    if tree.counts[CURRENT] >= 0:
        bound = min(bound, tree.bound[tree.counts[CURRENT]])
    if step and np.isfinite(bound):
        bound = max(bound, step * np.ceil(bound / step - STEP_DOUBT))
    return min(bound, tree.values[BEST])


@inner
def search(lp: Simplex, tree: Tree, tolerance: Vector, work: float, is_lazy: bool) -> Verdict:
    """Go on for so much work, or to the end. A point may break each row by its `tolerance`.

    If the LP is lazy, it lacks some rows. Then a candidate's node stays the current one.
    """
    began = lp.work[0]
    while True:
        node = _next_node(lp, tree)
        if node < 0:
            return Verdict.optimal
        patience = FIRST_DIVE if tree.values[CUTOFF] == np.inf and not is_lazy else 1
        if lp.work[0] - began > patience * work or tree.counts[NODES] + 2 > len(tree.parent):
            return Verdict.paused
        earned = 30 + 8 * tree.counts[TIGHTENINGS] + tree.counts[SOLVED] // 50
        if tree.counts[PROPAGATIONS] < earned:  # where it seldom pays, it is seldom tried
            _propagate(lp, tree)
        verdict, height = solve(lp, tree.values[CUTOFF])
        tree.counts[SOLVED] += 1
        bound = np.inf if verdict == Verdict.infeasible else max(height, tree.bound[node])
        if node and tree.bound[node] == tree.bound[tree.parent[node]]:
            _learn(tree, node, min(bound, tree.values[CUTOFF]) - tree.bound[node])
        tree.bound[node] = bound
        if verdict == Verdict.optimal and bound < tree.values[CUTOFF]:
            variable = _branching_variable(lp, tree)
            if variable >= 0:
                _fix_by_reduced_costs(lp, tree, height)
                _branch(lp, tree, node, variable)
                continue
            if is_lazy:
                return Verdict.candidate
            _accept(lp, tree, tolerance)
        tree.values[FLOOR], tree.counts[CURRENT] = min(tree.values[FLOOR], bound), -1


@inlined
def shelve(tree: Tree, node: int) -> None:
    push(tree.keys, tree.open_nodes, tree.counts[OPEN], tree.bound[node], node)
    tree.counts[OPEN] += 1


@inlined
def _next_node(lp: Simplex, tree: Tree) -> int:
    """The current one, or else the best, with its bounds in the LP."""
    if tree.counts[CURRENT] >= 0 or not tree.counts[OPEN]:
        return tree.counts[CURRENT]
    if tree.keys[0] >= tree.values[CUTOFF]:
        tree.values[FLOOR], tree.counts[OPEN] = min(tree.values[FLOOR], tree.keys[0]), 0
        return signed(-1)
    node = tree.counts[CURRENT] = pop(tree.keys, tree.open_nodes, tree.counts[OPEN])
    tree.counts[OPEN] -= 1
    for j in range(lp.counts[COLUMNS]):
        lp.lower[j], lp.upper[j] = tree.root_lower[j], tree.root_upper[j]
    while node:
        _narrow(lp, tree, node)
        node = tree.parent[node]
    return tree.counts[CURRENT]


@inlined
def _narrow(lp: Simplex, tree: Tree, node: int) -> None:
    j = tree.variable[node]
    if tree.is_up[node]:
        lp.lower[j] = max(lp.lower[j], np.ceil(tree.split[node]))
    else:
        lp.upper[j] = min(lp.upper[j], np.floor(tree.split[node]))


@inlined
def _propagate(lp: Simplex, tree: Tree) -> None:
    """Narrow each integer variable to what a row leaves it. The LP finds any contradiction."""
    n, has_tightened = lp.counts[COLUMNS], False
    for i in range(lp.counts[ROWS]):
        least = most = low_terms = high_terms = widest = 0.0
        for k in range(lp.row_start[i], lp.row_start[i + 1]):
            j, factor = lp.row_column[k], lp.row_value[k]
            low = min(factor * lp.lower[j], factor * lp.upper[j])
            high = max(factor * lp.lower[j], factor * lp.upper[j])
            least, low_terms = least + low, low_terms + abs(low)
            most, high_terms = most + high, high_terms + abs(high)
            widest = max(widest, high - low if tree.integer[j] else 0.0)
        above = lp.upper[n + i] - least + ROOM * (1 + low_terms)
        below = most - lp.lower[n + i] + ROOM * (1 + high_terms)
        if 0 <= min(above, below) < widest:
            has_tightened |= _tighten(lp, tree, i, above, below)
    tree.counts[PROPAGATIONS] += 1
    tree.counts[TIGHTENINGS] += has_tightened
    lp.work[0] += NANOSECOND * 3 * lp.row_start[lp.counts[ROWS]]


@inlined
def _tighten(lp: Simplex, tree: Tree, row: int, above: float, below: float) -> bool:
    """The row may rise and fall so far from its extremes. Return whether a value is cut off."""
    is_cut_off = False
    for k in range(lp.row_start[row], lp.row_start[row + 1]):
        j, factor = lp.row_column[k], lp.row_value[k]
        low, high = lp.lower[j], lp.upper[j]
        if tree.integer[j] and abs(factor) * (high - low) > min(above, below):
            rise, fall = (above, below) if factor > 0 else (below, above)
            top = low + np.floor(rise / abs(factor)) if rise < np.inf else high
            bottom = high - np.floor(fall / abs(factor)) if fall < np.inf else low
            if max(low, bottom) <= min(high, top):
                lp.lower[j], lp.upper[j] = max(low, bottom), min(high, top)
                is_cut_off |= not lp.lower[j] <= lp.value[j] <= lp.upper[j]
    return is_cut_off


@inlined
def _learn(tree: Tree, node: int, gain: float) -> None:
    if np.isfinite(gain):
        fraction, is_up = tree.split[node] - np.floor(tree.split[node]), tree.is_up[node]
        rate = max(0.0, gain) / max(1e-3, 1 - fraction if is_up else fraction)
        for place in 2 * tree.variable[node] + is_up, len(tree.gains) - 2 + is_up:
            tree.gains[place] += rate
            tree.trials[place] += 1


@inlined
def _pseudocost(tree: Tree, variable: int, is_up: int) -> float:
    """The mean of all variables counts as one trial of its own."""
    own, common = 2 * variable + is_up, len(tree.gains) - 2 + is_up
    mean = tree.gains[common] / (tree.trials[common] + 1)
    return LEAST_GAIN + (tree.gains[own] + mean) / (tree.trials[own] + 1)


@inlined
def _branching_variable(lp: Simplex, tree: Tree) -> int:
    chosen, best = -1, -1.0
    for j in lp.head[: lp.counts[ROWS]]:
        if j < lp.counts[COLUMNS] and tree.integer[j] and lp.lower[j] < lp.value[j] < lp.upper[j]:
            fraction = lp.value[j] - np.floor(lp.value[j])
            if INTEGRALITY < fraction < 1 - INTEGRALITY:
                down, up = _pseudocost(tree, j, signed(0)), _pseudocost(tree, j, signed(1))
                score = down * up * fraction * (1 - fraction)
                if score > best:
                    chosen, best = j, score
    return chosen


@inlined
def _fix_by_reduced_costs(lp: Simplex, tree: Tree, bound: float) -> None:
    """For this plunge. Each unit away from the bound that `proven` prices adds that much."""
    n, cutoff = lp.counts[COLUMNS], tree.values[CUTOFF]
    room = cutoff - bound + 1e-10 * (1 + abs(cutoff))
    for j in range(n):
        if tree.integer[j] and abs(lp.proven[j]) > room > 0 and lp.lower[j] < lp.upper[j]:
            lp.lower[j] = lp.upper[j] = lp.lower[j] if lp.proven[j] > 0 else lp.upper[j]
            tree.values[FLOOR] = min(tree.values[FLOOR], cutoff)
    lp.work[0] += NANOSECOND * (200 + 2 * n)


@inlined
def _branch(lp: Simplex, tree: Tree, parent: int, variable: int) -> None:
    value, bound, first = lp.value[variable], tree.bound[parent], tree.counts[NODES]
    goes_up = value - np.floor(value) > (ROUNDS_UP if lp.upper[variable] > 1 else 0.0)
    for node in range(first, first + 2):
        tree.parent[node], tree.variable[node], tree.split[node] = parent, variable, value
        tree.is_up[node], tree.bound[node] = goes_up == (node == first), bound
    tree.counts[NODES] += 2
    shelve(tree, first + 1)
    if bound - tree.keys[0] > PLUNGE * (tree.values[CUTOFF] - tree.keys[0]):
        shelve(tree, first)
        tree.counts[CURRENT] = -1
    else:
        _narrow(lp, tree, first)
        tree.counts[CURRENT] = first


@inner
def snap(lp: Simplex, tree: Tree, tolerance: Vector) -> bool:
    """Round the LP's solution into its bounds. Return whether it then satisfies the rows."""
    n = lp.counts[COLUMNS]
    for j in range(n):
        value = np.rint(lp.value[j]) if tree.integer[j] else lp.value[j]
        lp.value[j] = min(max(value, lp.lower[j]), lp.upper[j])
    for i in range(lp.counts[ROWS]):
        total = 0.0
        for k in range(lp.row_start[i], lp.row_start[i + 1]):
            total += lp.row_value[k] * lp.value[lp.row_column[k]]
        if max(lp.lower[n + i] - total, total - lp.upper[n + i]) > tolerance[i]:
            return False
    return True


@inner
def _accept(lp: Simplex, tree: Tree, tolerance: Vector) -> None:
    n = lp.counts[COLUMNS]
    value = dot(lp.cost[:n], lp.value[:n]) if snap(lp, tree, tolerance) else np.inf
    if value < tree.values[BEST]:
        for j in range(n):
            tree.point[j] = lp.value[j]
        least_gain = max(tree.values[GAP], tree.values[STEP] * (1 - 2 * STEP_DOUBT))
        tree.values[BEST] = value
        tree.values[CUTOFF] = min(tree.values[CUTOFF], value - least_gain)
