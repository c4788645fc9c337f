"""Search one box for points below a cutoff: best bound first, with a plunge from each node."""

import heapq
import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pyomo_telenet.common.arrays import Indices, Vector
from pyomo_telenet.decomposition.tree.bench import Bench, Verdict
from pyomo_telenet.decomposition.tree.box import Box, Effort, Estimate, Start
from pyomo_telenet.decomposition.tree.branching import DOWN, UP, PseudoCosts, Split
from pyomo_telenet.decomposition.tree.climbing import T
from pyomo_telenet.decomposition.tree.core import complete, solve_core

MOST_BYTES = 200e6  # of open nodes; past this the search goes depth first
SHRINK_AT = 0.7  # the root becomes a smaller region once only this share of it is free
NEARLY_WHOLE = 0.1
LEAF_SIZE = 30  # integer variables; where nodes are dear, HiGHS gets one that has no more
LEAF_SECONDS = 2.0
TRIALS = int(T("TRIALS", 4))
PLUNGE = T("PLUNGE", 0.5)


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
    """`horizon` is a cutoff of its own, which may be below the run's."""

    def __init__(
        self,
        bench: Bench,
        box: Box,
        estimate: Estimate,
        costs: PseudoCosts,
        *,
        horizon: float = math.inf,
        name: str = "tree",
    ) -> None:
        self._bench, start = bench.within(box, estimate)
        self._record = bench.region.context.record
        self._costs, self._horizon, self._name = costs, horizon, name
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
        effort = Effort.node if node.origin else Effort.root if self._name == "tree" else Effort.dive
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
        elif (bound := max(bound, self._try_to_close(box, free, verdict))) < self.cutoff:
            self._branch(box, free, bound, verdict)

    def _settle(self, box: Box, bound: float) -> None:
        region, cutoff = self._bench.region, self.cutoff
        bound = max(bound, solve_core(region, box, cutoff, region.context.clock, self._name))
        if bound < self.cutoff:
            self._unsettled = min(self._unsettled, bound)

    def _try_to_close(self, box: Box, free: Indices, verdict: Verdict) -> float:
        """Offer the mean if it is nearly whole, and let HiGHS bound a small node."""
        region = self._bench.region
        mean = np.clip(verdict.estimate.mean, *box)
        if np.abs(mean[free] - np.rint(mean[free])).max() < NEARLY_WHOLE:
            key = hash(np.rint(mean[region.program.integer]).tobytes())
            if not region.offer(mean, self._name) and key not in self._completed:
                self._completed.add(key)
                complete(region, mean, self._name)
        if self._bench.climbs or len(free) > LEAF_SIZE:
            return -math.inf
        if self._name == "tree":
            self._record.say_once(f"Nodes with {LEAF_SIZE} integer variables or fewer go to HiGHS.")
        clock = region.context.clock.allowance(LEAF_SECONDS)
        return solve_core(region, box, self.cutoff, clock, "core")

    def _branch(self, box: Box, free: Indices, bound: float, verdict: Verdict) -> None:
        region, estimate = self._bench.region, verdict.estimate
        region.blocks.restrict(*box)  # fixing may have told twins apart
        splits = self._costs.splits(region, box, free, verdict, TRIALS)
        orbits = [self._bench.orbit(split.column) for split in splits]
        best = self._choose(box, splits, orbits, estimate)
        split, orbit = splits[best], orbits[best]
        first = UP if split.distances[UP] <= split.distances[DOWN] else DOWN
        for way in 1 - first, first:
            origin = Origin(int(region.columns[split.column]), way, split.distances[way], estimate.bound)
            own = max(bound, estimate.bound + split.penalties[way])
            child = self._node(_child(box, split, orbit, way), own, estimate.start, origin)
            least = self.bound
            self._push(child, next_up=way == first and (own <= least + PLUNGE * (self.cutoff - least) or self._name != "tree"))

    def _choose(self, box: Box, splits: list[Split], orbits: list[Indices], estimate: Estimate) -> int:
        """Try both ways of the best splits, up to the first whose gains are known."""
        bench, scores = self._bench, []
        if not bench.climbs or self._name != "tree":
            return 0
        for split, orbit in zip(splits, orbits, strict=True):
            if split.is_known:
                break
            gains = []
            for way in DOWN, UP:
                child, value = _child(box, split, orbit, way), self.cutoff
                if bench.region.propagate(child, orbit):
                    bench.region.context.check_limits()
                    value = min(value, bench.solver.solve(child, estimate.start, value, Effort.node).bound)
                gains.append(max(value - estimate.bound, 1e-9))
                column = int(bench.region.columns[split.column])
                self._costs.note(column, way, gains[-1], split.distances[way])
            scores.append(gains[0] * gains[1])
        return int(np.argmax(scores)) if scores else 0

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


def _child(box: Box, split: Split, orbit: Indices, way: int) -> Box:
    """Orbital branching: if any of the identical blocks goes up, it may as well be this one."""
    child = box.copy()
    if way == UP:
        child.lower[split.column] = split.value + 1
    else:
        child.upper[orbit] = split.value
    return child
