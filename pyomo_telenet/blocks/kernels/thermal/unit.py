"""A unit as tables of records, which the compiled loops read."""

from collections.abc import Sequence
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from pyomo_telenet.blocks.kernels.convex import Shelf, Terms, empty_shelf, empty_terms
from pyomo_telenet.blocks.kernels.kernel import Kernel, Loop, starts_of
from pyomo_telenet.blocks.kernels.thermal import roles as role
from pyomo_telenet.blocks.kernels.thermal.periods import periods_of
from pyomo_telenet.blocks.kernels.thermal.roles import Roles, roles_of
from pyomo_telenet.blocks.kernels.thermal.rows import Rows
from pyomo_telenet.common.arrays import Indices, Mask, Vector, sums
from pyomo_telenet.common.program import LinearProgram

Table = NDArray[Any]
MIN_PERIODS = 3  # with fewer, any small block would pass, and have to wait for the compiler
MAX_PERIODS, MAX_CORNERS, SPARE_SLOTS = 800, 256, 16
# A *context* is a way to be in a period: off, or ON + WAS_ON + STAYS_ON as far as those hold.
OFF, ON, STAYS_ON, WAS_ON, CONTEXTS = cast(Sequence[int], np.array([0, 1, 1, 2, 5], np.intp))


def _record(integers: str, reals: str = "") -> np.dtype[Any]:
    fields = [(name, "f8") for name in reals.split()] + [(name, "i4") for name in integers.split()]
    return np.dtype(fields, align=True)


# `weight` is in its group or total, and `share` in its mix. `expiry` is the least time off after
# which a start narrows its bounds. `row` defines it, if any does.
VARIABLE = _record(
    "column is_integer is_probed period row first_use last_use", "lower upper weight share expiry"
)
ROW = _record("first last", "lower upper tolerance")
ENTRY = _record("place is_own", "factor")  # the place is a variable's; in `uses`, a row's
# A row that the loops take as it is, once it is multiplied by `scale`. A group has the variables
# from `first` to `last`. A limit is on  margin + now * output + before * last output.
TIE = _record("row first last margin", "scale now before")
# Where its variables and ties of each role begin, its events, and the longest time off before it.
PERIOD = _record(
    "key plain grouped output pieces margins end groups total mix limits last_tie "
    "is_ramped first_event last_event max_off"
)
# `until` is the last period that a start or a stop binds. An earlier `twin` has the same dispatch.
CONTEXT = _record("is_possible until twin", "least_step most_step least_before most_before")
EVENT = _record("off variable", "lower upper")  # bounds at a start after so many periods off


class Unit(NamedTuple):
    """Variables are in order of their period and role, and so are ties."""

    variables: Table
    rows: Table
    entries: Table
    uses: Table
    ties: Table
    periods: Table
    # What `contexts_loop` fills in. These three have a row for each period, variable or tie.
    contexts: Table
    boxes: Vector
    sides: Vector
    events: Table


class Fleet(NamedTuple):
    """The tables of all units, joined. Each unit's own numbers start from 0."""

    tables: Unit
    starts: Indices  # by table, then unit
    is_prepared: Mask
    # Room to work in.
    terms: Terms
    shelf: Shelf
    bounds: Vector
    queue: Indices
    by_period: Vector
    marks: Indices
    peaks: Vector


def recognize(block: LinearProgram) -> Unit | None:
    integer = block.integer
    if not block.row_lengths.all() or not block.row_count:
        return None
    if (
        integer.all()
        and not ((block.row_lower == block.row_upper) & (block.row_lengths == 4)).any()
    ):
        return None
    if (block.lower[integer] < 0).any() or (block.upper[integer] > 1).any():
        return None
    if np.count_nonzero(block.row_lengths > 1) < 2 or block.row_lengths.mean() > MAX_PERIODS:
        return None
    for has_continuous_logic in False, True:
        rows = Rows(block, has_continuous_logic=has_continuous_logic)
        if has_continuous_logic and (rows.logic == integer).all():
            break
        periods = periods_of(rows)
        is_timed = periods is not None and MIN_PERIODS <= len(periods.key) <= MAX_PERIODS
        if periods and is_timed and (roles := roles_of(rows, periods)):
            return _unit(rows, roles)
    return None


def _table(kind: np.dtype[Any], **columns: Any) -> Table:
    table = np.zeros(len(next(iter(columns.values()))), kind)
    for name, values in columns.items():
        table[name] = values
    return table


