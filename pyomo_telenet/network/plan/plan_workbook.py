"""A plan as a workbook for people, which can be read back."""

import re
from typing import Any

from pyomo_telenet.common.decoding import FilePath
from pyomo_telenet.common.errors import PlanError
from pyomo_telenet.network.plan import plan_sheets
from pyomo_telenet.network.plan.plan_schema import FIRST, HEAD, TABLES, VERSIONS
from pyomo_telenet.network.plan.records import Plan
from pyomo_telenet.network.plan.wording import natural
from pyomo_telenet.network.tables import workbook
from pyomo_telenet.network.tables.cells import Column, fault_list, text
from pyomo_telenet.network.tables.drafts import Draft, Findings, canonical, checked_rows
from pyomo_telenet.network.tables.grids import KEY_AND_VALUE, drafts_of, grid_rows, value_of
from pyomo_telenet.network.tables.validation import checked_record, note_missing

# A list has a column for each of its names, as no separator is safe.
_LISTS = {"path": "station", "protection_path": "protection", "fronts": "front"}
_FIRST = {
    "modules": ["station", "front", "equipment", "count", "unit_cost", "cost"],
    "cables": ["from", "to", "count", "unit_cost", "cost"],
    "fibres": ["front", "pairs"],
    "routes": ["from", "to", "systems"],
}
_SUMMARY = {"format": Column(text), **HEAD}
_DERIVED = re.compile(r"gap|cost|cost of .*|cost in money|why it stopped|note on prices")


def write_plan_workbook(plan: Plan, content: dict[str, Any], path: FilePath) -> None:
    """`content` is the plan as its JSON file has it."""
    summary = [[key, own] for key, own in content.items() if _is_flat(own) and key not in TABLES]
    sheets = {"summary": [list(KEY_AND_VALUE), *summary, *plan_sheets.summary_lines(plan)]}
    for name, first in _FIRST.items():
        rows = [_spread(row) for row in content[name]]
        if name == "modules":
            rows.sort(key=lambda row: natural(row["station"]))
        more = ["year"] * any("year" in row for row in rows)
        more += sorted(
            {key for row in rows for key in row if key.startswith("station ")}, key=natural
        )
        sheets[name] = grid_rows(rows, [*first, *more])
    sheets |= plan_sheets.derived_sheets(plan)
    for_people = {name: plan_sheets.for_people(lines, plan) for name, lines in sheets.items()}
    workbook.write_workbook(path, for_people, PlanError)


def _is_flat(value: Any) -> bool:
    return not isinstance(value, list | tuple | dict)


def _spread(row: dict[str, Any]) -> dict[str, Any]:
    cells = {key: value for key, value in row.items() if _is_flat(value)}
    for key, word in _LISTS.items():
        names = row[key] if isinstance(row.get(key), tuple) else ()
        cells |= {f"{word} {number}": name for number, name in enumerate(names, 1)}
    if "unit_cost" in row:
        cells["cost"] = row["count"] * row["unit_cost"]
    return cells


def read_plan_workbook(path: FilePath) -> tuple[dict[str, Any], dict[str, list[int]]]:
    """The plan as its JSON file would have it, and the numbers of each sheet's rows."""
    findings = Findings()
    grids, others = workbook.read_grids(path, ["summary", *TABLES], findings, PlanError)
    tables = VERSIONS.get(value_of(grids.get("summary"), "format"), VERSIONS[FIRST])
    drafts = drafts_of(grids, {"summary": _SUMMARY, **tables}, "summary", findings)
    note_missing(["summary", *tables], drafts, others, findings)
    content: dict[str, Any] = {}
    if "summary" in drafts:
        record = _without_derived(drafts["summary"].rows[0][1], _SUMMARY)
        head = checked_record(drafts["summary"]._replace(rows=[(0, record)]), _SUMMARY, findings)
        content = head.values | head.others
    for name in [name for name in tables if name in drafts]:
        rows = checked_rows(name, _gathered(drafts[name], tables[name]), tables[name], findings)
        content[name] = [row.values | row.others for row in rows]
    if findings.faults:
        raise PlanError(fault_list(path, findings.faults))
    return content, {name: [number for number, _ in drafts[name].rows] for name in tables}


def _without_derived(row: dict[str, Any], columns: Any) -> dict[str, Any]:
    return {k: v for k, v in row.items() if k in columns or not _DERIVED.fullmatch(k.casefold())}


def _gathered(draft: Draft, columns: dict[str, Column]) -> Draft:
    if draft.header is None:
        return draft
    lists = {
        key: _numbered(draft.header[1], word) for key, word in _LISTS.items() if key in columns
    }
    # One that has no columns is left out, so that its absence is reported once.
    lists = {key: parts for key, parts in lists.items() if parts or not draft.rows}
    spread = {name for parts in lists.values() for name in parts}

    def gathered(row: dict[str, Any]) -> dict[str, Any]:
        own = _without_derived({k: v for k, v in row.items() if k not in spread}, columns)
        for key, parts in lists.items():
            names = [row[name] for name in parts if row[name] is not None]
            own[key] = names if names or columns[key].is_required else None
        return own

    header = draft.header[0], list(gathered(dict.fromkeys(draft.header[1])))
    return draft._replace(rows=[(n, gathered(row)) for n, row in draft.rows], header=header)


def _numbered(header: list[str], word: str) -> list[str]:
    found = ((re.fullmatch(rf"{word}_(\d{{1,9}})", canonical(name)), name) for name in header)
    return [name for _, name in sorted((int(match[1]), name) for match, name in found if match)]
