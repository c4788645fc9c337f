"""Check a graph, which a script may have changed in any way, and read its layout."""

import math
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from itertools import pairwise
from typing import Any

import networkx as nx

from pyomo_telenet.common.errors import NetworkError
from pyomo_telenet.network.graph import catalogue
from pyomo_telenet.network.graph.layout import (
    Duct,
    End,
    Front,
    Layout,
    NodeName,
    Pair,
    Stage,
    Wording,
)
from pyomo_telenet.network.tables import cells
from pyomo_telenet.network.tables.cells import Column, OneOf
from pyomo_telenet.network.tables.equipment import FIBRES, MULTIMODE, SINGLEMODE
from pyomo_telenet.network.tables.schema import MADE_UP, SETTINGS, TABLES

Attributes = dict[str, Any]
Nodes = Mapping[NodeName, Attributes]

_STAGE = {
    "front": Column(cells.text),
    "front_kind": Column(cells.text),
    "end": cells.optional(OneOf(["from", "to"])),
    "equipment": Column(cells.text),
    "modularity": Column(cells.positive_count),
    "spare": Column(cells.count),
    "cost": Column(cells.amount),
}
RULES = {name: TABLES["fronts"][name] for name in ("min_pairs", "max_pairs", "protected")}
AXES = "x", "y", "latitude", "longitude"
_DEMAND = {name: TABLES["demands"][name] for name in ("systems", "max_hops")}
_NODES = {"DID": {}, "MUX": _STAGE, "ELO": _STAGE | RULES, "DIO": {"fibre": Column(OneOf(FIBRES))}}
_ANY_NODE = {"kind": Column(OneOf(_NODES)), "station": Column(cells.text)}
_DUCTS = {
    MULTIMODE: {"spare": Column(cells.count)},
    SINGLEMODE: {
        "spare": Column(cells.count),
        "cable_pairs": Column(cells.positive_count),
        "cable_cost": Column(cells.amount),
        "max_cables": cells.optional(cells.count),
    },
}
# All that nodes and edges are known to have. GraphML adds `id`.
ATTRIBUTES = {
    *_ANY_NODE,
    *_NODES["ELO"],
    *_DUCTS[SINGLEMODE],
    *AXES,
    *_DEMAND,
    "fibre",
    "start",
    "id",
}


def layout_of(graph: nx.Graph) -> Layout:
    """Raise NetworkError with each node, edge or front that is wrong."""
    if not isinstance(graph, nx.Graph) or graph.is_directed() or graph.is_multigraph():
        raise NetworkError(
            f"Expected an undirected Graph, as from read_network, not {type(graph).__name__}."
        )
    faults: list[str] = []
    words = {key: str(graph.graph.get(key) or "").strip() or None for key in ("currency", "unit")}
    given = {**graph.graph, **words, "name": graph.name or None}
    settings = cells.parse_row(SETTINGS, given, faults, "the graph: ")
    nodes = {node: _node(node, data, faults) for node, data in graph.nodes(data=True)}
    if not faults:
        ducts, demands = _ducts_and_demands(graph, nodes, faults)
        hops = {pair: own.get("max_hops") or settings["max_hops"] for pair, own in demands.items()}
        layout = Layout(
            settings["name"] or "network",
            settings["fibre_weight"],
            _stations(nodes, faults),
            _fronts(graph, nodes, bool(settings["protected"]), faults),
            ducts,
            {pair: own["systems"] for pair, own in demands.items() if own.get("systems")},
            _places(graph),
            {pair: most for pair, most in hops.items() if most},
            _years(demands, faults),
            settings["discount_rate"] or 0.0,
            Wording(settings["currency"], settings["unit"], bool(settings[MADE_UP])),
        )
    if faults:
        raise NetworkError(cells.fault_list(f"The network {graph.name!r}", faults))
    return layout


