"""A network as arrays, with stations, fronts, ducts and demands numbered as in its layout."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import connected_components, csgraph_from_dense, dijkstra

from pyomo_telenet.common.arrays import Indices, Mask, Vector
from pyomo_telenet.network.graph.layout import Duct, Layout
from pyomo_telenet.network.graph.limits import limits_of
from pyomo_telenet.network.planner.city.columns import Columns
from pyomo_telenet.network.tables.equipment import FIBRES, SINGLEMODE

Records = NDArray[np.void]

NO_LIMIT = 1 << 40  # on a purchase

# `least` and `most` limit the modules that are bought.
STAGE = np.dtype(
    [("modularity", "i8"), ("spare", "i8"), ("cost", "f8"), ("least", "i8"), ("most", "i8")]
)
DUCT = np.dtype(
    [("spare", "i8"), ("cable_pairs", "i8"), ("cable_cost", "f8")]
    + [(name, "i8") for name in ("min_cables", "max_cables")]
)


class Links(NamedTuple):
    """An undirected graph. A node's arcs are those from `first[node]` to `first[node + 1]`."""

    ends: Indices  # of each edge
    first: NDArray[np.uint32]
    head: NDArray[np.uint32]  # of each arc
    edge: NDArray[np.uint32]  # of each arc


class SideRows(NamedTuple):
    """For each row: the sum over its terms of `factor * x[column] <= side`. See `rules`."""

    first: Indices
    column: Indices
    factor: Vector
    side: Vector
    number: Indices  # among the rules' own rows
    most: Vector  # of each purchase
    commodity: Indices  # of each demand
    is_whole: bool


_NONE, _NOTHING = np.zeros(0, np.intp), np.zeros(0)
NO_ROWS = SideRows(np.zeros(1, np.intp), _NONE, _NOTHING, _NOTHING, _NONE, _NOTHING, _NONE, True)


class City(NamedTuple):
    """Costs are in `unit`s, about what one system costs on one front, so settings fit any prices.

    Station v has the DIOs v (multimode) and v + stations (single-mode), and ducts join DIOs.
    """

    fronts: Links
    ducts: Links
    front_dios: Indices
    stages: Records  # by front, end and stage; modularity 0 pads a short chain
    duct_data: Records
    demand_ends: Indices
    demand_systems: Indices
    fibre_weight: float
    unit: float
    rows: SideRows
    fibre_tolls: Vector  # by front and duct, beside `fibre_weight`; or empty


def all_ducts(layout: Layout) -> list[Duct]:
    return [duct for fibre in FIBRES for duct in layout.ducts[fibre]]


def city_of(layout: Layout) -> City:
    number = {station: i for i, station in enumerate(layout.stations)}
    count = len(number)

    def dios(stations: tuple[str, str], fibre: str) -> list[int]:
        return [number[station] + count * FIBRES.index(fibre) for station in stations]

    stages = np.zeros((len(layout.fronts), 2, Columns.of(layout).places), STAGE)
    for i, front in enumerate(layout.fronts):
        for side, end in enumerate(front.ends):
            chain = [(s.modularity, s.spare, s.cost, 0, NO_LIMIT) for s in end.stages]
            stages[i, side, : len(chain)] = chain
    most = limits_of(layout).cables
    duct_rows = [
        (d.spare, d.cable_pairs or 1, d.cable_cost, 0, (fibre == SINGLEMODE) and most[d.stations])
        for fibre in FIBRES
        for d in layout.ducts[fibre]
    ]
    duct_data = np.array(duct_rows, DUCT)
    unit = _unit(stages, duct_data, layout.fibre_weight)
    stages["cost"] /= unit
    duct_data["cable_cost"] /= unit
    duct_ends = [dios(duct.stations, fibre) for fibre in FIBRES for duct in layout.ducts[fibre]]
    return City(
        fronts=_links([[number[s] for s in front.stations] for front in layout.fronts], count),
        ducts=_links(duct_ends, 2 * count),
        front_dios=_pairs([dios(front.stations, front.fibre) for front in layout.fronts]),
        stages=stages,
        duct_data=duct_data,
        demand_ends=_pairs([[number[a], number[b]] for a, b in layout.demands]),
        demand_systems=np.array(list(layout.demands.values()), dtype=np.intp),
        fibre_weight=layout.fibre_weight / unit,
        unit=unit,
        rows=NO_ROWS,
        fibre_tolls=np.zeros((0, 0)),
    )


