"""What each of a unit's variables and rows does within its period.

A period may have an *output*, which ramps tie to the last one. It may be a *total* of *pieces*,
which may in turn be the weights of a *mix*. A *margin*, such as a reserve or a fuel cost, lies
between *limits* that are linear in this output and the last. Any other variable is *plain*, with
bounds alone, or in a *group* under one row.
"""

from typing import NamedTuple

import numpy as np

from pyomo_telenet.blocks.kernels.thermal.periods import Periods
from pyomo_telenet.blocks.kernels.thermal.rows import Rows
from pyomo_telenet.common.arrays import Indices, Mask, Vector, sums

PLAIN, GROUPED, OUTPUT, PIECE, MARGIN, DEFINED = range(6)
GROUP, TOTAL, MIX, LIMIT = range(4)
RAMP_VOTE = 1e6


class Roles(NamedTuple):
    periods: Periods  # in the order of time
    period: Indices  # by variable; a defined one has none
    role: Indices
    group: Indices  # the row of a grouped variable
    row_role: Indices  # -1 for a row that only propagation uses
    is_own: Mask  # by entry: the others of its row count with their bounds


def roles_of(rows: Rows, periods: Periods) -> Roles | None:
    if (found := _quantity_roles(rows, periods.of_variable)) is None:
        return None
    role, row_role = found
    logic = _Logic(rows, periods)
    if logic.has_knapsack:
        return None
    votes = logic.votes() + _ramp_votes(rows, periods, role, row_role)
    if (votes < 0).any():
        periods = periods.turned(votes < 0)
        logic = _Logic(rows, periods)
    is_logic_group = logic.groups()
    row_role[is_logic_group] = GROUP
    is_own = np.where(
        is_logic_group[rows.row], logic.free[rows.column], logic.is_placed[rows.column]
    )
    group, grouped = np.full(len(role), -1), is_own & (row_role == GROUP)[rows.row]
    group[rows.column[grouped]] = rows.row[grouped]
    role[group >= 0], role[rows.defined] = GROUPED, DEFINED
    roles = Roles(periods, logic.periods(group), role, group, row_role, is_own)
    return roles if _looks_back(rows, roles) else None


def _quantity_roles(rows: Rows, period: Indices) -> tuple[Indices, Indices] | None:
    quantity, count = rows.quantity[rows.column], period.max() + 1
    home = rows.largest(quantity, period)
    crosses = rows.least(quantity, period) != home
    used = rows.joint & ~(crosses & rows.redundant())
    degree = rows.in_columns(used) * rows.quantity
    is_group = used & ~crosses & (rows.in_rows(degree > 1) == 0)
    used &= ~is_group
    is_summed = rows.quantity & (rows.in_columns(used & rows.equation & rows.is_mixed) > 0)
    is_shared = rows.quantity & (rows.in_columns(rows.joint & ~rows.equation) > 1)
    is_mix = used & rows.unit & ~rows.is_mixed & (rows.in_rows(is_summed) > 0)
    is_mix &= rows.in_rows(is_shared) == 0
    is_total = used & rows.equation & ~is_mix
    is_limit = used & ~is_mix & ~is_total
    in_mix, in_total, in_limit = (
        rows.quantity & (rows.in_columns(each) > 0) for each in (is_mix, is_total, is_limit)
    )

    # The output is the one that a total defines, or else the one that the next period ramps from.
    # Between a fuel cost and its output, the one that a binary limits.
    upper_side = np.where(np.isinf(rows.block.row_upper), -1.0, 1.0)[rows.row]
    supports = quantity & (is_limit & crosses)[rows.row] & (upper_side * rows.factor < 0)
    score = degree + 1e3 * (np.bincount(rows.column[supports], minlength=len(period)) > 0)
    score += 0.5 * (rows.in_columns((rows.quantities == 1) & (rows.block.row_lengths > 1)) > 0)
    score += 1e6 * in_total * (1 + in_limit)
    candidates = np.flatnonzero((in_total | in_limit) & ~in_mix)
    candidates = candidates[np.argsort(score[candidates], kind="stable")]
    output = np.full(count, -1)
    output[period[candidates]] = candidates
    role = np.where(in_limit, MARGIN, np.where(in_total | in_mix, PIECE, PLAIN))
    role[output[output >= 0]] = OUTPUT

    has_mix = np.bincount(home[is_mix], minlength=count)
    is_sound = (
        max(has_mix.max(), np.bincount(home[is_total], minlength=1).max()) <= 1
        and (rows.in_rows(role == OUTPUT)[is_total] == 1).all()
        and not ((role == MARGIN) & (in_total | in_mix)).any()
        and (in_mix == has_mix[period])[role == PIECE].all()
        and (rows.in_rows(role == MARGIN)[is_limit] <= 1).all()
    )
    row_role = np.select([is_group, is_total, is_mix, is_limit], [GROUP, TOTAL, MIX, LIMIT], -1)
    return (role, row_role) if is_sound else None


