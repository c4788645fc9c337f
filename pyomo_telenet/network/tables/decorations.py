"""Take off what people add to a table: units, currency signs, dashes for nothing, and totals."""

import math
import re
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

from pyomo_telenet.network.tables import cells
from pyomo_telenet.network.tables.cells import Column
from pyomo_telenet.network.tables.drafts import Draft, Findings, Row, canonical, typed

Columns = Mapping[str, Column]

_CODES = "USD|EUR|GBP|BRL|JPY|CNY|INR|CHF|CAD|AUD|NZD|MXN|ARS|CLP|COP|ZAR|SEK|NOK|DKK|PLN|CZK|KRW"
_CURRENCY = rf"(?:R|US|U|A|AU|C|CA|NZ|HK|S|MX)?\$|[¢-¥₠-₿]|{_CODES}|zł|Kč|kr\.?|Rs\.?"
_PRICE = re.compile(rf"({_CURRENCY})\s*(\d.*)|(.*\d)\s*({_CURRENCY})")
_SAME_CURRENCY = {"R$": "BRL", "US$": "USD", "U$": "USD", "€": "EUR", "£": "GBP", "₹": "INR"}
_WITH_UNIT = re.compile(r"(.+?)\s*(?:\((.+)\)|\[(.+)\]|,\s+(.+)|\s+in\s+(.+))\s*", re.DOTALL)
_SCALE = re.compile(
    r"(?i:\b(k|m|mm|mi|mil|bn|thousands?|millions?|milh\w+|km|x? ?1?[.,']?000s?)\b)|\b[kM][A-Z$]"
)
_BIT_RATE = re.compile(r"[kmgt](bit|bps|b/s)|erl|channel", re.IGNORECASE)
_DASHES = {"-", "--", "\u2013", "\u2014", "\u2212"}
_TOTAL = re.compile(r"((grand|sub)_?)?(totals?|totais|sum|soma|suma|summe)(_geral|_general)?:?")
_ALIASES = {"lat": "latitude", "lon": "longitude", "lng": "longitude", "long": "longitude"}


def without_units(drafts: dict[str, Draft], tables: Mapping[str, Columns], found: Findings) -> None:
    """Numbers are left as bare text. The currency goes to the findings, if all prices agree."""
    money = _Money(found)
    for name in [name for name in drafts if name in tables and name != "settings"]:
        draft, columns = drafts[name], tables[name]
        if draft.header is not None:
            draft = draft._replace(rows=[each for each in draft.rows if not _is_nothing(each[1])])
            draft = _without_unit_row(_with_bare_names(draft, columns, money), columns, money)
        drafts[name] = draft._replace(rows=_bare_cells(draft, columns, money))
    money.settle()


def without_totals(draft: Draft, columns: Columns, findings: Findings | None) -> Draft:
    """Each must add up the rows above it, or those since the last, if there are findings."""
    if draft.header is None or draft.to_number is None:
        return draft
    known = {key: columns[name] for key in draft.header[1] if (name := canonical(key)) in columns}
    names = [key for key, column in known.items() if column.is_required and not column.is_number]
    numbers = {key: column for key, column in known.items() if column.is_number}
    has_amounts = findings and any(column.is_required for column in numbers.values())
    if len(names) < (1 if has_amounts else 2):
        return draft  # a station, or a plan's front, may be called Total
    rows, since = list[tuple[int, Row]](), 0
    for number, row in draft.rows:
        if not _is_total(row, names):
            rows.append((number, row))
            continue
        for key, column in numbers.items() if findings else ():
            stated, *terms = (typed(r[key], column, draft.to_number) for _, r in [(0, row), *rows])
            sums = _sum(terms), _sum(terms[since:])
            is_wrong = not any(math.isclose(_sum([stated]), each, rel_tol=1e-6) for each in sums)
            if findings and isinstance(stated, int | float) and is_wrong:
                findings.faults.append(
                    f"{draft.label}, row {number}: {key!r} has a total of {stated:.10g}, but the "
                    f"rows above it add up to {sums[0]:.10g}. Mend that, or delete the total."
                )
        since = len(rows)
    return draft._replace(rows=rows)


def is_total_label(cell: object) -> bool:
    return isinstance(cell, str) and len(cell) < 20 and bool(_TOTAL.fullmatch(canonical(cell)))


def is_dash(cell: object) -> bool:
    return isinstance(cell, str) and cell in _DASHES


def _is_nothing(row: Row) -> bool:
    return all(cell is None or is_dash(cell) for cell in row.values())


def _is_total(row: Row, names: list[str]) -> bool:
    given = [row[key] for key in names if row[key] is not None and not is_dash(row[key])]
    if not given:
        return any(map(is_total_label, row.values()))
    return len(given) == 1 and is_total_label(given[0])


def _sum(values: list[Any]) -> float:
    return math.fsum(value for value in values if isinstance(value, int | float))


