"""The terms of a plain sum, or of a sum or difference of such, without Pyomo's slower walker."""

from typing import Any

from pyomo.core.base.var import VarData
from pyomo.core.expr import (
    LinearExpression,
    MonomialTermExpression,
    NegationExpression,
    SumExpression,
)

from pyomo_telenet.plugins.deep_terms import DeepTerms

_NUMBERS = int, float


def flat_terms(expression: Any, *, with_fixed: bool = False) -> DeepTerms | None:
    """None for anything else, such as a Param, a fixed variable or a second constant."""
    variables, factors, constants = list[Any](), list[float](), list[float]()
    for part in expression.args if expression.__class__ is SumExpression else (expression,):
        sign, part = (-1, part.args[0]) if part.__class__ is NegationExpression else (1, part)
        for term in part.args if part.__class__ is LinearExpression else (part,):
            if (kind := term.__class__) is VarData:
                factor = 1
            elif kind is MonomialTermExpression:
                factor, term = term.args
                if factor.__class__ not in _NUMBERS:
                    return None
            elif kind in _NUMBERS and not constants:
                constants.append(sign * term)
                continue
            else:
                return None
            if term.fixed and not with_fixed:
                return None
            variables.append(term)
            factors.append(sign * factor)
    return DeepTerms(sum(constants), variables, factors)
