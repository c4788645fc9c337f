"""Propose first stages to evaluate, from the scenarios' own solutions."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, eye_array, hstack, vstack

from pyomo_telenet.common.arrays import Mask, Vector, firsts
from pyomo_telenet.common.highs import Highs
from pyomo_telenet.common.program import LinearProgram
from pyomo_telenet.decomposition.scenarios.evaluation import Evaluations
from pyomo_telenet.decomposition.scenarios.hedging import Hedging
from pyomo_telenet.decomposition.scenarios.restating import Restatement
from pyomo_telenet.decomposition.scenarios.rounds import Rounds
from pyomo_telenet.decomposition.state.context import Context

MEAN, SCENARIO = "scenario mean", "scenario solution"
HEDGING, MOVE = "progressive hedging", "first-stage move"


class CandidateTuning(NamedTuple):
    nearest_seconds: float = 0.3
    draws: int = 200  # of the scenarios' values, among which a move chooses
    hedging_steps: int = 3  # between two fixings
    hedging_growth: float = 2.0  # of the penalty, at each fixing
    fixed_share: float = 0.3  # of the variables on which the scenarios disagree


TUNING = CandidateTuning()


class Candidates:
    """`guide` has the scenarios' solutions. Each step may raise `Stop`."""

    def __init__(
        self,
        restatement: Restatement,
        rounds: Rounds,
        evaluations: Evaluations,
        guide: Hedging,
        context: Context,
    ) -> None:
        self._restatement, self._stages = restatement, restatement.stages
        self._rounds, self._evaluations, self._guide = rounds, evaluations, guide
        self._context, self._bounds = context, context.bounds
        self.random = np.random.default_rng(context.settings.seed)
        self.evaluated = 0

    def is_guided(self) -> bool:
        return len(self._guide.mean) > 0

    def propose(self, wanted: Vector, found_by: str) -> Iterator[None]:
        """Evaluate the nearest first stage that satisfies its own rows, unless that is known."""
        point = self._nearest(wanted)
        if point is not None and self._evaluations.is_new(point):
            self.evaluated += 1
            yield from self._evaluations.estimate(self._evaluations.trial(point), found_by)

    def mean(self) -> Iterator[None]:
        """And a quantile: where recourse is expensive, the mean provides too little or too much."""
        stages, solutions = self._stages, self._guide.pool.heaviest()
        yield from self.propose(self._guide.mean, MEAN)
        ordered = solutions[np.lexsort((solutions, stages.shared))]
        counts = np.bincount(stages.shared)
        for level in [1.0, 0.0] if self._bounds.incumbent is None else [self.random.beta(2, 1)]:
            places = firsts(counts)[:-1] + np.rint(level * (counts - 1)).astype(np.intp)
            yield from self.propose(ordered[places], MEAN)

    def scenario(self) -> Iterator[None]:
        """In a tree, the other nodes take theirs from other scenarios."""
        stages, wanted = self._stages, self._guide.mean.copy()
        order = np.argsort(self.random.permutation(stages.count)[stages.scenario], kind="stable")
        wanted[stages.shared[order]] = self._guide.pool.heaviest()[order]
        yield from self.propose(wanted, SCENARIO)

    def move(self) -> Iterator[None]:
        """One or two variables of the incumbent go to values that some scenario has chosen."""
        assert self._bounds.incumbent is not None
        stages, random, points = self._stages, self.random, self._guide.pool.points
        wanted = self._restatement.merge(self._bounds.incumbent)[: stages.first.column_count]
        copies = random.integers(len(stages.shared), size=TUNING.draws)
        values = points[copies, random.integers(points.shape[1], size=TUNING.draws)]
        variables, moved = stages.shared[copies], np.zeros(len(wanted), bool)
        distance = np.abs(values - wanted[variables]) / self._guide.scale[variables]
        is_useful = (distance > 1e-9) & stages.linking[variables]
        chance = is_useful / (distance + 0.01) ** random.uniform(0, 2)
        if chance.any():
            chosen = random.choice(TUNING.draws, random.integers(1, 3), p=chance / chance.sum())
            wanted[variables[chosen]], moved[variables[chosen]] = values[chosen], True
            if (point := self._nearest(wanted, moved)) is not None:
                yield from self.propose(point, MOVE)

    def hedge(self) -> Iterator[None]:
        """The penalty grows, and ever more variables are fixed where the scenarios nearly agree."""
        guide, first = self._guide, self._stages.first
        if guide.centre is None:
            return
        dive = Hedging(self._rounds, self._context, counts_calls=False)
        dive.pool.restore(guide.pool.state())
        dive.penalty, dive.scale, dive.seconds = guide.penalty, guide.scale, guide.seconds
        lower, upper, prices = guide.lower, guide.upper, guide.centre.prices
        while True:
            yield from dive.begin(lower, upper, [prices])
            for _ in range(TUNING.hedging_steps):
                if dive.centre is None or dive.bound >= self._bounds.cutoff:
                    return
                yield from dive.step()
            assert dive.centre is not None
            yield from self.propose(dive.mean, HEDGING)
            spread = np.sqrt(dive.pool.variance(dive.mean)) / dive.scale
            if not (is_open := (spread > 1e-6) & (lower < upper)).any():
                return
            is_open &= first.integer | ~(is_open & first.integer).any()
            spread = np.where(is_open, spread * self.random.uniform(0.5, 1.5, len(spread)), np.inf)
            fixed = np.argsort(spread)[: 1 + int(TUNING.fixed_share * is_open.sum())]
            lower, upper = lower.copy(), upper.copy()
            lower[fixed] = upper[fixed] = np.clip(first.snap(dive.mean), lower, upper)[fixed]
            prices, dive.penalty = dive.centre.prices, TUNING.hedging_growth * dive.penalty

    def _nearest(self, wanted: Vector, is_firm: Mask | None = None) -> Vector | None:
        first = self._stages.first
        if first.satisfies_rows(point := first.snap(wanted)):
            return point
        weight = 1 / self._guide.scale if self.is_guided() else np.ones(len(wanted))
        weight = weight if is_firm is None else weight * np.where(is_firm, 100, 1)
        highs = Highs(_distance_program(first, wanted, weight), self._context.clock)
        highs.prefer({"mip_heuristic_run_feasibility_jump": False, "mip_rel_gap": 0.05})
        highs.solve(TUNING.nearest_seconds)
        point = first.snap(highs.point[: len(wanted)]) if highs.has_point else point
        return point if first.satisfies_rows(point) else None


def _distance_program(first: LinearProgram, wanted: Vector, weight: Vector) -> LinearProgram:
    """min weight . (above + below)  with  x - above + below = wanted."""
    count, unit = first.column_count, eye_array(first.column_count)
    own = hstack([first.matrix, csr_array((first.row_count, 2 * count))])
    return replace(
        first,
        cost=np.concatenate([np.zeros(count), weight, weight]),
        matrix=csr_array(vstack([own, hstack([unit, -unit, unit])])),
        row_lower=np.append(first.row_lower, wanted),
        row_upper=np.append(first.row_upper, wanted),
        lower=np.append(first.lower, np.zeros(2 * count)),
        upper=np.append(first.upper, np.full(2 * count, np.inf)),
        integer=np.append(first.integer, np.zeros(2 * count, bool)),
    )
