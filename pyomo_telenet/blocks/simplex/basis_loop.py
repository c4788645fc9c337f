"""A basis with its dense inverse: load, exchange, rebuild, and the values that follow from it."""

import numpy as np
from numpy.typing import NDArray

from pyomo_telenet.blocks.simplex.records import (
    AT_LOWER,
    AT_UPPER,
    BASIC,
    COLUMNS,
    FIXED,
    FREE,
    ROWS,
    UPDATES,
    Simplex,
)
from pyomo_telenet.common.arrays import Indices, Vector
from pyomo_telenet.common.compiling import inlined, inner, vectorised

DUAL_TOLERANCE = 1e-10  # beside a largest cost near 1
DROPPED = 1e-13  # a smaller entry of a pivot column is rounding noise
MIN_PIVOT = 1e-7  # in rebuilding a basis
REACH = 1e7  # an artificial bound lies this far out
NANOSECOND = 1e-9


@vectorised
def dot(first: Vector, second: Vector) -> float:
    total = 0.0
    for k in range(len(first)):
        total += first[k] * second[k]
    return total


@vectorised
def subtract(target: Vector, factor: float, source: Vector) -> float:
    """Return the squared length of what is left."""
    total = 0.0
    for k in range(len(target)):
        target[k] -= factor * source[k]
        total += target[k] * target[k]
    return total


@inner
def load(lp: Simplex, starts: Indices, columns: Indices, values: Vector, width: int) -> None:
    """Take the matrix whose rows begin at `starts`, and the basis of its slack variables."""
    m, first, count = len(starts) - 1, starts[0], starts[-1] - starts[0]
    lp.counts[ROWS], lp.counts[COLUMNS] = m, width
    for j in range(width + 2):
        lp.column_start[j] = 0
    for k in range(count):
        lp.row_column[k], lp.row_value[k] = columns[first + k], values[first + k]
        lp.column_start[lp.row_column[k] + 2] += 1
    for j in range(width):
        lp.column_start[j + 2] += lp.column_start[j + 1]
        lp.stand[j] = AT_LOWER
    lp.row_start[0] = 0
    for i in range(m):
        lp.row_start[i + 1] = starts[i + 1] - first
        for k in range(lp.row_start[i], lp.row_start[i + 1]):
            place = lp.column_start[lp.row_column[k] + 1]
            lp.column_row[place], lp.column_value[place] = i, lp.row_value[k]
            lp.column_start[lp.row_column[k] + 1] += 1
    use_slack_basis(lp)
    lp.work[0] += NANOSECOND * 5 * count


@inner
def use_slack_basis(lp: Simplex) -> None:
    m, n = lp.counts[ROWS], lp.counts[COLUMNS]
    for k in range(m * m):
        lp.inverse[k] = 0.0
    for j in range(n):
        if lp.stand[j] == BASIC:
            lp.stand[j] = AT_LOWER
    for i in range(m):
        lp.inverse[i * m + i], lp.weight[i] = -1.0, 1.0
        lp.head[i], lp.stand[n + i] = n + i, BASIC
    lp.counts[UPDATES] = 0
    lp.work[0] += NANOSECOND * 0.2 * m * m


@inner
def find_pivot_column(lp: Simplex, entering: int) -> None:
    m, n = lp.counts[ROWS], lp.counts[COLUMNS]
    if entering >= n:
        for i in range(m):
            lp.pivot_column[i] = -lp.inverse[i * m + entering - n]
        return
    first, last = lp.column_start[entering], lp.column_start[entering + 1]
    for i in range(m):
        total = 0.0
        for k in range(first, last):
            total += lp.inverse[i * m + lp.column_row[k]] * lp.column_value[k]
        lp.pivot_column[i] = total
    lp.work[0] += NANOSECOND * m * (1 + 0.7 * (last - first))


