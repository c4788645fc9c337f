"""What a kernel is, and the steps of recognition that they share."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from pyomo_telenet.common.arrays import Indices, Mask, Vector
from pyomo_telenet.common.program import LinearProgram

# Sums of bounds stay exact below this, and integers stay integers.
LARGEST_BOUND = 1e9
WEAK = 0.3  # the weight of a block whose LP has integer vertices already


class Sweep(NamedTuple):
    """One pass over the blocks. The first four are by variable, and the rest by block."""

    cost: Vector
    lower: Vector  # branching narrows these
    upper: Vector
    point: Vector
    minima: Vector  # proven; infinity where a block has no point within the bounds
    due: Mask


# loop(packed, numbers, sweep) solves those of its blocks that are due, into `point` and `minima`.
# One that it leaves due goes to a general solver.
Loop = Callable[[Any, Indices, Sweep], None]
# flips(packed, numbers, sweep, gains) follows a loop. For those binaries that it can, it sets what
# their block's minimum gains if they take their other value. The rest of `gains` is NaN.
Flips = Callable[[Any, Indices, Sweep, Vector], None]


class Kernel(NamedTuple):
    """An exact algorithm for one shape of block. To add one, list it in `registry.py`."""

    name: str
    recognize: Callable[[LinearProgram], Any]  # the block in the kernel's terms, or None
    pack: Callable[[Sequence[Any], Sequence[Indices]], Any]  # those, with each one's variables
    load: Callable[[], Loop]
    # For detection: a block's promise from 0 to 1, and whether its bound can pass the LP's.
    weight: float = WEAK
    lifts_bound: bool = False
    load_flips: Callable[[], Flips] | None = None
    # A heavy kernel takes about this many seconds for a variable, and needs its block whole.
    heavy_work: float = 0.0


def starts_of(arrays: Sequence[Any]) -> Indices:
    """Where each array begins when they are joined, and where the last ends."""
    return np.cumsum([0, *map(len, arrays)], dtype=np.intp)


def joined(shapes: Sequence[Any], name: str) -> Any:
    return np.concatenate([getattr(shape, name) for shape in shapes])


class OneRow(NamedTuple):
    """low <= weights . x <= high, within finite bounds. A variable outside the row weighs 0."""

    weights: Vector
    low: float
    high: float
    lower: Vector
    upper: Vector


def one_row(block: LinearProgram) -> OneRow | None:
    """The block as one row and bounds, if all its other rows have a single variable."""
    matrix, lengths = block.matrix, block.row_lengths
    if len(long := np.flatnonzero(lengths > 1)) != 1:
        return None
    short = np.flatnonzero(lengths == 1)
    first = matrix.indptr[short]
    sides = block.row_lower[short], block.row_upper[short]
    lower, upper = block.tightened(matrix.indices[first], matrix.data[first], *sides)
    if not is_sound_box(lower, upper):
        return None
    entries = slice(matrix.indptr[long[0]], matrix.indptr[long[0] + 1])
    weights = np.zeros(block.column_count)
    weights[matrix.indices[entries]] = matrix.data[entries]
    return OneRow(weights, block.row_lower[long[0]], block.row_upper[long[0]], lower, upper)


def is_sound_box(lower: Vector, upper: Vector) -> bool:
    return bool(((lower >= -LARGEST_BOUND) & (lower <= upper) & (upper <= LARGEST_BOUND)).all())


def reach(row: OneRow) -> tuple[float, float]:
    """The least and the greatest activity that the bounds allow."""
    ends = row.weights * row.lower, row.weights * row.upper
    return float(np.minimum(*ends).sum()), float(np.maximum(*ends).sum())


def path_order(count: int, ones: Indices, others: Indices) -> list[list[int]]:
    """Join nodes into paths, pair after pair. One that would fork a path is skipped."""
    neighbours: list[list[int]] = [[] for _ in range(count)]
    far_end = list(range(count))
    for one, other in zip(ones.tolist(), others.tolist(), strict=True):
        if len(neighbours[one]) < 2 > len(neighbours[other]) and other not in (one, far_end[one]):
            neighbours[one].append(other)
            neighbours[other].append(one)
            first, last = far_end[one], far_end[other]
            far_end[first], far_end[last] = last, first
    paths = []
    for first in range(count):
        if len(neighbours[first]) < 2 and first <= far_end[first]:
            paths.append(path := [first, *neighbours[first]])
            while path[-1] != far_end[first]:
                path.append(sum(neighbours[path[-1]]) - path[-2])
    return paths
