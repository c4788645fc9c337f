"""Bounds by reflection: a method roams freely, and its points are mirrored into the box.

Projecting instead leaves the r-algorithm stuck short of the maximum, or makes it diverge.
"""

import numpy as np

from pyomo_telenet.common.arrays import Vector


class Mirrors:
    """A mirror at each finite bound."""

    def __init__(self, lower: Vector, upper: Vector) -> None:
        self._lower, self._upper = lower, upper
        self._movable = (lower < upper).astype(float)
        self._boxed = np.flatnonzero(np.isfinite(lower) & np.isfinite(upper) & (lower < upper))

    def reflect(self, point: Vector) -> tuple[Vector, Vector]:
        """Return the image within the bounds, and its derivative in each coordinate: 1, -1 or 0."""
        if len(self._boxed):
            # Two mirrors repeat the box with a period of twice its width.
            low, high = self._lower[self._boxed], self._upper[self._boxed]
            point = point.copy()
            own = point[self._boxed]
            inside = (low <= own) & (own <= high)
            point[self._boxed] = np.where(inside, own, low + np.mod(own - low, 2 * (high - low)))
        nearest = np.clip(point, self._lower, self._upper)
        image = np.clip(2 * nearest - point, self._lower, self._upper)
        return image, np.where(nearest == point, self._movable, -self._movable)
