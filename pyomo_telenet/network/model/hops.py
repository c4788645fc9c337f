"""Limits on hops, as a flow that is numbered by the step of its route."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from pyomo.environ import Constraint

from pyomo_telenet.network.graph.layout import End, Front, Layout
from pyomo_telenet.network.model.commodities import Commodity


def limited_sinks(layout: Layout, commodity: Commodity) -> dict[str, int]:
    """A route without loops has fewer hops than there are stations, so only lower limits count."""
    limits = {sink: layout.max_hops.get((commodity.source, sink)) for sink in commodity.sinks}
    return {sink: most for sink, most in limits.items() if most and most < len(layout.stations) - 1}


def steps_of(layout: Layout, commodity: Commodity) -> Iterator[tuple[Front, End, End, int]]:
    """Each crossing of a front, with each step from 1 at which a limited route may make it."""
    longest = max(limited_sinks(layout, commodity).values(), default=0)
    for front, tail, head in commodity.crossings(layout) if longest else ():
        steps = [1] if tail.station == commodity.source else range(2, longest + 1)
        yield from ((front, tail, head, step) for step in steps)


def hop_rows(model: Any, layout: Layout, commodity: Commodity) -> tuple[dict[Any, Any], ...]:
    """Those of `hop_balance`, `hop_demand` and `hop_share`.

    What the numbered flow leaves of the commodity's is a flow to its sinks that have no limit.
    """
    key, limits = commodity.key, limited_sinks(layout, commodity)
    staying: dict[tuple[str, int], Any] = defaultdict(int)
    numbered: dict[tuple[str, str], Any] = defaultdict(int)
    whole = {}
    for front, tail, head, step in steps_of(layout, commodity):
        flow = model.hop_flow[*key, front.name, tail.station, step]
        staying[head.station, step] += flow
        staying[tail.station, step - 1] -= flow
        numbered[front.name, tail.station] += flow
        whole[front.name, tail.station] = model.flow[*key, tail.elo, tail.dio]
    staying.pop((commodity.source, 0), None)
    balance, arrived = {}, dict[str, Any]()
    for (station, step), systems in staying.items():
        may_end = step <= limits.get(station, 0)
        balance[*key, station, step] = systems >= 0 if may_end else systems == 0
        arrived |= {station: arrived.get(station, 0) + systems} if may_end else {}
    demand = {
        (*key, s): arrived[s] == commodity.sinks[s] if s in arrived else Constraint.Infeasible
        for s in limits
    }
    return balance, demand, {(*key, *arc): own <= whole[arc] for arc, own in numbered.items()}
