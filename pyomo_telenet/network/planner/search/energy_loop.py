"""The energy and the cost of fronts and ducts, and their running totals."""

from typing import Any

from pyomo_telenet.common.compiling import inlined, inner, signed
from pyomo_telenet.network.planner.city.modules_loop import (
    cables_for,
    capacity_of,
    units,
)
from pyomo_telenet.network.planner.search import rows_loop, years_loop
from pyomo_telenet.network.planner.search.state import SearchState
from pyomo_telenet.network.planner.search.table_loop import priced

CLOSED_FACTOR = 2.5  # on the penalty of a front with no capacity, which is a tempting short cut
HELD_RAMP = 0.3
# A pair that no cable can hold costs this many overloads of a system, at the front's first boost.
EXCESS_FACTOR = 4000.0
ROW_FACTOR = 1.0  # on the penalty, for a side row's excess in units of cost
# Penalties grow where they keep being paid, and fade elsewhere.
FRONT_GROWTH, DUCT_GROWTH, FADING, MAX_BOOST = 1.05, 1.02, 0.999, 100.0


@inlined
def front_energy(state: SearchState, front: int, load: int) -> float:
    use = state.fronts[front]
    _, energy, _ = priced(state, front, min(max(load, use.floor), use.capacity))
    return energy + use.penalty * max(0, load - use.capacity)


@inlined
def book(state: SearchState, front: int, sign: float) -> None:
    """Add a front to the totals, or take it out before it changes."""
    tally, use = state.tally[0], state.fronts[front]
    energy = front_energy(state, front, use.load)
    tally.energy += sign * energy
    tally.overload += int(sign) * max(0, use.load - use.capacity)
    if use.has_terms:
        rows_loop.shift_modules(state, front, sign)
    if sign > 0:
        note_weight(state, front, energy)
    tally.energy -= sign * use.saving


@inlined
def note_weight(state: SearchState, front: int, energy: float) -> None:
    use = state.fronts[front]
    step = max(0.0, front_energy(state, front, use.load + 1) - energy)
    state.unit_weight[front, 0] = step
    state.unit_weight[front, 1] = use.rate - (step if use.load < use.capacity else 0.0)
    if use.has_terms:
        state.unit_weight[front, 0] += rows_loop.modules_marginal(state, front, signed(1))
    if years_loop.has_years(state):
        use.saving = years_loop.saving(state, signed(front), signed(0))


@inlined
def note_penalty(state: SearchState, use: Any) -> None:
    use.penalty = state.params[0].penalty * use.boost * (1.0 if use.capacity else CLOSED_FACTOR)


@inlined
def note_pairs(state: SearchState, front: int) -> None:
    use, stages = state.fronts[front], state.city.stages
    use.capacity = capacity_of(stages, front, use.pairs)
    use.floor = capacity_of(stages, front, use.pairs - 1) + 1 if use.pairs > use.min_pairs else 0
    note_penalty(state, use)


@inlined
def touch(state: SearchState, front: int) -> None:
    """Remember a front as it was before this move."""
    tally, use = state.tally[0], state.fronts[front]
    if use.touched != tally.move:
        use.touched, use.old_load, use.old_pairs = tally.move, use.load, use.pairs
        for period in range(state.early.shape[1]):
            state.old_early[front, period] = state.early[front, period]
        state.touched[tally.touched] = front
        tally.touched += 1


@inlined
def add_load(state: SearchState, front: int, systems: int) -> None:
    touch(state, front)
    book(state, front, -1.0)
    state.fronts[front].load += systems
    years_loop.add_early_load(state, front, systems)
    book(state, front, 1.0)


@inlined
def excess(duct: Any, pairs: int) -> int:
    return max(0, pairs - duct.spare - duct.max_cables * duct.cable_pairs)


@inlined
def in_last_cable(duct: Any, pairs: int) -> int:
    return (pairs - duct.spare - 1) % duct.cable_pairs + 1 if pairs > duct.spare else 0


@inlined
def eased_cables(state: SearchState, number: int, pairs: int) -> float:
    """The last cable counts in part, while few pairs use it."""
    duct = state.city.duct_data[number]
    if pairs <= duct.spare + duct.min_cables * duct.cable_pairs:
        return float(duct.min_cables)
    share_a_pair = max(state.params[0].ramp * state.ducts[number].boost, 1 / duct.cable_pairs)
    last = min(1.0, share_a_pair * in_last_cable(duct, pairs))
    return units(pairs - duct.spare, duct.cable_pairs) - 1 + last


