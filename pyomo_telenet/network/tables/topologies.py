"""Other tools' files, which have stations and links but none of the rest of a network."""

import io
import json
import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

import networkx as nx

from pyomo_telenet.common.decoding import FilePath, read_bytes, text_of
from pyomo_telenet.common.errors import NetworkError
from pyomo_telenet.common.host import ignoring_warnings
from pyomo_telenet.common.safe_xml import check_xml
from pyomo_telenet.network.tables.drafts import Row, canonical
from pyomo_telenet.network.tables.equipment import PRICES
from pyomo_telenet.network.tables.numbers import plain_number
from pyomo_telenet.network.tables.schema import SECOND, Content
from pyomo_telenet.network.tables.sizes import MAX_XML_BYTES

EARTH_RADIUS = 6371.0  # km
NEAR = 0.2  # km: a line that ends so near a point ends there
_AXES = {
    "latitude": ("latitude", "lat"),
    "longitude": ("longitude", "lon", "lng", "long"),
    "x": ("x", "xcoord"),
    "y": ("y", "ycoord"),
}


class Topology(NamedTuple):
    stations: list[Row]
    links: list[tuple[str, str]]


def foreign_format(path: FilePath) -> str | None:
    """Its name, by the file's suffix or else by how it begins."""
    suffix, head = Path(path).suffix.lower(), b""
    with suppress(OSError):
        if Path(path).is_file():
            with Path(path).open("rb") as file:
                head = file.read(1 << 16).replace(b"\0", b"")
    if not head or b"telenet-network" in head or head.startswith(b"PK"):
        return None
    if suffix == ".geojson" or re.search(rb'"type"\s*:\s*"FeatureCollection"', head):
        return "GeoJSON"
    if suffix == ".n2p" or (b"<network" in head and re.search(rb"physicalTopology|xCoord=", head)):
        return "Net2Plan"
    if suffix == ".gml" or re.match(rb"\s*((#|Creator|Version).*\s*)*graph\s*\[", head[:2000]):
        return "GML"
    is_ours = re.search(rb"""attr\.name=["'](station|front_kind)["']""", head)
    return "plain GraphML" if b"<graphml" in head and b"<node" in head and not is_ours else None


def refusal(path: FilePath, form: str) -> NetworkError:
    return NetworkError(
        f"{path}: this is a topology in {form}. It has stations and links, but no equipment, "
        f"prices or demands that can be used. `telenet convert {Path(path).name} network.xlsx` "
        "makes a workbook of it to fill in."
    )


def read_topology(path: FilePath, form: str) -> Topology:
    content = read_bytes(path, NetworkError, MAX_XML_BYTES)
    try:
        with ignoring_warnings():
            topology = _READERS[form](content, path)
    except NetworkError:
        raise
    except Exception as cause:  # the parsers pass on whatever a value makes Python raise
        raise NetworkError(f"{path}: not valid {form}: {cause!s:.200}.") from None
    if not topology.stations:
        raise NetworkError(f"{path}: this {form} file has no nodes or points to make stations of.")
    return topology


def form_to_fill(topology: Topology, name: str) -> Content:
    """Its prices, fronts and demands are empty."""
    places = {row["name"]: row for row in topology.stations}
    ducts = []
    for start, end in topology.links:
        duct = {"from": start, "to": end, "cable_pairs": None, "cable_cost": None}
        ducts.append(duct | _length(places[start], places[end]))
    equipment = [{"name": item, "cost": None} for item in PRICES]
    tables = {"equipment": equipment, "stations": topology.stations, "ducts": ducts}
    return {"format": SECOND.format, "name": name} | {key: [] for key in SECOND.tables} | tables


def great_circle(first: Mapping[str, float], second: Mapping[str, float]) -> float:
    """In km."""
    north, other = math.radians(first["latitude"]), math.radians(second["latitude"])
    across = math.sin(math.radians(first["longitude"] - second["longitude"]) / 2) ** 2
    haversine = math.sin((north - other) / 2) ** 2 + math.cos(north) * math.cos(other) * across
    return 2 * EARTH_RADIUS * math.asin(math.sqrt(min(1.0, haversine)))


def _length(first: Row, second: Row) -> Row:
    if "latitude" in first and "latitude" in second:
        return {"length_km": round(great_circle(first, second), 1)}
    if "x" in first and "x" in second:
        return {"length": round(math.hypot(first["x"] - second["x"], first["y"] - second["y"]), 3)}
    return {}


