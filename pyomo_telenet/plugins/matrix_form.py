"""Read a Pyomo model once into arrays, as a minimisation. `MatrixForm.sign` is the way back."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from pyomo.common.gc_manager import PauseGC
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.base.objective import ObjectiveData
from pyomo.core.base.var import VarData
from pyomo.environ import maximize

from pyomo_telenet.common.arrays import Mask, Vector
from pyomo_telenet.common.errors import ModelError
from pyomo_telenet.common.program import LinearProgram
from pyomo_telenet.decomposition.problem.squares import Squares
from pyomo_telenet.plugins.components import original_components
from pyomo_telenet.plugins.deep_expressions import is_repetitive
from pyomo_telenet.plugins.linear_terms import EVALUATION_ERRORS, LinearTerms, describe, unreadable

# The limit of the LP solvers beneath: a bound this large is no bound, as it is for HiGHS.
INFINITE = 1e20
INTEGRALITY_TOLERANCE = 1e-9


@dataclass(frozen=True, eq=False)
class MatrixForm:
    """A model as a `LinearProgram`, with the component behind each row and column."""

    program: LinearProgram
    variables: list[VarData]  # one for each column
    rows: list[ConstraintData]  # and perhaps Ties
    objective: ObjectiveData | None
    unused: list[VarData]  # unfixed, and in no row or objective
    constants: Vector  # in the body of each row, which the program has moved to the sides
    sign: float  # objective values and multipliers are the program's times this
    has_deep: bool = False  # some expression needs the walkers of `deep_expressions`
    untied: "MatrixForm | None" = None  # the model's own, if this has copies or tangents
    factors: Vector | None = (
        None  # of each variable's square in the objective, which `program` lacks
    )
    squares: Squares | None = None  # if it has them, by tangents
    epigraphs: Any = None  # their Var, which its members do not keep alive

    @property
    def own(self) -> "MatrixForm":
        return self.untied or self

    @cached_property
    def row_number(self) -> dict[ConstraintData, int]:
        return {row: number for number, row in enumerate(self.rows)}


def read_matrix_form(model: Any) -> MatrixForm:
    """Fixed variables and mutable Params count with their present values."""
    with PauseGC():
        declared, rows, objective, chain_ends = original_components(model)
        unfixed = [variable for variable in declared if not variable.fixed]
        terms = LinearTerms(unfixed, is_repetitive=any(map(is_repetitive, chain_ends)))
        sides = np.array([terms.add_row(row) for row in rows], dtype=float).reshape(-1, 3)
        lower_sides, constants, upper_sides = sides.T
        offset, squared = terms.add_objective(objective)
        owners = [*rows, objective]
        matrix = terms.matrix(owners)
        _refuse_nan(np.append(constants, offset), owners, "The constant term of", finite=True)

        is_used = np.bincount(matrix.indices, minlength=matrix.shape[1]) > 0
        is_used[list(squared)] = True
        variables = [terms.variables[j] for j in np.flatnonzero(is_used).tolist()]
        unused = [terms.variables[j] for j in np.flatnonzero(~is_used).tolist()]
        if unused:
            matrix = matrix[:, np.flatnonzero(is_used)]
        lower, upper, integer = _columns(variables)

    sign = -1.0 if objective is not None and objective.sense == maximize else 1.0
    row_lower, row_upper = _checked_bounds(lower_sides - constants, upper_sides - constants, rows)
    cost = sign * matrix[[len(rows)]].toarray().ravel() + 0.0
    factors = np.zeros(len(is_used))
    factors[list(squared)] = sign * np.array(list(squared.values()))
    factors, is_binary = factors[is_used], integer & (lower >= 0) & (upper <= 1)
    cost, factors = cost + factors * is_binary, factors * ~is_binary  # a binary is its own square
    if (factors < 0).any():
        name, shape = variables[int(np.argmin(factors))].name, "convex" if sign > 0 else "concave"
        raise ModelError(
            f"{describe(objective)} is not {shape}: the square of {name!r} has the wrong sign."
        )
    program = LinearProgram(
        cost, matrix[: len(rows)], row_lower, row_upper, lower, upper, integer, sign * offset
    )
    form = MatrixForm(program, variables, rows, objective, unused, constants, sign, terms.has_deep)
    return replace(form, factors=factors) if factors.any() else form


def _columns(variables: list[VarData]) -> tuple[Vector, Vector, Mask]:
    kinds: dict[int, bool] = {}
    lower, upper, integer = [], [], []
    for variable in variables:
        try:
            low, high = variable.bounds
        except EVALUATION_ERRORS as cause:
            raise unreadable(variable, 0.0, cause) from None
        if (kind := kinds.get(id(variable.domain))) is None:
            kind = kinds[id(variable.domain)] = _is_integer(variable)
        lower.append(-math.inf if low is None else low)
        upper.append(math.inf if high is None else high)
        integer.append(kind)
    low, high = _checked_bounds(np.array(lower, float), np.array(upper, float), variables)
    is_integer = np.array(integer, dtype=bool)
    low[is_integer] = np.ceil(low[is_integer] - INTEGRALITY_TOLERANCE) + 0.0
    high[is_integer] = np.floor(high[is_integer] + INTEGRALITY_TOLERANCE)
    return low, high, is_integer


def _is_integer(variable: VarData) -> bool:
    if variable.is_integer() or variable.is_continuous():
        return bool(variable.is_integer())
    raise ModelError(
        f"{describe(variable)} has the domain {variable.domain}, which is neither an interval "
        "nor a run of whole numbers. Write it with integer variables."
    )


def _checked_bounds(lower: Vector, upper: Vector, owners: list[Any]) -> tuple[Vector, Vector]:
    _refuse_nan(lower, owners, "A bound of")
    _refuse_nan(upper, owners, "A bound of")
    if (absurd := (lower >= INFINITE) | (upper <= -INFINITE)).any():
        owner = describe(owners[int(np.argmax(absurd))])
        raise ModelError(f"{owner} asks for a value beyond {INFINITE:g}, which counts as infinite.")
    # Computed bounds such as 0.1 + 0.2 and 0.3 cross by rounding alone.
    barely_cross = (lower > upper) & np.isclose(lower, upper, rtol=1e-12, atol=1e-12)
    lower = np.where(barely_cross, upper, lower)
    return np.where(lower > -INFINITE, lower, -np.inf), np.where(upper < INFINITE, upper, np.inf)


def _refuse_nan(values: Vector, owners: list[Any], place: str, *, finite: bool = False) -> None:
    sound = np.isfinite(values) if finite else ~np.isnan(values)
    if not sound.all():
        i = int(np.argmin(sound))
        fault = "NaN" if math.isnan(values[i]) else "infinite"
        raise ModelError(f"{place} {describe(owners[i]).replace('The', 'the', 1)} is {fault}.")
