"""Find the table in a grid of cells, as a CSV file or a sheet has it."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

from pyomo_telenet.network.cells import Column
from pyomo_telenet.network.files.drafts import Draft, Findings, canonical
from pyomo_telenet.network.files.numbers import decimal_marks, local_number

HEADER_WITHIN = 30  # rows that are not empty
MOST_COLUMNS = 500
KEY_AND_VALUE = "key", "value"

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
        len({canonical(cell) for cell in cells[:MOST_COLUMNS] if isinstance(cell, str)} & {*names})
        for _, cells in lines[:HEADER_WITHIN]
    ]
    return (max(scores), scores.index(max(scores))) if scores else (0, 0)


def drafts_of(
    grids: Mapping[str, Grid], tables: Mapping[str, Columns], keyed: str, findings: Findings
) -> dict[str, Draft]:
    """The table `keyed` has a row for each column of a single record, which is its draft."""
    drafts = {}
    for name, grid in grids.items():
        draft = _draft(grid, KEY_AND_VALUE if name == keyed else tables[name], findings)
        drafts[name] = _as_record(draft, findings) if name == keyed else draft
    marks = {name: decimal_marks(_numerals(drafts[name], tables[name])) for name in drafts}
    for name, grid in grids.items():
        alike = [marks[other] for other in grids if grids[other].separator == grid.separator]
        known, usual = marks[name] or set().union(*alike), "." * (grid.separator == ",")
        drafts[name] = drafts[name]._replace(
            to_number=partial(local_number, marks=known, usual=usual)
        )
    return drafts


def _draft(grid: Grid, wanted: Collection[str], findings: Findings) -> Draft:
    if not grid.lines:
        return Draft(grid.label, [])
    first = best_header(grid.lines, wanted)[1]
    number, header = grid.lines[first]
    names = {place: str(cell) for place, cell in enumerate(header) if cell is not None}
    if len(names) > MOST_COLUMNS:
        findings.faults.append(f"{grid.label}: it has more than {MOST_COLUMNS} columns.")
        return Draft(grid.label, [])
    for name, count in Counter(names.values()).items():
        if count > 1 and canonical(name) in wanted:
            findings.faults.append(f"{grid.label}, row {number}: {name!r} is given twice.")
    rows, empty = [], dict.fromkeys(names.values())
    for line, cells in grid.lines[first + 1 :]:
        filled = {place: cell for place, cell in enumerate(cells) if cell is not None}
        if grid.separator and max(filled) >= len(header):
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


def _as_record(draft: Draft, findings: Findings) -> Draft:
    names = {canonical(name): name for name in draft.header[1]} if draft.header else {}
    record: dict[str, Any] = {}
    if draft.header and not names.keys() >= {*KEY_AND_VALUE}:
        findings.faults.append(f"{draft.label}: it needs the columns 'key' and 'value'.")
        return Draft(draft.label, [(0, record)])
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


def needs_guard(text: str) -> bool:
    """Whether a spreadsheet would run this text, or reading would trim it."""
    return text.lstrip("'")[:1] in tuple("=+-@") or text.lstrip("'") != text.lstrip("'").strip()
