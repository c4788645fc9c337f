"""The file format `telenet-plan/1`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pyomo_telenet.common.errors import PlanError
from pyomo_telenet.common.files import FilePath, json_by_rows, read_json, write_whole
from pyomo_telenet.network.cells import (
    Column,
    amount,
    coordinate,
    count,
    fault_list,
    optional,
    parse_row,
    text,
)
from pyomo_telenet.network.plan import Cables, Fibres, Modules, Plan, Route
from pyomo_telenet.network.schema import ENDS

FORMAT = "telenet-plan/1"


def _names(value: Any) -> tuple[str, ...]:
    if not (isinstance(value, list) and value and all(isinstance(name, str) for name in value)):
        raise ValueError("a list of names")
    return tuple(value)


_PURCHASE = {"count": Column(count), "unit_cost": optional(amount)}
_HEAD = {"network": optional(text), "cost": Column(amount), "lower_bound": optional(coordinate)}
_TABLES: dict[str, tuple[Any, dict[str, Column]]] = {
    "modules": (
        Modules,
        dict.fromkeys(["front", "station", "equipment"], Column(text)) | _PURCHASE,
    ),
    "cables": (Cables, ENDS | _PURCHASE),
    "fibres": (Fibres, {"front": Column(text), "path": Column(_names), "pairs": Column(count)}),
    "routes": (Route, ENDS | {"systems": Column(count), "fronts": Column(_names)}),
}
_FIELDS = {"from": "start", "to": "end"}  # where a key is no Python name


def read_plan(path: FilePath) -> Plan:
    """Read a `telenet-plan/1` file. Keys that this version does not know are kept.

    Raises:
        PlanError: with the file, and the table, row and key of each fault.
    """
    content = read_json(path, PlanError)
    found = content.get("format") if isinstance(content, dict) else None
    if found != FORMAT:
        raise PlanError(f"{path}: 'format' must be {FORMAT!r}, not {found!r:.60}.")
    faults: list[str] = []
    head = _fields("", _HEAD, _without(content, ["format", *_TABLES]), faults)
    tables: dict[str, list[dict[str, Any]]] = {}
    for name, (_, columns) in _TABLES.items():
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
    records: dict[str, Any] = {
        name: tuple(_TABLES[name][0](**row) for row in rows) for name, rows in tables.items()
    }
    return Plan(**head, **records)


def write_plan(plan: Plan, path: FilePath) -> None:
    if Path(path).suffix.lower() in (".xlsx", ".csv", ".html"):
        raise PlanError(f"{path}: a plan is written as JSON. Give it a name that ends in .json.")
    head = {"format": FORMAT, **_keys(plan, _HEAD), "lower_bound": plan.lower_bound}
    tables = {
        name: [_keys(row, columns) for row in getattr(plan, name)]
        for name, (_, columns) in _TABLES.items()
    }
    try:
        write_whole(path, json_by_rows(head | tables))
    except OSError as cause:
        raise PlanError(f"{path}: cannot be written: {cause.strerror}.") from cause


def _fields(
    place: str, columns: Mapping[str, Column], row: Mapping[str, Any], faults: list[str]
) -> dict[str, Any]:
    values = parse_row(columns, row, faults, place)
    return {_FIELDS.get(key, key): v for key, v in values.items()} | {
        "extra": _without(row, columns)
    }


def _keys(record: Any, columns: Mapping[str, Column]) -> dict[str, Any]:
    values = {key: getattr(record, _FIELDS.get(key, key)) for key in columns}
    return {key: value for key, value in values.items() if value is not None} | dict(record.extra)


def _without(row: Mapping[str, Any], keys: Any) -> dict[str, Any]:
    return {key: value for key, value in row.items() if key not in keys}