class _Money:
    """The currencies and the scales that a file's prices are said to be in, each with its place."""

    def __init__(self, findings: Findings) -> None:
        self.findings = findings
        self._signs: dict[str, tuple[str, str]] = {}
        self._scales: dict[str, tuple[str, str]] = {}  # by column

    def note_sign(self, sign: str, place: str) -> None:
        self._signs.setdefault(_SAME_CURRENCY.get(sign, sign), (sign, place))

    def note_unit(self, name: str, column: Column, unit: str, place: str) -> None:
        if column.parse is cells.amount:
            if _SCALE.search(unit) or name not in self._scales:
                self._scales[name] = (unit if _SCALE.search(unit) else ""), f"{place}: {name!r}"
            if sign := re.search(_CURRENCY, unit):
                self.note_sign(sign[0], f"{place}: {name!r}")
        elif column.is_count and _BIT_RATE.match(unit):
            self.findings.faults.append(
                f"{place}: {name!r} is said to be in {unit!r:.40}, but must count whole systems. "
                "Divide it by the size of one system, and round up."
            )

    def settle(self) -> None:
        signs = [own for code, own in self._signs.items() if code != "$"] or [*self._signs.values()]
        scales = sorted(self._scales.values(), reverse=True)
        if len(signs) > 1:
            (first, here), (second, there) = signs[:2]
            self.findings.faults.append(
                f"{there} is in {second}, but {here} is in {first}. Use one currency."
            )
        elif scales and scales[0][0].casefold() != scales[-1][0].casefold():
            (unit, here), (_, there) = scales[0], scales[-1]
            self.findings.faults.append(
                f"{here} is in {unit!r:.40}, but {there} is not. Give the whole price of one "
                "module and of one cable, in the same unit."
            )
        else:
            self.findings.currency = (scales and scales[0][0]) or (signs[0][0] if signs else None)


def _with_bare_names(draft: Draft, columns: Columns, money: _Money) -> Draft:
    """`Cost (R$)` is `cost`, unless another column is."""
    assert draft.header is not None
    number, header = draft.header
    place, taken, renamed = f"{draft.label}, row {number}", set(map(canonical, header)), {}
    for key in header:
        match = None if canonical(key) in columns else _WITH_UNIT.fullmatch(key[:200])
        name = canonical(match[1] if match else key)
        if canonical(key) not in columns:
            name = _ALIASES.get(name, name)
            if name in taken or name not in columns:
                continue
            renamed[key] = name
            taken.add(name)
        if name in columns:
            unit = next(filter(None, match.groups()[1:])) if match else ""
            money.note_unit(name, columns[name], unit.strip(), place)
    if not renamed:
        return draft
    rows = [(n, {renamed.get(key, key): own for key, own in row.items()}) for n, row in draft.rows]
    return draft._replace(rows=rows, header=(number, [renamed.get(key, key) for key in header]))


def _without_unit_row(draft: Draft, columns: Columns, money: _Money) -> Draft:
    """It is the first, names nothing, and has words in place of numbers."""
    if not draft.rows:
        return draft
    number, row = draft.rows[0]
    given = {canonical(k): v for k, v in row.items() if v is not None and not is_dash(v)}
    known = {name: value for name, value in given.items() if name in columns}
    units = {name: value for name, value in known.items() if columns[name].is_number}
    is_named = any(
        not re.fullmatch(r"[(\[].*[)\]]|text|name|units?:?", str(value), re.IGNORECASE)
        for name, value in known.items()
        if name not in units
    )
    has_words = all(
        isinstance(unit, str) and re.search(r"[^\d\s.,+-]", unit) and not _PRICE.fullmatch(unit)
        for unit in units.values()
    )
    if is_named or not (units and has_words):
        return draft
    for name, unit in units.items():
        money.note_unit(name, columns[name], unit.strip("()[]"), f"{draft.label}, row {number}")
    return draft._replace(rows=draft.rows[1:])


def _bare_cells(draft: Draft, columns: Columns, money: _Money) -> list[tuple[int, Any]]:
    name_of: Callable[[str], str] = cache(canonical)
    rows, limits = [], dict[str, int]()
    for number, row in draft.rows:
        bare: Row = {}
        for key, value in row.items() if isinstance(row, dict) else ():
            if not isinstance(value, str) or (column := columns.get(name_of(key))) is None:
                continue
            if value in _DASHES and (column.is_number or column.parse is cells.flag):
                bare[key] = 0 if name_of(key) == "systems" else None
                if name_of(key).startswith("max_"):
                    limits.setdefault(key, number)
            elif column.parse is cells.amount and (price := _PRICE.fullmatch(value.strip()[:99])):
                money.note_sign(price[1] or price[4], f"{draft.label}, row {number}: {key!r}")
                bare[key] = price[2] or price[3]
        rows.append((number, row | bare if bare else row))
    money.findings.guesses += [
        f"{draft.label}, row {number}: the dash in {key!r} is read as no limit. For none, write 0."
        for key, number in limits.items()
    ]
    return rows
