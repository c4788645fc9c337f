"""Convex squares in the objective, by tangents.

Each term  q x ** 2  gets an *epigraph* variable z with the cost 1, and rows  z >= q a (2 x - a)
for some numbers a. The tangents lie below the square, so a bound of the linear program is a bound
of the true one. A point is always valued with z on the square itself.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from pyomo_telenet.blocks.solvers.rays import RayFinder
from pyomo_telenet.common.arrays import Indices, Vector
from pyomo_telenet.common.program import LinearProgram
from pyomo_telenet.common.stopping import Clock
from pyomo_telenet.decomposition.problem.implied_bounds import with_implied_bounds

FIRST_TANGENTS = 12
FAR = 1e3, 1e5, 1e7, 1e9  # where tangents end on a side without a bound, until they leave no ray
MAX_EPIGRAPH = 1e13  # up to here it gets an upper bound, without which inexact duals prove nothing
NEAR = np.array([0.0, -0.25, 0.25, -1.0, 1.0])  # new ones, in distances from a value to its tangent


class FarOptimumError(Exception):
    """The farthest tangents still leave a ray along the variable `args[0]`."""


class Squares(NamedTuple):
    """The first three are by square, and the last two by tangent."""

    column: Indices
    epigraph: Indices
    factor: Vector
    square: Indices
    place: Vector

    def lifted(self, point: Vector) -> Vector:
        lifted = point.copy()
        lifted[self.epigraph] = self.factor * point[self.column] ** 2
        return lifted

    def distances(self, point: Vector) -> Vector:
        """From each square's value to its nearest tangent."""
        distances = np.full(len(self.column), np.inf)
        np.minimum.at(distances, self.square, np.abs(point[self.column[self.square]] - self.place))
        return distances

    def error(self, point: Vector) -> float:
        """How far the tangents lie below the squares there."""
        return float(self.factor @ self.distances(point) ** 2)

    def rows(self, first: int, size: int) -> tuple[csr_array, Vector, Vector]:
        """The matrix and the sides of the tangents from the `first`."""
        square, place = self.square[first:], self.place[first:]
        count, factor = len(square), self.factor[square]
        columns = np.append(self.epigraph[square], self.column[square])
        entries = (
            np.append(np.ones(count), -2 * factor * place),
            (np.tile(np.arange(count), 2), columns),
        )
        matrix = csr_array(entries, shape=(count, size))
        matrix.eliminate_zeros()
        return matrix, -factor * place**2, np.full(count, np.inf)

    def refined(self, point: Vector, tolerance: float, program: LinearProgram) -> "Squares":
        """With more tangents near the point, where its error is past a share of the tolerance."""
        distances = self.distances(point)
        loose = np.flatnonzero(self.factor * distances**2 > tolerance / (2 * len(distances)))
        own = self.column[loose, None]
        places = point[own] + NEAR * distances[loose, None] / 2
        places = np.clip(places, program.lower[own], program.upper[own])
        square = np.append(self.square, np.repeat(loose, len(NEAR)))
        return self._replace(square=square, place=np.append(self.place, places))


def linearised(program: LinearProgram, factors: Vector) -> tuple[LinearProgram, Squares]:
    """`factors` has each variable's q. The epigraphs and the tangents come last.

    Raises:
        FarOptimumError: if the tangents cannot reach the optimum.
    """
    column = np.flatnonzero(factors)
    size = program.column_count
    bounded = with_implied_bounds(program)
    count, factor = len(column), factors[column]
    low, high = bounded.lower[column], bounded.upper[column]
    nearest, farthest = np.clip(0.0, low, high), np.maximum(-low, high)
    highest = 1 + 2 * factor * farthest**2
    matrix = program.matrix.copy()
    matrix.resize((program.row_count, size + count))
    wide = replace(
        program,
        cost=np.append(program.cost, np.ones(count)),
        matrix=matrix,
        lower=np.append(program.lower, factor * nearest**2),
        upper=np.append(program.upper, np.where(highest < MAX_EPIGRAPH, highest, np.inf)),
        integer=np.append(program.integer, np.zeros(count, dtype=bool)),
    )
    for far in FAR:
        square, place = _first_tangents(low, high, far)
        squares = Squares(column, size + np.arange(count), factor, square, place)
        result = wide.with_rows(*squares.rows(0, size + count))
        if np.isfinite(farthest).all() or (ray := _false_ray(result, squares)) is None:
            return result, squares
        culprit = int(column[np.argmax(np.abs(ray[column]))])
    raise FarOptimumError(culprit)


def _first_tangents(low: Vector, high: Vector, far: float) -> tuple[Indices, Vector]:
    """Evenly spread; or, in a vast range, ever farther apart from the value nearest to 0."""
    nearest, steps = np.clip(0.0, low, high)[:, None], np.linspace(0, 1, FIRST_TANGENTS)
    is_vast = (high - low > FAR[1])[:, None]
    start = np.where(is_vast, 0.0, low[:, None])
    width = np.where(is_vast, 0.0, (high - low)[:, None])
    reach = np.where(np.isinf(high - low), far, np.minimum(high - low, FAR[-1]))[:, None]
    outwards = nearest + np.sign(steps - 0.5) * (1 + reach) ** np.abs(2 * steps - 1)
    places = np.column_stack([nearest, np.where(is_vast, outwards, start + steps * width)])
    places = np.sort(np.clip(places, low[:, None], high[:, None]), axis=1)
    is_new = np.diff(places, axis=1, prepend=-np.inf) > 0
    return np.nonzero(is_new)[0], places[is_new]


def _false_ray(program: LinearProgram, squares: Squares) -> Vector | None:
    """A ray, if it is unbounded only along squared variables, as the true program cannot be."""
    lower, upper = program.lower.copy(), program.upper.copy()
    lower[squares.column] = upper[squares.column] = 0.0
    finders = (
        RayFinder(each, Clock()) for each in (program, replace(program, lower=lower, upper=upper))
    )
    ray, true_ray = (finder.descent(program.cost) for finder in finders)
    return ray if true_ray is None else None
