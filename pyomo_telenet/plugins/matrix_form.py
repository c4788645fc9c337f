"""Read a Pyomo model once into arrays, as a minimisation. `MatrixForm.sign` is the way back."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from pyomo.common.gc_manager import PauseGC
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.base.objective import ObjectiveData
from pyomo.core.base.var import VarData
from pyomo.core.expr.visitor import identify_variables
from pyomo.environ import maximize
from pyomo.repn import generate_standard_repn
from scipy.sparse import csr_array

from pyomo_telenet.common.arrays import Mask, Vector
from pyomo_telenet.common.errors import ModelError
from pyomo_telenet.common.program import LinearProgram
from pyomo_telenet.plugins.components import original_components

# The limits of the LP solvers beneath: a bound this large is no bound, as it is for HiGHS.
INFINITE = 1e20
LARGEST_COEFFICIENT = 1e15
WHOLE_BOUND_TOLERANCE = 1e-9

_EVALUATION_ERRORS = (ArithmeticError, TypeError, ValueError)


@dataclass(frozen=True, eq=False)
class MatrixForm:
    program: LinearProgram
    variables: list[VarData]  # one for each column
    rows: list[ConstraintData]  # and perhaps Ties
    objective: ObjectiveData | None
    unused: list[VarData]  # unfixed, and in no row or objective
    constants: Vector  # in the body of each row, which the program has moved to the sides
    sign: float  # objective values and multipliers are the program's times this
    untied: "MatrixForm | None" = None  # the model's own, if this has copies and their ties

    @property
    def own(self) -> "MatrixForm":
        return self.untied or self

    @cached_property
    def row_number(self) -> dict[ConstraintData, int]:
        return {row: number for number, row in enumerate(self.rows)}


def read_matrix_form(model: Any) -> MatrixForm:
    """Fixed variables and mutable Params count with their present values."""
    with PauseGC():
        declared, rows, objective = original_components(model)
        terms = _Terms([variable for variable in declared if not variable.fixed])
        sides = np.array([terms.add_row(row) for row in rows], dtype=float).reshape(-1, 3)
        constant = terms.add(objective, 0.0 if objective is None else objective.expr)
        owners = [*rows, objective]
        matrix = terms.matrix(owners)
        _refuse_nan(np.append(sides[:, 1], constant), owners, "The constant term of", finite=True)

        is_used = np.bincount(matrix.indices, minlength=matrix.shape[1]) > 0
        variables = [terms.variables[j] for j in np.flatnonzero(is_used).tolist()]
        unused = [terms.variables[j] for j in np.flatnonzero(~is_used).tolist()]
        if unused:
            matrix = matrix[:, np.flatnonzero(is_used)]
        lower, upper, integer = _columns(variables)

    sign = -1.0 if objective is not None and objective.sense == maximize else 1.0
    row_lower, row_upper = _checked_bounds(
        sides[:, 0] - sides[:, 1], sides[:, 2] - sides[:, 1], rows
    )
    cost = sign * matrix[[len(rows)]].toarray().ravel() + 0.0
    program = LinearProgram(
        cost, matrix[: len(rows)], row_lower, row_upper, lower, upper, integer, sign * constant
    )
    return MatrixForm(program, variables, rows, objective, unused, sides[:, 1], sign)


class _Terms:
    """Collects the linear terms of one expression after another, as the rows of a matrix."""

    def __init__(self, variables: list[VarData]) -> None:
        self.variables = variables
        self._number = {id(variable): j for j, variable in enumerate(variables)}
        self._starts, self._columns = [0], list[int]()
        self._coefficients: list[float] = []

    def add_row(self, row: ConstraintData) -> tuple[float, float, float]:
        """Return the row's lower side, the constant in its body, and its upper side."""
        try:
            lower, body, upper = row.to_bounded_expression(evaluate_bounds=True)
        except _EVALUATION_ERRORS as cause:
            raise _unreadable(row, row.expr, cause) from None
        constant = self.add(row, body)
        return -math.inf if lower is None else lower, constant, math.inf if upper is None else upper

    def add(self, owner: Any, expression: Any) -> float:
        """Return the expression's constant."""
        try:
            repn = generate_standard_repn(expression, quadratic=False)
            constant = float(repn.constant)
        except _EVALUATION_ERRORS as cause:
            raise _unreadable(owner, expression, cause) from None
        if repn.nonlinear_expr is not None:
            term = str(repn.nonlinear_expr)
            raise ModelError(f"{_describe(owner)} is nonlinear: it has {term:.80}.")
        try:
            self._columns += [self._number[id(variable)] for variable in repn.linear_vars]
        except KeyError:  # declared outside the block that is being solved
            for variable in repn.linear_vars:
                if self._number.setdefault(id(variable), len(self.variables)) == len(
                    self.variables
                ):
                    self.variables.append(variable)
                self._columns.append(self._number[id(variable)])
        self._coefficients += repn.linear_coefs
        self._starts.append(len(self._columns))
        return constant

    def matrix(self, owners: list[Any]) -> csr_array:
        values = np.array(self._coefficients, dtype=float)
        if not (sound := np.abs(values) < LARGEST_COEFFICIENT).all():
            entry = int(np.argmin(sound))
            owner = owners[int(np.searchsorted(self._starts, entry, side="right")) - 1]
            variable, value = self.variables[self._columns[entry]], values[entry]
            fault = (
                "NaN" if math.isnan(value) else f"{value:g}; the limit is {LARGEST_COEFFICIENT:g}"
            )
            raise ModelError(
                f"{_describe(owner)}: the coefficient of {variable.name!r} is {fault}."
            )
        columns = np.array(self._columns, dtype=np.int32)
        starts = np.array(self._starts, dtype=np.int32)
        matrix = csr_array((values, columns, starts), shape=(len(owners), len(self.variables)))
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        return matrix


