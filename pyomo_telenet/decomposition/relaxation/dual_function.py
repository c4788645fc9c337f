"""The dual function  L(y) = min over the blocks of  c . x + y . (b - A x).

A and b are the coupling rows. A multiplier is positive where it prices a row's lower side and
negative where it prices the upper one, so a range needs only one. At a feasible x
each term of y . (b - A x) is then at most 0, so every L(y) is a lower bound.
"""

import math
from dataclasses import dataclass

import numpy as np

from pyomo_telenet.blocks.block_set import BlockSet, TimeAllowance
from pyomo_telenet.common.arrays import Indices, Mask, Vector
from pyomo_telenet.common.program import LinearProgram, box_minimum
from pyomo_telenet.common.tolerances import EPSILON
from pyomo_telenet.decomposition.problem.implied_bounds import implied_reach
from pyomo_telenet.decomposition.problem.preparation import Decomposition
from pyomo_telenet.decomposition.state.context import Context
from pyomo_telenet.dual.method import Sample


@dataclass(frozen=True, eq=False)
class Evaluation:
    """The dual function at one point."""

    multipliers: Vector
    value: float  # proven; infinity if a block is infeasible
    sample: Sample  # from the blocks' best points; above `value` if a block was cut short
    point: Vector
    has_point: Mask  # the blocks whose rows the point satisfies
    is_final: bool
    ray: Vector | None
    terms: float  # the sizes of all that was added up to make the value
    minima: Vector  # each block's part of it


class DualFunction:
    """L(y) for one decomposition, with the blocks that it keeps loaded. Close `blocks` after use.

    `names` are the variables' numbers in the run's own program, if this is a part of it.
    """

    def __init__(
        self, decomposition: Decomposition, context: Context, names: Indices | None = None
    ) -> None:
        program, partition = decomposition.program, decomposition.partition
        self.decomposition, self.offset = decomposition, program.offset
        parts = decomposition.blocks, partition.singletons
        self.blocks = BlockSet(program, *parts, context.solvers, context.clock, names)
        self.coupling = program.part(partition.coupling, np.arange(program.column_count))
        is_idle = _only_define(decomposition.original)[partition.coupling]
        self.lower = np.where(np.isinf(self.coupling.row_upper) | is_idle, 0.0, -np.inf)
        self.upper = np.where(np.isinf(self.coupling.row_lower) | is_idle, 0.0, np.inf)
        self._row_weights = self.coupling.magnitudes @ np.ones(program.column_count)
        self._reach = implied_reach(program) if program.open_ended.any() else None
        longest_sum = np.diff(self.coupling.transposed.indptr).max(initial=0)
        self._rounding = EPSILON * (longest_sum + math.log2(program.column_count + 2))

    def evaluate(self, multipliers: Vector, allowance: TimeAllowance) -> Evaluation:
        return self._minimize(self.coupling.cost, self.offset, multipliers, allowance)

    def evaluate_within(
        self, lower: Vector, upper: Vector, multipliers: Vector, allowance: TimeAllowance
    ) -> Evaluation:
        """With narrower bounds for this call alone."""
        self.blocks.restrict(lower, upper)
        try:
            return self.evaluate(multipliers, allowance)
        finally:
            self.blocks.restrict(self.coupling.lower, self.coupling.upper)

    def farkas_pricing(self, weights: Vector, allowance: TimeAllowance) -> Evaluation:
        """min y . (b - A x). If that is positive, no point of the blocks satisfies the rows."""
        return self._minimize(0 * self.coupling.cost, 0.0, weights, allowance)

    def typical_multipliers(self) -> Vector:
        """For each row, the multiplier at which it weighs as much as its variables' costs."""
        rows = self.coupling
        typical = (rows.magnitudes.sign() @ np.abs(rows.cost)) / np.maximum(
            self._row_weights, 1e-12
        )
        if not typical.any():
            return np.full(rows.row_count, np.abs(rows.cost).max(initial=0.0) or 1.0)
        return typical

    def _minimize(
        self, cost: Vector, offset: float, y: Vector, allowance: TimeAllowance
    ) -> Evaluation:
        rows = self.coupling
        y = np.clip(y, self.lower, self.upper)
        reduced = rows.reduced_cost(cost, y)
        found = self.blocks.minimize(reduced, allowance)
        constant = box_minimum(y, rows.row_lower, rows.row_upper) + offset

        activity = rows.matrix @ found.point
        nearest = np.clip(activity, rows.row_lower, rows.row_upper)
        sides = np.where(y > 0, rows.row_lower, np.where(y < 0, rows.row_upper, nearest))
        if found.ray is None:
            sample = Sample(float(reduced @ found.point) + constant, sides - activity)
        else:
            sample = Sample(-math.inf, -(rows.matrix @ found.ray))

        # Huge multipliers cancel in the sum, and their rounding error must not pass for a bound.
        size = np.abs(found.point)
        row_terms = rows.magnitudes @ size + self._row_weights + np.abs(sides)
        terms = float(np.abs(cost) @ size + np.abs(y) @ row_terms)
        value = found.bound + constant - self._rounding * terms
        if self._reach is not None:  # pay for the reduced costs that were taken for noise
            reach = np.where(np.isinf(self._reach), size.max(initial=0.0), self._reach)
            value -= float(np.abs(cost - rows.transposed @ y - reduced) @ reach)
        return Evaluation(
            y,
            float(value),
            sample,
            found.point,
            found.has_point,
            found.is_final,
            found.ray,
            terms,
            found.minima,
        )


def _only_define(program: LinearProgram) -> Mask:
    """The rows with a free variable that has no cost and no other row. They never have a price."""
    is_free = np.isinf(program.lower) & np.isinf(program.upper) & ~program.integer
    if not (is_free := is_free & (program.cost == 0)).any():
        return np.zeros(program.row_count, dtype=bool)
    is_free &= np.bincount(program.matrix.indices, minlength=program.column_count) == 1
    return program.magnitudes @ is_free > 0
