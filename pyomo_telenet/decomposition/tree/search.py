"""Search one box for points below a cutoff: best bound first, with a plunge from each node."""

import heapq
import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pyomo_telenet.common.arrays import Indices, Vector
from pyomo_telenet.decomposition.tree.bench import Level, Verdict
from pyomo_telenet.decomposition.tree.box import Box, Effort, Start
from pyomo_telenet.decomposition.tree.branching import DOWN, UP, PseudoCosts
from pyomo_telenet.decomposition.tree.core import complete, solve_core

MOST_BYTES = 200e6  # of open nodes; past this the search goes depth first
SHRINK_AT = 0.7  # the root becomes a smaller region once only this share of it is free
NEARLY_WHOLE = 0.1
LEAF_SIZE = 30  # integer variables; where nodes are dear, HiGHS gets one that has no more
LEAF_SECONDS = 2.0
PLUNGE = 0.5  # a plunge ends this share of the way from the tree's bound to the cutoff


class Origin(NamedTuple):
    """The branch that made a node."""

    column: int  # in the run's own program
    way: int
    distance: float
    parent_value: float


class Node(NamedTuple):
    bound: float
    serial: int
    columns: Indices  # the integer variables whose bounds differ from the region's
    lower: Vector
    upper: Vector
    start: Start
    origin: Origin | None

    @property
    def size(self) -> int:
        return 800 + 24 * len(self.columns) + self.start.multipliers.nbytes


class Tree:
    """`horizon` is a cutoff of its own. A `heuristic`'s tree is out for points, not a bound."""

    def __init__(
        self,
        level: Level,
        costs: PseudoCosts,
        *,
        horizon: float = math.inf,
        heuristic: str | None = None,
    ) -> None:
        bench, box, estimate = level
        self._bench, start = bench.within(box, estimate)
        self._record = bench.region.context.record
        self._costs, self._horizon = costs, horizon
        self._is_proof, self._name = heuristic is None, heuristic or "tree"
        self._serials = itertools.count()
        self._open: list[Node] = []
        self._stack: list[tuple[Node, float]] = []  # each with the least bound down to it
        self._bytes = 0
        self._unsettled = math.inf  # the least bound of a leaf that could not be closed
        self._completed: set[int] = set()
        self._push(self._node(self._bench.region.box(), estimate.bound, start, None), next_up=True)
        self.nodes = 0

    @property
    def cutoff(self) -> float:
        return min(self._horizon, self._record.cutoff)

    @property
    def bound(self) -> float:
        waiting = self._open[0].bound if self._open else math.inf
        stacked = self._stack[-1][1] if self._stack else math.inf
        return min(self.cutoff, self._unsettled, waiting, stacked)

    @property
    def is_done(self) -> bool:
        return not self._stack and not (self._open and self._open[0].bound < self.cutoff)

    def steps(self, most_nodes: float = math.inf) -> Iterator[None]:
        """Pause after each node. The tree cannot be searched again afterwards."""
        while not self.is_done and self.nodes < most_nodes:
            self._step()
            yield
        self._bench.region.close()

    def _step(self) -> None:
        if self._stack:
            node = self._stack.pop()[0]
        else:
            node = heapq.heappop(self._open)
            self._bytes -= node.size
        box = self._bench.region.box()
        box.lower[node.columns], box.upper[node.columns] = node.lower, node.upper
        if node.bound < self.cutoff and self._bench.region.propagate(box, node.columns):
            self.nodes += 1
            self._work_on(node, box)

    def _work_on(self, node: Node, box: Box) -> None:
        bench, region = self._bench, self._bench.region
        if not len(region.free_integers(box)):
            self._settle(box, node.bound)
            return
        effort = Effort.node if node.origin else Effort.root if self._is_proof else Effort.dive
        value, verdict = bench.examine(box, node.start, self.cutoff, effort)
        if node.origin:
            column, way, distance, before = node.origin
            self._costs.note(column, way, min(value, self.cutoff) - before, distance)
        if verdict is None:
            return
        bound, free = max(node.bound, verdict.bound), region.free_integers(box)
        if not len(free):
            self._settle(box, bound)
        elif not node.origin and len(free) < SHRINK_AT * region.program.movable_integers.sum():
            self._bench, start = bench.within(box, verdict.estimate)
            region.close()
            self._push(self._node(self._bench.region.box(), bound, start, None), next_up=True)
        elif (bound := max(bound, self._closer_bound(node, box, verdict))) < self.cutoff:
            self._branch(box, bound, verdict)

    def _settle(self, box: Box, bound: float) -> None:
        region, cutoff = self._bench.region, self.cutoff
        bound = max(bound, solve_core(region, box, cutoff, region.context.clock, self._name))
        if bound < self.cutoff:
            self._unsettled = min(self._unsettled, bound)

    def _closer_bound(self, node: Node, box: Box, verdict: Verdict) -> float:
        """Offer the mean if it is nearly whole, and let HiGHS bound a small node."""
        region = self._bench.region
        free = region.free_integers(box)
        mean = np.clip(verdict.estimate.mean, *box)
        if np.abs(mean[free] - np.rint(mean[free])).max() < NEARLY_WHOLE:
            key = hash(np.rint(mean[region.program.integer]).tobytes())
            if not region.offer(mean, self._name) and key not in self._completed:
                self._completed.add(key)
                complete(region, mean, self._name)
        if self._bench.climbs or not node.origin or len(free) > LEAF_SIZE:
            return -math.inf
        self._record.say_once(f"HiGHS gets each node with {LEAF_SIZE} integer variables or fewer.")
        clock = region.context.clock.allowance(LEAF_SECONDS)
        return solve_core(region, box, self.cutoff, clock, "core")

    def _branch(self, box: Box, bound: float, verdict: Verdict) -> None:
        bench, estimate = self._bench, verdict.estimate
        split = self._costs.choose(bench, box, verdict, self.cutoff if self._is_proof else None)
        column = int(bench.region.columns[split.column])
        first = UP if split.distances[UP] <= split.distances[DOWN] else DOWN
        least = min(self.bound, bound)
        worth_a_plunge = least + PLUNGE * (self.cutoff - least) if self._is_proof else math.inf
        for way in 1 - first, first:
            origin = Origin(column, way, split.distances[way], estimate.bound)
            own = max(bound, estimate.bound + split.penalties[way])
            child = self._node(split.child(box, way), own, estimate.start, origin)
            self._push(child, next_up=way == first and not own > worth_a_plunge)

    def _node(self, box: Box, bound: float, start: Start, origin: Origin | None) -> Node:
        program = self._bench.region.program
        differs = (box.lower != program.lower) | (box.upper != program.upper)
        columns = np.flatnonzero(differs & program.integer)
        bounds = box.lower[columns], box.upper[columns]
        return Node(bound, -next(self._serials), columns, *bounds, start, origin)

    def _push(self, node: Node, *, next_up: bool) -> None:
        if next_up or self._bytes > MOST_BYTES:
            least = min(node.bound, self._stack[-1][1]) if self._stack else node.bound
            self._stack.append((node, least))
        else:
            heapq.heappush(self._open, node)
            self._bytes += node.size
