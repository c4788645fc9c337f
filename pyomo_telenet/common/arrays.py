"""The kinds of array that pass between layers."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
# What a checkpoint can hold: numbers, text and arrays, in lists and mappings of any depth.
State = dict[str, Any]


def sums(groups: Indices, values: Any, count: int) -> Vector:
    """Of the values in each of so many groups, at least."""
    return np.bincount(groups, values, count).astype(float, copy=False)
