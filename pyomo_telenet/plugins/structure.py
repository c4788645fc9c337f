"""A summary of how a model splits: its blocks by family, and its coupling rows."""

from collections import Counter
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from pyomo.environ import Suffix

from pyomo_telenet.blocks.solvers.chain import general_solver
from pyomo_telenet.common.tables import Table, html_summary, text_table
from pyomo_telenet.decomposition.problem.preparation import Decomposition, prepare
from pyomo_telenet.plugins.coupling import SplitModel, split_model
from pyomo_telenet.plugins.matrix_form import read_matrix_form
from pyomo_telenet.plugins.naming import by_component, family_name
from pyomo_telenet.plugins.options import Options
from pyomo_telenet.plugins.quadratic import with_tangents
from pyomo_telenet.plugins.scenarios.view import scenario_view


class Family(NamedTuple):
    """Blocks of one kind, and their sizes in all. `largest` counts the variables of one block.

    `solver` names their kernel or solver; where there are several, each with its number of blocks.
    """

    name: str
    blocks: int
    variables: int
    integers: int
    rows: int
    largest: int
    solver: str


@dataclass(frozen=True, kw_only=True, repr=False)
class Structure:
    """How a model splits into blocks and coupling rows. It prints as two tables.

    Attributes:
        families: the blocks, grouped by the Vars in them or by a `block_family` Suffix.
        coupling: the number of relaxed rows of each Constraint, by its name; of ties, under
            "(ties)".
        twins: the blocks that are identical to an earlier one, and take its solution.
        note: what detection chose, or None if the model or the options did.
    """

    families: tuple[Family, ...]
    coupling: dict[str, int]
    twins: int
    note: str | None = None

    @property
    def block_count(self) -> int:
        return sum(family.blocks for family in self.families)

    @property
    def coupling_count(self) -> int:
        return sum(self.coupling.values())

    def __repr__(self) -> str:
        return "\n\n".join(
            [*self._lines(), *(text_table(*each) for each in self._tables().values())]
        )

    def _repr_html_(self) -> str:
        return html_summary(self._lines(), self._tables())

    def _lines(self) -> list[str]:
        counts = f"Blocks: {self.block_count}. Coupling rows: {self.coupling_count}."
        if self.twins:
            counts += f" Identical to an earlier block, and not solved: {self.twins}."
        return [self.note, counts] if self.note else [counts]

    def _tables(self) -> dict[str, Table]:
        header = ["Family", "Blocks", "Variables", "Integer", "Rows", "Largest", "Solver"]
        tables = {
            "Blocks": Table(header, self.families),
            "Coupling rows": Table(["Coupling", "Rows"], list(self.coupling.items())),
        }
        return {title: table for title, table in tables.items() if table.rows}


def structure(model: Any, coupling: Any = None, blocks: Any = None) -> Structure:
    """Show how `solve` would split the model, with `block_solver="auto"`. It changes nothing.

    Args:
        model: a linear ConcreteModel or Block.
        coupling: the rows to relax: Constraints, members, slices, or their names. By default the
            tagged ones, or else detected ones.
        blocks: instead, Blocks or lists of rows, each a block. The rest couple.

    Returns:
        A `Structure`, which prints as tables of the blocks by family and of the coupling rows.

    Raises:
        ModelError: the model is not linear, or has a NaN.
        OptionError: a row is unknown, or both `coupling` and `blocks` are given.

    Example:
        >>> import pyomo.environ as pyo
        >>> import pyomo_telenet as tn
        >>> model = pyo.ConcreteModel()
        >>> model.x = pyo.Var([1, 2], domain=pyo.Binary)
        >>> model.cost = pyo.Objective(expr=3 * model.x[1] + 5 * model.x[2])
        >>> model.cover = pyo.Constraint(expr=model.x[1] + model.x[2] >= 1)
        >>> found = tn.structure(model, coupling=[model.cover])
        >>> found.block_count, found.coupling
        (2, {'cover': 1})
    """
    split = split_model(model, coupling, blocks, form=with_tangents(read_matrix_form(model)))
    view = scenario_view(split, Options())
    decomposition = prepare(split.form.program, split.partition, not view.searched)
    return summarize(split, decomposition, view.solver or "auto")


def summarize(
    split: SplitModel, decomposition: Decomposition | None = None, block_solver: str = "auto"
) -> Structure:
    prepared = (decomposition or prepare(split.form.program, split.partition)).blocks
    general = general_solver() if block_solver == "auto" else block_solver
    solvers = [general if found is None else found.kernel.name for found in prepared.matches]
    solvers += ["bounds"] * len(split.partition.singletons.columns)
    partition, count = split.partition, split.partition.block_count
    suffix = split.model.component("block_family")
    labels = suffix if suffix is not None and suffix.ctype is Suffix else {}
    names = _family_names(split, labels)
    variables = np.bincount(partition.column_block, minlength=count)
    integers = np.bincount(partition.column_block[split.form.program.integer], minlength=count)
    rows = np.bincount(partition.row_block[partition.row_block >= 0], minlength=count)

    members: dict[str, list[int]] = {name: [] for name in sorted(map(str, labels.values()))}
    for block, name in enumerate(names):
        members.setdefault(name, []).append(block)
    families = [
        Family(
            name,
            len(blocks),
            variables=int(variables[blocks].sum()),
            integers=int(integers[blocks].sum()),
            rows=int(rows[blocks].sum()),
            largest=int(variables[blocks].max(initial=0)),
            solver=_tally([solvers[block] for block in blocks]),
        )
        for name, blocks in members.items()
    ]
    coupling: Counter[str] = Counter()
    for component, positions in by_component(split.relaxed_rows):
        coupling[family_name(component)] += len(positions)
    if len(partition.copy_of):
        coupling["(ties)"] = len(partition.copy_of)
    identical = int((prepared.representative != np.arange(len(prepared.representative))).sum())
    return Structure(
        families=tuple(families), coupling=dict(coupling), twins=identical, note=split.note
    )


def _tally(names: list[str]) -> str:
    counts = Counter(names)
    return ", ".join(name if len(counts) == 1 else f"{name} ({n})" for name, n in counts.items())


def _family_names(split: SplitModel, labels: Any) -> list[str]:
    """Name each block after the labels of its variables, or else after their Vars."""
    by_id = {id(component): str(label) for component, label in labels.items()}
    found: list[dict[str, None]] = [{} for _ in range(split.partition.block_count)]
    blocks = split.partition.column_block.tolist()
    for variable, block in zip(split.form.variables, blocks, strict=True):
        var = variable.parent_component()
        if id(var) not in by_id:
            by_id[id(var)] = family_name(var)
        found[block][by_id.get(id(variable)) or by_id[id(var)]] = None
    first_order: dict[frozenset[str], list[str]] = {}
    ordered = (first_order.setdefault(frozenset(names), list(names)) for names in found)
    return [", ".join(names[:4]) + (", ..." if len(names) > 4 else "") for names in ordered]
