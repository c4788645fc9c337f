"""The ways to ruin a part of the state. Each leaves parcels removed, to be routed again."""

from pyomo_telenet.common.compiling import inlined, inner, signed
from pyomo_telenet.network.planner.city.modules_loop import capacity_of
from pyomo_telenet.network.planner.search.chance_loop import (
    below,
    chance,
    neighbour,
    some_duct,
    some_front,
)
from pyomo_telenet.network.planner.search.energy_loop import in_last_cable, touch
from pyomo_telenet.network.planner.search.fibres_loop import set_pairs
from pyomo_telenet.network.planner.search.routes_loop import LOW_BITS, parcel_of, remove, unload
from pyomo_telenet.network.planner.search.state import SearchState
from pyomo_telenet.network.planner.search.table_loop import priced

TRIES = 20  # random draws for a front or duct that suits a move
SHAKEN = 4  # the most systems that a small move removes
AIMED = 0.3  # the share of design moves that start from an overload or a barely used cable
MAX_OPENED = 4
MAX_FIBRE_LOSS = 2.0  # a swap is dropped at once if its fibres alone cost this much too much


@inner
def shake_up(state: SearchState) -> None:
    """A few parcels from neighbouring fronts; at times, enough to save a multiplexer."""
    front = some_front(state)
    for _ in range(TRIES):
        if state.fronts[front].load:
            break
        front = some_front(state)
    if chance(state) < 0.3:
        load = state.fronts[front].load
        cost, least = priced(state, front, load)[0], max(0, load - SHAKEN)
        while load > least and priced(state, front, load)[0] == cost:
            load -= 1
        unload(state, front, load)
    _shake(state, front, 1 + below(state, float(SHAKEN)))


@inner
def relieve(state: SearchState) -> None:
    _shake(state, _overloaded(state), 1 + below(state, float(SHAKEN)))


@inner
def close_one(state: SearchState) -> None:
    front = _focal(state)
    for _ in range(TRIES):
        if _can_close(state, front):
            set_pairs(state, front, state.fronts[front].pairs - 1)
            unload(state, front, state.fronts[front].capacity - below(state, 3.0))
            break
        front = some_front(state)
    _shake(state, _busy_neighbour(state, front), below(state, float(SHAKEN)))


@inner
def open_one(state: SearchState) -> None:
    front = _focal(state)
    for _ in range(TRIES):
        use = state.fronts[front]
        if use.load > use.capacity or chance(state) < use.promise:
            break
        front = some_front(state)
    set_pairs(state, front, state.fronts[front].pairs + 1)
    _attract(state, front, 0.7 + 0.6 * chance(state))
    _shake(state, _busy_neighbour(state, front), below(state, float(SHAKEN)))


@inner
def swap(state: SearchState, allowance: float) -> bool:
    """Trade ELOs among neighbours, for about the same capacity. False if it is hopeless."""
    fronts, stages, opening = state.fronts, state.city.stages, state.front_list
    centre = _focal(state)
    if not _can_close(state, centre):
        centre = _partner(state, centre, signed(0))
    if centre < 0:
        return False
    duct_energy = state.tally[0].duct_energy
    lost, count, front = _close(state, centre), 0, centre
    while count < MAX_OPENED:
        front = _partner(state, front if chance(state) < 0.5 else centre, lost)
        if front < 0:
            break
        if lost > 0:
            touch(state, front)
            opening[count], count = front, count + 1
            lost -= capacity_of(stages, front, fronts[front].pairs + 1) - fronts[front].capacity
        else:
            lost, centre = lost + _close(state, front), opening[0]
        if chance(state) < (0.3 if lost else 0.7):
            break
    for place in range(count):
        set_pairs(state, opening[place], fronts[opening[place]].pairs + 1)
    if state.tally[0].duct_energy - duct_energy > allowance + MAX_FIBRE_LOSS:
        return False
    for place in range(state.tally[0].touched):
        front = state.touched[place]
        if fronts[front].pairs < fronts[front].old_pairs:
            unload(state, front, fronts[front].capacity - below(state, 3.0))
    for place in range(count):
        _attract(state, opening[place], chance(state))
    _shake(state, _busy_neighbour(state, centre), below(state, float(SHAKEN)))
    return True


