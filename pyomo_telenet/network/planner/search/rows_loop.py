"""The side rows' part of the energy: a penalty on each one's excess."""

import numpy as np
from numpy.typing import NDArray

from pyomo_telenet.common.compiling import inlined, inner, signed
from pyomo_telenet.network.planner.city.modules_loop import count_modules
from pyomo_telenet.network.planner.search.state import TABLE_WIDTH, SearchState


@inner
def shift(state: SearchState, column: int, amount: float) -> None:
    """Count so much more of a column."""
    terms, tally = state.terms, state.tally[0]
    for term in range(terms.first[column], terms.first[column + 1]):
        row = terms.rows[terms.row[term]]
        if row.touched != tally.move:
            row.touched, row.old_excess = tally.move, row.excess
            terms.touched[tally.touched_rows] = terms.row[term]
            tally.touched_rows += 1
        before = max(0.0, row.excess)
        row.excess += amount * terms.factor[term]
        tally.energy += row.penalty * (max(0.0, row.excess) - before)


@inner
def marginal(state: SearchState, column: int, amount: float) -> float:
    """What `shift` would add to the energy."""
    terms, rise = state.terms, 0.0
    for term in range(terms.first[column], terms.first[column + 1]):
        row = terms.rows[terms.row[term]]
        after = max(0.0, row.excess + amount * terms.factor[term])
        rise += row.penalty * (after - max(0.0, row.excess))
    return rise


@inlined
def restore_rows(state: SearchState) -> None:
    for count in range(state.tally[0].touched_rows):
        row = state.terms.rows[state.terms.touched[count]]
        row.excess = row.old_excess


@inlined
def fibre_column(state: SearchState, front: int, duct: int, is_against: bool) -> int:
    return state.terms.first_fibre + 2 * (front * len(state.ducts) + duct) + is_against


@inlined
def flow_column(state: SearchState, parcel: int, front: int, tail: int) -> int:
    commodity = state.city.rows.commodity[state.parcels[parcel].demand]
    is_against = state.city.fronts.ends[front, 0] != tail
    return state.terms.first_flow + 2 * (commodity * len(state.fronts) + front) + is_against


@inner
def counts_at(state: SearchState, front: int, load: int, scratch: int) -> int:
    """The line of `state.counts` with the modules for a load, within the front's pairs."""
    load = min(max(load, state.fronts[front].floor), state.fronts[front].capacity)
    if load < TABLE_WIDTH:
        return load
    count_modules(state.city.stages, front, load, state.counts[front, TABLE_WIDTH + scratch])
    return TABLE_WIDTH + scratch


@inner
def shift_modules(state: SearchState, front: int, sign: float) -> None:
    line, slots = (
        counts_at(state, front, state.fronts[front].load, signed(0)),
        state.counts.shape[2],
    )
    for slot in range(slots):
        if state.counts[front, line, slot]:
            shift(state, front * slots + slot, sign * state.counts[front, line, slot])


@inner
def modules_marginal(state: SearchState, front: int, systems: int) -> float:
    load, slots, rise = state.fronts[front].load, state.counts.shape[2], 0.0
    before = counts_at(state, front, load, signed(0))
    after = counts_at(state, front, load + systems, signed(1))
    for slot in range(slots):
        more = state.counts[front, after, slot] - state.counts[front, before, slot]
        if more:
            rise += marginal(state, front * slots + slot, np.float64(more))
    return rise


@inner
def shift_fibres(state: SearchState, front: int, duct: int, pairs: int, sign: float) -> None:
    if pairs:
        shift(state, fibre_column(state, front, duct, pairs < 0), sign * abs(pairs))


@inner
def shift_route(
    state: SearchState, paths: NDArray[np.int32], parcel: int, length: int, times: float
) -> None:
    """A path's fronts are in no order, so each step looks for the one that goes on."""
    record, ends = state.parcels[parcel], state.city.fronts.ends
    here, last = record.source, -1
    for _ in range(length):
        for place in range(length):
            front = paths[place, parcel]
            if front != last and here in (ends[front, 0], ends[front, 1]):
                shift(
                    state, flow_column(state, parcel, signed(front), here), times * record.systems
                )
                here, last = ends[front, 0] + ends[front, 1] - here, signed(front)
                break
