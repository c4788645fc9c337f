"""Split a program into coupling rows and the connected parts of what remains."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from pyomo_telenet.blocks.parts import Part
from pyomo_telenet.common.arrays import Indices
from pyomo_telenet.common.program import LinearProgram


@dataclass(frozen=True, eq=False)
class Partition:
    """Blocks are numbered by their first variable. A row with no variables is in no block."""

    coupling: Indices
    blocks: list[Part]  # those with two variables or more
    singletons: Part  # all the others together
    row_block: Indices  # -1 for no block; the singletons are numbered after `blocks`
    column_block: Indices
    copy_of: Indices  # the last variables are copies of these, which blocks share

    @property
    def block_count(self) -> int:
        return len(self.blocks) + len(self.singletons.columns)

    def every_block(self) -> list[Part]:
        """`blocks`, then one part for each singleton."""
        return _parts(self.row_block, self.column_block, self.block_count)


def partition(
    program: LinearProgram, coupling: Indices, together: Sequence[Indices] = ()
) -> Partition:
    """The rows of each entry in `together` stay in one block, connected or not."""
    rows, columns = program.row_count, program.column_count
    in_block = program.row_lengths > 0
    in_block[coupling] = False
    # Columns are nodes, and so are rows, each with arcs to its columns. So is each group.
    kept, lengths = np.repeat(in_block, program.row_lengths), program.row_lengths * in_block
    members = [columns + group[in_block[group]] for group in together]
    heads = np.concatenate([program.matrix.indices[kept], *members])
    degrees = np.concatenate(
        [np.zeros(columns + 1, np.intp), lengths, np.array([*map(len, members)], np.intp)]
    )
    size = len(degrees) - 1
    graph = csr_array((np.ones(len(heads)), heads, np.cumsum(degrees)), shape=(size, size))
    count, component = connected_components(graph, directed=False)

    labels, first, sizes = np.unique(component[:columns], return_index=True, return_counts=True)
    number = np.full(count, -1, dtype=np.intp)
    number[labels[np.lexsort((first, sizes == 1))]] = np.arange(len(labels))
    row_block = number[component[columns : columns + rows]]
    column_block = number[component[:columns]]
    return from_labels(coupling, row_block, column_block, int((sizes > 1).sum()))


def from_labels(
    coupling: Indices,
    row_block: Indices,
    column_block: Indices,
    large: int,
    copy_of: Indices | None = None,
) -> Partition:
    """The first `large` blocks are those with two variables or more."""
    return Partition(
        coupling=coupling,
        blocks=_parts(row_block, column_block, large),
        singletons=Part(np.flatnonzero(row_block >= large), np.flatnonzero(column_block >= large)),
        row_block=row_block,
        column_block=column_block,
        copy_of=np.zeros(0, dtype=np.intp) if copy_of is None else copy_of,
    )


def _parts(row_block: Indices, column_block: Indices, count: int) -> list[Part]:
    return list(map(Part, _members(row_block, count), _members(column_block, count)))


def _members(block: Indices, count: int) -> list[Indices]:
    order = np.argsort(block, kind="stable")
    starts = np.searchsorted(block[order], np.arange(count + 1)).tolist()
    return [order[starts[k] : starts[k + 1]] for k in range(count)]
