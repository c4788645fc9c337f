"""The whole problem as a small MILP: flows by source, with each front one edge."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from functools import partial
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array

from pyomo_telenet.common.arrays import Vector
from pyomo_telenet.common.program import LinearProgram
from pyomo_telenet.network.graph.flows import paths_in
from pyomo_telenet.network.planner.city.arrays import City, Links, can_grow, max_pairs, node_count
from pyomo_telenet.network.planner.city.routing import Routing, floors_of
from pyomo_telenet.network.planner.city.rules import columns_of, may_ask_for_cycles, may_overbuy

Arc = tuple[int, int, int, int]  # tail, head, edge and column
Sinks = dict[
    tuple[int, int], dict[int, tuple[int, int]]
]  # commodity, source; sink; demand, systems


def column_estimate(city: City) -> int:
    return 2 * len(city.stages) * (node_count(city.fronts) + len(city.duct_data))


class CompactModel:
    """The network model with each front's chain as one edge, so it has the same optimum.

    It leaves out what only a wasteful plan uses, unless a side row may ask for that.
    """

    def __init__(self, city: City) -> None:
        self._city, self.is_whole = city, city.rows.is_whole
        self._columns: list[list[float]] = []  # cost, lower and upper bound
        self._rows: list[tuple[list[tuple[int, float]], float, float]] = []
        self._purchases: list[int] = []
        self._numbers, self._may_waste = columns_of(city), may_overbuy(city)
        self._counted = set(city.rows.column.tolist())
        self._column_of: dict[int, int] = {}  # of each that the side rows count
        has_flow_terms = (city.rows.column >= self._numbers.first_flow).any()
        self._sinks = _by_commodity(city) if has_flow_terms else _by_source(city)
        self._total = math.inf if self._may_waste else int(city.demand_systems.sum())
        everywhere, loads = range(len(city.stages)), defaultdict(list)
        self._flows: dict[tuple[int, int], list[Arc]] = {}
        for (commodity, source), sinks in self._sinks.items():
            arcs = self._flows[commodity, source] = self._arcs(
                city.fronts, everywhere, source, -1, 0
            )
            inflows = _inflows(arcs, source)
            for station in sorted(inflows.keys() | sinks.keys()):
                _, systems = sinks.get(station, (None, 0))
                self._rows.append((inflows[station], systems, systems))
            for tail, _, front, column in arcs:
                loads[front].append((column, 1.0))
                way = tail != city.fronts.ends[front, 0]
                self._note(self._numbers.flow(commodity, front, way), column)
        # The new pairs of each front, then the cables of each duct.
        self._counts = [self._add_modules(front, loads[front]) for front in everywhere]
        self._fibres = self._add_fibres()
        self._add_side_rows()

    def restrict(self, item: int, least: int, most: float) -> None:
        """Bound the new pairs of a front, or the cables of a duct, that a plan's loads need."""
        column, most = self._columns[self._counts[item]], math.inf if self._may_waste else most
        column[1:] = max(column[1], least), min(column[2], most)

    def program(self, integral: bool = True) -> LinearProgram:
        """Purchases are always integral. With `integral`, flows and fibres are too."""
        cost, lower, upper = np.array(self._columns, dtype=float).T.copy()
        entries = [(i, j, a) for i, (terms, _, _) in enumerate(self._rows) for j, a in terms if a]
        rows, columns, values = np.array(entries).reshape(-1, 3).T
        places = rows.astype(np.intp), columns.astype(np.intp)
        matrix = csr_array((values, places), shape=(len(self._rows), len(cost)))
        sides = np.array([sides for _, *sides in self._rows], dtype=float).T.copy()
        integer = np.full(len(cost), integral)
        integer[self._purchases] = True
        return LinearProgram(cost, matrix, sides[0], sides[1], lower, upper, integer)

    def routing(self, point: Vector) -> Routing:
        amounts, city = np.rint(point).astype(int).tolist(), self._city
        routes: Counter[tuple[int, tuple[int, ...]]] = Counter()
        for (commodity, source), arcs in self._flows.items():
            flow = [(tail, head, front, amounts[column]) for tail, head, front, column in arcs]
            sinks = self._sinks[commodity, source]
            wanted = {sink: systems for sink, (_, systems) in sinks.items()}
            for sink, fronts, systems in paths_in(flow, source, wanted):
                demand = sinks[sink][0]
                is_forward = city.demand_ends[demand, 0] == source
                routes[demand, fronts if is_forward else fronts[::-1]] += systems
        fibres: Counter[tuple[int, int]] = Counter()
        for front, arcs in self._fibres.items():
            for tail, _, duct, column in arcs:
                sign = 1 if tail == city.ducts.ends[duct, 0] else -1
                fibres[front, duct] += sign * amounts[column]
        wanted_more = city.rows.column[city.rows.factor < 0]
        purchases = wanted_more[wanted_more < self._numbers.first_fibre].tolist()
        floors = floors_of(city, ((each, amounts[self._column_of[each]]) for each in purchases))
        return Routing(dict(routes), {key: pairs for key, pairs in fibres.items() if pairs}, floors)

    def _note(self, number: int, column: int) -> None:
        if number in self._counted:
            self._column_of[number] = column

    def _column(self, cost: float, upper: float) -> int:
        self._columns.append([cost, 0.0, upper])
        return len(self._columns) - 1

    def _purchase(self, number: int, cost: float, least: int, enough: float) -> int:
        most = self._city.rows.most[number] if len(self._city.rows.most) else math.inf
        self._purchases.append(column := self._column(cost, min(most, max(least, enough))))
        self._columns[column][1] = least
        self._note(number, column)
        return column

    def _arcs(
        self, links: Links, edges: Iterable[int], source: int, sink: int, cost: float
    ) -> list[Arc]:
        ends = links.ends.tolist()
        return [
            (tail, head, edge, self._column(cost, math.inf))
            for edge in edges
            for tail, head in (ends[edge], ends[edge][::-1])
            if head != source and tail != sink
        ]

    def _add_modules(self, front: int, flows: list[tuple[int, float]]) -> int:
        first, second = ([s for s in chain if s[0]] for chain in self._city.stages[front].tolist())
        number = partial(self._numbers.module, front)
        is_counted = not self._counted.isdisjoint(range(number(0, 0), number(2, 0)))
        # Ends that are alike share their variables.
        chains = [(first, 2)] if first == second and not is_counted else [(first, 1), (second, 1)]
        load = self._column(0.0, self._total)
        self._rows.append(([*flows, (load, -1.0)], 0.0, 0.0))
        elo_cost, elo = first[-1][2] + second[-1][2], number(0, len(first) - 1)
        pairs = self._purchase(elo, elo_cost, first[-1][3], self._total)
        for side, (chain, ends) in enumerate(chains):
            counts = [
                self._purchase(number(side, place), ends * cost, least, self._total)
                for place, (_, _, cost, least, _) in enumerate(chain[:-1])
            ]
            counts.append(pairs)
            for (size, spare, *_), count in zip(chain, counts, strict=True):
                self._rows.append(([(load, 1.0), (count, -size)], -math.inf, spare))
            for (lower, below), (upper, count) in pairwise(zip(chain, counts, strict=True)):
                free_ports = max(0, upper[1] - lower[1]) // lower[0]
                terms = [(below, 1.0), (count, -(upper[0] // lower[0]))]
                self._rows.append((terms, -math.inf, free_ports))
        return pairs

    def _add_fibres(self) -> dict[int, list[Arc]]:
        city, stations = self._city, node_count(self._city.fronts)
        has_room = (max_pairs(city.duct_data) > 0) | self._may_waste
        may_grow = can_grow(city) | self._may_waste
        fibres, used, has_cycles = {}, defaultdict(list), may_ask_for_cycles(city)
        for front, (source, sink) in enumerate(city.front_dios.tolist()):
            is_alike = city.ducts.ends[:, 0] // stations == source // stations
            ducts = np.flatnonzero(is_alike & has_room & may_grow[front]).tolist()
            start, end = (-1, -1) if has_cycles else (source, sink)
            fibres[front] = self._arcs(city.ducts, ducts, start, end, city.fibre_weight)
            inflows = _inflows(fibres[front], source)
            inflows[sink].append((self._counts[front], -1.0))
            self._rows += [(terms, 0.0, 0.0) for terms in inflows.values()]
            for tail, _, duct, column in fibres[front]:
                used[duct].append((column, 1.0))
                self._note(
                    self._numbers.fibre(front, duct, tail != city.ducts.ends[duct, 0]), column
                )
        for duct, (spare, cable_pairs, cost, least, most) in enumerate(city.duct_data.tolist()):
            enough = math.inf if self._may_waste else most
            self._counts.append(self._purchase(self._numbers.cable(duct), cost, least, enough))
            self._rows.append(([*used[duct], (self._counts[-1], -cable_pairs)], -math.inf, spare))
        return fibres

    def _add_side_rows(self) -> None:
        """A column that the model lacks is zero."""
        rows = self._city.rows
        for number, side in enumerate(rows.side.tolist()):
            own = slice(rows.first[number], rows.first[number + 1])
            terms = zip(rows.column[own].tolist(), rows.factor[own].tolist(), strict=True)
            kept = [(self._column_of[each], a) for each, a in terms if each in self._column_of]
            self._rows.append((kept, -math.inf, side))


def _inflows(arcs: list[Arc], source: int) -> dict[int, list[tuple[int, float]]]:
    """The terms of what enters less what leaves, at each node but the source."""
    terms = defaultdict(list)
    for tail, head, _, column in arcs:
        terms[tail].append((column, -1.0))
        terms[head].append((column, 1.0))
    terms.pop(source, None)
    return terms


def _by_commodity(city: City) -> Sinks:
    sinks: Sinks = defaultdict(dict)
    for demand, (source, sink) in enumerate(city.demand_ends.tolist()):
        systems = int(city.demand_systems[demand])
        sinks[int(city.rows.commodity[demand]), source][sink] = demand, systems
    return sinks


def _by_source(city: City) -> Sinks:
    """Demands have no direction, so few sources will do."""
    waiting = dict(enumerate(city.demand_ends.tolist()))
    sinks: Sinks = {}
    while waiting:
        ((source, _),) = Counter(end for ends in waiting.values() for end in ends).most_common(1)
        demands = [demand for demand, ends in waiting.items() if source in ends]
        sinks[0, source] = {
            sum(waiting.pop(k)) - source: (k, int(city.demand_systems[k])) for k in demands
        }
    return sinks
