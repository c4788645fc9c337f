"""Take parcels off their routes and route them again. New routes count once they are committed."""

import math

import numpy as np

from pyomo_telenet.common.compiling import inlined, inner, signed
from pyomo_telenet.network.planner.city import paths_loop
from pyomo_telenet.network.planner.city.paths_loop import Dijkstra
from pyomo_telenet.network.planner.search import rows_loop
from pyomo_telenet.network.planner.search.chance_loop import below, chance
from pyomo_telenet.network.planner.search.energy_loop import add_load
from pyomo_telenet.network.planner.search.hops_loop import find_short_route
from pyomo_telenet.network.planner.search.state import SearchState
from pyomo_telenet.network.planner.search.weights_loop import arc_weight

TOGETHER = 0.6  # the chance that a parcel goes with the one before it, if of the same demand
# A move is given up if it must fail when the parcels left pay this share of their distance.
MIN_FARE, FREE_DISTANCE = 0.4, 4.0
LOW_BITS = (1 << 32) - 1


@inlined
def parcel_of(state: SearchState, crossing: int) -> int:
    return signed(np.uint32(crossing) % np.uint32(len(state.parcels)))


@inner
def remove(state: SearchState, parcel: int) -> None:
    tally, record = state.tally[0], state.parcels[parcel]
    if record.mark != tally.move:
        record.mark, tally.period = tally.move, record.period
        state.removed[tally.removed] = parcel
        tally.removed += 1
        for place in range(record.length):
            add_load(state, signed(state.path[place, parcel]), -record.systems)
        if state.terms.on_flows:
            rows_loop.shift_route(state, state.path, parcel, record.length, -1.0)


@inner
def unload(state: SearchState, front: int, load: int) -> None:
    """Remove parcels at random until the front carries no more than `load`."""
    if state.fronts[front].load <= load:
        return
    parcels, count, crossing = state.parcel_list, 0, state.fronts[front].first
    while crossing >= 0:
        parcels[count] = parcel_of(state, crossing)
        count, crossing = count + 1, signed(state.next_crossing[crossing])
    while count and state.fronts[front].load > load:
        place, count = below(state, count), count - 1
        parcel, parcels[place] = parcels[place], parcels[count]
        remove(state, parcel)


@inner
def shuffle_removed(state: SearchState) -> None:
    """Put the demands in a random order, with the parcels of each side by side."""
    keys, salt = state.parcel_list, 2 * below(state, 2.0**30) + 1
    for count in range(state.tally[0].removed):
        parcel = state.removed[count]
        rank = ((state.parcels[parcel].demand + salt) * salt * 2654435761 >> 17) & 0xFFFF
        key, place = rank << 32 | parcel, count
        while place and keys[place - 1] > key:
            keys[place] = keys[place - 1]
            place -= 1
        keys[place] = key
    for count in range(state.tally[0].removed):
        state.removed[count] = keys[count] & LOW_BITS


@inner
def reroute(state: SearchState) -> bool:
    """Route the removed parcels in order. False if the energy is bound to pass the limit."""
    tally, parcels, removed = state.tally[0], state.parcels, state.removed
    to_go = 0.0
    for count in range(tally.removed):
        record = parcels[removed[count]]
        to_go += record.systems * state.distance[record.source, record.sink]
    first = 0
    while first < tally.removed:
        leader, record = removed[first], parcels[removed[first]]
        last, systems = first + 1, record.systems
        while last < tally.removed and parcels[removed[last]].demand == record.demand:
            if chance(state) >= TOGETHER or parcels[removed[last]].period != record.period:
                break
            last, systems = last + 1, systems + parcels[removed[last]].systems
        tally.period = record.period
        _find_route(state, leader, systems)
        if 0 < state.city.demand_hops[record.demand] < record.trial_length:
            find_short_route(state, leader, systems)
        for place in range(record.trial_length):
            add_load(state, signed(state.trial_path[place, leader]), systems)
            for follower in range(first + 1, last):
                state.trial_path[place, removed[follower]] = state.trial_path[place, leader]
                parcels[removed[follower]].trial_length = record.trial_length
        if state.terms.on_flows:
            times = systems / record.systems
            rows_loop.shift_route(state, state.trial_path, leader, record.trial_length, times)
        to_go -= systems * state.distance[record.source, record.sink]
        if tally.energy + MIN_FARE * max(0.0, to_go - FREE_DISTANCE) > tally.limit:
            return False
        first = last
    return True


@inner
def commit(state: SearchState) -> None:
    for count in range(state.tally[0].removed):
        parcel = state.removed[count]
        record = state.parcels[parcel]
        for place in range(record.length):
            crossing = place * len(state.parcels) + parcel
            before, after = state.previous_crossing[crossing], state.next_crossing[crossing]
            if before < 0:
                state.fronts[state.path[place, parcel]].first = after
            else:
                state.next_crossing[before] = after
            if after >= 0:
                state.previous_crossing[after] = before
        record.length = record.trial_length
        for place in range(record.length):
            state.path[place, parcel] = state.trial_path[place, parcel]
            enlist(state, parcel, place)


@inlined
def enlist(state: SearchState, parcel: int, place: int) -> None:
    front, crossing = state.fronts[state.path[place, parcel]], place * len(state.parcels) + parcel
    state.next_crossing[crossing], state.previous_crossing[crossing] = front.first, -1
    if front.first >= 0:
        state.previous_crossing[front.first] = crossing
    front.first = crossing


@inlined
def _find_route(state: SearchState, parcel: int, systems: int) -> None:
    """Dijkstra from both ends: hubs are so near that one search would reach most stations."""
    record, forward, backward = state.parcels[parcel], state.forward, state.backward
    paths_loop.start_at(forward, record.source)
    paths_loop.start_at(backward, record.sink)
    best, middle = math.inf, record.source
    while paths_loop.nearest_distance(forward) + paths_loop.nearest_distance(backward) < best:
        if paths_loop.nearest_distance(forward) <= paths_loop.nearest_distance(backward):
            best, middle = _expand(state, forward, backward, parcel, systems, best, middle)
        else:
            best, middle = _expand(state, backward, forward, ~parcel, systems, best, middle)
    length = 0
    for dijkstra, end in (forward, record.source), (backward, record.sink):
        node = middle
        while node != end:
            state.trial_path[length, parcel] = dijkstra.labels[node].edge
            length, node = length + 1, signed(dijkstra.labels[node].previous)
    record.trial_length = length
    state.tally[0].searches += 1


@inlined
def _expand(
    state: SearchState,
    near: Dijkstra,
    far: Dijkstra,
    parcel: int,
    systems: int,
    best: float,
    middle: int,
) -> tuple[float, int]:
    """From the sink, the parcel's number is inverted."""
    node, links = paths_loop.settle(near), state.city.fronts
    if node < 0:
        return best, middle
    here, rest = near.labels[node].distance, paths_loop.nearest_distance(far)
    for arc in range(links.first[node], links.first[node + 1]):
        front, head = links.edge[arc], links.head[arc]
        tail, own = (node, parcel) if parcel >= 0 else (signed(head), ~parcel)
        distance = here + arc_weight(state, own, front, tail, systems)
        if distance < best and distance < paths_loop.distance_to(near, head):
            through = distance + paths_loop.distance_to(far, head)
            if through < best:
                best, middle = through, signed(head)
                paths_loop.reach(near, head, distance, front, node)
            elif distance + rest < best:
                paths_loop.reach(near, head, distance, front, node)
    return best, middle
