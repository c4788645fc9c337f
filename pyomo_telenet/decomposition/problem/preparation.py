"""Everything about a partitioned program that can be known before its first oracle call."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from pyomo_telenet.blocks.block_set import Blocks
from pyomo_telenet.blocks.kernels.registry import Match, match
from pyomo_telenet.blocks.parts import representatives, representatives_within, rows_key, split
from pyomo_telenet.common.arrays import Vector
from pyomo_telenet.common.program import LinearProgram
from pyomo_telenet.common.stopping import Clock
from pyomo_telenet.decomposition.problem.implied_bounds import with_implied_bounds
from pyomo_telenet.decomposition.problem.partition import Partition

ALWAYS_MATCHED = 100  # blocks
VAST_ENTRIES = 400_000
MIN_COPIES, MAX_CELLS = 5, 10_000_000
MAX_LEFT = 0.1  # of the entries, to general solvers


@dataclass(frozen=True, eq=False)
class Decomposition:
    """A program, its partition, and its blocks with their kernels."""

    original: LinearProgram
    program: LinearProgram  # with the bounds that its rows imply
    partition: Partition
    blocks: Blocks
    uses_kernels: bool
    merges_identical: bool  # of identical blocks only the first is solved

    @property
    def has_only_kernels(self) -> bool:
        return all(self.blocks.matches)

    @cached_property
    def has_mostly_kernels(self) -> bool:
        pairs = zip(self.blocks.programs, self.blocks.matches, strict=True)
        left = sum(block.matrix.nnz for block, found in pairs if found is None)
        return self.uses_kernels and left <= MAX_LEFT * self.program.matrix.nnz

    @cached_property
    def has_heavy_kernels(self) -> bool:
        return any(found and found.kernel.heavy_work for found in self.blocks.matches)

    @property
    def is_vast(self) -> bool:
        """Whether even the LP with all integer variables fixed would take many seconds."""
        return self.program.matrix.nnz > VAST_ENTRIES and self.has_heavy_kernels

    @cached_property
    def has_patterns(self) -> bool:
        """Whether it is many copies of a few small kinds of integer block, which kernels solve."""
        blocks, partition = self.blocks, self.partition
        kinds = np.unique(blocks.representative)
        cells = sum(len(blocks.parts[k].columns) for k in kinds) * len(partition.coupling)
        is_repeated = 0 < MIN_COPIES * len(kinds) <= len(blocks.parts) == partition.block_count
        is_closed = self.program.integer.all() and not self.program.open_ended.any()
        return bool(is_repeated and is_closed and 0 < cells <= MAX_CELLS and self.has_only_kernels)

    def narrowed(self, lower: Vector, upper: Vector) -> "Decomposition":
        """The same blocks and kernels, within narrower bounds."""
        program, parts = replace(self.program, lower=lower, upper=upper), self.partition.blocks
        programs = [
            replace(block, lower=lower[part.columns], upper=upper[part.columns])
            for block, part in zip(self.blocks.programs, parts, strict=True)
        ]
        first_of = representatives_within(parts, self.blocks.representative, lower, upper)
        blocks = self.blocks._replace(programs=programs, representative=first_of)
        original = replace(
            program,
            lower=np.where(lower > self.program.lower, lower, self.original.lower),
            upper=np.where(upper < self.program.upper, upper, self.original.upper),
        )
        return replace(self, original=original, program=program, blocks=blocks)

    def alike(self, program: LinearProgram, partition: Partition) -> "Decomposition":
        """Of another program, on the same terms."""
        return prepare(program, partition, self.uses_kernels, self.merges_identical)

    def with_relaxed_rows(
        self, matrix: Any, lower: Vector | float, upper: Vector | float
    ) -> "Decomposition":
        """With more coupling rows, whose multipliers come last."""
        program, before = self.program.with_rows(matrix, lower, upper), self.partition
        new = np.arange(self.program.row_count, program.row_count)
        row_block = np.append(before.row_block, np.full(len(new), -1))
        coupling = np.append(before.coupling, new)
        partition = replace(before, coupling=coupling, row_block=row_block)
        first_of = self.blocks.representative
        if (first_of != np.arange(len(first_of))).any():  # the rows may tell such blocks apart
            return self.alike(program, partition)
        return replace(self, original=program, program=program, partition=partition)


def prepare(
    original: LinearProgram,
    partition: Partition,
    uses_kernels: bool = True,
    merges_identical: bool = True,
    clock: Clock | None = None,
) -> Decomposition:
    """Once the clock has run out, a large model's other blocks are not matched to kernels."""
    program = with_implied_bounds(original)
    programs = split(program, partition.blocks)
    first_of = np.arange(len(programs))
    if merges_identical:
        # Variables whose coupling entries have the same random sums have the same entries.
        weights, count = np.zeros(program.row_count), len(partition.coupling)
        weights[partition.coupling] = np.random.default_rng(0).uniform(1, 2, count)
        marks = program.transposed @ np.column_stack([weights, weights**2 % 1e-3])
        first_of = representatives(programs, [marks[part.columns] for part in partition.blocks])

    matches: list[Match | None] = [None] * len(programs)
    by_rows: dict[tuple[bytes, ...], Match | None] = {}
    for number, block in enumerate(programs if uses_kernels else []):
        is_late = len(by_rows) >= ALWAYS_MATCHED and clock is not None and clock.is_over()
        if (key := rows_key(block)) not in by_rows and not is_late:
            by_rows[key] = match(block)
        matches[number] = by_rows.get(key)
    blocks = Blocks(partition.blocks, programs, matches, first_of, {})
    return Decomposition(original, program, partition, blocks, uses_kernels, merges_identical)
