"""Build and change the graph of DID, MUX, ELO and DIO nodes. docs/network-model.md has its schema.

A helper that raises NetworkError leaves the graph as it was.
"""

import logging
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import networkx as nx

from pyomo_telenet.common.errors import NetworkError, near_match
from pyomo_telenet.network.graph import catalogue
from pyomo_telenet.network.tables import equipment as chains
from pyomo_telenet.network.tables.cells import Column, OneOf, parse_row
from pyomo_telenet.network.tables.equipment import FIBRES, MODULARITIES, MULTIMODE, SINGLEMODE
from pyomo_telenet.network.tables.schema import FIBRE_WEIGHT, SETTINGS, TABLES

logger = logging.getLogger(__name__)

TIE_BREAKER_SHARE = 0.01  # of the lowest price: above this, `fibre_weight` is more than that


def new_network(
    costs: Mapping[str, float],
    *,
    name: str = "network",
    fibre_weight: float = FIBRE_WEIGHT,
    modularities: Mapping[str, int] | None = None,
    protected: bool | None = None,
    max_hops: int | None = None,
    discount_rate: float | None = None,
    currency: str | None = None,
    unit: str | None = None,
) -> nx.Graph:
    """Start a network with no stations.

    Args:
        costs: the price of one module, by equipment.
        name: for plans and messages.
        fibre_weight: the cost of one new fibre pair in one duct, which keeps paths short.
        modularities: the systems that one module carries, for equipment that is not built in.
        protected, max_hops: for the fronts and the demands that do not say.
        discount_rate: such as 0.1, for demands with years.
        currency, unit: what the outputs call money and systems.

    Returns:
        A networkx Graph, for the `add_` functions.

    Example:
        >>> graph = tn.network.new_network({"MUX2/8": 3, "MUX8/34": 6, "ELO34": 17})
    """
    given = {"name": name, "fibre_weight": fibre_weight, "currency": currency, "unit": unit}
    rules = {"protected": protected, "max_hops": max_hops, "discount_rate": discount_rate}
    graph = nx.Graph(**_without_none(_parsed("The network", SETTINGS, given | rules)))
    sizes = modularities or {}
    for equipment in {**costs, **sizes}:
        subject = f"The equipment {equipment!r}"
        row = {"name": equipment, "cost": costs.get(equipment), "modularity": sizes.get(equipment)}
        row = _parsed(subject, TABLES["equipment"], row)
        graph.graph[catalogue.COST + equipment] = row["cost"]
        if row["modularity"] is not None:
            graph.graph[catalogue.MODULARITY + equipment] = row["modularity"]
        elif equipment not in MODULARITIES:
            raise NetworkError(
                f"{subject} needs a modularity, or its 'name' must be one of "
                f"{', '.join(MODULARITIES)}.{near_match(equipment, MODULARITIES)}"
            )
    lowest = min(filter(None, costs.values()), default=None)
    if lowest and (weight := graph.graph["fibre_weight"]) > TIE_BREAKER_SHARE * lowest:
        logger.warning(
            "The network %r: 'fibre_weight' charges %g for each fibre pair in each duct. Beside a "
            "price of %g, that can change what is bought. To only break ties, set it to %.1g.",
            *(name, weight, lowest, 0.1 * TIE_BREAKER_SHARE * lowest),
        )
    return graph


