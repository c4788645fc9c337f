"""Read a program as a minimum-cost flow that binary *switches* alter, as set-ups do in lot sizing.

A row with one continuous variable and at most one switch bounds that variable. Every other row is
a node, and a continuous variable is an arc between at most two of them. Node 0 is the outside.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csc_array, csr_array, eye_array, hstack, vstack
from scipy.sparse.csgraph import breadth_first_order, connected_components

from pyomo_telenet.common.arrays import Indices, Mask, Vector
from pyomo_telenet.common.program import LinearProgram


class Lists(NamedTuple):
    """List k is `items[starts[k] : starts[k + 1]]`, with these factors."""

    starts: Indices
    items: Indices
    factors: Vector


class FlowNetwork(NamedTuple):
    """At each node, the flow out less the flow in is the supply.

    The last arcs, from `first_excuse` on, let a coupling row be broken at a price.
    """

    tail: Indices
    head: Indices
    cost: Vector
    limits: Vector  # by arc: the least and most flow with its switch off, and with it on
    first_excuse: int
    supply: Vector
    is_hub: Mask  # the outside and the coupling rows
    incident: Lists  # by node: its arcs, with 1 if they leave it and -1 if they enter
    charge: Vector  # by switch, as are the next three
    gates: Lists  # the arcs whose limits it chooses
    supplies: Lists  # what it adds to the nodes' supplies
    groups: Lists  # of switches that may stand in for each other
    members: Lists  # by group


def flow_network(program: LinearProgram, is_coupling: Mask) -> tuple[FlowNetwork, Vector] | None:
    """With the factor by which each node's row is scaled. No variable of the program is fixed."""
    switches, flows = np.flatnonzero(program.integer), np.flatnonzero(~program.integer)
    on_switches, on_flows = program.matrix[:, switches], program.matrix[:, flows]
    is_limit = (np.diff(on_flows.indptr) == 1) & (np.diff(on_switches.indptr) <= 1) & ~is_coupling
    nodes = np.flatnonzero(~is_limit)
    gated = _limits(program, np.flatnonzero(is_limit), on_flows, on_switches)
    if not program.binary[switches].all() or gated is None:
        return None
    (limits, gates), identity = gated, eye_array(len(nodes), format="csc")
    low, high = program.row_lower[nodes], program.row_upper[nodes]
    slack, excused = np.flatnonzero(low < high), identity[:, np.flatnonzero(is_coupling[nodes])]
    arcs = csc_array(hstack([on_flows[nodes], -identity[:, slack], excused, -excused]))
    if (scale := _row_scale(arcs)) is None:
        return None
    arcs = csc_array(arcs * scale[:, None])
    unit = np.abs(arcs).max(axis=0).toarray()  # of flow, for one of the variable
    unit[unit == 0] = 1.0
    incidence = _balanced(csr_array(arcs.sign()))
    entries, (tail, head) = incidence.tocoo(), np.zeros((2, len(unit)), dtype=np.intp)
    for ends, is_end in (tail, entries.data > 0), (head, entries.data < 0):
        ends[entries.col[is_end]] = entries.row[is_end]

    side = np.where(low < high, 0.0, high) * scale
    supplies = _balanced(csr_array(on_switches[nodes] * -scale[:, None]))
    sides, excuses = np.c_[low, high][slack], np.tile([0.0, np.inf], (2 * excused.shape[1], 1))
    limits = np.vstack([limits, np.tile(np.vstack([sides, excuses]), 2)]) * unit[:, None]
    needed = np.abs(side).sum() + np.abs(supplies.data).sum() + _forced_flow(limits)
    gates.resize(len(switches), len(unit))
    groups = _groups(incidence, gates, supplies, is_coupling[nodes])
    network = FlowNetwork(
        tail=tail,
        head=head,
        cost=np.append(program.cost[flows], np.zeros(len(unit) - len(flows))) / unit,
        limits=limits.clip(-needed, needed),
        first_excuse=len(flows) + len(slack),
        supply=np.append(-side.sum(), side),
        is_hub=np.append(True, is_coupling[nodes]),
        incident=_lists(incidence),
        charge=program.cost[switches],
        gates=_lists(gates),
        supplies=_lists(supplies.T),
        groups=_lists(groups.T),
        members=_lists(groups),
    )
    by_row = np.zeros(program.row_count)
    by_row[nodes] = scale
    return network, by_row


