"""The whole problem as a small MILP: flows by source, with each front one edge."""

import math
from collections import Counter, defaultdict
from functools import partial
from itertools import pairwise

import numpy as np

from pyomo_telenet.common.arrays import Vector
from pyomo_telenet.common.program import LinearProgram
from pyomo_telenet.network.planner.city.arrays import (
    NO_LIMIT,
    City,
    can_grow,
    max_pairs,
    node_count,
)
from pyomo_telenet.network.planner.city.routing import Routing, floors_of, joined
from pyomo_telenet.network.planner.city.rules import columns_of, may_ask_for_cycles, may_overbuy
from pyomo_telenet.network.planner.milp.builder import Arc, ProgramBuilder, Terms, inflows
from pyomo_telenet.network.planner.milp.demand_flows import DemandFlows


def column_estimate(city: City) -> int:
    a_year = 2 * len(city.stages) * (node_count(city.fronts) + len(city.duct_data))
    return len(city.weights) * a_year


class CompactModel:
    """The network model with each front's chain as one edge, so it has the same optimum.

    It leaves out what only a wasteful plan uses, unless a side row may ask for that. Each period
    has its own new flows and fibres, and counts all that has been bought until then.
    """

    def __init__(self, city: City) -> None:
        self._city, self.is_whole = city, city.rows.is_whole
        self._builder = ProgramBuilder(city.rows)
        self._numbers, self._may_waste = columns_of(city), may_overbuy(city)
        self._total = math.inf if self._may_waste else int(city.demand_systems.sum())
        self._bought: dict[int, int] = {}  # each purchase's column in the latest period
        self._counts: list[int] = []  # the new pairs of each front, then the cables of each duct
        self._periods: list[tuple[DemandFlows, dict[int, list[Arc]]]] = []
        loads, used = defaultdict[int, Terms](list), defaultdict[int, Terms](list)
        for self._period, systems in enumerate(city.due.T):
            flows, earlier = DemandFlows(city, systems, self._builder, loads), self._counts
            self._counts = [self._add_modules(f, loads[f]) for f in range(len(city.stages))]
            self._periods.append((flows, self._add_fibres(earlier, used)))
            self._add_cables(used)
        self._builder.add_side_rows(city.rows)

    def restrict(self, item: int, least: int, most: float) -> None:
        """Bound the new pairs of a front, or the cables of a duct, that a plan's loads need."""
        column = self._builder.columns[self._counts[item]]
        column[1:] = max(column[1], least), min(column[2], math.inf if self._may_waste else most)

    def program(self, integral: bool = True) -> LinearProgram:
        """Purchases are always integral. With `integral`, flows and fibres are too."""
        return self._builder.program(integral)

    def routing(self, point: Vector) -> Routing:
        amounts, city, parts = np.rint(point).astype(int).tolist(), self._city, []
        for flows, arcs_by_front in self._periods:
            fibres: Counter[tuple[int, int]] = Counter()
            for front, arcs in arcs_by_front.items():
                for tail, _, duct, column in arcs:
                    sign = 1 if tail == city.ducts.ends[duct, 0] else -1
                    fibres[front, duct] += sign * amounts[column]
            parts.append(Routing(flows.routes(amounts), {k: n for k, n in fibres.items() if n}))
        wanted_more = city.rows.column[city.rows.factor < 0]
        purchases = wanted_more[wanted_more < self._numbers.first_fibre].tolist()
        floors = floors_of(city, ((each, amounts[self._bought[each]]) for each in purchases))
        return joined(parts)._replace(floors=floors)

    def _purchase(self, number: int, cost: float, least: int, enough: float) -> int:
        city, builder = self._city, self._builder
        most = city.rows.most[number] if len(city.rows.most) else math.inf
        column = builder.column(cost * city.weights[self._period], min(most, max(least, enough)))
        builder.purchases.append(column)
        if self._period:
            builder.rows.append(([(column, 1.0), (self._bought[number], -1.0)], 0.0, math.inf))
        if self._period == len(city.weights) - 1:
            builder.columns[column][1] = least
            builder.note(number, column)
        self._bought[number] = column
        return column

    def _add_modules(self, front: int, flows: Terms) -> int:
        first, second = ([s for s in chain if s[0]] for chain in self._city.stages[front].tolist())
        number, rows = partial(self._numbers.module, front), self._builder.rows
        is_counted = not self._builder.counted.isdisjoint(range(number(0, 0), number(2, 0)))
        # Ends that are alike share their variables.
        chains = [(first, 2)] if first == second and not is_counted else [(first, 1), (second, 1)]
        load = self._builder.column(0.0, self._total)
        rows.append(([*flows, (load, -1.0)], 0.0, 0.0))
        *_, least, most = first[-1]
        enough = min(self._total, most if most < NO_LIMIT else math.inf)
        pairs = self._purchase(
            number(0, len(first) - 1), first[-1][2] + second[-1][2], least, enough
        )
        for side, (chain, ends) in enumerate(chains):
            counts = [
                self._purchase(number(side, place), ends * cost, least, self._total)
                for place, (_, _, cost, least, _) in enumerate(chain[:-1])
            ]
            counts.append(pairs)
            for (size, spare, *_), count in zip(chain, counts, strict=True):
                rows.append(([(load, 1.0), (count, -size)], -math.inf, spare))
            for (lower, below), (upper, count) in pairwise(zip(chain, counts, strict=True)):
                free_ports = max(0, upper[1] - lower[1]) // lower[0]
                terms = [(below, 1.0), (count, -(upper[0] // lower[0]))]
                rows.append((terms, -math.inf, free_ports))
        return pairs

    def _add_fibres(self, earlier: list[int], used: dict[int, Terms]) -> dict[int, list[Arc]]:
        """For the pairs that each front has beyond its `earlier` ones."""
        city, builder, stations = self._city, self._builder, node_count(self._city.fronts)
        has_room = (max_pairs(city.duct_data) > 0) | self._may_waste
        may_grow = can_grow(city) | self._may_waste
        fibres, has_cycles = {}, may_ask_for_cycles(city)
        cost = city.fibre_weight * city.weights[self._period :].sum()
        for front, (source, sink) in enumerate(city.front_dios.tolist()):
            is_alike = city.ducts.ends[:, 0] // stations == source // stations
            ducts = np.flatnonzero(is_alike & has_room & may_grow[front]).tolist()
            start, end = (-1, -1) if has_cycles else (source, sink)
            fibres[front] = builder.arcs(city.ducts, ducts, start, end, cost)
            less_new = [(self._counts[front], -1.0), *([(earlier[front], 1.0)] if earlier else [])]
            terms, by_duct = inflows(fibres[front], source), defaultdict[int, Terms](list)
            terms[sink] += [(column, sign * city.front_paths[front]) for column, sign in less_new]
            builder.rows += [(own, 0.0, 0.0) for own in terms.values()]
            for tail, _, duct, column in fibres[front]:
                by_duct[duct].append((column, 1.0))
                builder.note(
                    self._numbers.fibre(front, duct, tail != city.ducts.ends[duct, 0]), column
                )
            for duct, own in by_duct.items():
                used[duct] += own
                if city.front_paths[front] > 1 and not city.is_bridge[duct]:
                    builder.rows.append((own + less_new, -math.inf, 0.0))
        return fibres

    def _add_cables(self, used: dict[int, Terms]) -> None:
        for duct, (spare, pairs, cost, least, most) in enumerate(self._city.duct_data.tolist()):
            enough = math.inf if self._may_waste else most
            self._counts.append(self._purchase(self._numbers.cable(duct), cost, least, enough))
            self._builder.rows.append(([*used[duct], (self._counts[-1], -pairs)], -math.inf, spare))
