"""The compact model's flows of systems: by source, and by step where hops are limited."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from pyomo_telenet.common.arrays import Indices
from pyomo_telenet.network.graph.flows import paths_by_step, paths_in
from pyomo_telenet.network.planner.city.arrays import City
from pyomo_telenet.network.planner.city.rules import columns_of
from pyomo_telenet.network.planner.milp.builder import Arc, ProgramBuilder, Terms, inflows

Step = tuple[int, int, int, int, int]  # tail, head, front, step and column


class _Source(NamedTuple):
    commodity: int
    station: int
    demands: dict[int, int]  # by sink


class DemandFlows:
    """Of so many systems of each demand. `loads` gets their terms, by front."""

    def __init__(
        self, city: City, systems: Indices, builder: ProgramBuilder, loads: dict[int, Terms]
    ) -> None:
        self._city, self._systems, self._builder = city, systems.tolist(), builder
        self._flows: list[tuple[_Source, list[Arc], list[Step]]] = []
        numbers, due = columns_of(city), systems.nonzero()[0].tolist()
        is_counted = bool((city.rows.column >= numbers.first_flow).any())
        for source in _by_commodity(city, due) if is_counted else _by_source(city, due):
            free, limited = self._wanted(source)
            arcs = self._add_free(source.station, free) if free or is_counted else []
            steps = self._add_limited(source, limited) if limited else []
            self._flows.append((source, arcs, steps))
            for tail, _, front, *_, column in [*arcs, *steps]:
                loads[front].append((column, 1.0))
                way = tail != city.fronts.ends[front, 0]
                builder.note(numbers.flow(source.commodity, front, way), column)

    def routes(self, amounts: list[int]) -> dict[tuple[int, tuple[int, ...]], int]:
        routes: Counter[tuple[int, tuple[int, ...]]] = Counter()
        for source, arcs, steps in self._flows:
            free, limited = self._wanted(source)
            flow = [(tail, head, front, amounts[column]) for tail, head, front, column in arcs]
            numbered = [(*step[:4], amounts[step[4]]) for step in steps]
            found = (
                paths_in(flow, source.station, free),
                paths_by_step(numbered, source.station, limited),
            )
            for sink, fronts, systems in (*found[0], *found[1]):
                demand = source.demands[sink]
                is_forward = self._city.demand_ends[demand, 0] == source.station
                routes[demand, fronts if is_forward else fronts[::-1]] += systems
        return dict(routes)

    def _wanted(self, source: _Source) -> tuple[dict[int, int], dict[int, int]]:
        """The systems of its sinks with no limit on hops, and of those with one."""
        wanted: tuple[dict[int, int], dict[int, int]] = {}, {}
        for sink, demand in source.demands.items():
            wanted[bool(self._city.demand_hops[demand])][sink] = self._systems[demand]
        return wanted

    def _add_free(self, source: int, wanted: dict[int, int]) -> list[Arc]:
        arcs = self._builder.arcs(self._city.fronts, range(len(self._city.stages)), source, -1, 0)
        terms = inflows(arcs, source)
        for station in sorted(terms.keys() | wanted.keys()):
            self._builder.rows.append((terms[station], *[wanted.get(station, 0)] * 2))  # type: ignore[arg-type]
        return arcs

    def _add_limited(self, source: _Source, wanted: dict[int, int]) -> list[Step]:
        """A step is left out if no route within the limits can take it."""
        city, rows = self._city, self._builder.rows
        limits = {sink: int(city.demand_hops[source.demands[sink]]) for sink in wanted}
        latest = ([*limits.values()] - city.hops_apart[:, [*limits]]).max(axis=1).tolist()
        earliest = (city.hops_apart[source.station] + 1).tolist()
        steps, staying = [], defaultdict[tuple[int, int], Terms](list)
        for front, ends in enumerate(city.fronts.ends.tolist()):
            for tail, head in ends, ends[::-1]:
                last = min(latest[head], 1) if tail == source.station else latest[head]
                for step in range(earliest[tail], last + 1) if head != source.station else ():
                    steps.append((tail, head, front, step, column := self._builder.column()))
                    staying[head, step].append((column, 1.0))
                    staying[tail, step - 1].append((column, -1.0))
        staying.pop((source.station, 0), None)
        arrived = defaultdict[int, Terms](list)
        for (station, step), terms in staying.items():
            may_end = step <= limits.get(station, 0)
            rows.append((terms, 0.0, math.inf if may_end else 0.0))
            arrived[station] += terms * may_end
        for sink, systems in wanted.items():
            net = Counter[int]()
            for column, factor in arrived[sink]:
                net[column] += int(factor)
            rows.append((list(net.items()), systems, systems))
        return steps


def _by_commodity(city: City, demands: list[int]) -> Iterator[_Source]:
    sinks: dict[tuple[int, int], dict[int, int]] = defaultdict(dict)
    for demand in demands:
        source, sink = city.demand_ends[demand].tolist()
        sinks[int(city.rows.commodity[demand]), source][sink] = demand
    return (_Source(*key, own) for key, own in sinks.items())


def _by_source(city: City, demands: list[int]) -> Iterator[_Source]:
    """Demands have no direction, so few sources will do."""
    waiting = dict(zip(demands, city.demand_ends[demands].tolist(), strict=True))
    while waiting:
        ((source, _),) = Counter(end for ends in waiting.values() for end in ends).most_common(1)
        own = [demand for demand, ends in waiting.items() if source in ends]
        yield _Source(0, source, {sum(waiting.pop(demand)) - source: demand for demand in own})
