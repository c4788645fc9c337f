"""What is saved by buying late. The search pays in full for the last period, and takes that off.

Purchases until a period have its weight in the cost, and the weights add up to 1. So the cost is
the last period's, less each earlier weight times what has not been bought by then.
"""

from pyomo_telenet.common.compiling import inlined, inner
from pyomo_telenet.network.planner.city.modules_loop import cables_for
from pyomo_telenet.network.planner.search.state import SearchState
from pyomo_telenet.network.planner.search.table_loop import priced


@inlined
def has_years(state: SearchState) -> bool:
    return state.early.shape[1] > 0


@inlined
def add_early_load(state: SearchState, front: int, systems: int) -> None:
    """Of the period that the tally names."""
    for period in range(state.tally[0].period, state.early.shape[1]):
        state.early[front, period] += systems


@inner
def saving(state: SearchState, front: int, more: int) -> float:
    """In the energy of its modules, with so many more systems. Cables are left to `true_saving`."""
    use, total = state.fronts[front], 0.0
    in_full = priced(state, front, min(max(use.load + more, use.floor), use.capacity))[1]
    for period in range(state.early.shape[1]):
        load = state.early[front, period] + more * (period >= state.tally[0].period)
        total += state.city.weights[period] * (
            in_full - priced(state, front, min(load, use.capacity))[1]
        )
    return total


@inner
def true_saving(state: SearchState) -> float:
    """No more than a plan saves: a front's early pairs are counted in all its ducts."""
    city, total = state.city, 0.0
    for period in range(state.early.shape[1]):
        put_off = 0.0
        for duct in range(len(state.ducts)):
            state.ducts[duct].early_pairs = 0
        for front in range(len(state.fronts)):
            cost, _, pairs = priced(state, front, state.early[front, period])
            put_off += priced(state, front, state.fronts[front].load)[0] - cost
            for duct in range(len(state.ducts) if pairs else 0):
                most = pairs * (city.front_paths[front] if city.is_bridge[duct] else 1)
                state.ducts[duct].early_pairs += min(most, abs(state.fibres[front, duct]))
        for duct in range(len(state.ducts)):
            data, use = city.duct_data[duct], state.ducts[duct]
            cables = cables_for(data, use.pairs) - cables_for(data, use.early_pairs)
            put_off += cables * data.cable_cost + (use.pairs - use.early_pairs) * city.fibre_weight
        total += city.weights[period] * put_off
    return total
