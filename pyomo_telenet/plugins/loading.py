"""Check a point against the model's own expressions, and write results to the model."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from operator import attrgetter, mul
from typing import Any

from pyomo.core.staleflag import StaleFlagManager
from pyomo.environ import maximize, value

from pyomo_telenet.common.arrays import Vector
from pyomo_telenet.plugins.components import bounded_expression
from pyomo_telenet.plugins.deep_expressions import evaluated
from pyomo_telenet.plugins.flat_terms import flat_terms
from pyomo_telenet.plugins.matrix_form import MatrixForm
from pyomo_telenet.plugins.relaxation import Tie, relaxation_of
from pyomo_telenet.plugins.result import Result


def first_broken_row(form: MatrixForm, point: Vector) -> str | None:
    """Pyomo evaluates every row, so the check owes nothing to the matrix. Load the point first."""
    form = form.own
    point = point[: form.program.column_count]
    allowed = 1.001 * form.program.allowed_violation(point)
    evaluate = evaluated if form.has_deep else _value
    for row, tolerance in zip(form.rows, allowed.tolist(), strict=True):
        lower, expression, upper = bounded_expression(row)
        body = evaluate(expression)
        tolerance += 1e-15 * abs(body)
        meets_lower = lower is None or body >= lower - tolerance
        meets_upper = upper is None or body <= upper + tolerance
        if not (meets_lower and meets_upper):
            return str(row.name)
    return None


def load(model: Any, result: Result) -> None:
    """Write the point, if there is one, and the multipliers, if they prove a bound."""
    load_point(result)
    if has_multipliers(result) and (relaxation := relaxation_of(model)):
        is_maximum = relaxation.block.objective.sense == maximize
        relaxation.set_multipliers(result.multipliers, -1.0 if is_maximum else 1.0)


def load_point(result: Result) -> None:
    """A variable is left stale unless the run chose its value, so all are if there is no point."""
    StaleFlagManager.mark_all_as_stale()
    if result.objective is None:
        return
    for variable, number in result.values.items():
        variable.set_value(number, skip_validation=True)
    for variable in result._form.unused:
        variable.stale = True
    StaleFlagManager.mark_all_as_stale(delayed=True)


def row_duals(result: Result) -> dict[Any, float]:
    """The multipliers of the model's own rows."""
    return {row: y for row, y in result.multipliers.items() if not isinstance(row, Tie)}


def has_multipliers(result: Result) -> bool:
    return math.isfinite(result.dual_value) and math.isfinite(result.bound)


def _value(expression: Any) -> float:
    """As Pyomo's `value`, which sets up a visitor that costs more than a short flat sum does."""
    if (terms := flat_terms(expression, with_fixed=True)) is None:
        return value(expression)
    return sum(
        map(mul, terms.linear_coefs, map(attrgetter("value"), terms.linear_vars)), terms.constant
    )


@contextmanager
def values_for_a_moment(values: Mapping[Any, float]) -> Iterator[None]:
    changes = [(variable, new) for variable, new in values.items() if variable.value != new]
    before = [(variable, variable.value, variable.stale) for variable, _ in changes]
    try:
        for variable, number in changes:
            variable.set_value(number, skip_validation=True)
        yield
    finally:
        for variable, number, was_stale in before:
            variable.set_value(number, skip_validation=True)
            variable.stale = was_stale
