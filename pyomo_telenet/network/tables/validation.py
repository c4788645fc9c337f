"""One check of a network's tables, from whichever kind of file, that reports all faults at once."""

import logging
from collections.abc import Iterable, Iterator, Mapping

from pyomo_telenet.common.errors import NetworkError, near_match
from pyomo_telenet.network.tables import schema
from pyomo_telenet.network.tables.between_rows import Tables, faults_between_rows, pair_of, respell
from pyomo_telenet.network.tables.cells import Column, fault_list
from pyomo_telenet.network.tables.drafts import (
    Checked,
    Draft,
    Findings,
    checked_row,
    checked_rows,
    match_names,
)
from pyomo_telenet.network.tables.schema import FIRST, SECOND, Content, Version
from pyomo_telenet.network.tables.sizes import max_rows

logger = logging.getLogger(__name__)

MAX_UNKNOWN = 20
_UPGRADE = f"change the setting 'format' to {SECOND.format!r}"
_NO_FRONTS = " `telenet convert NETWORK OUTPUT --reach 2` makes candidate fronts from the ducts."


def version_of(path: object, declared: object) -> Version:
    if (version := schema.VERSIONS.get(str(declared).strip().casefold())) is None:
        known = " or ".join(map(repr, schema.VERSIONS))
        raise NetworkError(f"{path}: 'format' must be {known}, not {declared!r:.60}.")
    return version


def findings_for(version: Version) -> Findings:
    return Findings(schema.ADDED if version is FIRST else {})


def validated(
    path: object,
    version: Version,
    drafts: Mapping[str, Draft],
    others: Iterable[str],
    findings: Findings,
) -> Content:
    """`others` names the file's other tables. Unknown columns are kept, with a warning."""
    record = drafts.get("settings", Draft("settings", [(0, {})]))
    _, settings, own_settings = checked_record(record, version.head, findings)
    _note_tables(version, drafts, others, findings)
    for name in [name for name in drafts if len(drafts[name].rows) > max_rows(name)]:
        raise NetworkError(f"{path}: {name} has more than the limit of {max_rows(name):,} rows.")
    tables = {
        name: checked_rows(name, drafts[name], columns, findings)
        for name, columns in version.tables.items()
        if name in drafts
    }
    respell(tables)
    # A cell that cannot be read looks empty to the checks between rows.
    between = faults_between_rows(tables, settings)
    findings.faults += [
        each for each in between if each.partition(" is ")[0] not in findings.unread
    ]
    if findings.faults:
        needs_second = findings.later or any("must be one of" in each for each in findings.faults)
        advice = f"\nFor equipment and kinds of your own, {_UPGRADE}."
        raise NetworkError(
            fault_list(path, findings.faults) + advice * bool(version is FIRST and needs_second)
        )
    for remark in _remarks(tables, findings):
        logger.warning("%s: %s", path, remark)
    if version is SECOND and findings.currency:
        settings.setdefault("currency", findings.currency)
    own_settings = {key: own for key, own in own_settings.items() if key not in version.tables}
    rows = {name: [row.values | row.others for row in own] for name, own in tables.items()}
    content = {"format": None} | settings | own_settings | {"format": version.format} | rows
    return content if version is FIRST else schema.in_lowest_version(content)


def note_missing(
    wanted: Iterable[str], drafts: Mapping[str, Draft], others: Iterable[str], findings: Findings
) -> list[str]:
    """Return the other names, but for those that are misspellings."""
    rest = list(others)
    for name in [name for name in wanted if name not in drafts]:
        alike = next((other for other in rest[:1000] if near_match(other[:80], [name])), None)
        hint = (
            _NO_FRONTS * (name == "fronts") if alike is None else f" Is {alike!r} meant to be it?"
        )
        findings.faults.append(f"the table {name!r} is missing.{hint}")
        rest = [other for other in rest if other != alike]
    return rest


def checked_record(draft: Draft, columns: Mapping[str, Column], findings: Findings) -> Checked:
    """Of a draft that holds a file's settings."""
    record, place = draft.rows[0][1], f"{draft.label}: " if draft.label else ""
    known, rest = match_names(record, columns, "", place, findings)
    return checked_row(record, known, rest, draft.to_number, draft.label, findings)


def _note_tables(
    version: Version, drafts: Mapping[str, Draft], others: Iterable[str], findings: Findings
) -> None:
    others = note_missing(FIRST.tables, drafts, others, findings)
    if "settings" not in drafts:
        hints = ((name, near_match(name, ["settings"])) for name in others)
        findings.faults += [f"the table {name!r} is unknown.{hint}" for name, hint in hints if hint]
    for name in others:
        is_later = name.casefold() in SECOND.tables.keys() - version.tables
        (findings.later if is_later else findings.unknown)[f"table {name!r:.60}"] = None


def _remarks(tables: Tables, findings: Findings) -> Iterator[str]:
    yield from findings.guesses
    if findings.later:
        yield (
            f"these play no part in a file of {FIRST.format!r}: {_listed(findings.later)}. "
            f"To make them count, {_UPGRADE}."
        )
    if findings.unknown:
        yield f"these are unknown, and play no part in a plan: {_listed(findings.unknown)}."
    yield from _idle_stations(tables)
    if _lists_both_ways(tables["demands"]):
        yield (
            "demands: every pair is listed both ways with the same systems, and the rows add up, "
            "so each counts twice. A system carries both directions: if once is meant, keep one "
            "row for each pair."
        )


def _listed(found: Iterable[str]) -> str:
    names = list(found)
    more = [f"and {len(names) - MAX_UNKNOWN} more"] * (len(names) > MAX_UNKNOWN)
    return ", ".join(names[:MAX_UNKNOWN] + more)


def _idle_stations(tables: Tables) -> Iterator[str]:
    """A total or a remark below the stations reads as one more."""
    rows = (row.values for name in ("ducts", "fronts", "demands") for row in tables[name])
    used = {row[end] for row in rows for end in ("from", "to")}
    if idle := [row.place for row in tables["stations"] if row.values["name"] not in used]:
        more = f", nor {len(idle) - 1} more" * (len(idle) > 1)
        yield f"{idle[0]}: no duct, front or demand has this station{more}."


def _lists_both_ways(demands: list[Checked]) -> bool:
    balance: dict[object, int] = {}
    for _, row, _ in demands:
        key, sign = (pair_of(row), row.get("year")), 1 if row["from"] < row["to"] else -1
        balance[key] = balance.get(key, 0) + sign * row["systems"]
    return any(row.values["systems"] for row in demands) and not any(balance.values())