@inner
def lay_again(state: SearchState) -> None:
    """The fibres of two neighbouring ducts; at times, to close a cable or to move one."""
    tally, data, links = state.tally[0], state.city.duct_data, state.city.ducts
    duct = some_duct(state)
    for _ in range(TRIES):
        if state.ducts[duct].pairs >= max(1, data[duct].spare):
            break
        duct = some_duct(state)
    if not state.params[0].is_held and chance(state) < 0.5:
        if state.ducts[duct].pairs <= data[duct].spare or chance(state) < 0.3:
            tally.favoured = duct = neighbour(state, links, duct)
            for _ in range(TRIES // 2):
                duct = neighbour(state, links, duct)
                if duct != tally.favoured and state.ducts[duct].pairs > data[duct].spare:
                    break
        tally.shunned = duct
    other, count = neighbour(state, links, duct), 0
    for front in range(len(state.fronts)):
        if state.fibres[front, duct] or state.fibres[front, other]:
            state.front_list[count], count = front, count + 1
            set_pairs(state, front, signed(0))
    while count:
        place, count = below(state, count), count - 1
        front, state.front_list[place] = state.front_list[place], state.front_list[count]
        set_pairs(state, front, state.fronts[front].old_pairs)


@inner
def _shake(state: SearchState, front: int, systems: int) -> None:
    while systems > 0:
        taken = 1 + below(state, systems)
        unload(state, front, max(0, state.fronts[front].load - taken))
        systems, front = systems - taken, _busy_neighbour(state, front)


@inner
def _attract(state: SearchState, front: int, share: float) -> None:
    """Remove the parcels nearby that gain most from a front, to fill a share of its room."""
    links, move, keys, count = state.city.fronts, state.tally[0].move, state.parcel_list, 0
    for side in range(2):
        node = links.ends[front, side]
        for arc in range(links.first[node], links.first[node + 1]):
            crossing = state.fronts[links.edge[arc]].first
            while crossing >= 0:
                parcel = parcel_of(state, crossing)
                crossing = signed(state.next_crossing[crossing])
                if abs(state.parcels[parcel].mark) != move:
                    state.parcels[parcel].mark = -move  # seen, but not removed
                    gain = min(_gain(state, parcel, front) + 0.4 * chance(state), 1e6)
                    if gain > 0:
                        keys[count], count = int(500 * gain) << 32 | parcel, count + 1
    wanted = share * (state.fronts[front].capacity - state.fronts[front].load)
    while wanted >= 1 and count:
        best = 0
        for place in range(count):
            best = place if keys[place] > keys[best] else best
        parcel, count = keys[best] & LOW_BITS, count - 1
        keys[best] = keys[count]
        remove(state, parcel)
        wanted -= state.parcels[parcel].systems


@inlined
def _gain(state: SearchState, parcel: int, front: int) -> float:
    record, fare = state.parcels[parcel], 0.0
    for place in range(record.length):
        if state.path[place, parcel] == front:
            return -1.0
        crossed = state.fronts[state.path[place, parcel]]
        fare += crossed.rate + (crossed.penalty if crossed.load > crossed.capacity else 0.0)
    ends, distance = state.city.fronts.ends, state.distance
    along = distance[ends[front, 0], record.source] + distance[ends[front, 1], record.sink]
    against = distance[ends[front, 1], record.source] + distance[ends[front, 0], record.sink]
    return fare - min(along, against)


@inlined
def _can_close(state: SearchState, front: int) -> bool:
    return state.fronts[front].pairs > state.fronts[front].min_pairs


@inlined
def _close(state: SearchState, front: int) -> int:
    """Return the capacity lost."""
    use = state.fronts[front]
    before = use.capacity
    set_pairs(state, front, use.pairs - 1)
    return before - use.capacity


@inner
def _partner(state: SearchState, front: int, lost: int) -> int:
    """An untouched neighbour to open if capacity was lost, or else to close. -1 for none."""
    for _ in range(TRIES):
        other = neighbour(state, state.city.fronts, front)
        use = state.fronts[other]
        if lost > 0:
            suits = use.pairs < use.max_pairs and chance(state) < use.promise
        else:
            suits = _can_close(state, other)
        if suits and other != front and use.touched != state.tally[0].move:
            return other
    return -1


@inner
def _busy_neighbour(state: SearchState, front: int) -> int:
    for _ in range(TRIES // 2):
        other = neighbour(state, state.city.fronts, front)
        if other != front and state.fronts[other].load:
            return other
    return front


@inner
def _overloaded(state: SearchState) -> int:
    """Any front, if none is."""
    front = some_front(state)
    for _ in range(len(state.fronts) if state.tally[0].overload else 0):
        if state.fronts[front].load > state.fronts[front].capacity:
            break
        front = front + 1 if front + 1 < len(state.fronts) else 0
    return front


@inner
def _focal(state: SearchState) -> int:
    front = some_front(state)
    if chance(state) >= AIMED:
        return front
    if state.tally[0].overload and chance(state) < 0.5:
        return _overloaded(state)
    for _ in range(state.tally[0].focus_ducts):
        duct = some_duct(state)
        pairs = in_last_cable(state.city.duct_data[duct], state.ducts[duct].pairs)
        if pairs and chance(state) * pairs**2 < 1:
            for _ in range(len(state.fronts)):
                if state.fibres[front, duct]:
                    return front
                front = front + 1 if front + 1 < len(state.fronts) else 0
    return front
