"""Turn the relaxation's fractional solution into a design, all over the city at once.

While the multipliers go on climbing, a growing bias makes each ELO and cable cheaper if the
relaxation has lately used most of it, and more expensive if it has used little.
"""

from typing import NamedTuple

import numpy as np

from pyomo_telenet.common.arrays import Vector
from pyomo_telenet.network.planner.bound.ascent import add_cuts, climb_a_round, warm_up
from pyomo_telenet.network.planner.bound.relaxation import FlowRelaxation
from pyomo_telenet.network.planner.bound.relaxed import FlowProblem
from pyomo_telenet.network.planner.bound.smooth import StepParams
from pyomo_telenet.network.planner.city.arrays import item_costs
from pyomo_telenet.network.planner.city.routing import Design
from pyomo_telenet.network.planner.state.budget import Budget


class DesignDiveTuning(NamedTuple):
    """The course of a dive, and the bias that drives it."""

    diving: StepParams = StepParams(1.0, 0.06, step=0.08, price_step=0.03, averaging=0.02)
    settling: StepParams = StepParams(0.1, 0.01, step=0.02, price_step=0.02, averaging=0.02)
    steps: int = 1200  # while the bias grows
    settling_steps: int = 200  # once the design is chosen, to find its rates
    steps_a_bias: int = 4  # between updates of the bias
    max_cut_stations: int = 3  # in the set that a cut surrounds
    noise: float = 5.0  # on each price, over the number of fronts: few choices need more
    noise_range: tuple[float, float] = 0.02, 0.2
    strength: float = 1.1  # the last bias on an ELO, as a share of its cost
    tail: float = 0.1  # more bias against a small fraction
    # A cable's price is divided by its share to this power, as if its users paid for all of it.
    cable_power: float = 0.8
    fair_cable_share: float = 0.5  # at which a cable has no bias
    cables_decided_at: float = 0.8  # the progress at which the power is reached
    min_share: float = 0.05  # added to a share before dividing by it
    rounded_up: tuple[float, float] = 0.4, 0.2  # shares above these: of an ELO, and of a cable
    hold: float = 3.0  # the price of leaving the design while settling, in an item's costs


TUNING = DesignDiveTuning()


class DesignDiver:
    """A warmed-up relaxation, from a copy of which each dive starts. It proves nothing."""

    def __init__(self, problem: FlowProblem, random: np.random.Generator, budget: Budget) -> None:
        self._root, self._random = FlowRelaxation(problem, is_diving=True), random
        warm_up(self._root, budget)
        add_cuts(self._root, TUNING.max_cut_stations, random, budget)
        climb_a_round(self._root, budget.part(0.4))
        self._fronts, self._costs = len(problem.city.stages), item_costs(problem.city)[:, None]

    def dive(self, budget: Budget) -> Design:
        relaxation, fronts = self._root.copy(), self._fronts
        spread = np.clip(TUNING.noise / fronts, *TUNING.noise_range)
        noise = spread * self._random.standard_normal(self._costs.shape)
        diving = budget.part(0.85, relaxation.iterations(TUNING.steps))
        while not diving.is_over:
            # Side rows must count the cables that the rounding will give.
            laid = self._rounded_softly(relaxation, diving.progress) if relaxation.rows else None
            relaxation.step(TUNING.diving, diving, TUNING.steps_a_bias, laid)
            costs = item_costs(relaxation.problem.city)[:, None] if relaxation.rows else self._costs
            shares, progress = relaxation.at_least, diving.progress
            against_fractions = TUNING.tail * progress**2 / (shares + TUNING.min_share)
            bias = TUNING.strength * progress * (1 - 2 * shares) + against_fractions
            power = TUNING.cable_power * min(1.0, progress / TUNING.cables_decided_at)
            fair = TUNING.fair_cable_share + TUNING.min_share
            ratio = fair / (shares[fronts:] + TUNING.min_share)
            bias[fronts:] = ratio**power - 1
            relaxation.bias[:, 1:] = (costs * (bias + noise)).cumsum(axis=1)

        threshold = np.where(np.arange(len(noise)) < fronts, *TUNING.rounded_up)
        classes = (relaxation.at_least > threshold[:, None]).sum(axis=1)
        # The search needs the rates that hold for this design, without the bias.
        numbers = np.arange(relaxation.bias.shape[1])
        relaxation.bias[:] = TUNING.hold * self._costs * np.abs(numbers - classes[:, None])
        relaxation.climb(TUNING.diving, TUNING.settling, TUNING.settling_steps, budget)
        in_last_class = np.maximum(classes, relaxation.counts.round())
        counts = np.where(classes < numbers[-1], classes, in_last_class)
        promise = 1 - self._root.shares[:fronts, 0]
        pairs, cables = np.split(counts.astype(np.intp), [fronts])
        return Design(pairs, cables, relaxation.rates, promise)

    def _rounded_softly(self, relaxation: FlowRelaxation, progress: float) -> Vector:
        shares = relaxation.at_least[self._fronts :]
        rounded = np.clip(shares / TUNING.rounded_up[1] - 0.5, 0.0, 1.0)
        beyond = np.maximum(0.0, relaxation.counts[self._fronts :] - shares.shape[1])
        return (shares + min(1.0, 2 * progress) * (rounded - shares)).sum(axis=1) + beyond
