"""The faults of a network that no single row shows.

A cell that is at fault already is left out of its row, so that it makes no more faults.
"""

from collections.abc import Callable, Iterator, Mapping
from functools import cache
from typing import Any

from pyomo_telenet.common.errors import near_match
from pyomo_telenet.network.tables import equipment as catalogue
from pyomo_telenet.network.tables.cells import spelling_among
from pyomo_telenet.network.tables.drafts import Checked, Row, canonical
from pyomo_telenet.network.tables.equipment import KINDS, MODULARITIES, SINGLEMODE, Kind

MAX_HINTS = 50
SECOND_DUCT = (
    " To enter a second duct between two stations, lead it through a station on the way: add one "
    "with no demand, such as a manhole, and a duct from it to each end."
)

Tables = Mapping[str, list[Checked]]


def respell(tables: Tables) -> None:
    """A built-in name may be written in any case, unless that is a name of the file's own."""
    for _, row, _ in tables.get("equipment", []):
        if "name" in row and "modularity" not in row:
            row["name"] = spelling_among(row["name"], MODULARITIES)
    items, own = (_names(tables, name) for name in ("equipment", "kinds"))
    for _, row, _ in tables.get("kinds", []):
        if not items.issuperset(chain := catalogue.chain_items(row.get("chain", ""))) and chain[0]:
            spelt = (
                name if name in items else spelling_among(name, MODULARITIES) for name in chain
            )
            row["chain"] = " > ".join(spelt)
    for _, row, _ in tables.get("fronts", []):
        if "kind" in row and row["kind"] not in own and row["kind"] not in KINDS:
            row["kind"] = spelling_among(row["kind"], KINDS)


def faults_between_rows(tables: Tables, settings: Row) -> Iterator[str]:
    for name in "equipment", "kinds", "stations":
        yield from _repeats(tables.get(name, []), "'name'", lambda row: row.get("name"))
    yield from _end_faults(tables)
    for fault in _repeats(tables.get("ducts", []), "the duct of 'from' and 'to'", pair_of):
        yield fault + SECOND_DUCT
    yield from _repeats(tables.get("fronts", []), "the front's 'name'", front_name)
    yield from _equipment_faults(tables)
    yield from _front_faults(tables)
    yield from _demand_faults(tables.get("demands", []), settings.get("max_hops"))
    for place, row, _ in tables.get("stations", []):
        if ("latitude" in row) != ("longitude" in row):
            absent = "longitude" if "latitude" in row else "latitude"
            yield f"{place}: {absent!r} is missing. A place needs both, or neither."


def pair_of(row: Row) -> frozenset[str] | None:
    return frozenset((row["from"], row["to"])) if row.keys() >= {"from", "to"} else None


def front_name(row: Row) -> str | None:
    is_complete = row.keys() >= {"from", "to", "kind"}
    return row.get("name") or ("{from}-{to}-{kind}".format_map(row) if is_complete else None)


def _names(tables: Tables, name: str) -> set[Any]:
    """With None, if some are unknown."""
    return {row.values.get("name") for row in tables[name]} if name in tables else {None}


def _short(place: str) -> str:
    return place.partition(" (")[0]


def _repeats(rows: list[Checked], what: str, key_of: Callable[[Row], Any]) -> Iterator[str]:
    first: dict[Any, str] = {}
    for place, row, _ in rows:
        if (key := key_of(row)) is not None and (other := first.setdefault(key, place)) != place:
            yield f"{place}: {what} is given twice, first in {_short(other)}."


def _end_faults(tables: Tables) -> Iterator[str]:
    stations = _names(tables, "stations")

    @cache
    def hint(name: str) -> str:
        is_cheap = hint.cache_info().currsize < MAX_HINTS
        return near_match(name[:80], stations - {None}) if is_cheap else ""

    for name in "ducts", "fronts", "demands":
        for place, row, _ in tables.get(name, []):
            for end in [end for end in ("from", "to") if end in row and row[end] not in stations]:
                if None not in stations or hint(row[end]):
                    yield f"{place}: {end!r}: there is no station {row[end]!r:.80}.{hint(row[end])}"
            if "to" in row and row["to"] == row.get("from"):
                yield f"{place}: 'to' is the same as 'from': it joins a station to itself."


