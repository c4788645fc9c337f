"""Spread a plan over its network's years: each item is bought when it is first needed."""

import sys
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from pyomo_telenet.network.graph.layout import Layout
from pyomo_telenet.network.graph.limits import front_modules
from pyomo_telenet.network.plan import records, summary
from pyomo_telenet.network.plan.records import Plan, Route
from pyomo_telenet.network.tables.equipment import SINGLEMODE


def in_years(layout: Layout, plan: Plan, fibre_weight: float) -> Plan:
    """Of a plan for all the demand at once. What no year needs is bought in the last.

    A front's fibres are taken in the order of their rows. Routes that have years keep them.
    """
    if not layout.years:
        return plan
    routes = (
        plan.routes
        if any(r.year is not None for r in plan.routes)
        else tuple(_routes(layout, plan))
    )
    modules, fibres, cables = (
        _Stock(plan.modules),
        _Stock(plan.fibres, "pairs"),
        _Stock(plan.cables),
    )
    *earlier, last = layout.years
    for year in earlier:
        load = summary.front_loads(records.up_to(replace(plan, routes=routes), year))
        for front in [front for front in layout.fronts if load[front.name]]:
            counts = front_modules(front._replace(min_pairs=0), load[front.name])
            for end in front.ends:
                for stage in end.stages:
                    modules.take(
                        (front.name, end.station, stage.equipment), counts[stage.node], year
                    )
            fibres.take(front.name, counts[front.ends[0].elo], year)
        used = summary.pairs_by_duct(layout, fibres.taken)
        for duct in layout.ducts[SINGLEMODE]:
            short = used[SINGLEMODE, frozenset(duct.stations)] - duct.spare
            cables.take(tuple(sorted(duct.stations)), -(-short // duct.cable_pairs), year)
    rows = {"modules": modules.all(last), "cables": cables.all(last), "fibres": fibres.all(last)}
    bought = [*rows["modules"], *rows["cables"]]
    cost = records.total_cost(bought, rows["fibres"], fibre_weight, layout.discount)
    return replace(plan, cost=cost, routes=routes, **rows)  # type: ignore[arg-type]


class _Stock:
    """Rows that are still to get a year, by item."""

    def __init__(self, rows: tuple[Any, ...], amount: str = "count") -> None:
        self.taken: list[Any] = []
        self._amount, self._counts = amount, Counter[Any]()
        self._waiting: dict[Any, list[list[Any]]] = defaultdict(list)
        for row in rows:
            item = row.front if amount == "pairs" else summary.item_of(row)
            self._waiting[item].append([row, getattr(row, amount)])

    def take(self, item: Any, total: int, year: int) -> None:
        """So many in all by then."""
        for entry in self._waiting.get(item, ()):
            if (count := min(entry[1], total - self._counts[item])) > 0:
                self.taken.append(replace(entry[0], year=year, **{self._amount: count}))
                entry[1] -= count
                self._counts[item] += count

    def all(self, last: int) -> tuple[Any, ...]:
        for item in self._waiting:
            self.take(item, sys.maxsize, last)
        return tuple(self.taken)


def _routes(layout: Layout, plan: Plan) -> Iterator[Route]:
    """The earliest systems get the shortest routes, which open the fewest fronts."""
    waiting = defaultdict(list)
    for route in sorted(plan.routes, key=lambda route: -len(route.fronts)):
        waiting[frozenset((route.start, route.end))].append(route)
    for year, added in layout.years.items():
        for pair, missing in added.items():
            routes = waiting[frozenset(pair)]
            while missing and routes:
                route = routes.pop()
                yield replace(route, systems=(systems := min(missing, route.systems)), year=year)
                routes += [replace(route, systems=route.systems - systems)] * (
                    route.systems > systems
                )
                missing -= systems
