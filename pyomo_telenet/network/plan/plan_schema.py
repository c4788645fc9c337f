"""The keys and the four tables of a plan's file, in each version of its format."""

import unicodedata
from typing import Any

from pyomo_telenet.network.tables.cells import Column, amount, coordinate, count, optional, text

FIRST, SECOND = "telenet-plan/1", "telenet-plan/2"


def _name(value: Any) -> str:
    return unicodedata.normalize("NFC", text(value))  # as a network's names are


def _names(value: Any) -> tuple[str, ...]:
    is_list = isinstance(value, list | tuple) and value
    if not (is_list and all(isinstance(name, str) for name in value)):
        raise ValueError("a list of names")
    return tuple(map(_name, value))


_ENDS = dict.fromkeys(["from", "to"], Column(_name))
_PURCHASE = {"count": Column(count), "unit_cost": optional(amount)}

HEAD = {"network": optional(text), "cost": Column(amount), "lower_bound": optional(coordinate)}
_FIRST_TABLES = {
    "modules": dict.fromkeys(["front", "station", "equipment"], Column(_name)) | _PURCHASE,
    "cables": _ENDS | _PURCHASE,
    "fibres": {"front": Column(_name), "path": Column(_names), "pairs": Column(count)},
    "routes": _ENDS | {"systems": Column(count), "fronts": Column(_names)},
}
TABLES = {name: columns | {"year": optional(count)} for name, columns in _FIRST_TABLES.items()}
TABLES["fibres"]["protection_path"] = optional(_names)
VERSIONS = {FIRST: _FIRST_TABLES, SECOND: TABLES}
