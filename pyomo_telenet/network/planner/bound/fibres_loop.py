"""The cheapest ducts for a front's fibres: one path, or two that share only bridges."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyomo_telenet.common.arrays import Indices, Vector
from pyomo_telenet.common.compiling import inlined, inner, signed
from pyomo_telenet.network.planner.bound.relaxed import FlowDuals
from pyomo_telenet.network.planner.city import paths_loop
from pyomo_telenet.network.planner.city.arrays import City, node_count
from pyomo_telenet.network.planner.city.paths_loop import Dijkstra

FIRST, LATER = 0, 1  # a front's first new pair of terminals, and the others


class FibrePaths(NamedTuple):
    """The cheapest ducts for a front's first pair, and for its later ones.

    A bridge that both paths cross is listed again at the end. Only its first listing takes a place.
    """

    price: Vector
    length: Indices
    places: Indices  # the length without those repeats
    ducts: NDArray[np.int32]
    dijkstra: Dijkstra
    second: Dijkstra
    entered: Indices  # by duct: the node that the first path enters by it, or -1
    by_place: Vector  # by duct: the price of a place, from `price_cuts`


def fibre_paths_for(city: City) -> FibrePaths:
    shape, most = (len(city.stages), 2), city.front_paths.max(initial=1) * node_count(city.fronts)
    return FibrePaths(
        np.zeros(shape),
        np.zeros(shape, np.intp),
        np.zeros(shape, np.intp),
        np.zeros((*shape, most), np.int32),
        paths_loop.dijkstra_for(city.ducts),
        paths_loop.dijkstra_for(city.ducts),
        np.full(len(city.duct_data), -1, np.intp),
        np.zeros(len(city.duct_data)),
    )


@inlined
def fibre_cost(fibres: FibrePaths, front: int, pairs: float) -> float:
    later = max(0.0, pairs - 1) * fibres.price[front, LATER]
    return fibres.price[front, FIRST] + later if pairs else 0.0


@inner
def price_pair(city: City, point: FlowDuals, fibres: FibrePaths, front: int, which: int) -> None:
    """A front that no path serves has no level with a pair, so its price does not matter."""
    links, dijkstra = city.ducts, fibres.dijkstra
    source, sink = city.front_dios[front, 0], city.front_dios[front, 1]
    paths_loop.start_at(dijkstra, source)
    while paths_loop.nearest_distance(dijkstra) < paths_loop.distance_to(dijkstra, sink):
        node = paths_loop.settle(dijkstra)
        if node < 0:
            continue
        for arc in range(links.first[node], links.first[node + 1]):
            duct, head = links.edge[arc], links.head[arc]
            distance = dijkstra.labels[node].distance
            distance += _length(city, point, fibres, front, duct, which)
            if distance < paths_loop.distance_to(dijkstra, head) and _has_room(city, duct):
                paths_loop.reach(dijkstra, head, distance, duct, node)
    length, node = 0, sink if paths_loop.distance_to(dijkstra, sink) < math.inf else source
    fibres.price[front, which] = paths_loop.distance_to(dijkstra, node)
    while node != source:
        fibres.ducts[front, which, length] = dijkstra.labels[node].edge
        length, node = length + 1, signed(dijkstra.labels[node].previous)
    fibres.length[front, which] = fibres.places[front, which] = length
    if length and city.front_paths[front] > 1:
        _add_second_path(city, point, fibres, front, which)


@inlined
def _length(
    city: City, point: FlowDuals, fibres: FibrePaths, front: int, duct: int, which: int
) -> float:
    length = city.fibre_weight + fibres.by_place[duct]
    length += (which == FIRST) * point.first_pair[front, duct]
    return length + city.fibre_tolls[front, duct] if len(city.fibre_tolls) else length


@inlined
def _has_room(city: City, duct: int) -> bool:
    return city.duct_data[duct].spare + city.duct_data[duct].max_cables > 0


@inner
def _add_second_path(
    city: City, point: FlowDuals, fibres: FibrePaths, front: int, which: int
) -> None:
    """Suurballe's method, which is exact: the second path may undo ducts of the first."""
    first, second, listed = fibres.dijkstra, fibres.second, fibres.ducts[front, which]
    source, sink = city.front_dios[front, 0], city.front_dios[front, 1]
    node, length, count = sink, fibres.length[front, which], 0
    while node != source:
        fibres.entered[first.labels[node].edge] = node
        node = signed(first.labels[node].previous)
    _search_residual(city, point, fibres, front, which)
    node = sink if paths_loop.distance_to(second, sink) < math.inf else source
    while node != source:
        duct = signed(second.labels[node].edge)
        if fibres.entered[duct] < 0:
            listed[length], length = duct, length + 1
            fibres.entered[duct] = node
        elif fibres.entered[duct] != node:
            fibres.entered[duct] = -1
        node = signed(second.labels[node].previous)
    price = 0.0
    for place in range(length):
        duct = signed(listed[place])
        if fibres.entered[duct] >= 0:
            listed[count], count, fibres.entered[duct] = duct, count + 1, -1
            price += _length(city, point, fibres, front, duct, which)
    fibres.places[front, which] = count
    for place in range(fibres.places[front, which]):
        if city.is_bridge[listed[place]]:
            listed[count], count = listed[place], count + 1
            price += _length(city, point, fibres, front, signed(listed[place]), signed(LATER))
    fibres.price[front, which], fibres.length[front, which] = price, count


@inlined
def _search_residual(
    city: City, point: FlowDuals, fibres: FibrePaths, front: int, which: int
) -> None:
    """By lengths reduced with the first search's distances. Every path has the same bridges."""
    links, first, second = city.ducts, fibres.dijkstra, fibres.second
    sink = city.front_dios[front, 1]
    reach = paths_loop.distance_to(first, sink)
    paths_loop.start_at(second, city.front_dios[front, 0])
    while paths_loop.nearest_distance(second) < paths_loop.distance_to(second, sink):
        node = paths_loop.settle(second)
        if node < 0:
            continue
        here = min(reach, paths_loop.distance_to(first, node))
        for arc in range(links.first[node], links.first[node + 1]):
            duct, head = signed(links.edge[arc]), signed(links.head[arc])
            distance = second.labels[node].distance
            if fibres.entered[duct] < 0:
                there = min(reach, paths_loop.distance_to(first, head))
                length = _length(city, point, fibres, front, duct, which)
                distance += max(0.0, length + here - there)
            is_open = _has_room(city, duct) and (
                fibres.entered[duct] != head or city.is_bridge[duct]
            )
            if is_open and distance < paths_loop.distance_to(second, head):
                paths_loop.reach(second, head, distance, duct, node)
