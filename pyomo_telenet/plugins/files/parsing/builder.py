"""Collect the rows and columns of a file in their order, and turn them into arrays."""

from array import array
from math import inf
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from pyomo_telenet.common.program import LinearProgram
from pyomo_telenet.plugins.files.parsing.diagnostics import Ambiguities, LineError

INFINITE_BOUND = 1e20  # writers spell infinity as 1e20, 1e30 or 1e100


class NamedProgram(NamedTuple):
    """A file's program and names. The costs are as it has them, for a minimum or a maximum."""

    program: LinearProgram
    is_maximum: bool
    row_names: list[str]
    column_names: list[str]


class ProgramBuilder:
    """A program being read. By default a column is continuous, in [0, inf) and without cost."""

    def __init__(self) -> None:
        self.ambiguities = Ambiguities()
        self.is_maximum = False
        self.offset = 0.0
        self.columns: dict[str, int] = {}
        self.cost: dict[int, float] = {}
        self.lower: dict[int, float] = {}
        self.upper: dict[int, float] = {}
        self.integers: set[int] = set()
        self.row_names: list[str] = []
        self.row_lower: list[float] = []
        self.row_upper: list[float] = []
        # Of an MPS file, for the files of SMPS that refer to it.
        self.free_rows: list[str] = []  # the objective comes first
        self.right_sides: dict[str, float] = {}
        self.set_names: dict[str, str] = {}  # by section
        self.entry_rows, self.entry_columns = array("i"), array("i")
        self.entry_values = array("d")

    def add_row(self, name: str, lower: float, upper: float, line: int) -> None:
        self.row_names.append(name)
        self.row_lower.append(lower_bound(lower, name, line))
        self.row_upper.append(upper_bound(upper, name, line))

    def build(self) -> NamedProgram:
        """Entries in the same place are added up."""
        count = len(self.columns)
        places = [np.array(each) for each in (self.entry_rows, self.entry_columns)]
        values = np.array(self.entry_values, dtype=float)
        matrix = csr_array((values, tuple(places)), (len(self.row_names), count))
        matrix.eliminate_zeros()
        cost, lower, upper = np.zeros(count), np.zeros(count), np.full(count, inf)
        for vector, listed in (cost, self.cost), (lower, self.lower), (upper, self.upper):
            vector[list(listed)] = list(listed.values())
        integer = np.zeros(count, dtype=bool)
        integer[list(self.integers)] = True
        row_lower, row_upper = np.array(self.row_lower, float), np.array(self.row_upper, float)
        program = LinearProgram(
            cost, matrix, row_lower, row_upper, lower, upper, integer, self.offset
        )
        return NamedProgram(program, self.is_maximum, self.row_names, list(self.columns))


def lower_bound(value: float, name: str, line: int) -> float:
    if not value < INFINITE_BOUND:
        raise LineError(line, f"{name!r:.80} has a lower bound of plus infinity")
    return -inf if value <= -INFINITE_BOUND else value


def upper_bound(value: float, name: str, line: int) -> float:
    if not value > -INFINITE_BOUND:
        raise LineError(line, f"{name!r:.80} has an upper bound of minus infinity")
    return inf if value >= INFINITE_BOUND else value