def add_kind(
    graph: nx.Graph, name: str, chain: str | Sequence[str], *, fibre: str = SINGLEMODE
) -> None:
    """Define a kind of front, for `add_front`.

    Args:
        graph: the network, which is changed.
        name: of the kind.
        chain: its equipment from the DID outwards, as a list or as "CARD21 > STM-4".
        fibre: "singlemode" or "multimode".

    Raises:
        NetworkError: the equipment is unknown or does not fit together, or the name is taken.

    Example:
        >>> graph = tn.network.new_network({"OTU": 40}, modularities={"OTU": 10})
        >>> tn.network.add_kind(graph, "OTN", ["OTU"])
    """
    subject = f"The kind {name!r}"
    text = " > ".join(map(str, chain)) if isinstance(chain, list | tuple) else chain
    row = _parsed(subject, TABLES["kinds"], {"name": name, "fibre": fibre, "chain": text})
    if catalogue.CHAIN + name in graph.graph or (name in chains.KINDS and _is_in_use(graph, name)):
        raise NetworkError(f"{subject} is given twice.")
    if faults := list(chains.chain_faults(row["chain"], catalogue.modularities_of(graph))):
        raise NetworkError(f"{subject}: 'chain': {' '.join(faults)}")
    graph.graph[catalogue.CHAIN + name] = " > ".join(chains.chain_items(row["chain"]))
    graph.graph[catalogue.FIBRE + name] = fibre


def add_station(
    graph: nx.Graph,
    name: str,
    *,
    x: float | None = None,
    y: float | None = None,
    latitude: float | None = None,
    longitude: float | None = None,
) -> None:
    """Add a station's DID and its two DIOs.

    Args:
        graph: the network, which is changed.
        name: of the station.
        x, y: its place, for maps only.
        latitude, longitude: in degrees, instead of those.

    Raises:
        NetworkError: a value is wrong, or the station is there already.

    Example:
        >>> tn.network.add_station(graph, "A", x=0, y=2.5)
    """
    subject = f"The station {name!r}"
    place = {"x": x, "y": y, "latitude": latitude, "longitude": longitude}
    row = _parsed(subject, TABLES["stations"], {"name": name, **place})
    if (latitude is None) != (longitude is None):
        raise NetworkError(f"{subject} needs both 'latitude' and 'longitude', or neither.")
    if any(node in graph for node in [_did(name), *(_dio(name, fibre) for fibre in FIBRES)]):
        raise NetworkError(f"{subject} is given twice.")
    place = _without_none({axis: row[axis] for axis in place})
    graph.add_node(_did(name), kind="DID", station=name, **place)
    for fibre in FIBRES:
        graph.add_node(_dio(name, fibre), kind="DIO", station=name, fibre=fibre)


def add_duct(
    graph: nx.Graph,
    start: str,
    end: str,
    *,
    cable_pairs: int,
    cable_cost: float,
    spare_multimode: int = 0,
    spare_singlemode: int = 0,
    max_cables: int | None = None,
) -> None:
    """Join the DIOs of two stations, with an edge for each kind of fibre.

    Args:
        graph: the network, which is changed.
        start, end: the stations.
        cable_pairs: the single-mode pairs in one new cable.
        cable_cost: the price of one cable in this duct.
        spare_multimode, spare_singlemode: the pairs that are free now.
        max_cables: the most that can be laid. By default there is no limit.

    Raises:
        NetworkError: a value is wrong, a station is unknown, or it is there already.

    Example:
        >>> tn.network.add_duct(graph, "A", "B", cable_pairs=6, cable_cost=50)
    """
    subject = f"The duct from {start!r} to {end!r}"
    cable = {"cable_pairs": cable_pairs, "cable_cost": cable_cost, "max_cables": max_cables}
    spares = {"spare_multimode": spare_multimode, "spare_singlemode": spare_singlemode}
    row = _parsed(subject, TABLES["ducts"], {"from": start, "to": end, **cable, **spares})
    _check_ends(graph, subject, start, end)
    if any(graph.has_edge(_dio(start, fibre), _dio(end, fibre)) for fibre in FIBRES):
        raise NetworkError(f"{subject} is given twice.")
    cable = _without_none({name: row[name] for name in cable})
    for fibre, own in (MULTIMODE, {}), (SINGLEMODE, cable):
        ends = _dio(start, fibre), _dio(end, fibre)
        graph.add_edge(*ends, kind="duct", start=start, spare=row[f"spare_{fibre}"], **own)


