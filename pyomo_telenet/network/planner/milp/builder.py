"""The columns and rows of a compact model, as they are added."""

import math
from collections import defaultdict
from collections.abc import Iterable

import numpy as np
from scipy.sparse import csr_array

from pyomo_telenet.common.program import LinearProgram
from pyomo_telenet.network.planner.city.arrays import Links, SideRows

Arc = tuple[int, int, int, int]  # tail, head, edge and column
Terms = list[tuple[int, float]]


class ProgramBuilder:
    """It notes which of its columns add up to each one that the side rows count."""

    def __init__(self, side_rows: SideRows) -> None:
        self.columns: list[list[float]] = []  # cost, lower and upper bound
        self.rows: list[tuple[Terms, float, float]] = []
        self.purchases: list[int] = []
        self.counted = set(side_rows.column.tolist())
        self.parts: dict[int, list[int]] = defaultdict(list)

    def column(self, cost: float = 0.0, upper: float = math.inf) -> int:
        self.columns.append([cost, 0.0, upper])
        return len(self.columns) - 1

    def note(self, number: int, column: int) -> None:
        if number in self.counted:
            self.parts[number].append(column)

    def arcs(
        self, links: Links, edges: Iterable[int], source: int, sink: int, cost: float
    ) -> list[Arc]:
        ends = links.ends.tolist()
        return [
            (tail, head, edge, self.column(cost))
            for edge in edges
            for tail, head in (ends[edge], ends[edge][::-1])
            if head != source and tail != sink
        ]

    def add_side_rows(self, rows: SideRows) -> None:
        """A column that the model lacks is zero."""
        for number, side in enumerate(rows.side.tolist()):
            own = slice(rows.first[number], rows.first[number + 1])
            terms = zip(rows.column[own].tolist(), rows.factor[own].tolist(), strict=True)
            kept = [(column, factor) for each, factor in terms for column in self.parts[each]]
            self.rows.append((kept, -math.inf, side))

    def program(self, integral: bool) -> LinearProgram:
        cost, lower, upper = np.array(self.columns, dtype=float).T.copy()
        entries = [(i, j, a) for i, (terms, _, _) in enumerate(self.rows) for j, a in terms if a]
        rows, columns, values = np.array(entries).reshape(-1, 3).T
        places = rows.astype(np.intp), columns.astype(np.intp)
        matrix = csr_array((values, places), shape=(len(self.rows), len(cost)))
        sides = np.array([sides for _, *sides in self.rows], dtype=float).T.copy()
        integer = np.full(len(cost), integral)
        integer[self.purchases] = True
        return LinearProgram(cost, matrix, sides[0], sides[1], lower, upper, integer)


def inflows(arcs: list[Arc], source: int) -> dict[int, Terms]:
    """The terms of what enters less what leaves, at each node but the source."""
    terms = defaultdict(list)
    for tail, head, _, column in arcs:
        terms[tail].append((column, -1.0))
        terms[head].append((column, 1.0))
    terms.pop(source, None)
    return terms
