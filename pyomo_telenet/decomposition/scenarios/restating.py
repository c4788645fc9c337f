"""Read a partition whose coupling rows are ties as stages, and take points and prices back."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csc_array, csr_array, diags_array
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.sparse.linalg import splu

from pyomo_telenet.blocks.parts import Part, split
from pyomo_telenet.common.arrays import Indices, Mask, Vector, firsts, sums
from pyomo_telenet.common.program import LinearProgram
from pyomo_telenet.decomposition.problem.partition import Partition
from pyomo_telenet.decomposition.problem.ties import tie_classes, tie_ends, tie_rows
from pyomo_telenet.decomposition.scenarios.stages import Stages

MIN_WEIGHT = 1e-3  # of a scenario, beside the mean


@dataclass(frozen=True, eq=False)
class Restatement:
    """The stages of a partitioned program, and the way back."""

    stages: Stages
    program: LinearProgram
    partition: Partition
    blocks: Indices  # by scenario
    ties: Indices  # rows of the program
    first_rows: Indices  # the program's row behind each of the first stage
    first_variable: Indices  # by variable of the program: its own in the first stage, or -1
    own_variable: Indices  # by column of the scenarios: its variable of the program; -1 for a copy
    merged: LinearProgram  # without ties or repeated rows; the first stage's variables come first
    place: Indices  # by variable of the program: its own in `merged`, or -1
    settled: Vector  # a point with the values of the variables that are in no row
    adds_rows: bool  # some scenario has a row of the first stage that its block lacks

    @property
    def has_root(self) -> bool:
        """Whether all the scenarios share some variable, as those of a tree do."""
        return bool(np.bincount(self.stages.shared).max(initial=0) == self.stages.count)

    def point(self, first_stage: Vector, recourse: Vector) -> Vector:
        point, is_own, is_first = (
            self.settled.copy(),
            self.own_variable >= 0,
            self.first_variable >= 0,
        )
        point[self.own_variable[is_own]] = recourse[is_own]
        point[is_first] = first_stage[self.first_variable[is_first]]
        return point

    def merge(self, point: Vector) -> Vector:
        values, is_kept = np.zeros(self.merged.column_count), self.place >= 0
        values[self.place[is_kept]] = point[is_kept]
        return values

    def unmerged(self, values: Vector) -> Vector:
        return np.where(self.place >= 0, values[self.place], self.settled)

    def prices(self, multipliers: Vector) -> Vector:
        """By copy: what its variable costs in its block, at multipliers of the coupling rows."""
        reduced = self.program.cost - multipliers @ self.program.matrix[self.partition.coupling]
        columns, copies = self._copies_in_blocks
        return self.stages.balanced(sums(copies, reduced[columns], len(self.stages.shared)))

    def prices_from_slopes(self, slopes: Vector, duals: Vector) -> tuple[Vector, Vector]:
        """Prices by copy and multipliers, from the duals of an LP with cuts of these slopes.

        Each scenario is paid what its cuts would charge, and has its part of the rows' duals and of
        the reduced costs. Its minimum is then at least its part of the LP's value.
        """
        stages, first = self.stages, self.stages.first
        is_coupling = np.isin(self.first_rows, self.partition.coupling)
        each = duals * ~is_coupling / np.maximum(1, np.diff(stages.holders.indptr))
        by_rows = csr_array(stages.holders.T @ diags_array(each) @ first.matrix)
        prices = by_rows[stages.scenario, stages.shared] - slopes
        prices = stages.balanced(prices, first.cost - (duals * is_coupling) @ first.matrix)
        of_rows = np.zeros(self.program.row_count)
        of_rows[self.first_rows[is_coupling]] = duals[is_coupling]
        return stages.balanced(prices), self.multipliers(prices, of_rows)

    def multipliers(self, prices: Vector, of_rows: Vector | None = None) -> Vector:
        """Those of the coupling rows at which each block's variables cost these prices."""
        duals = np.zeros(self.program.row_count) if of_rows is None else of_rows
        surplus = self.program.cost - (0.0 if of_rows is None else duals @ self.program.matrix)
        columns, copies = self._copies_in_blocks
        surplus[columns] -= prices[copies] / np.bincount(copies)[copies]
        rows, columns, factors = self._forest
        duals[rows] = factors.solve(surplus[columns])
        return duals[self.partition.coupling]

    @cached_property
    def _copies_in_blocks(self) -> tuple[Indices, Indices]:
        """The shared variables in the scenarios' blocks, and the copy that each stands for."""
        stages, width = self.stages, self.stages.first.column_count
        scenario = np.full(self.partition.block_count, -1)
        scenario[self.blocks] = np.arange(stages.count)
        scenario = scenario[self.partition.column_block]
        columns = np.flatnonzero((scenario >= 0) & (self.first_variable >= 0))
        keys = scenario[columns] * width + self.first_variable[columns]
        return columns, np.searchsorted(stages.scenario * width + stages.shared, keys)

    @cached_property
    def _forest(self) -> tuple[Indices, Indices, Any]:
        """Ties without a cycle, all but one variable of each tree, and their factored matrix."""
        ends, size = np.sort(tie_ends(self.program, self.ties), axis=0), self.program.column_count
        _, distinct = np.unique(ends[0] * size + ends[1], return_index=True)
        graph = csr_array((distinct + 1.0, ends[:, distinct].astype(np.int32)), shape=(size, size))
        rows = self.ties[minimum_spanning_tree(graph).data.astype(np.intp) - 1]
        tied = np.unique(ends)
        columns = np.delete(tied, np.unique(self.first_variable[tied], return_index=True)[1])
        return rows, columns, splu(csc_array(self.program.matrix[rows][:, columns].T))


