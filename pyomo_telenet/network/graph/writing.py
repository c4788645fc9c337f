"""Write a network as any kind of file, which its name tells."""

import json
import math
import os
from pathlib import Path
from typing import Any

import networkx as nx

from pyomo_telenet.common.decoding import FilePath
from pyomo_telenet.common.errors import NetworkError, OptionError
from pyomo_telenet.common.files import json_by_rows, write_whole, writing
from pyomo_telenet.network.graph import graphml
from pyomo_telenet.network.graph.content import content_of, graph_of
from pyomo_telenet.network.graph.reading import from_records
from pyomo_telenet.network.tables import csv_folder, workbook, yaml_file
from pyomo_telenet.network.tables.cells import Unreadable
from pyomo_telenet.network.tables.equipment import KINDS, own_kind
from pyomo_telenet.network.tables.grids import KEY_AND_VALUE, grid_rows
from pyomo_telenet.network.tables.schema import TABLES, VERSIONS, Content
from pyomo_telenet.network.tables.sizes import MAX_COLUMNS

FOLDER = "a folder"


def write_network(graph: nx.Graph, path: FilePath) -> None:
    """Write a network, whole or not at all.

    Args:
        graph: from `read_network`, or built with `pyomo_telenet.network`.
        path: ends in .json, .yaml, .xlsx or .graphml. With no suffix, a folder of CSV files.

    Raises:
        NetworkError: the file cannot be written, or the tables cannot hold the graph.
        OptionError: the name has another suffix.

    Example:
        >>> tn.write_network(tn.read_network("models/ring4.json"), "ring4.yaml")
    """
    write_as_it_is(graph, path)


def kind_of(path: FilePath) -> str:
    suffix = Path(path).suffix.lower()
    if Path(path).is_dir() or not suffix or os.fspath(path).endswith(("/", os.sep)):
        return FOLDER
    if suffix not in (".json", ".xlsx", graphml.SUFFIX, *yaml_file.SUFFIXES):
        raise OptionError(
            f"{path}: a network is written as .json, .yaml, .xlsx or .graphml. "
            "For CSV files, give the name of a folder, with no suffix."
        )
    if suffix == ".xlsx":
        workbook.require_excel()
    return suffix


def write_as_it_is(network: Content | nx.Graph, path: FilePath) -> None:
    kind, is_graph = kind_of(path), isinstance(network, nx.Graph)
    with writing(path, NetworkError):
        if kind == graphml.SUFFIX:
            graphml.write_graphml(network if is_graph else graph_of(network, path), path)
            return
        content = _plain(from_records(content_of(network), path) if is_graph else network)
        if kind == ".json":
            write_whole(path, json_by_rows(content))
        elif kind in yaml_file.SUFFIXES:
            write_whole(path, yaml_file.yaml_text(content))
        elif kind == FOLDER:
            sheets = _sheets(content)
            if Path(path).is_dir() and "kinds" in csv_folder.table_files(path):
                sheets.setdefault("kinds", [list(TABLES["kinds"])])  # or the old ones would stay
            csv_folder.write_folder(path, sheets)
        else:
            workbook.write_workbook(path, _sheets(content), NetworkError)


def _sheets(content: Content) -> dict[str, list[list[Any]]]:
    """With every column, so that it serves as a template."""

    def flat(value: Any) -> Any:
        return json.dumps(value, ensure_ascii=False) if isinstance(value, list | dict) else value

    tables = VERSIONS[content["format"]].tables
    for name in tables:
        if len({key for row in content[name] for key in row}) > MAX_COLUMNS:
            raise NetworkError(f"A sheet cannot hold {name}: it has over {MAX_COLUMNS} columns.")
    settings = [[key, value] for key, value in content.items() if key not in tables]
    sheets = {name: grid_rows(content[name], _template(content, name)) for name in tables}
    sheets["settings"] = [list(KEY_AND_VALUE), *settings]
    return {name: [list(map(flat, line)) for line in lines] for name, lines in sheets.items()}


def _template(content: Content, table: str) -> list[str]:
    """Without the spares of stages that none of its kinds of front has."""
    tables = VERSIONS[content["format"]].tables
    columns = tables[table]
    if table != "fronts" or "kinds" not in tables:
        return list(columns)
    own = {row["name"]: own_kind(row["fibre"], row["chain"], {}) for row in content["kinds"]}
    has_built_in = not own or any(row["kind"] not in own for row in content["fronts"])
    kinds = [*own.values(), *(KINDS.values() if has_built_in else ())]
    spares = set().union(*(kind.spare_columns for kind in kinds))
    return [name for name in columns if name in spares or not name.startswith("spare_")]


def _plain(value: Any) -> Any:
    """A column of the user's own may hold anything that its file could."""
    if isinstance(value, dict):
        return {_plain(key): _plain(each) for key, each in value.items()}
    if isinstance(value, list):
        return list(map(_plain, value))
    if isinstance(value, Unreadable):
        return value.shown
    if isinstance(value, str):
        return value.encode(errors="replace").decode()
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value
