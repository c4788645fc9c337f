"""Read a network from any kind of file, which its name tells."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import networkx as nx
from pyomo.common.gc_manager import PauseGC

from pyomo_telenet.common.decoding import FilePath
from pyomo_telenet.common.errors import NetworkError
from pyomo_telenet.common.files import read_json
from pyomo_telenet.network.graph import graphml
from pyomo_telenet.network.graph.content import graph_of
from pyomo_telenet.network.tables import csv_folder, topologies, workbook, yaml_file
from pyomo_telenet.network.tables.decorations import without_units
from pyomo_telenet.network.tables.demand_matrix import without_empty_cells
from pyomo_telenet.network.tables.drafts import Draft, Findings, canonical
from pyomo_telenet.network.tables.grids import KEY_AND_VALUE, drafts_of, value_of
from pyomo_telenet.network.tables.numbers import plain_number
from pyomo_telenet.network.tables.schema import SECOND, TABLES, Content
from pyomo_telenet.network.tables.sndlib import SndlibRule, sndlib_content
from pyomo_telenet.network.tables.validation import findings_for, validated, version_of

_ADVICE = {
    ".csv": "a network is a folder of CSV files, one for each table. Give the folder",
    **dict.fromkeys([".xls", ".xlsb", ".ods", ".numbers"], "save the workbook as .xlsx"),
}


def read_network(path: FilePath) -> nx.Graph:
    """Read and check a network.

    Args:
        path: a JSON, YAML, xlsx, GraphML or SNDlib file, or a folder of CSV files.

    Returns:
        A networkx Graph of DID, MUX, ELO and DIO nodes, for `plan_network` or `build_model`.

    Raises:
        NetworkError: with the file, and the table, row and column of each fault.

    Example:
        >>> graph = tn.read_network("models/ring4.json")
    """
    with PauseGC():  # its passes over a growing heap would make reading superlinear
        found = read_as_it_is(path)
        return found if isinstance(found, nx.Graph) else graph_of(found, path)


def read_sndlib(
    path: FilePath,
    *,
    unit: float | None = None,
    kinds: str = SndlibRule.kinds,
    reach: int = SndlibRule.reach,
    cable_cost: float = SndlibRule.cable_cost,
    cable_pairs: int = SndlibRule.cable_pairs,
    spare_pairs: int = SndlibRule.spare_pairs,
    prices: Mapping[str, float] | None = None,
) -> nx.Graph:
    """Return the graph of an SNDlib network, native or XML, with fronts and prices by a rule.

    Args:
        path: the file.
        unit: the demand that makes one system. By default the smallest module of any link.
        kinds: of the fronts between two stations: "B", "C" or "BC".
        reach: fronts join the stations that are at most so many links apart.
        cable_cost: of a cable in a duct of the mean length.
        cable_pairs: in one cable.
        spare_pairs: of single-mode fibre in each duct.
        prices: of any equipment, in place of the usual ones.

    Returns:
        A graph, as from `read_network`.

    Example:
        >>> graph = tn.read_sndlib("models/five_towns.txt", kinds="B", reach=2)
    """
    cables: Any = {"cable_cost": cable_cost, "cable_pairs": cable_pairs, "spare_pairs": spare_pairs}
    rule = SndlibRule(unit=unit, kinds=kinds, reach=reach, prices=prices or {}, **cables)
    return graph_of(converted_sndlib(path, rule)[0], path)


def read_as_it_is(path: FilePath, *, needs_fronts: bool = True) -> Content | nx.Graph:
    """The checked tables, with any columns of the user's own; of GraphML, the graph."""
    suffix = Path(path).suffix.lower()
    if Path(path).is_dir() or suffix in workbook.SUFFIXES:
        return _named(_from_grids(path, needs_fronts), path)
    if suffix in _ADVICE:
        raise NetworkError(f"{path}: {_ADVICE[suffix]}.")
    if form := topologies.foreign_format(path):
        raise topologies.refusal(path, form)
    if suffix == graphml.SUFFIX:
        return graphml.read_graphml(path)
    if is_sndlib(path):
        return converted_sndlib(path, SndlibRule())[0]
    is_yaml = suffix in yaml_file.SUFFIXES
    records = yaml_file.read_yaml(path) if is_yaml else read_json(path, NetworkError)
    if not needs_fronts and isinstance(records, dict) and "fronts" not in map(canonical, records):
        records["fronts"] = []
    return _named(from_records(records, path, is_yaml=is_yaml), path)


