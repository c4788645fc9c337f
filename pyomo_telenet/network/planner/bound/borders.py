"""The fronts and ducts that leave a set of stations, as the dynamic program takes them."""

import numpy as np

from pyomo_telenet.common.arrays import Indices, Mask
from pyomo_telenet.network.planner.bound.border_loop import MAX_NEED, MAX_PAIRS, Border
from pyomo_telenet.network.planner.bound.levels_loop import CLASSES
from pyomo_telenet.network.planner.bound.relaxed import FlowProblem
from pyomo_telenet.network.planner.city.arrays import node_count, station_matrix


class Borders:
    """The arrays are those of a `Border`, for all the items of a city. Capacity is in systems."""

    def __init__(self, problem: FlowProblem) -> None:
        city, first = problem.city, problem.levels.class_first
        self._city, self._stations = city, node_count(city.fronts)
        fronts, data, numbers = len(city.stages), city.duct_data, np.arange(CLASSES)
        last = np.maximum(first[:, 1:] - 1, 0)  # a front that must buy pairs has no level without
        capacity = problem.levels.table["capacity"][np.arange(fronts)[:, None], last]
        self.capacity = capacity.astype(np.intp)
        fewest, most = np.minimum(data["min_cables"], CLASSES - 1), data["max_cables"][:, None]
        may_lay = (fewest[:, None] <= numbers) & (numbers <= most)
        self.is_allowed = np.vstack([np.diff(first) > 0, may_lay])
        places = data["spare"][:, None] + numbers * data["cable_pairs"][:, None]
        may_have_more = (numbers == CLASSES - 1) & (most > numbers)
        room = np.where(may_have_more, MAX_PAIRS, np.minimum(places, MAX_PAIRS))
        paths = (city.front_dios[:, 0] >= self._stations) * city.front_paths
        self.pairs = np.vstack([paths[:, None] * numbers, room])
        self._places = np.vstack([np.zeros((fronts, CLASSES), np.intp), places])
        self.is_singlemode = city.ducts.ends[:, 0] >= self._stations
        self.demand = station_matrix(city.demand_ends, self._stations, city.demand_systems)

    def around(self, stations: tuple[int, ...]) -> tuple[Border, Indices]:
        """And its items."""
        city, inside = self._city, np.zeros(2 * self._stations, dtype=bool)
        inside[[*stations, *(station + self._stations for station in stations)]] = True
        fronts = np.flatnonzero(_crosses(inside, city.fronts.ends))
        ducts = np.flatnonzero(_crosses(inside, city.ducts.ends) & self.is_singlemode)
        items = np.append(fronts, len(self.capacity) + ducts)
        demand = self.demand[list(stations)][:, ~inside[: self._stations]].sum()
        need = max(0, int(demand) - int(self.capacity[fronts, 0].sum()))
        added = self.capacity[fronts] - self.capacity[fronts, :1]
        # Rounding capacities up to a coarser unit only relaxes the program.
        unit = max(int(np.gcd.reduce(added[added < need])), -(-need // MAX_NEED), 1)
        capacity, need = -(-added // unit), -(-need // unit)
        border = Border(capacity, self.pairs[items], self._places[items], need, city.rows.is_whole)
        return border, items


def _crosses(inside: Mask, ends: Indices) -> Mask:
    return inside[ends[:, 0]] != inside[ends[:, 1]]
