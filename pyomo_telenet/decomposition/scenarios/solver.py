"""Solve some scenarios, in whichever process: by the compiled simplex, or by general solvers."""

import math
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pyomo_telenet.blocks.simplex.records import Batch
from pyomo_telenet.blocks.simplex.stacked import StackedPrograms, fits, loops
from pyomo_telenet.blocks.solvers.guard import GuardedBlock
from pyomo_telenet.blocks.solvers.interface import Loader, cost_scale
from pyomo_telenet.common.arrays import Indices, Mask, Vector, firsts, members
from pyomo_telenet.common.highs import Ending, Highs
from pyomo_telenet.common.program import LinearProgram
from pyomo_telenet.common.stopping import Clock
from pyomo_telenet.decomposition.scenarios.stages import Stages

KERNEL_SECONDS = 1.0  # a scenario that is given longer goes on to a general solver
GENERAL_SECONDS = 0.1, 2e-5  # the least that such a solver is given, and more for each entry


class Request(NamedTuple):
    """The arrays go by scenario or by copy, for all scenarios, until `of` has chosen some."""

    lower: Vector  # by copy
    upper: Vector
    seconds: float = 0.0  # for each scenario's tree; with 0, its LP is solved
    prices: Vector | None = None  # with them, a scenario also has its rows of the first stage
    cutoffs: Vector | None = None  # by scenario
    gaps: Vector | None = None

    def of(self, numbers: Indices, first_copy: Indices) -> "Request":
        copies = members(first_copy, numbers)
        return Request(
            self.lower[copies],
            self.upper[copies],
            self.seconds,
            None if self.prices is None else self.prices[copies],
            np.full(len(numbers), np.inf) if self.cutoffs is None else self.cutoffs[numbers],
            np.zeros(len(numbers)) if self.gaps is None else self.gaps[numbers],
        )


class Answers(NamedTuple):
    """For the scenarios that were asked for, end to end.

    An LP also gives a cut, which holds for every integral x if it was asked at a point x0:
    Q(x) >= height + slopes . (x - x0).  If it is infeasible, that is so with 0 in place of Q.
    """

    bounds: Vector  # proven; infinite if there is no point
    values: Vector  # of the points; infinite where none was found
    heights: Vector
    seconds: Vector  # an estimate
    slopes: Vector  # by copy
    points: Vector  # by column
    needed_help: Vector  # 1 where a general solver was called


