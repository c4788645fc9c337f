"""Dijkstra's algorithm, on costs that Bellman and Ford's potentials first make nonnegative."""

import math
from typing import NamedTuple

import numpy as np

from pyomo_telenet.blocks.kernels.compiling import compiled
from pyomo_telenet.blocks.kernels.heap_loop import pop, push
from pyomo_telenet.blocks.kernels.paths import Graphs
from pyomo_telenet.common.arrays import Indices, Mask, Vector

MOST_PASSES = 100  # a general solver is quicker than more


class Tree(NamedTuple):
    potential: Vector
    distance: Vector
    arc_in: Indices
    settled: Indices  # the nodes, nearest first
    keys: Vector
    heap: Indices


@compiled
def solve_graphs(graphs: Graphs, cost: Vector, wanted: Mask, point: Vector, bounds: Vector) -> None:
    nodes, arcs = len(graphs.demand), len(graphs.columns) + 1
    arc_in, settled = np.empty(nodes, np.intp), np.empty(nodes, np.intp)
    tree = Tree(
        np.empty(nodes), np.empty(nodes), arc_in, settled, np.empty(arcs), np.empty(arcs, np.intp)
    )
    load = np.empty(nodes)
    for k in range(len(wanted)):
        if not wanted[k]:
            continue
        first, last = graphs.node_starts[k], graphs.node_starts[k + 1]
        if not _find_potentials(graphs, first, last, cost, tree.potential):
            bounds[k] = math.nan  # flow round a negative cycle is limited by its arcs' bounds
            continue
        for arc in range(graphs.arc_starts[first], graphs.arc_starts[last]):
            point[graphs.columns[arc]] = 0.0
        for node in range(first, last):
            load[node], tree.distance[node] = graphs.demand[node], math.inf
        bounds[k] = 0.0
        for place in range(_grow(graphs, graphs.source[k], cost, tree) - 1, 0, -1):
            node = settled[place]
            arc = arc_in[node]
            point[graphs.columns[arc]] = load[node]
            load[graphs.tail[arc]] += load[node]
            bounds[k] += cost[graphs.columns[arc]] * load[node]


@compiled
def _find_potentials(
    graphs: Graphs, first: int, last: int, cost: Vector, potential: Vector
) -> bool:
    """The least cost of any path that ends at each node. False if that does not settle."""
    for node in range(first, last):
        potential[node] = 0.0
    for _ in range(min(last - first + 1, MOST_PASSES)):
        is_settled = True
        for arc in range(graphs.arc_starts[first], graphs.arc_starts[last]):
            through = potential[graphs.tail[arc]] + cost[graphs.columns[arc]]
            if through < potential[graphs.head[arc]]:
                potential[graphs.head[arc]], is_settled = through, False
        if is_settled:
            return True
    return False


@compiled
def _grow(graphs: Graphs, source: int, cost: Vector, tree: Tree) -> int:
    """Grow the tree of shortest paths, and return how many nodes it reaches."""
    tree.distance[source], tree.keys[0], tree.heap[0] = 0.0, 0.0, source
    size, count = 1, 0
    while size:
        distance = tree.keys[0]
        node = pop(tree.keys, tree.heap, size)
        size -= 1
        if distance > tree.distance[node]:
            continue
        tree.settled[count] = node
        count += 1
        for arc in range(graphs.arc_starts[node], graphs.arc_starts[node + 1]):
            head = graphs.head[arc]
            reduced = tree.potential[node] + cost[graphs.columns[arc]] - tree.potential[head]
            through = distance + max(0.0, reduced)
            if through < tree.distance[head]:
                tree.distance[head], tree.arc_in[head] = through, arc
                push(tree.keys, tree.heap, size, through, head)
                size += 1
    return count