def _limits(
    program: LinearProgram, rows: Indices, on_flows: csr_array, on_switches: csr_array
) -> tuple[Vector, csr_array] | None:
    """The flows' limits, and the flows of each switch. None if two switches share one."""
    flows, switches = on_flows[rows], on_switches[rows]
    gates = csr_array(np.abs(switches.T) @ np.abs(flows))
    if np.bincount(gates.indices).max(initial=0) > 1:
        return None
    limits = np.tile(np.c_[program.lower, program.upper][~program.integer], 2)
    for column, shift in (0, 0.0), (2, switches.sum(axis=1)):
        ends = (np.array([program.row_lower[rows], program.row_upper[rows]]) - shift) / flows.data
        np.maximum.at(limits[:, column], flows.indices, ends.min(axis=0))
        np.minimum.at(limits[:, column + 1], flows.indices, ends.max(axis=0))
    return limits, gates


def _row_scale(arcs: csc_array) -> Vector | None:
    """Factors for the rows, after which the two entries of any column add up to 0."""
    lengths, count = np.diff(arcs.indptr), arcs.shape[0]
    if lengths.max(initial=0) > 2:
        return None
    first = arcs.indptr[:-1][lengths == 2]
    one, other = arcs.indices[first], arcs.indices[first + 1]
    ratio = -arcs.data[first] / arcs.data[first + 1]
    steps = dict(zip(zip(one.tolist(), other.tolist(), strict=True), ratio.tolist(), strict=True))
    steps |= {(end, start): 1 / factor for (start, end), factor in steps.items()}
    graph = coo_array((np.ones(len(one)), (one, other)), shape=(count + 1, count + 1))
    seeds = np.unique(connected_components(graph, directed=False)[1][:count], return_index=True)[1]
    to_seeds = coo_array((np.ones(len(seeds)), (np.full(len(seeds), count), seeds)), graph.shape)
    order, parent = breadth_first_order(graph + to_seeds, count, directed=False)
    scale = np.ones(count + 1)
    for row in order[1:].tolist():
        scale[row] = scale[parent[row]] * steps.get((parent[row], row), 1.0)
    return scale[:count] if np.allclose(scale[one] * ratio, scale[other], 1e-9, 0.0) else None


def _balanced(by_node: csr_array) -> csr_array:
    """With a first row for the outside, so that each column adds up to 0."""
    return csr_array(vstack([csr_array(-by_node.sum(axis=0)[None, :]), by_node]))


def _forced_flow(limits: Vector) -> float:
    """What the arcs carry at least, in all."""
    return float(np.abs(np.clip(0.0, limits[:, ::2], limits[:, 1::2])).max(axis=1).sum())


def _groups(
    incidence: csr_array, gates: csr_array, supplies: csr_array, is_coupling: Mask
) -> csr_array:
    """The switches at one node, and those at the two ends of an arc that is always open."""
    touches = np.abs(incidence[1:])
    at_node = csr_array(touches @ gates.T + np.abs(supplies[1:]))
    is_inner = (touches[~is_coupling].sum(axis=0) == 2) & (gates.sum(axis=0) == 0)
    groups = csr_array(vstack([at_node, touches[:, is_inner].T @ at_node]))
    return groups[np.diff(groups.indptr) > 1]


def _lists(matrix: csr_array | csc_array) -> Lists:
    rows = csr_array(matrix)
    return Lists(rows.indptr.astype(np.intp), rows.indices.astype(np.intp), rows.data.astype(float))
