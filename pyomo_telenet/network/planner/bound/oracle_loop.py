"""The dual function, exactly. Every bound that the planner reports from it is one of its values.

A plan without cycles is a choice in every block. The blocks' values at that choice add up to its
cost, plus each multiplier times its row's violation. That product is 0 for an equation and at most
0 for an inequality, so the sum of the blocks' minima is at most the plan's cost.
"""

import math
from typing import NamedTuple

from pyomo_telenet.common.arrays import Indices, Vector
from pyomo_telenet.common.compiling import inlined, inner, lean
from pyomo_telenet.common.references import by_reference
from pyomo_telenet.network.planner.bound import blocks_loop
from pyomo_telenet.network.planner.bound.blocks_loop import class_price, may_cross
from pyomo_telenet.network.planner.bound.fibres_loop import (
    FIRST,
    LATER,
    FibrePaths,
    fibre_cost,
    price_pair,
)
from pyomo_telenet.network.planner.bound.levels_loop import CLASSES
from pyomo_telenet.network.planner.bound.relaxed import FlowDuals, FlowProblem, Ways
from pyomo_telenet.network.planner.city import paths_loop
from pyomo_telenet.network.planner.city.paths_loop import Dijkstra

# Most demands gain too little to matter, so they are ranked in two bands, parted at this share of
# the front's cost for a system.
BAND = 0.6


class OracleWork(NamedTuple):
    fibres: FibrePaths
    prices: Vector  # by item or slot, and class: the charges on entry
    values: Vector  # by item and class: no more than the least value of the block in that class
    chosen: Vector  # by item or slot, and class, zero on entry: 1 for the class at the minimum
    case_values: Vector
    queue: Dijkstra  # of commodities, most gain first
    ranked: Indices
    gains: Vector


@lean
def evaluate(
    problem: FlowProblem, point: FlowDuals, work: OracleWork, subgradient: FlowDuals
) -> tuple[float, float]:
    """Return the value, and the size of its terms. `subgradient` is zero on entry."""
    problem, point = by_reference(problem), by_reference(point)
    work, subgradient = by_reference(work), by_reference(subgradient)
    total = blocks_loop.price_cuts(problem, point, work.prices, work.fibres.by_place)
    size = abs(total)
    blocks_loop.value_cases(problem, point, work.case_values)
    fronts = len(problem.city.stages)
    for block in range(len(work.values)):
        if block < fronts:
            value = _front(problem, point, work, subgradient, block)
        else:
            value = _duct(problem, point, work, subgradient, block - fronts)
        total, size = total + value, size + abs(value)
    value, station_size = _stations(problem, work, subgradient)
    for cut in range(len(subgradient.cut)):
        subgradient.cut[cut] += blocks_loop.shortfall(problem, cut, work.chosen, subgradient.duct)
    return total + value, size + station_size


