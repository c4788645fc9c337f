"""The rows that tie each copy of a shared variable to the variable, which no model has."""

from dataclasses import replace

import numpy as np

from pyomo_telenet.decomposition.problem.copies import SplitProgram
from pyomo_telenet.plugins.matrix_form import MatrixForm
from pyomo_telenet.plugins.relaxation import Tie


def with_ties(form: MatrixForm, split: SplitProgram) -> MatrixForm:
    """The form of the split program, in which a copy stands for the variable that it copies."""
    copied = [form.variables[j] for j in split.partition.copy_of.tolist()]
    if not copied:
        return form
    groups = split.group_of_copy.tolist()
    return replace(
        form,
        program=split.program,
        variables=form.variables + copied,
        rows=form.rows + [Tie(f"tie[{v.name},{k}]") for v, k in zip(copied, groups, strict=True)],
        constants=np.append(form.constants, np.zeros(len(copied))),
        untied=form.own,
    )
