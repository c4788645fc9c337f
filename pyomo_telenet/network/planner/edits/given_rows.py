"""The argument `rows` of `plan_network`, as the planner's rules."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr.expr_common import ExpressionType

from pyomo_telenet.common.errors import OptionError
from pyomo_telenet.network.graph.layout import Layout
from pyomo_telenet.network.model.parts import BuiltParts
from pyomo_telenet.network.model.purchases import PurchaseModel
from pyomo_telenet.network.planner.city.rules import Rules
from pyomo_telenet.network.planner.edits.tightening import rules_of
from pyomo_telenet.network.planner.edits.variables import network_variables
from pyomo_telenet.plugins.matrix_form import read_matrix_form

RowWriter = Callable[[Any], Any]
_INSTEAD = "For that, solve the model from build_model."


def given_rules(layout: Layout, write: RowWriter) -> Rules:
    """Raise OptionError unless the function only adds rows on the purchases, or narrows bounds."""
    model = PurchaseModel(layout)
    built = [each.bounds for each in (*model.modules.values(), *model.cables.values())]
    least, most = (
        np.array([(low, np.inf if high is None else high) for low, high in built]).reshape(-1, 2).T
    )
    _add_returned(model, write(model))
    form = read_matrix_form(model)
    if form.objective is not None:
        raise OptionError(f"rows may not add the objective {form.objective.name!r}. {_INSTEAD}")
    variables = network_variables(layout, [], BuiltParts.of(model), form)
    if len(others := np.setdiff1d(np.arange(len(form.variables)), variables.place)):
        name = form.variables[others[0]].name
        raise OptionError(f"rows may not use a variable of its own, as {name!r} is. {_INSTEAD}")
    if (is_split := ~variables.is_integer & (variables.lower == variables.upper)).any():
        name = variables.members[int(is_split.argmax())].name
        raise OptionError(f"rows has fixed {name!r} at a value that is not a whole number.")
    is_loose = (variables.lower < 0) | ~variables.is_integer
    lower, upper = variables.lower[: len(built)], variables.upper[: len(built)]
    is_loose[: len(built)] |= ((upper > most) & (lower <= most)) | (
        (lower < least) & (upper >= least)
    )
    if is_loose.any():
        name = variables.members[int(is_loose.argmax())].name
        raise OptionError(f"rows may narrow the range of {name!r}, but not widen it. {_INSTEAD}")
    lower[:], upper[:] = np.maximum(lower, least), np.minimum(upper, most)
    variables.enough[:] = np.inf  # rows may force more pairs than the demand needs
    every_row, no_flows = np.arange(len(form.rows)), np.zeros(0, dtype=np.intp)
    return rules_of(form, every_row, variables, ~is_loose, no_flows)[0]


def _add_returned(model: Any, returned: Any) -> None:
    if returned is None or returned is model:
        return
    if isinstance(returned, Mapping) and not isinstance(returned, pyo.Constraint):
        rows = {str(name): row for name, row in returned.items()}
    else:
        is_several = isinstance(returned, Iterable) and not hasattr(returned, "is_expression_type")
        is_range = isinstance(returned, tuple) and not any(map(_is_relation, returned))
        is_several &= not (is_range or isinstance(returned, str | pyo.Constraint))
        rows = {f"row_{n}": row for n, row in enumerate(returned if is_several else [returned], 1)}
    for name, row in rows.items():
        is_added = getattr(row, "ctype", None) is pyo.Constraint and row.model() is model
        if is_added or row is pyo.Constraint.Skip:
            continue
        if not (_is_relation(row) or isinstance(row, tuple)):
            raise OptionError(
                "rows must add Constraints to its model, or return rows such as "
                f"`sum(model.cables.values()) <= 8`. {name} is {row!s:.60}."
            )
        model.add_component(name + "_" * (name in model.component_map()), pyo.Constraint(expr=row))


def _is_relation(row: Any) -> bool:
    return hasattr(row, "is_expression_type") and row.is_expression_type(ExpressionType.RELATIONAL)
