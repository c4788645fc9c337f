"""Read a network file into a graph, and report all that is wrong with it at once."""

import logging
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import networkx as nx

from pyomo_telenet.common.errors import NetworkError, near_match
from pyomo_telenet.common.files import FilePath, read_json
from pyomo_telenet.network.cells import fault_list, parse_row
from pyomo_telenet.network.graph import add_demand, add_duct, add_front, add_station, new_network
from pyomo_telenet.network.schema import FORMAT, SETTINGS, TABLES

logger = logging.getLogger(__name__)

Row = dict[str, Any]


def read_network(path: FilePath) -> nx.Graph:
    """Return the graph of a `telenet-network/1` JSON file.

    Raises:
        NetworkError: with the file, and the table, row and column of each fault.
    """
    content = read_json(path, NetworkError)
    if not isinstance(content, dict):
        raise NetworkError(f"{path}: a network is a JSON object, not {content!r:.40}.")
    if content.get("format") != FORMAT:
        raise NetworkError(
            f"{path}: 'format' must be {FORMAT!r}, not {content.get('format')!r:.60}."
        )

    faults: list[str] = []
    ignored: dict[str, None] = {}
    _check_names("", content, ["format", *SETTINGS, *TABLES], faults, ignored)
    settings = parse_row(SETTINGS, content, faults)
    tables = {name: _table(name, content.get(name), faults, ignored) for name in TABLES}
    if not faults:  # a broken row would make every row that refers to it look broken too
        settings["name"] = settings["name"] or Path(path).stem
        graph = _graph(settings, tables, faults)
    if faults:
        raise NetworkError(fault_list(path, faults))
    if ignored:
        logger.warning("%s: ignoring the unknown %s.", path, ", ".join(ignored))
    return graph


def _table(name: str, rows: Any, faults: list[str], ignored: dict[str, None]) -> list[Row]:
    if not isinstance(rows, list):
        cause = "is missing" if rows is None else "must be a list of rows"
        faults.append(f"the table {name!r} {cause}.")
        return []
    parsed = []
    for number, row in enumerate(rows, 1):
        if not isinstance(row, dict):
            faults.append(f"{name}, row {number}: must be an object, not {row!r:.40}.")
            continue
        own: list[str] = []
        _check_names(name, row, TABLES[name], own, ignored)
        parsed.append(parse_row(TABLES[name], row, own))
        faults += [f"{name}, row {number}{_identity(row)}: {fault}" for fault in own]
    return parsed


def _check_names(
    table: str, row: Row, known: Iterable[str], faults: list[str], ignored: dict[str, None]
) -> None:
    """A name near one that the row lacks is a misspelling, which a default would hide."""
    for name in [name for name in row if name not in known]:
        if hint := near_match(name, [each for each in known if each not in row]):
            faults.append(f"{name!r} is unknown.{hint}")
        else:
            ignored[f"column {name!r} of {table}" if table else f"key {name!r}"] = None


def _identity(row: Row) -> str:
    names = [row["name"]] if "name" in row else [row.get("from"), row.get("to")]
    return f" ({' to '.join(map(repr, names))})" if all(isinstance(n, str) for n in names) else ""


def _graph(settings: Row, tables: Mapping[str, list[Row]], faults: list[str]) -> nx.Graph:
    costs: dict[str, float] = {}
    for number, row in enumerate(tables["equipment"], 1):
        if row["name"] in costs:
            faults.append(f"equipment, row {number}: {row['name']!r} is given twice.")
        costs[row["name"]] = row["cost"]
    graph = new_network(costs, **settings)

    front_names: set[str] = set()

    def add_distinct_front(graph: nx.Graph, **row: Any) -> None:
        if (name := add_front(graph, **row)) in front_names:
            raise NetworkError(f"The front {name!r} is given twice.")
        front_names.add(name)

    adders: dict[str, Callable[..., None]] = {
        "stations": add_station,
        "ducts": add_duct,
        "fronts": add_distinct_front,
        "demands": add_demand,
    }
    arguments = {"from": "start", "to": "end"}
    for table, add in adders.items():
        for number, row in enumerate(tables[table], 1):
            try:
                add(graph, **{arguments.get(name, name): value for name, value in row.items()})
            except NetworkError as fault:
                faults.append(f"{table}, row {number}: {fault}")
    return graph
