"""Split a flow into paths."""

from collections import Counter
from collections.abc import Hashable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import TypeVar

import networkx as nx

Vertex = TypeVar("Vertex", bound=Hashable)
Name = TypeVar("Name", bound=Hashable)


def paths_in(
    arcs: Sequence[tuple[Vertex, Vertex, Name, int]], source: Vertex, wanted: Mapping[Vertex, int]
) -> Iterator[tuple[Vertex, tuple[Name, ...], int]]:
    """Peel paths off a flow: each with its sink, its arcs' names and its amount. Cycles remain.

    An arc is its tail, head and name, and what it carries.
    """
    flow = nx.MultiDiGraph()
    flow.add_nodes_from([source, *wanted])
    flow.add_edges_from((tail, head, name, {"left": n}) for tail, head, name, n in arcs if n > 0)
    for sink, missing in wanted.items():
        while missing > 0 and nx.has_path(flow, source, sink):
            hops = pairwise(nx.shortest_path(flow, source, sink))
            edges = [(tail, head, next(iter(flow[tail][head]))) for tail, head in hops]
            amount = min(missing, *(flow.edges[edge]["left"] for edge in edges))
            for edge in edges:
                flow.edges[edge]["left"] -= amount
                if not flow.edges[edge]["left"]:
                    flow.remove_edge(*edge)
            missing -= amount
            yield sink, tuple(name for _, _, name in edges), amount


def paths_by_step(
    arcs: Sequence[tuple[Vertex, Vertex, Name, int, int]],
    source: Vertex,
    wanted: Mapping[Vertex, int],
) -> Iterator[tuple[Vertex, tuple[Name, ...], int]]:
    """As `paths_in`, where each arc has its step from 1 before its amount. Loops are cut out."""
    layered = [((a, step - 1), (b, step), (b, name), n) for a, b, name, step, n in arcs if n > 0]
    ending = Counter[tuple[Vertex, int]]()
    for tail, head, _, amount in layered:
        ending[tail] -= amount
        ending[head] += amount
    sinks = {node: amount for node, amount in ending.items() if node[0] in wanted and amount > 0}
    for (sink, _), walk, amount in paths_in(layered, (source, 0), sinks):
        visited, names = [source], list[Name]()
        for vertex, name in walk:
            visited.append(vertex)
            names.append(name)
            first_visit = visited.index(vertex)
            del visited[first_visit + 1 :], names[first_visit:]
        yield sink, tuple(names), amount


def couples_in(
    arcs: Sequence[tuple[str, str, int]], ends: tuple[str, str], pairs: int
) -> Iterator[tuple[tuple[str, ...], tuple[str, ...], int]]:
    """Split a flow of twice so many pairs into couples of paths, each with its amount.

    Only a bridge may carry more than `pairs`, and then carries all. The flow over `pairs` is a
    flow of 2, so some whole one lies between its roundings down and up. That is a couple, and it
    leaves a flow of the same kind.
    """
    left = Counter[tuple[str, str]]()
    for tail, head, amount in arcs:
        left[tail, head] += amount
        left[head, tail] -= amount
    while pairs > 0 and (left := +left):
        if (couple := left if pairs == 1 else _rounded(left, ends, pairs)) is None:
            return
        slack = (n // couple[arc] if couple[arc] else pairs - n for arc, n in left.items())
        amount, own = min(pairs, *slack), [(*arc, arc[1], n) for arc, n in couple.items()]
        found = paths_in(own, ends[0], {ends[1]: 2})
        paths = sorted(((ends[0], *path) for _, path, n in found for _ in range(n)), key=len)
        if len(paths) < 2 or amount < 1:
            return
        yield paths[0], paths[1], amount
        left, pairs = left - Counter({arc: amount * n for arc, n in couple.items()}), pairs - amount


def _rounded(
    flow: Counter[tuple[str, str]], ends: tuple[str, str], pairs: int
) -> Counter[tuple[str, str]] | None:
    couple, rest = Counter({arc: n // pairs for arc, n in flow.items()}), nx.DiGraph()
    rest.add_nodes_from((node for arc in [*flow, ends] for node in arc), demand=0)
    for (tail, head), amount in [*couple.items(), (ends[::-1], 2)]:
        rest.nodes[tail]["demand"] += amount
        rest.nodes[head]["demand"] -= amount
    rest.add_edges_from((arc for arc, n in flow.items() if n % pairs), capacity=1, weight=1)
    try:
        more = nx.min_cost_flow(rest)
    except nx.NetworkXUnfeasible:
        return None
    return couple + Counter({(tail, head): more[tail][head] for tail, head in rest.edges})
