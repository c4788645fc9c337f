"""A point of the matrix form as values of the model's variables."""

import math
from collections.abc import MutableMapping
from typing import Any

import numpy as np
from pyomo.common.collections import ComponentMap
from pyomo.core.base.var import VarData

from pyomo_telenet.common.arrays import Vector
from pyomo_telenet.plugins.matrix_form import MatrixForm


def variable_values(form: MatrixForm, point: Vector) -> MutableMapping[Any, float]:
    values = ComponentMap(zip(form.own.variables, point.tolist(), strict=False))
    values.update((variable, _resting_value(variable)) for variable in form.unused)
    return values


def present_point(form: MatrixForm) -> Vector | None:
    """The variables' own values, with 0 for a missing one. None if none has a value."""
    point = np.array([variable.value for variable in form.variables], dtype=float)
    return np.where(np.isfinite(point), point, 0.0) if np.isfinite(point).any() else None


def _resting_value(variable: VarData) -> float:
    """For a variable that nothing uses: the allowed value nearest to its present one, or to 0."""
    lower, upper = variable.bounds
    lower, upper = -math.inf if lower is None else lower, math.inf if upper is None else upper
    number = variable.value if variable.value is not None and math.isfinite(variable.value) else 0
    if variable.is_integer():
        number = round(number)
        lower = math.ceil(lower) if math.isfinite(lower) else lower
        upper = math.floor(upper) if math.isfinite(upper) else upper
    elif not variable.is_continuous() and number not in variable.domain:
        number = lower
    return float(min(max(number, lower), upper))