def _columns(variables: list[VarData]) -> tuple[Vector, Vector, Mask]:
    kinds: dict[int, bool] = {}
    lower, upper, integer = [], [], []
    for variable in variables:
        try:
            low, high = variable.bounds
        except _EVALUATION_ERRORS as cause:
            raise _unreadable(variable, 0.0, cause) from None
        if (kind := kinds.get(id(variable.domain))) is None:
            kind = kinds[id(variable.domain)] = _is_integer(variable)
        lower.append(-math.inf if low is None else low)
        upper.append(math.inf if high is None else high)
        integer.append(kind)
    low, high = _checked_bounds(np.array(lower, float), np.array(upper, float), variables)
    whole = np.array(integer, dtype=bool)
    low[whole] = np.ceil(low[whole] - WHOLE_BOUND_TOLERANCE) + 0.0
    high[whole] = np.floor(high[whole] + WHOLE_BOUND_TOLERANCE)
    return low, high, whole


def _is_integer(variable: VarData) -> bool:
    if variable.is_integer() or variable.is_continuous():
        return bool(variable.is_integer())
    raise ModelError(
        f"{_describe(variable)} has the domain {variable.domain}, which is neither an interval "
        "nor a run of whole numbers. Write it with integer variables."
    )


def _checked_bounds(lower: Vector, upper: Vector, owners: list[Any]) -> tuple[Vector, Vector]:
    _refuse_nan(lower, owners, "A bound of")
    _refuse_nan(upper, owners, "A bound of")
    if (absurd := (lower >= INFINITE) | (upper <= -INFINITE)).any():
        owner = _describe(owners[int(np.argmax(absurd))])
        raise ModelError(f"{owner} asks for a value beyond {INFINITE:g}, which counts as infinite.")
    # Computed bounds such as 0.1 + 0.2 and 0.3 cross by rounding alone.
    lower = np.where(
        (lower > upper) & np.isclose(lower, upper, rtol=1e-12, atol=1e-12), upper, lower
    )
    return np.where(lower > -INFINITE, lower, -np.inf), np.where(upper < INFINITE, upper, np.inf)


def _refuse_nan(values: Vector, owners: list[Any], place: str, *, finite: bool = False) -> None:
    is_sound: Callable[[Vector], Mask] = np.isfinite if finite else lambda v: ~np.isnan(v)
    if not (sound := is_sound(values)).all():
        i = int(np.argmin(sound))
        fault = "NaN" if math.isnan(values[i]) else "infinite"
        raise ModelError(f"{place} {_describe(owners[i]).replace('The', 'the', 1)} is {fault}.")


def _unreadable(owner: Any, expression: Any, cause: Exception) -> ModelError:
    for variable in identify_variables(expression):
        if variable.fixed and variable.value is None:
            return ModelError(f"{_describe(owner)} has {variable.name!r}, fixed without a value.")
    reason = " ".join(str(cause).split()).replace("(nan)", "(NaN)")
    return ModelError(f"{_describe(owner)} cannot be evaluated: {reason}")


def _describe(component: Any) -> str:
    kinds = {"Constraint": "row", "Objective": "objective", "Var": "variable"}
    return f"The {kinds[component.ctype.__name__]} {component.name!r}"
