"""A knapsack with an on-off binary that its items are linked to, a penalised overflow, or both.

With the switch fixed, the links are bounds. For given items, the best overflow is at one of its
bounds or fills the row. So the block is a few plain knapsacks, its *cases*, and its minimum is the
least of theirs. Where the overflow fills the row, its cost goes to the items by their weights.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pyomo_telenet.blocks.kernels import knapsack
from pyomo_telenet.blocks.kernels.kernel import (
    Kernel,
    Loop,
    OneRow,
    Sweep,
    is_sound_box,
    reach,
    starts_of,
)
from pyomo_telenet.common.arrays import Indices, Vector
from pyomo_telenet.common.program import LinearProgram
from pyomo_telenet.common.tolerances import DOUBTFUL_MISS


class Case(NamedTuple):
    """The overflow is `base + slopes . x`. The knapsack has its column too, fixed at 0."""

    sack: knapsack.Knapsack
    base: float
    slopes: Vector


class Shape(NamedTuple):
    cases: list[Case]
    overflow: int  # or -1
    lower: float  # the overflow's bounds
    upper: float


class Packed(NamedTuple):
    """Arrays by *place* have the variables of one case after another."""

    sacks: knapsack.Knapsacks
    first_case: Indices  # by block, as are the next three
    overflow: Indices
    lower: Vector
    upper: Vector
    block: Indices  # by case, as is the next
    base: Vector
    column: Indices  # by place, as are the next two
    case: Indices
    slope: Vector


def recognize(block: LinearProgram) -> Shape | None:
    lengths, continuous = block.row_lengths, np.flatnonzero(~block.integer)
    if len(continuous) > 1 or len(long := np.flatnonzero(lengths > 2)) != 1:
        return None
    weights = block.matrix[long].toarray()[0]
    sides = (block.row_lower[long[0]], block.row_upper[long[0]])
    if np.isfinite(sides).sum() != 1 or not weights[continuous].all():
        return None
    weights, limit = (weights, sides[1]) if np.isfinite(sides[1]) else (-weights, -sides[0])
    if (boxes := _boxes(block)) is None:
        return None
    overflow, cases = int(continuous[0]) if len(continuous) else -1, list[Case]()
    ends = {
        (lower[overflow], upper[overflow]) if len(continuous) else (0.0, 0.0)
        for lower, upper in boxes
    }
    if len(ends) != 1:
        return None
    low, high = ends.pop()
    factor, items = weights[overflow] if len(continuous) else 0.0, weights * block.integer
    resting = high if factor > 0 else low  # the end that leaves the items least room
    for lower, upper in boxes:
        lower, upper = np.where(block.integer, lower, 0.0), np.where(block.integer, upper, 0.0)
        rows = [
            (-np.inf, limit - factor * end, end, 0.0) for end in {low, high} if np.isfinite(end)
        ]
        if factor:  # its other bound is left out, and checked afterwards
            rows.append((limit - factor * resting, np.inf, limit / factor, -1 / factor))
        if not (np.isfinite(resting) and is_sound_box(lower, upper)):
            return None
        for least, most, base, slope in rows:
            row = OneRow(items, least, most, lower, upper)
            if (sack := knapsack.knapsack_of(row)) is not None:
                cases.append(Case(sack, base, slope * items))
            elif max(least - reach(row)[1], reach(row)[0] - most) <= DOUBTFUL_MISS * (
                1 + abs(limit)
            ):
                return None
    return Shape(cases, overflow, low, high) if cases else None


def _boxes(block: LinearProgram) -> list[tuple[Vector, Vector]] | None:
    """The bounds for each value of the binary that all rows of two have; or, without such, once."""
    matrix, rows, lengths = block.matrix, block.entry_rows, block.row_lengths
    pairs = np.count_nonzero(lengths == 2)
    counts = np.bincount(matrix.indices[lengths[rows] == 2], minlength=block.column_count)
    switch = int(np.argmax(counts * block.binary))
    if pairs and not (block.binary[switch] and counts[switch] == pairs):
        return None
    is_link = (lengths[rows] == 2) & (matrix.indices == switch)
    own = (lengths[rows] <= 2) & ~is_link
    shift, boxes = np.bincount(rows, matrix.data * is_link, block.row_count)[rows[own]], []
    for value in (0.0, 1.0) if pairs else (0.0,):
        sides = (
            block.row_lower[rows[own]] - value * shift,
            block.row_upper[rows[own]] - value * shift,
        )
        lower, upper = block.tightened(matrix.indices[own], matrix.data[own], *sides)
        if pairs:
            lower[switch], upper[switch] = max(lower[switch], value), min(upper[switch], value)
        if (lower > upper)[~block.integer].any():
            return None
        boxes += [(lower, upper)] if (lower <= upper).all() else []
    return boxes


def pack(shapes: Sequence[Shape], columns: Sequence[Indices]) -> Packed:
    cases = [case for shape in shapes for case in shape.cases]
    block = np.repeat(np.arange(len(shapes)), [len(shape.cases) for shape in shapes])
    own = [columns[k] for k in block.tolist()]
    places = np.split(np.arange(sum(map(len, own))), starts_of(own)[1:-1])
    return Packed(
        sacks=knapsack.pack([case.sack for case in cases], places),
        first_case=starts_of([shape.cases for shape in shapes])[:-1],
        overflow=np.array(
            [c[s.overflow] if s.overflow >= 0 else -1 for s, c in zip(shapes, columns, strict=True)]
        ),
        lower=np.array([shape.lower for shape in shapes], dtype=float),
        upper=np.array([shape.upper for shape in shapes], dtype=float),
        block=block,
        base=np.array([case.base for case in cases], dtype=float),
        column=np.concatenate(own),
        case=np.repeat(np.arange(len(cases)), list(map(len, own))),
        slope=np.concatenate([case.slopes for case in cases]),
    )


def load() -> Loop:
    solve_knapsacks = knapsack.load()

    def loop(packed: Packed, numbers: Indices, sweep: Sweep) -> None:
        if not len(numbers):
            return solve_knapsacks(packed.sacks, numbers, sweep)
        column, case, block, overflow = packed.column, packed.case, packed.block, packed.overflow
        has_overflow, is_item = overflow >= 0, column != overflow[block[case]]
        price = sweep.cost[overflow] * has_overflow
        low = np.where(has_overflow, np.maximum(packed.lower, sweep.lower[overflow]), 0.0)
        high = np.where(has_overflow, np.minimum(packed.upper, sweep.upper[overflow]), 0.0)
        cases = Sweep(
            (sweep.cost[column] + price[block[case]] * packed.slope) * is_item,
            np.where(is_item, sweep.lower[column], 0.0),
            np.where(is_item, sweep.upper[column], 0.0),
            np.zeros(len(column)),
            np.full(len(block), np.inf),
            sweep.due[numbers][block],
        )
        solve_knapsacks(packed.sacks, np.arange(len(block)), cases)
        values = cases.minima + price[block] * packed.base
        best = np.lexsort((values, block))[packed.first_case]
        amount = (packed.base + np.bincount(case, packed.slope * cases.point))[best]
        is_ray = np.isinf(np.where(price < 0, packed.upper, packed.lower)) & (price != 0)
        fits = (np.abs(amount - np.clip(amount, low, high)) <= 1e-9) & (low <= high)
        is_solved = sweep.due[numbers] & ~is_ray & (fits | (values[best] == np.inf))
        is_solved &= np.bincount(block, cases.due) == 0
        chosen = is_solved[block[case]] & (case == best[block[case]])
        sweep.point[column[chosen]] = cases.point[chosen]
        sweep.point[overflow[is_solved & has_overflow]] = np.clip(amount, low, high)[
            is_solved & has_overflow
        ]
        sweep.minima[numbers[is_solved]] = values[best[is_solved]]
        sweep.due[numbers[is_solved]] = False
        return None

    return loop


KERNEL = Kernel("switched knapsack", recognize, pack, load, weight=1.0, lifts_bound=True)
