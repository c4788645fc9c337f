"""Shor's r-algorithm: ascent in a space dilated along the difference of successive subgradients.

It maximises a concave f within bounds. From B = I, with g a subgradient at x:

1. d = B B'g / |B'g|.
2. Step by h d until the new subgradient g+ has d . g+ <= 0, adapting h on the way.
3. With r the unit vector along B'(g+ - g), B += (alpha - 1) (B r) r'.

The values are not monotone, so the caller keeps the record. This is the practical form of
Algorithms II and III in section 4.5.2 of the thesis that the README credits.
"""

import math
from collections.abc import Generator

import numpy as np

from pyomo_telenet.common.arrays import Vector
from pyomo_telenet.common.stopping import StopReason
from pyomo_telenet.dual.method import Sample, Search, Start
from pyomo_telenet.dual.metric import identity
from pyomo_telenet.dual.reflection import Mirrors

ALPHA = 0.4  # a contraction; most texts give its inverse
STEP_GROWTH = 1.1
STEP_DECAY = 0.95
PATIENT_STEPS = 12  # a longer line search means that h has the wrong scale, so h then doubles
RUNAWAY = 1e18  # this many first steps from the start, the function is taken to have no maximum
SMALLEST_MOVE = 1e-13  # relative to x


def dilation(start: Start) -> Search:
    """Yield the points to evaluate, and return why there are no more."""
    probe = _Probe(start)
    x, step = start.point, start.step
    metric = identity(len(x))
    horizon = RUNAWAY * (start.step + _norm(x))
    slope = yield from probe.slope_at(x)

    while slope.any():
        dilated = metric.apply_transposed(slope)
        if not _norm(dilated) > 1e-150 * _norm(slope):
            return StopReason.stalled
        direction = metric.apply(dilated / _norm(dilated))

        origin, steps = x, 0
        while True:
            x = x + step * direction
            new_slope = yield from probe.slope_at(x)
            steps += 1
            if direction @ new_slope <= 0:
                break
            if _norm(x) > horizon or step > 1e280:
                return StopReason.unbounded
            if steps > PATIENT_STEPS:
                step *= 2
            elif steps % 3 == 0:
                step *= STEP_GROWTH
        if steps == 1:
            step *= STEP_DECAY

        move = _norm(x - origin)
        if probe.is_stuck(move / (_norm(x) + 1e-3 * start.step)):
            return StopReason.stalled
        if metric.is_full:
            metric, step = identity(len(x)), move / steps
        difference = metric.apply_transposed(new_slope - slope)
        if _norm(difference) > 0:
            metric.contract(difference / _norm(difference), ALPHA)
        slope = new_slope
    return StopReason.converged


class _Probe:
    """Asks for the function at the mirror image of a point, and watches for progress."""

    def __init__(self, start: Start) -> None:
        self._mirrors = Mirrors(start.lower, start.upper)
        self._patience = 200 + 20 * len(start.point)
        self._record = -math.inf
        self._idle_searches = 0
        self._tiny_moves = 0
        self._last_length = 1.0

    def slope_at(self, x: Vector) -> Generator[Vector, Sample, Vector]:
        """Return a subgradient of the mirrored function; zero at a maximum within the bounds."""
        image, derivative = self._mirrors.reflect(x)
        value, subgradient = yield image
        if value == -math.inf:
            # A direction back to the domain has no length of its own: match the slopes inside.
            return derivative * subgradient * (self._last_length / (_norm(subgradient) or 1.0))
        if value - 1e-12 * abs(value) > self._record:
            self._record, self._idle_searches = value, 0
        if not self._mirrors.free_part(image, subgradient).any():
            return np.zeros_like(x)
        self._last_length = _norm(subgradient)
        return derivative * subgradient

    def is_stuck(self, relative_move: float) -> bool:
        self._idle_searches += 1
        self._tiny_moves = self._tiny_moves + 1 if relative_move <= SMALLEST_MOVE else 0
        return self._tiny_moves >= 3 or self._idle_searches > self._patience


def _norm(vector: Vector) -> float:
    return math.sqrt(vector @ vector)
