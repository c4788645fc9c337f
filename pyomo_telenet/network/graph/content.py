"""Between a network's checked tables and its graph."""

import logging
from collections import defaultdict
from collections.abc import Callable, Iterator
from operator import itemgetter
from typing import Any

import networkx as nx

from pyomo_telenet.common.errors import NetworkError
from pyomo_telenet.network.graph import building, catalogue
from pyomo_telenet.network.graph.inspection import (
    ATTRIBUTES,
    AXES,
    layout_of,
    stated_rules,
    year_of,
)
from pyomo_telenet.network.graph.layout import Front, Layout
from pyomo_telenet.network.tables.between_rows import front_name, pair_of
from pyomo_telenet.network.tables.cells import fault_list
from pyomo_telenet.network.tables.drafts import Row
from pyomo_telenet.network.tables.equipment import MULTIMODE, SINGLEMODE, Kind
from pyomo_telenet.network.tables.schema import (
    FIRST,
    MADE_UP,
    SECOND,
    VERSIONS,
    Content,
    in_lowest_version,
)

logger = logging.getLogger(__name__)


_ADDERS: dict[str, Callable[..., object]] = {
    "kinds": building.add_kind,
    "stations": building.add_station,
    "ducts": building.add_duct,
    "fronts": building.add_front,
    "demands": building.add_demand,
}
_ARGUMENTS = {"from": "start", "to": "end"}


def graph_of(content: Content, path: object) -> nx.Graph:
    _, known, tables = VERSIONS[content["format"]]
    items = [
        {k: v for k, v in row.items() if k in tables["equipment"]} for row in content["equipment"]
    ]
    costs = {row["name"]: row["cost"] for row in items}
    sizes = {row["name"]: row["modularity"] for row in items if "modularity" in row}
    settings = {name: content[name] for name in known if name in content and name != MADE_UP}
    graph = building.new_network(costs, modularities=sizes, **settings)
    graph.graph |= {MADE_UP: content[MADE_UP]} if MADE_UP in content else {}
    for table, add in _ADDERS.items():
        for row in content[table] if table in tables else ():
            given = {_ARGUMENTS.get(k, k): v for k, v in row.items() if k in tables[table]}
            try:
                add(graph, **given)
            except NetworkError as fault:  # names with slashes can make the same name of a node
                raise NetworkError(f"{path}: {table}: {fault}") from None
    return graph


def content_of(graph: nx.Graph) -> Content:
    """Raise NetworkError with all that the tables cannot hold."""
    layout, faults = layout_of(graph), list[str]()
    nodes, kinds = graph.nodes, catalogue.kinds_of(graph)
    stations = [
        {"name": data["station"], **{axis: data[axis] for axis in AXES if axis in data}}
        for data in nodes.values()
        if data["kind"] == "DID"
    ]
    tables = {
        "equipment": _equipment(graph, layout, faults),
        "kinds": [
            {"name": name, "fibre": kind.fibre, "chain": kind.title}
            for name, kind in catalogue.own_kinds(graph).items()
        ],
        "stations": stations,
        "ducts": list(_ducts(layout, faults)),
        "fronts": [_front(graph, front, kinds[front.kind], faults) for front in layout.fronts],
        "demands": list(_demands(graph)),
    }
    if faults:
        subject = f"The tables cannot hold {layout.name!r}, but GraphML can"
        raise NetworkError(fault_list(subject, faults))
    own = {key for data in (*nodes.values(), *graph.edges.values()) for key in data} - ATTRIBUTES
    if own := {key for key in own if year_of(key) is None}:
        logger.warning("The tables leave out the attributes %s.", ", ".join(sorted(map(repr, own))))
    mine = {
        key: value
        for key, value in graph.graph.items()
        if isinstance(value, str | int | float) and not str(key).startswith(catalogue.PREFIXES)
    }
    settings = {"name": layout.name, "fibre_weight": layout.fibre_weight}
    return in_lowest_version(settings | mine | settings | tables)