def is_sndlib(path: FilePath) -> bool:
    file, head = Path(path), b""
    if file.suffix.lower() in (".json", graphml.SUFFIX, *yaml_file.SUFFIXES) or not file.is_file():
        return False
    with suppress(OSError), file.open("rb") as opened:
        head = opened.read(4096).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    return head[:1] in (b"?", b"#", b"<") or head.upper().startswith((b"NODES", b"META"))


def converted_sndlib(path: FilePath, rule: SndlibRule) -> tuple[Content, float]:
    content, unit = sndlib_content(path, rule)
    return from_records(content, f"{path}, as converted"), unit


def from_records(content: Any, path: object, *, is_yaml: bool = False) -> Content:
    if not isinstance(content, dict):
        kind = "a YAML mapping" if is_yaml else "a JSON object"
        raise NetworkError(f"{path}: a network is {kind}, not {content!r:.40}.")
    declared = (value for key, value in content.items() if canonical(key) == "format")
    version = version_of(path, next(declared, None))
    findings, to_number = findings_for(version), plain_number if is_yaml else None
    settings = {key: own for key, own in content.items() if canonical(key) not in version.tables}
    drafts = {"settings": Draft("", [(0, settings)], to_number)}
    for key in [key for key in content if key not in settings]:
        name, rows = canonical(key), [] if is_yaml and content[key] is None else content[key]
        if name in drafts or not isinstance(rows, list):
            cause = "is given twice" if name in drafts else "must be a list of rows"
            findings.faults.append(f"the table {name!r} {cause}.")
            rows = []
        drafts[name] = Draft(name, list(enumerate(rows, 1)), to_number)
    lists = [key for key, value in settings.items() if isinstance(value, list)]
    without_units(drafts, version.tables, findings)
    others = lists if version.tables.keys() - {"kinds", *drafts} else []
    return validated(path, version, _with_real_demands(drafts, findings), others, findings)


def _with_real_demands(drafts: dict[str, Draft], findings: Findings) -> dict[str, Draft]:
    if "demands" not in drafts:
        return drafts
    return drafts | {"demands": without_empty_cells(drafts["demands"], findings)}


def _from_grids(path: FilePath, needs_fronts: bool) -> Content:
    findings, headers = Findings(), {"settings": KEY_AND_VALUE, **TABLES}
    if Path(path).is_dir():
        grids, others = csv_folder.read_grids(path, headers, findings)
    else:
        grids, others = workbook.read_grids(path, headers, findings, NetworkError)
    if "equipment" not in grids and {"summary", "routes"} <= {*map(canonical, others)}:
        raise NetworkError(f"{path}: this is a plan, not a network.")
    version = version_of(path, value_of(grids.get("settings"), "format") or SECOND.format)
    findings.later_columns = findings_for(version).later_columns
    for name in TABLES.keys() - version.tables.keys():
        others += [name] * (len(grids.pop(name).lines) > 1) if name in grids else []
    drafts = drafts_of(grids, {"settings": version.head, **version.tables}, "settings", findings)
    if not needs_fronts:
        drafts.setdefault("fronts", Draft("fronts", []))
    return validated(path, version, _with_real_demands(drafts, findings), others, findings)


def _named(content: Content, path: FilePath) -> Content:
    place = Path(path).resolve() if Path(path).is_dir() else Path(path)
    name = (place.name if place.is_dir() else place.stem).encode(errors="replace").decode()
    return {"format": None, "name": name.strip() or "network"} | content
