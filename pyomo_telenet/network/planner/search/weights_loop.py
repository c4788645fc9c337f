"""What a front weighs in the search for a route."""

from pyomo_telenet.common.compiling import inlined, signed
from pyomo_telenet.network.planner.search import rows_loop, years_loop
from pyomo_telenet.network.planner.search.energy_loop import front_energy
from pyomo_telenet.network.planner.search.state import SearchState

MIN_WEIGHT = 1e-6  # with none, the two halves of a route could cross


@inlined
def arc_weight(state: SearchState, parcel: int, front: int, tail: int, systems: int) -> float:
    weight = _weight(state, front, systems)
    if state.terms.on_flows:
        column = rows_loop.flow_column(state, parcel, signed(front), tail)
        weight += rows_loop.marginal(state, column, float(systems))
    if years_loop.has_years(state) and state.fronts[front].capacity:
        gain = years_loop.saving(state, signed(front), systems) - state.fronts[front].saving
        weight -= (1 - state.tally[0].guidance) * gain
    return max(MIN_WEIGHT, weight)


@inlined
def _weight(state: SearchState, front: int, systems: int) -> float:
    """The rise in energy, blended with the front's rate: room that is free now is not worthless."""
    guidance = state.tally[0].guidance
    if systems == 1:
        return state.unit_weight[front, 0] + guidance * state.unit_weight[front, 1]
    use = state.fronts[front]
    rise = front_energy(state, front, use.load + systems) - front_energy(state, front, use.load)
    overload = min(systems, max(0, use.load + systems - use.capacity))
    guided = use.rate * systems + use.penalty * overload
    for_rows = rows_loop.modules_marginal(state, signed(front), systems) if use.has_terms else 0.0
    return rise + guidance * (guided - rise) + for_rows
