"""Read a network from a split whose blocks are fixed-charge arcs, and whose rows balance flows."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from pyomo_telenet.blocks.kernels import fixed_charge
from pyomo_telenet.blocks.kernels.kernel import OneRow
from pyomo_telenet.common.arrays import Indices, Mask, Vector
from pyomo_telenet.decomposition.problem.preparation import Decomposition

MAX_CELLS = 5_000_000  # arcs times commodities


class Network(NamedTuple):
    """At each node, a commodity's flow out less its flow in is its supply there.

    An arc's flows are at most `room` each, and `capacity` in all, times its switch.
    """

    tail: Indices
    head: Indices
    switch: Indices
    capacity: Vector
    flow: Indices  # by arc and commodity; -1 if there is no such variable
    room: Vector
    supply: Vector  # by node and commodity


def network_of(decomposition: Decomposition) -> Network | None:
    """None unless the equations among the coupling rows are exactly such balances."""
    program, partition = decomposition.program, decomposition.partition
    if (arcs := _arcs(decomposition)) is None:
        return None
    switch, capacity, room = arcs
    rows = partition.coupling[(program.row_lower == program.row_upper)[partition.coupling]]
    rows = rows[program.row_lengths[rows] > 0]
    matrix = program.matrix[rows]
    scale = np.abs(matrix.data[matrix.indptr[:-1]])
    entries = matrix.tocoo()
    sign, ends = entries.data / scale[entries.row], np.full((2, program.column_count), -1)
    ends[(sign < 0).astype(np.intp), entries.col] = entries.row
    flows = np.flatnonzero(ends[0] >= 0)
    arc, (leaves, enters) = partition.column_block[flows], ends[:, flows]
    is_flow = (np.abs(sign) == 1).all() and len(sign) == 2 * len(flows) and (enters >= 0).all()
    if not (is_flow and len(flows) and arc.max() < len(switch)) or program.integer[flows].any():
        return None

    count = len(rows)  # a row and the ends of its arcs are one node
    node = _components(
        count + 2 * len(switch), np.append(leaves, enters), count + np.append(2 * arc, 2 * arc + 1)
    )
    commodity = _components(count, leaves, enters)
    shape = len(switch), commodity.max() + 1
    if (
        shape[0] * shape[1] > MAX_CELLS
        or len(np.unique(node[:count] * shape[1] + commodity)) < count
    ):
        return None
    flow, supply = np.full(shape, -1), np.zeros((node.max() + 1, shape[1]))
    flow[arc, commodity[leaves]] = flows
    if np.count_nonzero(flow >= 0) < len(flows):
        return None
    supply[node[:count], commodity] = program.row_upper[rows] / scale
    tail, head = np.ascontiguousarray(node[count:].reshape(-1, 2).T)
    return Network(tail, head, switch, capacity, flow, np.append(room, 0.0)[flow], supply)


def _arcs(decomposition: Decomposition) -> tuple[Indices, Vector, Vector] | None:
    """Each block's switch and capacity, and each variable's upper bound while that is on."""
    program, blocks = decomposition.program, decomposition.blocks
    switches, capacities, room = [], [], np.zeros(program.column_count)
    for part, found in zip(blocks.parts, blocks.matches, strict=True):
        if found is None or found.kernel is not fixed_charge.KERNEL or len(found.shape) != 2:
            return None
        (off, on), is_flow = found.shape, ~program.integer[part.columns]
        is_shut = not off.upper.any() or _capacity(off, is_flow) <= 0
        if off.lower.any() or on.lower[is_flow].any() or not is_shut:
            return None
        switches.append(part.columns[~is_flow][0])
        capacities.append(_capacity(on, is_flow))
        room[part.columns] = on.upper
    return (np.array(switches), np.array(capacities), room) if switches else None


def _capacity(case: OneRow, is_flow: Mask) -> float:
    """The most that the block's row leaves to the sum of its flows."""
    weights = case.weights[is_flow]
    if (weights > 0).all():
        return case.high / weights.min()
    return case.low / weights.max() if (weights < 0).all() else np.inf


def _components(count: int, ones: Indices, others: Indices) -> Indices:
    graph = coo_array((np.ones(len(ones)), (ones, others)), shape=(count, count))
    return connected_components(graph, directed=False)[1].astype(np.intp)
