"""The course of the search: a first plan, a race of designs, breeding, then districts."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from pyomo_telenet.common.arrays import Mask
from pyomo_telenet.network.planner.bound.dive import DesignDiver
from pyomo_telenet.network.planner.bound.relaxed import FlowProblem
from pyomo_telenet.network.planner.city.arrays import City, distances, item_costs, node_count
from pyomo_telenet.network.planner.city.routing import Design, Routing
from pyomo_telenet.network.planner.city.rules import may_overbuy
from pyomo_telenet.network.planner.search.annealer import Annealer
from pyomo_telenet.network.planner.search.elite import Elite, ScoredState
from pyomo_telenet.network.planner.search.schedule import TUNING as SCHEDULE
from pyomo_telenet.network.planner.search.schedule import blend
from pyomo_telenet.network.planner.search.state import AnnealingParams
from pyomo_telenet.network.planner.state.bounds import FoundPlan, PlannerBounds
from pyomo_telenet.network.planner.state.budget import Budget


class PlanSearchTuning(NamedTuple):
    """Work is in iterations for each unit of `work_size`. A share is of what a round has left."""

    short_work: float = 0.03  # a short anneal, to make a plan of a state
    design_work: float = 0.55  # to route and anneal one design
    child_work: float = 0.6
    finishing_work: float = 4.0  # for districts and polishing, after breeding
    polish_work: float = 1.0
    round_work: float = 60.0  # after which the search begins again from new dives
    district_work: float = 0.18  # but for each front of the district
    dives: int = 3
    race_share: float = 0.3
    breeding_share: float = 0.8
    patience: int = 25  # children in a row that are no notable gain
    crossing_share: float = 0.15  # of the children; the others are one parent, reheated
    region_sizes: tuple[int, int] = 25, 70  # of the part that is reheated
    heat_range: tuple[float, float] = 0.75, 1.15  # times the usual temperature
    district_share: float = 0.5  # before polishing
    polish_share: float = 0.6
    harvest_every: float = 0.5  # of the time for districts
    district_sizes: tuple[int, int] = 4, 11  # stations, from the first to below the second
    max_reheating: float = 8.0  # times the usual temperature, if a district is the whole network
    max_loss: float = 10.0  # a district that is this much worse is not cooled any further
    district_temperature: float = 1.0  # at which a worse district is kept
    max_call: float = 4.0  # iterations between looks at the budget


TUNING = PlanSearchTuning()


def work_size(city: City) -> float:
    """The systems, unless there are so many for each front that single ones hardly matter."""
    return float(min(city.demand_systems.sum(), 6 * len(city.stages)) + 10)


class PlanSearch:
    """The primal heuristic. It offers each better plan to the bounds, which may end the run."""

    def __init__(
        self,
        city: City,
        bounds: PlannerBounds,
        random: np.random.Generator,
        elite: Elite | None = None,
    ) -> None:
        self.rounds = 0
        self._bounds, self._random, self._elite = bounds, random, elite or Elite(city)
        self._diver: DesignDiver | None = None
        self._annealer = Annealer(city, random)
        self._size = work_size(city)
        self._short_work = TUNING.short_work * self._size
        self._max_item_cost = float(item_costs(city).max())
        self._linearisation = 0.0
        self._doing = "greedy"
        self._may_overbuy = may_overbuy(city)
        count, data = node_count(city.fronts), city.duct_data
        # Districts follow the ducts, whose cable prices are all that tells of distance.
        lengths = data["cable_cost"] + 1e9 * (city.ducts.ends[:, 0] < count)
        ends = np.vstack([city.ducts.ends % count, city.fronts.ends])
        self._nearness = distances(ends, count, np.append(lengths, [1e9] * len(city.stages)) + 1)

    def first_plan(self, start: Routing | None, budget: Budget) -> None:
        """Greedy routes, or those of `start`; then a short anneal, longer if it finds no plan."""
        self._doing = "greedy" if start is None else "start"
        greedy = SCHEDULE.frozen._replace(penalty=SCHEDULE.strict.penalty)
        self._annealer.load(start or Routing({}, {}), greedy)
        self._offer()
        work, frozen = self._short_work, SCHEDULE.frozen
        while not budget.is_over:
            part = budget.part(0.5, work)
            if start is None or self._bounds.incumbent is None:
                self._anneal(SCHEDULE.reheated, SCHEDULE.strict, part.fraction(0.8))
            self._anneal(SCHEDULE.strict, frozen, part)
            if self._bounds.incumbent is not None:
                return
            # Start again, away from fronts that can hardly grow, and buy whatever it takes.
            work *= 2
            frozen = frozen._replace(penalty=SCHEDULE.frozen.penalty + self._max_item_cost)
            self._annealer.start_cautiously(frozen)
            self._offer()

    def improve(self, problem: FlowProblem, budget: Budget, rounds: float = math.inf) -> None:
        """Rounds that each begin from the incumbent and new dives, until the budget is over."""
        while not budget.is_over and rounds > 0:
            self._linearisation = 1.0
            if self.rounds:
                self._elite.clear()
            if self._bounds.incumbent is not None and not self._elite.members:
                self._annealer.focus(None)
                self._annealer.load(self._bounds.incumbent.routing(), SCHEDULE.strict)
                self._anneal(SCHEDULE.firm, SCHEDULE.calm, budget.part(0.02, self._short_work))
                self._elite.add(self._scored(None))
            self._round(problem, budget.part(1.0, TUNING.round_work * self._size))
            self.rounds, rounds = self.rounds + 1, rounds - 1

    def _round(self, problem: FlowProblem, budget: Budget) -> None:
        self._race(problem, budget.fraction(TUNING.race_share))
        self._breed(budget.fraction(TUNING.breeding_share))
        best = next(iter(self._elite.members), None) or self._scored(None)
        design = self._elite.design(best.snapshot, best.snapshot)
        self._annealer.follow(design)
        last = budget.part(1.0, TUNING.finishing_work * self._size)
        self._districts(best._replace(design=design), last.fraction(TUNING.district_share))
        self._polish(last.fraction(TUNING.polish_share))
        self._districts(self._scored(design), last.fraction(0.95))
        self._anneal(SCHEDULE.strict, SCHEDULE.frozen, last)

    def _race(self, problem: FlowProblem, budget: Budget) -> None:
        """Dives, until the elite is full. A search that joins one that is full makes none."""
        self._doing, needed, dives = "dive", -1.0, 0
        if self._elite.is_full or budget.is_over:
            return
        self._diver = self._diver or DesignDiver(problem, self._random, budget.part(0.4))
        while dives < TUNING.dives and (needed < 0 or budget.progress + needed < 1):
            part, began = budget.part(), budget.progress
            self._elite.note_dive(design := self._diver.dive(part.part(0.5)))
            self._realise(design, part.part(1.0, TUNING.design_work * self._size))
            self._keep(design, budget)
            needed, dives = budget.progress - began, dives + 1

    def _breed(self, budget: Budget) -> None:
        """Reheat a good state, or route what two share. It ends once that has long been in vain."""
        annealer, elite, random = self._annealer, self._elite, self._random
        self._doing, work = "breeding", TUNING.child_work * self._size
        while not (budget.is_over or elite.idle_turns > TUNING.patience):
            if (parents := elite.parents(random)) is None:
                return
            design = elite.design(*(parent.snapshot for parent in parents))
            if random.random() < TUNING.crossing_share and parents[0] is not parents[1]:
                self._realise(design, budget.part(1.0, work))
            else:
                annealer.follow(design)
                self._restore(parents[0])
                share = annealer.focus(self._district(TUNING.region_sizes)) / len(design.pairs)
                part, heat = budget.part(1.0, share * work), random.uniform(*TUNING.heat_range)
                hot = SCHEDULE.stirred
                hot = hot._replace(design_temperature=heat * hot.design_temperature)
                self._anneal(hot, SCHEDULE.settled, part.fraction(0.88))
                self._anneal(SCHEDULE.firm, SCHEDULE.calm, part)
            self._keep(design, budget)
        annealer.focus(None)

    def _realise(self, design: Design, budget: Budget) -> None:
        self._annealer.focus(None)
        self._annealer.follow(design)
        self._annealer.start(design.pairs, SCHEDULE.held._replace(linearisation=1.0))
        self._anneal(SCHEDULE.held, SCHEDULE.held, budget.fraction(0.04))
        self._anneal(SCHEDULE.loose, SCHEDULE.firm, budget.fraction(0.92))
        self._anneal(SCHEDULE.firm, SCHEDULE.calm, budget)

    def _keep(self, design: Design, budget: Budget) -> None:
        self._elite.add(scored := self._scored(design))
        if any(best is scored for best in self._elite.members[:1]):
            self._harvest(scored, budget)

    def _district(self, sizes: tuple[int, int]) -> Mask:
        """Some station and those nearest to it."""
        random = self._random
        nearness = random.choice(self._nearness) * random.uniform(1, 1.5, len(self._nearness))
        return nearness <= np.sort(nearness)[min(int(random.integers(*sizes)), len(nearness)) - 1]

    def _districts(self, best: ScoredState, budget: Budget) -> None:
        """Reheat a few neighbouring stations, and keep the result if it is no worse."""
        annealer, random, current = self._annealer, self._random, best
        self._doing = "district"
        self._restore(best)
        next_harvest = TUNING.harvest_every
        while not budget.is_over:
            if budget.progress > next_harvest:
                self._harvest(current, budget)
                next_harvest += TUNING.harvest_every
            district = self._district(TUNING.district_sizes)
            work = TUNING.district_work * annealer.focus(district)
            factor = TUNING.max_reheating ** (random.random() * district.mean())
            hot = SCHEDULE.reheated
            hot = hot._replace(design_temperature=hot.design_temperature * factor)
            self._anneal(hot, SCHEDULE.firm, budget.part(1.0, 0.65 * work))
            self._anneal(SCHEDULE.firm, SCHEDULE.calm, budget.part(1.0, 0.1 * work))
            if annealer.energy < current.energy + TUNING.max_loss:
                self._anneal(SCHEDULE.calm, SCHEDULE.calm, budget.part(1.0, 0.25 * work))
            allowance = TUNING.district_temperature * (1 - budget.progress) * random.exponential()
            if annealer.energy < current.energy + TUNING.max_loss:
                scored = self._scored(best.design)
                current = scored if scored.energy < current.energy + allowance else current
                best = scored if scored.energy < best.energy else best
            self._restore(current)
        annealer.focus(None)
        self._restore(best)

    def _harvest(self, scored: ScoredState, budget: Budget) -> None:
        """Make a plan of a state, for a run that is cut short. Most have some overload."""
        self._annealer.focus(None)
        self._restore(scored)
        if self._annealer.cost == math.inf:
            self._anneal(SCHEDULE.strict, SCHEDULE.frozen, budget.part(0.05, self._short_work))
            self._restore(scored)

    def _polish(self, budget: Budget) -> None:
        """Let the small multiplexers become integral."""
        self._doing, part = "polish", budget.part(1.0, TUNING.polish_work * self._size)
        while not part.is_over:
            self._linearisation = max(0.0, 1 - 2 * part.progress)
            self._run(blend(SCHEDULE.polishing, SCHEDULE.strict, part.progress), part)
        self._linearisation = 0.0

    def _anneal(self, first: AnnealingParams, last: AnnealingParams, budget: Budget) -> None:
        while not budget.is_over:
            self._run(blend(first, last, budget.progress), budget)

    def _run(self, params: AnnealingParams, budget: Budget) -> None:
        iterations = min(TUNING.max_call, max(budget.max_iterations / 6, 0.05))
        self._annealer.run(params._replace(linearisation=self._linearisation), iterations)
        budget.spend(iterations)
        self._offer()

    def _scored(self, design: Design | None) -> ScoredState:
        """The present state, with its energy under penalties that have not adapted."""
        scored = ScoredState(math.inf, self._annealer.snapshot(), design)
        self._restore(scored)
        return ScoredState(self._annealer.energy, self._annealer.snapshot(), design)

    def _restore(self, scored: ScoredState) -> None:
        params = SCHEDULE.calm._replace(linearisation=self._linearisation)
        self._annealer.restore(scored.snapshot, params)

    def _offer(self) -> None:
        annealer = self._annealer
        if self._bounds.wants(annealer.cost):
            routing = partial(annealer.routing, annealer.snapshot())
            # A plan leaves out the pairs that go round, which a row may have counted on.
            is_unsure = self._may_overbuy and annealer.has_fibre_cycle()
            self._bounds.offer(FoundPlan(annealer.cost, routing, self._doing), is_unsure)
