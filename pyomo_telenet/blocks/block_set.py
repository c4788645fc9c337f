"""All the blocks of a relaxation, solved for one cost vector."""

import logging
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from pyomo_telenet.blocks.kernels.batches import batches_of
from pyomo_telenet.blocks.kernels.kernel import Sweep, starts_of
from pyomo_telenet.blocks.kernels.registry import Match
from pyomo_telenet.blocks.kernels.timing import KernelTimes
from pyomo_telenet.blocks.parts import Part, representatives_within, variable_sources
from pyomo_telenet.blocks.remote.placement import Placement, Solvers
from pyomo_telenet.blocks.singletons import Singletons
from pyomo_telenet.blocks.solvers.guard import BlockAnswer
from pyomo_telenet.blocks.solvers.loaded import BlockRequest
from pyomo_telenet.common.arrays import Indices, Mask, Vector
from pyomo_telenet.common.program import LinearProgram
from pyomo_telenet.common.stopping import Clock

logger = logging.getLogger(__name__)

MAX_DECLINES = 5  # in a row, after which a kernel no longer tries a block
MAX_RESTS = 4
COUNTED_SECONDS = 1.0


class Blocks(NamedTuple):
    """The blocks of two variables or more."""

    parts: Sequence[Part]
    programs: Sequence[LinearProgram]
    matches: Sequence[Match | None]
    representative: Indices  # the first block with the same costs and answer; most are their own
    packs: dict[str, Any]  # for `batches_of`


class TimeAllowance(NamedTuple):
    """The time for one solve of a block. One that finds no point in it gets more, up to a limit."""

    seconds: float
    max_seconds: float
    is_steering: bool = False  # so a block that has long kept its point may be left out


class Minimum(NamedTuple):
    """The sum of the blocks' answers."""

    bound: float  # infinity if a block is infeasible
    point: Vector
    has_point: Mask  # the blocks whose part of `point` is feasible
    is_final: bool  # no block was cut short
    ray: Vector | None  # the cost falls without end along it, in each block where it is not 0
    minima: Vector  # each block's part of the bound


