"""The dual simplex method, with the steepest edge and a ratio test that flips bounds."""

import numpy as np

from pyomo_telenet.blocks.simplex.basis_loop import (
    DUAL_TOLERANCE,
    NANOSECOND,
    add_column,
    apply_shift,
    dot,
    exchange,
    find_pivot_column,
    rebuild,
    settle,
)
from pyomo_telenet.blocks.simplex.proof_loop import certify, combine_rows, find_duals
from pyomo_telenet.blocks.simplex.records import (
    AT_LOWER,
    AT_UPPER,
    COLUMNS,
    FIXED,
    FREE,
    ROWS,
    UPDATES,
    Simplex,
    Verdict,
)
from pyomo_telenet.common.compiling import inlined, inner

PRIMAL_TOLERANCE = 1e-10
TOLERATED = 2e-8  # a violation that no pivot can mend, and that may be the data's own rounding
MIN_ENTRY = 1e-9  # of a pivot row
MAX_UPDATES = 400  # of an inverse, and one more for each row
ATTEMPTS = 4
PERTURBATION = 1e-6
AGREEMENT = 1e-8  # of the objective and its bound, as a share of their size


@inner
def solve(lp: Simplex, cutoff: float) -> tuple[Verdict, float]:
    """From the present basis and reduced costs. Return a proven bound, or Farkas' value."""
    m, n, best = lp.counts[ROWS], lp.counts[COLUMNS], -np.inf
    for attempt in range(ATTEMPTS):
        if lp.counts[UPDATES] > MAX_UPDATES + m or attempt > 1:
            rebuild(lp)
            find_duals(lp)
        is_artificial = settle(lp)
        if attempt == 2:
            _perturb(lp)
        verdict = _iterate(lp, np.inf if attempt else cutoff)
        height = certify(lp, 0.0) if verdict == Verdict.infeasible else 0.0
        if height > PRIMAL_TOLERANCE:
            return verdict, height
        find_duals(lp)
        bound = certify(lp, 1.0)
        best = max(best, bound)
        if bound >= cutoff:
            return Verdict.cut_off, bound
        gap = abs(dot(lp.cost[:n], lp.value[:n]) - bound)
        is_exact = gap <= AGREEMENT * (1 + abs(bound)) and bound > -np.inf
        if verdict == Verdict.optimal and is_exact and (attempt or not is_artificial):
            return verdict, bound
    return Verdict.failed, best


@inner
def _perturb(lp: Simplex) -> None:
    """Against cycling."""
    for j in range(lp.counts[ROWS] + lp.counts[COLUMNS]):
        if abs(lp.stand[j]) == 1:
            lp.reduced[j] += lp.stand[j] * PERTURBATION * (1 + j * 0.6180339887 % 1)


