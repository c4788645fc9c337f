"""The first stage of a point, and what each scenario then costs."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from pyomo.common.collections import ComponentMap
from pyomo.environ import value

from pyomo_telenet.common.arrays import Vector, sums
from pyomo_telenet.decomposition.scenarios.restating import Restatement
from pyomo_telenet.plugins.coupling import SplitModel
from pyomo_telenet.plugins.deep_expressions import evaluated
from pyomo_telenet.plugins.scenarios.marks import marks_of

MOSTLY_SEEN = 0.75  # of the shared variables, by a scenario: there are only two stages


class ScenarioCost(NamedTuple):
    """`cost` is the scenario's whole objective, so that their expectation is the model's.

    If the model does not state the probability, that is None, and `cost` is the scenario's own
    term in the objective: weighted, and without the first stage.
    """

    name: Any
    probability: float | None
    cost: float


def decisions(
    split: SplitModel, found: Restatement | None, point: Vector | None, values: Mapping[Any, float]
) -> tuple[Mapping[Any, float], tuple[ScenarioCost, ...]]:
    """The variables must have the point's values."""
    form, marks = split.form, marks_of(split.form)
    if point is None or (found is None and marks is None):
        return ComponentMap(), ()
    if marks is not None:
        evaluate = evaluated if form.has_deep else value
        costs = [
            ScenarioCost(*mark[:2], float(evaluate(mark.cost.expr))) for mark in marks.scenarios
        ]
        first_stage = ComponentMap(
            (each, values.get(each, each.value)) for each in marks.first_stage
        )
        return first_stage, tuple(costs)
    assert found is not None
    stages, own = found.stages, found.own_variable[found.own_variable >= 0]
    terms = sums(split.partition.column_block[own], (form.program.cost * point)[own], 0)
    terms = (form.sign * terms[found.blocks] + 0.0).tolist()
    labels, columns = np.unique(found.first_variable, return_index=True)
    seers = np.bincount(stages.shared)
    is_root = (seers == stages.count) | (seers.mean() >= MOSTLY_SEEN * stages.count)
    variables = [form.variables[j] for j in np.sort(columns[labels >= 0][is_root]).tolist()]
    costs = [
        ScenarioCost(name, None, term)
        for name, term in zip(_names(split, found), terms, strict=True)
    ]
    return ComponentMap((each, values[each]) for each in variables), tuple(costs)


def _names(split: SplitModel, found: Restatement) -> list[Any]:
    """Their Blocks' names, or the one index that all a scenario's rows have, or numbers from 1."""
    rows = [
        [split.form.rows[i] for i in split.partition.blocks[block].rows.tolist()]
        for block in found.blocks.tolist()
    ]
    for names in [each[-1].parent_block().name for each in rows], list(map(_common_index, rows)):
        if None not in names and len(set(names)) == len(rows):
            return names
    return list(range(1, len(rows) + 1))


def _common_index(rows: list[Any]) -> Any:
    indices = (row.index() for row in rows)
    common = set.intersection(*({*each} if isinstance(each, tuple) else {each} for each in indices))
    return common.pop() if len(common) == 1 else None
