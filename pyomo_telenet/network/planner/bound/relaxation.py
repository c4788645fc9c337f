"""The flow relaxation with its multipliers: climb, strengthen, and prove a bound."""

import copy
from itertools import pairwise
from operator import is_not
from typing import NamedTuple

import numpy as np

from pyomo_telenet.common.arrays import State, Vector
from pyomo_telenet.network.planner.bound.border_loop import MAX_PAIRS, ItemValues
from pyomo_telenet.network.planner.bound.cases import StationCases, split
from pyomo_telenet.network.planner.bound.climb_loop import climb
from pyomo_telenet.network.planner.bound.levels_loop import CLASSES, levels_of, price_levels
from pyomo_telenet.network.planner.bound.oracle import ROUNDING, FlowOracle, Proof
from pyomo_telenet.network.planner.bound.relaxed import BorderCut, FlowProblem, packed
from pyomo_telenet.network.planner.bound.row_prices import TUNING as ROW_PRICES
from pyomo_telenet.network.planner.bound.row_prices import RowPrices
from pyomo_telenet.network.planner.bound.smooth import StepParams, first_smooth, with_cases
from pyomo_telenet.network.planner.city.arrays import system_costs
from pyomo_telenet.network.planner.state.budget import Budget, between


class FlowRelaxationTuning(NamedTuple):
    """Work is counted in the time that an option takes for one commodity."""

    option_work: int = 500  # of an option, beside its commodities
    front_work: int = 12_000  # of a front, beside its options
    iteration_work: float = 18e6  # that counts as one iteration
    max_steps: int = 10  # between looks at the budget
    idle_cut: float = 0.05  # a cut with a smaller multiplier is dropped


TUNING = FlowRelaxationTuning()
_MEANS = "mean_shares", "slot_shares", "means"


class WarmStart(NamedTuple):
    """Multipliers, and the options' rates that go with them.

    From other rates, Newton's method misjudges some options, and the messages swing for long.
    """

    duals: tuple[np.ndarray, ...]
    rates: np.ndarray
    vertices: np.ndarray

    @property
    def cut(self) -> Vector:
        return self.duals[3]

    @property
    def size(self) -> int:
        """In bytes."""
        return sum(part.nbytes for part in (*self.duals, self.rates, self.vertices))


