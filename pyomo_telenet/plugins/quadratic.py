"""A model with convex squares in its objective, as a linear form with tangents."""

from dataclasses import replace

import numpy as np
from pyomo.environ import Var

from pyomo_telenet.common.errors import ModelError
from pyomo_telenet.decomposition.problem.squares import FAR, FarOptimumError, linearised
from pyomo_telenet.plugins.matrix_form import MatrixForm
from pyomo_telenet.plugins.relaxation import Tie


def with_tangents(form: MatrixForm) -> MatrixForm:
    """Its new variables and rows belong to no model."""
    if form.factors is None:
        return form
    try:
        program, squares = linearised(form.program, form.factors)
    except FarOptimumError as error:
        raise ModelError(
            f"The square of {form.variables[error.args[0]].name!r} is so flat that the optimum may "
            f"lie beyond {FAR[-1]:g}. Give that variable bounds, or a larger unit."
        ) from None
    epigraphs = Var(range(len(squares.column)), name="(squares)")
    epigraphs.construct()
    return replace(
        form,
        program=program,
        variables=[*form.variables, *epigraphs.values()],
        rows=form.rows + [Tie(f"tangent[{k}]") for k in range(len(squares.place))],
        constants=np.append(form.constants, np.zeros(len(squares.place))),
        squares=squares,
        epigraphs=epigraphs,
        untied=form,
    )
