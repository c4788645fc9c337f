"""Simulated annealing on the switches of a flow network, with the best flow after every move.

A move keeps the potentials and upsets the balance of a few nodes. Successive shortest paths then
mend it. The dual value rises with each path, so most moves are refused before that is done.
"""

import math
from typing import NamedTuple

import numpy as np

from pyomo_telenet.common.arrays import Indices, Mask, Vector
from pyomo_telenet.common.compiling import inlined, inner, lean
from pyomo_telenet.decomposition.heuristics.switched_flows import FlowNetwork, Lists

PARTNER_TRIES = 5
MAX_FLIPS = 6
TIE = 1e-10  # a reduced cost counts as 0 within this share of a potential


class Flows(NamedTuple):
    """An arc whose reduced cost is not 0 is at the limit that it favours."""

    on: Indices  # by switch: 1 or 0
    flips: Vector  # by switch: in accepted moves
    flow: Vector
    low: Vector
    high: Vector
    potential: Vector
    excess: Vector
    # For shortest paths, by node.
    distance: Vector
    through: Indices  # a place in `incident`
    settled: Indices
    is_settled: Mask
    waiting: Indices
    # To go back to.
    old_flow: Vector
    old_potential: Vector
    flipped: Indices


class Moves(NamedTuple):
    first: Indices  # the switch that is flipped first
    length: Indices  # how many are flipped: on and off by turns, each near the last
    allowance: Vector  # the rise in cost that is accepted
    draws: Vector
    odds: Vector  # by switch: that it is taken as a partner


@lean
def anneal(
    network: FlowNetwork, flows: Flows, moves: Moves, best: Indices, record: float, noise: float
) -> float:
    """The least cost with no excuse, or `record` if that is less. `best` gets its switches."""
    cost = _begin(network, flows, noise)
    if cost == math.inf:
        return record
    _copy(flows.flow, flows.old_flow)
    _copy(flows.potential, flows.old_potential)
    is_feasible, drawn = _is_feasible(network, flows, noise), 0
    for move in range(len(moves.first)):
        switch, count, rise = moves.first[move], 0, 0.0
        while switch >= 0:
            flows.flipped[count], count = switch, count + 1
            rise += _flip(network, flows, switch)
            if count == moves.length[move]:
                break
            draw, drawn = moves.draws[drawn % len(moves.draws)], drawn + 1
            switch = _partner(network, flows, count, moves.odds, draw)
        rise = _balance(network, flows, rise, moves.allowance[move], noise)
        if rise < math.inf:
            cost, is_feasible = cost + rise, _is_feasible(network, flows, noise)
            for place in range(count):
                flows.flips[flows.flipped[place]] += 1
            _copy(flows.flow, flows.old_flow)
            _copy(flows.potential, flows.old_potential)
        else:
            _undo(network, flows, count)
        if is_feasible and cost < record:
            record = cost
            for switch in range(len(best)):
                best[switch] = flows.on[switch]
    return record


@inner
def _begin(network: FlowNetwork, flows: Flows, noise: float) -> float:
    """The least cost with the switches as they are. It starts afresh, so that no error piles up."""
    wanted, cost = flows.on, 0.0
    flows.flow[:], flows.potential[:] = 0.0, 0.0
    _copy(network.supply, flows.excess)
    for arc in range(len(flows.flow)):
        flows.low[arc], flows.high[arc] = network.limits[arc, 0], network.limits[arc, 1]
    for switch in range(len(wanted)):
        if wanted[switch]:
            wanted[switch] = 0
            cost += _flip(network, flows, switch)
    for arc in range(len(flows.flow)):
        cost += _settle(network, flows, arc)
    return _balance(network, flows, cost, math.inf, noise)


@inlined
def _flip(network: FlowNetwork, flows: Flows, switch: int) -> float:
    """Return the rise in the dual value."""
    _set_limits(network, flows, switch)
    sign, supplies, gates = 2 * flows.on[switch] - 1, network.supplies, network.gates
    rise = sign * network.charge[switch]
    for place in range(supplies.starts[switch], supplies.starts[switch + 1]):
        node, amount = supplies.items[place], sign * supplies.factors[place]
        flows.excess[node] += amount
        rise += flows.potential[node] * amount
    for place in range(gates.starts[switch], gates.starts[switch + 1]):
        rise += _settle(network, flows, gates.items[place])
    return rise


