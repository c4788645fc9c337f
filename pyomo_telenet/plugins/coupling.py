"""Decide which rows couple, and split the model there."""

import logging
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from pyomo.core.base.constraint import ConstraintData
from pyomo.environ import Constraint, Suffix

from pyomo_telenet.common.arrays import Indices
from pyomo_telenet.common.errors import OptionError
from pyomo_telenet.decomposition.partition import Partition, partition
from pyomo_telenet.plugins.components import local_components
from pyomo_telenet.plugins.matrix_form import MatrixForm, read_matrix_form
from pyomo_telenet.plugins.naming import RowFinder
from pyomo_telenet.plugins.relaxation import relaxation_of

logger = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class SplitModel:
    model: Any
    form: MatrixForm
    partition: Partition
    groups: list[list[ConstraintData]]  # the blocks that the user gave, if any

    @cached_property
    def coupling_rows(self) -> list[ConstraintData]:
        return [self.form.rows[i] for i in self.partition.coupling.tolist()]


def split_model(model: Any, coupling: Any = None, blocks: Any = None) -> SplitModel:
    """The first of these decides: `coupling` or `blocks`, an earlier transformation, the tags."""
    if coupling is not None and blocks is not None:
        raise OptionError("Give either 'coupling' or 'blocks', not both.")
    form = read_matrix_form(model)
    relaxation = relaxation_of(model)
    groups: list[list[ConstraintData]] = []
    if blocks is not None:
        groups = _groups(model, blocks)
        in_a_block = {row for group in groups for row in group}
        rows = [row for row in form.rows if row not in in_a_block]
    elif coupling is not None:
        rows = list(RowFinder(model, "coupling").rows(coupling))
    elif relaxation is not None:
        rows, groups = relaxation.rows, relaxation.groups
    else:
        rows = _tagged_rows(model)

    together = [_numbers(form, group) for group in groups]
    parts = partition(form.program, _numbers(form, rows), together)
    if blocks is not None:
        _warn_of_joined_blocks(form, together)
    return SplitModel(model, form, parts, groups)


def _numbers(form: MatrixForm, rows: list[ConstraintData]) -> Indices:
    """Rows that the user has deactivated are not part of the model."""
    number = form.row_number
    return np.unique(np.array([number[row] for row in rows if row in number], dtype=np.intp))


def _tagged_rows(model: Any) -> list[ConstraintData]:
    """Those in a Suffix called `coupling`, or else those of a Constraint called so."""
    components = list(local_components(model, "coupling"))
    finder = RowFinder(model, "coupling")
    suffixes = [each for each in components if each.ctype is Suffix and each.active]
    if not suffixes:
        return list(finder.rows([each for each in components if each.ctype is Constraint]))
    tags = [(key, tag) for suffix in suffixes for key, tag in suffix.items()]
    is_tagged: dict[ConstraintData, bool] = {}
    # A member's own tag overrides that of its Constraint or Block.
    for key, tag in sorted(tags, key=lambda entry: isinstance(entry[0], ConstraintData)):
        if not (hasattr(key, "model") and key.model() is None):  # deleted since it was tagged
            is_tagged.update(dict.fromkeys(finder.rows(key), bool(tag)))
    return [row for row, tag in is_tagged.items() if tag]


def _groups(model: Any, blocks: Any) -> list[list[ConstraintData]]:
    """Each Block is a block, and so is each list of rows, Constraint or single row."""
    finder = RowFinder(model, "blocks")
    if isinstance(blocks, str):
        blocks = finder.named(blocks)
    groups: list[list[ConstraintData]] = []
    for entry in blocks if isinstance(blocks, list | tuple) else finder.members(blocks):
        members = list(finder.members(entry))
        if isinstance(entry, list | tuple) or any(isinstance(m, ConstraintData) for m in members):
            groups.append(list(finder.rows(members)))
        else:
            groups += [list(finder.rows(member)) for member in members]
    home: dict[ConstraintData, int] = {}
    for number, group in enumerate(groups):
        for row in group:
            if home.setdefault(row, number) != number:
                raise OptionError(f"Option 'blocks': the row {row.name!r} is in two blocks.")
    return groups


def _warn_of_joined_blocks(form: MatrixForm, together: list[Indices]) -> None:
    is_taken = np.zeros(form.program.column_count, dtype=bool)
    for rows in together:
        columns = form.program.matrix[rows].indices
        if len(shared := columns[is_taken[columns]]):
            name = form.variables[shared[0]].name
            logger.warning("Blocks that share a variable, such as %r, are solved as one.", name)
            return
        is_taken[columns] = True
