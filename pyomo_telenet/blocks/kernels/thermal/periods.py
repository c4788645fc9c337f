"""Find a unit's periods: their quantities, the binary that switches each on, and their order."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from pyomo_telenet.blocks.kernels.kernel import path_order
from pyomo_telenet.blocks.kernels.thermal.rows import Rows
from pyomo_telenet.common.arrays import Indices, Mask


class Periods(NamedTuple):
    """They are numbered along each path, but time may run either way on it."""

    of_variable: Indices  # of the quantities and the keys; -1 for the others
    key: Indices  # each period's binary, or -1 if it is always on
    path: Indices

    @property
    def is_key(self) -> Mask:
        return np.bincount(self.key[self.key >= 0], minlength=len(self.of_variable)) > 0

    def turned(self, is_backward: Mask) -> "Periods":
        """With those paths reversed."""
        numbers = np.arange(len(self.key))
        order = np.lexsort((np.where(is_backward[self.path], -numbers, numbers), self.path))
        return Periods(
            np.append(np.argsort(order), -1)[self.of_variable], self.key[order], self.path
        )


def periods_of(rows: Rows) -> Periods | None:
    size, (gate_rows, switches) = rows.block.column_count, rows.gates()
    numbers, gates_quantity = np.arange(size), rows.quantities[gate_rows] > 0
    if not gates_quantity.any():  # its output is fixed, or it is always on
        is_key = _keys_of_the_logic(rows, gate_rows, switches)
    else:
        is_key = np.zeros(size, dtype=bool)
    gate_rows, switches = gate_rows[gates_quantity], switches[gates_quantity]
    is_gate = np.bincount(gate_rows, minlength=rows.block.row_count) > 0
    members = rows.quantity & (rows.in_columns(rows.joint | is_gate) > 0)

    # A part of a period takes the binary that most rows gate it with.
    part = _parts(rows, rows.entries((rows.joint & ~rows.ramp) | is_gate, members))
    gated = rows.largest(members[rows.column], part)[gate_rows]
    pairs, counts = np.unique(gated * size + switches, return_counts=True)
    pairs, label = pairs[np.argsort(counts, kind="stable")], size + np.arange(part.max() + 1)
    label[pairs // size] = pairs % size
    is_key[label[label < size]] = True
    if (label[gated] != switches)[rows.unit[gate_rows]].any():  # such as continuous starts
        return None
    is_logical = rows.in_columns(rows.unit & (rows.quantities == 0) & (rows.block.row_lengths > 1))
    if not (is_key | (is_logical > 0))[
        rows.logic & (rows.in_columns(rows.quantities > 0) > 0)
    ].all():
        return None

    labels, number = np.unique(
        np.where(is_key, numbers, label[part])[members | is_key], return_inverse=True
    )
    period = np.full(size, -1)
    period[members | is_key] = number
    return _ordered(rows, period, np.where(labels < size, labels, -1)) if len(labels) else None


def _parts(rows: Rows, entries: Mask) -> Indices:
    size, count = rows.block.column_count, rows.block.row_count
    starts = np.concatenate([np.zeros(size + 1, dtype=np.intp), np.cumsum(rows.count(entries))])
    edges = np.ones(starts[-1]), rows.column[entries], starts
    graph = csr_array(edges, shape=(size + count, size + count))
    return connected_components(graph, directed=False)[1][:size].astype(np.intp)


def _keys_of_the_logic(rows: Rows, gate_rows: Indices, switches: Indices) -> Mask:
    """In `on - was_on = start - stop`, `on` is in a second equation or gates `start`."""
    block = rows.block
    equations = rows.unit & (rows.equation | rows.defining)
    is_change = equations & (block.row_lengths == 4) & (rows.count(rows.factor > 0) == 2)
    changes = block.integer & (rows.in_columns(is_change) > 0)
    is_limit = ~equations[gate_rows] & (rows.in_rows(changes)[gate_rows] > 1)
    gates = np.bincount(switches[is_limit], minlength=block.column_count)
    limits = rows.in_columns(np.bincount(gate_rows[is_limit], minlength=block.row_count) > 0)
    return changes & (gates == limits) & ((gates > 0) | (rows.in_columns(equations) > 1))


def _ordered(rows: Rows, period: Indices, key: Indices) -> Periods | None:
    """Two periods are neighbours if rows have these two alone: ramps first, and then equations."""
    count, placed = len(key), (period >= 0)[rows.column]
    placed &= np.where(rows.ramp[rows.row], rows.quantity[rows.column], True)
    first, last = rows.least(placed, period), rows.largest(placed, period)
    is_between = placed & (period[rows.column] > first[rows.row])
    is_pair = (first < last) & (
        rows.count(is_between & (period[rows.column] < last[rows.row])) == 0
    )
    weights = np.where(rows.ramp, 1e6, np.where(rows.equation | rows.defining, 1e3, 1.0))
    pairs, number = np.unique((first * count + last)[is_pair], return_inverse=True)
    pairs = pairs[np.argsort(-np.bincount(number, weights[is_pair]), kind="stable")]
    paths = path_order(count, pairs // count, pairs % count)

    order = np.concatenate(paths)
    path = np.repeat(np.arange(len(paths)), list(map(len, paths)))
    period = np.append(np.argsort(order), -1)[period]
    first, last = rows.least(placed, period), rows.largest(placed, period)
    if (last - first > 1)[rows.ramp].any() or (path[first] != path[last]).any():
        return None
    return Periods(period, key[order], path)
