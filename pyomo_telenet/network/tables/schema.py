"""The settings and tables of a network file, in each version of its format."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from pyomo_telenet.network.tables import cells
from pyomo_telenet.network.tables.cells import Column, OneOf
from pyomo_telenet.network.tables.equipment import (
    EQUIPMENT,
    FIBRES,
    KINDS,
    OWN_SPARE_COLUMNS,
    SPARE_COLUMNS,
)

FIBRE_WEIGHT = 0.01
MADE_UP = "made_up_prices"

# What a network's JSON file holds: the settings, and each table as a list of rows.
Content = dict[str, Any]


class Version(NamedTuple):
    format: str
    settings: dict[str, Column]
    tables: dict[str, dict[str, Column]]

    @property
    def head(self) -> dict[str, Column]:
        return {"format": cells.optional(cells.text), **self.settings}


def _spares(columns: tuple[str, ...]) -> dict[str, Column]:
    at_both = {column: cells.optional(cells.count, 0) for column in columns}
    return at_both | {f"{column}_to": cells.optional(cells.count) for column in columns}


ENDS = {"from": Column(cells.text), "to": Column(cells.text)}
_PROTECTED = {"protected": cells.optional(cells.flag)}
_MAX_HOPS = {"max_hops": cells.optional(cells.positive_count)}

FIRST = Version(
    "telenet-network/1",
    {
        "name": cells.optional(cells.text),
        "fibre_weight": cells.optional(cells.amount, FIBRE_WEIGHT),
        MADE_UP: cells.optional(cells.flag),
    },
    {
        "equipment": {"name": Column(OneOf(EQUIPMENT)), "cost": Column(cells.amount)},
        "stations": {
            "name": Column(cells.text),
            "x": cells.optional(cells.coordinate),
            "y": cells.optional(cells.coordinate),
        },
        "ducts": {
            **ENDS,
            "spare_multimode": cells.optional(cells.count, 0),
            "spare_singlemode": cells.optional(cells.count, 0),
            "cable_pairs": Column(cells.positive_count),
            "cable_cost": Column(cells.amount),
            "max_cables": cells.optional(cells.count),
        },
        "fronts": {
            "name": cells.optional(cells.text),
            **ENDS,
            "kind": Column(OneOf(KINDS)),
            **_spares(SPARE_COLUMNS),
        },
        "demands": {**ENDS, "systems": Column(cells.count)},
    },
)

# What the second version adds. The table "" is the settings.
ADDED: dict[str, dict[str, Column]] = {
    "": {
        **_PROTECTED,
        **_MAX_HOPS,
        "discount_rate": cells.optional(cells.rate),
        "currency": cells.optional(cells.text),
        "unit": cells.optional(cells.text),
    },
    "equipment": {"modularity": cells.optional(cells.positive_count)},
    "kinds": {
        "name": Column(cells.text),
        "fibre": Column(OneOf(FIBRES)),
        "chain": Column(cells.text),
    },
    "stations": {
        "latitude": cells.optional(cells.latitude),
        "longitude": cells.optional(cells.longitude),
    },
    "ducts": {},
    "fronts": {
        **_spares(OWN_SPARE_COLUMNS),
        "min_pairs": cells.optional(cells.count),
        "max_pairs": cells.optional(cells.count),
        **_PROTECTED,
    },
    "demands": {**_MAX_HOPS, "year": cells.optional(cells.count)},
}
SETTINGS = FIRST.settings | ADDED[""]
TABLES = {name: FIRST.tables.get(name, {}) | added for name, added in ADDED.items() if name}
TABLES["equipment"]["name"] = TABLES["fronts"]["kind"] = Column(cells.text)
SECOND = Version("telenet-network/2", SETTINGS, TABLES)
VERSIONS = {version.format: version for version in (FIRST, SECOND)}


def in_lowest_version(content: Mapping[str, Any]) -> Content:
    """Content of the second version, marked as the first if it uses nothing that that lacks."""
    tables = {name: content.get(name, []) for name in TABLES} | {"": [content]}
    is_second = any(row.keys() & ADDED[name] for name, rows in tables.items() for row in rows)
    version = SECOND if is_second else FIRST
    settings = {key: value for key, value in content.items() if key not in ("format", *TABLES)}
    return {"format": version.format} | settings | {name: tables[name] for name in version.tables}
