"""Raise the bound at the root: climb, add cuts, split cases while there is time, and sharpen."""

from typing import NamedTuple

import numpy as np

from pyomo_telenet.network.planner.bound.branching import TUNING as TREE
from pyomo_telenet.network.planner.bound.cuts import broken_cuts
from pyomo_telenet.network.planner.bound.oracle import Proof
from pyomo_telenet.network.planner.bound.relaxation import FlowRelaxation
from pyomo_telenet.network.planner.bound.smooth import StepParams
from pyomo_telenet.network.planner.city.arrays import node_count
from pyomo_telenet.network.planner.state.bounds import PlannerBounds
from pyomo_telenet.network.planner.state.budget import Budget


class FlowAscentTuning(NamedTuple):
    """The course of the ascent at the root."""

    # The ascent goes from coarse to steady, stays there for its rounds, and ends sharp.
    coarse: StepParams = StepParams(temperature=0.8, width=0.16, step=0.12, price_step=0.04)
    # With many cases, a step much above half the temperature makes the messages swing.
    steady: StepParams = StepParams(temperature=0.06, width=0.05, step=0.025, price_step=0.01)
    sharp: StepParams = StepParams(temperature=0.0015, width=0.0015, step=0.002, price_step=0.0004)
    first_steps: int = 300  # from coarse to steady
    round_steps: int = 100  # after each round of cuts and splits
    last_steps: int = 500  # from steady to sharp
    first_rounds: int = 3  # whose splits gain so much that they are worth the whole tree
    last_rounds: int = 2  # of cuts alone
    max_cut_stations: int = 5  # in the set that a cut surrounds
    # The tree is left time for so many nodes, over stations ** 1.5: a large city gains less.
    tree_reserve: int = 55_000
    stations_a_case: int = 5  # limits the cases, as a small network gains more from branching


TUNING = FlowAscentTuning()
# Memory: the potentials are held eight times over.
MAX_POTENTIALS, MAX_CASE_PAIRS = 20_000_000, 1_000_000


def warm_up(relaxation: FlowRelaxation, budget: Budget) -> float:
    """The first climb. Return what one step used of the budget."""
    return relaxation.climb(TUNING.coarse, TUNING.steady, TUNING.first_steps, budget.part(0.4))


def climb_a_round(relaxation: FlowRelaxation, budget: Budget) -> float:
    return relaxation.climb(TUNING.steady, TUNING.steady, TUNING.round_steps, budget)


def add_cuts(
    relaxation: FlowRelaxation, largest: int, random: np.random.Generator, budget: Budget
) -> None:
    mean, allowed = relaxation.mean, budget.part(0.15)
    relaxation.add_cuts(broken_cuts(relaxation.problem, mean, largest, random, allowed))


def raise_bound(
    relaxation: FlowRelaxation, bounds: PlannerBounds, random: np.random.Generator, budget: Budget
) -> Proof:
    """Strengthen the root in rounds, proving a bound after each. That may end the run."""
    stations, commodities = node_count(relaxation.city.fronts), len(relaxation.problem.sizes)
    reserve = TUNING.last_steps + TREE.node_steps * TUNING.tree_reserve / stations**1.5
    step_cost, rounds, unsplit = _begin(relaxation, bounds, budget), 0, 0
    best = _prove(relaxation, bounds, None)
    while unsplit < TUNING.last_rounds and budget.left > 3 * TUNING.round_steps * step_cost:
        add_cuts(relaxation, TUNING.max_cut_stations, random, budget)
        cases = relaxation.problem.cases
        growth = 1 + stations / cases.first[-1]
        is_early = rounds < TUNING.first_rounds
        steps = TUNING.round_steps + (TUNING.last_steps if is_early else reserve)
        has_room = (
            cases.first[-1] < stations**2 / TUNING.stations_a_case
            and growth * cases.first[-1] * commodities < MAX_POTENTIALS
            and growth**2 * cases.pair_first[-1] < MAX_CASE_PAIRS
            and budget.left > steps * step_cost * growth**1.5
        )
        unsplit += not (has_room and relaxation.split_cases(stations))
        step_cost = climb_a_round(relaxation, budget.part(0.3))
        rounds += 1
        best = best if budget.is_cut_off else _prove(relaxation, bounds, best)
    if not budget.is_cut_off:
        relaxation.climb(TUNING.steady, TUNING.sharp, TUNING.last_steps, budget.part(0.95))
        best = _prove(relaxation, bounds, best)
    return best


def _begin(relaxation: FlowRelaxation, bounds: PlannerBounds, budget: Budget) -> float:
    if (saved := bounds.saved("relaxation")) is None:
        return warm_up(relaxation, budget)
    relaxation.resume(saved)
    return climb_a_round(relaxation, budget.part(0.2))


def _prove(relaxation: FlowRelaxation, bounds: PlannerBounds, best: Proof | None) -> Proof:
    """Proofs from different multipliers all hold, so the highest of each entry is kept."""
    bounds.checkpoint.put("relaxation", relaxation.state)
    proof = relaxation.prove()
    bounds.raise_bound(proof.bound)
    if best is None:
        return proof
    return Proof(max(proof.bound, best.bound), np.maximum(proof.by_class, best.by_class))
