"""A run on scenarios: cuts, multipliers, heuristics and HiGHS take turns, by their results."""

import math
from collections.abc import Iterator
from contextlib import closing
from typing import NamedTuple

import numpy as np

from pyomo_telenet.common.arrays import State, Vector
from pyomo_telenet.common.checkpoint import Checkpoint
from pyomo_telenet.common.program import box_minimum
from pyomo_telenet.common.stopping import Stop, StopReason
from pyomo_telenet.decomposition.driver.scenario_whole import WholeBesideScenarios
from pyomo_telenet.decomposition.problem.preparation import Decomposition
from pyomo_telenet.decomposition.scenarios import benders
from pyomo_telenet.decomposition.scenarios.candidates import MEAN, Candidates
from pyomo_telenet.decomposition.scenarios.dual_tree import DualTree
from pyomo_telenet.decomposition.scenarios.evaluation import Evaluations
from pyomo_telenet.decomposition.scenarios.heuristics import Heuristics
from pyomo_telenet.decomposition.scenarios.restating import Restatement
from pyomo_telenet.decomposition.scenarios.rounds import Rounds
from pyomo_telenet.decomposition.state.context import Context
from pyomo_telenet.decomposition.state.progress import HIGHS
from pyomo_telenet.decomposition.state.scheduler import Task, take_turns


class ScenarioTuning(NamedTuple):
    """The way to a bound that is ahead has the weight 1."""

    behind: float = 0.08
    on_trial: float = 0.15  # the multipliers, until their first full round
    cuts_alone: float = 1.0  # seconds of the cuts' tree before that, and so many
    root_times: float = 10.0  # times its root's
    few_binaries: int = 24  # a tree on no more of them keeps its weight
    last_turns: int = 40  # of the heuristics without a gain, to end a run that does not branch


TUNING = ScenarioTuning()


