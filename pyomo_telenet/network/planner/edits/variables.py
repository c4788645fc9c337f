"""The network's variables in a model's matrix form, and their columns in the planner."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from pyomo_telenet.common.arrays import Indices, Mask, Vector
from pyomo_telenet.network.graph.layout import Layout
from pyomo_telenet.network.graph.limits import limits_of
from pyomo_telenet.network.model.commodities import Commodity
from pyomo_telenet.network.model.parts import BuiltParts
from pyomo_telenet.network.planner.city.columns import Columns
from pyomo_telenet.network.tables.equipment import MULTIMODE, SINGLEMODE
from pyomo_telenet.plugins.matrix_form import MatrixForm


class NetworkVariables(NamedTuple):
    """Each field but `columns` has an entry for each variable, in the order they were built in."""

    columns: Columns
    members: list[Any]
    column: Indices  # the arcs along a front share one, since their flows are equal
    place: Indices  # in the matrix form; -1 if the variable is fixed or unused
    lower: Vector
    upper: Vector
    is_integer: Mask
    enough: Vector  # of a fibre or flow: no plan that wastes nothing has more

    @property
    def is_purchase(self) -> Mask:
        return self.column < self.columns.first_fibre


def network_variables(
    layout: Layout, commodities: Sequence[Commodity], parts: BuiltParts, form: MatrixForm
) -> NetworkVariables:
    columns, program = Columns.of(layout, len(commodities)), form.program
    families = [_purchases(layout, columns)]
    if "fibres" in parts.variables:
        families.append(_fibres(layout, columns))
    families += [_flows(layout, columns, *each) for each in enumerate(commodities)]
    column, enough = (np.concatenate(each) for each in zip(*families, strict=True))
    members = [variable for family in parts.variables.values() for variable in family]
    places = {id(variable): place for place, variable in enumerate(form.variables)}
    place = np.array([places.get(id(variable), -1) for variable in members], dtype=np.intp)
    lower, upper = np.append(program.lower, 0.0)[place], np.append(program.upper, 0.0)[place]
    is_integer = np.append(program.integer, False)[place]
    for number in np.flatnonzero(place < 0).tolist():
        lower[number], upper[number], is_integer[number] = _range(members[number])
    column = column.astype(np.intp)
    return NetworkVariables(columns, members, column, place, lower, upper, is_integer, enough)


def _range(variable: Any) -> tuple[float, float, bool]:
    if variable.fixed:
        value = float(variable.value or 0)
        is_integer = abs(value - round(value)) < 1e-9
        return (round(value), round(value), True) if is_integer else (value, value, False)
    lower, upper = variable.bounds
    lower, upper = -math.inf if lower is None else lower, math.inf if upper is None else upper
    if variable.is_integer():
        return np.ceil(lower - 1e-9), np.floor(upper + 1e-9), True
    return lower, upper, False


def _purchases(layout: Layout, columns: Columns) -> tuple[Vector, Vector]:
    modules = [
        columns.module(number, side, place)
        for number, front in enumerate(layout.fronts)
        for side, end in enumerate(front.ends)
        for place in range(len(end.stages))
    ]
    column = np.append(modules, columns.cable(_duct_numbers(layout, SINGLEMODE)))
    return column, np.full(len(column), np.inf)


def _fibres(layout: Layout, columns: Columns) -> tuple[Vector, Vector]:
    pairs, column, enough = limits_of(layout).pairs, [np.zeros(0)], [np.zeros(0)]
    for number, front in enumerate(layout.fronts):
        ducts = _duct_numbers(layout, front.fibre)
        column.append(columns.fibre(number, ducts[:, None], np.arange(2)).ravel())
        enough.append(np.full(2 * len(ducts), pairs[front.name]))
    return np.concatenate(column), np.concatenate(enough)


def _flows(
    layout: Layout, columns: Columns, number: int, commodity: Commodity
) -> tuple[Vector, Vector]:
    fronts = {front.name: place for place, front in enumerate(layout.fronts)}
    crossings = [
        (fronts[front.name], tail is not front.ends[0], len(tail.stages) + len(head.stages) + 2)
        for front, tail, head in commodity.crossings(layout)
    ]
    front, way, arcs = np.array(crossings, dtype=np.intp).reshape(-1, 3).T
    return columns.flow(number, front, way).repeat(arcs), np.full(arcs.sum(), commodity.systems)


def _duct_numbers(layout: Layout, fibre: str) -> Indices:
    first = 0 if fibre == MULTIMODE else len(layout.ducts[MULTIMODE])
    return first + np.arange(len(layout.ducts[fibre]))
