"""Lay a front's fibre pairs along the cheapest ducts, and take them up again."""

from pyomo_telenet.common.compiling import inlined, inner, signed
from pyomo_telenet.network.planner.city import paths_loop
from pyomo_telenet.network.planner.search import energy_loop, rows_loop
from pyomo_telenet.network.planner.search.chance_loop import chance
from pyomo_telenet.network.planner.search.state import SearchState

# A spare pair is not free: another front may need it. The noise varies paths of equal cost.
HOP_COST, HOP_NOISE = 0.1, 0.4
SHUNNING = 200.0
BATCHES = 8  # a front with more pairs lays several at a time


@inner
def set_pairs(state: SearchState, front: int, pairs: int) -> None:
    """To lower the number, all its pairs are laid anew."""
    use, tally = state.fronts[front], state.tally[0]
    if not use.max_pairs:
        return
    pairs = min(pairs, use.max_pairs)
    energy_loop.touch(state, front)
    if use.fibres_saved != tally.move:
        use.fibres_saved = tally.move
        for duct in range(len(state.ducts)):
            state.old_fibres[front, duct] = state.fibres[front, duct]
    energy_loop.book(state, front, -1.0)
    if pairs < use.pairs:
        for duct in range(len(state.ducts)):
            if state.fibres[front, duct]:
                _add_fibres(state, front, duct, -state.fibres[front, duct])
        use.pairs = 0
    while use.pairs < pairs:
        batch = max(1, (pairs - use.pairs) // BATCHES)
        for _ in range(state.city.front_paths[front]):
            _lay(state, front, batch)
        for duct in range(len(state.ducts) if state.city.front_paths[front] > 1 else 0):
            state.ducts[duct].entered = -1
        use.pairs += batch
    energy_loop.note_pairs(state, front)
    energy_loop.book(state, front, 1.0)


@inlined
def restore_fibres(state: SearchState, front: int) -> None:
    for duct in range(len(state.ducts)):
        old = state.old_fibres[front, duct]
        state.ducts[duct].pairs += abs(old) - abs(state.fibres[front, duct])
        state.fibres[front, duct] = old


@inlined
def _lay(state: SearchState, front: int, pairs: int) -> None:
    """A second path shares only bridges with the first, but may undo a part of it."""
    links, dijkstra = state.city.ducts, state.in_ducts
    source, sink = state.city.front_dios[front, 0], state.city.front_dios[front, 1]
    paths_loop.start_at(dijkstra, source)
    while paths_loop.nearest_distance(dijkstra) < paths_loop.distance_to(dijkstra, sink):
        node = paths_loop.settle(dijkstra)
        if node >= 0:
            for arc in range(links.first[node], links.first[node + 1]):
                duct, head = signed(links.edge[arc]), signed(links.head[arc])
                distance, entered = dijkstra.labels[node].distance, state.ducts[duct].entered
                if entered == head and not state.city.is_bridge[duct]:
                    continue
                distance += 0.0 if entered == node else _length(state, front, duct, node, pairs)
                if distance < paths_loop.distance_to(dijkstra, head):
                    paths_loop.reach(dijkstra, head, distance, duct, node)
    node = sink
    while node != source:
        duct = signed(dijkstra.labels[node].edge)
        _add_fibres(state, front, duct, pairs if links.ends[duct, 1] == node else -pairs)
        if state.city.front_paths[front] > 1:
            state.ducts[duct].entered = node
        node = signed(dijkstra.labels[node].previous)


@inlined
def _length(state: SearchState, front: int, duct: int, tail: int, pairs: int) -> float:
    tally, used = state.tally[0], state.ducts[duct].pairs
    length = energy_loop.duct_change(state, duct, used, used + pairs)
    if state.terms.on_cables:
        cables = energy_loop.eased_cables(state, duct, used + pairs)
        cables -= energy_loop.eased_cables(state, duct, used)
        length += rows_loop.marginal(state, state.terms.first_cable + duct, cables) if cables else 0
    if state.terms.on_fibres:
        column = rows_loop.fibre_column(state, front, duct, state.city.ducts.ends[duct, 0] != tail)
        length += rows_loop.marginal(state, column, float(pairs))
    length = max(0.0, length)
    if duct == tally.favoured and not energy_loop.excess(state.city.duct_data[duct], used + pairs):
        length = 0.0
    elif duct == tally.shunned and length > 2 * pairs * state.city.fibre_weight:
        length += SHUNNING
    return length + HOP_COST + HOP_NOISE * chance(state)


@inner
def _add_fibres(state: SearchState, front: int, duct: int, pairs: int) -> None:
    before = state.fibres[front, duct]
    energy_loop.book_duct(state, duct, -1.0)
    state.fibres[front, duct] += pairs
    state.ducts[duct].pairs += abs(before + pairs) - abs(before)
    energy_loop.book_duct(state, duct, 1.0)
    if state.terms.on_fibres:
        rows_loop.shift_fibres(state, front, duct, before, -1.0)
        rows_loop.shift_fibres(state, front, duct, before + pairs, 1.0)
