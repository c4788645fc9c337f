"""Demands as a matrix with the stations along both edges, or as such a matrix listed by cell."""

from collections.abc import Collection, Sequence
from typing import Any

from pyomo_telenet.network.tables import cells
from pyomo_telenet.network.tables.cells import Column
from pyomo_telenet.network.tables.decorations import is_dash, is_total_label
from pyomo_telenet.network.tables.drafts import Draft, Findings, Row, canonical, typed
from pyomo_telenet.network.tables.sizes import HEADER_WITHIN, MAX_COLUMNS

HEADER = ["from", "to", "systems"]
MAX_UNEVEN = 5
_SYSTEMS = Column(cells.count)

Line = tuple[int, Sequence[Any]]


def matrix_draft(label: str, lines: Sequence[Line], stations: Collection[str]) -> Draft | None:
    """A row for each cell. None unless one of the first lines is mostly the stations' names."""
    for _, header in lines[:HEADER_WITHIN]:
        if len({canonical(cell) for cell in header[:MAX_COLUMNS]} & {*HEADER}) > 1:
            return None
    for first, (number, header) in enumerate(lines[:HEADER_WITHIN]):
        body = lines[first + 1 :]
        edge = min((_first_filled(own) for _, own in body), default=len(header))
        names = {k: _name(cell) for k, cell in enumerate(header) if k > edge and cell is not None}
        known = sum(name in stations for name in names.values())
        if 2 * known > len(names):
            rows = [
                (line, dict(zip(HEADER, (own[edge], names.get(place), cell), strict=True)))
                for line, own in body
                for place, cell in enumerate(own)
                if place > edge and cell is not None and not is_dash(cell)
            ]
            return Draft(label, rows, header=(number, HEADER))
    return None


def counted_once(draft: Draft, stations: Collection[str], findings: Findings) -> Draft:
    """Of a matrix: one triangle, or two that agree. Totals along its edges must add up."""
    cell_rows, amounts = [], dict[tuple[str, str], Any]()
    totals: list[tuple[int, tuple[str, str], Any]] = []
    for number, row in draft.rows:
        ends, systems = (_name(row["from"]), _name(row["to"])), _systems(row, draft)
        if any(is_total_label(end) and end not in stations for end in ends):
            totals.append((number, ends, systems))
        elif systems != 0 and not (ends[0] == ends[1] and str(systems).casefold() == "x"):
            if ends in amounts:
                where = f"{draft.label}, row {number}: the cell from {ends[0]!r} to {ends[1]!r}"
                findings.faults.append(f"{where} is in the matrix twice.")
            cell_rows.append((number, ends, row))
            amounts[ends] = systems
    _check_totals(draft.label, totals, amounts, findings)
    if not any(ends[::-1] in amounts for ends in amounts if ends[0] != ends[1]):
        return draft._replace(rows=[(number, row) for number, _, row in cell_rows])
    rows, seen, uneven = [], set[frozenset[str]](), 0
    for number, ends, row in cell_rows:
        there, back = amounts[ends], amounts.get(ends[::-1], 0)
        is_number = all(isinstance(each, int | float) for each in (there, back))
        if frozenset(ends) in seen and is_number:
            continue
        seen.add(frozenset(ends))
        rows.append((number, row))
        if is_number and there != back and (uneven := uneven + 1) <= MAX_UNEVEN:
            findings.faults.append(
                f"{draft.label}, row {number}, column {ends[1]!r}: the matrix is uneven: "
                f"{ends[0]!r} to {ends[1]!r} is {there:g}, and the way back is {back:g}. A system "
                f"carries both directions, so write {max(there, back):g} in both cells if they "
                f"share systems, or {there + back:g} if they add up. Or fill in one triangle alone."
            )
    return draft._replace(rows=rows)


def without_empty_cells(draft: Draft, findings: Findings) -> Draft:
    """A zero on the diagonal is nothing. It shows a listed matrix, whose blanks are nothing too."""
    named = [(n, row, _by_name(row)) for n, row in draft.rows]
    diagonal = {n for n, _, own in named if _is_empty_diagonal(own, draft)}
    if not diagonal:
        return draft
    blanks = [n for n, _, own in named if own and own["systems"] is None and n not in diagonal]
    if blanks:
        more = f", as in {len(blanks) - 1} more rows" * (len(blanks) > 1)
        guess = f"{draft.label}, row {blanks[0]}: the empty 'systems' is read as no demand{more}."
        findings.guesses.append(guess)
    left_out = diagonal.union(blanks)
    return draft._replace(rows=[(n, row) for n, row, _ in named if n not in left_out])


def _by_name(row: Any) -> Row | None:
    if not isinstance(row, dict):
        return None
    own = row if "systems" in row and "to" in row else {canonical(k): v for k, v in row.items()}
    return own if own.keys() >= {*HEADER} and None not in (own["from"], own["to"]) else None


def _is_empty_diagonal(row: Row | None, draft: Draft) -> bool:
    return row is not None and row["from"] == row["to"] and _systems(row, draft) in (0, None)


def _systems(row: Row, draft: Draft) -> Any:
    return typed(row["systems"], _SYSTEMS, draft.to_number)


def _name(cell: object) -> str:
    return str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)


def _first_filled(line: Sequence[Any]) -> int:
    return next(place for place, cell in enumerate(line) if cell is not None)


def _check_totals(
    label: str,
    totals: list[tuple[int, tuple[str, str], Any]],
    amounts: dict[tuple[str, str], Any],
    findings: Findings,
) -> None:
    sums: dict[tuple[str | None, str | None], float] = {}
    for (start, end), systems in amounts.items() if totals else ():
        for key in (start, None), (None, end), (None, None):
            sums[key] = sums.get(key, 0) + (systems if isinstance(systems, int | float) else 0)
    for number, ends, stated in totals:
        row, column = (None if is_total_label(each) else each for each in ends)
        if isinstance(stated, int | float) and stated != (found := sums.get((row, column), 0)):
            findings.faults.append(
                f"{label}, row {number}, column {ends[1]!r}: the total is {stated:g}, but its "
                f"cells add up to {found:g}. Mend that, or delete the total."
            )
