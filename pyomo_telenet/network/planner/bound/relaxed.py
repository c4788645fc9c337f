"""The relaxed problem and its multipliers. docs/planner-methods.md states the relaxation."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyomo_telenet.common.arrays import Indices, Vector
from pyomo_telenet.network.planner.bound.cases import StationCases, undivided
from pyomo_telenet.network.planner.bound.levels_loop import CLASSES, Levels, levels_of
from pyomo_telenet.network.planner.city.arrays import City, Records, hop_counts, node_count

# With more potentials than this, the demands of a source share theirs, for a weaker bound.
MAX_POTENTIALS = 25_000_000
PADDING = 64  # commodities that one turn of a vectorised loop may take
ALONG, AGAINST = 1, 2  # the bits of `ways`

Ways = NDArray[np.uint8]

# Where a commodity enters or leaves the network. `systems` is negative at its source.
TERMINAL = np.dtype([("station", "i8"), ("commodity", "i8"), ("systems", "f8")])


class PackedCuts(NamedTuple):
    """For each cut: its terms add up to at least `side`.

    A term is `weight[term, class of item]`, plus `idle[term]` for each idle place of a duct. The
    items are the fronts and then the ducts. Later numbers are slots: such a term is on the slot's
    front, and counts only if the station is in the slot's case.
    """

    first: Indices
    item: Indices
    weight: Vector
    side: Vector
    idle: Vector


class FlowProblem(NamedTuple):
    """The data of the flow relaxation. Only its cases and cuts change during a run."""

    city: City
    levels: Levels
    terminals: Records
    sizes: Vector  # of the commodities: no front carries more of one
    cases: StationCases
    cuts: PackedCuts
    ways: Ways  # by front and commodity: how a route within its hops may cross. Or empty, by front.


class FlowDuals(NamedTuple):
    """The five families of multipliers, or a subgradient. The last three are never negative."""

    potential: NDArray[Any]  # by case and commodity: flow balance
    message: Vector  # by slot: a front and its station are in the same case
    duct: Vector  # the pairs in a duct fit
    first_pair: Vector  # by front and duct: the front's first pair has a place of its own there
    cut: Vector


def flow_problem_of(city: City) -> FlowProblem:
    sources, sinks = city.demand_ends.T
    commodity = np.arange(len(sources))
    if len(commodity) * node_count(city.fronts) > MAX_POTENTIALS:
        commodity = np.unique(sources, return_inverse=True)[1]
    terminals = np.zeros(2 * len(commodity), TERMINAL)
    terminals["station"], terminals["commodity"] = np.append(sources, sinks), np.tile(commodity, 2)
    terminals["systems"] = np.append(-city.demand_systems, city.demand_systems)
    sizes = np.bincount(commodity, city.demand_systems).astype(float)
    levels = levels_of(city)
    is_limited = city.demand_hops.any() and len(sizes) == len(sources)
    ways = _ways(city, levels) if is_limited else np.zeros((len(city.stages), 0), np.uint8)
    return FlowProblem(city, levels, terminals, sizes, undivided(city), packed([]), ways)


def _ways(city: City, levels: Levels) -> Ways:
    """A route without loops is no shorter than the fewest hops to the front, and on from it."""
    ends, count, (sources, sinks) = city.fronts.ends, len(city.demand_ends), city.demand_ends.T
    apart = hop_counts(ends[levels.table["capacity"].any(axis=1)], node_count(city.fronts))
    limits = np.where(city.demand_hops, city.demand_hops, 2 * len(apart) + 1)
    before, after = (
        (apart[:, sources] + 1 - limits).astype(np.int16),
        apart[:, sinks].astype(np.int16),
    )
    ways = np.zeros((len(ends), count + -count % PADDING), np.uint8)
    for bit, (tails, heads) in (ALONG, ends.T), (AGAINST, ends.T[::-1]):
        ways[:, :count] |= np.uint8(bit) * (before[tails] + after[heads] <= 0)
    return ways


class BorderCut(NamedTuple):
    """One row of `PackedCuts`, on the fronts and ducts that leave a set of stations."""

    items: Indices
    weight: Vector  # by item and class
    side: float
    idle: Vector  # by item

    def for_slots(self, parents: Indices, items: int) -> "BorderCut":
        """Once cases are split, a term on a slot goes to each of its children."""
        parents = np.append(np.arange(items), items + parents)
        first, last = (np.searchsorted(parents, self.items, side) for side in ("left", "right"))
        kept = np.repeat(np.arange(len(first)), last - first)
        is_second = np.append(False, np.diff(kept) == 0)
        return BorderCut(first[kept] + is_second, self.weight[kept], self.side, self.idle[kept])


def packed(cuts: list[BorderCut]) -> PackedCuts:
    return PackedCuts(
        first=np.cumsum([0, *(len(cut.items) for cut in cuts)], dtype=np.intp),
        item=np.concatenate([np.zeros(0, np.intp), *(cut.items for cut in cuts)]),
        weight=np.concatenate([np.zeros((0, CLASSES)), *(cut.weight for cut in cuts)]),
        side=np.array([cut.side for cut in cuts], dtype=float),
        idle=np.concatenate([np.zeros(0), *(cut.idle for cut in cuts)]),
    )


def shapes(problem: FlowProblem) -> list[tuple[int, ...]]:
    """Of the fields of `FlowDuals`."""
    fronts, ducts = len(problem.city.stages), len(problem.city.duct_data)
    potentials = int(problem.cases.first[-1]), len(problem.sizes)
    return [potentials, problem.cases.low.shape, (ducts,), (fronts, ducts), problem.cuts.side.shape]
