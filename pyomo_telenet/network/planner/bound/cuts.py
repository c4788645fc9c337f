"""Look for cuts that the relaxation's mean solution breaks, around small sets of stations."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pyomo_telenet.common.arrays import Indices, Mask, Vector
from pyomo_telenet.network.planner.bound import cut_loop
from pyomo_telenet.network.planner.bound.cut_loop import MAX_NEED, MAX_PAIRS, SEEN, Border
from pyomo_telenet.network.planner.bound.levels_loop import CLASSES
from pyomo_telenet.network.planner.bound.relaxed import BorderCut, FlowProblem
from pyomo_telenet.network.planner.city.arrays import node_count, station_matrix
from pyomo_telenet.network.planner.state.budget import Budget


class CutSetTuning(NamedTuple):
    """How sets of stations are grown."""

    pair_worth: float = 8.0  # in systems, where both kinds of slack count
    min_link: float = 0.4  # the capacity or pairs that make two stations neighbours
    noise: float = 0.2  # on a station's score, as a share of the largest weight


TUNING = CutSetTuning()


def broken_cuts(
    problem: FlowProblem, shares: Vector, largest: int, random: np.random.Generator, budget: Budget
) -> list[BorderCut]:
    """`largest` is the most stations in a set."""
    finder = _Finder(problem, shares)
    cuts = []
    for stations in sorted(set(finder.tight_sets(largest, random)), key=lambda s: (len(s), s)):
        if budget.is_over:
            break
        if cut := finder.cut_around(stations):
            cuts.append(cut)
    return cuts


class _Finder:
    """The separator for one mean solution: it grows sets, and seeks a cut around each."""

    def __init__(self, problem: FlowProblem, shares: Vector) -> None:
        city, first = problem.city, problem.levels.class_first
        self._city, self._stations = city, node_count(city.fronts)
        fronts, data, numbers = len(city.stages), city.duct_data, np.arange(CLASSES)
        last = np.maximum(first[:, 1:] - 1, 0)  # a front that must buy pairs has no level without
        capacity = problem.levels.table["capacity"][np.arange(fronts)[:, None], last]
        self._capacity = capacity.astype(np.intp)
        fewest, most = np.minimum(data["min_cables"], CLASSES - 1), data["max_cables"]
        may_lay = (fewest[:, None] <= numbers) & (numbers <= most[:, None])
        self._is_allowed = np.vstack([np.diff(first) > 0, may_lay])
        cables = np.where(numbers < CLASSES - 1, numbers, data["max_cables"][:, None])
        added = np.minimum(np.minimum(cables, MAX_PAIRS) * data["cable_pairs"][:, None], MAX_PAIRS)
        paths = (city.front_dios[:, 0] >= self._stations) * city.front_paths
        self._pairs = np.vstack([paths[:, None] * numbers, -added])
        self._is_singlemode = city.ducts.ends[:, 0] >= self._stations
        shares = shares * (shares > SEEN) * self._is_allowed
        self._shares = shares / np.maximum(shares.sum(axis=1, keepdims=True), SEEN)
        self._demand = station_matrix(city.demand_ends, self._stations, city.demand_systems)
        self._workspace = cut_loop.workspace_for(0)

    def tight_sets(self, largest: int, random: np.random.Generator) -> Iterator[tuple[int, ...]]:
        """Grow a set from each station, so as to leave the least capacity or the fewest pairs."""
        city, count, fronts = self._city, self._stations, len(self._capacity)
        held = (self._shares[:fronts] * self._capacity).sum(axis=1)
        capacity = station_matrix(city.fronts.ends, count, held)
        pairs = city.duct_data["spare"] + 0.5 - (self._shares * self._pairs)[fronts:].sum(axis=1)
        pairs = station_matrix(city.ducts.ends % count, count, self._is_singlemode * pairs)
        slack, everyone = capacity - self._demand, np.arange(count)
        yield from ((station,) for station in range(count))
        both = slack + TUNING.pair_worth * pairs
        for weight, links in (slack, capacity), (pairs, pairs), (both, pairs):
            is_linked = links > TUNING.min_link
            inside, tied, is_near = np.eye(count, dtype=bool), weight.copy(), is_linked
            for _ in range(min(largest, count // 2) - 1):
                noise = TUNING.noise * np.abs(weight).max() * random.random((count, count))
                added = np.where(is_near & ~inside, weight.sum(axis=0) - 2 * tied + noise, np.inf)
                best = added.argmin(axis=1)
                inside[everyone, best] = True
                tied, is_near = tied + weight[best], is_near | is_linked[best]
                yield from (tuple(np.flatnonzero(row).tolist()) for row in inside)

    def cut_around(self, stations: tuple[int, ...]) -> BorderCut | None:
        city, inside = self._city, np.zeros(2 * self._stations, dtype=bool)
        inside[[*stations, *(station + self._stations for station in stations)]] = True
        fronts = np.flatnonzero(_crosses(inside, city.fronts.ends))
        ducts = np.flatnonzero(_crosses(inside, city.ducts.ends) & self._is_singlemode)
        items = np.append(fronts, len(self._capacity) + ducts)
        demand = self._demand[list(stations)][:, ~inside[: self._stations]].sum()
        need = max(0, int(demand) - int(self._capacity[fronts, 0].sum()))
        added = self._capacity[fronts] - self._capacity[fronts, :1]
        # Rounding capacities up to a coarser unit only relaxes the program.
        unit = max(int(np.gcd.reduce(added[added < need])), -(-need // MAX_NEED), 1)
        capacity = np.zeros((len(items), CLASSES), np.intp)
        capacity[: len(fronts)] = -(-added // unit)
        border = Border(
            capacity=capacity,
            pairs=self._pairs[items],
            is_allowed=self._is_allowed[items],
            shares=self._shares[items],
            need=-(-need // unit),
            spare_pairs=int(city.duct_data["spare"][ducts].sum()),
        )
        if len(items) > len(self._workspace.trial):
            self._workspace = cut_loop.workspace_for(2 * len(items))
        weight = np.zeros((len(items), CLASSES))
        side = cut_loop.separate(border, self._workspace, weight)
        if not math.isfinite(side):
            return None
        return BorderCut(items, np.where(border.is_allowed, weight, 0.0), side)


def _crosses(inside: Mask, ends: Indices) -> Mask:
    return inside[ends[:, 0]] != inside[ends[:, 1]]