def _node(node: Any, data: Attributes, faults: list[str]) -> Attributes:
    place = f"node {node!r}: "
    if not isinstance(node, NodeName):
        faults.append(f"{place}its name must be text or a whole number.")
    common = cells.parse_row(_ANY_NODE, data, faults, place)
    return common | cells.parse_row(_NODES.get(common.get("kind", ""), {}), data, faults, place)


def _stations(nodes: Nodes, faults: list[str]) -> list[str]:
    frames: dict[tuple[str, str], NodeName] = {}
    for node, data in nodes.items():
        if data["kind"] in ("DID", "DIO"):
            first = frames.setdefault((data["station"], data.get("fibre", "DID")), node)
            if first != node:
                faults.append(f"node {node!r}: its station has {first!r} already.")
    stations = [station for station, frame in frames if frame == "DID"]
    for station in sorted({data["station"] for data in nodes.values()} - set(stations)):
        faults.append(f"station {station!r}: it has nodes, but no DID.")
    return stations


def _places(graph: nx.Graph) -> dict[str, tuple[float, float]]:
    """Only maps use them, so one that is no number counts as unknown.

    Degrees are projected so that lengths are true at the mean latitude.
    """
    flat, globe = {}, {}
    for data in [data for data in graph.nodes.values() if data["kind"] == "DID"]:
        with suppress(KeyError, ValueError):
            flat[data["station"]] = cells.coordinate(data["x"]), cells.coordinate(data["y"])
        with suppress(KeyError, ValueError):
            place = cells.longitude(data["longitude"]), cells.latitude(data["latitude"])
            globe[data["station"]] = place
    if len(flat) >= len(globe):
        return flat
    meridian = next(iter(globe.values()))[0]
    shrink = math.cos(math.radians(sum(north for _, north in globe.values()) / len(globe)))
    return {
        station: (shrink * math.remainder(east - meridian, 360), north)
        for station, (east, north) in globe.items()
    }


def _fronts(graph: nx.Graph, nodes: Nodes, is_protected: bool, faults: list[str]) -> list[Front]:
    known = catalogue.kinds_of(graph)
    members: dict[str, dict[str, list[NodeName]]] = defaultdict(lambda: defaultdict(list))
    for node, data in nodes.items():
        if "front" in data:
            members[data["front"]][data["station"]].append(node)
    fronts = []
    for name, by_station in members.items():
        kinds = {nodes[node]["front_kind"] for own in by_station.values() for node in own}
        if len(by_station) != 2 or len(kinds) != 1:
            found = f"{', '.join(sorted(kinds))} at {', '.join(map(repr, by_station))}"
            faults.append(f"front {name!r}: it must be of one kind at two stations, not {found}.")
            continue
        if (kind := kinds.pop()) not in known:
            faults.append(f"front {name!r}: 'front_kind' must be one of {', '.join(known)}.")
            continue
        chains = sorted(by_station.values(), key=lambda own: nodes[own[0]]["end"] == "to")
        try:
            start, end = (_end(graph, nodes, own, known[kind].fibre) for own in chains)
            rules = _rules(nodes[start.elo], nodes[end.elo], is_protected)
            fronts.append(Front(name, kind, known[kind].fibre, (start, end), *rules))
        except NetworkError as fault:
            faults.append(f"front {name!r}: {fault}")
    return fronts


def stated_rules(*elos: Attributes) -> Attributes:
    """Those of a front's two ELO nodes. Where both have one, the stricter counts."""
    given = {name: [elo[name] for elo in elos if elo.get(name) is not None] for name in RULES}
    return {name: (min if name == "max_pairs" else max)(own) for name, own in given.items() if own}


def _rules(first: Attributes, second: Attributes, usual: bool) -> tuple[int, int | None, bool]:
    rules = stated_rules(first, second)
    least, most = rules.get("min_pairs", 0), rules.get("max_pairs")
    if most is not None and least > most:
        raise NetworkError(f"its 'min_pairs' of {least} is above its 'max_pairs' of {most}.")
    return least, most, rules.get("protected", usual)