@inlined
def _set_limits(network: FlowNetwork, flows: Flows, switch: int) -> None:
    flows.on[switch] = 1 - flows.on[switch]
    for place in range(network.gates.starts[switch], network.gates.starts[switch + 1]):
        arc, column = network.gates.items[place], 2 * flows.on[switch]
        flows.low[arc] = network.limits[arc, column]
        flows.high[arc] = network.limits[arc, column + 1]


@inlined
def _settle(network: FlowNetwork, flows: Flows, arc: int) -> float:
    tail, head = network.tail[arc], network.head[arc]
    low, high, flow = flows.low[arc], flows.high[arc], flows.flow[arc]
    if low > high:
        return math.inf
    reduced = network.cost[arc] - flows.potential[tail] + flows.potential[head]
    is_tie = abs(reduced) <= TIE * (abs(network.cost[arc]) + abs(flows.potential[tail]))
    flows.flow[arc] = min(max(flow, low), high) if is_tie else low if reduced > 0 else high
    change = flows.flow[arc] - flow
    flows.excess[tail] -= change
    flows.excess[head] += change
    return reduced * change


@inlined
def _partner(network: FlowNetwork, flows: Flows, count: int, odds: Vector, draw: float) -> int:
    """A switch near the last one flipped, that would go the other way; or -1."""
    last = flows.flipped[count - 1]
    if network.groups.starts[last] == network.groups.starts[last + 1]:
        return -1
    for _ in range(PARTNER_TRIES):
        group, draw = _pick(network.groups, last, draw)
        other, draw = _pick(network.members, group, draw)
        draw *= 16
        is_new = flows.on[other] == flows.on[last] and int(draw) < 16 * odds[other]
        draw -= int(draw)
        for earlier in range(count):
            is_new &= other != flows.flipped[earlier]
        if is_new:
            return other
    return -1


@inlined
def _pick(lists: Lists, number: int, draw: float) -> tuple[int, float]:
    """A random item, and what is left of the draw."""
    place = draw * (lists.starts[number + 1] - lists.starts[number])
    return lists.items[lists.starts[number] + int(place)], place - int(place)


@inner
def _balance(network: FlowNetwork, flows: Flows, rise: float, most: float, noise: float) -> float:
    """Return the whole rise in cost, or infinity if it passes `most`.

    First the blocks are mended with the hubs' potentials as fixed prices. That is a short search,
    and its Lagrangian bound refuses most moves.
    """
    phase = 0
    for _ in range(20 * len(flows.flow)):
        if rise >= most:
            break
        sign, is_local = -1.0 if phase == 1 else 1.0, phase < 2
        count, excess = 0, 0.0
        for node in range(len(flows.excess)):
            if sign * flows.excess[node] > noise and not (is_local and network.is_hub[node]):
                flows.settled[count], flows.is_settled[node] = node, True
                flows.distance[node], flows.through[node] = 0.0, -1
                count, excess = count + 1, excess + sign * flows.excess[node]
        if not count:
            if not is_local:
                return rise
            phase += 1
            continue
        reach = (most - rise) / excess
        end, length = _nearest_end(network, flows, count, reach, sign, is_local, noise)
        if end < 0:
            break
        rise += length * excess
        _augment(network, flows, end, sign, is_local and network.is_hub[end])
    return math.inf


