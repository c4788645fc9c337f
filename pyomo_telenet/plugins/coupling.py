"""Decide which rows couple, and split the model there."""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from pyomo.core.base.constraint import ConstraintData
from pyomo.environ import Constraint, Suffix

from pyomo_telenet.common.arrays import Indices
from pyomo_telenet.common.errors import OptionError
from pyomo_telenet.common.stopping import Clock
from pyomo_telenet.decomposition.problem.copies import split_program
from pyomo_telenet.decomposition.problem.partition import Partition
from pyomo_telenet.plugins.components import local_components
from pyomo_telenet.plugins.detection import Choice, choose
from pyomo_telenet.plugins.matrix_form import MatrixForm, read_matrix_form
from pyomo_telenet.plugins.naming import RowFinder
from pyomo_telenet.plugins.relaxation import Tie, relaxation_of
from pyomo_telenet.plugins.ties import with_ties

logger = logging.getLogger(__name__)

ADVICE = "To choose, give the option 'coupling' or 'blocks'; tn.detect(model) lists some ways."


@dataclass(frozen=True, eq=False)
class SplitModel:
    """A model with its matrix form, and the partition of that into blocks and coupling rows."""

    model: Any
    form: MatrixForm
    partition: Partition
    groups: list[list[ConstraintData]]  # the blocks that were given, if any
    note: str | None  # what detection chose

    @cached_property
    def coupling_rows(self) -> list[ConstraintData]:
        """One for each multiplier, so with the Ties."""
        return [self.form.rows[i] for i in self.partition.coupling.tolist()]

    @property
    def relaxed_rows(self) -> list[ConstraintData]:
        return [row for row in self.coupling_rows if not isinstance(row, Tie)]

    def report_detection(self) -> None:
        if self.note is not None:
            logger.warning("%s %s", self.note, ADVICE)


def split_model(
    model: Any,
    coupling: Any = None,
    blocks: Any = None,
    clock: Clock | None = None,
    detect: Callable[[MatrixForm, Clock], Choice] = choose,
    form: MatrixForm | None = None,
) -> SplitModel:
    """The first of these decides: the options, an earlier transformation, the tags, detection."""
    if coupling is not None and blocks is not None:
        raise OptionError("Give either 'coupling' or 'blocks', not both.")
    full = form or read_matrix_form(model)
    form, note = full.own, None
    groups: list[list[ConstraintData]] = []
    if blocks is not None:
        groups = _groups(model, blocks)
        rows = _outside(form, groups)
    elif coupling is not None:
        rows = list(RowFinder(model, "coupling").rows(coupling))
    elif relaxation := relaxation_of(model):
        rows, groups = relaxation.rows, relaxation.groups
    else:
        rows = _tagged_rows(model)
        if groups := _numbered_blocks(model, set(rows)):
            rows = _outside(form, groups)
        elif not rows:
            rows, groups, note = detect(form, clock or Clock())

    together = [_numbers(form, group) for group in groups]
    split = split_program(full.program, _numbers(form, rows), together)
    return SplitModel(model, with_ties(full, split), split.partition, groups, note)


def _outside(form: MatrixForm, groups: list[list[ConstraintData]]) -> list[ConstraintData]:
    in_a_block = {row for group in groups for row in group}
    return [row for row in form.rows if row not in in_a_block]


def _numbers(form: MatrixForm, rows: list[ConstraintData]) -> Indices:
    """Rows that the user has deactivated are not part of the model."""
    number = form.row_number
    return np.unique(np.array([number[row] for row in rows if row in number], dtype=np.intp))


def _tagged_rows(model: Any) -> list[ConstraintData]:
    """Those in a Suffix called `coupling`, or else those of a Constraint called so."""
    if (tags := _tags(model, "coupling")) is not None:
        return [row for row, tag in tags.items() if tag]
    components = [each for each in local_components(model, "coupling") if each.ctype is Constraint]
    return list(RowFinder(model, "coupling").rows(components))


def _numbered_blocks(model: Any, coupling: set[ConstraintData]) -> list[list[ConstraintData]]:
    """The rows with each value in a Suffix called `block_number`."""
    groups: dict[Any, list[ConstraintData]] = {}
    for row, number in (_tags(model, "block_number") or {}).items():
        if number is not None and row not in coupling:
            groups.setdefault(number, []).append(row)
    return list(groups.values())


def _tags(model: Any, name: str) -> dict[ConstraintData, Any] | None:
    """Each row's value in the Suffixes of that name, or None if there is no such Suffix."""
    found = local_components(model, name)
    if not (suffixes := [each for each in found if each.ctype is Suffix and each.active]):
        return None
    finder, by_row = RowFinder(model, name), {}
    tags = [(key, tag) for suffix in suffixes for key, tag in suffix.items()]
    # A member's own tag overrides that of its Constraint or Block.
    for key, tag in sorted(tags, key=lambda entry: isinstance(entry[0], ConstraintData)):
        if not _is_deleted(key):
            by_row.update(dict.fromkeys(finder.rows(key), tag))
    return by_row


def _is_deleted(key: Any) -> bool:
    """Since it was tagged. A member may have outlived its component."""
    return hasattr(key, "model") and (key.parent_component() is None or key.model() is None)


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