def _end(graph: nx.Graph, nodes: Nodes, own: list[NodeName], fibre: str) -> End:
    """Walk the links from the DID through `own` to the DIO."""
    station = nodes[own[0]]["station"]
    path = [other for node in own for other in graph[node] if nodes[other]["kind"] == "DID"][:1]
    path += [node for node in own if path and graph.has_edge(path[0], node)][:1]
    while path and path[-1] in own and len(onward := set(graph[path[-1]]) - set(path)) == 1:
        path += onward
    if (
        [nodes[node]["kind"] for node in path] != ["DID", *["MUX"] * (len(own) - 1), "ELO", "DIO"]
        or set(path[1:-1]) != set(own)
        or any(nodes[node]["station"] != station for node in path)
        or nodes[path[-1]]["fibre"] != fibre
    ):
        raise NetworkError(
            f"at {station!r} its nodes must form one chain DID - MUX ... - ELO - {fibre} DIO."
        )
    stages = [
        Stage(node, *(nodes[node][name] for name in Stage._fields[1:])) for node in path[1:-1]
    ]
    for lower, upper in pairwise(stages):
        if upper.modularity % lower.modularity:
            raise NetworkError(f"the modularity of {upper.node!r} is no multiple of the one below.")
    if len({stage.equipment for stage in stages}) < len(stages):
        raise NetworkError(f"at {station!r} two of its nodes have the same equipment.")
    return End(station, path[0], tuple(stages), path[-1])


def _ducts_and_demands(
    graph: nx.Graph, nodes: Nodes, faults: list[str]
) -> tuple[dict[str, list[Duct]], dict[Pair, Attributes]]:
    ducts: dict[str, list[Duct]] = {fibre: [] for fibre in FIBRES}
    demands = {}
    for tail, head, data in graph.edges(data=True):
        first, second, place = nodes[tail], nodes[head], f"edge {tail!r} - {head!r}: "
        if "front" in first or "front" in second:
            continue  # a link, which the walk along its chain has checked
        start, end = first["station"], second["station"]
        if data.get("start") == end:
            start, end = end, start
        if start == end or first.get("fibre") != second.get("fibre"):
            faults.append(f"{place}it must join the DIDs, or like DIOs, of two stations.")
        elif first["kind"] == "DID":
            years = {key: _DEMAND["systems"] for key in data if year_of(key) is not None}
            demands[start, end] = cells.parse_row(_DEMAND | years, data, faults, place)
        else:
            columns = _DUCTS[first["fibre"]]
            if len(values := cells.parse_row(columns, data, faults, place)) == len(columns):
                ducts[first["fibre"]].append(Duct(start, end, **values))
    return ducts, demands


def year_of(key: object) -> int | None:
    """That of an attribute such as `systems 2031`."""
    digits = str(key).removeprefix(catalogue.YEAR)
    return int(digits) if digits != str(key) and digits.isdecimal() and len(digits) < 11 else None


def _years(demands: dict[Pair, Attributes], faults: list[str]) -> dict[int, dict[Pair, int]]:
    """A year counts even if it adds nothing, as the first sets the discounts."""
    years: dict[int, dict[Pair, int]] = defaultdict(dict)
    dated = dict.fromkeys(demands, 0)
    for pair, attributes in demands.items():
        for key, systems in attributes.items():
            if (year := year_of(key)) is not None:
                years[year] |= {pair: systems} if systems else {}
                dated[pair] += systems
    for (start, end), systems in dated.items() if years else ():
        if (total := demands[start, end].get("systems", systems)) != systems:
            faults.append(
                f"the demand from {start!r} to {end!r}: it has {total} systems, and {systems} with "
                "a 'year'. Give every demand a year, or none."
            )
    return dict(sorted(years.items()))
