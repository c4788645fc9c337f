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


def firsts(counts: Any) -> Indices:
    """Where each of some runs of these lengths begins, and where the last one ends."""
    return np.append(0, np.cumsum(counts)).astype(np.intp)


def members(first: Indices, chosen: Indices) -> Indices:
    """The places of the chosen runs, end to end."""
    counts = first[chosen + 1] - first[chosen]
    return np.repeat(first[chosen] - firsts(counts)[:-1], counts) + np.arange(counts.sum())
