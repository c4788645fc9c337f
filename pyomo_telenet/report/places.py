"""Where the stations go on a map, and where their names do."""

from collections.abc import Sequence

import networkx as nx
import numpy as np
from scipy.linalg import eigh
from scipy.sparse.csgraph import shortest_path

from pyomo_telenet.common.arrays import Vector
from pyomo_telenet.network.graph.layout import Layout
from pyomo_telenet.network.tables.equipment import SINGLEMODE

MAX_REFINED = 200  # stations
# Where a name may lie, in its own half widths and heights, the best first.
_SIDES = np.array([(1, 1), (-1, 1), (1, -1), (-1, -1), (1, 0), (-1, 0), (0, 1), (0, -1)])
_SHARES = np.array([0.5, 0.42, 0.58, 0.33, 0.67, 0.25, 0.75])  # of a line, for its number


def has_map(layout: Layout) -> bool:
    """Whether the coordinates of most stations are known."""
    return 2 * len(set(layout.places.values())) > max(2, len(layout.stations))


def station_places(layout: Layout) -> Vector:
    """Without coordinates, stations lie as far apart as cables between them would cost."""
    count = len(layout.stations)
    if not has_map(layout):
        return _spread_out(_distances(layout)) if count > 1 else np.zeros((count, 2))
    given = [layout.places.get(name, (np.nan, np.nan)) for name in layout.stations]
    places = np.array(given, float)
    if len(unknown := np.flatnonzero(np.isnan(places[:, 0]))):
        known = np.flatnonzero(~np.isnan(places[:, 0]))
        nearest = known[np.argsort(_distances(layout)[np.ix_(unknown, known)], axis=1)[:, :3]]
        places[unknown] = places[nearest].mean(axis=1)
    is_covered = np.ones(count, dtype=bool)  # by an earlier station, which would hide it
    is_covered[np.unique(places, axis=0, return_index=True)[1]] = False
    turns, size = 2.4 * np.arange(is_covered.sum()), np.ptp(places, axis=0).max()
    directions = np.column_stack([np.sin(turns), np.cos(turns)])
    places[is_covered] += 0.25 * size / np.sqrt(count) * directions
    return places


def name_places(dots: Vector, sizes: Vector, gap: float, lines: list[Vector]) -> Vector:
    """The middle of each name's box, where it covers least of the rest. All is in points."""
    boxes, middles = np.column_stack([dots - gap, dots + gap]), np.zeros_like(dots)
    ink = np.vstack([dots, *map(_along, lines)])
    for number, (dot, size) in enumerate(zip(dots, sizes, strict=True)):
        tries = dot + _SIDES * (size / 2 + gap * np.where(_SIDES.all(axis=1), 0.7, 1.1)[:, None])
        low = np.maximum((tries - size / 2)[:, None], boxes[:, :2])
        high = np.minimum((tries + size / 2)[:, None], boxes[:, 2:])
        shared = np.delete(np.clip(high - low, 0, None).prod(axis=2), number, axis=1).sum(axis=1)
        near = ink[(np.abs(ink - dot) < size + 2 * gap).all(axis=1)]
        crossed = (np.abs(near - tries[:, None]) < size / 2 + 1).all(axis=2).sum(axis=1)
        middle = middles[number] = tries[np.argmin(shared + np.sqrt(crossed))]
        boxes = np.vstack([boxes, [*(middle - size / 2), *(middle + size / 2)]])
    return middles


def number_places(lines: Sequence[Vector], sizes: Vector, boxes: Vector) -> Vector:
    """On each line, as near to its middle as the boxes and the earlier numbers allow."""
    middles = np.zeros_like(sizes)
    for number in np.argsort([np.linalg.norm(line[-1] - line[0]) for line in lines]):
        line, size = lines[number], sizes[number]
        steps = _SHARES * (len(line) - 1)
        tries = np.column_stack([np.interp(steps, np.arange(len(line)), axis) for axis in line.T])
        low = np.maximum((tries - size / 2)[:, None], boxes[:, :2])
        high = np.minimum((tries + size / 2)[:, None], boxes[:, 2:])
        middle = middles[number] = tries[
            np.clip(high - low, 0, None).prod(axis=2).sum(axis=1).argmin()
        ]
        boxes = np.vstack([boxes, [*(middle - size / 2), *(middle + size / 2)]])
    return middles


def _along(line: Vector) -> Vector:
    """A point for every few points of its length."""
    steps = np.linspace(0, len(line) - 1, 2 + int(np.linalg.norm(line[-1] - line[0]) / 3))
    return np.column_stack([np.interp(steps, np.arange(len(line)), axis) for axis in line.T])


def _distances(layout: Layout) -> Vector:
    number, ducts = {name: k for k, name in enumerate(layout.stations)}, layout.ducts[SINGLEMODE]
    costs = np.array([duct.cable_cost for duct in ducts], dtype=float)
    lengths = np.clip(costs / (costs.mean() or 1.0), 0.5, 2.0) if ducts else costs
    apart = np.zeros((len(number),) * 2)
    for duct, length in zip(ducts, lengths, strict=True):
        apart[number[duct[0]], number[duct[1]]] = length
    distances = shortest_path(apart, directed=False)
    is_joined = np.isfinite(distances)
    return np.where(is_joined, distances, 0.7 * distances[is_joined].max() + 1)


def _spread_out(distances: Vector) -> Vector:
    """Classical scaling, which Kamada and Kawai's method then refines."""
    count, squares = len(distances), distances**2
    centred = squares.mean(axis=0) + squares.mean(axis=1)[:, None] - squares - squares.mean()
    sizes, axes = eigh(centred / 2, subset_by_index=[count - 2, count - 1])
    places = (axes * np.sqrt(np.maximum(sizes, 0)))[:, ::-1]
    places += np.random.default_rng(0).normal(0, 0.1, places.shape)
    if count > MAX_REFINED:
        return places
    apart = {k: dict(enumerate(row)) for k, row in enumerate(distances.tolist())}
    refined = nx.kamada_kawai_layout(nx.empty_graph(count), apart, dict(enumerate(places)))
    return np.array(list(refined.values()))


def spread(dots: Vector, least: float, frame: tuple[Vector, Vector]) -> Vector:
    """Push apart the dots that are nearer than `least`, within a frame's corners."""
    turns = np.arange(len(dots))  # tells apart dots at one place
    nudge = 1e-3 * np.column_stack([np.cos(turns), np.sin(turns)])
    for _ in range(60):
        away = (dots + nudge)[:, None] - (dots + nudge)[None]
        distance = np.linalg.norm(away, axis=2) + np.diag(np.full(len(dots), np.inf))
        if distance.min() > 0.97 * least:
            break
        push = np.maximum(0.0, least - distance) / distance
        dots = np.clip(dots + 0.3 * (push[:, :, None] * away).sum(axis=1), *frame)
    return dots
