"""The choices that a plan has on the border of a set of stations, by a dynamic program.

In every plan, the fronts that leave the set hold the demand that does, and the ducts that leave it
hold those fronts' K single-mode pairs. Any other pair that comes in by one duct goes out by
another. So a duct holds at most K pairs more than all the others have places for, and the rest of
its places stay idle. And the pairs in all the ducts are odd in number only if K is.
"""

import math
from typing import NamedTuple

import numpy as np

from pyomo_telenet.common.arrays import Indices, Vector
from pyomo_telenet.common.compiling import inlined, inner
from pyomo_telenet.network.planner.bound.levels_loop import CLASSES

MAX_PAIRS = 20  # stands for any number from here on, which only relaxes the program
MAX_NEED = 32


class Border(NamedTuple):
    """The items that cross it, fronts first. Capacity is in units, beyond what is spare."""

    capacity: Indices  # by front and class
    pairs: Indices  # by item and class: the fewest that a front takes, or the most a duct holds
    places: Indices  # by item and class: the fewest that a duct has
    need: int
    is_whole: bool  # or else a pair may be split between paths, and parity says nothing


class ItemValues(NamedTuple):
    """A mean solution on a border, or weights on one."""

    by_class: Vector  # by item and class
    idle: Vector  # by item; 0 for a front


class BorderTables(NamedTuple):
    """For up to so many items. `classes` and `idle` are the choice of least weight."""

    least: Vector  # by front, capacity and pairs
    came_from: Indices
    by_room: Vector  # by duct and places
    room_from: Indices
    classes: Indices
    idle: Vector


def tables_for(items: int) -> BorderTables:
    fronts, ducts = (items + 1, MAX_NEED + 1, MAX_PAIRS + 1), (items + 1, MAX_PAIRS + 1)
    return BorderTables(
        least=np.zeros(fronts),
        came_from=np.zeros(fronts, np.intp),
        by_room=np.zeros(ducts),
        room_from=np.zeros(ducts, np.intp),
        classes=np.zeros(items, np.intp),
        idle=np.zeros(items),
    )


@inner
def minimum(border: Border, tables: BorderTables, cut: ItemValues) -> float:
    """The least weight of classes and idle places. No weight on the latter may be negative."""
    weight, idle_weight = cut.by_class, cut.idle
    _fill_fronts(border, tables, weight)
    fronts, items = len(border.capacity), len(border.pairs)
    by_pairs = tables.least[fronts, border.need]
    least, best = math.inf, (fronts, 0, 0, 0)
    # Only the duct with the most places can be forced to leave some idle.
    for widest in range(fronts, items):
        for number in range(CLASSES):
            if weight[widest, number] == math.inf:
                continue
            _fill_ducts(border, tables, cut, widest, number)
            for room in range(MAX_PAIRS + 1):
                fixed = weight[widest, number] + tables.by_room[items, room]
                most = min(MAX_PAIRS, room + border.pairs[widest, number])
                for pairs in range(most + 1 if fixed < math.inf else 0):
                    idle = _idle(border, widest, number, pairs, room)
                    value = fixed + by_pairs[pairs] + idle_weight[widest] * idle
                    if value < least:
                        least, best = value, (widest, number, room, pairs)
    if least < math.inf:
        _trace(border, tables, cut, best)
    return least


@inlined
def _idle(border: Border, widest: int, number: int, pairs: int, room: int) -> int:
    """Its fewest idle places, if the other ducts hold `room` pairs."""
    if max(pairs, room) == MAX_PAIRS:
        return 0
    spare = border.places[widest, number] - pairs - room
    has_parity = border.is_whole and border.pairs[widest, number] < MAX_PAIRS
    return max(spare, spare % 2 if has_parity else 0)


@inlined
def _fill_fronts(border: Border, tables: BorderTables, weight: Vector) -> None:
    least, need, top = tables.least, border.need, 0
    for held in range(need + 1):
        for pairs in range(MAX_PAIRS + 1):
            least[0, held, pairs] = math.inf if held or pairs else 0.0
    for front in range(len(border.capacity)):
        for held in range(need + 1):
            for pairs in range(MAX_PAIRS + 1):
                least[front + 1, held, pairs] = math.inf
        before = top
        for number in range(CLASSES):
            if weight[front, number] == math.inf:
                continue
            added = border.pairs[front, number]
            # The last class may take any number of pairs more.
            is_open = number == CLASSES - 1 and added > 0
            last = MAX_PAIRS if is_open else before
            top = max(top, min(MAX_PAIRS, last + added))
            for held in range(need + 1):
                new_held, source = min(need, held + border.capacity[front, number]), 0
                for pairs in range(last + 1):
                    if not is_open or least[front, held, pairs] < least[front, held, source]:
                        source = pairs
                    value = least[front, held, source] + weight[front, number]
                    new_pairs = min(pairs + added, MAX_PAIRS)
                    if value < least[front + 1, new_held, new_pairs]:
                        least[front + 1, new_held, new_pairs] = value
                        step = held << 16 | source << 8 | number
                        tables.came_from[front + 1, new_held, new_pairs] = step


@inner
def _fill_ducts(
    border: Border, tables: BorderTables, cut: ItemValues, widest: int, its_class: int
) -> None:
    """By the pairs in the other ducts. None has more places than the widest, or two idle."""
    weight, idle_weight = cut.by_class, cut.idle
    by_room, fronts, most = tables.by_room, len(border.capacity), border.pairs[widest, its_class]
    for room in range(MAX_PAIRS + 1):
        by_room[fronts, room] = math.inf if room else 0.0
    for duct in range(fronts, len(border.pairs)):
        for room in range(MAX_PAIRS + 1):
            by_room[duct + 1, room] = by_room[duct, room] if duct == widest else math.inf
            tables.room_from[duct + 1, room] = room << 8 | its_class
        for number in range(0 if duct == widest else CLASSES):
            places = border.pairs[duct, number]
            if weight[duct, number] == math.inf or places > most:
                continue
            for idle in range(2 if 0 < places < MAX_PAIRS else 1):
                for room in range(MAX_PAIRS + 1):
                    value = by_room[duct, room] + weight[duct, number] + idle * idle_weight[duct]
                    new_room = min(room + places - idle, MAX_PAIRS)
                    if value < by_room[duct + 1, new_room]:
                        by_room[duct + 1, new_room] = value
                        tables.room_from[duct + 1, new_room] = idle << 16 | room << 8 | number


@inlined
def _trace(
    border: Border, tables: BorderTables, cut: ItemValues, best: tuple[int, int, int, int]
) -> None:
    widest, number, room, pairs = best
    fronts, held = len(border.capacity), border.need
    forced = _idle(border, widest, number, pairs, room)
    _fill_ducts(border, tables, cut, widest, number)
    for duct in range(len(border.pairs) - 1, fronts - 1, -1):
        step = tables.room_from[duct + 1, room]
        room, tables.classes[duct] = step >> 8 & 255, step & 255
        tables.idle[duct] = forced if duct == widest else step >> 16
    for front in range(fronts - 1, -1, -1):
        step = tables.came_from[front + 1, held, pairs]
        held, pairs, tables.classes[front] = step >> 16, step >> 8 & 255, step & 255
        tables.idle[front] = 0.0
