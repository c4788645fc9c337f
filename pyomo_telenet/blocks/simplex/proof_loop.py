"""Bounds by weak duality, from the program's own numbers and any weights on its rows.

With weights y, each feasible v = (x, s) has  cost . v = (cost - y A) . x + y . s.  The least value
of that within the bounds is a lower bound, however wrong the basis that gave y may be. Without the
costs, a positive value shows that no point is feasible.
"""

import numpy as np

from pyomo_telenet.blocks.simplex.basis_loop import NANOSECOND, subtract
from pyomo_telenet.blocks.simplex.records import BASIC, COLUMNS, ROWS, Simplex
from pyomo_telenet.common.compiling import inlined, inner
from pyomo_telenet.common.tolerances import EPSILON, REDUCED_COST_NOISE

NEGLIGIBLE = 1e-14  # beside the largest weight


@inlined
def combine_rows(lp: Simplex, share: float) -> None:
    """Set `proven` to so large a share of the costs, less the rows weighted by `dual`."""
    m, n, entries = lp.counts[ROWS], lp.counts[COLUMNS], 0
    for j in range(n):
        lp.proven[j] = share * lp.cost[j]
    for i in range(m):
        lp.proven[n + i] = weight = lp.dual[i]
        if weight:
            entries += lp.row_start[i + 1] - lp.row_start[i]
            for k in range(lp.row_start[i], lp.row_start[i + 1]):
                lp.proven[lp.row_column[k]] -= weight * lp.row_value[k]
    lp.work[0] += NANOSECOND * (50 + 0.3 * n + 2 * m + entries)


@inner
def certify(lp: Simplex, share: float) -> float:
    """The bound from `dual`, for so large a share of the costs. No entry of A exceeds 1."""
    m, n, largest, total = lp.counts[ROWS], lp.counts[COLUMNS], 0.0, 0.0
    for i in range(m):
        largest = max(largest, abs(lp.dual[i]))
    for i in range(m):
        side = lp.lower[n + i] if lp.dual[i] > 0 else lp.upper[n + i]
        if np.isinf(side) or abs(lp.dual[i]) <= NEGLIGIBLE * largest:
            lp.dual[i] = 0.0
        total += abs(lp.dual[i])
    combine_rows(lp, share)
    bound = terms = 0.0
    for j in range(n + m):
        end = lp.lower[j] if lp.proven[j] > 0 else lp.upper[j]
        if np.isinf(end):
            if j < n and abs(lp.proven[j]) > REDUCED_COST_NOISE * _size_of_terms(lp, j, share):
                return -np.inf
            lp.proven[j] = 0.0
        elif end:
            bound += lp.proven[j] * end
            terms += abs(end) * (abs(lp.proven[j]) + (total if j < n else 0.0))
    lp.work[0] += NANOSECOND * 2 * (n + m)
    return bound - 4 * EPSILON * terms


@inner
def _size_of_terms(lp: Simplex, column: int, share: float) -> float:
    size = share * abs(lp.cost[column])
    for k in range(lp.column_start[column], lp.column_start[column + 1]):
        size += abs(lp.dual[lp.column_row[k]] * lp.column_value[k])
    return size


@inner
def find_duals(lp: Simplex) -> None:
    """Those of the basis, and from them all reduced costs."""
    m = lp.counts[ROWS]
    for i in range(m):
        lp.dual[i] = 0.0
    for i in range(m):
        cost = lp.cost[lp.head[i]]
        if cost != 0:
            subtract(lp.dual[:m], -cost, lp.inverse[i * m : (i + 1) * m])
    combine_rows(lp, 1.0)
    for j in range(m + lp.counts[COLUMNS]):
        lp.reduced[j] = lp.proven[j] * (lp.stand[j] != BASIC)
    lp.work[0] += NANOSECOND * m * (8 + 0.1 * m)