@inner
def exchange(lp: Simplex, row: int, entering: int) -> None:
    """The variable's pivot column must be at hand. The caller says where the leaving one stands."""
    m, pivot, touched = lp.counts[ROWS], lp.pivot_column[row], 1
    source = lp.inverse[row * m : (row + 1) * m]
    for k in range(m):
        source[k] /= pivot
    lp.weight[row] = dot(source, source)
    for i in range(m):
        if i != row and abs(lp.pivot_column[i]) > DROPPED:
            lp.weight[i] = subtract(lp.inverse[i * m : (i + 1) * m], lp.pivot_column[i], source)
            touched += 1
    lp.head[row], lp.stand[entering] = entering, BASIC
    lp.counts[UPDATES] += 1
    lp.work[0] += NANOSECOND * touched * (10 + 0.15 * m)


@inner
def move_to(lp: Simplex, wanted: NDArray[np.int8]) -> None:
    """Take on another basis, as far as that is regular."""
    m, size = lp.counts[ROWS], lp.counts[ROWS] + lp.counts[COLUMNS]
    for j in range(size):
        if wanted[j] == BASIC and lp.stand[j] != BASIC:
            find_pivot_column(lp, j)
            row, largest = -1, MIN_PIVOT
            for i in range(m):
                if wanted[lp.head[i]] != BASIC and abs(lp.pivot_column[i]) > largest:
                    row, largest = i, abs(lp.pivot_column[i])
            if row >= 0:
                lp.stand[lp.head[row]] = AT_LOWER
                exchange(lp, row, j)
    for j in range(size):
        if wanted[j] != BASIC and lp.stand[j] != BASIC:
            lp.stand[j] = wanted[j]


@inner
def rebuild(lp: Simplex) -> None:
    """Invert the basis afresh, which sheds the rounding errors of its updates."""
    for j in range(lp.counts[ROWS] + lp.counts[COLUMNS]):
        lp.former_stand[j] = lp.stand[j]
    use_slack_basis(lp)
    move_to(lp, lp.former_stand)
    lp.counts[UPDATES] = 0


@inlined
def add_column(lp: Simplex, variable: int, factor: float) -> None:
    """To `shift`."""
    if variable >= lp.counts[COLUMNS]:
        lp.shift[variable - lp.counts[COLUMNS]] -= factor
    else:
        for k in range(lp.column_start[variable], lp.column_start[variable + 1]):
            lp.shift[lp.column_row[k]] += factor * lp.column_value[k]


@inlined
def apply_shift(lp: Simplex) -> None:
    """Let the basic variables make up for `shift` in the rows, and clear it."""
    m = lp.counts[ROWS]
    for i in range(m):
        lp.value[lp.head[i]] -= dot(lp.inverse[i * m : (i + 1) * m], lp.shift[:m])
    for i in range(m):
        lp.shift[i] = 0.0
    lp.work[0] += NANOSECOND * m * (8 + 0.1 * m)


@inlined
def settle(lp: Simplex) -> bool:
    """Put each nonbasic variable at the bound that its reduced cost asks for.

    Return whether one of those bounds is artificial.
    """
    size, is_artificial = lp.counts[ROWS] + lp.counts[COLUMNS], False
    for j in range(size):
        low, high, reduced, stand = lp.lower[j], lp.upper[j], lp.reduced[j], lp.stand[j]
        likes_lower = low > -np.inf and (stand != AT_UPPER or high == np.inf)
        if stand == BASIC:
            value = 0.0
        elif low >= high:
            stand, value = FIXED, low
        elif reduced > DUAL_TOLERANCE or (reduced >= -DUAL_TOLERANCE and likes_lower):
            stand, value = AT_LOWER, low if low > -np.inf else min(high, 0.0) - REACH
            is_artificial |= low == -np.inf
        elif reduced < -DUAL_TOLERANCE or high < np.inf:
            stand, value = AT_UPPER, high if high < np.inf else max(low, 0.0) + REACH
            is_artificial |= high == np.inf
        else:
            stand, value = FREE, 0.0
        lp.stand[j], lp.value[j] = stand, value
        if value:
            add_column(lp, j, value)
    apply_shift(lp)
    lp.work[0] += NANOSECOND * (100 + 4 * size)
    return is_artificial
