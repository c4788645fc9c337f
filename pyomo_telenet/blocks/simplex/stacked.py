"""Many small programs in the compiled simplex, each with parameters that a batch sets."""

from collections.abc import Sequence
from functools import cache
from importlib import import_module
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from pyomo_telenet.blocks.simplex.records import Batch, Simplex, Stack, Tree
from pyomo_telenet.common.arrays import Indices, Mask, Vector, firsts, sums
from pyomo_telenet.common.program import LinearProgram

NAME = "simplex"


class FitTuning(NamedTuple):
    """The inverse is dense, and nothing is presolved."""

    max_rows: int = 600
    max_entries: int = 30_000
    max_spread: float = 1e7  # of the coefficients in a row
    nodes: int = 200_000


TUNING = FitTuning()


def fits(program: LinearProgram) -> bool:
    if program.row_count > TUNING.max_rows or program.matrix.nnz > TUNING.max_entries:
        return False
    sizes = np.abs(program.matrix.data) * row_scales(program.matrix)[program.entry_rows]
    return bool(sizes.min(initial=1.0) * TUNING.max_spread >= 1)


def row_scales(matrix: csr_array) -> Vector:
    """The powers of two that bring each row's largest entry to between a half and 1."""
    largest, is_filled = np.ones(matrix.shape[0]), np.diff(matrix.indptr) > 0
    if matrix.nnz:
        largest[is_filled] = np.maximum.reduceat(np.abs(matrix.data), matrix.indptr[:-1][is_filled])
    return 2.0 ** -np.ceil(np.log2(np.maximum(largest, 1e-100)))


def slack_bounds(program: LinearProgram) -> tuple[Vector, Vector]:
    """The rows' sides. A missing one is well beyond the row's reach, if that is finite."""
    matrix, rows, count = program.matrix, program.entry_rows, program.row_count
    ends = matrix.data * program.lower[matrix.indices], matrix.data * program.upper[matrix.indices]
    least = np.bincount(rows, np.minimum(*ends), count)
    most = np.bincount(rows, np.maximum(*ends), count)
    least, most = np.minimum(least, program.row_upper), np.maximum(most, program.row_lower)
    return (
        np.where(np.isinf(program.row_lower), least - 1 - 0.1 * np.abs(least), program.row_lower),
        np.where(np.isinf(program.row_upper), most + 1 + 0.1 * np.abs(most), program.row_upper),
    )


@cache
def loops() -> Any:
    """Compiled, or read from the cache."""
    module = import_module(f"{__package__}.stack_loop")
    lp, tree, none, no_indices = Simplex.sized(0, 0, 0), Tree.sized(1, 0), np.zeros(0), firsts([])
    module.solve_batch(
        lp, tree, _stack([], no_indices[:0]), Batch(no_indices[:0], *[none] * 11), 0.0
    )
    module.load_lazy(lp, no_indices, no_indices, none, lp.stand)
    module.solve_lazy(lp)
    module.search_lazy(lp, tree, 1.0, False)
    return module


class StackedPrograms:
    """They must all fit. Those with the same matrix share its basis, until they have their own."""

    def __init__(self, programs: Sequence[LinearProgram], parameters: Indices) -> None:
        self._stack = stack = _stack(programs, parameters)
        rows, columns = (np.diff(each).max() for each in (stack.first_row, stack.first_column))
        self._lp = Simplex.sized(rows, columns, max(each.matrix.nnz for each in programs))
        self._tree = Tree.sized(TUNING.nodes, columns)

    def solve(self, batch: Batch, work: float) -> None:
        """Fill in the answers. Each tree gets so many seconds of work; with 0, solve the LPs."""
        loops().solve_batch(self._lp, self._tree, self._stack, batch, float(work))


def _stack(programs: Sequence[LinearProgram], parameters: Indices) -> Stack:
    def joined(name: str, kind: Any = float) -> Any:
        return np.concatenate([np.zeros(0, kind), *map(attrgetter(name), programs)], dtype=kind)

    first_row = firsts([each.row_count for each in programs])
    first_column = firsts([each.column_count for each in programs])
    row_start, local = firsts(joined("row_lengths", np.intp)), joined("matrix.indices", np.intp)
    sizes = np.diff(row_start[first_row])
    entries = joined("matrix.data"), local + np.repeat(first_column[:-1], sizes), row_start
    whole = LinearProgram(
        matrix=csr_array(entries, shape=(first_row[-1], first_column[-1])),
        integer=joined("integer", bool),
        **{name: joined(name) for name in ("cost", "row_lower", "row_upper", "lower", "upper")},
    )
    scales, first_with = row_scales(whole.matrix), dict[tuple[Any, ...], int]()
    twins = [first_with.setdefault(_key(each), k) for k, each in enumerate(programs)]
    row_lower, row_upper = slack_bounds(whole)
    return Stack(
        first_row=first_row,
        first_column=first_column,
        parameters=parameters,
        twin=np.array(twins, np.intp),
        step=np.array([each.objective_step if each.cost.any() else 0.0 for each in programs]),
        has_basis=np.zeros(len(programs), bool),
        row_start=row_start,
        row_lower=scales * row_lower,
        row_upper=scales * row_upper,
        row_tolerance=scales * whole.row_tolerance / 2,
        switch=_switches(whole, local < np.repeat(parameters, sizes)),
        row_column=local,
        row_value=whole.matrix.data * scales[whole.entry_rows],
        cost=whole.cost,
        lower=whole.lower,
        upper=whole.upper,
        integer=whole.integer,
        stand=np.zeros(first_row[-1] + first_column[-1], np.int8),
    )


def _switches(program: LinearProgram, is_parameter: Mask) -> Indices:
    """For each switched row, the place of its parameter. `is_parameter` goes by entry."""
    rows, columns, count = program.entry_rows, program.matrix.indices, program.row_count
    is_switch = is_parameter & program.binary[columns]
    is_switched = (sums(rows, is_parameter, count) == 1) & (sums(rows, is_switch, count) == 1)
    is_switched &= program.row_lengths > 2
    uses = sums(columns, is_switched[rows] & ~is_parameter, program.column_count)
    is_switched &= sums(rows, uses[columns] > 1, count) == 0
    entries, places = np.flatnonzero(is_switch & is_switched[rows]), np.full(count, -1)
    places[rows[entries]] = entries - program.matrix.indptr[rows[entries]]
    return places


def _key(program: LinearProgram) -> tuple[Any, ...]:
    matrix = program.matrix
    return matrix.shape, *(each.tobytes() for each in (matrix.indptr, matrix.indices, matrix.data))
