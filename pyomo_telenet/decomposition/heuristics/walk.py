"""Ruin and recreate by diving: free a few clusters of a point, and round the LP at random.

What the rest of the point has bought stays bought, so the LP uses its spare room first. That makes
up for an LP that knows nothing of fixed charges. A worse point is accepted now and then, as in
annealing. Integer variables without a cost stay fractional until a point is the best so far.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from pyomo_telenet.common.arrays import Indices, Vector
from pyomo_telenet.common.stopping import Clock
from pyomo_telenet.common.tolerances import INTEGRALITY_TOLERANCE
from pyomo_telenet.decomposition.heuristics.clusters import clusters
from pyomo_telenet.decomposition.heuristics.heuristic import Call, Heuristic, Timing
from pyomo_telenet.decomposition.heuristics.lp_diver import LpDiver, RoundingStep


class WalkTuning(NamedTuple):
    """The first two are shares of the gap that falls to each cluster in use."""

    temperature: float = 0.4  # the typical worsening that is accepted
    trim_allowance: float = 1.2  # how far above that a dive may go, in the hope of trimming
    max_ruined: int = 7  # clusters
    backtracks: int = 5
    moves: int = 30  # in a turn


TUNING = WalkTuning()


class Walk(Heuristic):
    """It walks on from turn to turn, or from the incumbent if another heuristic has found one."""

    name = "walk"
    timing = Timing.ROUNDS
    _origin: Vector | None = None
    _gains = _other_gains = 0

    @cached_property
    def _annealer(self) -> "_ClusterAnnealer":
        return _ClusterAnnealer(self.workspace.diver, self.random)

    def applies(self, call: Call) -> bool:
        has_start = (
            self.bounds.incumbent is not None and self.is_lp_affordable and super().applies(call)
        )
        return has_start and self._annealer.cluster_count > 0

    def run(self, call: Call) -> None:
        bounds, merged, before = self.bounds, self.workspace.merged, self.bounds.objective
        annealer = self._annealer
        self.patience = 4 + 1.5 * annealer.cluster_count
        self._other_gains += self._origin is not None and bounds.incumbent is not self._origin
        # A walk that gains less often than the others gets fewer moves.
        share = np.clip((1 + 2 * self._gains) / (1 + self._other_gains), 0.2, 1.0)
        for _ in range(round(share * min(TUNING.moves, 3 * annealer.cluster_count))):
            assert bounds.incumbent is not None
            assert bounds.objective is not None
            if not call.clock.remaining:
                break
            if bounds.incumbent is not self._origin:
                annealer.restart(merged.shrink(bounds.incumbent))
            bound = max(bounds.bound, bounds.objective - abs(bounds.objective) - 1)
            found = annealer.move(bounds.objective, bound, call.clock)
            self.offer(None if found is None else merged.expand(found))
            self._origin = bounds.incumbent
        self._gains += bounds.objective != before


class _ClusterAnnealer:
    def __init__(self, diver: LpDiver, random: np.random.Generator) -> None:
        program = self._program = diver.program
        self._diver, self._random = diver, random
        self._priced = program.movable_integers & (program.cost != 0)
        # A variable with a single row is that row's slack, and is free in every move.
        is_slack = self._priced & (np.diff(program.transposed.indptr) == 1)
        self._kept = self._priced & ~is_slack if (self._priced & ~is_slack).any() else self._priced
        self._cluster = clusters(program, self._kept)
        self.cluster_count = int(self._cluster.max(initial=-1)) + 1
        self._point = np.zeros(0)

    def restart(self, point: Vector) -> None:
        self._point = point

    def move(self, best: float, bound: float, clock: Clock) -> Vector | None:
        """Take one step. Return a point only if it is integral and costs less than `best`."""
        program, random = self._program, self._random
        in_use = np.unique(self._cluster[self._kept & (self._point > program.lower)])
        ruined = random.permutation(in_use)[: random.integers(1, TUNING.max_ruined + 1)]
        lower = np.where(self._kept & ~np.isin(self._cluster, ruined), self._point, program.lower)
        upper = program.upper.copy()
        if len(ruined) and random.random() < 0.5:  # or the LP may just rebuild what was there
            own = np.flatnonzero((self._cluster == ruined[0]) & (self._point > program.lower))
            column = self._expensive(own)
            upper[column] = self._point[column] - 1

        share = (best - bound) / max(1, len(in_use))
        limit = program.objective(self._point) + TUNING.temperature * share * random.exponential()
        point = self._recreate(lower, upper, limit + TUNING.trim_allowance * share, clock)
        if point is None or program.objective(point := self._trim(point, clock)) > limit:
            return None
        if program.objective(point) >= best - 1e-9 * abs(best - program.offset):
            self._point = point
            return None
        integral = self._finish(point, best, clock)
        if integral is not None:
            self._point = integral
        return integral

    def _recreate(self, lower: Vector, upper: Vector, cutoff: float, clock: Clock) -> Vector | None:
        point = self._diver.relaxation(lower, upper, clock)
        if point is not None and self._program.objective(point) < cutoff:
            point = self._diver.dive(point, self._at_random, clock, cutoff=cutoff)
            return None if point is None else np.where(self._priced, np.rint(point), point)
        return None

    def _trim(self, point: Vector, clock: Clock) -> Vector:
        """Give back what the point has bought and no longer needs."""
        program = self._program
        bought = self._priced & (program.cost > 0)
        upper = np.where(self._priced, point, program.upper)
        lower = np.where(self._priced & ~bought, point, program.lower)
        least = self._diver.relaxation(lower, upper, clock)
        if (
            least is None
            or not (idle := bought & (least <= point - 1 + INTEGRALITY_TOLERANCE)).any()
        ):
            return point
        lower = np.where(self._priced & ~idle, point, program.lower)
        trimmed = self._recreate(lower, upper, program.objective(point), clock)
        return point if trimmed is None else trimmed

    def _finish(self, point: Vector, cutoff: float, clock: Clock) -> Vector | None:
        program, diver = self._program, self._diver
        lower = np.where(self._priced, point, program.lower)
        found = diver.relaxation(lower, program.upper, clock)
        if found is not None:
            found = diver.dive(
                found, diver.upwards, clock, cutoff=cutoff, backtracks=TUNING.backtracks
            )
        return None if found is None else program.snap(found)

    def _at_random(self, point: Vector) -> list[RoundingStep]:
        """Round a costly variable and its partners, up with the odds of its fraction."""
        fraction = point - np.floor(point + INTEGRALITY_TOLERANCE)
        candidates = np.flatnonzero(self._priced & (fraction > INTEGRALITY_TOLERANCE))
        if not len(candidates):
            return []
        column, price = self._expensive(candidates), np.abs(self._program.cost)
        partners = candidates[
            (np.abs(fraction[candidates] - fraction[column]) < INTEGRALITY_TOLERANCE)
            & (self._cluster[candidates] == self._cluster[column])
            & (price[candidates] >= 0.1 * price[column])
        ]
        up = bool(self._random.random() < fraction[column])
        ways = [RoundingStep(partners, up), RoundingStep(partners, not up)]
        # Partners can be rivals, such as two halves of one assignment.
        return [*ways, RoundingStep(np.array([column]), up)] if len(partners) > 1 else ways

    def _expensive(self, columns: Indices) -> int:
        noisy = np.abs(self._program.cost[columns]) * self._random.random(len(columns))
        return int(columns[np.argmax(noisy)])