def _modularities(tables: Tables) -> dict[str, Any]:
    rows = [row.values for row in tables.get("equipment", []) if "name" in row.values]
    return {row["name"]: row.get("modularity", MODULARITIES.get(row["name"])) for row in rows}


def _equipment_faults(tables: Tables) -> Iterator[str]:
    for place, row, others in tables.get("equipment", []):
        if "name" in row and row["name"] not in MODULARITIES and "modularity" not in row:
            alike = [key for key in others if canonical(key) in ("capacity", "size", "systems")]
            hint = f" If {alike[0]!r} is that, rename it." if alike else ""
            hint = hint or near_match(row["name"][:80], MODULARITIES)
            use = (
                ""
                if tables.get("kinds")
                else " To use it, put it in a 'chain' of the table 'kinds'."
            )
            yield (
                f"{place}: 'modularity' is missing: the systems that one module carries. Only "
                f"{', '.join(MODULARITIES)} have one built in.{hint}{use}"
            )
    sizes = _modularities(tables)
    for place, row, _ in tables.get("kinds", []) if None not in _names(tables, "equipment") else []:
        for fault in catalogue.chain_faults(row["chain"], sizes) if "chain" in row else ():
            yield f"{place}: 'chain': {fault}"


def _front_faults(tables: Tables) -> Iterator[str]:
    own = {row.values.get("name"): _own_kind(row.values) for row in tables.get("kinds", [])}
    kinds, sizes, priced = KINDS | own, _modularities(tables), _names(tables, "equipment")
    seen = set[str]()
    for place, row, _ in tables.get("fronts", []):
        if row.get("min_pairs", 0) > row.get("max_pairs", row.get("min_pairs", 0)):
            yield (
                f"{place}: 'min_pairs' is {row['min_pairs']}, which is above its 'max_pairs' of "
                f"{row['max_pairs']}."
            )
        if (name := row.get("kind")) is not None and name not in kinds and None not in own:
            hint = near_match(name[:80], map(str, own)) if len(own) < MAX_HINTS else ""
            more = hint or ("" if own else " A kind of your own needs a row in the table 'kinds'.")
            listed = ", ".join(map(str, kinds))
            yield f"{place}: 'kind' must be one of {listed:.200}, not {name!r:.60}.{more}"
        if name is None or (kind := kinds.get(name)) is None:
            continue
        for column in [key for key in row if key.startswith("spare_") and row[key]]:
            if column not in kind.spare_columns:
                used = ", ".join(each.spare_column for each in kind.chain)
                cause = f"it is of kind {name}, which has no use for {column!r}"
                yield f"{place}: {cause}. It has {used}."
        if name not in own and name not in seen:
            seen.add(name)
            if mismatch := catalogue.resized(name, sizes):
                yield f"{place}: its 'kind' {mismatch}"
            for unpriced in [each.name for each in kind.chain if not priced & {each.name, None}]:
                priced.add(unpriced)
                yield f"{place}: its 'kind' needs {unpriced}, which has no cost in equipment."


def _own_kind(row: Row) -> Kind | None:
    is_sound = "chain" in row and len(catalogue.chain_items(row["chain"])) <= catalogue.MAX_STAGES
    return catalogue.own_kind(SINGLEMODE, row["chain"], {}) if is_sound else None


def _demand_faults(demands: list[Checked], usual_hops: int | None) -> Iterator[str]:
    first: dict[Any, tuple[str, int | None]] = {}
    dated = next((place for place, row, _ in demands if "year" in row), None)
    for place, row, _ in demands:
        hops = row.get("max_hops", usual_hops)
        other, theirs = first.setdefault(pair_of(row) or place, (place, hops))
        if hops != theirs:
            yield (
                f"{place}: 'max_hops' is {hops or 'empty'}, but {theirs or 'empty'} in "
                f"{_short(other)}. The rows of one pair of stations must agree."
            )
        if dated and "year" not in row:
            yield (
                f"{place}: 'year' is missing, though {_short(dated)} has one. "
                "Give every demand a year, or none."
            )
