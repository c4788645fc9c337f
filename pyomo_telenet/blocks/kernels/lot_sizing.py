"""Single-item lot sizing: a chain of balance rows, and in each period at most one set-up.

    carry[t] = carry[t - 1] + flows[t] - demand[t]

The *carry* is the stock less the backlog: a sum of the variables that two balance rows share. The
*flows* are the others, such as production and lost sales. Their bounds may depend on the set-up.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pyomo_telenet.blocks.kernels.convex import Shelf, Terms, empty_shelf, empty_terms
from pyomo_telenet.blocks.kernels.kernel import (
    LARGEST_BOUND,
    Kernel,
    Loop,
    joined,
    path_order,
    starts_of,
)
from pyomo_telenet.common.arrays import Indices, Mask, Vector
from pyomo_telenet.common.program import LinearProgram

MAX_DECAY = 1e6  # of the stock over all periods, or of the rows' scales
MAX_LABELS, MAX_CORNERS = 20_000, 32
SETUP, FLOWS, CARRY = range(3)  # the roles of a period's variables, in their order


class Item(NamedTuple):
    """Variables are in order of their period and role."""

    variable: Indices
    weight: Vector  # in the flow or the carry
    lower: Vector  # without and with the set-up
    upper: Vector
    role_starts: Indices  # by period and role
    demand: Vector
    reach: float  # no vertex has a larger term
    is_plain: bool  # one stock and at most one way to make in each period


class Items(NamedTuple):
    variable_starts: Indices
    period_starts: Indices
    columns: Indices
    weight: Vector
    lower: Vector
    upper: Vector
    role_starts: Indices  # within the item; a last column has the period's end
    demand: Vector
    reach: Vector
    is_plain: Mask
    # Room to work in.
    terms: Terms
    shelf: Shelf
    origins: Indices  # of each label: its parent, and its set-up
    by_period: Vector
    sources: Indices


def recognize(block: LinearProgram) -> Item | None:
    matrix, row, integer = block.matrix, block.entry_rows, block.integer
    if not integer.any() or (block.lower[integer] < 0).any() or (block.upper[integer] > 1).any():
        return None
    integers = np.bincount(row, integer[matrix.indices], block.row_count)
    others = block.row_lengths - integers
    is_balance = (others > 1) | ((others == 1) & (block.row_lower == block.row_upper))
    is_balance &= integers == 0
    if (integers > 1).any() or (others[~is_balance] > 1).any() or is_balance.sum() < 2:
        return None
    if (block.row_lower != block.row_upper)[is_balance].any():
        return None
    if (chain := _chain(block, is_balance)) is None:
        return None
    period, role, weight, demand = chain
    if (cases := _cases(block, ~is_balance, period, role)) is None:
        return None
    lower, upper = cases
    if weight[(role == FLOWS) & (upper[:, 1] > upper[:, 0])].sum() < 0:
        weight, demand = -weight, -demand  # so that production adds to the carry
    if (weight[role == CARRY] < 0).all():  # time runs the other way
        period = len(demand) - 1 - period - (role == CARRY)
        weight, demand = np.where(role == CARRY, -weight, weight), demand[::-1]
    return _item(period, role, weight, lower, upper, demand)


def _chain(
    block: LinearProgram, is_balance: Mask
) -> tuple[Indices, Indices, Vector, Vector] | None:
    """Each continuous variable's period, role and weight, and each period's demand."""
    rows, by_column = np.flatnonzero(is_balance), block.transposed
    kept = is_balance[by_column.indices]
    counts = np.diff(np.append(0, np.cumsum(kept))[by_column.indptr])
    if not np.isin(counts[~block.integer], (1, 2)).all():
        return None
    node, factor = np.searchsorted(rows, by_column.indices[kept]), by_column.data[kept]
    one, is_carry = np.minimum(np.cumsum(counts) - counts, len(node) - 1), counts == 2
    other = one + is_carry
    paths = path_order(len(rows), node[one[is_carry]], node[other[is_carry]])
    if len(paths) > 1:
        return None
    place = np.argsort(paths[0])[node]
    first = np.where(place[one] <= place[other], one, other)
    period, second = place[first], one + other - first
    if (place[second] - period != is_carry).any():
        return None
    ratios, step = -(factor[first] / factor[second])[is_carry], np.ones(len(rows))
    step[period[is_carry] + 1] = ratios
    if not np.allclose(step[period[is_carry] + 1], ratios, rtol=1e-13, atol=0):
        return None
    scale = np.cumprod(step) / np.abs(factor[place == 0]).max()
    if np.abs(scale).max() > MAX_DECAY * np.abs(scale).min():
        return None
    weight = np.where(is_carry, -1.0, 1.0) * factor[first] * scale[period] * ~block.integer
    is_whole = np.abs(weight - np.rint(weight)) < 1e-13 * np.abs(weight)
    demand = block.row_upper[rows[paths[0]]] * scale
    return period, counts, np.where(is_whole, np.rint(weight), weight), demand


def _cases(
    block: LinearProgram, is_short: Mask, period: Indices, role: Indices
) -> tuple[Vector, Vector] | None:
    """The bounds without and with the set-ups, whose periods it fills in."""
    matrix, row = block.matrix, block.entry_rows
    is_setup = block.integer[matrix.indices]
    own = is_short[row] & (~is_setup | (block.row_lengths[row] == 1))
    linked = is_setup & ~own
    factor, setup = np.zeros(block.row_count), np.full(block.row_count, -1)
    factor[row[linked]], setup[row[linked]] = matrix.data[linked], matrix.indices[linked]
    rows, columns = row[own], matrix.indices[own]
    gated, gates = columns[setup[rows] >= 0], setup[rows][setup[rows] >= 0]
    period[block.integer] = -1
    period[gates] = period[gated]
    periods = period[block.integer]
    if (role[gated] != FLOWS).any() or (period[gates] != period[gated]).any():
        return None
    if periods.min() < 0 or np.bincount(periods).max() > 1:
        return None
    sides = np.array([block.row_lower[rows], block.row_upper[rows]])
    cases = [
        block.tightened(columns, matrix.data[own], *(sides - y * factor[rows])) for y in (0, 1)
    ]
    lower, upper = np.transpose(cases, (1, 2, 0))
    return lower, upper


def _item(
    period: Indices, role: Indices, weight: Vector, lower: Vector, upper: Vector, demand: Vector
) -> Item | None:
    ends = np.abs(weight) * np.where(np.isinf(upper.T), 0.0, np.abs(upper.T)).max(axis=0)
    reach = float(np.abs(demand).sum() + ends.sum() + np.abs(weight) @ np.abs(lower).max(axis=1))
    if not reach < LARGEST_BOUND:
        return None
    key, count = 3 * period + role, len(demand)
    order = np.lexsort((-weight, key))
    starts = np.searchsorted(key[order], 3 * np.arange(count)[:, None] + np.arange(4))
    makes, takes = ((role == FLOWS) & (sign * weight > 0) for sign in (1, -1))
    is_plain = (
        np.bincount(period[makes], minlength=1).max() <= 1
        and (period[takes] == count - 1).all()
        and takes.sum() <= 1
        and (role == CARRY).sum() == (weight[role == CARRY] > 0).sum() == count - 1
        and all((limit[takes, 0] == limit[takes, 1]).all() for limit in (lower, upper))
    )
    own = weight[order], lower[order], upper[order]
    return Item(order, *own, starts, demand, reach, bool(is_plain))


def pack(shapes: Sequence[Item], columns: Sequence[Indices]) -> Items:
    periods = max(len(item.demand) for item in shapes) + 1
    return Items(
        variable_starts=starts_of(columns),
        period_starts=starts_of([item.demand for item in shapes]),
        columns=np.concatenate([own[s.variable] for s, own in zip(shapes, columns, strict=True)]),
        weight=joined(shapes, "weight"),
        lower=np.ascontiguousarray(joined(shapes, "lower")),
        upper=np.ascontiguousarray(joined(shapes, "upper")),
        role_starts=joined(shapes, "role_starts"),
        demand=joined(shapes, "demand"),
        reach=np.array([item.reach for item in shapes]),
        is_plain=np.array([item.is_plain for item in shapes]),
        terms=empty_terms(max(map(len, columns))),
        shelf=empty_shelf(MAX_LABELS, MAX_CORNERS),
        origins=np.empty((2, MAX_LABELS), np.intp),
        by_period=np.empty((6, periods)),
        sources=np.empty(periods, np.intp),
    )


def load() -> Loop:
    from pyomo_telenet.blocks.kernels.lot_sizing_loop import solve_items

    return solve_items


KERNEL = Kernel("lot sizing", recognize, pack, load, weight=1.0, lifts_bound=True)
