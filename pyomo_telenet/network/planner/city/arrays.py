"""A network as arrays, with stations, fronts, ducts and demands numbered as in its layout."""

from itertools import compress
from typing import NamedTuple

import networkx as nx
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
    front_paths: Indices  # the fibre pairs that a pair of terminals takes: 2 if it is protected
    is_bridge: Mask  # by duct
    demand_hops: Indices  # the most; 0 for no limit
    hops_apart: Indices  # between stations; empty if no demand has a limit
    # A period is a year, or all of them if there is no discount.
    due: Indices  # the new systems, by demand and period
    weights: Vector  # by period: of all that is spent until then, in the cost. They add up to 1.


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
            most = NO_LIMIT if front.max_pairs is None else front.max_pairs
            stages[i, side, : len(chain)] = [*chain[:-1], (*chain[-1][:3], front.min_pairs, most)]
    cables = limits_of(layout).cables
    duct_rows = [
        (d.spare, d.cable_pairs or 1, d.cable_cost, 0, (fibre == SINGLEMODE) and cables[d.stations])
        for fibre in FIBRES
        for d in layout.ducts[fibre]
    ]
    duct_data = np.array(duct_rows, DUCT)
    unit = _unit(stages, duct_data, layout.fibre_weight)
    stages["cost"] /= unit
    duct_data["cable_cost"] /= unit
    duct_ends = [dios(duct.stations, fibre) for fibre in FIBRES for duct in layout.ducts[fibre]]
    fronts = _links([[number[s] for s in front.stations] for front in layout.fronts], count)
    hops = np.array([layout.max_hops.get(pair, 0) for pair in layout.demands], dtype=np.intp)
    hops[hops >= count - 1] = 0  # no route without loops has more
    due, weights = _periods(layout)
    return City(
        fronts=fronts,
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
        front_paths=np.array([front.paths for front in layout.fronts], dtype=np.intp),
        is_bridge=np.array(
            [frozenset(d.stations) in layout.bridges for d in all_ducts(layout)], bool
        ),
        demand_hops=hops,
        hops_apart=hop_counts(fronts.ends, count) if hops.any() else np.zeros((0, 0), np.intp),
        due=due,
        weights=weights,
    )


def has_periods(layout: Layout) -> bool:
    return len(layout.years) > 1 and layout.discount_rate > 0


def until(city: City, period: int) -> City:
    """With the demand until an earlier period, all at once, and nothing that it must buy."""
    systems = city.due[:, : period + 1].sum(axis=1)
    stages, duct_data, kept = city.stages.copy(), city.duct_data.copy(), systems > 0
    stages["least"] = duct_data["min_cables"] = 0
    return city._replace(
        stages=stages,
        duct_data=duct_data,
        demand_ends=city.demand_ends[kept],
        demand_systems=systems[kept],
        demand_hops=city.demand_hops[kept],
        rows=NO_ROWS,
        due=systems[kept].reshape(-1, 1),
        weights=np.ones(1),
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
    """The fronts that may buy an ELO, and for whose one or two paths the ducts have room."""
    room, (start, end) = max_pairs(city.duct_data), city.front_dios.T
    parts = components(city.ducts, room > 0)
    has_paths = parts[start] == parts[end]
    if (is_protected := city.front_paths > 1).any():
        ends = city.ducts.ends.tolist()
        narrow = {*map(frozenset, nx.bridges(nx.Graph(compress(ends, room > 0))))}
        is_narrow = np.array([frozenset(each) in narrow for each in ends], bool)
        parts = components(city.ducts, np.where(is_narrow, city.is_bridge & (room > 1), room > 0))
        has_paths[is_protected] = (parts[start] == parts[end])[is_protected]
    return has_paths & (pair_limits(city.stages)[1] > 0)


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


def hop_counts(ends: Indices, nodes: int) -> Indices:
    """Between all pairs of nodes. Those that no path joins are as many apart as there are nodes."""
    table = dijkstra(_graph(ends, nodes, np.ones(len(ends))), directed=False)
    return np.minimum(table, nodes).astype(np.intp)


def _periods(layout: Layout) -> tuple[Indices, Vector]:
    periods = list(layout.years.values()) if has_periods(layout) else [layout.demands]
    due = np.array([[own.get(pair, 0) for own in periods] for pair in layout.demands], np.intp)
    discounts = list(map(layout.discount, layout.years)) if has_periods(layout) else [1.0]
    return due.reshape(-1, len(periods)), -np.diff([*discounts, 0.0])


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
