"""Progressive hedging on mixtures of the scenarios' kept solutions."""

from typing import NamedTuple

import numpy as np

from pyomo_telenet.common.arrays import Indices, Vector
from pyomo_telenet.common.compiling import compiled, inner

PAIR_STEPS = 4  # for a scenario in a sweep


class Mixing(NamedTuple):
    """min  costs . weights + penalty . (mixture - mean)^2 / 2,  over the weights and the mean."""

    first_copy: Indices
    shared: Indices  # by copy
    share: Vector
    penalty: Vector
    points: Vector  # by copy, then by kept solution
    costs: Vector  # by scenario, then by kept solution; infinite if it may not be used
    weights: Vector  # the same


@compiled
def mix(mixing: Mixing, mixture: Vector, mean: Vector, sweeps: int, tolerance: float) -> int:
    """The scenarios and the mean take turns, with Nesterov's momentum. Return the sweeps made."""
    target, slopes, streak = mean.copy(), np.zeros(mixing.costs.shape[1]), 0
    stiffness, following = np.zeros(len(mean)), np.zeros(len(mean))
    for copy, variable in enumerate(mixing.shared):
        stiffness[variable] += mixing.penalty[copy]
    for sweep in range(sweeps):
        unrest = against = 0.0
        for number in range(len(mixing.costs)):
            unrest += _approach(mixing, number, mixture, target, slopes)
        following[:] = 0.0
        for copy, variable in enumerate(mixing.shared):
            following[variable] += mixing.share[copy] * mixture[copy]
        for j in range(len(mean)):
            against += stiffness[j] * (target[j] - following[j]) * (following[j] - mean[j])
            unrest += 100 * stiffness[j] * (target[j] - following[j]) ** 2
        streak = 0 if against > 0 else streak + 1
        for j in range(len(mean)):
            target[j] = following[j] + streak / (streak + 3) * (following[j] - mean[j])
            mean[j] = following[j]
        if unrest <= tolerance:
            return sweep + 1
    return sweeps


@inner
def _approach(
    mixing: Mixing, number: int, mixture: Vector, target: Vector, slopes: Vector
) -> float:
    """Move weight from the worst solution to the best. Return how much there was to gain."""
    copies = range(mixing.first_copy[number], mixing.first_copy[number + 1])
    weights, gap = mixing.weights[number], 0.0
    for step in range(PAIR_STEPS):
        for k in range(len(slopes)):
            slopes[k] = mixing.costs[number, k]
        for j in copies:
            pull, points = (
                mixing.penalty[j] * (mixture[j] - target[mixing.shared[j]]),
                mixing.points[j],
            )
            for k in range(len(slopes)):
                slopes[k] += pull * points[k]
        best, worst, average = 0, -1, 0.0
        for k in range(len(slopes)):
            best = k if slopes[k] < slopes[best] else best
            if weights[k]:
                worst = k if worst < 0 or slopes[k] > slopes[worst] else worst
                average += weights[k] * slopes[k]
        gap = gap if step else average - slopes[best]
        if slopes[worst] - slopes[best] <= 1e-13 * abs(average):
            break
        curvature = 1e-300
        for j in copies:
            curvature += mixing.penalty[j] * (mixing.points[j, best] - mixing.points[j, worst]) ** 2
        moved = min(weights[worst], (slopes[worst] - slopes[best]) / curvature)
        weights[best], weights[worst] = weights[best] + moved, weights[worst] - moved
        for j in copies:
            mixture[j] += moved * (mixing.points[j, best] - mixing.points[j, worst])
    return gap