def _unit(rows: Rows, roles: Roles) -> Unit:
    block, count = rows.block, len(roles.periods.key)
    order = np.lexsort((roles.group, roles.role, roles.period))
    place, starts = np.argsort(order), block.matrix.indptr
    ties, tie_starts, weight, share = _ties(rows, roles, place)
    by_column = np.argsort(place[rows.column], kind="stable")
    uses = np.append(0, np.cumsum(np.bincount(place[rows.column], minlength=len(order))))
    definition, defines = np.full(len(order), -1), rows.entries(rows.defining, rows.defined)
    definition[rows.column[defines]] = rows.row[defines]
    weight[rows.column[defines]] = rows.factor[defines]
    variables = _table(
        VARIABLE,
        column=order,
        is_integer=block.integer[order],
        is_probed=(rows.loosening() & block.integer)[order],
        period=roles.period[order],
        row=definition[order],
        first_use=uses[:-1],
        last_use=uses[1:],
        lower=block.lower[order],
        upper=block.upper[order],
        weight=weight[order],
        share=share[order],
    )
    keys = (6 * roles.period + roles.role)[order]
    role_starts = np.searchsorted(keys, 6 * np.arange(count) + np.arange(6)[:, None])
    ramps = np.append(0, np.cumsum(ties["before"] != 0))
    names = "plain grouped output pieces margins end groups total mix limits last_tie"
    periods = _table(
        PERIOD,
        key=np.append(place, -1)[roles.periods.key],
        is_ramped=ramps[tie_starts[-1]] > ramps[tie_starts[0]],
        **dict(zip(names.split(), [*role_starts, *tie_starts], strict=True)),
    )
    sides = {"lower": block.row_lower, "upper": block.row_upper, "tolerance": block.row_tolerance}
    none = np.zeros(0)
    return Unit(
        variables,
        _table(ROW, first=starts[:-1], last=starts[1:], **sides),
        _table(ENTRY, place=place[rows.column], is_own=roles.is_own, factor=rows.factor),
        _table(ENTRY, place=rows.row[by_column], factor=rows.factor[by_column]),
        ties,
        periods,
        *(none,) * 4,
    )


def _ties(rows: Rows, roles: Roles, place: Indices) -> tuple[Table, Indices, Vector, Vector]:
    """Also where each period's ties of each role begin, and the variables' weights and shares."""
    own, kind, count = roles.is_own & (roles.row_role >= 0)[rows.row], roles.row_role, len(place)
    home, variable_role = rows.largest(own, roles.period), roles.role[rows.column]
    is_now = roles.period[rows.column] == home[rows.row]

    def factor_of(entries: Mask) -> Vector:
        return sums(rows.row, rows.factor * (own & entries), rows.block.row_count)

    outputs, margins = variable_role == role.OUTPUT, own & (variable_role == role.MARGIN)
    now, before = factor_of(outputs & is_now), factor_of(outputs & ~is_now)
    lead = np.where(rows.count(margins) > 0, factor_of(margins), now)
    mean = factor_of(own) / np.maximum(1, rows.count(own))
    scale = 1 / np.where(kind == role.MIX, mean, np.where(lead != 0, lead, 1.0))
    weight, share = np.zeros((2, count))
    for target, wanted, sign in (
        (weight, role.GROUP, 1),
        (weight, role.TOTAL, -1),
        (share, role.MIX, 1),
    ):
        entries = own & (kind == wanted)[rows.row]
        target[rows.column[entries]] = (sign * rows.factor * scale[rows.row])[entries]

    margin, chosen = rows.largest(margins, place), np.flatnonzero(kind >= 0)
    chosen = chosen[np.lexsort((margin[chosen], kind[chosen], home[chosen]))]
    ties = _table(
        TIE,
        row=chosen,
        first=rows.least(own, place)[chosen],
        last=rows.largest(own, place)[chosen] + 1,
        margin=margin[chosen],
        scale=scale[chosen],
        now=np.where(before != 0, np.rint(now * scale), now * scale)[chosen],
        before=np.rint(before * scale)[chosen],
    )
    wanted_keys = 4 * np.arange(len(roles.periods.key)) + np.arange(5)[:, None]
    return ties, np.searchsorted((4 * home + kind)[chosen], wanted_keys), weight, share


def pack(shapes: Sequence[Unit], columns: Sequence[Indices]) -> Fleet:
    read = [[unit[k] for unit in shapes] for k in range(6)]
    variables, rows, entries, uses, ties, periods = (_joined(tables) for tables in read)
    own_columns = zip(shapes, columns, strict=True)
    variables["column"] = np.concatenate([own[s.variables["column"]] for s, own in own_columns])
    starts = np.array([starts_of(tables) for tables in read])
    size, row_count, *_, count = np.diff(starts).max(axis=1)
    filled = (
        np.zeros((len(periods), CONTEXTS), CONTEXT),
        np.zeros((len(variables), CONTEXTS, 2)),
        np.zeros((len(ties), CONTEXTS, 2)),
        np.zeros(len(variables) + len(rows), EVENT),
    )
    return Fleet(
        tables=Unit(variables, rows, entries, uses, ties, periods, *filled),
        starts=starts,
        is_prepared=np.zeros(len(shapes), dtype=bool),
        terms=empty_terms(max(size, row_count) + 2),
        shelf=empty_shelf(count + SPARE_SLOTS, MAX_CORNERS),
        bounds=np.zeros((5, 2, size)),
        queue=np.zeros((2, row_count + 1), np.intp),
        by_period=np.zeros((8, count + 1)),
        marks=np.zeros((8, max(count, MAX_CORNERS) + 1), np.intp),
        peaks=np.zeros((count, count)),
    )


def _joined(tables: list[Table]) -> Table:
    """numpy would compare the fields of every two tables."""
    return np.concatenate([table.view(np.uint8) for table in tables]).view(tables[0].dtype)


def load() -> Loop:
    from pyomo_telenet.blocks.kernels.thermal.commitment_loop import solve_units

    return solve_units


KERNEL = Kernel(
    "thermal unit", recognize, pack, load, weight=1.0, lifts_bound=True, heavy_work=2e-7
)
