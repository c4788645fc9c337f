"""Call heuristics: each once, or in rounds until they stop gaining."""

import math
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from pyomo_telenet.common.stopping import Clock
from pyomo_telenet.decomposition.heuristics.heuristic import Call, Heuristic, Timing, Workspace
from pyomo_telenet.decomposition.heuristics.registry import HEURISTICS
from pyomo_telenet.decomposition.relaxation.master import MasterSolution
from pyomo_telenet.decomposition.state.global_bounds import GlobalBounds
from pyomo_telenet.decomposition.state.scheduler import Task, next_task
from pyomo_telenet.decomposition.tree.roots import Root

NOTABLE_GAIN = 0.002  # of the gap


def heuristics_of(
    workspace: Workspace, timing: Timing, own: Sequence[type[Heuristic]] = ()
) -> list[Heuristic]:
    """New ones, of those that the run uses at any of these times."""
    uses, kinds = workspace.context.settings.uses, [*own, *HEURISTICS]
    return [kind(workspace) for kind in kinds if kind.timing & timing and uses(kind.name)]


def call_each(heuristics: Sequence[Heuristic], call: Call) -> None:
    """May raise `Stop`."""
    for heuristic in heuristics:
        if call.timing in heuristic.timing and heuristic.applies(call):
            heuristic.bounds.note_attempt(heuristic.name)
            clock = call.clock.allowance(heuristic.weight * call.clock.remaining)
            for _ in heuristic.run(call._replace(clock=clock)) or ():
                pass


def in_rounds(
    heuristics: Sequence[Heuristic], call: Call, *, is_endless: bool = False
) -> Iterator[bool]:
    """Pause as they do, and yield True after each turn. May raise `Stop`.

    The turns are counted and not timed, so that a run repeats.
    """
    due = [each for each in heuristics if call.timing in each.timing]
    by_task = {Task(each.weight, is_ready=partial(each.applies, call)): each for each in due}
    idle_turns = 0
    while call.clock.remaining and (task := next_task(list(by_task))):
        bounds, before = by_task[task].bounds, by_task[task].bounds.objective
        bounds.note_attempt(by_task[task].name)
        yield from (False for _ in by_task[task].run(call) or ())
        task.charge(1)
        idle_turns = 0 if _is_notable_gain(bounds, before) else idle_turns + 1
        yield True
        if not is_endless:
            patiences = [each.patience for each in due if each.applies(call)]
            if idle_turns >= min(patiences, default=0) * len(patiences):
                return


def on_roots(
    workspace: Workspace, roots: Sequence[Root], clock: Clock
) -> tuple[list[Heuristic], Call]:
    """New tree heuristics and their call, for `in_rounds`. Each root has an estimate of its own."""
    call = Call(Timing.TREE, clock, MasterSolution(math.inf, np.zeros(0)), roots)
    return heuristics_of(workspace, Timing.TREE), call


def _is_notable_gain(bounds: GlobalBounds, before: float | None) -> bool:
    now = bounds.objective
    if before is None or now is None:
        return now is not None
    return before - now > NOTABLE_GAIN * min(now - bounds.bound, abs(now) + 1)
