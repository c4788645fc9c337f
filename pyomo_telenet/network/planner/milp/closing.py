"""Give the compact model to HiGHS: to close a small network's gap, or to settle feasibility."""

import math
import threading
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from pyomo_telenet.common.arrays import Indices, Vector
from pyomo_telenet.common.highs import Ending, Highs
from pyomo_telenet.common.program import LinearProgram
from pyomo_telenet.common.stopping import Clock
from pyomo_telenet.decomposition.state.progress import HIGHS
from pyomo_telenet.network.planner.bound.branching import LeafSolver
from pyomo_telenet.network.planner.bound.levels_loop import CLASSES
from pyomo_telenet.network.planner.bound.oracle import Proof
from pyomo_telenet.network.planner.city.arrays import City
from pyomo_telenet.network.planner.milp.compact import CompactModel, column_estimate
from pyomo_telenet.network.planner.state.bounds import FoundPlan, PlannerBounds
from pyomo_telenet.network.planner.state.budget import Budget


class CompactModelTuning(NamedTuple):
    """When HiGHS gets the compact model, by its number of columns, and at what scale."""

    small: int = 6500  # up to here it always does
    medium: int = 120_000  # up to here it replaces the tree, if the network is heavily loaded
    largest: int = 400_000  # up to here it settles whether there is any plan
    heavy_share: float = 0.25  # of the open fronts in the last class, for a heavy load
    nodes_an_iteration: float = 0.2  # its nodes, in a counted run
    last_seconds: float = 0.5  # past the end, to make a plan of its best solution
    cutoff: float = 1e4  # the incumbent's cost, as HiGHS sees it
    max_drop: float = 20.0  # a bound so many times below the cutoff is too coarse to count


TUNING = CompactModelTuning()
# The search has done this work already.
_NO_HEURISTICS = {
    "mip_heuristic_effort": 0.01,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
}


def is_small(city: City) -> bool:
    return column_estimate(city) <= TUNING.small


def suits_highs(city: City, shares: Vector) -> bool:
    """Where many fronts need more pairs than the classes tell apart, its cuts do better."""
    by_class = shares[: len(city.stages)].sum(axis=0)
    is_heavy = by_class[-1] > TUNING.heavy_share * by_class[1:].sum()
    return column_estimate(city) <= TUNING.medium and is_heavy


def close_gap(city: City, proof: Proof, bounds: PlannerBounds, budget: Budget) -> None:
    """Solve the compact model below the incumbent's cost. Ends the run if the gap closes.

    A class whose bound is above that cost is in no cheaper plan, so it is removed. What is left
    holds every cheaper plan, so the smaller of its bound and that cost is a global bound.

    Flows and fibres may be split at first. That is a relaxation, quicker and nearly always enough.
    """
    if budget.is_over or bounds.incumbent is None:
        return
    model, known = CompactModel(city), bounds.cost
    is_ruled_out = proof.by_class > known
    for item, classes in enumerate(is_ruled_out):
        if len(kept := np.flatnonzero(~classes)):
            model.restrict(item, kept[0], kept[-1] if classes[-1] else math.inf)
    bounds.notes.put(
        "HiGHS now works on a compact model, without the "
        f"{(is_ruled_out & np.isfinite(proof.by_class)).sum()} choices that the bound rules out."
    )
    has_years = len(city.weights) > 1  # the search does not choose when cables are laid
    _Closer(model, bounds, budget, {} if has_years else _NO_HEURISTICS).close(known)


def solve_alone(city: City, bounds: PlannerBounds, budget: Budget) -> bool:
    """With no help from the search or the bound. Return whether there is shown to be no plan."""
    model = CompactModel(city)
    closer, known = _Closer(model, bounds, budget, {}), bounds.cost
    if bounds.incumbent is None:  # a rough solution sets the scale
        program = model.program(integral=city.rows.is_whole)
        rough = replace(program, cost=np.minimum(program.cost, TUNING.cutoff))
        ending, point, _ = solve_within(rough, budget, {"mip_rel_gap": 0.9})
        if point is None:
            return ending is Ending.infeasible
        closer.offer(point)
        known = program.objective(point)
    closer.close(known)
    return False


def seek_any_plan(city: City, bounds: PlannerBounds, budget: Budget) -> bool:
    """Return whether HiGHS has shown that there is no plan."""
    if column_estimate(city) > TUNING.largest or budget.is_over:
        return False
    bounds.notes.put("The search has no plan yet: HiGHS now looks for any, on a compact model.")
    model = CompactModel(city)
    program = model.program(integral=city.rows.is_whole)
    ending, point, _ = solve_within(replace(program, cost=0 * program.cost), budget, {})
    if point is not None:
        _Closer(model, bounds, budget, {}).offer(point)
    return ending is Ending.infeasible


def leaf_solver(city: City, bounds: PlannerBounds) -> LeafSolver | None:
    """For the tree: HiGHS with the pairs of every front given. None if the city is too large."""
    if column_estimate(city) > TUNING.medium:
        return None

    def solve(design: Indices, wanted: float, budget: Budget) -> float:
        model, known = CompactModel(city), bounds.cost
        for front, number in enumerate(design.tolist()):
            model.restrict(front, number, number if number < CLASSES - 1 else math.inf)
        return _Closer(model, bounds, budget, _NO_HEURISTICS).bound(known, wanted)

    return solve


