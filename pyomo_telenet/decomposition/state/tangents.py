"""When the tangents of a run's squares are too few to close its gap, and where more are needed."""

import math

import numpy as np

from pyomo_telenet.common.arrays import Vector
from pyomo_telenet.common.program import LinearProgram
from pyomo_telenet.decomposition.problem.partition import from_labels
from pyomo_telenet.decomposition.problem.preparation import Decomposition
from pyomo_telenet.decomposition.problem.squares import Squares

MAX_ROUNDS = 40


class Tangents:
    """It remembers the feasible point that the tangents value lowest, as no bound can pass that."""

    def __init__(self, squares: Squares, program: LinearProgram) -> None:
        self._squares, self._program, self._rounds = squares, program, 0
        self._lowest: Vector | None = None
        self._value = math.inf

    def lifted(self, point: Vector) -> Vector:
        """With its epigraphs on the squares."""
        point = self._squares.lifted(point)
        value = self._program.objective(point) - self._squares.error(point)
        if value < self._value and self._program.satisfies_rows(point):
            self._lowest, self._value = point, value
        return point

    def hold_back(self, objective: float | None, bound: float, tolerance: float) -> bool:
        """Whether most of the gap is their error, and more of them would mend that."""
        if objective is None or self._lowest is None or self._rounds == MAX_ROUNDS:
            return False
        return objective - self._value > max(tolerance / 2, 2 * (self._value - bound))

    def refine(
        self, decomposition: Decomposition, mean: Vector | None, tolerance: float
    ) -> Decomposition | None:
        """Add tangents near that point and the primal estimate. None if neither needs any."""
        known = len(self._squares.place)
        program = decomposition.original
        old = decomposition.partition
        for point in (each for each in (self._lowest, mean) if each is not None):
            if self._squares.error(point) > tolerance / 2 and self._rounds < MAX_ROUNDS:
                self._squares = self._squares.refined(point, tolerance / 2, program)
        self._lowest, self._value, self._rounds = None, math.inf, self._rounds + 1
        if known == len(self._squares.place):
            return None
        blocks = old.column_block[self._squares.epigraph[self._squares.square[known:]]]
        labels = old.coupling, np.append(old.row_block, blocks), old.column_block
        program = program.with_rows(*self._squares.rows(known, program.column_count))
        return decomposition.alike(program, from_labels(*labels, len(old.blocks), old.copy_of))
