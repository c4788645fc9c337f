"""Programs in matrix form, for the layers below Pyomo."""

import itertools

import numpy as np
from scipy.sparse import csr_array

from pyomo_telenet.common.program import LinearProgram


def program(matrix, *, row_lower=-np.inf, row_upper=np.inf, lower=0, upper=1, integer=True, cost=0):
    matrix = csr_array(np.array(matrix, dtype=float, ndmin=2))
    rows, columns = matrix.shape

    def spread(values, size, kind=float):
        return np.broadcast_to(values, size).astype(kind)

    return LinearProgram(
        spread(cost, columns),
        matrix,
        spread(row_lower, rows),
        spread(row_upper, rows),
        spread(lower, columns),
        spread(upper, columns),
        spread(integer, columns, bool),
    )


def all_points(block):
    """Every feasible point of a small program with bounded integer variables."""
    ranges = [np.arange(low, high + 1) for low, high in zip(block.lower, block.upper, strict=True)]
    points = np.array(list(itertools.product(*ranges)))
    activity = points @ block.matrix.toarray().T
    return points[((activity >= block.row_lower) & (activity <= block.row_upper)).all(axis=1)]


def hard_knapsack(size=60):
    """Even weights in an odd capacity, profits near the weights: branching cannot prove it soon."""
    weights = 2.0 * np.random.default_rng(0).integers(500, 1000, size)
    capacity = 2 * (weights.sum() // 4) + 1
    return program(weights, row_upper=capacity), -weights


def knapsack_minimum(block, cost):
    """By dynamic programming."""
    least = np.zeros(int(block.row_upper[0]) + 1)
    for weight, value in zip(block.matrix.toarray()[0].astype(int), cost, strict=True):
        least[weight:] = np.minimum(least[weight:], least[:-weight] + value)
    return least[-1]
