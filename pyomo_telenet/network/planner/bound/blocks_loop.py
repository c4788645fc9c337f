"""The parts of the dual function that its exact and its smoothed form share."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyomo_telenet.common.arrays import Indices, Vector
from pyomo_telenet.common.compiling import inlined, inner, signed
from pyomo_telenet.network.planner.bound.levels_loop import CLASSES
from pyomo_telenet.network.planner.bound.relaxed import FlowDuals, FlowProblem
from pyomo_telenet.network.planner.city import paths_loop
from pyomo_telenet.network.planner.city.arrays import City, node_count
from pyomo_telenet.network.planner.city.paths_loop import Dijkstra

FIRST, LATER = 0, 1  # a front's first new fibre pair, and the others


class FibrePaths(NamedTuple):
    """The cheapest path of ducts for a front's first pair, and for its later ones."""

    price: Vector
    length: Indices
    ducts: NDArray[np.int32]
    dijkstra: Dijkstra


def fibre_paths_for(city: City) -> FibrePaths:
    shape = len(city.stages), 2
    ducts = np.zeros((*shape, node_count(city.fronts)), np.int32)
    dijkstra = paths_loop.dijkstra_for(city.ducts)
    return FibrePaths(np.zeros(shape), np.zeros(shape, np.intp), ducts, dijkstra)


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
        here = dijkstra.labels[node].distance + city.fibre_weight
        for arc in range(links.first[node], links.first[node + 1]):
            duct, head = links.edge[arc], links.head[arc]
            distance = here + point.duct[duct] + (which == FIRST) * point.first_pair[front, duct]
            if len(city.fibre_tolls):
                distance += city.fibre_tolls[front, duct]
            has_room = city.duct_data[duct].spare + city.duct_data[duct].max_cables > 0
            if distance < paths_loop.distance_to(dijkstra, head) and has_room:
                paths_loop.reach(dijkstra, head, distance, duct, node)
    length, node = 0, sink if paths_loop.distance_to(dijkstra, sink) < math.inf else source
    fibres.price[front, which] = paths_loop.distance_to(dijkstra, node)
    while node != source:
        fibres.ducts[front, which, length] = dijkstra.labels[node].edge
        length, node = length + 1, signed(dijkstra.labels[node].previous)
    fibres.length[front, which] = length


@inlined
def fibre_cost(fibres: FibrePaths, front: int, pairs: float) -> float:
    later = max(0.0, pairs - 1) * fibres.price[front, LATER]
    return fibres.price[front, FIRST] + later if pairs else 0.0


@inner
def price_classes(problem: FlowProblem, point: FlowDuals, prices: Vector) -> float:
    """Add what the cuts charge each item in each class, and return their constant."""
    cuts, constant = problem.cuts, 0.0
    for cut in range(len(cuts.side)):
        constant += point.cut[cut] * cuts.side[cut]
        for term in range(cuts.first[cut], cuts.first[cut + 1] if point.cut[cut] else 0):
            for number in range(CLASSES):
                prices[cuts.item[term], number] -= point.cut[cut] * cuts.weight[term, number]
    return constant


@inlined
def shortfall(problem: FlowProblem, cut: int, shares: Vector) -> float:
    """By how much a mixture of classes breaks a cut."""
    cuts, missing = problem.cuts, problem.cuts.side[cut]
    for term in range(cuts.first[cut], cuts.first[cut + 1]):
        for number in range(CLASSES):
            missing -= cuts.weight[term, number] * shares[cuts.item[term], number]
    return missing


@inner
def value_cases(problem: FlowProblem, point: FlowDuals, values: Vector) -> None:
    """What a station's own block costs in each of its cases."""
    cases = problem.cases
    for case in range(len(values)):
        values[case] = 0.0
    for number in range(len(problem.terminals)):
        terminal = problem.terminals[number]
        for case in range(cases.first[terminal.station], cases.first[terminal.station + 1]):
            values[case] += terminal.systems * np.float64(point.potential[case, terminal.commodity])
    for slot in range(len(point.message)):
        values[cases.slot_case[slot]] += point.message[slot]


@inlined
def insert_ranked(gains: Vector, fronts: Indices, count: int, gain: float, front: int) -> None:
    while count and gains[count - 1] < gain:
        gains[count], fronts[count] = gains[count - 1], fronts[count - 1]
        count -= 1
    gains[count], fronts[count] = gain, front


@inner
def choose_cables(
    city: City, duct: int, price: float, gains: Vector, prices: Vector, values: Vector
) -> tuple[int, float, float]:
    """A duct's block: whole cables, whose places go to the first pairs with the most `gains`.

    Once those have places the value is linear in the cables, so only the most remain to be tried.
    Return the best number short of that, its value, and the value of the most.
    `values` gets the least of each class.
    """
    data = city.duct_data[duct]
    for number in range(CLASSES):
        values[number] = math.inf
    best, least, cables, placed, gained = 0, math.inf, data.min_cables, 0, 0.0
    while True:
        room = data.spare + cables * data.cable_pairs
        while placed < min(room, len(gains)):
            placed, gained = placed + 1, gained + gains[placed]
        number = min(cables, CLASSES - 1)
        value = cables * data.cable_cost - price * room - gained + prices[number]
        values[number] = min(values[number], value)
        if value < least:
            best, least = cables, value
        if cables == data.max_cables or (placed == len(gains) and number == CLASSES - 1):
            break
        cables += 1
    value += (data.max_cables - cables) * (data.cable_cost - price * data.cable_pairs)
    values[number] = min(values[number], value)
    return best, least, value
