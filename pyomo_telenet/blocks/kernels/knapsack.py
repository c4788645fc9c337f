"""Integer variables under one inequality: the 0-1 or bounded knapsack, with weights of any sign.

Each variable rests at the bound where it weighs least, and moves from there in steps of 1, 2, 4 and
so on, each of which is a 0-1 item.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyomo_telenet.blocks.kernels.kernel import (
    Flips,
    Kernel,
    Loop,
    OneRow,
    joined,
    one_row,
    reach,
    starts_of,
)
from pyomo_telenet.common.arrays import Indices, Mask, Vector
from pyomo_telenet.common.program import LinearProgram
from pyomo_telenet.common.tolerances import SIDE_SLACK

MAX_FILLS = 100_000  # at one time
MAX_CHANGES = 2_000_000  # in all, for one block
MAX_CELLS = 200_000  # past this a table is slower than the lists
MAX_FLIP_CELLS = 2_000_000


class Knapsack(NamedTuple):
    """weights . x <= limit"""

    weights: Vector
    lower: Vector
    upper: Vector
    limit: float
    is_integral: bool


class Knapsacks(NamedTuple):
    starts: Indices
    columns: Indices
    weights: Vector
    lower: Vector
    upper: Vector
    limit: Vector
    is_integral: Mask
    # Room to work in, as rows. Allocating it at each call would cost more than a small block.
    item_numbers: NDArray[np.intp]
    item_values: NDArray[np.float64]
    fill_numbers: NDArray[np.intp]
    fill_values: NDArray[np.float64]
    changes: NDArray[np.intp]
    table: Vector


class Items(NamedTuple):
    """The steps that would lower one block's cost, best profit for weight first."""

    number: Indices
    profit: Vector
    weight: Vector
    taken: Indices


def recognize(block: LinearProgram) -> Knapsack | None:
    if not block.integer.all() or (row := one_row(block)) is None:
        return None
    return knapsack_of(row)


def knapsack_of(row: OneRow) -> Knapsack | None:
    """None if both of its sides can bind, its numbers are too uneven, or it has no point."""
    least, most = reach(row)
    if row.low <= least:
        weights, limit = row.weights, min(row.high, most)
    elif row.high >= most:
        weights, limit, least = -row.weights, -row.low, -most
    else:
        return None
    slack = SIDE_SLACK * min(1.0, np.abs(weights).max())
    total = float(np.abs(weights) @ np.maximum(-row.lower, row.upper))
    if is_integral := bool((weights == np.round(weights)).all() and total < 1e15):
        limit = float(np.floor(limit + slack))
    elif 1e-15 * total < slack:  # the sums' own rounding fits in the slack
        limit += slack
    else:
        return None
    return None if limit < least else Knapsack(weights, row.lower, row.upper, limit, is_integral)


def pack(shapes: Sequence[Knapsack], columns: Sequence[Indices]) -> Knapsacks:
    items = max(int(np.frexp(shape.upper - shape.lower)[1].sum()) for shape in shapes) + 1
    return Knapsacks(
        starts=starts_of(columns),
        columns=np.concatenate(columns),
        weights=joined(shapes, "weights"),
        lower=joined(shapes, "lower"),
        upper=joined(shapes, "upper"),
        limit=np.array([shape.limit for shape in shapes], dtype=float),
        is_integral=np.array([shape.is_integral for shape in shapes]),
        item_numbers=np.empty((4, items), np.intp),
        item_values=np.empty((4, items)),
        fill_numbers=np.empty((2, MAX_FILLS), np.intp),
        fill_values=np.empty((4, MAX_FILLS)),
        changes=np.empty((2, MAX_CHANGES), np.intp),
        table=np.empty(MAX_FLIP_CELLS),
    )


def load() -> Loop:
    from pyomo_telenet.blocks.kernels.knapsack_loop import solve_knapsacks

    return solve_knapsacks


def load_flips() -> Flips:
    from pyomo_telenet.blocks.kernels.flips_loop import flip_knapsacks

    return flip_knapsacks


KERNEL = Kernel("knapsack", recognize, pack, load, 1.0, lifts_bound=True, load_flips=load_flips)
