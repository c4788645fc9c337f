"""The heuristics of a run on scenarios, as tasks: which apply, and when each is ready."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from pyomo_telenet.decomposition.scenarios import reduced_programs
from pyomo_telenet.decomposition.scenarios.candidates import (
    HEDGING,
    MEAN,
    MOVE,
    SCENARIO,
    Candidates,
)
from pyomo_telenet.decomposition.scenarios.evaluation import Evaluations
from pyomo_telenet.decomposition.scenarios.hedging import Hedging
from pyomo_telenet.decomposition.scenarios.reduced_programs import (
    AGREEMENT,
    POLISH,
    SCALING,
    ReducedPrograms,
)
from pyomo_telenet.decomposition.scenarios.restating import Restatement
from pyomo_telenet.decomposition.state.context import Context
from pyomo_telenet.decomposition.state.scheduler import Task

WITH_HIGHS = POLISH, AGREEMENT, SCALING
NAMES = MEAN, SCENARIO, HEDGING, MOVE, *WITH_HIGHS
POLISH_MARGIN = 5e-4  # of the value: what polishing may gain
IDLE_TURNS = 30  # without a new first stage, after which a heuristic waits for the guide to move


class _Heuristic(NamedTuple):
    name: str
    turn: Callable[[], Iterator[None]]
    weight: float  # beside the proof's 1; 0 if it does not apply
    is_ready: Callable[[], bool]
    seconds: float = 0.0  # that it must have earned before a turn


class Heuristics:
    """`turns` counts those that all the tasks have had."""

    def __init__(
        self,
        restatement: Restatement,
        evaluations: Evaluations,
        candidates: Candidates,
        guide: Hedging,
        context: Context,
    ) -> None:
        self._candidates, self._guide, self._context, self.turns = candidates, guide, context, 0
        reduced = ReducedPrograms(
            restatement, evaluations, context, candidates.propose, candidates.random
        )
        stages, is_guided = restatement.stages, candidates.is_guided
        has_integers = restatement.program.movable_integers.any()
        is_mixed = stages.has_integer_recourse and not stages.first.integer.all()
        may_agree = reduced.is_small and stages.first.movable_integers.any()
        seconds = reduced_programs.TUNING.seconds
        listed = [
            _Heuristic(MEAN, candidates.mean, 0.06, is_guided),
            _Heuristic(SCENARIO, candidates.scenario, 0.04, is_guided),
            _Heuristic(MOVE, candidates.move, 0.12, self._may_move),
            _Heuristic(HEDGING, candidates.hedge, 0.03 * has_integers, is_guided),
            _Heuristic(POLISH, reduced.polish, 0.08 * is_mixed, reduced.is_unpolished),
            _Heuristic(
                AGREEMENT, lambda: reduced.agree(guide.mean), 0.05 * may_agree, is_guided, seconds
            ),
            _Heuristic(
                SCALING,
                reduced.scale,
                2.0 * reduced.has_charges,
                lambda: context.bounds.evaluations > 0,
            ),
        ]
        chosen = [each for each in listed if each.weight and context.settings.uses(each.name)]
        evaluations.margin = POLISH_MARGIN * any(each.name == POLISH for each in chosen)
        self.has_scaling = any(each.name == SCALING for each in chosen)
        self.tasks = list(map(self._task, chosen))

    def _may_move(self) -> bool:
        return self._candidates.is_guided() and self._context.bounds.incumbent is not None

    def _task(self, heuristic: _Heuristic) -> Task:
        is_busy, idle, seen = False, 0, self._guide.mean

        def steps() -> Iterator[float | None]:
            nonlocal is_busy, idle, seen
            while True:
                is_busy, before = True, self._candidates.evaluated
                self._context.bounds.note_attempt(heuristic.name)
                yield from heuristic.turn()
                is_busy, self.turns, seen = False, self.turns + 1, self._guide.mean
                idle = 0 if self._candidates.evaluated > before else idle + 1
                self._context.clock.charge(1e-3)
                yield heuristic.seconds

        def is_ready() -> bool:
            has_news = idle < IDLE_TURNS or heuristic.name == POLISH or seen is not self._guide.mean
            return is_busy or (has_news and heuristic.is_ready())

        return Task(heuristic.weight, steps(), is_ready, fades=True, next_cost=heuristic.seconds)
