"""Integer variables under one inequality: the 0-1 or bounded knapsack, with weights of any sign.

Each variable rests at the bound where it weighs least, and moves from there in steps of 1, 2, 4 and
so on, each of which is a 0-1 item.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pyomo_telenet.blocks.kernels.kernel import (
    SLACK,
    Kernel,
    Loop,
    joined,
    one_row,
    reach,
    starts_of,
)
from pyomo_telenet.common.arrays import Indices, Vector
from pyomo_telenet.common.program import LinearProgram


class Knapsack(NamedTuple):
    rest: Vector  # by variable
    variable: Indices  # by item, as are the next two
    move: Vector
    weight: Vector
    capacity: float


class Knapsacks(NamedTuple):
    variable_starts: Indices
    columns: Indices
    rest: Vector
    item_starts: Indices
    item_column: Indices
    move: Vector
    weight: Vector
    capacity: Vector


def recognize(block: LinearProgram) -> Knapsack | None:
    if not block.integer.all() or (row := one_row(block)) is None:
        return None
    least, most = reach(row)
    if row.low <= least:
        weights, capacity = row.weights, min(row.high, most) - least
    elif row.high >= most:
        weights, capacity = -row.weights, most - row.low
    else:
        return None
    slack = SLACK * min(1.0, np.abs(weights).max())
    total = float(np.abs(weights) @ np.maximum(-row.lower, row.upper))
    if (weights == np.round(weights)).all() and total < 1e15:
        capacity = float(np.floor(capacity + slack))
    elif 1e-15 * total < slack:  # the sums' own rounding fits in the slack
        capacity += slack
    else:
        return None
    if capacity < 0:
        return None

    variables, steps = [np.zeros(0, dtype=np.intp)], [np.zeros(0)]
    left, size = row.upper - row.lower, 1.0
    while len(movable := np.flatnonzero(left)):
        variables.append(movable)
        steps.append(np.minimum(left[movable], size))
        left[movable] -= steps[-1]
        size *= 2
    variable, step = np.concatenate(variables), np.concatenate(steps)
    return Knapsack(
        rest=np.where(weights < 0, row.upper, row.lower),
        variable=variable,
        move=np.where(weights[variable] < 0, -step, step),
        weight=np.abs(weights[variable]) * step,
        capacity=capacity,
    )


def pack(shapes: Sequence[Knapsack], columns: Sequence[Indices]) -> Knapsacks:
    return Knapsacks(
        variable_starts=starts_of(columns),
        columns=np.concatenate(columns),
        rest=joined(shapes, "rest"),
        item_starts=starts_of([shape.move for shape in shapes]),
        item_column=np.concatenate(
            [own[s.variable] for s, own in zip(shapes, columns, strict=True)]
        ),
        move=joined(shapes, "move"),
        weight=joined(shapes, "weight"),
        capacity=np.array([shape.capacity for shape in shapes]),
    )


def load() -> Loop:
    from pyomo_telenet.blocks.kernels.knapsack_loop import solve_knapsacks

    return solve_knapsacks


KERNEL = Kernel("knapsack", recognize, pack, load)
