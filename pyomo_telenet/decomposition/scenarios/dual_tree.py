"""Branch on the first stage, continuous variables too, with the scenarios' dual at each node.

Where the scenarios disagree on a variable, its range is split at their mean. The two parts of a
continuous one share that value, so together they hold every point.
"""

import heapq
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from pyomo_telenet.common.arrays import State, Vector
from pyomo_telenet.decomposition.scenarios.evaluation import Evaluations
from pyomo_telenet.decomposition.scenarios.hedging import Hedging, Round
from pyomo_telenet.decomposition.scenarios.restating import Restatement
from pyomo_telenet.decomposition.scenarios.rounds import Rounds
from pyomo_telenet.decomposition.state.context import Context

NAME = "scenario tree"


class DualTreeTuning(NamedTuple):
    """A node ends after some steps in a row that promise less than a share of its gap."""

    root_steps: int = 300
    root_share: float = 0.01
    early_share: float = 0.15  # for a root with a tree to come: a branch gains more than late steps
    node_steps: int = 10
    node_share: float = 0.6
    quiet_steps: int = 2
    unknown_gap: float = 0.01  # of the value, at most
    integer_weight: float = 3.0  # of an integer variable's spread, in the choice of a branch
    agreement: float = 1e-7  # a smaller spread, beside a variable's scale, is none
    kept_prices: float = 2e7  # in the open nodes; the others start from the root's


TUNING = DualTreeTuning()


class Node(NamedTuple):
    bound: float
    number: int
    lower: Vector
    upper: Vector
    start: Round | None  # its parent's best


