"""The arrays that `convex_loop` works on."""

from typing import NamedTuple

import numpy as np

from pyomo_telenet.common.arrays import Indices, Mask, Vector


class Shelf(NamedTuple):
    """Slots for functions. After an overflow, none of them can be trusted."""

    x: Vector
    y: Vector
    size: Indices
    has_overflowed: Mask


class Terms(NamedTuple):
    """One block's variables, as the terms of sums."""

    weight: Vector
    cost: Vector
    lower: Vector
    upper: Vector
    rank: Vector
    value: Vector
    work: Vector  # two rows


def empty_shelf(slots: int, corners: int) -> Shelf:
    x, y = np.empty((2, slots, corners))
    return Shelf(x, y, np.zeros(slots, dtype=np.intp), np.zeros(1, dtype=bool))


def empty_terms(size: int) -> Terms:
    weight, cost, lower, upper, rank, value = np.zeros((6, size))
    return Terms(weight, cost, lower, upper, rank, value, np.zeros((2, size)))