class ScenarioSearch:
    """The driver of a run on scenarios."""

    def __init__(
        self, restatement: Restatement, decomposition: Decomposition, context: Context
    ) -> None:
        self._restatement, self._decomposition, self._context = restatement, decomposition, context
        self._bounds, settings, stages = context.bounds, context.settings, restatement.stages
        self._rounds = Rounds(stages, context, settings.scenario_kernel)
        evaluations = Evaluations(restatement, self._rounds, context)
        parts = restatement, self._rounds, evaluations
        self._cuts, self._tree = benders.Benders(*parts, context), DualTree(*parts, context)
        self._candidates = Candidates(*parts, self._tree.hedging, context)
        self._heuristics = Heuristics(
            restatement, evaluations, self._candidates, self._tree.hedging, context
        )
        self._tree.on_cuts = self._cuts.note_lagrangian_cuts
        self._method, self._branches = settings.scenario_method, settings.branch
        is_wanted = (
            benders.can_close(stages) if self._method == "auto" else self._method != "multipliers"
        )
        self._has_cuts = is_wanted and benders.has_small_master(stages)
        self._by_cuts = Task(1.0, self._cut_steps(), self._may_cut)
        self._by_prices = Task(1.0, self._price_steps(), self._may_price)
        self._root_seconds: float | None = None  # of the cuts, once it has ended
        self._tasks = [self._by_cuts] * self._has_cuts
        self._tasks += [self._by_prices] * (self._method != "benders" or not self._has_cuts)

    def run(self, checkpoint: Checkpoint) -> None:
        """Return if it has run out of means, with the gap open. All other endings raise `Stop`."""
        try:
            self._search(checkpoint)
        finally:
            seconds = np.zeros(len(self._decomposition.partition.blocks))
            seconds[self._restatement.blocks] = self._rounds.seconds
            self._context.scenario_seconds = seconds

    def _search(self, checkpoint: Checkpoint) -> None:
        if (saved := checkpoint.parts.get("scenarios")) is not None:
            self._cuts.restore(saved["cuts"])
            self._tree.restore(saved["multipliers"])
        checkpoint.follow("scenarios", self._state)
        tasks, end = self._tasks, Task(1.0, None, self._is_over)
        means = self._rounds.solver.has_kernel(), self._heuristics.has_scaling
        whole = WholeBesideScenarios(self._context, self._decomposition, tasks, *means)
        heuristics, box = self._heuristics.tasks, self._restatement.program
        with closing(self._rounds), closing(whole):
            self._bounds.say(self._plan())
            tasks += [*heuristics, *[whole.task] * self._branches, end]
            self._bounds.note_bound(box_minimum(box.cost, box.lower, box.upper) + box.offset)
            try:
                for _ in take_turns(tasks, end, self._context):
                    self._context.clock.check()
                    self._weigh()
            except Stop as stop:
                if stop.reason is StopReason.evaluation_limit:
                    self._last_search(heuristics)
                raise
            self._last_search(heuristics)

    def _state(self) -> State:
        return {"cuts": self._cuts.state(), "multipliers": self._tree.state()}

    def _plan(self) -> str:
        stages = self._restatement.stages
        count = stages.first.column_count
        head = f"{stages.count} scenarios share {count} variable{'s' * (count != 1)}."
        if not self._has_cuts:
            refusal = self._method not in ("auto", "multipliers")
            cause = " The first stage is too large for a master with cuts." * refusal
            return f"{head}{cause} The bound is from multipliers, by progressive hedging."
        kinds = ["Benders", *["Lagrangian"] * (self._method == "lagrangian-cuts")]
        if self._branches and stages.has_integer_recourse and stages.has_binary_links:
            kinds.append("integer L-shaped")
        return f"{head} The bound is from cuts on the first stage: {', '.join(kinds)}."

    def _is_over(self) -> bool:
        return self._by_cuts not in self._tasks and self._by_prices not in self._tasks

    def _may_cut(self) -> bool:
        is_waiting = self._method == "lagrangian-cuts" and self._by_prices in self._tasks
        return self._root_seconds is None or not is_waiting

    def _may_price(self) -> bool:
        if self._by_cuts not in self._tasks:
            return True
        if self._root_seconds is None:
            return False
        alone = TUNING.cuts_alone + TUNING.root_times * self._root_seconds
        return self._method != "auto" or self._by_cuts.spent > alone

    def _cut_steps(self) -> Iterator[None]:
        if not self._cuts.has_tree:
            yield from self._cuts.root_steps()
        self._root_seconds = self._by_cuts.spent
        yield
        if self._branches:
            yield from self._cuts.tree_steps()
        elif self._cuts.mean is not None and self._context.settings.uses(MEAN):
            yield from self._candidates.propose(self._cuts.mean, MEAN)

    def _price_steps(self) -> Iterator[None]:
        if self._has_cuts and self._method == "auto":
            self._bounds.say(
                "Multipliers are tried too, by progressive hedging; they give Lagrangian cuts."
            )
        will_branch = self._branches and not (self._method == "lagrangian-cuts" and self._has_cuts)
        if not self._tree.has_left_root:
            yield from self._tree.root_steps(self._starts(), will_branch=will_branch)
        if will_branch:
            yield from self._tree.tree_steps()

    def _starts(self) -> list[Vector]:
        """The first is each scenario's share of the first stage's cost, unless the user has one."""
        restatement, settings = self._restatement, self._context.settings
        if not isinstance(settings.start, str):
            return [restatement.prices(settings.start)]
        starts = [restatement.stages.balanced(np.zeros(len(restatement.stages.shared)))]
        if settings.start == "auto" and settings.earlier_multipliers is not None:
            starts.append(restatement.prices(settings.earlier_multipliers))
        has_lp = settings.start != "zero" and self._cuts.prices is not None
        return [*starts, *[self._cuts.prices] * has_lp]  # type: ignore[list-item]

    def _weigh(self) -> None:
        bounds, cuts, prices = self._bounds, self._by_cuts, self._by_prices
        cuts.weight = prices.weight = 1.0
        if cuts in self._tasks and prices in self._tasks:
            is_small = self._restatement.stages.first.movable_integers.sum() <= TUNING.few_binaries
            if self._tree.bound == -math.inf:
                prices.weight = TUNING.on_trial
            elif self._tree.bound <= self._cuts.bound or is_small:
                prices.weight = TUNING.behind
            else:
                cuts.weight = TUNING.behind
                bounds.say("The multipliers' bound is ahead of the cuts'.", once=True)
        if self._heuristics.has_scaling and bounds.bound_by == HIGHS:  # its cuts are worth more
            cuts.weight, prices.weight = TUNING.behind, TUNING.behind * prices.weight

    def _last_search(self, heuristics: list[Task]) -> None:
        """Without `branch`, the heuristics go on alone while they gain."""
        if self._branches or not heuristics:
            return
        best, since = self._bounds.objective, self._heuristics.turns
        for _ in take_turns(heuristics, heuristics[0], self._context):
            self._context.clock.check()
            if self._bounds.objective != best:
                best, since = self._bounds.objective, self._heuristics.turns
            if self._heuristics.turns - since > TUNING.last_turns:
                return
