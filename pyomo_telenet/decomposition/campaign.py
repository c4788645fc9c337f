"""A run with `branch`: the proof, the heuristics and HiGHS on the core take turns."""

import math
import time
from collections.abc import Generator, Iterator
from dataclasses import dataclass

import numpy as np

from pyomo_telenet.common.stopping import StopReason
from pyomo_telenet.decomposition.heuristics.search import PointSearch
from pyomo_telenet.decomposition.heuristics.subtrees import Subtrees
from pyomo_telenet.decomposition.settings import Settings
from pyomo_telenet.decomposition.tree.bench import Bench
from pyomo_telenet.decomposition.tree.box import Box
from pyomo_telenet.decomposition.tree.branching import PseudoCosts
from pyomo_telenet.decomposition.tree.cases import Case, root_case, split_on_count
from pyomo_telenet.decomposition.tree.climbing import T
from pyomo_telenet.decomposition.tree.core import solve_core
from pyomo_telenet.decomposition.tree.deepening import deepen
from pyomo_telenet.decomposition.tree.region import Region

# The root's method gets this share of the time limit, or these seconds. Where the tree can climb
# on from it, it also ends after so many calls, and so many more for each multiplier.
ROOT_SHARE, ROOT_SECONDS = 0.15, 30.0
ROOT_WORK = 100_000
# A core is small if it has this share of the model's integer variables, or this few of them.
CORE_SHARE, FEW_INTEGERS = 0.5, 150
PATIENT_SECONDS = 15.0
MOST_CORE_ENTRIES = T("ENTRIES", 100_000)
FIRST_TURN = 1.0  # seconds
LONGEST_OVERRUN = 8.0  # turns, for a core solve whose bound is the better one
LEAST_FAVOUR = T("FAVOUR", 0.3)


@dataclass(eq=False)
class Activity:
    """`steps` yields the seconds that its next step is expected to take, if they are many."""

    steps: Iterator[float | None]
    weight: float  # its share of the time, against the others'
    fades: bool = False  # the share shrinks while it finds no better point
    spent: float = 0.0
    spent_at_gain: float = 0.0
    charged: float = 0.0  # the seconds of each step, divided by the weight then
    next_seconds: float = 0.0

    @property
    def share(self) -> float:
        favour = ((self.spent_at_gain + FIRST_TURN) / (self.spent + FIRST_TURN)) ** 2
        return self.weight * (max(LEAST_FAVOUR, favour) if self.fades else 1.0)

    @property
    def due(self) -> float:
        return self.charged + self.next_seconds / self.share / 2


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
        self._settings = settings
        self._bench = Bench(region)
        self._cases: list[Case] = []
        self._reason = StopReason.stalled
        self._is_whole = not len(region.partition.coupling) and region.partition.block_count == 1
        is_quick = self._bench.climbs and bool(region.program.integer.all())
        self._proof = Activity(self._prove(), 1.0)
        self._core = Activity(self._solve_cores(), 1e3 if self._is_whole else 0.5 if self._bench.climbs else 2.0)
        self._activities = [self._proof, self._core]
        if settings.heuristics and not self._is_whole:
            self._activities.append(Activity(self._use_lps(), 0.1 if is_quick else 0.5, fades=True))

    def run(self) -> StopReason:
        """Return why the proof has ended with the gap open. All other endings raise `Stop`."""
        record = self._record
        while self._proof in self._activities:
            activity = min(self._activities, key=lambda each: each.due)
            began, before = self._clock.elapsed, record.objective
            try:
                activity.next_seconds = next(activity.steps) or 0.0
            except StopIteration:
                self._activities.remove(activity)
            seconds = self._clock.elapsed - began
            activity.charged += seconds / activity.share
            activity.spent += seconds
            if record.objective != before:
                activity.spent_at_gain = activity.spent
            if record.evaluations:
                self._region.context.check_limits()
        return self._reason

    def _prove(self) -> Iterator[None]:
        record, clock, coupling = self._record, self._clock, self._region.partition.coupling
        seconds = min(ROOT_SECONDS, ROOT_SHARE * clock.limit)
        calls = ROOT_WORK / (len(coupling) + 100) if self._bench.climbs else math.inf
        try:
            while self._proof.spent <= seconds and record.evaluations < calls:
                next(self._ascent)
                yield
        except StopIteration as end:
            if end.value in (StopReason.unbounded, StopReason.evaluation_limit):
                self._reason = end.value
                return
        self._cases = split_on_count(root_case(self._bench))
        costs = PseudoCosts(self._region.program.column_count)
        if self._settings.heuristics:
            subtrees = Subtrees(self._cases, costs, np.random.default_rng(self._settings.seed))
            head_start = self._proof.charged - min(self._proof.spent, 3.0)
            self._activities.append(Activity(subtrees.steps(), T("HW", 1.0), fades=True, charged=head_start))
        yield
        yield from deepen(self._cases, costs, record)

    def _use_lps(self) -> Iterator[float]:
        while True:
            yield (seconds := max(FIRST_TURN, 0.05 * self._clock.elapsed))
            self._search.for_a_while(self._clock.allowance(seconds))

    def _solve_cores(self) -> Iterator[float]:
        """Each turn is twice as long as the last, and has the best point's cutoff."""
        record, seconds = self._record, FIRST_TURN
        has_integers = self._region.program.movable_integers.any()
        while True:
            yield seconds if has_integers else 0.1
            if not record.evaluations or (core := self._small_core()) is None:
                self._core.charged = self._proof.charged
                continue
            region, box, case = core
            free, total = len(region.free_integers(box)), self._region.program.movable_integers.sum()
            record.say(f"HiGHS gets a core with {free} of the {total} integer variables.")
            known, deadline = record.bound, time.perf_counter() + seconds
            allowance = math.inf if self._is_whole else LONGEST_OVERRUN * seconds

            def is_behind(bound: float, known: float = known, deadline: float = deadline) -> bool:
                return time.perf_counter() > deadline and record.rounded(bound) <= known

            watch = None if self._is_whole else is_behind
            clock = self._clock.allowance(allowance)
            bound = solve_core(region, box, record.cutoff, clock, "core", watch)
            self._core.weight = 3.0 if record.rounded(bound) > known else max(0.15, self._core.weight / 2)
            if case is not None:
                case.bound = max(case.bound, bound)
                bound = min(each.bound for each in self._cases)
            record.note_bound(bound)
            seconds *= 2

    def _small_core(self) -> tuple[Region, Box, Case | None] | None:
        region, box, case = self._region, self._region.box(), None
        if self._cases:
            case = min(self._cases, key=lambda each: each.bound)
            case.narrow()
            if (fixed := case.box(self._record.cutoff)) is None:
                return None
            region, box = case.bench.region, fixed
        elif not region.propagate(box):
            self._record.note_bound(math.inf)
        total = self._region.program.movable_integers.sum()
        few = FEW_INTEGERS * max(1.0, self._clock.elapsed / PATIENT_SECONDS)
        entries = np.diff(region.program.transposed.indptr) @ (box.lower < box.upper)
        is_small = len(region.free_integers(box)) <= max(few, CORE_SHARE * total)
        return (region, box, case) if self._is_whole or (is_small and entries <= MOST_CORE_ENTRIES) else None
