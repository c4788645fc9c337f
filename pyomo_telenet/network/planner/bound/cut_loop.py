"""Cuts from one set of stations, by the Frank-Wolfe method over an exact dynamic program.

In every plan, the fronts that leave the set hold the demand that does, and the ducts that leave it
hold those fronts' single-mode pairs. Any weights on the classes of these fronts and ducts give a
valid cut, whose side is the program's minimum. So one method finds rounded cut-set rows, cut-set
rows on cables and rows that mix the two.
"""

import math
from typing import NamedTuple

import numpy as np

from pyomo_telenet.common.arrays import Indices, Mask, Vector
from pyomo_telenet.common.compiling import inlined, inner, lean
from pyomo_telenet.common.references import by_reference
from pyomo_telenet.network.planner.bound.levels_loop import CLASSES

MAX_PAIRS = 20  # more count as this many, which only relaxes the program
MAX_NEED = 32
ROUNDS, BALANCING_STEPS = 40, 8
SEEN, MIN_DEPTH = 0.01, 0.03


class Border(NamedTuple):
    """The items that cross it, fronts first. Capacity is in units, beyond what is spare."""

    capacity: Indices  # by item and class
    pairs: Indices  # by item and class: used by a front, or (negative) added by a duct
    is_allowed: Mask
    shares: Vector
    need: int
    spare_pairs: int


class CutWorkspace(NamedTuple):
    """For up to so many items."""

    least: Vector  # by item, capacity and pairs
    came_from: Indices
    points: Indices  # by round and item: a class
    masses: Vector
    direction: Vector  # by item and class: the weight of being in that class or a higher one
    trial: Vector


def workspace_for(items: int) -> CutWorkspace:
    table, by_class = (items + 1, MAX_NEED + 1, MAX_PAIRS + 1), (items, CLASSES)
    points = np.zeros((ROUNDS + 1, items), np.intp)
    vectors = np.zeros(ROUNDS), np.zeros(by_class), np.zeros(by_class)
    return CutWorkspace(np.zeros(table), np.zeros(table, np.intp), points, *vectors)


@lean
def separate(border: Border, workspace: CutWorkspace, weight: Vector) -> float:
    """Fill in the weights of a cut that the shares break, and return its side. NaN if none does."""
    border, workspace = by_reference(border), by_reference(workspace)
    if _deepest(border, workspace, weight) < MIN_DEPTH:
        return math.nan
    side, trial, largest = _minimum(border, workspace, weight), workspace.trial, 0.0
    for item in range(len(weight)):
        for number in range(CLASSES):
            if weight[item, number] < math.inf:
                largest = max(largest, abs(weight[item, number]))
    # Lift: each weight becomes the least that keeps the cut valid.
    for number in range(CLASSES):
        for item in range(len(weight)):
            if border.is_allowed[item, number]:
                for other in range(CLASSES):
                    trial[0, other], weight[item, other] = weight[item, other], math.inf
                weight[item, number] = 0.0
                trial[0, number] = max(side - _minimum(border, workspace, weight), -4 * largest)
                for other in range(CLASSES):
                    weight[item, other] = trial[0, other]
    for item in range(len(weight)):
        for number in range(CLASSES):
            weight[item, number] /= largest
    return _minimum(border, workspace, weight)


@inlined
def _deepest(border: Border, workspace: CutWorkspace, weight: Vector) -> float:
    """Seek the mixture of feasible points nearest to the shares, among the classes they use."""
    direction, trial, points = workspace.direction, workspace.trial, workspace.points
    items, depth = len(weight), 0.0
    for item in range(items):
        for number in range(CLASSES):
            direction[item, number] = 0.0
    for count in range(ROUNDS):
        at_shares = square = 0.0
        for item in range(items):
            total = 0.0
            for number in range(CLASSES):
                total, share = total + direction[item, number], border.shares[item, number]
                trial[item, number] = total if share > 0 else math.inf
                at_shares, square = at_shares + share * total, square + direction[item, number] ** 2
        if count and math.sqrt(square) < max(MIN_DEPTH, 1.1 * depth):
            break
        least = _minimum(border, workspace, trial)
        if least == math.inf:
            return 0.0
        if count and least - at_shares > depth * math.sqrt(square):
            depth = (least - at_shares) / math.sqrt(square)
            for item in range(items):
                for number in range(CLASSES):
                    weight[item, number] = trial[item, number]
        for item in range(items):
            points[count, item], above = points[ROUNDS, item], 0.0
            for number in range(CLASSES - 1, 0 if count == 0 else CLASSES, -1):
                above += border.shares[item, number]
                direction[item, number] = (number <= points[0, item]) - above
        workspace.masses[count] = count == 0
        for _ in range(BALANCING_STEPS):
            _balance(workspace, items, count + 1)
    return depth


@inlined
def _balance(workspace: CutWorkspace, items: int, count: int) -> None:
    """Move mass from the worst point of the mixture to the best."""
    direction, points, masses = workspace.direction, workspace.points, workspace.masses
    least, most, best, worst = math.inf, -math.inf, 0, 0
    for point in range(count):
        value = 0.0
        for item in range(items):
            for number in range(1, points[point, item] + 1):
                value += direction[item, number]
        if value < least:
            least, best = value, point
        if value > most and masses[point] > 0:
            most, worst = value, point
    apart = 0
    for item in range(items):
        apart += abs(points[best, item] - points[worst, item])
    mass = min(masses[worst], (most - least) / max(1, apart))
    masses[worst] -= mass
    masses[best] += mass
    for item in range(items):
        for number in range(1, CLASSES):
            change = int(number <= points[best, item]) - int(number <= points[worst, item])
            direction[item, number] += mass * change


@inner
def _minimum(border: Border, workspace: CutWorkspace, weight: Vector) -> float:
    """The least weight of classes that meet the need, and whose pairs fit. Its point is kept."""
    least, came_from = workspace.least, workspace.came_from
    need, items = border.need, len(border.pairs)
    top = 0
    for held in range(need + 1):
        least[0, held, 0] = math.inf if held else 0.0
    for item in range(items):
        new_top = top
        for number in range(CLASSES):
            if weight[item, number] < math.inf:
                new_top = max(new_top, min(MAX_PAIRS, top + border.pairs[item, number]))
        for held in range(need + 1):
            for pairs in range(new_top + 1):
                least[item + 1, held, pairs] = math.inf
        for number in range(CLASSES):
            for held in range(need + 1 if weight[item, number] < math.inf else 0):
                new_held = min(need, held + border.capacity[item, number])
                for pairs in range(top + 1):
                    value = least[item, held, pairs] + weight[item, number]
                    new_pairs = min(max(0, pairs + border.pairs[item, number]), MAX_PAIRS)
                    if value < least[item + 1, new_held, new_pairs]:
                        least[item + 1, new_held, new_pairs] = value
                        came_from[item + 1, new_held, new_pairs] = held << 16 | pairs << 8 | number
        top = new_top
    held, pairs = need, 0
    for other in range(min(top, border.spare_pairs) + 1):
        pairs = other if least[items, need, other] < least[items, need, pairs] else pairs
    best = least[items, need, pairs]
    for item in range(items - 1, -1 if best < math.inf else items, -1):
        step = came_from[item + 1, held, pairs]
        held, pairs, workspace.points[ROUNDS, item] = step >> 16, step >> 8 & 255, step & 255
    return best
