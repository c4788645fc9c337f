"""Give each block its own copy of a variable that several share, and tie the copies with rows."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from pyomo_telenet.common.arrays import Indices
from pyomo_telenet.common.program import LinearProgram
from pyomo_telenet.decomposition.problem.partition import Partition, partition


class SplitProgram(NamedTuple):
    """The copies are the program's last variables, and their ties its last rows."""

    program: LinearProgram
    partition: Partition
    group_of_copy: Indices


def split_program(
    program: LinearProgram, coupling: Indices, groups: Sequence[Indices] = ()
) -> SplitProgram:
    """Each group of rows is a block. The first that has a variable keeps it, with its cost.

    A copy constraint, or tie, is the coupling row  copy - variable = 0.
    """
    if not len(groups):
        return SplitProgram(program, partition(program, coupling), np.zeros(0, dtype=np.intp))
    rows, size = program.row_count, program.column_count
    group_of_row = np.full(rows, -1)
    for number, members in enumerate(groups):
        group_of_row[members] = number
    entries = program.matrix.tocoo()
    group = group_of_row[entries.row]
    owner = np.full(size, len(groups))
    np.minimum.at(owner, entries.col[group >= 0], group[group >= 0])
    is_borrowed = group > owner[entries.col]
    if not is_borrowed.any():
        return SplitProgram(
            program, partition(program, coupling, groups), np.zeros(0, dtype=np.intp)
        )

    keys = group[is_borrowed] * size + entries.col[is_borrowed]
    keys, copy = np.unique(keys, return_inverse=True)
    group_of_copy, copy_of = np.divmod(keys, size)
    columns = entries.col.copy()
    columns[is_borrowed] = size + copy
    count, ties = len(keys), rows + np.arange(len(keys))
    values = np.concatenate([entries.data, np.ones(count), -np.ones(count)])
    places = np.concatenate([entries.row, ties, ties])
    columns = np.concatenate([columns, size + np.arange(count), copy_of])
    source, zeros = np.append(np.arange(size), copy_of), np.zeros(count)
    linked = LinearProgram(
        cost=np.append(program.cost, zeros),
        matrix=csr_array((values, (places, columns)), shape=(rows + count, size + count)),
        row_lower=np.append(program.row_lower, zeros),
        row_upper=np.append(program.row_upper, zeros),
        lower=program.lower[source],
        upper=program.upper[source],
        integer=program.integer[source],
        offset=program.offset,
    )
    parts = partition(linked, np.append(coupling, ties), groups)
    return SplitProgram(linked, replace(parts, copy_of=copy_of), group_of_copy)
