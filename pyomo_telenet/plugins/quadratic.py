"""A model with convex squares in its objective, as a linear form with tangents."""

from dataclasses import replace

import numpy as np
from pyomo.environ import Var

from pyomo_telenet.decomposition.problem.squares import linearised
from pyomo_telenet.plugins.matrix_form import MatrixForm
from pyomo_telenet.plugins.relaxation import Tie


def with_tangents(form: MatrixForm) -> MatrixForm:
    """Its new variables and rows belong to no model."""
    if form.factors is None:
        return form
    program, squares = linearised(form.program, form.factors)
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
