"""The extensive form: each node of the scenario tree has its stage's rows and variables."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from pyomo_telenet.common.arrays import Indices, Vector
from pyomo_telenet.common.program import LinearProgram
from pyomo_telenet.plugins.files.parsing.builder import NamedProgram
from pyomo_telenet.plugins.files.smps.elements import CONSTANT, COST, ENTRY, LOWER, SIDE, Elements
from pyomo_telenet.plugins.files.smps.stoch import Scenario


class Node(NamedTuple):
    """It is named after its first scenario. Its costs are without its probability."""

    name: tuple[str, str]  # its stage and that scenario
    rows: range
    columns: range
    cost: Vector
    constant: float


class Extensive(NamedTuple):
    named: NamedProgram  # without its objective
    nodes: list[Node]
    scenarios: list[Scenario]
    paths: list[list[int]]  # each scenario's nodes


class _Stage:
    """The core's rows and variables of one stage."""

    def __init__(self, elements: Elements, stage: int) -> None:
        named, periods = elements.core.named, elements.periods
        self.rows = np.flatnonzero(periods.of_row == stage)
        self.columns = np.flatnonzero(periods.of_column == stage)
        self.row_names = [named.row_names[i] for i in self.rows.tolist()]
        self.column_names = [named.column_names[j] for j in self.columns.tolist()]
        self.entries = named.program.matrix[self.rows].tocoo()


def expand(elements: Elements, scenarios: Sequence[Scenario]) -> Extensive:
    named, periods = elements.core.named, elements.periods
    stages = [_Stage(elements, stage) for stage in range(len(periods.numbers))]
    row_place, column_place = _places(periods.of_row), _places(periods.of_column)
    mark = "@"
    while any(mark in name for name in (*named.row_names, *named.column_names)):
        mark += "@"
    nodes, numbers, paths = list[Node](), dict[tuple[int, object], int](), list[list[int]]()
    parts, entries, row_names, column_names = [], [], list[str](), list[str]()
    for scenario in scenarios:
        paths.append(path := [])
        for k, stage in enumerate(stages):
            # Two scenarios with the same data still have a leaf each.
            key = k, scenario.name if stage is stages[-1] else scenario.nodes[k]
            path.append(numbers.setdefault(key, len(nodes)))
            if path[-1] < len(nodes):
                continue
            vectors, (rows, columns, values), constant = _data(
                elements, stage, k, scenario, row_place, column_place
            )
            top, left, suffix = (
                len(row_names),
                len(column_names),
                f"{mark}{scenario.name}" * (k > 0),
            )
            row_names += [name + suffix for name in stage.row_names]
            column_names += [name + suffix for name in stage.column_names]
            ranges = range(top, len(row_names)), range(left, len(column_names))
            nodes.append(Node((periods.name(k), scenario.name), *ranges, vectors[0], constant))
            starts = np.array([nodes[each].columns.start for each in path])
            entries.append(
                (values, top + rows, starts[periods.of_column[columns]] + column_place[columns])
            )
            parts.append((*vectors[1:], named.program.integer[stage.columns]))
    values, rows, columns = map(np.concatenate, zip(*entries, strict=True))
    matrix = csr_array((values, (rows, columns)), shape=(len(row_names), len(column_names)))
    matrix.eliminate_zeros()
    row_lower, row_upper, lower, upper, integer = map(np.concatenate, zip(*parts, strict=True))
    program = LinearProgram(
        np.zeros(len(lower)), matrix, row_lower, row_upper, lower, upper, integer
    )
    return Extensive(
        NamedProgram(program, named.is_maximum, row_names, column_names),
        nodes,
        list(scenarios),
        paths,
    )


def _data(
    elements: Elements,
    stage: _Stage,
    number: int,
    scenario: Scenario,
    row_place: Indices,
    column_place: Indices,
) -> tuple[list[Vector], tuple[Indices, Indices, Vector], float]:
    """A node's costs, sides and bounds; its entries, by the core's variables; and its constant."""
    program, is_last = elements.core.named.program, number == len(elements.periods.numbers) - 1
    sides = [program.row_lower[stage.rows], program.row_upper[stage.rows]]
    cost, lower, upper = (
        each[stage.columns] for each in (program.cost, program.lower, program.upper)
    )
    constant, added = program.offset * is_last, list[tuple[int, int, float]]()
    for element, value in scenario.changes.items():
        kind, at, row, column = element
        if at != number:
            continue
        if kind == ENTRY:
            added.append((row_place[row], column, value))
        elif kind == SIDE:
            old = elements.original(element)
            for side in sides:
                side[row_place[row]] = value + (side[row_place[row]] - old)
        elif kind == CONSTANT:
            constant = -value
        else:
            (cost if kind == COST else lower if kind == LOWER else upper)[column_place[column]] = (
                value
            )
    rows, columns, values = stage.entries.row, stage.entries.col, stage.entries.data
    if added:
        new_rows, new_columns, new_values = map(np.array, zip(*added, strict=True))
        width = program.column_count
        is_kept = ~np.isin(rows * np.intp(width) + columns, new_rows * width + new_columns)
        rows, columns = np.append(rows[is_kept], new_rows), np.append(columns[is_kept], new_columns)
        values = np.append(values[is_kept], new_values)
    return [cost, *sides, lower, upper], (rows, columns, values), constant


def _places(stage_of: Indices) -> Indices:
    """Each one's place among those of its stage."""
    order, places = np.argsort(stage_of, kind="stable"), np.zeros(len(stage_of), np.intp)
    places[order] = np.arange(len(order)) - np.searchsorted(stage_of[order], stage_of[order])
    return places
