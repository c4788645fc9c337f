"""A graph's own equipment and kinds of front, kept as attributes that GraphML can hold."""

from typing import Any

import networkx as nx

from pyomo_telenet.network.tables import equipment
from pyomo_telenet.network.tables.equipment import FIBRES, KINDS, MODULARITIES, Kind

COST, MODULARITY, CHAIN, FIBRE = PREFIXES = "cost ", "modularity ", "chain ", "fibre "
YEAR = "systems "  # before the year, on a demand's edge


def with_prefix(attributes: dict[Any, Any], prefix: str) -> dict[str, Any]:
    keys = (key for key in attributes if isinstance(key, str) and key.startswith(prefix))
    return {key.removeprefix(prefix): attributes[key] for key in keys}


def modularities_of(graph: nx.Graph) -> dict[str, int]:
    """Of the equipment that has a cost."""
    sizes = MODULARITIES | with_prefix(graph.graph, MODULARITY)
    return {name: sizes[name] for name in with_prefix(graph.graph, COST) if name in sizes}


def own_kinds(graph: nx.Graph) -> dict[str, Kind]:
    fibres, sizes = with_prefix(graph.graph, FIBRE), modularities_of(graph)
    return {
        name: equipment.own_kind(fibres[name], chain, sizes)
        for name, chain in with_prefix(graph.graph, CHAIN).items()
        if fibres.get(name) in FIBRES and not any(equipment.chain_faults(str(chain), sizes))
    }


def kinds_of(graph: nx.Graph) -> dict[str, Kind]:
    return KINDS | own_kinds(graph)
