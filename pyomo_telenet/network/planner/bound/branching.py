"""Branch on ELOs and cables, always at the node of least bound."""

import heapq
import threading
from collections.abc import Callable
from itertools import count
from typing import NamedTuple

import numpy as np

from pyomo_telenet.common.arrays import Indices, State, Vector
from pyomo_telenet.network.planner.bound.levels_loop import CLASSES
from pyomo_telenet.network.planner.bound.relaxation import FlowRelaxation, WarmStart
from pyomo_telenet.network.planner.bound.relaxed import BorderCut
from pyomo_telenet.network.planner.bound.smooth import StepParams
from pyomo_telenet.network.planner.city.arrays import item_costs
from pyomo_telenet.network.planner.state.bounds import PLANNER, WITH_HIGHS, PlannerBounds
from pyomo_telenet.network.planner.state.budget import Budget


class PlannerTreeTuning(NamedTuple):
    """How a node is bounded, and how an item is chosen to branch on."""

    # A node climbs from its parent's multipliers, on a schedule from `first` to `last`.
    first: StepParams = StepParams(0.04, 0.02, step=0.04, price_step=0.01, averaging=0.05)
    last: StepParams = StepParams(0.0015, 0.0015, step=0.004, price_step=0.0004, averaging=0.02)
    node_steps: int = 90
    charge: float = 100.0  # on a class that a node excludes
    decided: float = 0.03  # a share this near to 0 or 1 is not branched on
    first_guess: tuple[float, float] = 0.15, 0.3  # pseudo-costs of ELOs and cables, in their costs
    balance: float = 2.0  # the power of its lesser share in an item's score: the lower child counts
    leaf_gain: float = 0.4  # of its gap, that is asked of a leaf at a time


TUNING = PlannerTreeTuning()
MAX_BYTES = 4e8  # of the open nodes' multipliers
GLANCE_SECONDS = 0.05

# Each is an item, and the classes that it may not be in.
Exclusions = tuple[tuple[int, slice], ...]
# Bounds the plans with these classes of the fronts. It may stop once it has passed the number.
LeafSolver = Callable[[Indices, float, Budget], float]


class PlannerNode(NamedTuple):
    """The plans that keep out of some classes, with a bound on them and a warm start."""

    bound: float
    number: int  # breaks ties
    rules: Exclusions
    saved: WarmStart
    at_least: Vector
    cuts: tuple[BorderCut, ...] = ()  # each keeps out the design of a leaf
    design: Indices | None = None  # of a leaf: the class of every front


def branch(relaxation: FlowRelaxation, bound: float, bounds: PlannerBounds, budget: Budget) -> None:
    PlannerTree(relaxation, bound, bounds).grow(budget)