class ScenarioSolver:
    def __init__(
        self, stages: Stages, loaders: Sequence[Loader], uses_kernel: bool, clock: Clock
    ) -> None:
        self._stages, self._loaders, self._clock = stages, loaders, clock
        self._uses_kernel = uses_kernel
        self._kinds: dict[bool, tuple[list[LinearProgram], StackedPrograms | None]] = {}
        self._lps: dict[tuple[bytes, ...], Highs] = {}

    def has_kernel(self, is_joint: bool = False) -> bool:
        """The first call loads them."""
        if is_joint not in self._kinds:
            programs = self._stages.joint() if is_joint else self._stages.recourse
            stacked = None
            if self._uses_kernel and all(map(fits, programs)):
                with self._clock.paused():
                    loops()
                stacked = StackedPrograms(programs, np.diff(self._stages.first_copy))
            self._kinds[is_joint] = programs, stacked
        return self._kinds[is_joint][1] is not None

    def solve(self, numbers: Indices, request: Request) -> Answers:
        stages, count, is_joint = self._stages, len(numbers), request.prices is not None
        assert request.cutoffs is not None
        assert request.gaps is not None
        self.has_kernel(is_joint)
        programs, stacked = self._kinds[is_joint]
        prices = np.zeros(len(request.lower)) if request.prices is None else request.prices
        first_copy = firsts(np.diff(stages.first_copy)[numbers])
        first_column = firsts(np.diff(stages.first_column)[numbers])
        answers = Answers(
            *(np.full(count, start) for start in (-np.inf, np.inf, -np.inf, 0.0)),
            *(np.zeros(size) for size in (first_copy[-1], first_column[-1], count)),
        )
        is_left = np.ones(count, bool)
        if stacked is not None:
            asked = numbers, request.cutoffs, request.gaps, prices, request.lower, request.upper
            stacked.solve(Batch(*asked, *answers[:-1]), min(request.seconds, KERNEL_SECONDS))
            self._clock.charge(answers.seconds.sum())
            is_left = _is_left(request, answers)
        for place in np.flatnonzero(is_left).tolist():
            copies = slice(first_copy[place], first_copy[place + 1])
            program = _with_copies(
                programs[numbers[place]],
                prices[copies],
                request.lower[copies],
                request.upper[copies],
            )
            began, answers.needed_help[place] = self._clock.elapsed, 1
            if request.seconds:
                bound, point = self._solve_mip(program, request.seconds, stacked is not None)
            else:
                bound, point = self._solve_lp(program, answers, place, copies)
            answers.bounds[place] = max(answers.bounds[place], bound)
            if point is not None and program.cost @ point < answers.values[place]:
                answers.values[place] = program.cost @ point
                answers.points[first_column[place] : first_column[place + 1]] = point
            answers.seconds[place] += self._clock.elapsed - began
        return answers

    def _solve_mip(
        self, program: LinearProgram, seconds: float, is_hard: bool
    ) -> tuple[float, Vector | None]:
        least = GENERAL_SECONDS[0] + GENERAL_SECONDS[1] * program.matrix.nnz
        self._clock.charge(least / 20)
        with closing(GuardedBlock(0, program, self._loaders, self._clock)) as block:
            block.is_last_resort = is_hard or (self._uses_kernel and not fits(program))
            answer = block.solve(program.cost, max(least, seconds))
        return answer.bound, answer.point

    def _solve_lp(
        self, program: LinearProgram, answers: Answers, place: int, copies: slice
    ) -> tuple[float, Vector | None]:
        """Scenarios with the same matrix share one LP, and its basis. The cut goes to `answers`."""
        matrix, scale = program.matrix, cost_scale(program.cost)
        key = tuple(
            each.tobytes() for each in (matrix.indptr, matrix.indices, matrix.data, program.integer)
        )
        if key not in self._lps:
            self._lps[key] = Highs(program, self._clock, relax=True)
        lp = self._lps[key]
        lp.set_cost(scale * program.cost)
        lp.set_bounds(np.arange(program.column_count), program.lower, program.upper)
        lp.set_sides(program.row_lower, program.row_upper)
        ending, cost, point = lp.solve(), program.cost, None
        if ending is Ending.optimal:
            duals, point = lp.duals / scale, program.snap(lp.point)
        elif ending is Ending.infeasible and (ray := lp.dual_ray()) is not None:
            cost = 0 * cost
            duals = max(ray, -ray, key=lambda each: program.dual_bound(cost, each))
            if not program.is_refuted_by(duals):
                return -math.inf, None
        else:
            return -math.inf, None
        answers.heights[place] = height = program.dual_bound(cost, duals)
        reduced = program.reduced_cost(cost, program.signed(duals))
        answers.slopes[copies] = reduced[: copies.stop - copies.start]
        if point is None:
            return math.inf, None
        return height, point if program.satisfies_rows(point) else None


def _is_left(request: Request, answers: Answers) -> Mask:
    """The scenarios on which the kernel has failed, or has had all its time."""
    if not request.seconds:
        return answers.heights == -np.inf
    assert request.cutoffs is not None
    assert request.gaps is not None
    wanted = np.minimum(request.cutoffs, answers.values - 1.01 * request.gaps)
    is_open = (answers.bounds < wanted) & ~np.isclose(answers.bounds, wanted, 1e-8, 1e-12)
    return is_open & ((request.seconds > KERNEL_SECONDS) | (answers.seconds < request.seconds))


def _with_copies(
    program: LinearProgram, prices: Vector, lower: Vector, upper: Vector
) -> LinearProgram:
    count = len(prices)
    return replace(
        program,
        cost=np.append(prices, program.cost[count:]),
        lower=np.append(lower, program.lower[count:]),
        upper=np.append(upper, program.upper[count:]),
    )
