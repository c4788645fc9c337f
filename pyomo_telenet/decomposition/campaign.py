"""A run with `branch`: the proof, the heuristics and HiGHS on the core take turns."""

import math
from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from pyomo_telenet.blocks.rays import RayFinder
from pyomo_telenet.common.stopping import StopReason
from pyomo_telenet.decomposition.heuristics.search import PointSearch
from pyomo_telenet.decomposition.heuristics.subtrees import Subtrees
from pyomo_telenet.decomposition.settings import Settings
from pyomo_telenet.decomposition.tree.bench import Bench
from pyomo_telenet.decomposition.tree.box import Box
from pyomo_telenet.decomposition.tree.branching import PseudoCosts
from pyomo_telenet.decomposition.tree.cases import Case, root_case, split_on_count
from pyomo_telenet.decomposition.tree.core import solve_core
from pyomo_telenet.decomposition.tree.deepening import deepen
from pyomo_telenet.decomposition.tree.region import Region
from pyomo_telenet.decomposition.turns import Activity

# The root's method gets this share of the time limit, or these seconds. Where the tree can climb
# on from it, it also ends after some calls: fewer for more multipliers, which make them dearer.
ROOT_SHARE, ROOT_SECONDS = 0.15, 30.0
LEAST_ROOT_CALLS, ROOT_WORK = 150, 100_000
HEAD_START = 3.0  # seconds at most, for the first dive before the tree begins
FIRST_TURN = 1.0  # seconds, of HiGHS and of the heuristics that use it

# A core is small if fixing has left this share of the model's integer variables. Once the tree has
# had these seconds, a core with few of them is small too, and what counts as few grows with time.
CORE_SHARE, PATIENT_SECONDS, FEW_A_SECOND = 0.5, 2.0, 10
MOST_CORE_ENTRIES = 100_000


class CoreTerms(NamedTuple):
    """The core's share of the time, beside the proof's 1, and what it takes to have one."""

    first: float
    ahead: float  # once its bound has been ahead of the tree's
    overrun: float  # the turns for which one solve may go on while it is ahead
    few: float  # integer variables


WITH_QUICK_NODES, WITH_SLOW_NODES = CoreTerms(0.4, 0.7, 2.0, 0), CoreTerms(2.0, 3.0, 8.0, 300)
LEAST_WEIGHT = 0.15


