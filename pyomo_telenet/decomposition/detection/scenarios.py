"""Find the scenarios of a stochastic program, from its Blocks, ties, nodes or busy variables.

Scenarios are alike in size, have much of the program, and all see much of the same first stage.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from pyomo_telenet.common.arrays import Indices, Mask
from pyomo_telenet.common.program import LinearProgram
from pyomo_telenet.decomposition.detection import pyomo_blocks
from pyomo_telenet.decomposition.detection.proposals import Clues, Proposal, by_groups
from pyomo_telenet.decomposition.detection.scenario_pieces import absorbed, gathered, sees_of
from pyomo_telenet.decomposition.detection.scenario_trees import leaves_of
from pyomo_telenet.decomposition.detection.scoring import Scored
from pyomo_telenet.decomposition.heuristics.charges import has_only_charges
from pyomo_telenet.decomposition.problem.copies import split_program
from pyomo_telenet.decomposition.problem.partition import partition
from pyomo_telenet.decomposition.problem.ties import tie_classes, tie_ends, tie_rows

ORIGIN = "scenarios"


class ScenarioTuning(NamedTuple):
    min_own: float = 0.3  # of the variables, once the tied ones count as one
    min_in_blocks: float = 0.05  # of the rows, for Pyomo Blocks to be scenarios
    spread: float = 4.0  # of a scenario's size around the median,
    alike: float = 0.9  # for this share of the scenarios
    few: int = 3  # with no more, busy variables must leave scenarios of one size
    min_seen: float = 0.3  # the mean share of the scenarios that see a scenario's shared variable
    degree_jump: float = 1.4  # from the other variables to the busy ones
    thresholds: int = 4
    work: float = 4e6  # entries, over the thresholds that are tried


TUNING = ScenarioTuning()


class Scenarios(NamedTuple):
    proposal: Proposal
    may_suit_kernels: bool  # it is a location or design model, which kernels split another way


class _Labelling(NamedTuple):
    labels: Indices  # each row's scenario, or -1
    ties: Indices
    clue: str
    may_have_hub: bool = False  # one of the groups may be the first stage
    is_one_kind: bool = False  # members of one Block, which need not be of one size
    is_guess: bool = False
    is_tree: bool = False


def find_scenarios(clues: Clues, nodes: Iterable[Indices]) -> Scenarios | None:
    """`nodes` are ways to group the variables, one of which may be by the nodes of a tree."""
    judged = (_judged(clues.program, each) for each in _labellings(clues, nodes))
    return next(filter(None, judged), None)


def scored(program: LinearProgram, proposal: Proposal) -> Scored:
    """Scenarios need no trial."""
    parts = split_program(program, proposal.coupling, proposal.groups).partition
    return Scored(ORIGIN, proposal, 1.0, parts.block_count, len(parts.copy_of), may_beat_lp=True)


def _labellings(clues: Clues, nodes: Iterable[Indices]) -> Iterator[_Labelling]:
    program, ties = clues.program, tie_rows(clues.program)
    for proposal in pyomo_blocks.propose(clues):
        labels = np.full(program.row_count, -1)
        for number, rows in enumerate(proposal.groups):
            labels[rows] = number
        if np.mean(labels >= 0) < TUNING.min_in_blocks:  # and absorbing the rest would be slow
            continue
        labels[_between(program, labels, ties)] = -1
        outside, has_kinds = ties[labels[ties] < 0], "," in proposal.description
        labels = absorbed(program, labels, outside)
        yield _Labelling(
            labels, outside, proposal.description, has_kinds, is_one_kind=not has_kinds
        )
    yield from _by_ties(program, ties)
    for node in nodes:
        if (leaves := leaves_of(program, node)) is not None:
            yield _Labelling(leaves, ties[:0], "the nodes of a tree", is_tree=True)
    yield from _by_busy_variables(program)


def _by_ties(program: LinearProgram, ties: Indices) -> Iterator[_Labelling]:
    """A scenario may tie two variables of its own, so larger classes are also tried alone."""
    if len(ties):
        label = tie_classes(program, ties)
        size = np.bincount(label)[label][tie_ends(program, ties)[0]]
        for chosen in [ties, ties[size > 2]][: 1 + bool(size.min() == 2 < size.max())]:
            label, pieces = tie_classes(program, chosen), partition(program, chosen).row_block
            labels = gathered(program, pieces, label, np.bincount(label)[label] > 1)
            yield _Labelling(labels, chosen, "the ties", may_have_hub=True)


def _by_busy_variables(program: LinearProgram) -> Iterator[_Labelling]:
    degree, none = np.diff(program.transposed.indptr), np.zeros(0, np.intp)
    levels = np.unique(degree[degree > 0])
    jumps = levels[1:] / levels[:-1]
    count = int(np.clip(TUNING.work / (1 + program.matrix.nnz), 1, TUNING.thresholds))
    for level in np.argsort(-jumps, kind="stable")[:count].tolist():
        is_busy = degree > levels[level]
        if jumps[level] >= TUNING.degree_jump and is_busy.mean() <= 1 - TUNING.min_own:
            rest = program.part(np.arange(program.row_count), np.flatnonzero(~is_busy))
            pieces, label = partition(rest, none).row_block, np.arange(program.column_count)
            labels = gathered(program, pieces, label, is_busy)
            yield _Labelling(labels, none, "the variables that are in most rows", is_guess=True)


def _between(program: LinearProgram, labels: Indices, ties: Indices) -> Indices:
    """The ties whose variables are in the other rows of different scenarios."""
    is_other = labels >= 0
    is_other[ties] = False
    rows, home = program.entry_rows, np.full(program.column_count, -1)
    home[program.matrix.indices[is_other[rows]]] = labels[rows[is_other[rows]]]
    first, second = home[tie_ends(program, ties)]
    return ties[first != second]


def _judged(program: LinearProgram, found: _Labelling) -> Scenarios | None:
    ties = found.ties
    label = tie_classes(program, ties) if len(ties) else np.arange(program.column_count)
    labels = _without_hub(program, _renumbered(found.labels), label, found.may_have_hub)
    if labels.max(initial=0) < 1:
        return None
    sees, is_outside = sees_of(program, labels, label), labels < 0
    is_outside[ties] = False
    seers, is_own = sees.sum(axis=0), _is_own(sees, label)
    is_own[label[program.matrix.indices[is_outside[program.entry_rows]]]] = False
    own, count, shared = sees @ is_own, sees.shape[0], seers[seers > 1]
    is_alike = np.abs(np.log((own + 0.1) / (np.median(own) + 0.1))) <= np.log(TUNING.spread)
    is_alike |= found.is_one_kind
    if found.is_guess and count <= TUNING.few:
        is_alike = own == own[0]
    has_root = seers.max() == count and shared @ shared >= TUNING.min_seen * count * shared.sum()
    has_enough = own.sum() >= TUNING.min_own * (label.max() + 1)
    if not (has_enough and is_alike.mean() >= TUNING.alike and (has_root or found.is_tree)):
        return None
    may_suit_kernels = not len(ties) and _is_design(program, is_own, count)
    return Scenarios(by_groups(labels, found.clue), may_suit_kernels)


def _is_design(program: LinearProgram, is_own: Mask, count: int) -> bool:
    """The first stage only switches single variables: as fixed charges, or in one choice each."""
    has_own, has_shared = (program.magnitudes @ each > 0 for each in (is_own, ~is_own))
    is_long = has_own & (program.row_lengths > 2)
    return not (is_long & has_shared).any() and (
        is_long.sum() == count or has_only_charges(program)
    )


def _is_own(sees: csr_array, label: Indices) -> Mask:
    return (sees.sum(axis=0) == 1) & (np.bincount(label, minlength=sees.shape[1]) == 1)


def _without_hub(
    program: LinearProgram, labels: Indices, label: Indices, may_be_odd: bool
) -> Indices:
    """A group with no variable of its own is of the first stage, as may be the one odd group."""
    if labels.max(initial=0) < 1:
        return labels
    sees = sees_of(program, labels, label)
    own = sees @ _is_own(sees, label)
    is_odd = (own < 0.7 * np.median(own)) | (own > 1.5 * np.median(own))
    is_odd &= may_be_odd and len(own) > 2 and (own != np.median(own)).sum() == 1
    return _renumbered(np.where(((own == 0) | is_odd)[labels], -1, labels))


def _renumbered(labels: Indices) -> Indices:
    return np.unique(np.append(labels, -1), return_inverse=True)[1][:-1] - 1
