"""Cuts from one set of stations, by the Frank-Wolfe method over an exact dynamic program.

Any weights on the classes of the fronts and ducts that leave the set, and on those ducts' idle
places, give a valid cut, whose side is the program's minimum. So one method finds rounded cut-set
rows, cut-set rows on cables, flow covers on fibres, and rows that mix them.

A cut may also be a disjunction over one station's cases. That station's fronts then have weights
of their own in each case, and each case has its own side.
"""

import math
from typing import NamedTuple

import numpy as np

from pyomo_telenet.common.arrays import Indices, Mask, Vector
from pyomo_telenet.common.compiling import inlined, inner, lean, signed
from pyomo_telenet.common.references import by_reference
from pyomo_telenet.network.planner.bound.border_loop import (
    Border,
    BorderTables,
    ItemValues,
    minimum,
)
from pyomo_telenet.network.planner.bound.levels_loop import CLASSES

ROUNDS, BALANCING_STEPS = 40, 8
MIN_DEPTH = 0.03
IDLE_SCALE = 3.0  # idle places that are as far as one class is from the next
MAX_DROP = 4.0  # of a lifted weight, below 0, in the largest weight


class CutTerms(NamedTuple):
    """The terms of a cut that is sought, and the mean solution that it is to cut off."""

    term: Indices  # by case and item
    case_share: Vector
    share: Vector  # by term: that of its case, or 1 if all have it
    mean: ItemValues  # by term, given its case
    is_allowed: Mask  # by term and class


class CutWorkspace(NamedTuple):
    tables: BorderTables
    points: Indices  # by case, round and item: a class
    idle: Vector  # the same, over `IDLE_SCALE`
    masses: Vector
    direction: ItemValues  # by term; of being in a class or a higher one
    trial: ItemValues  # by term
    in_case: ItemValues  # by item


def blank(count: int) -> ItemValues:
    return ItemValues(np.zeros((count, CLASSES)), np.zeros(count))


def workspace_for(terms: CutTerms, tables: BorderTables) -> CutWorkspace:
    (cases, items), count = terms.term.shape, len(terms.share)
    shape = cases, ROUNDS, items
    mixture = np.zeros(shape, np.intp), np.zeros(shape), np.zeros(shape[:2])
    return CutWorkspace(tables, *mixture, blank(count), blank(count), blank(items))


@lean
def separate(
    border: Border, terms: CutTerms, work: CutWorkspace, cut: ItemValues, sides: Vector
) -> bool:
    """Fill in the weights and each case's side of a cut that the mean breaks, if there is one."""
    border, terms, work = by_reference(border), by_reference(terms), by_reference(work)
    if _deepest(border, terms, work, cut) < MIN_DEPTH:
        return False
    weight, largest = cut.by_class, 0.0
    for term in range(len(weight)):
        largest = max(largest, IDLE_SCALE * cut.idle[term])
        for number in range(CLASSES):
            if weight[term, number] < math.inf:
                largest = max(largest, abs(weight[term, number]))
    for term in range(len(weight)):
        cut.idle[term] /= largest
        for number in range(CLASSES):
            weight[term, number] /= largest
    for case in range(len(sides)):
        sides[case] = _minimum(border, terms, work, cut, case)
    for number in range(CLASSES):
        for term in range(len(weight)):
            if terms.is_allowed[term, number]:
                _lift(border, terms, work, cut, sides, (term, number))
    for case in range(len(sides)):
        sides[case] = _minimum(border, terms, work, cut, case)
    return True


@inner
def _minimum(
    border: Border, terms: CutTerms, work: CutWorkspace, cut: ItemValues, case: int
) -> float:
    for item in range(len(border.pairs)):
        term = terms.term[case, item]
        work.in_case.idle[item] = cut.idle[term]
        for number in range(CLASSES):
            work.in_case.by_class[item, number] = cut.by_class[term, number]
    return minimum(border, work.tables, work.in_case)


@inlined
def _lift(
    border: Border,
    terms: CutTerms,
    work: CutWorkspace,
    cut: ItemValues,
    sides: Vector,
    place: tuple[int, int],
) -> None:
    """The weight becomes the least that keeps the cut valid in the cases that have a share."""
    (term, number), weight, kept, needed = place, cut.by_class, work.trial.by_class[0], -MAX_DROP
    for other in range(CLASSES):
        kept[other], weight[term, other] = weight[term, other], math.inf
    weight[term, number] = 0.0
    for case in range(len(sides)):
        for item in range(len(border.pairs) if terms.case_share[case] else 0):
            if terms.term[case, item] == term:
                needed = max(needed, sides[case] - _minimum(border, terms, work, cut, case))
    kept[number] = needed if terms.share[term] else 0.0
    for other in range(CLASSES):
        weight[term, other] = kept[other]


