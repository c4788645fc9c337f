"""The cheapest route within a limit on hops, by Bellman and Ford's method."""

import math

from pyomo_telenet.common.compiling import inner, signed
from pyomo_telenet.network.planner.search.state import SearchState
from pyomo_telenet.network.planner.search.weights_loop import arc_weight


@inner
def find_short_route(state: SearchState, parcel: int, systems: int) -> None:
    """A label counts only if it beats all of its station with fewer hops, so no route loops."""
    record, links, labels = state.parcels[parcel], state.city.fronts, state.by_hops
    limit, to_go = state.city.demand_hops[record.demand], state.city.hops_apart[record.sink]
    for node in range(labels.shape[1]):
        labels[0, node].distance, labels[0, node].round = math.inf, -1
    labels[0, record.source].distance, labels[0, record.source].round = 0.0, 0
    for hops in range(1, limit + 1):
        for node in range(labels.shape[1]):
            labels[hops, node].distance = labels[hops - 1, node].distance
            labels[hops, node].round = labels[hops - 1, node].round
        for node in range(labels.shape[1]):
            here = labels[hops - 1, node]
            if here.round != hops - 1 or here.distance >= labels[hops, record.sink].distance:
                continue
            for arc in range(links.first[node], links.first[node + 1]):
                front, head = links.edge[arc], signed(links.head[arc])
                if hops + to_go[head] <= limit:
                    label = labels[hops, head]
                    distance = here.distance + arc_weight(state, parcel, front, node, systems)
                    if distance < label.distance:
                        label.distance, label.round = distance, hops
                        label.edge, label.previous = front, node
    node, hops, length = record.sink, limit, 0
    while node != record.source:
        hops = labels[hops, node].round
        state.trial_path[length, parcel] = labels[hops, node].edge
        length, node, hops = length + 1, signed(labels[hops, node].previous), hops - 1
    record.trial_length = length
