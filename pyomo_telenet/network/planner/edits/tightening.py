"""A model's added rows and its variables' bounds, as the planner's rules."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from pyomo_telenet.common.arrays import Indices, Mask, Vector
from pyomo_telenet.network.planner.city.rules import Rules
from pyomo_telenet.network.planner.edits.variables import NetworkVariables
from pyomo_telenet.plugins.matrix_form import MatrixForm

TOLERANCE_SHARE = 0.5  # of what the check of a point allows a row


class NamedRows(NamedTuple):
    matrix: csr_array
    sides: Vector
    names: list[str]


def rules_of(
    form: MatrixForm, added: Indices, variables: NetworkVariables, is_own: Mask, commodity: Indices
) -> tuple[Rules, list[str]]:
    """The rules on the variables that are the planner's own, and the rows that have others too.

    Each other variable takes the value within its bounds that suits the row best. So a point of the
    model obeys the rules.
    """
    rows, weakened = _added_rows(form, added, variables, is_own)
    bounds = _bounds_as_rows(variables, is_own & ~variables.is_purchase)
    least, most = np.zeros((2, variables.columns.first_fibre))
    bought = is_own & variables.is_purchase
    least[variables.column[bought]] = np.ceil(np.maximum(variables.lower[bought], 0))
    most[variables.column[bought]] = np.floor(variables.upper[bought])
    rules = Rules(
        columns=variables.columns,
        matrix=csr_array(vstack([rows.matrix, bounds.matrix])),
        sides=np.append(rows.sides, bounds.sides),
        names=rows.names + bounds.names,
        least=least,
        most=most,
        commodity=commodity,
        is_whole=bool(variables.is_integer[is_own].all()),
    )
    return rules, weakened


def _added_rows(
    form: MatrixForm, added: Indices, variables: NetworkVariables, is_own: Mask
) -> tuple[NamedRows, list[str]]:
    program, placed = form.program, is_own & (variables.place >= 0)
    sides = np.append(program.row_upper[added], -program.row_lower[added])
    origin, sign = np.tile(added, 2), np.repeat([1.0, -1.0], len(added))
    is_real = np.isfinite(sides)
    origin, sign, sides = origin[is_real], sign[is_real], sides[is_real]
    terms = program.matrix[origin].tocoo()
    factor, column = terms.data * sign[terms.row], np.full(program.column_count, -1)
    column[variables.place[placed]] = variables.column[placed]
    own, other = column[terms.col] >= 0, (column[terms.col] < 0) & (factor != 0)
    best = np.where(factor > 0, program.lower[terms.col], program.upper[terms.col])
    sides = sides - np.bincount(terms.row[other], factor[other] * best[other], len(sides))
    entries = factor[own], (terms.row[own], column[terms.col[own]])
    matrix = csr_array(entries, shape=(len(sides), variables.columns.width))
    has_own, has_other = (np.bincount(terms.row, each, len(sides)) > 0 for each in (own, other))
    sides += TOLERANCE_SHARE * program.row_tolerance[origin]
    kept = np.flatnonzero(np.isfinite(sides) & (has_own | (sides < 0)))
    weakened = np.unique(origin[has_own & has_other])
    names, others = ([form.rows[row].name for row in each] for each in (origin[kept], weakened))
    return NamedRows(matrix[kept], sides[kept], names), others


def _bounds_as_rows(variables: NetworkVariables, chosen: Mask) -> NamedRows:
    """All that must be zero share one row."""
    is_zero = chosen & (variables.upper <= 0) & (variables.enough > 0)
    has_upper = np.flatnonzero(chosen & (variables.upper < variables.enough) & ~is_zero)
    has_lower, zeros = np.flatnonzero(chosen & (variables.lower > 0)), np.flatnonzero(is_zero)
    single = np.append(has_upper, has_lower)
    row = np.append(np.arange(len(single)), np.full(len(zeros), len(single)))
    factor = np.repeat([1.0, -1.0, 1.0], [len(has_upper), len(has_lower), len(zeros)])
    sides = np.concatenate(
        [variables.upper[has_upper], -variables.lower[has_lower], np.zeros(len(zeros[:1]))]
    )
    shape = len(sides), variables.columns.width
    matrix = csr_array((factor, (row, variables.column[np.append(single, zeros)])), shape=shape)
    names = [f"{variables.members[number].name}'s bound" for number in [*single, *zeros[:1]]]
    return NamedRows(matrix, sides + 1e-7, names)
