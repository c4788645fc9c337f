"""Find the table in a grid of cells, as a CSV file or a sheet has it."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

from pyomo_telenet.network.tables.cells import Column, amount, optional, parse_row, text
from pyomo_telenet.network.tables.decorations import without_totals, without_units
from pyomo_telenet.network.tables.demand_matrix import counted_once, matrix_draft
from pyomo_telenet.network.tables.drafts import Draft, Findings, canonical, typed
from pyomo_telenet.network.tables.numbers import decimal_marks, is_either, local_number
from pyomo_telenet.network.tables.sizes import HEADER_WITHIN, MAX_CELLS, MAX_COLUMNS

KEY_AND_VALUE = dict.fromkeys(["key", "value"], optional(text))

# A row's number, and its cells. An empty cell is None, and no row has only those.
Line = tuple[int, Sequence[Any]]
Columns = Mapping[str, Column]


class Grid(NamedTuple):
    label: str
    lines: list[Line]
    separator: str = ""  # of a CSV file


def best_header(lines: Sequence[Line], names: Collection[str]) -> tuple[int, int]:
    """How many of the names the likeliest header has, and its place among the lines."""
    scores = [
        len({canonical(cell) for cell in cells[:MAX_COLUMNS] if isinstance(cell, str)} & {*names})
        for _, cells in lines[:HEADER_WITHIN]
    ]
    return (max(scores), scores.index(max(scores))) if scores else (0, 0)


def drafts_of(
    grids: Mapping[str, Grid], tables: Mapping[str, Columns], keyed: str, findings: Findings
) -> dict[str, Draft]:
    """The table `keyed` has a row for each column of a single record, which is its draft."""
    drafts, stations, is_matrix = {}, _every_name(grids.get("stations")), False
    for name, grid in grids.items():
        if name == "demands" and (matrix := matrix_draft(grid.label, grid.lines, stations)):
            drafts[name], is_matrix = matrix, True
            continue
        if not grid.lines and name not in (keyed, "kinds"):
            findings.faults.append(f"{grid.label}: it is empty. It needs at least a header.")
        columns = KEY_AND_VALUE if name == keyed else tables[name]
        draft = _draft(grid, columns, findings) if grid.lines else Draft(grid.label, [])
        drafts[name] = _as_record(draft, findings) if name == keyed else draft
    without_units(drafts, tables, findings)
    _add_number_readers(drafts, grids, tables, findings)
    for name in [name for name in drafts if name != keyed]:
        if name == "demands" and is_matrix:
            drafts[name] = counted_once(drafts[name], stations, findings)
        else:  # a plan's totals are for the reader, who may edit the rows
            checks = findings if keyed == "settings" else None
            drafts[name] = without_totals(drafts[name], tables[name], checks)
    return drafts


def value_of(grid: Grid | None, key: str) -> Any:
    """From a table of keys and values, before that is read."""
    if grid is None or not grid.lines:
        return None
    ((_, record),) = _as_record(_draft(grid, KEY_AND_VALUE, Findings()), Findings()).rows
    return next((value for own, value in record.items() if canonical(own) == key), None)


def _every_name(grid: Grid | None) -> set[str]:
    """Of the stations, before their table is read."""
    header = best_header(grid.lines, ["name"])[1] if grid else 0
    lines = grid.lines[header:] if grid else []
    places = [k for k, cell in enumerate(lines[0][1]) if canonical(cell) == "name"] if lines else []
    return {str(cells[k]) for _, cells in lines[1:] for k in places if k < len(cells)}


def _add_number_readers(
    drafts: dict[str, Draft],
    grids: Mapping[str, Grid],
    tables: Mapping[str, Columns],
    findings: Findings,
) -> None:
    marks = {name: decimal_marks(_numerals(drafts[name], tables[name])) for name in drafts}
    for name, grid in grids.items():
        alike = [marks[other] for other in grids if grids[other].separator == grid.separator]
        known, usual = marks[name] or set().union(*alike), "." * (grid.separator == ",")
        to_number = partial(local_number, marks=known, usual=usual)
        drafts[name] = drafts[name]._replace(to_number=to_number)
        sizes = {k: own for k, own in tables[name].items() if own.is_count or own.parse is amount}
        doubtful = filter(is_either, _numerals(drafts[name], sizes))
        for numeral in islice(doubtful, 0 if marks[name] or len(known) > 1 else 1):
            if known or numeral[-4] == usual:
                findings.guesses.append(_guess(grid.label, numeral, to_number(numeral), known))


def _guess(label: str, numeral: str, value: object, marks: set[str]) -> str:
    why = "as is usual in a file of commas"
    why = f"since the decimal mark in the other tables is {min(marks)!r}" if marks else why
    return (
        f"{label}: {numeral} is read as {value}, {why}. But it is ambiguous, like every such "
        f"number in this table: {numeral[-4]!r} may be a decimal mark or a thousands separator. "
        f"To be sure, write {numeral[:-4]}{numeral[-3:]} or {numeral}0."
    )


def _draft(grid: Grid, columns: Columns, findings: Findings) -> Draft:
    first = best_header(grid.lines, columns)[1]
    number, header = grid.lines[first]
    count = len(header) - header.count(None)
    if count > MAX_COLUMNS or count * len(grid.lines) > 2 * MAX_CELLS:
        limits = f"{MAX_COLUMNS} columns or {MAX_CELLS:,} cells"
        findings.faults.append(f"{grid.label}: it has more than the limit of {limits}.")
        return Draft(grid.label, [])
    names = _names(header, columns)
    for line, _ in [own for own in grid.lines[:first] if _is_data(own[1], names, columns)][:1]:
        findings.faults.append(
            f"{grid.label}, row {line}: it is above the header, in row {number}."
        )
    body, rows, empty = grid.lines[first + 1 :], [], dict.fromkeys(names.values())
    width = max(len(header), min((len(cells) for _, cells in body), default=0))
    for line, cells in body:
        filled = {place: cell for place, cell in enumerate(cells) if cell is not None}
        if grid.separator and (max(filled) >= len(header) or len(cells) > width):
            findings.faults.append(
                f"{grid.label}, row {line}: it has more cells than the header. "
                f"A name or a number with {grid.separator!r} in it needs quotes."
            )
            continue
        if not filled.keys() <= names.keys():
            findings.unknown[f"cells without a header in {grid.label}"] = None
        if own := {names[place]: cell for place, cell in filled.items() if place in names}:
            rows.append((line, empty | own))
    return Draft(grid.label, rows, header=(number, list(empty)))


def _names(header: Sequence[Any], columns: Columns) -> dict[int, str]:
    """By place, and all different. A second `x` stays a spelling of `x`, which is a fault."""
    names, counts = {}, Counter[str]()
    given = {place: str(cell) for place, cell in enumerate(header) if cell is not None}
    for place, name in given.items():
        earlier, counts[name] = counts[name], counts[name] + 1
        mark = " " * earlier if canonical(name) in columns else f" ({earlier + 1})"
        names[place] = name + (mark if earlier else "")
    return names


def _is_data(cells: Sequence[Any], names: Mapping[int, str], columns: Columns) -> bool:
    """As when a sheet has been sorted with its header. No title fills the required columns."""
    row = {canonical(name): cells[place] for place, name in names.items() if place < len(cells)}
    required = {name: column for name, column in columns.items() if column.is_required}
    to_number = partial(local_number, marks={"."})
    typed_row = {name: typed(row.get(name), own, to_number) for name, own in required.items()}
    parse_row(required, typed_row, faults := list[str]())
    return len(required) > 1 and not faults


def _as_record(draft: Draft, findings: Findings) -> Draft:
    names = {canonical(name): name for name in draft.header[1]} if draft.header else {}
    record: dict[str, Any] = {}
    if draft.header and not names.keys() >= {*KEY_AND_VALUE}:
        findings.faults.append(f"{draft.label}: it needs the columns 'key' and 'value'.")
        return Draft(draft.label, [(0, record)])
    others = [name for own, name in names.items() if own not in KEY_AND_VALUE]
    findings.unknown |= dict.fromkeys(f"column {name!r:.80} of {draft.label}" for name in others)
    for number, row in draft.rows:
        if (key := row[names["key"]]) is not None:
            if str(key) in record:
                findings.faults.append(f"{draft.label}, row {number}: {key!r} is given twice.")
            record[str(key)] = row[names["value"]]
    return Draft(draft.label, [(0, record)])


def _numerals(draft: Draft, columns: Columns) -> Iterable[str]:
    numeric = {name for name, column in columns.items() if column.is_number}
    keys = [key for key in draft.rows[0][1] if canonical(key) in numeric] if draft.rows else []
    return (row[key] for _, row in draft.rows for key in keys if isinstance(row[key], str))


def grid_rows(rows: Sequence[Mapping[str, Any]], first: Iterable[str]) -> list[list[Any]]:
    """The way back: a header that begins with the `first` names, and a line for each row."""
    names = list(dict.fromkeys([*first, *(name for row in rows for name in row)]))
    return [names, *([row.get(name) for name in names] for row in rows)]


def needs_guard(name: str) -> bool:
    """Whether a spreadsheet would run this text, or reading would trim it."""
    return name.lstrip("'")[:1] in tuple("=+-@") or name.lstrip("'") != name.lstrip("'").strip()
