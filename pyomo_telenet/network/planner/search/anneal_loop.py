"""The annealing loop: ruin, route again, and keep or undo."""

import math

from pyomo_telenet.common.arrays import Indices
from pyomo_telenet.common.compiling import inlined, inner, lean, signed
from pyomo_telenet.common.references import by_reference
from pyomo_telenet.network.planner.search import (
    energy_loop,
    floors_loop,
    moves_loop,
    routes_loop,
    rows_loop,
    years_loop,
)
from pyomo_telenet.network.planner.search.chance_loop import chance
from pyomo_telenet.network.planner.search.fibres_loop import restore_fibres, set_pairs
from pyomo_telenet.network.planner.search.state import SearchState
from pyomo_telenet.network.planner.search.table_loop import priced

# The share of each move, added up; the rest lay fibres again.
SHAKE, RELIEVE, CLOSE, OPEN, SWAP = 0.62, 0.82, 0.84, 0.85, 0.975
NUDGE = 0.99  # from here on they move a floor instead, if there are any to move
MAX_GUIDANCE = 0.9


@lean
def anneal(state: SearchState, searches: int) -> None:
    state = by_reference(state)
    tally = state.tally[0]
    energy_loop.recount(state)
    end = tally.searches + searches
    while tally.searches < end:
        if tally.move % tally.focus_fronts == 0 and not state.params[0].is_held:
            energy_loop.adapt_penalties(state)
        before = tally.energy, tally.duct_energy, tally.overload, tally.excess
        _begin_move(state)
        if _ruin(state) and _recreate(state):
            routes_loop.commit(state)
        else:
            _undo(state)
            tally.energy, tally.duct_energy, tally.overload, tally.excess = before
    energy_loop.take_stock(state)


@lean
def rebuild(state: SearchState, floors: Indices, wanted_pairs: Indices, unrouted: Indices) -> None:
    """Derive all else from paths, fibres and pairs; then lay and route what is missing."""
    state = by_reference(state)
    for number in range(len(floors)):
        if floors[number] != state.terms.liftable[number].floor:
            floors_loop.set_floor(state, number, floors[number])
    for number in range(len(state.terms.rows)):
        state.terms.rows[number].boost = 1.0
    for duct in range(len(state.ducts)):
        state.ducts[duct].pairs, state.ducts[duct].boost = 0, 1.0
    for front in range(len(state.fronts)):
        use = state.fronts[front]
        use.load, use.first, use.boost = 0, -1, 1.0
        for period in range(state.early.shape[1]):
            state.early[front, period] = 0
        energy_loop.note_pairs(state, front)
        for duct in range(len(state.ducts) if use.pairs else 0):
            state.ducts[duct].pairs += abs(state.fibres[front, duct])
    for parcel in range(len(state.parcels)):
        record = state.parcels[parcel]
        state.tally[0].period = record.period
        for place in range(record.length):
            state.fronts[state.path[place, parcel]].load += record.systems
            years_loop.add_early_load(state, signed(state.path[place, parcel]), record.systems)
            routes_loop.enlist(state, parcel, place)
    energy_loop.recount(state)
    _begin_move(state)
    for front in range(len(state.fronts)):
        use = state.fronts[front]
        pairs = min(max(wanted_pairs[front], use.min_pairs), use.max_pairs)
        if pairs != use.pairs:
            set_pairs(state, front, pairs)
    for count in range(len(unrouted)):
        routes_loop.remove(state, unrouted[count])
    state.tally[0].guidance, state.tally[0].limit = MAX_GUIDANCE, math.inf
    routes_loop.reroute(state)
    routes_loop.commit(state)
    if not state.params[0].is_held:
        _fit_pairs(state)
    energy_loop.take_stock(state)


@inlined
def _begin_move(state: SearchState) -> None:
    tally = state.tally[0]
    tally.move += 1
    tally.searches += 1
    tally.removed = tally.touched = tally.touched_rows = 0
    tally.shunned = tally.favoured = tally.lowered = tally.raised = -1
    tally.guidance = MAX_GUIDANCE * chance(state)


@inlined
def _ruin(state: SearchState) -> bool:
    """Metropolis's limit on the energy is drawn first, so that a move can be given up early."""
    tally, params, draw = state.tally[0], state.params[0], chance(state)
    temperature = params.route_temperature if draw < RELIEVE else params.design_temperature
    allowance = -temperature * math.log(1 - chance(state))
    tally.limit = tally.energy + allowance + 1e-9
    if draw < SHAKE:
        moves_loop.shake_up(state)
    elif draw < RELIEVE:
        moves_loop.relieve(state)
    elif draw >= NUDGE and len(state.terms.liftable) and not params.is_held:
        return floors_loop.nudge(state)
    elif draw >= SWAP or params.is_held:
        if tally.focus_ducts:
            moves_loop.lay_again(state)
    elif draw < CLOSE:
        moves_loop.close_one(state)
    elif draw < OPEN:
        moves_loop.open_one(state)
    else:
        return moves_loop.swap(state, allowance)
    return True


@inlined
def _recreate(state: SearchState) -> bool:
    routes_loop.shuffle_removed(state)
    if not routes_loop.reroute(state):
        return False
    if not state.params[0].is_held:
        _fit_pairs(state)
    return state.tally[0].energy <= state.tally[0].limit


@inner
def _fit_pairs(state: SearchState) -> None:
    """Give up the pairs that the touched fronts no longer need, then buy those that pay."""
    tally = state.tally[0]
    for count in range(tally.touched):
        front = state.touched[count]
        use = state.fronts[front]
        if use.load < use.floor:
            set_pairs(state, front, signed(priced(state, front, use.load)[2]))
    for count in range(tally.touched):
        front = state.touched[count]
        use = state.fronts[front]
        if use.load > use.capacity:
            _, energy, needed = priced(state, front, use.load)
            if energy < energy_loop.front_energy(state, front, use.load):
                before, pairs = tally.energy, use.pairs
                set_pairs(state, front, signed(needed))
                if tally.energy > before:
                    set_pairs(state, front, pairs)


@inlined
def _undo(state: SearchState) -> None:
    tally = state.tally[0]
    rows_loop.restore_rows(state)
    floors_loop.restore_floors(state)
    for count in range(tally.touched):
        front = state.touched[count]
        use = state.fronts[front]
        use.load, use.pairs = use.old_load, use.old_pairs
        for period in range(state.early.shape[1]):
            state.early[front, period] = state.old_early[front, period]
        if use.fibres_saved == tally.move:
            restore_fibres(state, front)
        if use.fibres_saved == tally.move or max(tally.lowered, tally.raised) >= 0:
            energy_loop.note_pairs(state, front)
        energy_loop.note_weight(state, front, energy_loop.front_energy(state, front, use.load))
