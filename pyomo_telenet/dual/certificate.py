"""A stop test for a bare oracle, from the planes that its answers put above the function."""

import math
from collections import deque

import numpy as np
from scipy.sparse import csr_array

from pyomo_telenet.common.arrays import Vector
from pyomo_telenet.common.highs import Ending, Highs
from pyomo_telenet.common.program import LinearProgram
from pyomo_telenet.common.stopping import Clock
from pyomo_telenet.dual.method import Sample

MOST_ENTRIES = 2_000_000


class Planes:
    """The latest answers of an oracle. By concavity, each limits the function from above."""

    def __init__(self, lower: Vector, upper: Vector) -> None:
        self._lower, self._upper = lower, upper
        size = max(1, len(lower))
        self.capacity = max(10, min(10 * size + 50, MOST_ENTRIES // size))
        self._kept: deque[tuple[Vector, Sample]] = deque(maxlen=self.capacity)

    def add(self, point: Vector, sample: Sample) -> None:
        self._kept.append((point, sample))

    def possible_gain(self, best: Vector, best_value: float, clock: Clock) -> float:
        """How far f can exceed `best_value`, within max(1, |best|) of `best` in each coordinate.

        By concavity, k times as far away it gains at most k times as much. The LP is
        max t, where t <= f(x) - best_value + g . (best + move - x) for each kept x and g.
        """
        points = np.array([point for point, _ in self._kept])
        values = np.array([sample.value for _, sample in self._kept])
        slopes = np.array([sample.subgradient for _, sample in self._kept])
        inside = np.isfinite(values)  # the others are walls of the domain, and do not limit t
        heights = np.where(inside, values - best_value, 0.0) + (slopes * (best - points)).sum(1)
        radius = np.maximum(1.0, np.abs(best))
        program = LinearProgram(
            cost=np.append(np.zeros(len(best)), -1.0),
            matrix=csr_array(np.column_stack([-slopes, inside])),
            row_lower=np.full(len(values), -np.inf),
            row_upper=heights,
            lower=np.append(np.maximum(self._lower - best, -radius), -np.inf),
            upper=np.append(np.minimum(self._upper - best, radius), np.inf),
            integer=np.zeros(len(best) + 1, dtype=bool),
        )
        highs = Highs(program, clock)
        highs.set_options(
            {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}
        )
        return -highs.objective if highs.solve() is Ending.optimal else math.inf