class Campaign:
    def __init__(
        self,
        region: Region,
        ascent: Generator[None, None, StopReason],
        search: PointSearch,
        settings: Settings,
    ) -> None:
        self._region, self._ascent, self._search = region, ascent, search
        self._record, self._clock = region.context.record, region.context.clock
        self._settings, self._bench = settings, Bench(region)
        self._integers = int(region.program.movable_integers.sum())
        self._cases: list[Case] = []
        self._reason = StopReason.stalled

        climbs, partition = self._bench.climbs, region.partition
        self._is_one_block = not len(partition.coupling) and partition.block_count == 1
        self._proof = Activity(self._prove(), 1.0)
        self._terms = WITH_QUICK_NODES if climbs else WITH_SLOW_NODES
        self._core = Activity(self._solve_cores(), 1e3 if self._is_one_block else self._terms.first)
        self._activities = [self._proof, self._core]
        if settings.heuristics and not self._is_one_block:
            weight = 0.1 if climbs and region.program.integer.all() else 0.7
            self._activities.append(Activity(self._use_lps(), weight, fades=True))

    def run(self) -> StopReason:
        """Return why the proof has ended with the gap open. All other endings raise `Stop`."""
        while self._proof in self._activities:
            if self._record.evaluations:
                self._region.context.check_limits()
            activity = min(self._activities, key=lambda each: each.due)
            if not activity.take_turn(self._record, self._clock):
                self._activities.remove(activity)
        self._region.context.check_limits()
        return self._reason

    def _prove(self) -> Iterator[None]:
        record, rows = self._record, len(self._region.partition.coupling)
        seconds = min(ROOT_SECONDS, ROOT_SHARE * self._clock.limit)
        calls = max(LEAST_ROOT_CALLS, ROOT_WORK / (rows + 100)) if self._bench.climbs else math.inf
        try:
            while self._proof.spent <= seconds and record.evaluations < calls:
                next(self._ascent)
                yield
        except StopIteration as end:
            if end.value in (StopReason.unbounded, StopReason.evaluation_limit):
                self._reason = end.value
                return
        program = self._region.program
        if (
            record.dual_value == -math.inf
            and RayFinder(program, self._clock).descent(program.cost) is not None
        ):
            self._reason = StopReason.unbounded
            return
        self._cases = split_on_count(root_case(self._bench))
        costs = PseudoCosts(program.column_count)
        if self._settings.heuristics:
            random = np.random.default_rng(self._settings.seed)
            steps = Subtrees(self._cases, costs, random).steps()
            charged = self._proof.charged - min(self._proof.spent, HEAD_START)
            self._activities.append(Activity(steps, 1.0, fades=True, charged=charged))
        yield
        yield from deepen(self._cases, costs, record)

    def _use_lps(self) -> Iterator[float]:
        seconds = FIRST_TURN
        while True:
            yield seconds
            self._search.for_a_while(self._clock.allowance(seconds))
            usual = max(FIRST_TURN, 0.1 * self._clock.elapsed)
            seconds = 2 * seconds if self._record.point is None else usual

    def _solve_cores(self) -> Iterator[float]:
        """Each turn is twice as long as the last, and has the best point's cutoff."""
        seconds = FIRST_TURN if self._integers else FIRST_TURN / 10
        while True:
            yield seconds
            case = min(self._cases, key=lambda each: each.bound, default=None)
            if self._record.evaluations and (core := self._small_core(case)) is not None:
                bound = self._solve_core(*core, seconds)
                if case is not None:
                    case.bound = max(case.bound, bound)
                self._record.note_bound(min((each.bound for each in self._cases), default=bound))
                seconds *= 2
            else:
                self._core.charged = self._proof.charged

    def _small_core(self, case: Case | None) -> tuple[Region, Box] | None:
        box: Box | None
        if case is None:
            region, box = self._region, self._region.box()
            if not region.propagate(box):
                self._record.note_bound(math.inf)
        else:
            case.narrow()
            region, box = case.bench.region, case.box(self._record.cutoff)
        if box is None:
            return None
        elapsed = self._clock.elapsed
        few = self._terms.few + FEW_A_SECOND * elapsed if elapsed >= PATIENT_SECONDS else 0
        entries = np.diff(region.program.transposed.indptr) @ (box.lower < box.upper)
        is_small = len(region.free_integers(box)) <= max(few, CORE_SHARE * self._integers)
        return (
            (region, box)
            if self._is_one_block or (is_small and entries <= MOST_CORE_ENTRIES)
            else None
        )

    def _solve_core(self, region: Region, box: Box, seconds: float) -> float:
        record, free = self._record, len(region.free_integers(box))
        if self._is_one_block:
            record.say("The model is one block, which HiGHS gets.")
            return solve_core(region, box, record.cutoff, self._clock, "core")
        why = "" if free <= CORE_SHARE * self._integers else "Little could be fixed. "
        record.say(f"{why}HiGHS gets a core with {free} of the {self._integers} integer variables.")
        known, turn = record.bound, self._clock.allowance(seconds)

        def is_behind(bound: float) -> bool:
            return not turn.remaining and record.rounded(bound) <= known

        clock = self._clock.allowance(self._terms.overrun * seconds)
        bound = solve_core(region, box, record.cutoff, clock, "core", is_behind)
        is_ahead = record.rounded(bound) > known
        self._core.weight = (
            self._terms.ahead if is_ahead else max(LEAST_WEIGHT, self._core.weight / 2)
        )
        return bound
