"""Look for cuts that the relaxation's mean solution breaks, around small sets of stations."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pyomo_telenet.common.arrays import Indices
from pyomo_telenet.network.planner.bound import cut_loop
from pyomo_telenet.network.planner.bound.border_loop import Border, ItemValues, tables_for
from pyomo_telenet.network.planner.bound.borders import Borders
from pyomo_telenet.network.planner.bound.cut_loop import MAX_DROP, CutTerms
from pyomo_telenet.network.planner.bound.cut_terms import MeanSolution
from pyomo_telenet.network.planner.bound.relaxed import BorderCut, FlowProblem
from pyomo_telenet.network.planner.city.arrays import node_count, station_matrix
from pyomo_telenet.network.planner.state.budget import Budget


class CutSetTuning(NamedTuple):
    """How sets of stations are grown."""

    pair_worth: float = 8.0  # in systems, where both kinds of slack count
    min_link: float = 0.4  # the capacity or pairs that make two stations neighbours
    noise: float = 0.2  # on a station's score, as a share of the largest weight
    max_case_terms: int = 150  # of a cut over a station's cases: lifting takes a program for each


TUNING = CutSetTuning()


def broken_cuts(
    problem: FlowProblem,
    mean: ItemValues,
    largest: int,
    random: np.random.Generator,
    budget: Budget,
) -> list[BorderCut]:
    """`mean` is by item and then by slot. `largest` is the most stations in a set."""
    finder = _Finder(problem, mean)
    cuts: list[BorderCut] = []
    for stations in sorted(set(finder.tight_sets(largest, random)), key=lambda s: (len(s), s)):
        if budget.is_over:
            break
        cuts += filter(None, finder.cuts_around(stations))
    return cuts


class _Finder:
    """The separator for one mean solution: it grows sets, and seeks cuts around each."""

    def __init__(self, problem: FlowProblem, mean: ItemValues) -> None:
        self._city, self._borders = problem.city, Borders(problem)
        self._mean = MeanSolution(problem, self._borders.is_allowed, mean)
        self._tables = tables_for(0)

    def tight_sets(self, largest: int, random: np.random.Generator) -> Iterator[tuple[int, ...]]:
        """Grow a set from each station, so as to leave the least capacity or the fewest pairs."""
        city, borders, shares = self._city, self._borders, self._mean.shares
        count, fronts = node_count(city.fronts), len(city.stages)
        held = (shares[:fronts] * borders.capacity).sum(axis=1)
        capacity = station_matrix(city.fronts.ends, count, held)
        pairs = 0.5 + (shares * borders.pairs)[fronts:].sum(axis=1)
        pairs = station_matrix(city.ducts.ends % count, count, borders.is_singlemode * pairs)
        slack, everyone = capacity - borders.demand, np.arange(count)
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

    def cuts_around(self, stations: tuple[int, ...]) -> Iterator[BorderCut | None]:
        """A lone station also gets one over its cases."""
        border, items = self._borders.around(stations)
        if len(items) > len(self._tables.classes):
            self._tables = tables_for(2 * len(items))
        yield self._separated(border, self._mean.terms_on(items), items)
        if len(stations) == 1 and 0 < self._mean.split_slots(*stations) <= TUNING.max_case_terms:
            yield self._separated(border, *self._mean.terms_by_case(items, *stations))

    def _separated(self, border: Border, terms: CutTerms, rows: Indices) -> BorderCut | None:
        cut, sides = cut_loop.blank(len(rows)), np.zeros(len(terms.case_share))
        workspace = cut_loop.workspace_for(terms, self._tables)
        if not cut_loop.separate(border, terms, workspace, cut, sides):
            return None
        weight, has_plans = np.where(terms.is_allowed, cut.by_class, 0.0), np.isfinite(sides)
        sides[~has_plans] = sides[has_plans].max() + MAX_DROP
        # A plan is in one case, whose own terms can carry what its side differs by.
        side, is_slot = float(sides @ terms.case_share), rows >= len(self._mean.shares)
        for in_case, its_side in zip(terms.term, sides, strict=True):
            own = in_case[is_slot[in_case]]
            weight[own] += (side - its_side) / max(1, len(own))
        return BorderCut(rows, weight, side, cut.idle)
