"""A program as  min c . x + sum of Q_s(x),  for x in the first stage's rows and bounds.

Q_s is the least cost of scenario s given x, with its probability in it. In a tree of several
stages, x has the variables of every node but the leaves, and a scenario sees those on its path.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from pyomo_telenet.common.arrays import Indices, Mask, Vector, firsts, sums
from pyomo_telenet.common.program import LinearProgram


@dataclass(frozen=True, eq=False)
class Stages:
    """Each scenario has a copy of the shared variables that it sees. The copies go end to end."""

    first: LinearProgram  # with the whole program's offset
    recourse: list[LinearProgram]  # its copies come first, and cost nothing
    shared: Indices  # by copy: its variable in `first`
    first_copy: Indices  # by scenario, and one more
    holders: csr_array  # which scenarios get each row of the first stage
    weight: Vector  # of each scenario: its probability, as far as the costs show it

    @property
    def count(self) -> int:
        return len(self.recourse)

    @cached_property
    def scenario(self) -> Indices:
        """By copy."""
        return np.repeat(np.arange(self.count), np.diff(self.first_copy))

    @cached_property
    def share(self) -> Vector:
        """By copy: its scenario's part of the weight of all that see the variable."""
        weight = self.weight[self.scenario]
        return weight / self.by_variable(weight)[self.shared]

    @cached_property
    def first_column(self) -> Indices:
        return firsts([each.column_count for each in self.recourse])

    @cached_property
    def copy_column(self) -> Indices:
        """Each copy's place among the columns of all the scenarios."""
        starts = self.first_column - self.first_copy
        return starts[self.scenario] + np.arange(len(self.shared))

    @cached_property
    def linking(self) -> Mask:
        """The variables of the first stage that are in some scenario's own rows."""
        used = [
            np.bincount(each.matrix.indices, minlength=count)[:count]
            for each, count in zip(self.recourse, np.diff(self.first_copy).tolist(), strict=True)
        ]
        return self.by_variable(np.concatenate(used)) > 0

    @cached_property
    def has_integer_recourse(self) -> bool:
        pairs = zip(self.recourse, np.diff(self.first_copy).tolist(), strict=True)
        return any(each.movable_integers[count:].any() for each, count in pairs)

    @property
    def has_binary_links(self) -> bool:
        first = self.first
        is_settled = first.lower == first.upper
        return bool((first.binary | is_settled)[self.linking].all())

    def by_variable(self, by_copy: Vector) -> Vector:
        return sums(self.shared, by_copy, self.first.column_count)

    def by_scenario(self, by_copy: Vector) -> Vector:
        return sums(self.scenario, by_copy, self.count)

    def balanced(self, prices: Vector, cost: Vector | None = None) -> Vector:
        """Prices by copy, moved so that those of each variable add up to its cost."""
        missing = (self.first.cost if cost is None else cost) - self.by_variable(prices)
        return prices + self.share * missing[self.shared]

    def joint(self) -> list[LinearProgram]:
        """Each scenario, with its rows of the first stage."""
        held, made = csr_array(self.holders.T), dict[tuple[bytes, bytes], LinearProgram]()
        programs = []
        for number, own in enumerate(self.recourse):
            rows = held.indices[held.indptr[number] : held.indptr[number + 1]]
            columns = self.shared[self.first_copy[number] : self.first_copy[number + 1]]
            if (key := (rows.tobytes(), columns.tobytes())) not in made:
                made[key] = self.first.part(rows, columns)
            programs.append(_with_rows_of(own, made[key]))
        return programs


def _with_rows_of(program: LinearProgram, other: LinearProgram) -> LinearProgram:
    """The other's variables are its first. scipy's stacking would take five times as long."""
    upper, lower = program.matrix, other.matrix
    starts = np.append(upper.indptr, lower.indptr[1:] + upper.nnz)
    entries = np.append(upper.data, lower.data), np.append(upper.indices, lower.indices), starts
    return replace(
        program,
        matrix=csr_array(entries, shape=(len(starts) - 1, program.column_count)),
        row_lower=np.append(program.row_lower, other.row_lower),
        row_upper=np.append(program.row_upper, other.row_upper),
    )