@inlined
def _nearest_end(
    network: FlowNetwork,
    flows: Flows,
    count: int,
    reach: float,
    sign: float,
    is_local: bool,
    noise: float,
) -> tuple[int, float]:
    """Dijkstra's method from the first `count` nodes of `settled`. It moves the potentials.

    With the sign -1 it goes from deficits, against the flow. Most arcs in use have no reduced
    cost, so a node beyond one is settled at once.
    """
    settled, waiting, distance = flows.settled, flows.waiting, flows.distance
    incident, scanned, waiters, end, level = network.incident, 0, 0, -1, 0.0
    while level < reach:
        if scanned == count:
            waiters, nearest = _nearest_waiting(flows, waiters)
            if nearest < 0 or distance[nearest] >= reach:
                break
            settled[count], count, level = nearest, count + 1, distance[nearest]
            flows.is_settled[nearest] = True
        node, scanned = settled[scanned], scanned + 1
        for place in range(incident.starts[node], incident.starts[node + 1]):
            arc, way = incident.items[place], sign * incident.factors[place]
            other = network.tail[arc] + network.head[arc] - node
            if flows.is_settled[other] or _room(flows, arc, way) <= noise:
                continue
            step = way * network.cost[arc] + sign * (flows.potential[other] - flows.potential[node])
            is_tie = step <= TIE * abs(flows.potential[node])
            further = level if is_tie else level + step
            if further >= min(reach, distance[other]):
                continue
            if is_tie:
                settled[count], count, flows.is_settled[other] = other, count + 1, True
            elif distance[other] == math.inf:
                waiting[waiters], waiters = other, waiters + 1
            distance[other], flows.through[other] = further, place
            if sign * flows.excess[other] < -noise or (is_local and network.is_hub[other]):
                end, reach = other, further
    length = reach if end >= 0 else 0.0
    for node in settled[:count]:
        flows.potential[node] += sign * max(0.0, length - distance[node])
        distance[node], flows.is_settled[node] = math.inf, False
    for node in waiting[:waiters]:
        distance[node] = math.inf
    return end, length


@inlined
def _nearest_waiting(flows: Flows, waiters: int) -> tuple[int, int]:
    """Drop those that are settled. Return how many are left, and the nearest or -1."""
    left, nearest, least = 0, -1, math.inf
    for place in range(waiters):
        node = flows.waiting[place]
        if not flows.is_settled[node]:
            flows.waiting[left], left = node, left + 1
            if flows.distance[node] < least:
                nearest, least = node, flows.distance[node]
    return left, nearest


@inlined
def _augment(network: FlowNetwork, flows: Flows, end: int, sign: float, is_open: bool) -> None:
    incident, node = network.incident, end
    amount = math.inf if is_open else -sign * flows.excess[end]
    while flows.through[node] >= 0:
        place = flows.through[node]
        arc = incident.items[place]
        amount = min(amount, _room(flows, arc, sign * incident.factors[place]))
        node = network.tail[arc] + network.head[arc] - node
    amount = sign * min(amount, sign * flows.excess[node])
    flows.excess[node] -= amount
    flows.excess[end] += amount
    while flows.through[end] >= 0:
        place = flows.through[end]
        arc = incident.items[place]
        flows.flow[arc] += incident.factors[place] * amount
        end = network.tail[arc] + network.head[arc] - end


@inlined
def _room(flows: Flows, arc: int, way: float) -> float:
    return flows.high[arc] - flows.flow[arc] if way > 0 else flows.flow[arc] - flows.low[arc]


@inlined
def _undo(network: FlowNetwork, flows: Flows, count: int) -> None:
    for place in range(count):
        _set_limits(network, flows, flows.flipped[place])
    _copy(flows.old_flow, flows.flow)
    _copy(flows.old_potential, flows.potential)
    flows.excess[:] = 0.0


@inlined
def _is_feasible(network: FlowNetwork, flows: Flows, noise: float) -> bool:
    excused = 0.0
    for arc in range(network.first_excuse, len(flows.flow)):
        excused += flows.flow[arc]
    return excused <= noise


@inlined
def _copy(source: Vector, target: Vector) -> None:
    for place in range(len(source)):
        target[place] = source[place]


def flows_for(network: FlowNetwork, on: Mask) -> Flows:
    arcs, nodes = len(network.tail), len(network.supply)
    return Flows(
        on=on.astype(np.intp),
        flips=np.zeros(len(on)),
        flow=np.zeros(arcs),
        low=np.zeros(arcs),
        high=np.zeros(arcs),
        potential=np.zeros(nodes),
        excess=np.zeros(nodes),
        distance=np.full(nodes, np.inf),
        through=np.zeros(nodes, dtype=np.intp),
        settled=np.zeros(nodes, dtype=np.intp),
        is_settled=np.zeros(nodes, dtype=bool),
        waiting=np.zeros(nodes, dtype=np.intp),
        old_flow=np.zeros(arcs),
        old_potential=np.zeros(nodes),
        flipped=np.zeros(MAX_FLIPS, dtype=np.intp),
    )
