"""Collect the linear terms of a model's expressions, and say why one has none."""

import math
from typing import Any

import numpy as np
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.base.var import VarData
from pyomo.repn import generate_standard_repn
from scipy.sparse import csr_array

from pyomo_telenet.common.errors import ModelError
from pyomo_telenet.plugins.components import bounded_expression
from pyomo_telenet.plugins.deep_expressions import unfolded_size, variables_in
from pyomo_telenet.plugins.deep_terms import deep_terms
from pyomo_telenet.plugins.flat_terms import flat_terms

LARGEST_COEFFICIENT = 1e15  # the limit of the LP solvers beneath
MAX_PRINTED_SIZE = 200

EVALUATION_ERRORS = (ArithmeticError, RecursionError, TypeError, ValueError)


class LinearTerms:
    """The linear terms of one expression after another, as the rows of a matrix."""

    def __init__(self, variables: list[VarData], *, is_repetitive: bool) -> None:
        self.variables = variables
        self.has_deep = self._is_repetitive = is_repetitive
        self._number = {id(variable): j for j, variable in enumerate(variables)}
        self._starts, self._columns = [0], list[int]()
        self._coefficients: list[float] = []

    def add_row(self, row: ConstraintData) -> tuple[float, float, float]:
        """Return the row's lower side, the constant in its body, and its upper side."""
        try:
            lower, body, upper = bounded_expression(row)
        except EVALUATION_ERRORS as cause:
            raise unreadable(row, row.expr, cause) from None
        constant = self._keep(row, self._read(row, body))
        return -math.inf if lower is None else lower, constant, math.inf if upper is None else upper

    def add_objective(self, objective: Any) -> tuple[float, dict[int, float]]:
        """Return its constant, and the factor of each square by its variable's number."""
        expression = 0.0 if objective is None else objective.expr
        had_deep, self.has_deep = self.has_deep, self._is_repetitive
        repn = self._read(objective, expression)
        is_deep, self.has_deep = self.has_deep, self.has_deep or had_deep
        if repn.nonlinear_expr is None or is_deep:
            return self._keep(objective, repn), {}
        repn, squared = self._read(objective, expression, quadratic=True), dict[int, float]()
        for (one, other), factor in zip(repn.quadratic_vars, repn.quadratic_coefs, strict=True):
            if factor == 0:
                continue
            if one is not other:
                raise ModelError(
                    f"{describe(objective)} is nonlinear: it has {one.name}*{other.name}. The only "
                    "quadratic terms that it may have are squares of single variables."
                )
            if not abs(factor) < LARGEST_COEFFICIENT:
                raise ModelError(
                    f"{describe(objective)}: the square of {one.name!r} has the factor {factor}."
                )
            number = self._number_of(one)
            squared[number] = squared.get(number, 0.0) + float(factor)
        return self._keep(objective, repn), squared

    def _read(self, owner: Any, expression: Any, *, quadratic: bool = False) -> Any:
        try:
            if quadratic:
                return generate_standard_repn(expression, quadratic=True)
            return flat_terms(expression) or self._terms_of(expression)
        except EVALUATION_ERRORS as cause:
            raise unreadable(owner, expression, cause) from None

    def _keep(self, owner: Any, repn: Any) -> float:
        """Return the constant."""
        if repn.nonlinear_expr is not None:
            term = _sketch(repn.nonlinear_expr)
            raise ModelError(f"{describe(owner)} is nonlinear: it has {term}.")
        try:
            self._columns += [self._number[id(variable)] for variable in repn.linear_vars]
        except KeyError:
            self._columns += map(self._number_of, repn.linear_vars)
        self._coefficients += repn.linear_coefs
        self._starts.append(len(self._columns))
        try:
            return float(repn.constant)
        except EVALUATION_ERRORS as cause:
            raise unreadable(owner, 0.0, cause) from None

    def _number_of(self, variable: VarData) -> int:
        if id(variable) not in self._number:  # declared outside the block that is being solved
            self._number[id(variable)] = len(self.variables)
            self.variables.append(variable)
        return self._number[id(variable)]

    def _terms_of(self, expression: Any) -> Any:
        """Pyomo's walker comes first: it is faster, and checkpoints know its rounding."""
        if not self._is_repetitive:
            try:
                return generate_standard_repn(expression, quadratic=False)
            except RecursionError:
                self.has_deep = True
        return deep_terms(expression)

    def matrix(self, owners: list[Any]) -> csr_array:
        values = np.array(self._coefficients, dtype=float)
        if not (sound := np.abs(values) < LARGEST_COEFFICIENT).all():
            entry = int(np.argmin(sound))
            owner = owners[int(np.searchsorted(self._starts, entry, side="right")) - 1]
            variable, value = self.variables[self._columns[entry]], values[entry]
            too_large = f"{value:g}; the limit is {LARGEST_COEFFICIENT:g}"
            fault = "NaN" if math.isnan(value) else too_large
            raise ModelError(f"{describe(owner)}: the coefficient of {variable.name!r} is {fault}.")
        columns = np.array(self._columns, dtype=np.int32)
        starts = np.array(self._starts, dtype=np.int32)
        matrix = csr_array((values, columns, starts), shape=(len(owners), len(self.variables)))
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        return matrix


def _sketch(term: Any) -> str:
    """Pyomo's printer would recurse through a deep term, and unfold all of it."""
    if unfolded_size(term) > MAX_PRINTED_SIZE:
        variable = next(each for each in variables_in(term) if not each.fixed)
        return f"a long {term.getname()!r} term in {variable.name!r}"
    return f"{term!s:.80}"


def unreadable(owner: Any, expression: Any, cause: Exception) -> ModelError:
    for variable in variables_in(expression):
        if variable.fixed and variable.value is None:
            return ModelError(f"{describe(owner)} has {variable.name!r}, fixed without a value.")
    reason = " ".join(str(cause).split()).replace("(nan)", "(NaN)")
    return ModelError(f"{describe(owner)} cannot be evaluated: {reason}")


def describe(component: Any) -> str:
    kinds = {"Constraint": "row", "Objective": "objective", "Var": "variable"}
    return f"The {kinds[component.ctype.__name__]} {component.name!r}"