def restate(program: LinearProgram, partition: Partition) -> Restatement | None:
    """None unless two blocks or more have variables of their own: most of those without a tie."""
    ties = np.intersect1d(tie_rows(program), partition.coupling)
    if not len(ties):
        return None
    label, degree = tie_classes(program, ties), np.diff(program.transposed.indptr)
    is_alone = partition.column_block >= len(partition.blocks)
    is_tied = np.bincount(label)[label] > 1
    is_coupled = np.bincount(program.matrix[partition.coupling].indices, minlength=len(label)) > 0
    is_first = is_coupled | (is_alone & (degree > 0))
    is_own = ~is_first & ~is_alone
    has_own = program.magnitudes @ is_own > 0
    blocks, scenario = np.unique(partition.column_block[is_own], return_inverse=True)
    cheapest = np.where(program.cost > 0, program.lower, program.upper)
    settled = program.snap(np.where((degree == 0) & (program.cost != 0), cheapest, 0.0))
    if (
        len(blocks) < 2
        or 2 * is_own.sum() < (~is_tied & ~is_alone).sum()
        or np.isinf(settled).any()
    ):
        return None

    first_variable = np.full(program.column_count, -1)
    first_variable[is_first] = np.unique(label[is_first], return_inverse=True)[1]
    own, width = (
        np.flatnonzero(is_own)[np.argsort(scenario, kind="stable")],
        first_variable.max() + 1,
    )
    place = first_variable.copy()
    place[own] = width + np.arange(len(own))
    merged = _merged(program, place)
    merged = replace(merged, offset=program.objective(settled * (degree == 0)))
    if (merged.lower > merged.upper).any():
        return None
    is_first_row = ~has_own
    is_first_row[ties] = False
    first_rows = _distinct_rows(merged, np.flatnonzero(is_first_row))
    first = replace(merged.part(first_rows, np.arange(width)), offset=merged.offset)

    is_seen = is_first & np.isin(partition.column_block, blocks)
    seers = np.searchsorted(blocks, partition.column_block[is_seen])
    sees = _pattern(first_variable[is_seen], seers, (width, len(blocks)))
    sees, holders = _with_the_first_stage(first, sees)
    first_own = firsts(np.bincount(scenario))
    rows = np.flatnonzero(has_own)
    rows = rows[np.argsort(partition.row_block[rows], kind="stable")]
    parts = [
        Part(own_rows, np.append(shared, width + np.arange(first_own[k], first_own[k + 1])))
        for k, (own_rows, shared) in enumerate(
            zip(
                np.split(rows, np.searchsorted(partition.row_block[rows], blocks[1:])),
                np.split(sees.indices, sees.indptr[1:-1]),
                strict=True,
            )
        )
    ]
    free_first = replace(merged, cost=np.append(np.zeros(width), merged.cost[width:]))
    recourse = split(_with_implied_integers(free_first, width), parts)
    weight = np.maximum.reduceat(np.abs(merged.cost[width:]), first_own[:-1])
    weight = np.maximum(weight, MIN_WEIGHT * weight.mean() or 1.0)
    copies = sees.indices.astype(np.intp), sees.indptr.astype(np.intp)
    return Restatement(
        Stages(first, recourse, *copies, holders, weight / weight.sum()),
        *(program, partition, blocks, ties, first_rows, first_variable),
        np.append(np.full(width, -1), own)[np.concatenate([part.columns for part in parts])],
        merged.part(np.append(first_rows, rows), np.arange(merged.column_count)),
        place,
        settled,
        adds_rows=bool(holders.nnz != (is_first_row & np.isin(partition.row_block, blocks)).sum()),
    )


