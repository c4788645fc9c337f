"""`detect`: the ways in which a model might be split, from its own components and its matrix."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from pyomo.core.base.constraint import ConstraintData

from pyomo_telenet.common.arrays import Indices
from pyomo_telenet.common.stopping import Clock
from pyomo_telenet.decomposition.detection.proposals import Clues, RowFamily, by_groups, numbered
from pyomo_telenet.decomposition.detection.scenario_pieces import absorbed
from pyomo_telenet.decomposition.detection.scenarios import ORIGIN, find_scenarios, scored
from pyomo_telenet.decomposition.detection.scoring import TUNING, Scored, ranked
from pyomo_telenet.decomposition.problem.ties import tie_rows
from pyomo_telenet.plugins.matrix_form import MatrixForm, read_matrix_form
from pyomo_telenet.plugins.naming import by_component, family_name
from pyomo_telenet.plugins.scenarios.marks import Marks, marks_of

TIME_SHARE = 0.2
# Past so many entries, a model of binaries with no blocks is better off with every row relaxed.
LARGE_MODEL = 50_000
MAX_TREE_VARIABLES = 200_000


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Candidate:
    """One way to split a model. `solve(model, **candidate.options)` uses it.

    Attributes:
        origin: what suggested it: "scenarios", "Blocks", "families", "indices", "row classes",
            "linking variables" or "graph".
        description: what it relaxes, or what its blocks are.
        score: from 0 to 1. Below 0.1 it is never chosen.
        coupling: the rows to relax.
        blocks: the rows of each block if the blocks share variables, and otherwise None.
        copies: of the shared variables.
    """

    origin: str
    description: str
    score: float
    coupling: list[ConstraintData]
    blocks: list[list[ConstraintData]] | None
    block_count: int
    copies: int

    @property
    def options(self) -> dict[str, Any]:
        return {"coupling": self.coupling} if self.blocks is None else {"blocks": self.blocks}

    def __repr__(self) -> str:
        copies = f", {self.copies} copies" if self.copies else ""
        return (
            f"Candidate({self.origin}: {self.description}; {len(self.coupling)} coupling rows, "
            f"{self.block_count} blocks{copies}, score {self.score:.2f})"
        )


def detect(model: Any) -> list[Candidate]:
    """List the ways to split a model, best first, whatever its tags say. It changes nothing.

    Args:
        model: a linear ConcreteModel or Block.

    Returns:
        A `Candidate` for each way, perhaps none. `solve(model, **candidate.options)` uses one.

    Raises:
        ModelError: the model is not linear, or has a NaN.

    Example:
        >>> import pyomo.environ as pyo
        >>> import pyomo_telenet as tn
        >>> model = pyo.ConcreteModel()
        >>> agents, jobs = range(3), range(8)
        >>> model.x = pyo.Var(agents, jobs, domain=pyo.Binary)
        >>> model.assign = pyo.Constraint(jobs, rule=lambda m, j: sum(m.x[:, j]) == 1)
        >>> model.room = pyo.Constraint(
        ...     agents, rule=lambda m, i: sum((2 + j) * m.x[i, j] for j in jobs) <= 20
        ... )
        >>> best = tn.detect(model)[0]
        >>> len(best.coupling), best.block_count
        (8, 3)
    """
    form = read_matrix_form(model)
    return [_candidate(form, each) for each in _ranked_splits(form, Clock())]


def _ranked_splits(form: MatrixForm, clock: Clock, *, is_hurried: bool = False) -> list[Scored]:
    is_empty = not (form.rows and form.variables)
    if is_empty:
        return []
    clues = _clues(form)
    if (found := find_scenarios(clues, _nodes(form))) is None:
        return ranked(clues, clock, is_hurried=is_hurried)
    first = scored(clues.program, found.proposal)
    if is_hurried and not found.may_suit_kernels:
        return [first]
    others = ranked(clues, clock, is_hurried=is_hurried)
    if found.may_suit_kernels and others and others[0].has_kernels:
        return others
    if same := next((each for each in others if _is_same(each, first)), None):
        first = first._replace(origin=same.origin)
    return [first, *(each for each in others if each is not same)]


def _nodes(form: MatrixForm) -> Iterator[Indices]:
    """The variables by their Blocks, by their first index, and by their last."""
    if len(form.variables) <= MAX_TREE_VARIABLES:
        yield numbered(id(variable.parent_block()) for variable in form.variables)[1]
        indices = [variable.index() for variable in form.variables]
        for place in 0, -1:
            yield numbered(
                (each[place:][:1] if isinstance(each, tuple) else (each,)) for each in indices
            )[1]


def _is_same(one: Scored, other: Scored) -> bool:
    is_alike = (one.block_count, one.copies) == (other.block_count, other.copies)
    return is_alike and one.proposal.coupling.tobytes() == other.proposal.coupling.tobytes()


class Choice(NamedTuple):
    coupling: list[ConstraintData]
    blocks: list[list[ConstraintData]]
    note: str | None


def choose(form: MatrixForm, clock: Clock) -> Choice:
    """The best way to split the model, and a note that says what it is."""
    if marks := marks_of(form.objective):
        return _as_marked(form, marks)
    found = _ranked_splits(form, clock.allowance(TIME_SHARE * clock.limit), is_hurried=True)
    if found and found[0].score >= TUNING.useful_score:
        best = _candidate(form, found[0])
        return Choice(best.coupling, best.blocks or [], _note(best))
    program = form.program
    note = "No block structure was found, so decomposing will not help this model."
    if clock.is_over():
        note = "The time ran out before a block structure was found."
    is_binary = program.integer & (program.upper - program.lower <= 1)
    if program.matrix.nnz > LARGE_MODEL and is_binary.all():
        return Choice(form.rows, [], f"{note} Every row is relaxed.")
    return Choice([], [], f"{note} No row is relaxed." if form.rows else None)


def _as_marked(form: MatrixForm, marks: Marks) -> Choice:
    labels, number = np.full(len(form.rows), -1), form.row_number
    for k, mark in enumerate(marks.scenarios):
        labels[[number[row] for row in mark.rows() if row in number]] = k
    if labels.max(initial=-1) < 0:
        return Choice([], [], None)
    _, coupling, groups = by_groups(absorbed(form.program, labels, tie_rows(form.program)), "")
    coupling_rows, *blocks = ([form.rows[i] for i in each.tolist()] for each in (coupling, *groups))
    return Choice(coupling_rows, blocks, None)


def _candidate(form: MatrixForm, split: Scored) -> Candidate:
    proposal, rows = split.proposal, form.rows
    return Candidate(
        origin=split.origin,
        description=proposal.description,
        score=split.score,
        coupling=[rows[i] for i in proposal.coupling.tolist()],
        blocks=[[rows[i] for i in group.tolist()] for group in proposal.groups] or None,
        block_count=split.block_count,
        copies=split.copies,
    )


def _note(best: Candidate) -> str:
    if not (best.coupling or best.copies):
        return (
            f"Nothing is tagged, and the model is {best.block_count} blocks with no coupling row."
        )
    relaxed = best.description if best.origin == "families" else _tally(best.coupling)
    parts = [f"{_count(len(best.coupling), 'row')} ({relaxed})"] if best.coupling else []
    parts += [f"{_count(best.copies, 'tie')} of shared variables"] if best.copies else []
    how = "" if best.origin == "families" else f" The clue was {best.description}."
    left = f"{best.block_count} blocks"
    left = f"{len(best.blocks)} scenarios" if best.origin == ORIGIN and best.blocks else left
    return (
        f"Nothing is tagged, so detection relaxed {' and '.join(parts)}. That leaves {left}.{how}"
    )


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"


def _tally(rows: list[ConstraintData]) -> str:
    """The families of the rows, or the rows themselves if they are of one."""
    components = [component for component, _ in by_component(rows)]
    names = list(dict.fromkeys(map(family_name, components)))
    if len(names) == 1 and len(rows) < sum(map(len, components)):
        names = [row.name for row in rows[:5]]
    return ", ".join(names[:4]) + (", ..." if len(names) > 4 else "")


def _clues(form: MatrixForm) -> Clues:
    families = []
    for component, rows in by_component(form.rows):
        blocks, block = list[tuple[int, str]](), component.parent_block()
        while block is not None:
            blocks.insert(0, (id(block), family_name(block.parent_component())))
            block = block.parent_block()
        indices = [form.rows[i].index() for i in rows]
        families.append(RowFamily(family_name(component), rows, indices, blocks))
    return Clues(form.program, families)
