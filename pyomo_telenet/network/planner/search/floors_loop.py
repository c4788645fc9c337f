"""The move that buys more than the loads need, for a side row that asks for it."""

from typing import Any

from pyomo_telenet.common.compiling import inlined, inner, signed
from pyomo_telenet.network.planner.city.modules_loop import cables_for
from pyomo_telenet.network.planner.search import energy_loop, rows_loop
from pyomo_telenet.network.planner.search.chance_loop import below, chance
from pyomo_telenet.network.planner.search.fibres_loop import set_pairs
from pyomo_telenet.network.planner.search.state import SearchState
from pyomo_telenet.network.planner.search.table_loop import fill_front


@inner
def nudge(state: SearchState) -> bool:
    """Lower a floor, or raise one that a row would gain by, or both. False if that cannot be."""
    liftable, tally = state.terms.liftable, state.tally[0]
    for is_raising in range(below(state, 2.0), 2):
        first = below(state, float(len(liftable)))
        for step in range(len(liftable)):
            number = (first + step) % len(liftable)
            item = liftable[number]
            if is_raising:
                floor = _bought(state, item.column) + 1
                suits = floor <= item.most and rows_loop.marginal(state, item.column, 1.0) < 0
                suits &= number != tally.lowered
            else:
                floor = item.least if chance(state) < 0.3 else item.floor - 1
                suits = item.floor > item.least
            if suits:
                tally.lowered, tally.raised = (
                    (tally.lowered, number) if is_raising else (number, -1)
                )
                item.old_floor = item.floor
                if not _move_floor(state, item, floor):
                    return False
                break
    return True


@inlined
def restore_floors(state: SearchState) -> None:
    for number in state.tally[0].lowered, state.tally[0].raised:
        if number >= 0:
            set_floor(state, number, state.terms.liftable[number].old_floor)


@inner
def set_floor(state: SearchState, number: int, floor: int) -> None:
    """It leaves the totals as they are."""
    item, stages = state.terms.liftable[number], state.city.stages
    item.floor = floor
    if item.column >= state.terms.first_cable:
        state.city.duct_data[item.column - state.terms.first_cable].min_cables = floor
    else:
        end, place = divmod(item.column, stages.shape[2])
        stages[end // 2, end % 2, place].least = floor
        fill_front(state, end // 2)


@inlined
def _bought(state: SearchState, column: int) -> int:
    duct = column - state.terms.first_cable
    if duct >= 0:
        return cables_for(state.city.duct_data[duct], state.ducts[duct].pairs)
    front, slot = divmod(column, state.counts.shape[2])
    line = rows_loop.counts_at(state, front, state.fronts[front].load, signed(0))
    return signed(state.counts[front, line, slot])


@inlined
def _move_floor(state: SearchState, item: Any, floor: int) -> bool:
    tally, duct = state.tally[0], item.column - state.terms.first_cable
    number = tally.raised if tally.raised >= 0 else tally.lowered
    if duct >= 0:
        energy_loop.book_duct(state, duct, -1.0)
        set_floor(state, number, floor)
        energy_loop.book_duct(state, duct, 1.0)
        return True
    front, stages = item.column // state.counts.shape[2], state.city.stages
    energy_loop.touch(state, front)
    energy_loop.book(state, front, -1.0)
    set_floor(state, number, floor)
    energy_loop.note_pairs(state, front)
    energy_loop.book(state, front, 1.0)
    use = state.fronts[front]
    if use.pairs < use.min_pairs:
        set_pairs(state, front, use.min_pairs)
    fits = use.pairs >= use.min_pairs
    for slot in range(state.counts.shape[2]):
        side, place = divmod(slot, stages.shape[2])
        fits &= state.counts[front, 0, slot] <= stages[front, side, place].most
    return fits