def add_front(
    graph: nx.Graph,
    start: str,
    end: str,
    kind: str,
    *,
    name: str | None = None,
    min_pairs: int | None = None,
    max_pairs: int | None = None,
    protected: bool | None = None,
    **spares: int | None,
) -> str:
    """Add a front's chain of equipment at both its ends.

    Args:
        graph: the network, which is changed.
        start, end: the stations.
        kind: a built-in one, or one from `add_kind`.
        name: by default START-END-KIND.
        min_pairs, max_pairs: limits on its new pairs of terminals.
        protected: whether each of those takes two fibre pairs, on paths that share no duct.
        **spares: in systems, as the columns of a file: `spare_mux2_8` and so on, or for your own
            kind `spare_1` and so on, and `spare_elo`. Each holds at both ends, unless
            `spare_elo_to` or the like gives `end` its own.

    Returns:
        The front's name.

    Raises:
        NetworkError: a value is wrong, a station is unknown, or it is there already.

    Example:
        >>> front = tn.network.add_front(graph, "A", "B", "B", spare_mux2_8=2)
    """
    name = f"{start}-{end}-{kind}" if name is None else name
    subject = f"The front {name!r}"
    kinds = catalogue.kinds_of(graph)
    columns = TABLES["fronts"] | {"kind": Column(OneOf(kinds))}
    for column in spares:
        if column not in columns or not column.startswith("spare_"):
            raise NetworkError(f"{subject} has no {column!r}.{near_match(column, columns)}")
    given = {"name": name, "from": start, "to": end, "kind": kind, **spares}
    rules = {"min_pairs": min_pairs, "max_pairs": max_pairs, "protected": protected}
    row = _parsed(subject, columns, given | rules)
    _check_ends(graph, subject, start, end)
    if max_pairs is not None and (min_pairs or 0) > max_pairs:
        raise NetworkError(f"{subject}: 'min_pairs' is above 'max_pairs'.")
    fibre, chain, _ = kinds[kind]
    if kinds[kind] is chains.KINDS.get(kind) and (
        cause := chains.resized(kind, catalogue.modularities_of(graph))
    ):
        raise NetworkError(f"{subject}: its kind {cause}")
    for column in spares.keys() - kinds[kind].spare_columns:
        if row[column]:
            raise NetworkError(f"{subject} is of kind {kind}, which has no use for {column!r}.")
    for equipment in chain:
        if catalogue.COST + equipment.name not in graph.graph:
            raise NetworkError(f"{subject} needs {equipment.name}, which has no cost.")
        if any(_equipment(name, station, equipment.name) in graph for station in (start, end)):
            raise NetworkError(f"{subject} is given twice.")

    for station, side in (start, "from"), (end, "to"):
        nodes = [_equipment(name, station, equipment.name) for equipment in chain]
        for node, equipment in zip(nodes, chain, strict=True):
            own_spare = row[f"{equipment.spare_column}_to"] if side == "to" else None
            graph.add_node(
                node,
                kind="ELO" if node == nodes[-1] else "MUX",
                station=station,
                front=name,
                front_kind=kind,
                end=side,
                equipment=equipment.name,
                modularity=equipment.modularity,
                spare=row[equipment.spare_column] if own_spare is None else own_spare,
                cost=graph.graph[catalogue.COST + equipment.name],
            )
        graph.nodes[nodes[-1]].update(_without_none({rule: row[rule] for rule in rules}))
        path = [_did(station), *nodes, _dio(station, fibre)]
        graph.add_edges_from(pairwise(path), kind="link")
    return name