class FlowRelaxation:
    """The flow relaxation, and the multipliers that climb its smoothed dual function.

    An item is a front or a duct. Only `prove` gives a bound; all else merely steers. `problem`
    has the prices that the side rows' multipliers make of the true ones.
    """

    def __init__(self, problem: FlowProblem, is_diving: bool = False) -> None:
        self.problem = self.true_problem = problem
        self.city = problem.city
        self.cuts: list[BorderCut] = []
        self.rows = RowPrices(problem.city) if len(problem.city.rows.side) else None
        if self.rows:
            levels = levels_of(problem.city, prices_change=len(self.rows.fronts) > 0)
            self.problem = problem._replace(city=self.rows.blank_city(self.city), levels=levels)
            self._reprice()
        self._smooth = first_smooth(self.problem)._replace(is_diving=is_diving)

    @property
    def shares(self) -> Vector:
        """How much of late each front and duct was in each class."""
        shares = self._smooth.mean_shares
        return shares / np.maximum(shares.sum(axis=1, keepdims=True), 1e-9)

    @property
    def at_least(self) -> Vector:
        """By item and class from 1: the share of that class and those above."""
        return self.shares[:, :0:-1].cumsum(axis=1)[:, ::-1]

    @property
    def counts(self) -> Vector:
        """The mean pairs of each front, and the cables that each duct's mean use needs."""
        data, use = self.city.duct_data, self._smooth.ducts["mean_use"]
        cables = (use - data["spare"]) / data["cable_pairs"]
        cables = np.clip(cables, data["min_cables"], data["max_cables"])
        return np.append(self._smooth.means[:, 2], cables)

    @property
    def mean(self) -> ItemValues:
        """What cuts are to cut off: the shares by item and slot, and the ducts' idle places."""
        smooth = self._smooth
        # Cuts on idle places made the dives' designs worse, so a dive claims to have plenty.
        idle = np.maximum(0.0, smooth.ducts["mean_idle"]) + MAX_PAIRS * smooth.is_diving
        shares = np.vstack([self.shares, smooth.slot_shares])
        return ItemValues(shares, np.append(np.zeros(len(self.city.stages)), idle))

    @property
    def rates(self) -> Vector:
        """What room for a system is worth on each front; more than its cost, if it has none."""
        total, share, _ = self._smooth.means.T
        unused = self.problem.levels.system_cost + 0.2
        return np.where(share > 0.3, total / np.maximum(share, 0.3), unused)

    @property
    def bias(self) -> Vector:
        """Prices by item and class that steer the climb."""
        return self._smooth.bias

    def iterations(self, steps: float) -> float:
        """What so many steps count as: an iteration takes about as long as one of the search."""
        options = len(self._smooth.options) * (len(self._smooth.sizes) + TUNING.option_work)
        fronts = TUNING.front_work * len(self._smooth.means)
        return steps * (options + fronts) / TUNING.iteration_work

    def copy(self) -> "FlowRelaxation":
        twin = copy.copy(self)
        twin._smooth = copy.deepcopy(self._smooth)
        if self.rows:
            twin.rows, twin.problem = copy.deepcopy((self.rows, self.problem))
        return twin

    def step(
        self,
        params: StepParams,
        budget: Budget,
        most: int = TUNING.max_steps,
        cables: Vector | None = None,
    ) -> None:
        """The side rows count these `cables`, if given, in place of the relaxation's."""
        steps = int(min(max(1 / self.iterations(1), 1), most))
        steps = ROW_PRICES.steps_a_move if self.rows else steps
        climb(self.problem, self._smooth, params, steps)
        if self.rows:
            if cables is not None:
                self._smooth.usage[self.city.stages.size :][: len(cables)] = steps * cables
            self.rows.move(self._smooth.usage, steps, params.price_step)
            self._reprice()
        budget.spend(self.iterations(steps))

    def climb(self, first: StepParams, last: StepParams, steps: int, allowed: Budget) -> float:
        """Take so many steps, or fewer, on a geometric schedule. Return what one used up."""
        budget = allowed.part(1.0, self.iterations(steps))
        while not budget.is_over:
            params = (between(*ends, budget.progress) for ends in zip(first, last, strict=True))
            self.step(StepParams(*params), budget)
        return budget.used / max(1.0, budget.iterations / self.iterations(1))

    def prove(self, charges: Vector | float = 0.0) -> Proof:
        """The exact dual function at the present multipliers, with `charges` by item and class."""
        oracle = FlowOracle(self.problem)
        proof = oracle.prove(oracle.vector(self._smooth.point), charges)
        if not self.rows:
            return proof
        constant = self.rows.constant - ROUNDING * abs(self.rows.constant)
        return Proof(proof.bound + constant, proof.by_class + constant)

    def saved(self) -> WarmStart:
        point, options = self._smooth.point, self._smooth.options
        places = np.flatnonzero(point.first_pair)
        dense = point.potential, point.message, point.duct, point.cut
        rows = [self.rows.multipliers] if self.rows else []
        duals = (*(part.copy() for part in dense), places, point.first_pair.ravel()[places], *rows)
        return WarmStart(duals, options["rate"].copy(), options["vertex"].copy())

    def restore(self, start: WarmStart, cuts: list[BorderCut]) -> None:
        """Go back to saved multipliers of the same cases. Cuts that they lack start from zero."""
        if len(cuts) != len(self.cuts) or any(map(is_not, cuts, self.cuts)):
            self.use_cuts(cuts)
        smooth, point, saved = self._smooth, self._smooth.point, start.duals
        for part in *smooth.momentum, point.first_pair:
            part[:] = 0
        point.potential[:], point.message[:], point.duct[:] = saved[:3]
        point.cut[:] = np.append(saved[3], np.zeros(len(cuts) - len(saved[3])))
        places, gains = saved[4:6]
        if self.rows:
            self.rows.take(saved[6])
            self._reprice()
        point.first_pair.ravel()[places] = gains
        smooth.is_member[:] = point.first_pair > 0
        smooth.members[:] = np.argsort(~smooth.is_member.T, axis=1, kind="stable")
        smooth.ducts["members"] = smooth.is_member.sum(axis=0)
        smooth.options["rate"], smooth.options["vertex"] = start.rates, start.vertices
        smooth.options["due"] = 0
        smooth.shares[: len(self.city.stages)] = 0  # so that no front's paths are left as they were

    def state(self) -> State:
        """For a checkpoint. Its keys are part of the file's format."""
        smooth = self._smooth
        arrays = {name: getattr(smooth, name).copy() for name in ("options", *_MEANS)}
        structure = {"cases": self.problem.cases, "cuts": self.problem.cuts}
        return {"multipliers": self.saved().duals, **structure, **arrays}

    def resume(self, state: State) -> None:
        """Take the cases, cuts and multipliers of an earlier run."""
        first, items, weights, sides, *rest = state["cuts"]
        idle = rest[0] if rest else np.zeros(len(items))  # which the first release did not write
        terms = [slice(*ends) for ends in pairwise(first.tolist())]
        self.cuts = [
            BorderCut(items[k], weights[k], sides[n], idle[k]) for n, k in enumerate(terms)
        ]
        cases = StationCases(*state["cases"])
        self.problem = self.problem._replace(cases=cases)
        self._smooth = with_cases(self._smooth, self.problem, state["options"].copy())
        self._take_cuts(np.zeros(len(self.cuts)))
        self.restore(self.saved()._replace(duals=tuple(state["multipliers"])), self.cuts)
        for name in _MEANS:
            getattr(self._smooth, name)[:] = state[name]

    def use_cuts(self, cuts: list[BorderCut]) -> None:
        """These alone, with multipliers of zero."""
        self.cuts = cuts
        self._take_cuts(np.zeros(len(cuts)))

    def add_cuts(self, new: list[BorderCut]) -> None:
        """Idle cuts are dropped. The new ones start with a multiplier of zero."""
        multipliers = self._smooth.point.cut
        kept = np.flatnonzero(multipliers > TUNING.idle_cut)
        self.cuts = [self.cuts[number] for number in kept] + new
        self._take_cuts(np.append(multipliers[kept], np.zeros(len(new))))

    def split_cases(self, count: int) -> bool:
        """Each new case starts from its parent's multipliers. False if none is worth splitting."""
        smooth = self._smooth
        if not (found := split(self.city, self.problem.cases, smooth.slot_shares, count)):
            return False
        cases, parents = found
        self.problem = self.problem._replace(cases=cases)
        options = smooth.options.reshape(-1, CLASSES)[parents.pair].ravel()
        options["due"] = 0
        self._smooth = new = with_cases(smooth, self.problem, options)
        new.point.potential[:] = smooth.point.potential[parents.case]
        new.point.message[:] = smooth.point.message[parents.slot]
        new.shares[: len(new.bias)] = smooth.shares[: len(new.bias)]
        self.cuts = [cut.for_slots(parents.slot, len(new.bias)) for cut in self.cuts]
        self.problem = self.problem._replace(cuts=packed(self.cuts))
        return True

    def _reprice(self) -> None:
        assert self.rows is not None
        city, levels = self.problem.city, self.problem.levels
        self.rows.reprice(city)
        if len(self.rows.fronts):
            levels.system_cost[:] = system_costs(city.stages)
            price_levels(city.stages, self.rows.fronts, levels)

    def _take_cuts(self, multipliers: Vector) -> None:
        point, momentum = self._smooth.point, self._smooth.momentum
        self.problem = self.problem._replace(cuts=packed(self.cuts))
        point, momentum = point._replace(cut=multipliers), momentum._replace(cut=0 * multipliers)
        self._smooth = self._smooth._replace(point=point, momentum=momentum)