@inlined
def duct_energy(state: SearchState, number: int, pairs: int) -> float:
    duct, use, params = state.city.duct_data[number], state.ducts[number], state.params[0]
    energy = pairs * state.city.fibre_weight
    if pairs <= duct.spare and not duct.min_cables:
        return energy
    if params.is_held:
        cables = HELD_RAMP * max(0, pairs - duct.spare - use.wanted_cables * duct.cable_pairs)
    else:
        cables = eased_cables(state, number, pairs)
        cables -= params.subsidy * min(cables, use.wanted_cables)
    return energy + duct.cable_cost * cables + EXCESS_FACTOR * params.penalty * excess(duct, pairs)


@inlined
def duct_change(state: SearchState, duct: int, before: int, after: int) -> float:
    return duct_energy(state, duct, after) - duct_energy(state, duct, before)


@inner
def book_duct(state: SearchState, duct: int, sign: float) -> None:
    """As `book`."""
    tally, pairs = state.tally[0], state.ducts[duct].pairs
    energy = sign * duct_energy(state, duct, pairs)
    tally.energy, tally.duct_energy = tally.energy + energy, tally.duct_energy + energy
    tally.excess += int(sign) * excess(state.city.duct_data[duct], pairs)
    if state.terms.on_cables:
        cables = sign * eased_cables(state, duct, pairs)
        rows_loop.shift(state, state.terms.first_cable + duct, cables)


@inner
def recount(state: SearchState) -> None:
    """The totals from scratch."""
    tally = state.tally[0]
    tally.energy, tally.duct_energy, tally.overload, tally.excess = 0.0, 0.0, 0, 0
    terms, params = state.terms, state.params[0]
    for number in range(len(terms.rows)):
        row = terms.rows[number]
        row.penalty = 0.0 if params.is_held else ROW_FACTOR * params.penalty * row.boost
        row.excess = -row.side
        tally.energy += row.penalty * max(0.0, row.excess)
    for front in range(len(state.fronts)):
        note_penalty(state, state.fronts[front])
        book(state, front, 1.0)
        for duct in range(len(state.ducts) if terms.on_fibres and state.fronts[front].pairs else 0):
            rows_loop.shift_fibres(state, front, duct, state.fibres[front, duct], 1.0)
    for duct in range(len(state.ducts)):
        book_duct(state, duct, 1.0)
    for parcel in range(len(state.parcels) if terms.on_flows else 0):
        rows_loop.shift_route(state, state.path, parcel, state.parcels[parcel].length, 1.0)
    for front in range(len(state.counts)):  # now that the rows' excesses are known
        note_weight(state, front, front_energy(state, front, state.fronts[front].load))


@inner
def take_stock(state: SearchState) -> None:
    """The totals, the true cost, and whether the state's plan would break a side row."""
    recount(state)
    tally, terms = state.tally[0], state.terms
    tally.cost, tally.broken = true_cost(state) - years_loop.true_saving(state), 0
    for number in range(len(terms.rows)):
        terms.rows[number].exact = terms.rows[number].excess
    for duct in range(len(state.ducts) if terms.on_cables else 0):
        pairs, column = state.ducts[duct].pairs, terms.first_cable + duct
        rest = cables_for(state.city.duct_data[duct], pairs) - eased_cables(state, duct, pairs)
        for term in range(terms.first[column], terms.first[column + 1]):
            terms.rows[terms.row[term]].exact += rest * terms.factor[term]
    for number in range(len(terms.rows)):
        tally.broken += terms.rows[number].exact > 0
    for front in range(len(state.fronts) if len(terms.rows) else 0):
        tally.broken += (
            state.fronts[front].load < state.fronts[front].floor
        )  # a plan has fewer pairs


@inlined
def true_cost(state: SearchState) -> float:
    cost = 0.0
    for front in range(len(state.fronts)):
        cost += priced(state, front, state.fronts[front].load)[0]
    for number in range(len(state.ducts)):
        duct, pairs = state.city.duct_data[number], state.ducts[number].pairs
        cost += pairs * state.city.fibre_weight + duct.cable_cost * cables_for(duct, pairs)
    return cost


@inner
def adapt_penalties(state: SearchState) -> None:
    for front in range(len(state.fronts)):
        use = state.fronts[front]
        factor = FRONT_GROWTH if use.load > use.capacity else FADING
        use.boost = min(max(1.0, factor * use.boost), MAX_BOOST)
    for number in range(len(state.ducts)):
        use = state.ducts[number]
        paid = in_last_cable(state.city.duct_data[number], use.pairs) * state.params[0].ramp
        use.boost = max(1.0, use.boost * (DUCT_GROWTH if 0 < paid * use.boost < 1 else FADING))
    for number in range(len(state.terms.rows)):
        row = state.terms.rows[number]
        factor = FRONT_GROWTH if row.excess > 0 else FADING
        row.boost = min(max(1.0, factor * row.boost), MAX_BOOST)
    recount(state)
