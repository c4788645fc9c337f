"""Cut a program into the programs of its blocks."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from pyomo_telenet.common.arrays import Indices, Vector
from pyomo_telenet.common.program import LinearProgram


class Part(NamedTuple):
    """Some rows of a program, and variables that include all of theirs."""

    rows: Indices
    columns: Indices


def split(program: LinearProgram, parts: Sequence[Part]) -> list[LinearProgram]:
    """The program of each part, in time linear in the whole: slicing columns would not be."""
    if not parts:
        return []
    stacked = program.matrix[np.concatenate([part.rows for part in parts])]
    position = np.zeros(program.column_count, dtype=stacked.indices.dtype)
    blocks, first_row = [], 0
    for rows, columns in parts:
        position[columns] = np.arange(len(columns))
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


def rows_key(block: LinearProgram) -> tuple[bytes, ...]:
    """The same for blocks that differ only in their costs."""
    matrix = block.matrix.indptr, block.matrix.indices, block.matrix.data
    bounds = block.row_lower, block.row_upper, block.lower, block.upper
    return tuple(part.tobytes() for part in (*matrix, *bounds, block.integer))


def representatives(blocks: Sequence[LinearProgram], marks: Sequence[Vector]) -> Indices:
    """For each block, the first that has the same numbers and the same marks on its variables."""
    first: dict[tuple[bytes, ...], int] = {}
    keys = (
        (*rows_key(block), block.cost.tobytes(), mark.tobytes())
        for block, mark in zip(blocks, marks, strict=True)
    )
    return np.array([first.setdefault(each, k) for k, each in enumerate(keys)], dtype=np.intp)


def representatives_within(
    parts: Sequence[Part], representative: Indices, lower: Vector, upper: Vector
) -> Indices:
    """Blocks stay identical while their bounds agree."""
    within, first = representative.copy(), dict[tuple[int, bytes, bytes], int]()
    for k in np.flatnonzero(np.bincount(representative)[representative] > 1).tolist():
        columns = parts[k].columns
        key = int(representative[k]), lower[columns].tobytes(), upper[columns].tobytes()
        within[k] = first.setdefault(key, k)
    return within


def variable_sources(
    parts: Sequence[Part], representative: Indices, variable_count: int
) -> Indices:
    """For each variable, its counterpart in the representative of its block."""
    source = np.arange(variable_count)
    for number in np.flatnonzero(representative != np.arange(len(representative))).tolist():
        source[parts[number].columns] = parts[representative[number]].columns
    return source
