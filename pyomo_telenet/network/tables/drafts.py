"""A table as a reader has found it, before anything in it is checked."""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any, NamedTuple

from pyomo_telenet.common.errors import near_match
from pyomo_telenet.network.tables.cells import Column, parse_row, rate
from pyomo_telenet.network.tables.numbers import local_number, plain_number

Row = dict[str, Any]


class Text(str):
    """Its file says that it is no number, by quotes or by the kind of its cell."""


class Padded(int):
    """A number whose format shows it as `007`."""

    width: int

    def __str__(self) -> str:
        return f"{int(self):0{self.width}}"


class Draft(NamedTuple):
    label: str  # in messages: the table's name, or its file's
    rows: list[tuple[int, Any]]  # each with the number that its author sees
    to_number: Callable[[str], Any] | None = None  # None where the format tells numbers from text
    header: tuple[int, list[str]] | None = None  # of a sheet: its row, and its names


class Findings:
    """All that is wrong with one file, and the names in it that mean nothing here."""

    def __init__(self, later_columns: Mapping[str, Collection[str]] | None = None) -> None:
        self.later_columns = later_columns or {}  # by table: those of a later version
        self.later: dict[str, None] = {}
        self.currency: str | None = None
        self.faults: list[str] = []
        self.unread: set[str] = set()  # cells, as faults name them
        self.guesses: list[str] = []
        self.unknown: dict[str, None] = {}


class Checked(NamedTuple):
    place: str  # as in "ducts, row 2 ('A' to 'B')"
    values: Row  # the known columns that are given and sound
    others: Row


def canonical(name: object) -> str:
    """`Spare MUX2/8` is `spare_mux2_8`."""
    folded = unicodedata.normalize("NFKC", str(name)).casefold()
    return re.sub(r"[\s\u200b\ufeff_/-]+", "_", folded).strip("_")


def checked_rows(
    table: str, draft: Draft, columns: Mapping[str, Column], findings: Findings
) -> list[Checked]:
    """A fault in the names of the columns is reported once."""
    namings: dict[tuple[str, ...], tuple[dict[str, str], Mapping[str, Column]]] = {}
    if draft.header is not None:
        number, names = draft.header
        place = f"{draft.label}, row {number}: "
        known, rest = match_names(names, columns, table, place, findings)
        absent = [k for k, own in rest.items() if own.is_required and k not in known.values()]
        findings.faults += [f"{place}the column {name!r} is missing." for name in absent]
        namings[tuple(names)] = known, {k: own for k, own in rest.items() if k not in absent}
    checked = []
    for number, row in draft.rows:
        place = f"{draft.label}, row {number}"
        if not isinstance(row, dict):
            findings.faults.append(f"{place}: must be an object, not {row!r:.40}.")
            continue
        if (keys := tuple(row)) not in namings:
            namings[keys] = match_names(keys, columns, table, f"{place}: ", findings)
        checked.append(checked_row(row, *namings[keys], draft.to_number, place, findings))
    return checked


def checked_row(
    row: Row,
    known: Mapping[str, str],
    columns: Mapping[str, Column],
    to_number: Callable[[str], Any] | None,
    place: str,
    findings: Findings,
) -> Checked:
    given = {name: typed(row[key], columns[name], to_number) for key, name in known.items()}
    place += _identity(given) if place else ""
    parsed = parse_row(columns, given, findings.faults, f"{place}: " if place else "")
    if len(parsed) < len(columns):
        findings.unread |= {f"{place}: {name!r}" for name in columns if name not in parsed}
    values = {name: value for name, value in parsed.items() if given.get(name) is not None}
    others = {key: value for key, value in row.items() if key not in known}
    if to_number is not None:
        others = {key: _own_kind(value) for key, value in others.items() if value is not None}
    return Checked(place, values, others)


def match_names(
    names: Iterable[str], columns: Mapping[str, Column], table: str, place: str, findings: Findings
) -> tuple[dict[str, str], Mapping[str, Column]]:
    """Return the column that each known name stands for, and the columns left to check.

    A name near one that is absent is a misspelling, which a default would hide.
    """
    spelt = {name: canonical(name) for name in names}
    known = {name: own for name, own in spelt.items() if own in columns}
    taken, rest = list(known.values()), dict(columns)
    repeated = dict.fromkeys(own for own in taken if taken.count(own) > 1)
    findings.faults += [f"{place}{own!r} is given twice." for own in repeated]
    for name in [name for name in spelt if name not in known]:
        is_worth_a_look = len(findings.faults) + len(findings.unknown) < 1000
        absent = [own for own in rest if own not in taken and is_worth_a_look]
        what = f"column {name!r:.80} of {table}" if table else f"key {name!r:.80}"
        if spelt[name] in findings.later_columns.get(table, ()) or (
            not table and spelt[name] in findings.later_columns
        ):
            findings.later[what] = None
        elif hint := near_match(spelt[name][:80], absent):
            findings.faults.append(f"{place}{name!r:.80} is unknown.{hint}")
            del rest[hint.split("'")[1]]
        else:
            findings.unknown[what] = None
    return known, rest


def typed(value: Any, column: Column, to_number: Callable[[str], Any] | None) -> Any:
    if isinstance(value, list):
        return [typed(each, column, to_number) for each in value]
    if isinstance(value, str):
        if column.parse is rate and value.endswith("%"):
            percent = local_number(value[:-1].strip(), set())
            return percent / 100 if isinstance(percent, int | float) else value
        if column.is_number:
            return local_number(value, set()) if to_number is None else to_number(str(value))
        return column.spelling(unicodedata.normalize("NFC", str(value)))
    if to_number is None or not isinstance(value, int | float):
        return value
    if column.is_count and isinstance(value, float):
        return float(f"{value:.15g}")  # as a spreadsheet shows 1.1 * 50
    return value if column.is_number else str(value).removesuffix(".0")  # a name, such as 12


def _own_kind(value: Any) -> Any:
    """In a column of the user's own, text is a number only if that is written the same way."""
    if isinstance(value, list):
        return list(map(_own_kind, value))
    if isinstance(value, dict):
        return {key: _own_kind(each) for key, each in value.items()}
    if isinstance(value, Text | Padded):
        return str(value)
    if not isinstance(value, str):
        return value
    own = {"true": True, "false": False}.get(value, plain_number(value))
    return own if str(own).lower() == value.replace(".0e", "e") else value


def _identity(row: Row) -> str:
    names = [row["name"]] if row.get("name") else [row.get("from"), row.get("to")]
    is_named = all(isinstance(name, str) for name in names)
    return f" ({' to '.join(f'{name!r:.60}' for name in names)})" if is_named else ""