class PlannerTree:
    """Every plan lies in some open node, so the least of their bounds is global.

    Where the relaxation has decided every front, it still underrates the small multiplexers. That
    design becomes a leaf, for the leaf solver, and a cut keeps it out of the rest of its node.
    """

    def __init__(
        self,
        relaxation: FlowRelaxation,
        bound: float,
        bounds: PlannerBounds,
        solve_leaf: LeafSolver | None = None,
    ) -> None:
        self._relaxation, self._cuts = relaxation, relaxation.cuts
        self._bounds, self._solve_leaf, self._by = bounds, solve_leaf, PLANNER
        self._numbers, costs = count(), item_costs(relaxation.city)
        # A pseudo-cost is the gain so far over the distance moved, by direction and item.
        guess = np.where(np.arange(len(costs)) < len(relaxation.city.stages), *TUNING.first_guess)
        self._gains = 0.3 * np.tile(guess * (costs + 0.1), (2, 1))
        self._moves = np.full((2, len(costs)), 0.3)
        root = PlannerNode(bound, next(self._numbers), (), relaxation.saved(), relaxation.at_least)
        self._open, self._max_nodes = [root], MAX_BYTES / root.saved.size
        self._busy: dict[int, PlannerNode] = {}
        self._changed, self._rough = threading.Condition(), None
        self.has_ended = False
        if (saved := bounds.saved("tree")) is not None:
            self._open, self._rough = _nodes_from(saved, root), root.saved
            self._gains[:], self._moves[:] = saved["gains"], saved["moves"]
            self._numbers = count(len(self._open))
            self._max_nodes += len(self._open)

    def grow(self, budget: Budget) -> None:
        """Raise the global bound until time is up, or the least node has nothing to branch on.

        It may end the run.
        """
        checkpoint = self._bounds.checkpoint
        checkpoint.follow("tree", self._state)
        while self._take_turn(self._relaxation, budget):
            checkpoint.pause()
        checkpoint.put("tree", self._state)

    def help(self, budget: Budget) -> None:
        """As `grow`, for any further thread. Each node sets all in the copy that matters."""
        relaxation = self._relaxation.copy()
        relaxation.use_cuts(self._cuts)  # the original may have been between two sets of cuts
        while self._take_turn(relaxation, budget):
            pass

    def _take_turn(self, relaxation: FlowRelaxation, budget: Budget) -> bool:
        with self._changed:
            while not (self._open or budget.is_over or self.has_ended):
                self._changed.wait(GLANCE_SECONDS)
            self.has_ended |= len(self._open) >= self._max_nodes
            if budget.is_over or self.has_ended:
                return False
            node = heapq.heappop(self._open)
            self._busy[node.number] = node
        children = self._children(node, relaxation, budget)
        with self._changed:
            self.has_ended |= not children
            if budget.is_over or not children:  # their shares would mislead a later run
                children = [node._replace(bound=min(each.bound for each in children or [node]))]
            del self._busy[node.number]
            for child in children:
                heapq.heappush(self._open, child)
            least = min(each.bound for each in [self._open[0], *self._busy.values()])
            self._changed.notify_all()
        self._bounds.raise_bound(least, self._by)
        return True

    def _children(
        self, node: PlannerNode, relaxation: FlowRelaxation, budget: Budget
    ) -> list[PlannerNode]:
        if node.design is not None:
            return self._raised(node, budget)
        distance = np.stack([node.at_least, 1 - node.at_least])
        score = (distance * (self._gains / self._moves)[:, :, None] + 1e-3).prod(axis=0)
        lesser = distance.min(axis=0)
        score *= np.where(lesser < TUNING.decided, 0.0, lesser) ** TUNING.balance
        if not score.any():
            if node.saved is self._rough:  # an earlier run's shares may have been
                return [self._solved(node, relaxation, budget)]
            has_leaves = self._solve_leaf is not None and self._bounds.incumbent is not None
            return self._parted(node, relaxation, budget) if has_leaves else []
        item, place = (int(index) for index in np.unravel_index(score.argmax(), score.shape))
        ways = slice(place + 1, None), slice(place + 1)
        children = [node._replace(rules=(*node.rules, (item, excluded))) for excluded in ways]
        children = [self._solved(child, relaxation, budget) for child in children]
        cost = self._bounds.cost
        for way, child in enumerate([] if budget.is_over else children):
            self._gains[way, item] += min(child.bound, cost) - min(node.bound, cost)
            self._moves[way, item] += distance[way, item, place]
        return children

    def _parted(
        self, node: PlannerNode, relaxation: FlowRelaxation, budget: Budget
    ) -> list[PlannerNode]:
        """The leaf of its design, and the plans in which some front has another class."""
        is_at_least = node.at_least[: len(relaxation.city.stages)] > 0.5
        design = (is_at_least * np.arange(1, CLASSES)).max(axis=1)
        for item, excluded in node.rules:  # `at_least` is 0 where a rule has decided
            if item < len(design) and excluded.start is None:
                design[item] = max(design[item], excluded.stop)
        differs = (np.arange(CLASSES) != design[:, None]).astype(float)
        if any(np.array_equal(cut.weight, differs) for cut in node.cuts):
            again = self._solved(node, relaxation, budget)  # its cut's multiplier is still too low
            own = slice(len(self._cuts), None)
            has_risen = again.saved.cut[own].sum() > node.saved.cut[own].sum()
            return [again] if has_risen or again.bound > node.bound else []
        cuts = *node.cuts, BorderCut(np.arange(len(design)), differs, 1.0, 0.0 * design)
        rest = self._solved(node._replace(cuts=cuts), relaxation, budget)
        return [node._replace(number=next(self._numbers), design=design), rest]

    def _raised(self, leaf: PlannerNode, budget: Budget) -> list[PlannerNode]:
        assert self._solve_leaf is not None
        assert leaf.design is not None
        if (cost := self._bounds.cost) <= leaf.bound:
            return [leaf]
        if self._by == PLANNER:
            self._by = WITH_HIGHS
            self._bounds.notes.put("HiGHS now bounds the tree's leaves, on a compact model.")
        wanted = leaf.bound + TUNING.leaf_gain * (cost - leaf.bound)
        wanted = cost if cost - wanted < 0.005 * cost else wanted
        bound = self._solve_leaf(leaf.design, wanted, budget)
        return [leaf._replace(bound=bound)] if bound > leaf.bound else []

    def _solved(self, node: PlannerNode, relaxation: FlowRelaxation, budget: Budget) -> PlannerNode:
        """A node's exclusions are charged for, not enforced.

        Its plans pay no charge, so the bound on charged costs holds for them, at any charge.
        """
        if budget.is_over:
            return node
        relaxation.restore(node.saved, [*self._cuts, *node.cuts])
        relaxation.bias[:] = 0
        for item, excluded in node.rules:
            relaxation.bias[item, excluded] = TUNING.charge
        relaxation.climb(TUNING.first, TUNING.last, TUNING.node_steps, budget)
        return node._replace(
            bound=max(node.bound, relaxation.prove(relaxation.bias).bound),
            number=next(self._numbers),
            saved=relaxation.saved(),
            at_least=relaxation.at_least * _is_open(relaxation.bias),
        )

    def _state(self) -> State:
        """Without the nodes' multipliers, which can be hundreds of megabytes.

        Nor has it their cuts and designs. A node then covers more plans than its bound was shown
        for, but each of those still lies in a node whose bound holds for it.
        """
        with self._changed:
            nodes = [*self._open, *self._busy.values()]
        return {
            "bounds": [node.bound for node in nodes],
            "rules": [[(item, out.start, out.stop) for item, out in node.rules] for node in nodes],
            "at_least": np.array([node.at_least for node in nodes]),
            "gains": self._gains.copy(),
            "moves": self._moves.copy(),
        }


def _nodes_from(state: State, root: PlannerNode) -> list[PlannerNode]:
    """Each starts from the root's multipliers."""
    nodes = []
    for number, (bound, rules) in enumerate(zip(state["bounds"], state["rules"], strict=True)):
        exclusions = tuple((item, slice(*ends)) for item, *ends in rules)
        known, at_least = max(bound, root.bound), state["at_least"][number]
        nodes.append(PlannerNode(known, number, exclusions, root.saved, at_least))
    heapq.heapify(nodes)
    return nodes


def _is_open(charges: Vector) -> Vector:
    """By item and class from 1: whether classes are allowed both below it and from it up."""
    allowed = (charges == 0).cumsum(axis=1)
    return (allowed[:, :-1] > 0) & (allowed[:, :-1] < allowed[:, -1:])
