"""A mixed-integer linear program as arrays, and what can be proved about one by arithmetic."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy.sparse import csr_array, vstack

from pyomo_telenet.common.arrays import Indices, Mask, Vector
from pyomo_telenet.common.tolerances import (
    EPSILON,
    FEASIBILITY_TOLERANCE,
    REDUCED_COST_NOISE,
    SIDE_SLACK,
)

MAX_STEPS = 10**5  # of the objective in one cost; a finer step is of no use


@dataclass(frozen=True, eq=False)
class LinearProgram:
    """min cost . x + offset,  row_lower <= matrix x <= row_upper,  lower <= x <= upper.

    `x[integer]` is integral, and so are its finite bounds. A missing bound is infinite.
    """

    cost: Vector
    matrix: csr_array
    row_lower: Vector
    row_upper: Vector
    lower: Vector
    upper: Vector
    integer: Mask
    offset: float = 0.0

    @property
    def row_count(self) -> int:
        return len(self.row_lower)

    @property
    def column_count(self) -> int:
        return len(self.lower)

    @property
    def row_lengths(self) -> Indices:
        return np.diff(self.matrix.indptr)

    @property
    def entry_rows(self) -> Indices:
        """The row of each entry in the matrix."""
        return np.repeat(np.arange(self.row_count), self.row_lengths)

    @property
    def binary(self) -> Mask:
        return self.integer & (self.lower == 0) & (self.upper == 1)

    @cached_property
    def transposed(self) -> csr_array:
        return csr_array(self.matrix.T)

    @cached_property
    def magnitudes(self) -> csr_array:
        return abs(self.matrix)

    @cached_property
    def transposed_magnitudes(self) -> csr_array:
        return abs(self.transposed)

    @cached_property
    def open_ended(self) -> Mask:
        """The variables that lack a bound."""
        return np.isinf(self.lower) | np.isinf(self.upper)

    @cached_property
    def movable_integers(self) -> Mask:
        return self.integer & (self.lower < self.upper)

    @cached_property
    def row_tolerance(self) -> Vector:
        """The violation that a row may have: less where all its coefficients are small."""
        largest, is_filled = np.zeros(self.row_count), self.row_lengths > 0
        starts = self.matrix.indptr[:-1][is_filled]
        largest[is_filled] = np.maximum.reduceat(np.abs(self.matrix.data), starts)
        return FEASIBILITY_TOLERANCE * np.where(largest > 0, np.minimum(largest, 1.0), 1.0)

    @cached_property
    def has_integral_objective(self) -> bool:
        """Whether `cost . x` is an integer at every feasible point."""
        priced = self.cost != 0
        return bool(self.integer[priced].all() and (self.cost == np.round(self.cost)).all())

    @cached_property
    def objective_step(self) -> float:
        """A number that divides `cost . x` at every feasible point, to within rounding; else 0."""
        sizes = np.unique(np.abs(self.cost[self.cost != 0]))
        if not self.integer[self.cost != 0].all():
            return 0.0
        if self.has_integral_objective and sizes.max(initial=0.0) < 1e15:
            return float(np.gcd.reduce(sizes.astype(np.int64))) or 1.0
        step = float(sizes[0])
        while sizes[-1] / step <= MAX_STEPS:
            ratios = sizes / step
            if not len(odd := ratios[np.abs(ratios - np.rint(ratios)) > 1e-13 * ratios]):
                return step
            if (parts := Fraction(odd[0]).limit_denominator(MAX_STEPS).denominator) == 1:
                break
            step /= parts
        return 0.0

    def plain(self) -> Self:
        """Without what has been worked out from it, which another process need not be sent."""
        return replace(self)

    def objective(self, point: Vector) -> float:
        return float(self.cost @ point) + self.offset

    def snap(self, point: Vector) -> Vector:
        """Round the integer variables of a point, and move it inside the variable bounds."""
        rounded = np.where(self.integer, np.rint(point), point)
        return np.minimum(np.maximum(rounded, self.lower), self.upper) + 0.0  # no negative zero

    def allowed_violation(self, point: Vector) -> Vector:
        """Each row's tolerance, plus the rounding error of its own sum."""
        return self.row_tolerance + np.minimum(
            8 * EPSILON * (self.magnitudes @ np.abs(point)), 0.01
        )

    def violation(self, point: Vector) -> Vector:
        """By how much it breaks each row; negative where the row has room."""
        activity = self.matrix @ point
        return np.maximum(self.row_lower - activity, activity - self.row_upper)

    def satisfies_rows(self, point: Vector) -> bool:
        violation = self.violation(point)
        return bool(
            (violation <= self.row_tolerance).all()
            or (violation <= self.allowed_violation(point)).all()
        )

    def signed(self, duals: Vector) -> Vector:
        """Zero each dual whose sign would price a side that its row does not have."""
        return np.where(np.isinf(np.where(duals > 0, self.row_lower, self.row_upper)), 0.0, duals)

    def reduced_cost(self, cost: Vector, duals: Vector) -> Vector:
        """`cost - duals . matrix`, without the rounding noise that would look like a ray."""
        reduced = cost - self.transposed @ duals
        if self.open_ended.any():
            terms = np.abs(cost) + self.transposed_magnitudes @ np.abs(duals)
            reduced[self.open_ended & (np.abs(reduced) <= REDUCED_COST_NOISE * terms)] = 0.0
        return reduced

    def dual_bound(self, cost: Vector, duals: Vector) -> float:
        """A lower bound on `cost . x` by weak duality, valid however inexact the duals are."""
        duals = self.signed(duals)
        reduced = self.reduced_cost(cost, duals)
        return box_minimum(duals, self.row_lower, self.row_upper) + box_minimum(
            reduced, self.lower, self.upper
        )

    def is_refuted_by(self, weights: Vector | None) -> bool:
        """Check Farkas' certificate: the weighted sum of the rows cannot hold within the bounds."""
        if weights is None:
            return False
        doubt = float(np.abs(weights) @ self.row_tolerance)
        return any(self.dual_bound(0 * self.cost, sign * weights) > doubt for sign in (1, -1))

    def part(self, rows: Indices, columns: Indices) -> Self:
        """The program of the given rows and columns alone."""
        return type(self)(
            self.cost[columns],
            self.matrix[rows][:, columns],
            self.row_lower[rows],
            self.row_upper[rows],
            self.lower[columns],
            self.upper[columns],
            self.integer[columns],
        )

    def with_rows(self, matrix: Any, lower: Vector | float, upper: Vector | float) -> Self:
        return replace(
            self,
            matrix=csr_array(vstack([self.matrix, csr_array(matrix)])),
            row_lower=np.append(self.row_lower, lower),
            row_upper=np.append(self.row_upper, upper),
        )

    def tightened(
        self, columns: Indices, factors: Vector, low: Vector, high: Vector
    ) -> tuple[Vector, Vector]:
        """The variables' bounds, with the rows `low <= factor * x[column] <= high` among them.

        An integer keeps every value that satisfies its row but for rounding.
        """
        lower, upper = self.lower.copy(), self.upper.copy()
        with np.errstate(over="ignore"):
            ends = low / factors, high / factors
        least, most, is_integer = np.minimum(*ends), np.maximum(*ends), self.integer[columns]
        slack = SIDE_SLACK / np.maximum(1.0, np.abs(factors))
        rounded_up = np.ceil(least * (1 - 4 * EPSILON * np.sign(least)) - slack)
        rounded_down = np.floor(most * (1 + 4 * EPSILON * np.sign(most)) + slack)
        np.maximum.at(lower, columns, np.where(is_integer, rounded_up, least))
        np.minimum.at(upper, columns, np.where(is_integer, rounded_down, most))
        return lower, upper

    def implied_bounds(self, lower: Vector, upper: Vector) -> tuple[Vector, Vector]:
        """What each row leaves to a variable while its others are within these bounds."""
        rows, columns, count = self.entry_rows, self.matrix.indices, self.row_count
        implied_lower, implied_upper = np.full(len(lower), -np.inf), np.full(len(upper), np.inf)
        # Write each side of each row as  a . x <= limit.
        for sign, limit in (1, self.row_upper), (-1, -self.row_lower):
            kept = np.flatnonzero(np.isfinite(limit)[rows])
            a, row, column = sign * self.matrix.data[kept], rows[kept], columns[kept]
            least = a * np.where(a > 0, lower[column], upper[column])
            endless = np.isinf(least)
            least[endless] = 0.0
            others_finite = np.bincount(row, endless, count)[row] == endless
            others = np.bincount(row, least, count)[row] - least
            rounding = 1e-12 * np.bincount(row, np.abs(least), count)[row]
            with np.errstate(over="ignore"):
                bound = (limit[row] - others + rounding) / a
            up, down = others_finite & (a > 0), others_finite & (a < 0)
            np.minimum.at(implied_upper, column[up], bound[up])
            np.maximum.at(implied_lower, column[down], bound[down])
        return implied_lower, implied_upper

    def presolved(self, lower: Vector, upper: Vector) -> tuple[Self, Indices, Indices, Vector]:
        """Leave out the rows that these bounds cannot break, and the variables that they settle.

        Return the rest, its rows and its variables, and a point with the settled values. A row
        whose variables are all fixed is left out unchecked.
        """
        matrix, free, row = self.matrix, lower < upper, self.entry_rows
        ends = matrix.data * lower[matrix.indices], matrix.data * upper[matrix.indices]
        least = np.bincount(row, np.minimum(*ends), self.row_count)
        most = np.bincount(row, np.maximum(*ends), self.row_count)
        matters = (least < self.row_lower) | (most > self.row_upper)
        matters &= np.bincount(row, free[matrix.indices], self.row_count) > 0

        cheapest = np.where(self.cost < 0, upper, lower)
        in_a_row = np.bincount(matrix.indices, matters[row], self.column_count) > 0
        free &= in_a_row | np.isinf(cheapest)
        point = np.where(free, 0.0, cheapest)
        rows, columns, used = np.flatnonzero(matters), np.flatnonzero(free), matrix @ point
        sides = {"row_lower": self.row_lower - used, "row_upper": self.row_upper - used}
        rest = replace(self, lower=lower, upper=upper, **sides).part(rows, columns)
        return replace(rest, offset=self.objective(point)), rows, columns, point

    def fixed_outside(self, free: Mask, point: Vector) -> tuple[Self, Indices, Indices, Vector]:
        """As `presolved`, with all but the `free` variables at their values in `point`."""
        return self.presolved(np.where(free, self.lower, point), np.where(free, self.upper, point))


def box_minimum(cost: Vector, lower: Vector, upper: Vector) -> float:
    """The least value of `cost . x` for x between the bounds; minus infinity if there is none."""
    return float(cost @ np.where(cost > 0, lower, np.where(cost < 0, upper, 0.0)))