def _merged(program: LinearProgram, place: Indices) -> LinearProgram:
    """Variables with the same place become one. Those with none must be in no row."""
    kept, width = np.flatnonzero(place >= 0), place.max() + 1
    matrix = program.matrix
    entries = matrix.data.copy(), place[matrix.indices], matrix.indptr.copy()
    matrix = csr_array(entries, shape=(program.row_count, width))
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    lower, upper = np.full(width, -np.inf), np.full(width, np.inf)
    np.maximum.at(lower, place[kept], program.lower[kept])
    np.minimum.at(upper, place[kept], program.upper[kept])
    integer = sums(place[kept], program.integer[kept], width) > 0
    return replace(
        program,
        cost=sums(place[kept], program.cost[kept], width),
        matrix=matrix,
        lower=np.where(integer, np.ceil(lower - 1e-9), lower) + 0.0,
        upper=np.where(integer, np.floor(upper + 1e-9), upper),
        integer=integer,
    )


def _distinct_rows(program: LinearProgram, rows: Indices) -> Indices:
    """Rows with the same sides and the same random sums are the same."""
    weights = np.random.default_rng(0).uniform(1, 2, (program.column_count, 2))
    keys = program.matrix[rows] @ weights, program.row_lower[rows], program.row_upper[rows]
    return rows[np.sort(np.unique(np.column_stack(keys), axis=0, return_index=True)[1])]


def _pattern(rows: Any, columns: Any, shape: tuple[int, int]) -> csr_array:
    return csr_array((np.ones(len(rows)), (rows, columns)), shape=shape).sign()


def _with_the_first_stage(first: LinearProgram, sees: csr_array) -> tuple[csr_array, csr_array]:
    """Give each row to the scenarios that see its rarest variable, and with it all its variables.

    Return each scenario's variables and each row's scenarios. What none sees goes to the first.
    """
    shape, count = first.matrix.shape, sees.shape[1]
    in_row, holders = first.magnitudes.sign(), csr_array((shape[0], count))
    rows, columns = first.entry_rows, first.matrix.indices
    while True:
        seers = np.diff(sees.indptr)
        is_due = (np.diff(holders.indptr) == 0)[rows] & (seers[columns] > 0)
        if not is_due.any():
            if not len(unseen := np.flatnonzero(seers == 0)):
                sees = csr_array(sees.T)
                sees.sort_indices()
                return sees, holders
            sees = sees + _pattern(unseen, 0 * unseen, sees.shape)
            continue
        due = np.flatnonzero(is_due)
        due = due[np.argsort(seers[columns[due]], kind="stable")]
        rarest = due[np.unique(rows[due], return_index=True)[1]]
        given = _pattern(rows[rarest], columns[rarest], shape) @ sees
        holders, sees = holders + given, csr_array(sees + in_row.T @ given).sign()


def _with_implied_integers(program: LinearProgram, width: int) -> LinearProgram:
    """The only continuous variable of an integral row, if it is in no other, is integral at best.

    A scenario's tree then knows the step of its objective. The row must have its own integers.
    """
    matrix, rows, count = program.matrix, program.entry_rows, program.row_count

    def is_whole(*arrays: Vector) -> Mask:
        return np.logical_and.reduce([each == np.rint(each) for each in arrays])

    is_loose = ~program.integer[matrix.indices]
    is_clean = sums(rows, is_loose, count) == 1
    is_clean &= sums(rows, ~is_whole(matrix.data), count) == 0
    is_clean &= sums(rows, ~is_loose & (matrix.indices >= width), count) > 0
    is_clean &= is_whole(program.row_lower, program.row_upper)
    is_slack = np.bincount(matrix.indices, minlength=program.column_count) == 1
    is_slack &= is_whole(program.lower, program.upper) & (np.arange(len(is_slack)) >= width)
    is_implied = is_loose & is_clean[rows] & is_slack[matrix.indices] & (np.abs(matrix.data) == 1)
    integer = program.integer.copy()
    integer[matrix.indices[is_implied]] = True
    return replace(program, integer=integer)
