"""The arrays that the loops work on. They allocate nothing themselves."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyomo_telenet.common.arrays import Indices, Mask, Vector

# Where a variable stands. One that is out of the basis may move the way of its sign.
AT_LOWER, AT_UPPER, FIXED, FREE, BASIC = 1, -1, 0, 2, 3
# The places in `Simplex.counts`, `Tree.counts` and `Tree.values`.
ROWS, COLUMNS, UPDATES = range(3)
NODES, OPEN, CURRENT, SOLVED, PROPAGATIONS, TIGHTENINGS = range(6)
CUTOFF, FLOOR, BEST, STEP, GAP = range(5)


class Verdict(IntEnum):
    """How a solve of an LP, or a stretch of a tree, has ended."""

    optimal = 0
    infeasible = 1
    cut_off = 2
    failed = 3
    paused = 4
    candidate = 5  # the LP's solution is integral, and the caller is to judge it


class Simplex(NamedTuple):
    """min cost . v  with  A x - s = 0  and  lower <= v = (x, s) <= upper,  and a basis of it."""

    counts: Indices
    work: Vector  # an estimate of its seconds so far, in the only entry
    row_start: Indices  # A by rows
    row_column: Indices
    row_value: Vector
    column_start: Indices  # and by columns
    column_row: Indices
    column_value: Vector
    cost: Vector  # by variable
    lower: Vector
    upper: Vector
    value: Vector
    reduced: Vector
    proven: Vector  # the reduced costs behind the last bound
    kinks: Vector  # room for lifting
    jumps: Vector
    stand: NDArray[np.int8]
    former_stand: NDArray[np.int8]
    candidates: Indices
    head: Indices  # by row: its basic variable
    inverse: Vector  # of the basis, row after row
    weight: Vector  # each such row's squared length, for the steepest edge
    dual: Vector
    pivot_column: Vector
    shift: Vector

    @staticmethod
    def sized(rows: int, columns: int, entries: int) -> "Simplex":
        size = rows + columns
        by_variable = "cost", "lower", "upper", "value", "reduced", "proven", "kinks", "jumps"
        return Simplex(
            counts=_indices(3),
            work=np.zeros(1),
            row_start=_indices(rows + 1),
            row_column=_indices(entries),
            row_value=np.zeros(entries),
            column_start=_indices(columns + 2),
            column_row=_indices(entries),
            column_value=np.zeros(entries),
            stand=np.zeros(size, np.int8),
            former_stand=np.zeros(size, np.int8),
            candidates=_indices(size),
            head=_indices(rows),
            inverse=np.zeros(rows * rows),
            **{name: np.zeros(size) for name in by_variable},
            **{name: np.zeros(rows) for name in ("weight", "dual", "pivot_column", "shift")},
        )


class Tree(NamedTuple):
    """Each node is its parent with one bound changed. Node 0 is the root."""

    counts: Indices
    values: Vector  # FLOOR is the least bound of all that has been discarded
    parent: Indices  # by node
    variable: Indices
    split: Vector  # the parent's value of that variable
    is_up: Mask
    bound: Vector
    keys: Vector  # the heap of open nodes
    open_nodes: Indices
    integer: Mask  # by variable
    root_lower: Vector
    root_upper: Vector
    point: Vector  # the best
    gains: Vector  # pseudocosts, down and up by turns; the last two are of all variables
    trials: Vector

    @staticmethod
    def sized(nodes: int, columns: int) -> "Tree":
        return Tree(
            counts=_indices(6),
            values=np.zeros(5),
            parent=_indices(nodes),
            variable=_indices(nodes),
            is_up=np.zeros(nodes, bool),
            open_nodes=_indices(nodes),
            integer=np.zeros(columns, bool),
            **{name: np.zeros(nodes) for name in ("split", "bound", "keys")},
            **{name: np.zeros(columns) for name in ("root_lower", "root_upper", "point")},
            **{name: np.zeros(2 * columns + 2) for name in ("gains", "trials")},
        )


class Stack(NamedTuple):
    """Many programs, end to end, with scaled rows. The first variables of each are parameters."""

    first_row: Indices  # by program, and one more
    first_column: Indices
    parameters: Indices  # by program: their number
    twin: Indices  # the first program with the same matrix
    step: Vector  # divides its objective once the parameters are fixed at no cost; or 0
    has_basis: Mask
    row_start: Indices  # by row
    row_lower: Vector
    row_upper: Vector
    row_tolerance: Vector
    switch: Indices  # the place in a switched row of its parameter; or -1
    row_column: Indices  # by entry
    row_value: Vector
    cost: Vector  # by column
    lower: Vector
    upper: Vector
    integer: Mask
    stand: NDArray[np.int8]  # each program's last basis


class Batch(NamedTuple):
    """Some programs of a stack to solve, and room for the answers. All go end to end."""

    numbers: Indices
    cutoffs: Vector  # by program: only points below it are sought
    gaps: Vector  # the absolute gap that is good enough
    prices: Vector  # by parameter
    lower: Vector
    upper: Vector
    bounds: Vector  # by program
    values: Vector  # of its point; infinite if it has none
    heights: Vector  # of an LP's certificate, at the parameters' values
    seconds: Vector
    slopes: Vector  # by parameter: those of that certificate
    points: Vector  # by column


def _indices(count: int) -> Indices:
    return np.zeros(count, np.intp)
