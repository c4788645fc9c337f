"""What can be told of a unit's variables and rows before its periods are known.

The *logic* is the binaries, and perhaps continuous variables that act as such. A *defined*
variable, such as a fuel cost, is in one equation and nowhere else. The others are *quantities*.
"""

import numpy as np

from pyomo_telenet.common.arrays import Indices, Mask, Vector, sums
from pyomo_telenet.common.program import LinearProgram

MAX_ROUNDS = 3
EVEN = 1e-12  # coefficients that differ by this share are alike


class Rows:
    """Masks by variable and by row. Arrays by entry follow the block's matrix.

    Attributes:
        settled: continuous variables that the rows fix, as in a period that must be off.
        unit: rows of the logic's kind, with coefficients of 1 and -1 once they are scaled.
        joint: rows that the kernel must take as they are, as they have several quantities.
        ramp: those of them that limit a difference, and so may join two periods.
    """

    def __init__(self, block: LinearProgram, *, has_continuous_logic: bool) -> None:
        self.block, self.row = block, block.entry_rows
        self.column, self.factor = block.matrix.indices.astype(np.intp), block.matrix.data
        is_long, continuous = block.row_lengths > 1, ~block.integer
        self._lower, self._upper = _tightened(block)
        self.settled = continuous & (self._upper - self._lower <= 1e-9)

        equation = is_long & (block.row_lower == block.row_upper)
        alone = continuous & (self.in_columns(is_long) == 1)
        defining = equation & (self.in_rows(alone) == 1)
        self.defined = alone & (self.in_columns(defining) > 0)
        self.defining, self.equation = defining, equation & ~defining
        self._is_kept = ~defining | self._is_even(continuous)  # the others only define a cost

        self.unit = self._unit_rows()
        self.logic = block.integer.copy()
        if has_continuous_logic:
            is_tied = self.in_columns(equation & self._is_kept & ~self.unit) > 0
            self.logic |= (self.in_columns(self.unit & is_long) > 0) & ~is_tied & ~self.defined
        self.quantity = ~self.logic & ~self.defined & ~self.settled
        self.quantities = self.in_rows(self.quantity)
        self.joint = (self.quantities > 1) & self._is_kept & ~self._repeats(equation)
        rising = self.count(self.quantity[self.column] & (self.factor > 0))
        self.is_mixed = (rising > 0) & (rising < self.quantities)
        least, most = self._activity(~self.quantity)
        has_room = (block.row_upper - least > 1e-9) & (most - block.row_lower > 1e-9)
        self.ramp = self.joint & self.is_mixed & has_room & self._is_even(self.quantity) & ~equation

    def count(self, entries: Mask) -> Indices:
        """In each row."""
        return np.bincount(self.row[entries], minlength=self.block.row_count)

    def in_rows(self, variables: Mask) -> Indices:
        return self.count(variables[self.column])

    def in_columns(self, rows: Mask) -> Indices:
        return np.bincount(self.column[rows[self.row]], minlength=self.block.column_count)

    def entries(self, rows: Mask, variables: Mask) -> Mask:
        return rows[self.row] & variables[self.column]

    def largest(self, entries: Mask, by_variable: Indices) -> Indices:
        """In each row, the largest number of a variable among some entries; or else -1."""
        numbers = np.where(entries, by_variable[self.column], -1)
        return np.maximum.reduceat(numbers, self.block.matrix.indptr[:-1])

    def least(self, entries: Mask, by_variable: Indices) -> Indices:
        top = by_variable.max() + 1
        found = self.largest(entries, top - by_variable)
        return np.where(found < 0, -1, top - found)

    def gates(self) -> tuple[Indices, Indices]:
        """The rows in which one binary at 0 forces all else to 0, and that binary of each."""
        block, found, numbers = self.block, [], np.arange(self.block.column_count)
        is_grounded = self.in_rows(self._lower < 0) == 0
        for sign, side in (1, block.row_upper), (-1, block.row_lower):
            opens = sign * self.factor < 0
            switch = self.largest(opens & block.integer[self.column], numbers)
            is_gate = (side == 0) & (self.count(opens) == 1) & (switch >= 0) & is_grounded
            found.append((np.flatnonzero(is_gate), switch[is_gate]))
        rows, switches = np.concatenate(found, axis=1)
        return rows, switches

    def loosening(self) -> Mask:
        """The variables that give the quantities of some row more room when they rise."""
        side = np.where(
            self.factor < 0, self.block.row_upper[self.row], self.block.row_lower[self.row]
        )
        loosens = np.isfinite(side) & (self.quantities > 0)[self.row]
        return np.bincount(self.column[loosens], minlength=self.block.column_count) > 0

    def redundant(self) -> Mask:
        least, most = self._activity(np.ones(self.block.column_count, dtype=bool))
        return (least >= self.block.row_lower) & (most <= self.block.row_upper)

    def _repeats(self, equation: Mask) -> Mask:
        """The equations on the same variables as an earlier one."""
        marks = np.add.reduceat(np.log(self.column + np.pi), self.block.matrix.indptr[:-1])
        repeats, rows = equation.copy(), np.flatnonzero(equation)
        repeats[rows[np.unique(marks[rows].round(9), return_index=True)[1]]] = False
        return repeats

    def _activity(self, variables: Mask) -> tuple[Vector, Vector]:
        own = variables[self.column]
        factor, column, rows = self.factor[own], self.column[own], self.block.row_count
        ends = factor * self._lower[column], factor * self._upper[column]
        least, most = (sums(self.row[own], f(*ends), rows) for f in (np.minimum, np.maximum))
        return least, most

    def _size_range(self, variables: Mask) -> tuple[Vector, Vector]:
        sizes, own, starts = np.abs(self.factor), variables[self.column], self.block.matrix.indptr
        least = np.minimum.reduceat(np.where(own, sizes, np.inf), starts[:-1])
        return least, np.maximum.reduceat(np.where(own, sizes, 0.0), starts[:-1])

    def _is_even(self, variables: Mask) -> Mask:
        least, most = self._size_range(variables)
        return most <= (1 + EVEN) * least

    def _unit_rows(self) -> Mask:
        block = self.block
        least, most = self._size_range(np.ones(block.column_count, dtype=bool))
        is_wide = (self._lower < -1e-9) | (self._upper > 1 + 1e-9)
        sides = np.nan_to_num([block.row_lower / most, block.row_upper / most], posinf=0, neginf=0)
        is_whole = (np.abs(sides - np.rint(sides)) < 1e-9).all(axis=0)
        return (most <= (1 + EVEN) * least) & is_whole & (self.in_rows(is_wide) == 0)


def _tightened(block: LinearProgram) -> tuple[Vector, Vector]:
    """A round of propagation, and more while that fixes variables."""
    lower, upper, fixed = block.lower, block.upper, 0
    for _ in range(MAX_ROUNDS):
        implied = block.implied_bounds(lower, upper)
        lower, upper = np.maximum(lower, implied[0]), np.minimum(upper, implied[1])
        if fixed == (fixed := int(np.sum(~block.integer & (upper <= lower)))):
            break
    return lower, upper
