"""When the primal heuristics get a pass, and for how long."""

import math
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing
from typing import NamedTuple

import numpy as np

from pyomo_telenet.common.arrays import Vector
from pyomo_telenet.common.stopping import Clock, Stop, StopReason
from pyomo_telenet.decomposition.heuristics import passes
from pyomo_telenet.decomposition.heuristics.heuristic import Call, Heuristic, Timing, Workspace
from pyomo_telenet.decomposition.heuristics.repair import Repair
from pyomo_telenet.decomposition.parallel.coordinator import Coordinator
from pyomo_telenet.decomposition.parallel.repairs import RemoteRepairs
from pyomo_telenet.decomposition.relaxation.ascent import Ascent
from pyomo_telenet.decomposition.relaxation.master import MasterSolution
from pyomo_telenet.decomposition.state.context import Context
from pyomo_telenet.decomposition.state.scheduler import Task, take_turns
from pyomo_telenet.decomposition.tree.processing import NodeProcessor
from pyomo_telenet.decomposition.tree.roots import roots_of
from pyomo_telenet.decomposition.tree.subproblem import Subproblem


class PassTuning(NamedTuple):
    first_quick_pass: int = 20  # oracle calls; each later one comes after four times as many
    pause_at: float = 0.5  # at this share of the time limit an unfinished dual pauses,
    pause_for: float = 0.35  # for this share, for a full pass
    last_pass: float = 40.0  # seconds without a limit, or as long as the dual took
    first_turn: float = 1.0  # seconds for a full pass beside the tree
    min_for_trees: int = 60  # integer variables; with fewer, repair does as well as small trees
    tree_share: float = 0.7  # of a full pass, without `branch`


TUNING = PassTuning()


class PrimalSearch:
    """The heuristics of one run, in passes. Each method may raise `Stop`."""

    def __init__(self, workspace: Workspace, own: Sequence[type[Heuristic]]) -> None:
        context = self._context = workspace.context
        self._workspace, self._bounds, self._clock = workspace, context.bounds, context.clock
        self._heuristics = passes.heuristics_of(workspace, ~Timing.TREE, own)
        self._is_wanted, workers = context.settings.heuristics, context.solvers.workers
        repairs = [each for each in self._heuristics if isinstance(each, Repair)]
        self._remote = RemoteRepairs(repairs[0], workers) if workers and repairs else None
        self._next_quick_pass = TUNING.first_quick_pass
        self._pause_at = TUNING.pause_at * self._clock.limit

    def give_up(self) -> None:
        """No heuristic is called again."""
        self._heuristics, self._is_wanted = [], False

    def before_the_dual(self, timing: Timing, point: Vector | None) -> None:
        zeros = np.zeros(self._workspace.function.coupling.column_count)
        estimate = MasterSolution(math.inf, zeros if point is None else point)
        passes.call_each(self._heuristics, Call(timing, self._clock, estimate))

    def beside(self, ascent: Ascent) -> StopReason:
        """A run that does not branch: the dual, with passes that interrupt it, and a last one."""
        clock, dual = self._clock, Task(1.0, ascent.steps)
        interruptions = Task(math.inf, self._interruptions(), self._is_due)
        for _ in take_turns([interruptions, dual], dual, self._context):
            pass
        if self._is_wanted and ascent.ending is not StopReason.unbounded:
            seconds = max(TUNING.last_pass, clock.elapsed) if clock.limit == math.inf else math.inf
            is_dual_solved = ascent.ending is not StopReason.evaluation_limit
            self._full_pass(clock.allowance(seconds), is_dual_solved=is_dual_solved)
            clock.check()
        return ascent.ending

    def full_passes(self) -> Iterator[float]:
        """The steps of a task beside the tree. They grow while there is no incumbent."""
        seconds = TUNING.first_turn
        while True:
            yield seconds
            self._full_pass(self._clock.allowance(seconds))
            usual = max(TUNING.first_turn, 0.1 * self._clock.elapsed)
            seconds = 2 * seconds if self._bounds.incumbent is None else usual

    def _is_due(self) -> bool:
        calls, is_late = self._bounds.evaluations, self._clock.elapsed >= self._pause_at
        is_quick = (
            calls >= self._next_quick_pass and not self._workspace.function.decomposition.is_vast
        )
        return bool(self._is_wanted and calls and (is_late or is_quick))

    def _interruptions(self) -> Iterator[None]:
        """So that a run that is cut short has a point."""
        clock = self._clock
        while True:
            if clock.elapsed >= self._pause_at:
                self._pause_at = math.inf
                self._full_pass(clock.allowance(TUNING.pause_for * clock.limit))
            else:
                self._next_quick_pass = 4 * self._bounds.evaluations
                if call := self._call(clock.allowance(max(2.0, 0.25 * clock.elapsed))):
                    passes.call_each(self._heuristics, call)
            yield

    def _call(self, clock: Clock) -> Call | None:
        """With a fresh primal estimate, which may itself be feasible."""
        recovery = self._workspace.recovery
        if self._bounds.incumbent is not None:  # with its parts in the pool, the master is feasible
            recovery.master.pool.add(self._bounds.incumbent)
        if not clock.remaining:
            return None
        if (estimate := recovery.estimate(clock.remaining / 2)) is None:
            zeros = np.zeros(self._workspace.function.coupling.column_count)
            estimate = MasterSolution(math.inf, zeros, np.zeros(len(recovery.master.pool)))
        if self._context.settings.uses("rounding"):
            self._bounds.offer(estimate.point, "rounding")
        return Call(Timing.QUICK, clock, estimate)

    def _full_pass(self, clock: Clock, *, is_dual_solved: bool = False) -> None:
        if (call := self._call(clock)) is None:
            return
        call = call._replace(is_dual_solved=is_dual_solved)
        passes.call_each(self._heuristics, call._replace(timing=Timing.LEAD))
        if self._suits_small_trees():
            self._use_small_trees(clock.allowance(TUNING.tree_share * clock.remaining))
        passes.call_each(self._heuristics, call._replace(timing=Timing.FULL))
        call = call._replace(timing=Timing.ROUNDS)
        for _ in passes.in_rounds(self._heuristics, call):
            if self._remote is not None:
                self._remote.exchange(call)
        if self._remote is not None:
            self._remote.finish(call)

    def _suits_small_trees(self) -> bool:
        """Kernels must solve every block, so that thousands of oracle calls cost little."""
        decomposition = self._workspace.function.decomposition
        is_large = decomposition.program.movable_integers.sum() >= TUNING.min_for_trees
        is_quick = decomposition.uses_kernels and decomposition.has_only_kernels
        is_quick |= decomposition.has_heavy_kernels and decomposition.has_mostly_kernels
        is_wanted = not self._context.settings.branch and len(decomposition.partition.coupling)
        return bool(is_large and is_quick and is_wanted)

    def _use_small_trees(self, clock: Clock) -> None:
        """On a context of their own, whose clock ends only this search."""
        workspace, solvers = self._workspace, self._context.solvers
        context = Context(solvers, self._bounds, self._context.settings, clock)
        with closing(context), ExitStack() as stack:
            top, remote = Subproblem(context, workspace.function.decomposition), None
            if solvers.workers is not None:
                remote = stack.enter_context(closing(Coordinator(top, solvers.workers)))
            try:
                roots = roots_of(NodeProcessor(top), workspace.recovery.master.pool)
                for _ in passes.in_rounds(*passes.on_roots(workspace, roots, clock)):
                    if remote is not None:
                        remote.exchange()
            except Stop as stop:
                if stop.reason is not StopReason.time_limit:
                    raise
            if remote is not None:
                remote.collect()
