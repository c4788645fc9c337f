"""The heuristics that give HiGHS all the scenarios at once, with most of the first stage fixed."""

import zlib
from collections.abc import Callable, Generator, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pyomo_telenet.common.arrays import Indices, Mask, Vector
from pyomo_telenet.common.highs import Ending, Highs
from pyomo_telenet.common.program import LinearProgram
from pyomo_telenet.decomposition.heuristics import sub_mip
from pyomo_telenet.decomposition.heuristics.charges import has_only_charges
from pyomo_telenet.decomposition.scenarios.evaluation import Evaluations
from pyomo_telenet.decomposition.scenarios.restating import Restatement
from pyomo_telenet.decomposition.state.context import Context

POLISH, AGREEMENT, SCALING = "first-stage lp", "agreement", "first-stage scaling"


class ReducedTuning(NamedTuple):
    max_entries: int = 200_000  # for a MIP
    seconds: float = 2.0
    agreement: float = 0.2  # at most this far apart, the mean and the incumbent agree
    min_charges: int = 50
    spreading_steps: int = 6
    scaling_steps: int = 20
    pace: float = 0.3  # the weight of the newest LP in a charge's running mean
    noise: float = 0.15
    doubtful: int = 30  # charges in a MIP at first; more after one that has ended


TUNING = ReducedTuning()


