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
from pyomo_telenet.plugins.matrix_form import MatrixForm
from pyomo_telenet.plugins.scenarios.marks import Marks, marks_of

MOSTLY_SEEN = 0.75  # of the shared variables, by a scenario: there are only two stages


class ScenarioCost(NamedTuple):
    """`cost` is the scenario's whole objective, so that their expectation is the model's.

    If the model does not state the probability, that is None, and `cost` is the scenario's own
    term in the objective: weighted, and without the first stage.
    """

    name: Any
    probability: float | None
    cost: float


Decisions = tuple[Mapping[Any, float], tuple[ScenarioCost, ...]]


def decisions(
    split: SplitModel, found: Restatement | None, point: Vector | None, values: Mapping[Any, float]
) -> Decisions:
    """The variables must have the point's values."""
    marks = marks_of(split.form.objective)
    is_untied = marks and len(marks.scenarios) > 1 and not len(split.partition.coupling)
    if point is None or is_untied:
        return ComponentMap(), ()
    if marks and (marked := _as_marked(split.form, marks, point, values)):
        return marked
    return _as_found(split, found, point, values) if found else (ComponentMap(), ())


def _as_marked(
    form: MatrixForm, marks: Marks, point: Vector, values: Mapping[Any, float]
) -> Decisions | None:
    """None if the objective is no longer the expected cost."""
    evaluate = evaluated if form.has_deep else value
    try:
        costs = [
            ScenarioCost(*mark[:2], float(evaluate(mark.cost.expr))) for mark in marks.scenarios
        ]
    except ValueError:  # a variable has no value
        return None
    terms = [(each.probability or 0.0) * each.cost for each in costs]
    if abs(sum(terms) - form.sign * form.program.objective(point)) > 1e-6 * (
        1 + sum(map(abs, terms))
    ):
        return None
    first_stage = ComponentMap((each, values.get(each, each.value)) for each in marks.first_stage)
    return first_stage, tuple(costs)


def _as_found(
    split: SplitModel, found: Restatement, point: Vector, values: Mapping[Any, float]
) -> Decisions:
    form, stages = split.form, found.stages
    own = np.bincount(found.place + 1)[found.place + 1] == 1  # those without a tie
    own &= np.isin(split.partition.column_block, found.blocks)
    terms = sums(split.partition.column_block[own], (form.program.cost * point)[own], 0)
    named = zip(_names(split, found), (form.sign * terms[found.blocks] + 0.0).tolist(), strict=True)
    labels, columns = np.unique(found.first_variable, return_index=True)
    seers = np.bincount(stages.shared)
    is_root = (seers == stages.count) | (np.median(seers) >= MOSTLY_SEEN * stages.count)
    variables = [form.variables[j] for j in np.sort(columns[labels >= 0][is_root]).tolist()]
    costs = tuple(ScenarioCost(name, None, term) for name, term in named)
    return ComponentMap((each, values[each]) for each in variables), costs


def _names(split: SplitModel, found: Restatement) -> list[Any]:
    """Their Blocks' names, or the one index that all a scenario's rows have, or else numbers."""
    rows = [
        [split.form.rows[i] for i in split.partition.blocks[block].rows.tolist()]
        for block in found.blocks.tolist()
    ]
    by_blocks = ([each[k].parent_block().name for each in rows] for k in (0, -1))
    for names in *by_blocks, list(map(_common_index, rows)):
        if None not in names and len(set(names)) == len(rows):
            return names
    return [f"block {block}" for block in found.blocks.tolist()]


def _common_index(rows: list[Any]) -> Any:
    indices = (row.index() for row in rows)
    common = set.intersection(*({*each} if isinstance(each, tuple) else {each} for each in indices))
    return common.pop() if len(common) == 1 else None