def _topology(nodes: Mapping[Any, Mapping[str, Any]], edges: Iterable[Any]) -> Topology:
    """Names that repeat get a number. Links that repeat, in either direction, are one."""
    stations, seen = {}, Counter[str]()
    for node, data in nodes.items():
        own = {canonical(key): value for key, value in data.items()}
        name = str(own.get("label") or own.get("name") or node).strip() or str(node)
        seen[name] += 1
        stations[node] = {"name": name if seen[name] == 1 else f"{name} ({seen[name]})"} | _place(
            own
        )
    links: dict[frozenset[Any], tuple[str, str]] = {}
    for start, end, *_ in edges:
        if start != end and start in stations and end in stations:
            ends = stations[start]["name"], stations[end]["name"]
            links.setdefault(frozenset(ends), ends)
    return Topology(list(stations.values()), list(links.values()))


def _place(data: Mapping[str, Any]) -> Row:
    given = {**(data["graphics"] if isinstance(data.get("graphics"), dict) else {}), **data}
    texts = (
        (axis, str(given[key])) for axis, keys in _AXES.items() for key in keys if key in given
    )
    found = {axis: n for axis, text in texts if not isinstance(n := plain_number(text), str)}
    for axes in ("latitude", "longitude"), ("x", "y"):
        if found.keys() >= {*axes}:
            return {axis: found[axis] for axis in axes}
    return {}


def _from_gml(content: bytes, path: FilePath) -> Topology:
    """Topology Zoo's files have parallel links without saying so."""
    text = text_of(content, path, NetworkError).encode("ascii", "xmlcharrefreplace").decode()
    if not re.search(r"\bmultigraph\s+1", text):
        text = re.sub(r"graph\s*\[", "graph [ multigraph 1", text, count=1)
    graph = nx.parse_gml(text, label="id")
    return _topology(graph.nodes, graph.edges)


def _from_graphml(content: bytes, path: FilePath) -> Topology:
    check_xml(content, path, NetworkError)
    graph = nx.read_graphml(io.BytesIO(content))
    return _topology(graph.nodes, graph.edges)


def _from_net2plan(content: bytes, path: FilePath) -> Topology:
    """Older files number the nodes by their order."""
    check_xml(content, path, NetworkError)
    root = ElementTree.fromstring(content)
    found = (node for node in root.iter("node") if node.keys() and "xCoord" in node.attrib)
    nodes = {node.get("id", str(number)): node.attrib for number, node in enumerate(found)}
    links = [
        (each.get("originNodeId"), each.get("destinationNodeId")) for each in root.iter("link")
    ]
    return _topology(nodes, links)


def _from_geojson(content: bytes, path: FilePath) -> Topology:
    """A line joins the points at its ends. Where there is none, that end is a station too."""
    whole = json.loads(text_of(content, path, NetworkError))
    nodes, lines = dict[str, Row](), list[Any]()

    def add(position: Any, properties: Any) -> str:
        is_global = abs(position[0]) <= 180 and abs(position[1]) <= 90
        place = dict(zip(("longitude", "latitude") if is_global else "xy", position, strict=False))
        nodes[node := f"P{len(nodes) + 1}"] = (properties or {}) | place
        return node

    def end_at(position: Any) -> str:
        here = nodes.pop(add(position, None))
        apart = {k: [*_length(here, _place(own)).values(), math.inf][0] for k, own in nodes.items()}
        nearest = min(apart, key=apart.__getitem__, default="")
        return nearest if apart.get(nearest, math.inf) <= NEAR else add(position, None)

    for feature in whole.get("features", [whole]):
        geometry = feature.get("geometry") or {}
        if geometry.get("type") == "Point":
            add(geometry["coordinates"], feature.get("properties"))
        elif geometry.get("type") in ("LineString", "MultiLineString"):
            parts = geometry["coordinates"]
            lines += parts if geometry["type"] == "MultiLineString" else [parts]
    return _topology(nodes, [(end_at(line[0]), end_at(line[-1])) for line in lines if line])


_READERS: dict[str, Callable[[bytes, FilePath], Topology]] = {
    "GeoJSON": _from_geojson,
    "Net2Plan": _from_net2plan,
    "GML": _from_gml,
    "plain GraphML": _from_graphml,
}