class ReducedPrograms:
    """Each step may raise `Stop`. `propose` gets a first stage, to seek better recourse for it."""

    def __init__(
        self,
        restatement: Restatement,
        evaluations: Evaluations,
        context: Context,
        propose: Callable[[Vector, str], Iterator[None]],
        random: np.random.Generator,
    ) -> None:
        self._restatement, self._program = restatement, restatement.merged
        self._bounds, self._clock = context.bounds, context.clock
        self._evaluations, self._propose, self._random = evaluations, propose, random
        self._width, self._doubtful = restatement.stages.first.column_count, float(TUNING.doubtful)
        self._polished: Vector | None = None
        self._has_scaled, self._solved = False, set[int]()
        self.is_small = self._program.matrix.nnz <= TUNING.max_entries

    @cached_property
    def has_charges(self) -> bool:
        """Whether the only integer variables are fixed charges of the first stage."""
        integers = self._program.movable_integers
        is_first = integers.sum() == integers[: self._width].sum() >= TUNING.min_charges
        return bool(self.is_small and is_first and has_only_charges(self._program))

    def is_unpolished(self) -> bool:
        return self._bounds.incumbent is not self._polished or bool(self._evaluations.runner_up)

    def polish(self) -> Iterator[None]:
        """The best continuous variables for the integers of the incumbent, or of a near rival."""
        start, evaluations = self._incumbent(), self._evaluations
        if self._bounds.incumbent is self._polished and evaluations.runner_up:
            start, evaluations.runner_up = self._restatement.merge(evaluations.runner_up[1]), None
        self._polished = self._bounds.incumbent
        assert start is not None
        point = sub_mip.completed(self._program, start, self._clock.allowance(TUNING.seconds))
        if point is not None and self._bounds.offer(self._restatement.unmerged(point), POLISH):
            self._polished = self._bounds.incumbent
            yield from self._propose(point[: self._width], POLISH)

    def agree(self, mean: Vector) -> Iterator[None]:
        """Fix the integers of the first stage on which the mean and the incumbent agree."""
        start, free = self._incumbent(), np.ones(self._program.column_count, bool)
        is_feasible = start is not None
        start = np.append(np.rint(mean), 0.0 * free[self._width :]) if start is None else start
        distance = np.abs(mean - start[: self._width])
        free[: self._width] = ~self._program.integer[: self._width]
        free[: self._width] |= distance >= self._random.uniform(0.0, TUNING.agreement)
        if (point := self._solve(start, free, is_feasible, AGREEMENT)[0]) is not None:
            yield from self._propose(point[: self._width], AGREEMENT)

    def scale(self) -> Iterator[None]:
        """Divide each charge by a running mean of its use in the LP. Then seek among those used."""
        program, charges, start = self._program, self._program.movable_integers, self._incumbent()
        usage = np.where(charges, self._random.lognormal(0, TUNING.noise, len(charges)), 1.0)
        if start is not None and self._has_scaled:
            usage[charges] *= 1 + self._random.uniform(-0.1, 0.4) * (start[charges] - 1)
        is_open = yield from self._promising(usage)
        is_open |= start > 0.5 if start is not None and self._has_scaled else False
        part, _, columns, point = _tightened(program, charges & ~is_open, 0.0)
        lp, seen = Highs(part, self._clock, relax=True), np.zeros(len(charges))
        for _ in range(TUNING.scaling_steps):
            lp.set_cost(part.cost / usage[columns])
            if lp.solve() is not Ending.optimal:
                return
            point[columns] = lp.point
            usage[charges] += TUNING.pace * (np.maximum(point, 1e-3) - usage)[charges]
            opened = np.where(charges, np.ceil(point - 1e-9), point)
            seen += charges * (opened + point)
            self._bounds.offer(self._restatement.unmerged(opened), SCALING)
            yield
        self._has_scaled = True
        if (start := self._incumbent()) is not None:
            doubt = np.where(start > 0.5, 2 * TUNING.scaling_steps - 0.8 * seen, seen) * charges
            order = np.argsort(-doubt * self._random.uniform(0.5, 1.5, len(doubt)))
            free = ~program.integer
            free[order[: int(self._doubtful)]] = True
            has_ended = self._solve(start, free, True, SCALING)[1]
            self._doubtful = min(self._doubtful * (1.2 if has_ended else 0.9), charges.sum())

    def _promising(self, usage: Vector) -> Generator[None, None, Mask]:
        """The charges that some quick LPs need, in which each is spread over what it opens."""
        program, charges = self._program, self._program.movable_integers
        (lp, columns, point), is_needed = self._open_lp, np.zeros(len(usage), bool)
        inverses, uses = program.magnitudes.power(-1.0), np.diff(program.transposed.indptr)
        for _ in range(TUNING.spreading_steps):
            noise = self._random.lognormal(0, TUNING.noise, len(usage))
            rates = inverses @ (charges * program.cost * noise / usage / np.maximum(uses, 1))
            lp.set_cost((program.cost + program.transposed_magnitudes @ rates)[columns])
            if lp.solve() is not Ending.optimal:
                return charges.copy()
            point[columns] = lp.point
            flows = np.where(charges, 0.0, point)
            is_needed |= program.transposed_magnitudes @ (program.violation(flows) > 1e-7) > 0
            yield
        return is_needed

    @cached_property
    def _open_lp(self) -> tuple[Highs, Indices, Vector]:
        part, _, columns, point = _tightened(self._program, self._program.movable_integers, 1.0)
        return Highs(part, self._clock, relax=True), columns, point

    def _incumbent(self) -> Vector | None:
        point = self._bounds.incumbent
        return None if point is None else self._restatement.merge(point)

    def _solve(
        self, start: Vector, free: Mask, is_feasible: bool, found_by: str
    ) -> tuple[Vector | None, bool]:
        if (key := zlib.crc32(free.tobytes() + start.tobytes())) in self._solved:
            return None, True
        self._solved.add(key)
        clock, gap = self._clock.allowance(TUNING.seconds), self._bounds.gap_tolerance / 10
        point, has_ended = sub_mip.solve_reduced(
            self._program, start, free, clock, gap, is_feasible
        )
        if point is not None:
            self._bounds.offer(self._restatement.unmerged(point), found_by)
        return point, has_ended


def _tightened(
    program: LinearProgram, fixed: Mask, value: float
) -> tuple[LinearProgram, Indices, Indices, Vector]:
    """As `presolved`, with these variables at that value, and the bounds that follow."""
    lower, upper = np.where(fixed, value, program.lower), np.where(fixed, value, program.upper)
    is_bound = program.row_lengths == 2
    implied = program.part(np.flatnonzero(is_bound), np.arange(len(fixed))).implied_bounds(
        lower, upper
    )
    upper = np.where(program.integer, upper, np.clip(implied[1], lower, upper))
    return program.presolved(lower, np.where(upper - lower < 1e-9, lower, upper))
