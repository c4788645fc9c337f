"""What each load costs on each front, from a table."""

import numpy as np

from pyomo_telenet.common.compiling import inlined, inner, lean, signed
from pyomo_telenet.common.references import by_reference
from pyomo_telenet.network.planner.city.modules_loop import count_modules, needs
from pyomo_telenet.network.planner.search.state import TABLE_WIDTH, SearchState


@lean
def fill_table(state: SearchState) -> None:
    state = by_reference(state)
    for front in range(len(state.fronts)):
        fill_front(state, front)


@inner
def fill_front(state: SearchState, front: int) -> None:
    stages = state.city.stages
    for load in range(TABLE_WIDTH):
        cell = state.table[front, load]
        cell.cost, cell.pairs, _ = needs(stages, front, load)
        cell.rounding = 0.0
        for side in range(2):
            largest = 0
            for place in range(stages.shape[2] - 1, -1, -1):
                stage = stages[front, side, place]
                largest = max(largest, stage.modularity)
                held = stage.spare + stage.least * stage.modularity
                if 0 < stage.modularity < largest and load > held:
                    empty = (stage.spare - load) % stage.modularity
                    cell.rounding -= stage.cost * empty / stage.modularity
        if state.fronts[front].has_terms:
            count_modules(stages, front, load, state.counts[front, load])
    state.fronts[front].min_pairs = state.table[front, 0].pairs


@inlined
def priced(state: SearchState, front: int, load: int) -> tuple[float, float, int]:
    """The cost of a load's modules, their energy, and their fibre pairs."""
    if load >= TABLE_WIDTH:
        cost, pairs, _ = needs(state.city.stages, signed(front), load)
        return cost, cost, pairs
    cell = state.table[np.uint64(front), np.uint64(load)]
    return cell.cost, cell.cost + state.params[0].linearisation * cell.rounding, cell.pairs + 0