@inlined
def _deepest(border: Border, terms: CutTerms, work: CutWorkspace, cut: ItemValues) -> float:
    """Seek the mixture of feasible points nearest to the mean, among the classes that it uses."""
    depth = 0.0
    for count in range(ROUNDS):
        at_mean, length = _weigh(terms, work.direction, work.trial)
        if count and length < max(MIN_DEPTH, 1.1 * depth):
            break
        least = 0.0
        for case in range(len(terms.case_share)):
            if terms.case_share[case]:
                least += terms.case_share[case] * _minimum(border, terms, work, work.trial, case)
                for item in range(len(border.pairs)):
                    work.points[case, count, item] = work.tables.classes[item]
                    work.idle[case, count, item] = work.tables.idle[item] / IDLE_SCALE
        if least == math.inf:
            return 0.0
        if count == 0:
            _aim(terms, work)
        elif least - at_mean > depth * length:
            depth = (least - at_mean) / length
            for term in range(len(cut.idle)):
                cut.idle[term] = work.trial.idle[term]
                for number in range(CLASSES):
                    cut.by_class[term, number] = work.trial.by_class[term, number]
        for _ in range(BALANCING_STEPS):
            for case in range(len(terms.case_share)):
                if terms.case_share[case]:
                    _balance(terms, work, case, count + 1)
    return depth


@inlined
def _weigh(terms: CutTerms, direction: ItemValues, trial: ItemValues) -> tuple[float, float]:
    """Make weights of the direction. Return their value at the mean, and its length.

    A plan may always have more idle places than it must, so only a lack of them counts.
    """
    at_mean = square = 0.0
    for term in range(len(terms.share)):
        lack, total = max(0.0, direction.idle[term]), 0.0
        trial.idle[term] = lack / IDLE_SCALE
        at_mean, square = at_mean + trial.idle[term] * terms.mean.idle[term], square + lack**2
        for number in range(CLASSES):
            rise, share = direction.by_class[term, number], terms.mean.by_class[term, number]
            total += rise
            trial.by_class[term, number] = total if share > 0 else math.inf
            at_mean += terms.share[term] * share * total
            square += terms.share[term] * rise**2
    return at_mean, math.sqrt(square)


@inlined
def _aim(terms: CutTerms, work: CutWorkspace) -> None:
    """From the mean to the first point of each case."""
    for term in range(len(terms.share)):
        work.direction.idle[term], above = -terms.mean.idle[term] / IDLE_SCALE, 0.0
        for number in range(CLASSES - 1, 0, -1):
            above += terms.mean.by_class[term, number]
            work.direction.by_class[term, number] = -above
    for case in range(len(terms.case_share)):
        if terms.case_share[case]:
            _add_mass(terms, work, case, signed(0), 1.0)


@inner
def _add_mass(terms: CutTerms, work: CutWorkspace, case: int, point: int, mass: float) -> None:
    work.masses[case, point] += mass
    for item in range(terms.term.shape[1]):
        term = terms.term[case, item]
        part = mass * terms.case_share[case] / terms.share[term]
        work.direction.idle[term] += part * work.idle[case, point, item]
        for number in range(1, work.points[case, point, item] + 1):
            work.direction.by_class[term, number] += part


@inlined
def _balance(terms: CutTerms, work: CutWorkspace, case: int, count: int) -> None:
    """Move mass from the worst point of a case's mixture to the best."""
    direction, points, idle = work.direction, work.points[case], work.idle[case]
    least, most, best, worst = math.inf, -math.inf, 0, 0
    for point in range(count):
        value = 0.0
        for item in range(points.shape[1]):
            term = terms.term[case, item]
            value += max(0.0, direction.idle[term]) * idle[point, item]
            for number in range(1, points[point, item] + 1):
                value += direction.by_class[term, number]
        if value < least:
            least, best = value, point
        if value > most and work.masses[case, point] > 0:
            most, worst = value, point
    apart = 1e-9
    for item in range(points.shape[1]):
        square = abs(points[best, item] - points[worst, item])
        square += (idle[best, item] - idle[worst, item]) ** 2
        apart += square * terms.case_share[case] / terms.share[terms.term[case, item]]
    mass = min(work.masses[case, worst], (most - least) / apart)
    _add_mass(terms, work, case, signed(worst), -mass)
    _add_mass(terms, work, case, signed(best), mass)