def node_count(links: Links) -> int:
    return len(links.first) - 1


def system_costs(stages: Records) -> Vector:
    """What a system costs on each front when all its modules are full."""
    return (stages["cost"] / np.maximum(stages["modularity"], 1)).sum(axis=(1, 2))


def item_costs(city: City) -> Vector:
    """What the first system costs on each front without spares; then a cable in each duct."""
    return np.append(city.stages["cost"].sum(axis=(1, 2)), city.duct_data["cable_cost"])


def max_pairs(duct_data: Records) -> Vector:
    return duct_data["spare"] + duct_data["cable_pairs"] * duct_data["max_cables"].astype(float)


def elo_places(stages: Records) -> Indices:
    return (stages["modularity"] > 0).sum(axis=2) - 1


def ports_below(stages: Records, place: int) -> tuple[Indices, Indices]:
    """By front and end: the ports of a module for the stage below, and those free already."""
    lower, upper = stages[:, :, place - 1], stages[:, :, place]
    size = np.maximum(lower["modularity"], 1)
    return upper["modularity"] // size, np.maximum(0, upper["spare"] - lower["spare"]) // size


def pair_limits(stages: Records) -> tuple[Indices, Indices]:
    """The fewest and the most new pairs of each front. Both ends have the same limits."""
    elos = stages[np.arange(len(stages)), 0, elo_places(stages)[:, 0]]
    return elos["least"], elos["most"]


def can_grow(city: City) -> Mask:
    """The fronts that may buy an ELO, and for which some path of ducts has room for its pair."""
    parts = components(city.ducts, max_pairs(city.duct_data) > 0)
    has_path = parts[city.front_dios[:, 0]] == parts[city.front_dios[:, 1]]
    return has_path & (pair_limits(city.stages)[1] > 0)


def station_matrix(ends: Indices, stations: int, amounts: NDArray[np.number]) -> Vector:
    """The amounts between each two stations, added up."""
    matrix = np.zeros((stations, stations))
    np.add.at(matrix, (ends[:, 0], ends[:, 1]), amounts)
    return matrix + matrix.T


def components(links: Links, is_usable: Mask) -> Indices:
    graph = _graph(links.ends[is_usable], node_count(links), np.ones(is_usable.sum()))
    return connected_components(graph, directed=False)[1]


def distances(ends: Indices, nodes: int, lengths: Vector) -> Vector:
    """Between all pairs of nodes. Those that no path joins are further apart than any others."""
    table = dijkstra(_graph(ends, nodes, lengths), directed=False)
    return np.minimum(table, 1 + table[np.isfinite(table)].max(initial=0))


def _graph(ends: Indices, nodes: int, lengths: Vector) -> object:
    shortest = np.full((nodes, nodes), np.inf)
    np.minimum.at(shortest, (ends[:, 0], ends[:, 1]), lengths)
    return csgraph_from_dense(shortest, null_value=np.inf)


def _unit(stages: Records, duct_data: Records, fibre_weight: float) -> float:
    if not len(stages):
        return 1.0
    for_sale = duct_data[duct_data["max_cables"] > 0]
    pair_prices = for_sale["cable_cost"] / for_sale["cable_pairs"]
    pair = fibre_weight + (np.median(pair_prices) if len(for_sale) else 0.0)
    modules, fibre = system_costs(stages), pair / stages["modularity"].max(axis=(1, 2))
    if not modules.any():
        return float(np.median(fibre)) or 1.0
    # A price that is meant to forbid a purchase must not set the scale.
    most = 3 * np.quantile(modules[modules > 0], 0.2, method="lower")
    return float(min(np.median((modules + fibre)[modules > 0]), most))


def _pairs(pairs: list[list[int]]) -> Indices:
    return np.array(pairs, dtype=np.intp).reshape(-1, 2)


def _links(pairs: list[list[int]], nodes: int) -> Links:
    ends = _pairs(pairs)
    order = np.argsort(ends.ravel(), kind="stable")
    first = np.searchsorted(ends.ravel()[order], np.arange(nodes + 1))
    head = ends[:, ::-1].ravel()[order]
    return Links(ends, *(each.astype(np.uint32) for each in (first, head, order // 2)))