class BlockSet:
    """The blocks of one relaxation, each with its kernel or solver and its last answer.

    It solves only those whose costs changed, or that were cut short and now get longer.
    """

    def __init__(
        self,
        program: LinearProgram,
        blocks: Blocks,
        singletons: Part,
        solvers: Solvers,
        clock: Clock,
        names: Indices | None = None,
    ) -> None:
        """`names` are the variables' numbers in the run's own program, if this is a part of it."""
        self.singletons = Singletons(program.part(*singletons))
        self._clock = clock
        self.work = 0.0  # a rough count of seconds that does not depend on the machine
        self._singleton_columns = singletons.columns
        self._blocks, self._columns = blocks, [part.columns for part in blocks.parts]
        named = self._columns if names is None else [names[own] for own in self._columns]
        self._placement = Placement(blocks.programs, named, solvers, clock)
        count = len(self._columns)
        self._order = np.concatenate([*self._columns, np.zeros(0, dtype=np.intp)])
        self._starts = starts_of(self._columns)[:-1]
        self._set_representatives(blocks.representative, program.column_count)
        self._has_identical = not self._is_first.all()
        self._batches = batches_of(blocks.matches, self._columns, clock, blocks.packs)
        pairs = zip(blocks.matches, self._columns, strict=True)
        self._heavy_work = np.array(
            [m.kernel.heavy_work * len(own) if m else 0.0 for m, own in pairs]
        )
        self.sweep_work = 1e-5 + 2e-8 * program.column_count + float(self._heavy_work.sum())
        self._kernel_times = KernelTimes(self._batches, count)
        self.has_kernel = np.array([found is not None for found in blocks.matches], dtype=bool)
        self._declines = np.where(self.has_kernel, 0, MAX_DECLINES)
        self._with_rays: set[int] = set()

        self._cost = np.full(len(self._order), np.nan)
        self._lower, self._upper = program.lower.copy(), program.upper.copy()
        self._point = program.snap(np.zeros(program.column_count))
        self._ray = np.zeros(program.column_count)
        self._bounds = np.full(count, -math.inf)
        self._has_point = np.zeros(count, dtype=bool)
        self._time_given = np.zeros(count)  # infinite once an answer is final
        self._repeats = np.zeros(count, dtype=np.intp)  # solves in a row that gave the same point
        self._rests = np.zeros(count, dtype=np.intp)  # calls since the last solve
        self._time_needed = np.zeros(count)  # to find any point

    @property
    def failures(self) -> dict[int, str]:
        return self._placement.failures

    def seconds(self) -> Vector:
        """That `minimize` has spent on each block."""
        return self._kernel_times.seconds() + self._placement.spent

    def close(self, *, warn: bool = True) -> None:
        self._placement.close()
        if warn and self.failures:
            logger.warning(
                "The block solver failed on %d of %d blocks, which were tried again. Block %d: %s.",
                *(len(self.failures), len(self._columns), *next(iter(self.failures.items()))),
            )

    def restrict(self, lower: Vector, upper: Vector) -> None:
        """Solve within these bounds from now on. Blocks stay identical while theirs agree."""
        self.singletons.restrict(lower[self._singleton_columns], upper[self._singleton_columns])
        changed = self._any_by_block(((lower != self._lower) | (upper != self._upper))[self._order])
        self._lower[:], self._upper[:] = lower, upper
        if self._has_identical:
            before = self.representative
            first_of = representatives_within(
                self._blocks.parts, self._blocks.representative, lower, upper
            )
            self._set_representatives(first_of, len(lower))
            changed |= self.representative != before
        self._time_given[changed], self._has_point[changed] = 0.0, False
        self._declines[changed & self.has_kernel] = 0
        self._drop_rays(changed)

    def minimize(self, cost: Vector, allowance: TimeAllowance) -> Minimum:
        ordered, work = cost[self._order], self.work
        if self._clock.counts_work:  # GLPK can only be stopped by real seconds, so it gets plenty
            seconds = min(max(allowance.seconds, COUNTED_SECONDS), allowance.max_seconds)
            allowance = allowance._replace(seconds=seconds)
        changed = self._any_by_block(ordered != self._cost)
        is_kept, is_resting = self._carry_over(ordered, changed)
        self._time_given[changed & ~is_kept] = 0.0
        self._cost = ordered
        due = self._is_first & (self._time_given < allowance.seconds)
        if allowance.is_steering:
            due &= ~is_resting
        self._rests = np.where(due, 0, self._rests + 1)
        if self._batches:
            self._solve_by_kernels(cost, due)
        if due.any():
            self._solve_by_solvers(cost, np.flatnonzero(due).tolist(), allowance)
        self.work += 2e-4 + 3e-8 * len(cost)
        self._clock.charge(self.work - work)

        alone = self.singletons.solve(cost[self._singleton_columns])
        self._point[self._singleton_columns] = alone.point
        representative, bounds = self.representative, self._bounds[self.representative]
        infeasible = not self.singletons.is_feasible or bounds.max(initial=0.0) == math.inf
        bound = math.inf if infeasible else float(bounds.sum()) + alone.bound
        return Minimum(
            bound=bound,
            minima=bounds,
            point=self._point.copy() if self._is_first.all() else self._point[self._source],
            has_point=self._has_point[representative],
            is_final=bool(np.isinf(self._time_given[representative]).all()),
            ray=self._joint_ray(cost, alone.unbounded) if bound == -math.inf else None,
        )

    def run_kernels(self, sweep: Sweep) -> None:
        """The kernels alone, on the caller's arrays and without any bookkeeping."""
        self._clock.charge(self.sweep_work)
        for batch in self._batches:
            batch.solve(sweep)

    def flip_gains(self, sweep: Sweep) -> Vector:
        """After `run_kernels`: what a block's minimum gains if a binary is flipped, or NaN."""
        gains = np.full(len(sweep.point), np.nan)
        for batch in self._batches:
            batch.flip(sweep, gains)
        return gains

    def _carry_over(self, ordered: Vector, changed: Mask) -> tuple[Mask, Mask]:
        """Move the general solvers' bounds to new costs, by the least that the change can add.

        Return the blocks whose point is then still optimal, and those that may rest.
        """
        known = (
            changed & self._has_point & (self._declines >= MAX_DECLINES) & np.isfinite(self._bounds)
        )
        if not known.any():
            return known, known
        change, point = ordered - self._cost, self._point[self._order]
        end = np.where(change > 0, self._lower[self._order], self._upper[self._order])
        loss = np.add.reduceat(change * (point - np.where(change == 0, point, end)), self._starts)
        known &= np.isfinite(loss)
        self._bounds[known] += (np.add.reduceat(change * point, self._starts) - loss)[known]
        return known & (loss == 0), known & (self._rests < np.minimum(self._repeats - 1, MAX_RESTS))

    def _solve_by_kernels(self, cost: Vector, due: Mask) -> None:
        """Clear `due` for the blocks that they solve."""
        wanted = due & (self._declines < MAX_DECLINES)
        left = wanted.copy()
        self.work += float(self._heavy_work @ wanted)
        self._kernel_times.solve(
            Sweep(cost, self._lower, self._upper, self._point, self._bounds, left)
        )
        solved = wanted & ~left
        self._declines += left
        due[solved], self._declines[solved] = False, 0
        self._time_given[solved], self._has_point[solved] = math.inf, True
        self._drop_rays(solved)

    def _solve_by_solvers(self, cost: Vector, numbers: list[int], allowance: TimeAllowance) -> None:
        requests = {}
        for number in numbers:
            program, columns = self._blocks.programs[number], self._columns[number]
            seconds = max(allowance.seconds, float(self._time_needed[number]))
            bounds = self._lower[columns], self._upper[columns]
            requests[number] = BlockRequest(number, cost[columns], *bounds, seconds)
            self.work += 2e-4 + 1e-6 * program.matrix.nnz + 1e-5 * np.count_nonzero(program.integer)
        while requests:
            for number, answer in self._placement.solve(requests).items():
                request = requests.pop(number)
                self._keep(number, answer)
                self._time_given[number] = math.inf if answer.is_final else request.seconds
                if answer.lacked_time and request.seconds < allowance.max_seconds:
                    longer = min(4 * request.seconds, allowance.max_seconds)
                    requests[number] = request._replace(seconds=longer)
                    self._time_needed[number] = longer

    def _drop_rays(self, blocks: Mask) -> None:
        for number in [number for number in self._with_rays if blocks[number]]:
            self._ray[self._columns[number]] = 0.0
            self._with_rays.remove(number)

    def _any_by_block(self, ordered: Mask) -> Mask:
        return np.logical_or.reduceat(ordered, self._starts) if len(ordered) else ordered

    def _set_representatives(self, representative: Indices, variable_count: int) -> None:
        self.representative = representative
        self._is_first = representative == np.arange(len(representative))
        self._source = variable_sources(self._blocks.parts, representative, variable_count)

    def _keep(self, number: int, answer: BlockAnswer) -> None:
        columns = self._columns[number]
        self._bounds[number] = answer.bound
        self._ray[columns] = 0.0 if answer.ray is None else answer.ray
        if answer.ray is not None:
            self._with_rays.add(number)
        if answer.point is not None:
            is_same = np.array_equal(self._point[columns], answer.point)
            self._repeats[number] = self._repeats[number] + 1 if is_same else 0
            self._point[columns], self._has_point[number] = answer.point, True

    def _joint_ray(self, cost: Vector, unbounded_singletons: Indices) -> Vector | None:
        ray, columns = self._ray[self._source], self._singleton_columns[unbounded_singletons]
        ray[columns] = -np.sign(cost[columns])
        return ray if ray.any() else None
