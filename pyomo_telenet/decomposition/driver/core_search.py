"""When HiGHS gets the core of the root, and for how long."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pyomo_telenet.decomposition.driver.whole_search import WholeSearch
from pyomo_telenet.decomposition.state.progress import HIGHS
from pyomo_telenet.decomposition.state.scheduler import Task
from pyomo_telenet.decomposition.tree.core import solve_core
from pyomo_telenet.decomposition.tree.domain import Domain
from pyomo_telenet.decomposition.tree.processing import NodeProcessor
from pyomo_telenet.decomposition.tree.roots import Root
from pyomo_telenet.decomposition.tree.subproblem import Subproblem


class CoreTuning(NamedTuple):
    """When a core is small enough for HiGHS, and its share beside the proof's weight of 1."""

    first_weight: float
    weight_ahead: float  # once the core's bound has been ahead of the tree's
    overrun: float  # the turns for which one solve may go on while it is ahead
    few: float  # integer variables that are few enough once the tree has had `tree_seconds`
    few_a_second: float = 10  # and so many more for each second so far
    tree_seconds: float = 2.0
    max_share: float = 0.5  # of the model's integer variables, which is always few enough
    max_entries: int = 100_000
    min_weight: float = 0.15
    first_turn: float = 1.0  # seconds


# By whether nodes are cheap.
TUNING = {True: CoreTuning(0.4, 0.7, 2.0, 0), False: CoreTuning(2.0, 3.0, 8.0, 300)}
SOLE_WEIGHT = 1e3


class CoreSearch:
    """The task that gives HiGHS what reduced-cost fixing leaves of a root. It may raise `Stop`.

    Fixing loses no point below the cutoff, so HiGHS's bound on the core holds for the root.
    `roots` is empty until the proof has solved the dual.
    """

    def __init__(
        self, top: NodeProcessor, roots: list[Root], proof: Task, whole: WholeSearch
    ) -> None:
        self._top, self._roots, self._proof = top.subproblem, roots, proof
        self._whole = whole
        self._bounds, self._clock = top.context.bounds, top.context.clock
        self._integers = int(self._top.program.movable_integers.sum())
        self._tuning, partition = TUNING[top.is_cheap], self._top.partition
        self.is_one_block = not len(partition.coupling) and partition.block_count == 1
        weight = SOLE_WEIGHT if self.is_one_block else self._tuning.first_weight
        self.task = Task(
            weight, self._steps(), lambda: not (self.is_one_block and whole.is_running)
        )

    def _steps(self) -> Iterator[float]:
        """Each turn is twice as long as the last, and has the incumbent's cutoff."""
        seconds = self._tuning.first_turn * (1.0 if self._integers else 0.1)
        while True:
            yield seconds
            root = min(self._roots, key=lambda each: each.bound, default=None)
            subproblem, domain = self._core_of(root)
            if not (domain and self._bounds.evaluations and self._is_small(subproblem, domain)):
                self.task.progress = self._proof.progress
                continue
            bound = self._solve(subproblem, domain, seconds)
            if root is not None:
                root.bound = max(root.bound, bound)
            self._bounds.note_bound(min((each.bound for each in self._roots), default=bound), HIGHS)
            seconds *= 2

    def _core_of(self, root: Root | None) -> tuple[Subproblem, Domain | None]:
        if root is not None:
            root.narrow()
            return root.subproblem, root.domain(self._bounds.cutoff)
        if not self._top.propagate(domain := self._top.domain()):
            self._bounds.note_bound(math.inf)
        return self._top, domain

    def _is_small(self, subproblem: Subproblem, domain: Domain) -> bool:
        tuning, elapsed = self._tuning, self._clock.elapsed
        few = tuning.few + tuning.few_a_second * elapsed if elapsed >= tuning.tree_seconds else 0
        entries = np.diff(subproblem.program.transposed.indptr) @ (domain.lower < domain.upper)
        free = len(subproblem.free_integers(domain))
        is_alone = not self._whole.is_running  # or it would only repeat that work
        has_few = free <= max(few * is_alone, tuning.max_share * self._integers)
        return is_alone if self.is_one_block else has_few and entries <= tuning.max_entries

    def _solve(self, subproblem: Subproblem, domain: Domain, seconds: float) -> float:
        bounds, tuning, free = self._bounds, self._tuning, len(subproblem.free_integers(domain))
        if self.is_one_block:
            bounds.say("The model is one block, which HiGHS gets.")
            return solve_core(subproblem, domain, bounds.cutoff, self._clock, "core")
        why = "" if free <= tuning.max_share * self._integers else "Little could be fixed. "
        bounds.say(f"{why}HiGHS gets a core with {free} of the {self._integers} integer variables.")
        known, clock = bounds.bound, self._clock.allowance(tuning.overrun * seconds)

        def is_behind(bound: float, spent: float) -> bool:
            return spent >= seconds and bounds.rounded(bound) <= known

        bound = solve_core(subproblem, domain, bounds.cutoff, clock, "core", is_behind)
        halved = max(tuning.min_weight, self.task.weight / 2)
        self.task.weight = tuning.weight_ahead if bounds.rounded(bound) > known else halved
        return bound