@inlined
def _stations(
    problem: FlowProblem, work: OracleWork, subgradient: FlowDuals
) -> tuple[float, float]:
    cases, best_case, total, size = problem.cases, work.ranked, 0.0, 0.0
    for station in range(len(cases.first) - 1):
        best = cases.first[station]
        for case in range(best, cases.first[station + 1]):
            best = case if work.case_values[case] < work.case_values[best] else best
        best_case[station] = best
        total, size = total + work.case_values[best], size + abs(work.case_values[best])
    for number in range(len(problem.terminals)):
        terminal = problem.terminals[number]
        subgradient.potential[best_case[terminal.station], terminal.commodity] += terminal.systems
    for end in range(len(cases.slot_first) - 1):
        station = problem.city.fronts.ends[end // 2, end % 2]
        subgradient.message[cases.slot_first[end] + best_case[station] - cases.first[station]] += 1
    return total, size


@inlined
def _front(
    problem: FlowProblem, point: FlowDuals, work: OracleWork, subgradient: FlowDuals, front: int
) -> float:
    """The best pair of cases at its ends, level, and demands to fill that level."""
    first = problem.cases.slot_first
    for which in range(2):
        price_pair(problem.city, point, work.fibres, front, which)
    for number in range(CLASSES):
        work.values[front, number] = math.inf
    least, best_start, best_end = math.inf, first[2 * front], first[2 * front + 1]
    for start in range(first[2 * front], first[2 * front + 1]):
        for end in range(first[2 * front + 1], first[2 * front + 2]):
            value, _, _ = _best_level(problem, point, work, front, start, end)
            if value < least:
                least, best_start, best_end = value, start, end

    _, number, count = _best_level(problem, point, work, front, best_start, best_end)
    level = problem.levels.table[front, number]
    for row in front, len(work.values) + best_start, len(work.values) + best_end:
        work.chosen[row, min(level.pairs, CLASSES - 1)] = 1
    subgradient.message[best_start] -= 1
    subgradient.message[best_end] -= 1
    tail, head = problem.cases.slot_case[best_start], problem.cases.slot_case[best_end]
    room = level.capacity
    for place in range(count):
        commodity = work.ranked[place]
        systems = min(room, problem.sizes[commodity])
        room -= systems
        if point.potential[head, commodity] < point.potential[tail, commodity]:
            systems = -systems
        subgradient.potential[head, commodity] -= systems
        subgradient.potential[tail, commodity] += systems
    for place in range(work.fibres.length[front, FIRST] if level.pairs else 0):
        subgradient.duct[work.fibres.ducts[front, FIRST, place]] += 1
        if place < work.fibres.places[front, FIRST]:
            subgradient.first_pair[front, work.fibres.ducts[front, FIRST, place]] += 1
    for place in range(work.fibres.length[front, LATER] if level.pairs else 0):
        subgradient.duct[work.fibres.ducts[front, LATER, place]] += level.pairs - 1
    return least


@inner
def _best_level(
    problem: FlowProblem, point: FlowDuals, work: OracleWork, front: int, start: int, end: int
) -> tuple[float, int, int]:
    """For two slots: the least value, its level, and how many commodities are now `ranked`.

    A level is filled with the commodities that gain most, so gains only fall as the load grows.
    Once the last gain is at most `system_cost`, more load gains no more than that a system, and
    `least_later` bounds what it costs. Their sum is a floor for all later levels of the class.
    """
    cases, levels = problem.cases, problem.levels
    table, system_cost = levels.table[front], levels.system_cost[front]
    tail, head = point.potential[cases.slot_case[start]], point.potential[cases.slot_case[end]]
    first, messages = levels.class_first[front], point.message[start] + point.message[end]
    least, best = math.inf, 0
    # `load` and `gained` are of the ranked commodities but the last, which has `gain` and `size`.
    count, load, gained, gain, size, band = 0, 0.0, 0.0, math.inf, 0.0, math.inf
    paths_loop.clear(work.queue)
    low, high = max(cases.low[start], cases.low[end]), min(cases.high[start], cases.high[end])
    for number in range(low, high):
        constant = class_price(work.prices, len(work.values), (front, start, end), number)
        constant -= messages
        for place in range(first[number], first[number + 1]):
            level = table[place]
            fixed = constant + fibre_cost(work.fibres, front, float(level.pairs))
            if gain <= system_cost:  # then no later level is below this floor
                beyond = (system_cost - gain) * (level.capacity - load)
                floor = fixed + level.least_later + system_cost * load + beyond - gained
                if floor >= least:
                    work.values[front, number] = min(work.values[front, number], floor)
                    break
            while load + size < level.capacity:
                load, gained = load + size, gained + (gain * size if count else 0.0)
                while paths_loop.nearest_distance(work.queue) == math.inf and band > 0:
                    band = _enqueue(
                        work.queue, tail, head, problem.ways[front], band, BAND * system_cost
                    )
                gain, size = 0.0, math.inf
                if paths_loop.nearest_distance(work.queue) < math.inf:
                    gain = -paths_loop.nearest_distance(work.queue)
                    work.ranked[count] = paths_loop.pop(work.queue)
                    size, count = problem.sizes[work.ranked[count]], count + 1
            value = fixed + level.cost - gained - (gain * (level.capacity - load) if count else 0.0)
            work.values[front, number] = min(work.values[front, number], value)
            if value < least:
                least, best = value, place
    return least, best, count


@inlined
def _enqueue(
    queue: Dijkstra, tail: Vector, head: Vector, ways: Ways, top: float, parting: float
) -> float:
    """Queue the next band of gains, and return its lower end."""
    bottom = parting if top == math.inf else 0.0
    for commodity in range(len(tail)):
        gain = abs(head[commodity] - tail[commodity])
        if bottom < gain <= top and (
            not len(ways) or may_cross(ways[commodity], head[commodity] - tail[commodity])
        ):
            paths_loop.push(queue, commodity, -gain)
    return bottom


@inlined
def _duct(
    problem: FlowProblem, point: FlowDuals, work: OracleWork, subgradient: FlowDuals, duct: int
) -> float:
    city, count = problem.city, 0
    item, data = len(city.stages) + duct, city.duct_data[duct]
    for front in range(len(city.stages)):
        gain = point.first_pair[front, duct]
        if gain > 0:
            blocks_loop.insert_ranked(work.gains, work.ranked, count, gain, front)
            count += 1
    price = work.fibres.by_place[duct]
    cables, least, with_most = blocks_loop.choose_cables(
        city, duct, price, work.gains[:count], work.prices[item], work.values[item]
    )
    if with_most < least:
        cables, least = data.max_cables, with_most
    room = data.spare + cables * data.cable_pairs
    subgradient.duct[duct] -= room
    for place in range(min(count, room)):
        subgradient.first_pair[work.ranked[place], duct] -= 1
    work.chosen[item, min(cables, CLASSES - 1)] = 1
    return least