def add_demand(
    graph: nx.Graph,
    start: str,
    end: str,
    systems: int,
    *,
    max_hops: int | None = None,
    year: int | None = None,
) -> None:
    """Add to the demand between two stations, which has no direction.

    Args:
        graph: the network, which is changed.
        start, end: the stations.
        systems: how many more.
        max_hops: the most fronts on any route of the pair, if it has no limit of its own yet.
        year: when these systems are first needed. Give it for all demands, or for none.

    Raises:
        NetworkError: a value is wrong, or a station is unknown.

    Example:
        >>> tn.network.add_demand(graph, "A", "B", 10)
    """
    subject = f"The demand from {start!r} to {end!r}"
    given = {"from": start, "to": end, "systems": systems, "max_hops": max_hops, "year": year}
    row = _parsed(subject, TABLES["demands"], given)
    _check_ends(graph, subject, start, end)
    if not graph.has_edge(_did(start), _did(end)):
        graph.add_edge(_did(start), _did(end), kind="demand", start=start, systems=0)
    demand = graph.edges[_did(start), _did(end)]
    if max_hops is not None and demand.setdefault("max_hops", row["max_hops"]) != max_hops:
        raise NetworkError(f"{subject} has a 'max_hops' of {demand['max_hops']} already.")
    demand["systems"] += row["systems"]
    if year is not None:
        key = f"{catalogue.YEAR}{row['year']}"
        demand[key] = demand.get(key, 0) + row["systems"]


def equipment_node(graph: nx.Graph, front: str, station: str, equipment: str) -> str:
    """Find a MUX or ELO node at one end of a front.

    Args:
        graph: the network.
        front: its name.
        station: the end.
        equipment: such as "MUX2/8".

    Returns:
        The node's key in `graph.nodes` and in `model.modules`.

    Raises:
        NetworkError: there is no such node.

    Example:
        >>> node = tn.network.equipment_node(graph, "A-B-B", "A", "ELO34")
        >>> graph.nodes[node]["cost"] = 20
    """
    node = _equipment(front, station, equipment)
    if node not in graph:
        raise NetworkError(f"The graph has no node {node!r}.{near_match(node, map(str, graph))}")
    return node


def duct_edge(graph: nx.Graph, start: str, end: str, fibre: str = SINGLEMODE) -> tuple[str, str]:
    """Find the edge of a duct for one kind of fibre.

    Args:
        graph: the network.
        start, end: the stations, in either order.
        fibre: "singlemode" or "multimode".

    Returns:
        The edge's key in `graph.edges`.

    Raises:
        NetworkError: there is no such duct.

    Example:
        >>> graph.edges[tn.network.duct_edge(graph, "A", "B")]["spare"] = 4
    """
    edge = _dio(start, fibre), _dio(end, fibre)
    if not graph.has_edge(*edge):
        raise NetworkError(f"The graph has no {fibre} duct between {start!r} and {end!r}.")
    return edge


def _is_in_use(graph: nx.Graph, kind: str) -> bool:
    return any(own == kind for _, own in graph.nodes(data="front_kind"))


def _did(station: str) -> str:
    return f"{station}/DID"


def _dio(station: str, fibre: str) -> str:
    return f"{station}/DIO-{fibre}"


def _equipment(front: str, station: str, equipment: str) -> str:
    return f"{station}/{front}/{equipment}"


def _parsed(subject: str, columns: Mapping[str, Column], row: Mapping[str, Any]) -> dict[str, Any]:
    faults: list[str] = []
    values = parse_row(columns, row, faults)
    if faults:
        raise NetworkError(f"{subject}: {'; '.join(fault[:-1] for fault in faults)}.")
    return values


def _check_ends(graph: nx.Graph, subject: str, start: str, end: str) -> None:
    for station in start, end:
        if _did(station) not in graph:
            known = [data["station"] for data in graph.nodes.values() if data.get("kind") == "DID"]
            raise NetworkError(
                f"{subject}: there is no station {station!r}.{near_match(station, known)}"
            )
    if start == end:
        raise NetworkError(f"{subject} joins a station to itself.")


def _without_none(attributes: Mapping[str, Any]) -> dict[str, Any]:
    """GraphML cannot hold None."""
    return {name: value for name, value in attributes.items() if value is not None}
