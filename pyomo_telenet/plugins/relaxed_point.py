"""The blocks' own solution at some multipliers, and what the theory says about it."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from pyomo_telenet.common.arrays import Vector
from pyomo_telenet.common.program import LinearProgram
from pyomo_telenet.decomposition.problem.implied_bounds import borrowed_bounds
from pyomo_telenet.decomposition.relaxation.dual_function import Evaluation
from pyomo_telenet.plugins.coupling import SplitModel
from pyomo_telenet.plugins.multipliers import ByRow, Multipliers
from pyomo_telenet.plugins.values import variable_values


class RelaxedPoint:
    """The last solution of the blocks. It satisfies their rows, but seldom the coupling rows.

    After a run on scenarios, the blocks are solved on first use, at the best multipliers.
    """

    def __init__(
        self, split: SplitModel, found: Evaluation | Callable[[], Evaluation], solved: LinearProgram
    ) -> None:
        form, coupling = split.form, split.partition.coupling
        self._split, self._found, self._solved = split, found, solved
        self._lower = form.program.row_lower[coupling] + form.constants[coupling]
        self._upper = form.program.row_upper[coupling] + form.constants[coupling]

    @cached_property
    def _evaluation(self) -> Evaluation:
        return self._found() if callable(self._found) else self._found

    @cached_property
    def _body(self) -> Vector:
        form = self._split.form
        body = form.program.matrix @ self._evaluation.point + form.constants
        return body[self._split.partition.coupling]

    @cached_property
    def objective(self) -> float:
        """The model's objective there."""
        form, point = self._split.form, self._evaluation.point
        point = point if form.squares is None else form.squares.lifted(point)
        return form.sign * form.program.objective(point) + 0.0

    @cached_property
    def is_exact(self) -> bool:
        """Whether the point is proven optimal for the blocks' own rows, as Everett's reading needs.

        It is not if a block was cut short, or may have been held back by a bound that only the
        coupling rows imply: that bound goes when their sides move.
        """
        partition, solved, point = self._split.partition, self._solved, self._evaluation.point
        original = self._split.form.program
        borrowed = borrowed_bounds(original, solved, partition.coupling)
        block = partition.column_block
        is_convex = (block >= len(partition.blocks)) | ~np.isin(block, block[solved.integer])
        is_held = (point <= solved.lower) & (point > original.lower)
        is_held |= (point >= solved.upper) & (point < original.upper)
        is_final = self._evaluation.is_final and self._split.form.squares is None
        return is_final and not (borrowed & (is_held | ~is_convex)).any()

    @cached_property
    def values(self) -> Mapping[Any, float]:
        """Unfixed variable -> its value."""
        return variable_values(self._split.form, self._evaluation.point)

    @cached_property
    def multipliers(self) -> Mapping[Any, float]:
        """Coupling row -> the multiplier that the blocks were solved for."""
        return Multipliers(self._split, self._evaluation.multipliers)

    @cached_property
    def violations(self) -> Mapping[Any, float]:
        """Coupling row -> its excess over the upper side, or (negative) under the lower; else 0."""
        nearest = np.clip(self._body, self._lower, self._upper)
        return ByRow(self._split, (self._body - nearest).tolist())

    @cached_property
    def everett_sides(self) -> Mapping[Any, tuple[float | None, float | None]]:
        """Coupling row -> (lower, upper). With these sides instead, the point is optimal.

        By Everett's theorem it is enough that the point satisfies each row, and meets the side that
        the row's multiplier prices. The sides are moved no further than that needs.
        """
        y, body, is_equality = self._evaluation.multipliers, self._body, self._lower == self._upper
        lower = np.where((y > 0) | is_equality, body, np.minimum(self._lower, body))
        upper = np.where((y < 0) | is_equality, body, np.maximum(self._upper, body))
        sides = [[None if np.isinf(v) else v for v in side.tolist()] for side in (lower, upper)]
        return ByRow(self._split, list(zip(*sides, strict=True)))

    def __repr__(self) -> str:
        broken = sum(abs(amount) > 1e-6 for amount in self.violations.values())
        return f"RelaxedPoint(objective={self.objective:.8g}, broken_rows={broken})"
