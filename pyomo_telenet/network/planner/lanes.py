"""What one run does, in what order, and on how many threads."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import NamedTuple

import numpy as np

from pyomo_telenet.common.errors import InfeasibleError
from pyomo_telenet.network.planner.bound.ascent import raise_bound
from pyomo_telenet.network.planner.bound.branching import PlannerTree, branch
from pyomo_telenet.network.planner.bound.oracle import Proof
from pyomo_telenet.network.planner.bound.refutation import refuted_rows
from pyomo_telenet.network.planner.bound.relaxation import FlowRelaxation
from pyomo_telenet.network.planner.bound.relaxed import FlowProblem, flow_problem_of
from pyomo_telenet.network.planner.city.arrays import City, until
from pyomo_telenet.network.planner.city.routing import Routing
from pyomo_telenet.network.planner.diagnosis import (
    Names,
    barred_fronts,
    broken_rules,
    conflict,
    narrow_cut,
    no_single_cut,
    unreachable,
)
from pyomo_telenet.network.planner.milp import closing
from pyomo_telenet.network.planner.milp.culprits import culprits
from pyomo_telenet.network.planner.search.elite import Elite
from pyomo_telenet.network.planner.search.strategy import PlanSearch, work_size
from pyomo_telenet.network.planner.state.bounds import PlannerBounds
from pyomo_telenet.network.planner.state.budget import Budget
from pyomo_telenet.network.planner.state.year_bounds import year_bounds


class LaneTuning(NamedTuple):
    """The first three are iterations of the search, for each unit of `work_size`."""

    first_plan: float = 0.5  # before the lack of a plan is looked into
    before_highs: float = 4.0  # for a small network, before HiGHS is given a cutoff
    before_tree: float = 50.0  # for a small network, beside HiGHS
    tree_share: float = 0.3  # of the time, before its thread may join a search in its first round,
    tree_gain: float = 0.003  # unless the tree has gained this share,
    idle_children: int = 12  # or the search has bred so many in vain
    idle_rounds: int = 1  # of the search, without a better plan, before it joins the tree
    early_share: float = 1.5  # of the bound's time, for the earlier years, times their weight
    max_early_share: float = 0.7


TUNING = LaneTuning()

Phase = Callable[[Budget], object]
Phases = tuple[Phase, Phase]  # one raises the bound, and one improves the plan


class PlannerRun:
    """The phases of one run: a first plan, then the bound and the search, each in a lane.

    A lane is the list of phases that one thread runs. With one thread they take turns.
    """

    def __init__(self, city: City, names: Names, bounds: PlannerBounds, seed: int) -> None:
        self._city, self._names, self._bounds = city, names, bounds
        self._random, self._size = np.random.default_rng(seed), work_size(city)
        self._elite, self._has_threads = Elite(city), False
        self._tree: PlannerTree | None = None
        self._years = year_bounds(bounds, city.weights) if len(city.weights) > 1 else []
        self._last_year = self._years[-1] if self._years else bounds
        self._root_bound = 0.0  # of the last year

    def carry_out(self, start: Routing | None, budget: Budget, threads: int) -> None:
        """Work until the budget is over or the gap is closed. The results are in the bounds.

        Raise InfeasibleError if the network is shown to have no plan.
        """
        search = self._first_plan(start, budget)
        if budget.is_over:
            return
        problem = flow_problem_of(self._city)
        phases = self._small_phases if closing.is_small(self._city) else self._city_phases
        self._has_threads = threads > 1
        proving, improving = phases(search, FlowRelaxation(problem), budget)
        if threads == 1:
            proving(budget.part(0.45))
            improving(budget)
            return
        streams = self._random.spawn(threads - 1)
        helpers = [partial(self._search, problem, stream) for stream in streams]
        lanes: list[list[Phase]] = [[improving], [proving, helpers.pop()]]
        self._side_by_side(lanes + [[helper] for helper in helpers], budget)

    def without_loops(self, budget: Budget) -> None:
        """As `carry_out`, by HiGHS alone."""
        self._check_reach()
        self._bounds.notes.put("HiGHS plans this small network by itself, on a compact model.")
        if closing.solve_alone(self._city, self._bounds, budget):
            self._check_cuts(budget)
            raise self._refusal(self._what_highs_shows(), budget)

    def _city_phases(self, search: PlanSearch, relaxation: FlowRelaxation, _: Budget) -> Phases:
        random, problem = self._random.spawn(1)[0], relaxation.true_problem

        def prove(budget: Budget) -> None:
            if self._bounds.incumbent is None:
                self._refute(problem, random, budget.part(0.7))
            proof = self._root(relaxation, random, budget)
            if closing.suits_highs(self._city, relaxation.shares):
                closing.close_gap(self._city, proof, self._bounds, budget)
                return
            leaves = closing.leaf_solver(self._city, self._bounds)
            tree = self._tree = PlannerTree(relaxation, self._root_bound, self._last_year, leaves)
            if self._has_threads:
                tree.grow(budget.until(lambda: budget.progress > TUNING.tree_share))
                is_slow = self._bounds.bound < (1 + TUNING.tree_gain) * proof.bound
                if is_slow and not search.rounds and self._elite.idle_turns < TUNING.idle_children:
                    self._search(problem, random, budget, rounds=1)
            tree.grow(budget)

        def improve(budget: Budget) -> None:
            idle = 0
            while not budget.is_over:
                cost = self._bounds.cost
                search.improve(problem, budget, rounds=1)
                idle = 0 if self._bounds.cost < cost * (1 - 1e-3) or cost == math.inf else idle + 1
                if idle >= TUNING.idle_rounds and self._has_threads and self._tree is not None:
                    self._tree.help(budget)

        return prove, improve

    def _small_phases(
        self, search: PlanSearch, relaxation: FlowRelaxation, opening: Budget
    ) -> Phases:
        """HiGHS proves, once there is a plan and a bound to tighten its model with."""
        problem = relaxation.true_problem
        search.improve(problem, opening.part(0.1, TUNING.before_highs * self._size))
        proof = self._root(relaxation, self._random, opening.part(0.2))

        def improve(budget: Budget) -> None:
            search.improve(problem, budget.part(0.4, TUNING.before_tree * self._size))
            branch(relaxation, self._root_bound, self._last_year, budget.part(0.7))
            search.improve(problem, budget)

        def prove(budget: Budget) -> None:
            if self._bounds.incumbent is None:
                self.without_loops(budget)
            else:
                closing.close_gap(self._city, proof, self._bounds, budget)

        return prove, improve

    def _root(
        self, relaxation: FlowRelaxation, random: np.random.Generator, budget: Budget
    ) -> Proof:
        """The proof is of the whole cost. Its classes are those of the last year."""
        weights = self._city.weights[:-1]
        share = min(TUNING.max_early_share, TUNING.early_share * weights.sum())
        early = share * budget.left
        proof = raise_bound(relaxation, self._last_year, random, budget.part(1 - share))
        self._root_bound = proof.bound
        if not self._years:
            return proof
        budget = budget.part(min(1.0, early / (budget.left or 1.0)))
        for period in reversed(range(len(weights))):
            city = until(self._city, period)
            if len(city.demand_systems) and weights[period] and not budget.is_over:
                part = budget.part(weights[period] / weights[: period + 1].sum())
                raise_bound(
                    FlowRelaxation(flow_problem_of(city)), self._years[period], random, part
                )
        return Proof(*map(self._years[-1].for_all_years, proof))

    def _search(
        self,
        problem: FlowProblem,
        random: np.random.Generator,
        budget: Budget,
        rounds: float = math.inf,
    ) -> None:
        if not budget.is_over:
            PlanSearch(self._city, self._bounds, random, self._elite).improve(
                problem, budget, rounds
            )

    def _first_plan(self, start: Routing | None, budget: Budget) -> PlanSearch:
        city, bounds = self._city, self._bounds
        self._check_reach()
        search = PlanSearch(city, bounds, self._random.spawn(1)[0], self._elite)
        search.first_plan(start, budget.part(0.3, TUNING.first_plan * self._size))
        if bounds.incumbent is None and not budget.clock.interrupted:
            self._check_cuts(budget)
            # In a city, the dives meet side rows far sooner than HiGHS does.
            is_for_highs = closing.is_small(city) or not len(city.rows.side)
            if is_for_highs and closing.seek_any_plan(city, bounds, budget.part(0.7)):
                raise self._refusal(self._what_highs_shows(), budget)
        return search

    def _check_reach(self) -> None:
        if reason := unreachable(self._city, self._names):
            raise InfeasibleError(reason)

    def _check_cuts(self, budget: Budget) -> None:
        if reason := narrow_cut(self._city, self._names.stations):
            raise self._refusal(reason, budget)

    def _refusal(self, reason: str, budget: Budget) -> InfeasibleError:
        city, names = self._city, self._names
        if rules := culprits(city, budget.part(0.5)):
            return InfeasibleError(reason + conflict(city, names, rules))
        hops = " The limits on hops may be the cause." * bool(
            city.demand_hops.any() and not closing.is_small(city)
        )
        return InfeasibleError(reason + barred_fronts(city, names.fronts) + hops)

    def _refute(self, problem: FlowProblem, random: np.random.Generator, budget: Budget) -> None:
        if (rows := refuted_rows(problem, self._bounds, random, budget.part(0.6))) is not None:
            raise InfeasibleError(broken_rules([self._names.rows[i] for i in rows], "the bound"))
        rest = budget.until(lambda: self._bounds.incumbent is not None)
        if len(self._city.rows.side) and closing.seek_any_plan(self._city, self._bounds, rest):
            raise self._refusal(self._what_highs_shows(), budget)

    def _what_highs_shows(self) -> str:
        rows = self._city.rows
        if len(rows.most):  # it has rules
            return broken_rules([self._names.rows[i] for i in rows.number], "HiGHS")
        return no_single_cut(self._city)

    def _side_by_side(self, lanes: list[list[Phase]], budget: Budget) -> None:
        """A thread for each lane. An error in one ends the run."""

        def run(lane: list[Phase]) -> None:
            try:
                for phase in lane:
                    phase(budget.part())
            except BaseException:
                self._bounds.ended.set()
                raise

        with ThreadPoolExecutor(len(lanes), thread_name_prefix="telenet") as pool:
            list(pool.map(run, lanes))
