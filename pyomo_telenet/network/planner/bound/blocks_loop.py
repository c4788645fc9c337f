"""The parts of the dual function that its exact and its smoothed form share."""

import math

import numpy as np

from pyomo_telenet.common.arrays import Indices, Vector
from pyomo_telenet.common.compiling import inlined, inner
from pyomo_telenet.network.planner.bound.levels_loop import CLASSES
from pyomo_telenet.network.planner.bound.relaxed import AGAINST, ALONG, FlowDuals, FlowProblem
from pyomo_telenet.network.planner.city.arrays import City


@inlined
def may_cross(ways: int, gain: float) -> bool:
    """Whether a commodity's limit on hops lets it cross a front the way in which it gains."""
    return bool(ways & ALONG) if gain > 0 else bool(ways & AGAINST)


@inner
def price_cuts(problem: FlowProblem, point: FlowDuals, prices: Vector, by_place: Vector) -> float:
    """Add what the cuts charge each item in each class, and return their constant.

    A weight on a duct's idle places acts as its own multiplier does. `by_place` gets their sum.
    """
    cuts, fronts, constant = problem.cuts, len(problem.city.stages), 0.0
    for duct in range(len(by_place)):
        by_place[duct] = point.duct[duct]
    for cut in range(len(cuts.side)):
        constant += point.cut[cut] * cuts.side[cut]
        for term in range(cuts.first[cut], cuts.first[cut + 1] if point.cut[cut] else 0):
            for number in range(CLASSES):
                prices[cuts.item[term], number] -= point.cut[cut] * cuts.weight[term, number]
            if cuts.idle[term]:
                by_place[cuts.item[term] - fronts] += point.cut[cut] * cuts.idle[term]
    return constant


@inlined
def class_price(prices: Vector, items: int, option: tuple[int, int, int], number: int) -> float:
    """Of a front's class, in two slots."""
    front, start, end = option
    return prices[front, number] + prices[items + start, number] + prices[items + end, number]


@inlined
def shortfall(problem: FlowProblem, cut: int, shares: Vector, overuse: Vector) -> float:
    """By how much a mixture breaks a cut. A duct's `overuse` is its pairs less its places."""
    cuts, missing = problem.cuts, problem.cuts.side[cut]
    for term in range(cuts.first[cut], cuts.first[cut + 1]):
        if cuts.idle[term]:
            missing += cuts.idle[term] * overuse[cuts.item[term] - len(problem.city.stages)]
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