class DualTree:
    """Its steps may raise `Stop`. `bound` is its own, for the points below the run's cutoff."""

    def __init__(
        self, restatement: Restatement, rounds: Rounds, evaluations: Evaluations, context: Context
    ) -> None:
        self._restatement, self._stages = restatement, restatement.stages
        self._evaluations, self._bounds = evaluations, context.bounds
        self.hedging = Hedging(rounds, context)
        self.hedging.listener = self._note_round
        self.on_cuts: Callable[[Vector, Vector], None] = lambda *_: None
        self.bound, self.has_left_root = -math.inf, False
        self.root_prices: Vector | None = None
        self._open: list[Node] = []
        self._current: Node | None = None
        self._floor, self._made = math.inf, 0

    def root_steps(self, starts: list[Vector], *, will_branch: bool) -> Iterator[None]:
        first = self._stages.first
        starts = starts if self.root_prices is None else [self.root_prices]
        yield from self.hedging.begin(first.lower, first.upper, starts)
        yield from self._climb(
            TUNING.root_steps, TUNING.early_share if will_branch else TUNING.root_share
        )
        self._note_bound(self.hedging.bound)

    def tree_steps(self) -> Iterator[None]:
        hedging, first = self.hedging, self._stages.first
        if not self.has_left_root:
            if hedging.centre is None:
                return
            self._current = Node(hedging.bound, 0, first.lower, first.upper, None)
            self.has_left_root = True
            yield from self._finish(self._current)
        while self._open:
            node = self._current = heapq.heappop(self._open)
            hedging.bound = -math.inf
            if node.bound < self._bounds.cutoff:
                self._bounds.nodes += 1
                prices = self.root_prices if node.start is None else node.start.prices
                assert prices is not None
                known = None if node.start is None else node.start.minima
                yield from hedging.begin(node.lower, node.upper, [prices], known)
                yield from self._climb(TUNING.node_steps, TUNING.node_share)
            yield from self._finish(node)

    def state(self) -> State:
        nodes = [*self._open, *([self._current] if self._current else [])]
        if self.root_prices is None or not self.hedging.penalty:
            return {}
        return {
            "prices": self.root_prices,
            "solutions": self.hedging.pool.state(),
            "measures": [self.hedging.penalty, self.hedging.scale, self.hedging.seconds],
            "bound": self.bound,
            "floor": self._floor,
            "nodes": [np.array([node[k] for node in nodes]) for k in (0, 2, 3)],
        }

    def restore(self, state: State) -> None:
        """A tree that has discarded what is now worth a look is begun again."""
        if state:
            hedging, self.root_prices, self.bound = self.hedging, state["prices"], state["bound"]
            hedging.pool.restore(state["solutions"])
            hedging.penalty, hedging.scale, hedging.seconds = state["measures"]
            if state["floor"] >= self._bounds.cutoff and len(state["nodes"][0]):
                self._floor, self.has_left_root = state["floor"], True
                for bound, lower, upper in zip(*state["nodes"], strict=True):
                    self._add(float(bound), lower, upper, None)

    def _climb(self, steps: int, share: float) -> Iterator[None]:
        hedging, bounds, quiet = self.hedging, self._bounds, 0
        for _ in range(steps):
            if hedging.centre is None or hedging.bound >= bounds.cutoff:
                return
            yield from hedging.step()
            value = hedging.centre.value
            gap = min(bounds.cutoff - value, TUNING.unknown_gap * abs(value))
            is_quiet = hedging.promise <= max(share * gap, bounds.gap_tolerance / 16)
            quiet = quiet + 1 if is_quiet else 0
            if quiet >= TUNING.quiet_steps:
                return

    def _note_round(self, found: Round) -> None:
        if self.has_left_root:
            self._note_tree()
            return
        if found.bound >= self.hedging.bound:
            self.root_prices = found.prices
            self._evaluations.note_cuts(found.minima, found.prices)
            self.on_cuts(found.minima, found.prices)
        self.bound = max(self.bound, found.bound)
        multipliers = self._restatement.multipliers(found.prices)
        self._bounds.note_evaluation(multipliers, found.bound, calls=0)

    def _note_tree(self) -> None:
        bounds = [self._floor, *(node.bound for node in self._open[:1])]
        if self._current is not None:
            bounds.append(max(self._current.bound, self.hedging.bound))
        self._note_bound(min(bounds))

    def _note_bound(self, bound: float) -> None:
        self.bound = max(self.bound, bound)
        self._bounds.note_bound(self.bound)

    def _finish(self, node: Node) -> Iterator[None]:
        """Discard it, branch, or put it back for the scenarios to have longer."""
        hedging, first = self.hedging, self._stages.first
        bound = max(node.bound, hedging.bound)
        parts = list[tuple[Vector, Vector]]()
        if bound < self._bounds.cutoff and hedging.centre is not None:
            mean = np.clip(hedging.mean, node.lower, node.upper)
            parts = self._parts(node, mean)
            for point in map(first.snap, [mean, *([] if parts else self._extremes(mean))]):
                if first.satisfies_rows(point) and (not parts or self._evaluations.is_new(point)):
                    yield from self._evaluations.evaluate(self._evaluations.trial(point), NAME)
            if not parts and bound < self._bounds.cutoff:
                is_worth_more = bound > node.bound + self._bounds.gap_tolerance / 16
                if hedging.allow_more_time() or is_worth_more:
                    parts = [(node.lower, node.upper)]
        for lower, upper in parts:
            self._add(bound, lower, upper, hedging.centre)
        self._floor, self._current = self._floor if parts else min(self._floor, bound), None
        self._note_tree()
        yield

    def _extremes(self, mean: Vector) -> Iterator[Vector]:
        """Where the scenarios all but agree, a hair may still part one from its recourse."""
        for extreme in np.maximum, np.minimum:
            point = mean.copy()
            extreme.at(point, self._stages.shared, self.hedging.pool.heaviest())
            yield point

    def _parts(self, node: Node, mean: Vector) -> list[tuple[Vector, Vector]]:
        """Integer variables come first, unless the scenarios nearly agree on them."""
        integer = self._stages.first.integer
        spread = np.sqrt(self.hedging.pool.variance(mean)) / self.hedging.scale
        spread[(spread < TUNING.agreement) | (node.lower == node.upper)] = 0.0
        if not spread.any():
            return []
        chosen = int(np.argmax(spread * np.where(integer, TUNING.integer_weight, 1.0)))
        lower, upper = node.lower.copy(), node.upper.copy()
        lower[chosen] = upper[chosen] = mean[chosen]
        if integer[chosen]:
            upper[chosen] = min(math.floor(mean[chosen]), node.upper[chosen] - 1)
            lower[chosen] = upper[chosen] + 1
        return [(node.lower, upper), (lower, node.upper)]

    def _add(self, bound: float, lower: Vector, upper: Vector, start: Round | None) -> None:
        has_room = len(self._open) * len(self._stages.shared) < TUNING.kept_prices
        self._made += 1
        heapq.heappush(
            self._open, Node(bound, -self._made, lower, upper, start if has_room else None)
        )
