"""A run with `branch`: the proof, the heuristics and HiGHS on the core take turns."""

import math
from collections.abc import Iterator
from contextlib import closing
from functools import partial
from typing import NamedTuple

from pyomo_telenet.blocks.solvers.rays import RayFinder
from pyomo_telenet.common.checkpoint import Checkpoint
from pyomo_telenet.common.stopping import StopReason
from pyomo_telenet.decomposition.driver.core_search import CoreSearch
from pyomo_telenet.decomposition.driver.primal_search import PrimalSearch
from pyomo_telenet.decomposition.driver.whole_search import WholeSearch
from pyomo_telenet.decomposition.heuristics.heuristic import Call, Heuristic, Workspace
from pyomo_telenet.decomposition.heuristics.passes import in_rounds, on_roots
from pyomo_telenet.decomposition.parallel.coordinator import Coordinator
from pyomo_telenet.decomposition.relaxation.ascent import Ascent
from pyomo_telenet.decomposition.state.scheduler import Task, take_turns
from pyomo_telenet.decomposition.tree import resuming
from pyomo_telenet.decomposition.tree.aspiration import AspirationSearch
from pyomo_telenet.decomposition.tree.cutting import cutting_rounds
from pyomo_telenet.decomposition.tree.processing import NodeProcessor
from pyomo_telenet.decomposition.tree.roots import Root, roots_of
from pyomo_telenet.decomposition.tree.subproblem import Subproblem


class BranchingTuning(NamedTuple):
    """How the run's time is shared. The proof has the weight 1."""

    root_share: float = 0.15  # of the time limit for the root's method, or else
    root_seconds: float = 30.0
    # Where nodes are cheap it also ends after some calls: fewer for more multipliers.
    min_root_calls: int = 150
    root_work: int = 100_000  # calls times multipliers
    # With heavy kernels, column generation takes over: later if its LP has many blocks.
    calls_before_columns: tuple[int, int] = 25, 120
    lp_calls: int = 12  # the same for an LP, which it solves in a few rounds
    head_start: float = 3.0  # seconds at most, for the first dive before the tree begins
    quick_beside_slow: float = 0.2  # the weight of the dives and small trees, beside sub-MIPs
    pass_weight: float = 0.7  # of the heuristics that solve LPs
    pass_weight_beside_trees: float = 0.1  # where small trees do their job far quicker


TUNING = BranchingTuning()