def with_own_columns(content: Content, original: Content) -> Content:
    """With the settings and columns of the user's own, from the same network before a change."""
    _, settings, tables = VERSIONS[original["format"]]
    if (content["format"], original["format"]) == (FIRST.format, SECOND.format):
        content = content | {"format": SECOND.format, "kinds": []}
    merged = {k: v for k, v in original.items() if k not in settings and k not in tables} | content
    for name in tables.keys() - {"demands"}:
        identity = {"ducts": pair_of, "fronts": front_name}.get(name, itemgetter("name"))
        own = {
            identity(row): {k: v for k, v in row.items() if k not in tables[name]}
            for row in original[name]
        }
        order = {key: place for place, key in enumerate(own)}
        rows = sorted(content[name], key=lambda row: order[identity(row)])
        merged[name] = [row | own[identity(row)] for row in rows]
    return merged


def _equipment(graph: nx.Graph, layout: Layout, faults: list[str]) -> list[Row]:
    by_cost: dict[str, dict[float, Any]] = defaultdict(dict)
    for _, _, stage in layout.stages():
        by_cost[stage.equipment].setdefault(stage.cost, stage.node)
    for name, nodes in by_cost.items():
        if len(nodes) > 1:
            found = ", ".join(f"{cost:g} at {node!r}" for cost, node in list(nodes.items())[:3])
            faults.append(f"{name} has several values of 'cost': {found}.")
    listed = {name: graph.graph[catalogue.COST + name] for name in catalogue.modularities_of(graph)}
    costs = listed | {name: next(iter(nodes)) for name, nodes in by_cost.items()}
    sizes = catalogue.with_prefix(graph.graph, catalogue.MODULARITY)
    return [
        {"name": name, "cost": cost} | ({"modularity": sizes[name]} if name in sizes else {})
        for name, cost in costs.items()
    ]


def _ducts(layout: Layout, faults: list[str]) -> Iterator[Row]:
    multimode = {frozenset(duct.stations): duct for duct in layout.ducts[MULTIMODE]}
    for duct in layout.ducts[SINGLEMODE]:
        other = multimode.pop(frozenset(duct.stations), None)
        spares = {"spare_multimode": other.spare if other else 0, "spare_singlemode": duct.spare}
        cable = {"cable_pairs": duct.cable_pairs, "cable_cost": duct.cable_cost}
        limit = {} if duct.max_cables is None else {"max_cables": duct.max_cables}
        yield {"from": duct.start, "to": duct.end, **spares, **cable, **limit}
    for duct in multimode.values():
        faults.append(f"the duct from {duct.start!r} to {duct.end!r} has no single-mode edge.")


def _front(graph: nx.Graph, front: Front, kind: Kind, faults: list[str]) -> Row:
    row: Row = {"name": front.name, "from": front.stations[0], "to": front.stations[1]}
    row["kind"], chain = front.kind, kind.chain
    usual = [(each.name, each.modularity) for each in chain]
    for end in front.ends:
        if [(stage.equipment, stage.modularity) for stage in end.stages] != usual:
            how = f"the equipment or 'modularity' at {end.station!r} is not that of its kind"
            faults.append(f"front {front.name!r}: {how}.")
    for each, near, far in zip(chain, front.ends[0].stages, front.ends[1].stages, strict=False):
        row |= {each.spare_column: near.spare} if near.spare else {}
        row |= {f"{each.spare_column}_to": far.spare} if far.spare != near.spare else {}
    return row | stated_rules(*(graph.nodes[end.elo] for end in front.ends))


def _demands(graph: nx.Graph) -> Iterator[Row]:
    """From the graph, since a layout leaves out those of no systems."""
    for tail, head, data in graph.edges(data=True):
        if graph.nodes[tail]["kind"] == graph.nodes[head]["kind"] == "DID":
            ends = [graph.nodes[tail]["station"], graph.nodes[head]["station"]]
            start, end = ends[::-1] if data.get("start") == ends[1] else ends
            row = {"from": start, "to": end, "systems": data["systems"]}
            row |= {"max_hops": data["max_hops"]} if data.get("max_hops") else {}
            years = sorted((t, n) for key, n in data.items() if (t := year_of(key)) is not None)
            yield from [row | {"systems": n, "year": year} for year, n in years] or [row]
