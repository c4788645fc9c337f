"""Everything about a partitioned program that can be known before its first oracle call."""

from dataclasses import dataclass

import numpy as np

from pyomo_telenet.blocks.block_set import Blocks
from pyomo_telenet.blocks.kernels.batches import Match, match
from pyomo_telenet.blocks.parts import first_twins, split
from pyomo_telenet.common.program import LinearProgram
from pyomo_telenet.decomposition.implied_bounds import with_implied_bounds
from pyomo_telenet.decomposition.partition import Partition


@dataclass(frozen=True, eq=False)
class Decomposition:
    original: LinearProgram
    program: LinearProgram  # with the bounds that its rows imply
    partition: Partition
    blocks: Blocks
    kernels: bool  # as given to `prepare`
    twins: bool


def prepare(
    original: LinearProgram, partition: Partition, *, kernels: bool = True, twins: bool = True
) -> Decomposition:
    program = with_implied_bounds(original)
    programs = split(program, partition.blocks)
    # Variables whose coupling entries have the same random sum have the same entries.
    weights = np.zeros(program.row_count)
    weights[partition.coupling] = np.random.default_rng(0).uniform(1, 2, len(partition.coupling))
    marks = np.column_stack(
        [program.transposed @ weights, program.transposed @ (weights**2 % 1e-3)]
    )
    twin = np.arange(len(programs))
    if twins:
        twin = first_twins(programs, [marks[part.columns] for part in partition.blocks])

    matches: list[Match | None] = []
    for number, (block, first) in enumerate(zip(programs, twin, strict=True)):
        matches.append(matches[first] if first < number else match(block) if kernels else None)
    blocks = Blocks(partition.blocks, programs, matches, twin)
    return Decomposition(original, program, partition, blocks, kernels, twins)