def _ramp_votes(rows: Rows, periods: Periods, role: Indices, row_role: Indices) -> Vector:
    """A margin may depend on the last period's output, but not on the next one's."""
    period = periods.of_variable
    own = rows.largest((role == MARGIN)[rows.column], period)
    others = rows.entries((row_role == LIMIT) & (own >= 0), role == OUTPUT)
    home = own[rows.row[others]]
    votes = RAMP_VOTE * (home - period[rows.column[others]])
    return sums(periods.path[home], votes, periods.path[-1] + 1)


def _looks_back(rows: Rows, roles: Roles) -> bool:
    limits = roles.is_own & (roles.row_role == LIMIT)[rows.row]
    margins = limits & (roles.role == MARGIN)[rows.column]
    last = rows.largest(limits, roles.period)[rows.row[margins]]
    return bool((last == roles.period[rows.column[margins]]).all())


class _Logic:
    """The periods of the variables that are neither keys nor gated.

    A *primary* one, such as a start, belongs to the key that forces it up. A secondary one, such as
    the kind of start, belongs to the primary one in its group.
    """

    def __init__(self, rows: Rows, periods: Periods) -> None:
        self._rows, self._periods, period = rows, periods, periods.of_variable
        block, row, is_key = rows.block, rows.row, periods.is_key[rows.column]
        self.is_placed = rows.quantity & (period >= 0)
        self.free = (period < 0) & ~rows.defined & ~rows.settled
        self._is_logical = rows.in_rows(self.is_placed) == 0
        self._keys, self._frees = rows.count(is_key), rows.in_rows(self.free)
        self._is_equation = block.row_lower == block.row_upper
        is_weighted = self._is_logical & ~rows.unit & ~rows.defining
        # The first periods may have a few, where a start passes for the key.
        self.has_knapsack = bool(np.sum(self._frees[is_weighted] > 1) > len(periods.key) // 6)

        rising, falling = (
            rows.largest(is_key & (way * rows.factor > 0), period) for way in (1, -1)
        )
        is_positive = rows.factor > 0
        forcing = np.where(is_positive, falling[row], rising[row])
        other = np.where(is_positive, rising[row], falling[row])
        is_floor = np.isfinite(np.where(is_positive, block.row_lower[row], block.row_upper[row]))
        found = np.flatnonzero(
            rows.entries(self._is_logical & (self._keys > 0), self.free) & is_floor
        )
        merit = 4.0 * self._is_equation + 2 * (self._keys == 2) + 1 / block.row_lengths
        found = found[np.argsort(merit[row[found]] + 8 * (forcing[found] >= 0), kind="stable")]
        forcing, other = forcing[found], other[found]
        self._home, self._side = np.full(len(period), -1), np.zeros(len(period), dtype=np.intp)
        self._home[rows.column[found]] = np.where(forcing >= 0, forcing, other)
        self._side[rows.column[found]] = np.sign(forcing - other) * ((forcing >= 0) & (other >= 0))

        is_primary = (self._home >= 0)[rows.column]
        self._primaries = rows.count(is_primary)
        self._row_home = rows.largest(is_primary, self._home)
        self._is_local = (rows.least(is_primary, self._home) == self._row_home) & self._is_logical
        self._row_side = np.bincount(row, self._side[rows.column], block.row_count)

    def votes(self) -> Vector:
        """By path. A start's cost may depend on the periods before it, but not on later ones."""
        reach = (self._frees - 1) * (1 + self._is_equation) + np.maximum(0, self._keys - 2)
        counted, path = self._is_logical & (self._primaries == 1), self._periods.path
        votes = (reach * self._row_side)[counted]
        return sums(path[self._row_home[counted]], votes, path[-1] + 1)

    def groups(self) -> Mask:
        """Rows within one period that share no variable: for each variable its best, if it can."""
        rows = self._rows
        is_candidate = self._is_local & rows.unit & (self._frees > 1) & (self._primaries > 0)
        merit = 8.0 * (self._frees > self._primaries) + 4 * self._is_equation
        merit += 2 * (self._row_side > 0) - 1 / rows.block.row_lengths
        entries = np.flatnonzero(rows.entries(is_candidate, self.free))
        entries = entries[np.argsort(merit[rows.row[entries]], kind="stable")]
        best = np.full(len(self.free), -1)
        best[rows.column[entries]] = rows.row[entries]
        return is_candidate & (rows.count(best[rows.column] == rows.row) == self._frees)

    def periods(self, group: Indices) -> Indices:
        rows, period = self._rows, self._periods.of_variable
        nearest, near = np.zeros(len(period), dtype=np.intp), rows.largest(rows.column >= 0, period)
        nearest[rows.column[near[rows.row] >= 0]] = near[rows.row[near[rows.row] >= 0]]
        home = np.where(group >= 0, self._row_home[group], self._home)
        home = np.where(period >= 0, period, np.where(home >= 0, home, nearest))
        return np.where(rows.defined, len(self._periods.key), home)