class BranchAndBound:
    """The driver of a run that branches."""

    def __init__(
        self, workspace: Workspace, ascent: Ascent, search: PrimalSearch, checkpoint: Checkpoint
    ) -> None:
        context = self._context = workspace.context
        self._workspace, self._ascent, self._checkpoint = workspace, ascent, checkpoint
        self._top = NodeProcessor(Subproblem(context, workspace.function.decomposition))
        self._bounds, self._program = context.bounds, self._top.subproblem.program
        self._roots: list[Root] = []
        self._search: AspirationSearch | None = None
        self._reason = StopReason.stalled
        self._proof = Task(1.0, self._prove())
        self._tasks = [self._proof]
        self._whole = WholeSearch(
            context, self._top.subproblem.decomposition, self._roots, self._tasks
        )
        core = CoreSearch(self._top, self._roots, self._proof, self._whole)
        self._tasks += [core.task, self._whole.task]
        if context.settings.heuristics and not core.is_one_block:
            decomposition = self._top.subproblem.decomposition
            suits_trees = (
                self._top.is_cheap or decomposition.has_heavy_kernels or decomposition.has_patterns
            )
            weight = TUNING.pass_weight_beside_trees if suits_trees else TUNING.pass_weight
            self._tasks.append(Task(weight, search.full_passes(), self._needs_passes, fades=True))

    def run(self) -> StopReason:
        """Return why the proof has ended with the gap open. All other endings raise `Stop`."""
        context, workers = self._context, self._context.solvers.workers
        remote = workers and Coordinator(self._top.subproblem, workers)
        with closing(self._whole):
            for task in take_turns(self._tasks, self._proof, context):
                if remote and self._search is not None:
                    remote.exchange(self._search.tree, task.next_cost)
                if self._bounds.evaluations:
                    context.check_limits()
        context.check_limits()
        return self._reason

    def _needs_passes(self) -> bool:
        """In a vast program they are a last resort."""
        is_desperate = bool(self._bounds.nodes) and self._bounds.incumbent is None
        return is_desperate or not self._top.subproblem.decomposition.is_vast

    def _prove(self) -> Iterator[None]:
        if (search := self._resumed()) is None:
            yield from self._climb_at_the_root()
            if self._reason is not StopReason.stalled:
                return
            roots = roots_of(self._top, self._workspace.recovery.master.pool)
            self._begin_with(roots)
            if len(roots) == 1:
                yield from cutting_rounds(roots[0], self._workspace.random)
            search = AspirationSearch(roots, self._bounds)
        else:
            self._begin_with(search.roots)
        self._search = search
        self._checkpoint.follow("proof", partial(resuming.proof_state, search, self._top))
        yield
        yield from search.steps()

    def _resumed(self) -> AspirationSearch | None:
        if (saved := self._checkpoint.parts.get("proof")) is None:
            return None
        if cause := resuming.obstacle(saved, self._top):
            self._bounds.say(f"The checkpoint's tree is begun again, as {cause}.")
            return None
        next(self._ascent.steps, None)  # the heuristics need the blocks' solution at the root
        return resuming.proof_from(saved, self._top)

    def _climb_at_the_root(self) -> Iterator[None]:
        """It sets a reason other than `stalled` if there is no tree to search."""
        context, calls = self._context, self._root_calls()
        seconds = min(TUNING.root_seconds, TUNING.root_share * context.clock.limit)
        is_lp = not self._program.movable_integers.any() and context.settings.polish
        for _ in self._ascent.steps:
            yield
            if self._bounds.evaluations >= calls or self._proof.spent > seconds:
                if not is_lp:
                    break
                self._ascent.hand_over()
        if self._ascent.ending in (StopReason.unbounded, StopReason.evaluation_limit):
            self._reason = self._ascent.ending
        elif self._bounds.dual_value == -math.inf:
            ray = RayFinder(self._program, context.clock).descent(self._program.cost)
            self._reason = StopReason.stalled if ray is None else StopReason.unbounded

    def _root_calls(self) -> float:
        """For the user's method, before the node solver or column generation takes over."""
        decomposition = self._top.subproblem.decomposition
        partition, (least, most) = decomposition.partition, TUNING.calls_before_columns
        if decomposition.has_mostly_kernels and not self._program.movable_integers.any():
            return TUNING.lp_calls
        if decomposition.has_patterns:
            return least
        if self._top.is_cheap:
            return max(TUNING.min_root_calls, TUNING.root_work / (len(partition.coupling) + 100))
        if decomposition.has_heavy_kernels:
            return min(max(least, len(partition.blocks) / 6), most)
        return math.inf

    def _begin_with(self, roots: list[Root]) -> None:
        """From now on the tree heuristics and the core have turns."""
        self._roots += roots
        heuristics, call = on_roots(self._workspace, self._roots, self._context.clock)
        head_start = min(self._proof.spent, TUNING.head_start)
        groups = [[each] for each in heuristics if each.is_slow]
        has_slow = any(each.applies(call) for each, *_ in groups)
        weights = [
            *(each.weight for each, *_ in groups),
            TUNING.quick_beside_slow if has_slow else 1.0,
        ]
        groups.append([each for each in heuristics if not each.is_slow])
        for group, weight in zip(groups, weights, strict=True):
            self._tasks.append(task := _rounds_of(group, call, weight))
            task.progress = self._proof.progress - head_start


def _rounds_of(heuristics: list[Heuristic], call: Call, weight: float) -> Task:
    def is_ready() -> bool:
        return any(each.applies(call) for each in heuristics)

    def steps() -> Iterator[None]:
        for has_ended_turn in in_rounds(heuristics, call, is_endless=True):
            task.fades |= has_ended_turn  # the first dive may be long, but it pays
            yield

    task = Task(weight, steps(), is_ready)
    return task
