"""Read and write a plan's file."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import networkx as nx

from pyomo_telenet.common.decoding import FilePath
from pyomo_telenet.common.errors import PlanError
from pyomo_telenet.common.files import json_by_rows, read_json, write_whole, writing
from pyomo_telenet.network.plan.checking import layout_for
from pyomo_telenet.network.plan.plan_schema import FIRST, HEAD, SECOND, TABLES, VERSIONS
from pyomo_telenet.network.plan.plan_workbook import read_plan_workbook, write_plan_workbook
from pyomo_telenet.network.plan.records import Cables, Fibres, Modules, Plan, Route
from pyomo_telenet.network.plan.summary import with_prices
from pyomo_telenet.network.tables import workbook
from pyomo_telenet.network.tables.cells import Column, fault_list, parse_row

_RECORDS: dict[str, Any] = {"modules": Modules, "cables": Cables, "fibres": Fibres, "routes": Route}
_FIELDS = {"from": "start", "to": "end"}  # where a key is no Python name


def read_plan(path: FilePath) -> Plan:
    """Read a plan. Keys that this version does not know are kept.

    Args:
        path: a JSON file or a workbook, as `Plan.write` makes them.

    Returns:
        A `Plan`, which is not yet checked against any network.

    Raises:
        PlanError: with the file, and the table, row and key of each fault.

    Example:
        >>> plan = tn.plan_network(graph, time_limit=10, start=tn.read_plan("plan.json"))
    """
    is_sheets = Path(path).suffix.lower() in workbook.SUFFIXES
    content, numbers = read_plan_workbook(path) if is_sheets else (read_json(path, PlanError), {})
    found = content.get("format") if isinstance(content, dict) else None
    if found not in (FIRST, SECOND):
        raise PlanError(f"{path}: 'format' must be {FIRST!r} or {SECOND!r}, not {found!r:.60}.")
    faults: list[str] = []
    head = _fields("", HEAD, _without(content, ["format", *TABLES]), faults)
    tables: dict[str, list[dict[str, Any]]] = {}
    for name, columns in VERSIONS[found].items():
        rows = content.get(name)
        if isinstance(rows, list) and all(isinstance(row, dict) for row in rows):
            numbered = enumerate(rows, 1)
            tables[name] = [
                _fields(f"{name}, row {n}: ", columns, row, faults) for n, row in numbered
            ]
        else:
            faults.append(f"{name!r} must be a list of objects.")
    if faults:
        raise PlanError(fault_list(path, faults))
    for name, own in numbers.items():
        tables[name] = [row | {"_row": n} for row, n in zip(tables[name], own, strict=True)]
    records: dict[str, Any] = {
        name: tuple(_RECORDS[name](**row) for row in rows) for name, rows in tables.items()
    }
    return Plan(**head, **records)


def is_workbook(path: FilePath) -> bool:
    """For writing. Raise PlanError if the name promises a third kind of file."""
    suffix = Path(path).suffix.lower()
    if suffix in (".csv", ".html", ".xls", ".xlsm", ".ods"):
        raise PlanError(f"{path}: a plan is written as JSON or a workbook. Use .json or .xlsx.")
    if suffix == ".xlsx":
        workbook.require_excel()
    return suffix == ".xlsx"


def content_of(plan: Plan) -> dict[str, Any]:
    """As its JSON file has it."""
    is_dated = any(row.year is not None for name in TABLES for row in getattr(plan, name))
    version = SECOND if is_dated or any(row.protection_path for row in plan.fibres) else FIRST
    content = {"format": version, **_keys(plan, HEAD), "lower_bound": plan.lower_bound}
    for name, columns in TABLES.items():
        content[name] = [_keys(row, columns) for row in getattr(plan, name)]
    return content


def write_plan(plan: Plan, path: FilePath, network: nx.Graph | None) -> None:
    content = content_of(plan)
    with writing(path, PlanError):
        if is_workbook(path):
            write_plan_workbook(with_prices(plan, layout_for(plan, network)), content, path)
        else:
            write_whole(path, json_by_rows(content))


def _fields(
    place: str, columns: Mapping[str, Column], row: Mapping[str, Any], faults: list[str]
) -> dict[str, Any]:
    values = parse_row(columns, row, faults, place)
    known = {_FIELDS.get(key, key): value for key, value in values.items()}
    return known | {"extra": _without(row, columns)}


def _keys(record: Any, columns: Mapping[str, Column]) -> dict[str, Any]:
    values = {key: getattr(record, _FIELDS.get(key, key)) for key in columns}
    return {key: value for key, value in values.items() if value is not None} | dict(record.extra)


def _without(row: Mapping[str, Any], keys: Any) -> dict[str, Any]:
    return {key: value for key, value in row.items() if key not in keys}
