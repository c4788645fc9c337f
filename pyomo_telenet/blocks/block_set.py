"""All the blocks of a relaxation, solved in this process for one cost vector."""

import logging
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from pyomo_telenet.blocks.guard import BlockAnswer, GuardedBlock
from pyomo_telenet.blocks.singletons import Singletons
from pyomo_telenet.blocks.solver import Loader
from pyomo_telenet.common.arrays import Indices, Vector
from pyomo_telenet.common.program import LinearProgram
from pyomo_telenet.common.stopping import Clock

logger = logging.getLogger(__name__)


class Part(NamedTuple):
    """Some rows of a program, and variables that include all of theirs."""

    rows: Indices
    columns: Indices


class Find(NamedTuple):
    """A point or ray of one block, in that block's variables."""

    block: int
    values: Vector
    is_ray: bool


class Patience(NamedTuple):
    """The time for one solve of a block. One that finds no point in it gets more, up to a limit."""

    seconds: float
    most_seconds: float


class Minimum(NamedTuple):
    """The sum of the blocks' answers."""

    bound: float  # infinity if a block is infeasible
    point: Vector
    is_complete: bool  # every block has a feasible point in `point`
    is_final: bool  # no block was cut short
    ray: Vector | None  # the cost falls without end along it
    finds: list[Find]  # what is new since the last call


class BlockSet:
    """Solves only those blocks whose costs changed, or that were cut short and now get longer."""

    def __init__(
        self,
        program: LinearProgram,
        blocks: Sequence[Part],
        singletons: Part,
        loaders: Sequence[Loader],
        clock: Clock,
    ) -> None:
        self.singletons = Singletons(program.part(*singletons))
        self._singleton_columns = singletons.columns
        self._columns = [part.columns for part in blocks]
        self._blocks = [
            GuardedBlock(number, block, loaders, clock)
            for number, block in enumerate(split(program, blocks))
        ]
        self._owner = np.full(program.column_count, -1)
        for number, columns in enumerate(self._columns):
            self._owner[columns] = number
        self._cost = np.full(program.column_count, np.nan)
        self._point = program.snap(np.zeros(program.column_count))
        self._bounds = np.full(len(blocks), -math.inf)
        self._time_given = np.zeros(len(blocks))  # infinite once an answer is final
        self._time_needed = [0.0] * len(blocks)  # to find any point
        self._points: list[Vector | None] = [None] * len(blocks)
        self._without_point = set(range(len(blocks)))
        self._rays: dict[int, Vector] = {}

    def close(self) -> None:
        for block in self._blocks:
            block.close()
        if failed := [k for k, block in enumerate(self._blocks) if block.failure]:
            logger.warning(
                "The block solver failed on %d of %d blocks, and another took over. Block %d: %s.",
                *(len(failed), len(self._blocks), failed[0], self._blocks[failed[0]].failure),
            )

    def minimize(self, cost: Vector, patience: Patience) -> Minimum:
        changed = self._owner[cost != self._cost]
        self._time_given[changed[changed >= 0]] = 0.0
        self._cost = cost
        finds: list[Find] = []
        for number in np.flatnonzero(self._time_given < patience.seconds).tolist():
            self._keep(number, self._solve(number, cost[self._columns[number]], patience), finds)

        alone = self.singletons.solve(cost[self._singleton_columns])
        self._point[self._singleton_columns] = alone.point
        infeasible = not self.singletons.is_feasible or bool(np.isposinf(self._bounds).any())
        return Minimum(
            bound=math.inf if infeasible else math.fsum(self._bounds.tolist()) + alone.bound,
            point=self._point.copy(),
            is_complete=not self._without_point,
            is_final=bool(np.isinf(self._time_given).all()),
            ray=self._joint_ray(cost, self._singleton_columns[alone.unbounded]),
            finds=finds,
        )

    def _solve(self, number: int, cost: Vector, patience: Patience) -> BlockAnswer:
        seconds = max(patience.seconds, self._time_needed[number])
        while (answer := self._blocks[number].solve(cost, seconds)).is_blind:
            if seconds >= patience.most_seconds:
                break
            seconds = self._time_needed[number] = min(4 * seconds, patience.most_seconds)
        self._time_given[number] = math.inf if answer.is_final else seconds
        return answer

    def _keep(self, number: int, answer: BlockAnswer, finds: list[Find]) -> None:
        self._bounds[number] = answer.bound
        if answer.point is not None and answer.point is not self._points[number]:
            self._points[number] = answer.point
            self._point[self._columns[number]] = answer.point
            self._without_point.discard(number)
            finds.append(Find(number, answer.point, is_ray=False))
        if answer.ray is None:
            self._rays.pop(number, None)
        else:
            self._rays[number] = answer.ray
            finds.append(Find(number, answer.ray, is_ray=True))

    def _joint_ray(self, cost: Vector, unbounded_singletons: Indices) -> Vector | None:
        if not self._rays and not len(unbounded_singletons):
            return None
        ray = np.zeros(len(cost))
        ray[unbounded_singletons] = -np.sign(cost[unbounded_singletons])
        for number, own in self._rays.items():
            ray[self._columns[number]] = own
        return ray


def split(program: LinearProgram, parts: Sequence[Part]) -> list[LinearProgram]:
    """The program of each part, in time linear in the whole: slicing columns would not be."""
    if not parts:
        return []
    stacked = program.matrix[np.concatenate([part.rows for part in parts])]
    position = np.zeros(program.column_count, dtype=stacked.indices.dtype)
    for part in parts:
        position[part.columns] = np.arange(len(part.columns))
    blocks, first_row = [], 0
    for rows, columns in parts:
        starts = stacked.indptr[first_row : first_row + len(rows) + 1]
        entries = slice(starts[0], starts[-1])
        matrix = csr_array(
            (stacked.data[entries], position[stacked.indices[entries]], starts - starts[0]),
            shape=(len(rows), len(columns)),
        )
        row_bounds = program.row_lower[rows], program.row_upper[rows]
        bounds = program.lower[columns], program.upper[columns]
        blocks.append(
            LinearProgram(
                program.cost[columns], matrix, *row_bounds, *bounds, program.integer[columns]
            )
        )
        first_row += len(rows)
    return blocks