@inlined
def _iterate(lp: Simplex, cutoff: float) -> Verdict:
    """If infeasible, `dual` has the weights that should show it."""
    m, n, tolerance = lp.counts[ROWS], lp.counts[COLUMNS], PRIMAL_TOLERANCE
    for _ in range(100 + 6 * m + n // 2):
        row, excess = _leaving(lp, tolerance)
        if row < 0:
            return Verdict.optimal
        if cutoff < np.inf and dot(lp.cost[:n], lp.value[:n]) > cutoff:
            return Verdict.cut_off
        sign = 1.0 if excess > 0 else -1.0
        for i in range(m):
            lp.dual[i] = sign * lp.inverse[row * m + i]
        combine_rows(lp, 0.0)  # what a rise of each variable adds to the excess
        entering, left = _entering(lp, abs(excess))
        if entering < 0 and left > max(tolerance, TOLERATED):
            return Verdict.infeasible
        if entering < 0:
            tolerance = 2 * max(tolerance, left)
            continue
        find_pivot_column(lp, entering)
        pivot = lp.pivot_column[row]
        if abs(sign * pivot + lp.proven[entering]) > 1e-6 * abs(pivot):
            return Verdict.failed
        _pivot(lp, row, entering, sign)
    return Verdict.failed


@inlined
def _leaving(lp: Simplex, tolerance: float) -> tuple[int, float]:
    """A row, and by how much its variable is above its bounds; negative if below."""
    row, chosen, best = -1, 0.0, 0.0
    for i in range(lp.counts[ROWS]):
        j = lp.head[i]
        value = lp.value[j]
        excess = value - min(max(value, lp.lower[j]), lp.upper[j])
        if abs(excess) > tolerance + 1e-13 * abs(value) and excess * excess > best * lp.weight[i]:
            row, chosen, best = i, excess, excess * excess / lp.weight[i]
    return row, chosen


@inlined
def _entering(lp: Simplex, excess: float) -> tuple[int, float]:
    """Harris's test, group after group. Those that cannot mend the excess go to their other bounds.

    Return the variable, or -1, and the excess that is left.
    """
    size, count, has_flips = lp.counts[ROWS] + lp.counts[COLUMNS], 0, False
    for j in range(size):
        stand, entry = lp.stand[j], lp.proven[j]
        lp.candidates[count] = j
        is_bounded = (abs(stand) == 1) & (stand * entry < -MIN_ENTRY)
        count += is_bounded | ((stand == FREE) & (abs(entry) > MIN_ENTRY))
    lp.work[0] += NANOSECOND * (100 + size)
    entering = -1
    while count and entering < 0:
        limit, reach, largest = np.inf, 0.0, 0.0
        for j in lp.candidates[:count]:
            limit = min(limit, (_room(lp, j) + DUAL_TOLERANCE) / abs(lp.proven[j]))
        for j in lp.candidates[:count]:
            entry = abs(lp.proven[j])
            if _room(lp, j) / entry <= limit:
                reach += entry * (lp.upper[j] - lp.lower[j])
                if entry > largest:
                    entering, largest = j, entry
        lp.work[0] += NANOSECOND * 5 * count
        if entering < 0:  # only a NaN can do that
            break
        if reach < excess - TOLERATED:
            count = _flip_within(lp, count, limit)
            entering, excess, has_flips = -1, excess - reach, True
    if has_flips:
        apply_shift(lp)
    return entering, excess


@inlined
def _room(lp: Simplex, variable: int) -> float:
    """How far its reduced cost is from changing sign."""
    return max(0.0, lp.reduced[variable] if lp.proven[variable] < 0 else -lp.reduced[variable])


@inlined
def _flip_within(lp: Simplex, count: int, limit: float) -> int:
    kept = 0
    for place in range(count):
        j = lp.candidates[place]
        if _room(lp, j) / abs(lp.proven[j]) <= limit:
            other = lp.upper[j] if lp.stand[j] == AT_LOWER else lp.lower[j]
            add_column(lp, j, other - lp.value[j])
            lp.value[j], lp.stand[j] = other, -lp.stand[j]
        else:
            lp.candidates[kept] = j
            kept += 1
    return kept


@inlined
def _pivot(lp: Simplex, row: int, entering: int, sign: float) -> None:
    m, leaving = lp.counts[ROWS], lp.head[row]
    length = _room(lp, entering) / abs(lp.proven[entering])
    if length:
        for j in range(m + lp.counts[COLUMNS]):
            lp.reduced[j] += length * lp.proven[j]
    lp.reduced[entering] = 0.0
    end = lp.upper[leaving] if sign > 0 else lp.lower[leaving]
    move = (lp.value[leaving] - end) / lp.pivot_column[row]
    for i in range(m):
        lp.value[lp.head[i]] -= move * lp.pivot_column[i]
    lp.value[entering] += move
    exchange(lp, row, entering)
    stand = AT_UPPER if sign > 0 else AT_LOWER
    lp.value[leaving] = end
    lp.stand[leaving] = stand if lp.lower[leaving] < lp.upper[leaving] else FIXED