class _Closer:
    """HiGHS on one compact model, for the bounds of one run."""

    def __init__(
        self, model: CompactModel, bounds: PlannerBounds, budget: Budget, options: dict[str, float]
    ) -> None:
        self._model, self._bounds, self._budget = model, bounds, budget
        self._options = {"mip_rel_gap": bounds.rel_gap / 2, "mip_abs_gap": 0.0, **options}
        self._split, self._integral = model.program(integral=False), model.program()

    def close(self, known: float) -> None:
        """`known` is the cost of some solution. The run ends once HiGHS has solved the model."""
        bounds, budget = self._bounds, self._budget
        prove = partial(bounds.raise_bound, by=HIGHS)
        for program in [self._split, self._integral][: 1 + self._model.is_whole]:
            best, ending, scaled_by = min(known, bounds.cost), Ending.optimal, math.inf
            while 0 < best < scaled_by / TUNING.max_drop and not budget.is_over:
                ending, found = self._improve(program, scaled_by := best, prove)
                best = min(best, found, bounds.cost)
        if ending in (Ending.optimal, Ending.infeasible) and not budget.is_over:
            bounds.has_stalled = True
            bounds.ended.set()

    def bound(self, known: float, wanted: float) -> float:
        """On this model alone, of which the run may have ruled out parts. It stops at `wanted`."""
        proven = [-math.inf]
        self._budget = self._budget.until(lambda: wanted <= max(proven))
        for program in [self._split, self._integral][: 1 + self._model.is_whole]:
            if known < math.inf and not self._budget.is_over:
                self._improve(program, known, proven.append)
        return max(proven)

    def offer(self, point: Vector) -> None:
        """Split flows and fibres are made integral, if they can be with the same purchases."""
        integral = self._integral
        if not self._bounds.wants(integral.objective(point)):
            return
        if not integral.satisfies_rows(plan := integral.snap(point)):
            budget = self._budget
            if budget.is_over and not budget.is_counted:  # or a run that is cut short would lose it
                budget = Budget(Clock(TUNING.last_seconds), threading.Event(), None)
            found = solve_within(_with_purchases(integral, self._split, point), budget, {})[1]
            if found is None or not integral.satisfies_rows(plan := integral.snap(found)):
                return
        routing = cache(partial(self._model.routing, plan))
        self._bounds.offer(FoundPlan(integral.objective(plan), routing, HIGHS), is_unsure=True)

    def _improve(
        self, program: LinearProgram, known: float, prove: Callable[[float], object]
    ) -> tuple[Ending, float]:
        """Seek solutions below a cost. HiGHS's tolerances are absolute, so that sets the scale.

        No cost is negative, so a column of which one unit costs more than that is zero in every
        cheaper plan. If nothing is below it, it is a bound.
        """
        scale = TUNING.cutoff / known
        is_too_expensive = (program.cost > known) & (self._model.is_whole | program.integer)
        scaled = replace(
            program,
            cost=np.where(is_too_expensive, 0.0, scale * program.cost),
            upper=np.where(is_too_expensive, 0.0, program.upper),
        )

        def note(bound: float) -> None:
            if TUNING.cutoff / TUNING.max_drop < bound < math.inf:
                prove(min(bound * (1 - 1e-7) / scale, known))

        ending, point, bound = solve_within(scaled, self._budget, self._options, note)
        if point is not None:
            self.offer(point)
        if ending is Ending.infeasible:
            prove(known)
        elif ending is Ending.optimal and bound > TUNING.cutoff / TUNING.max_drop:
            prove(min(bound / scale, known))
        elif ending is Ending.limit:
            note(bound)
        return ending, math.inf if point is None else program.objective(point)


def solve_within(
    program: LinearProgram,
    budget: Budget,
    options: dict[str, float],
    note: Callable[[float], None] = lambda _: None,
) -> tuple[Ending, Vector | None, float]:
    highs = Highs(program, budget.clock)
    highs.prefer(options)
    if budget.is_counted:
        nodes = 1 + TUNING.nodes_an_iteration * budget.left
        highs.prefer({"mip_max_nodes": int(min(nodes, 1e9))})

    def watch(bound: float, _seconds: float) -> bool:
        note(bound)
        return budget.is_cut_off

    ending = highs.solve(math.inf if budget.is_counted else budget.left, watch)
    if budget.is_counted:
        budget.spend(highs.nodes / TUNING.nodes_an_iteration)
    return ending, highs.point if highs.has_point else None, highs.mip_bound


def _with_purchases(integral: LinearProgram, split: LinearProgram, point: Vector) -> LinearProgram:
    bought = np.rint(point)
    lower = np.where(split.integer, bought, integral.lower)
    upper = np.where(split.integer, bought, integral.upper)
    cost = np.where(split.integer, 0.0, np.sign(integral.cost))  # only fibres are left to pay for
    return replace(integral, cost=cost, lower=lower, upper=upper)
