"""Find the scenarios of a stochastic program, from its Blocks, its ties or its busy variables.

Scenarios are alike in size, have most of the variables, and all see much of the same first stage.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from pyomo_telenet.common.arrays import Indices, Mask, Vector, sums
from pyomo_telenet.common.program import LinearProgram
from pyomo_telenet.decomposition.detection import pyomo_blocks
from pyomo_telenet.decomposition.detection.proposals import Clues, Proposal, by_groups
from pyomo_telenet.decomposition.detection.scoring import Scored
from pyomo_telenet.decomposition.problem.copies import split_program
from pyomo_telenet.decomposition.problem.partition import partition
from pyomo_telenet.decomposition.problem.ties import tie_classes, tie_rows

ORIGIN = "scenarios"


class ScenarioTuning(NamedTuple):
    min_own: float = 0.3  # of the variables, once the tied ones count as one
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
    only_switches: bool  # the first stage is in the scenarios only as bounds on single variables


def find_scenarios(clues: Clues) -> Scenarios | None:
    program, ties = clues.program, tie_rows(clues.program)
    for labels, tied, text, is_guess in _labellings(clues, ties):
        if (found := _judged(program, labels, tied, text, is_guess)) is not None:
            return found
    return None


def scored(program: LinearProgram, proposal: Proposal) -> Scored:
    """Scenarios need no trial."""
    parts = split_program(program, proposal.coupling, proposal.groups).partition
    return Scored(ORIGIN, proposal, 1.0, parts.block_count, len(parts.copy_of), may_beat_lp=True)


def _labellings(clues: Clues, ties: Indices) -> Iterator[tuple[Indices, Indices, str, bool]]:
    """Each row's scenario or -1, the ties, the clue, and whether that is only a guess."""
    program, none = clues.program, np.zeros(0, np.intp)
    for proposal in pyomo_blocks.propose(clues):
        labels = np.full(program.row_count, -1)
        for number, rows in enumerate(proposal.groups):
            labels[rows] = number
        labels[_between(program, labels, ties)] = -1
        yield labels, ties[labels[ties] < 0], proposal.description, False
    if len(ties):
        label = tie_classes(program, ties)
        size = np.bincount(label)[label][program.matrix.indices[program.matrix.indptr[ties]]]
        for chosen in [ties, ties[size > 2]][: 1 + bool(size.min() == 2 < size.max())]:
            label = tie_classes(program, chosen)
            is_tied = np.bincount(label)[label] > 1
            pieces = partition(program, chosen).row_block
            yield _gathered(program, pieces, label, is_tied), chosen, "the ties", False
    degree = np.diff(program.transposed.indptr)
    levels = np.unique(degree[degree > 0])
    jumps = levels[1:] / levels[:-1]
    count = int(np.clip(TUNING.work / (1 + program.matrix.nnz), 1, TUNING.thresholds))
    for level in np.argsort(-jumps, kind="stable")[:count].tolist():
        is_busy = degree > levels[level]
        if jumps[level] >= TUNING.degree_jump and is_busy.mean() <= 1 - TUNING.min_own:
            rest = program.part(np.arange(program.row_count), np.flatnonzero(~is_busy))
            pieces, label = partition(rest, none).row_block, np.arange(program.column_count)
            text = f"the {is_busy.sum()} busiest variables"
            yield _gathered(program, pieces, label, is_busy), none, text, True


def _between(program: LinearProgram, labels: Indices, ties: Indices) -> Indices:
    """The ties whose variables are in the other rows of different scenarios."""
    is_other = labels >= 0
    is_other[ties] = False
    rows, home = program.entry_rows, np.full(program.column_count, -1)
    home[program.matrix.indices[is_other[rows]]] = labels[rows[is_other[rows]]]
    first = program.matrix.indptr[ties]
    return ties[home[program.matrix.indices[first]] != home[program.matrix.indices[first + 1]]]


def _sees(program: LinearProgram, labels: Indices, label: Indices) -> csr_array:
    """Which variables each group of rows has, where those with one label count as one."""
    groups = labels[program.entry_rows]
    places = groups[groups >= 0], label[program.matrix.indices[groups >= 0]]
    shape = labels.max(initial=-1) + 1, program.column_count
    return csr_array((np.ones(len(places[0])), places), shape=shape).sign()


def _gathered(program: LinearProgram, pieces: Indices, label: Indices, is_shared: Mask) -> Indices:
    """A scenario may be several pieces. Those that see the same variables are of one kind.

    If each kind comes equally often, the k-th of each belongs to the k-th scenario. Any other piece
    is then a part of the first stage.
    """
    if (count := pieces.max(initial=-1) + 1) < 2:
        return np.full(program.row_count, -1)
    sees, marks = _sees(program, pieces, label), np.zeros(program.column_count)
    marks[label[is_shared]] = np.random.default_rng(0).uniform(1, 2, is_shared.sum())
    size = sums(pieces[pieces >= 0], program.row_lengths[pieces >= 0], count)
    seen, scenario = sees @ marks, np.arange(count)
    choices = _kinds(seen, size), _kinds(seen + np.pi * np.diff(sees.indptr), size)
    kind, times, usual = next((each for each in choices if _is_regular(each, size)), choices[0])
    if (is_usual := times % usual == 0).any():
        if not _is_tree(sees[np.flatnonzero(is_usual)], marks > 0, usual):
            order = np.argsort(kind, kind="stable")
            scenario[order] = np.arange(count) - np.searchsorted(kind[order], kind[order])
            scenario //= np.maximum(1, times // usual)
            is_usual |= size > size[is_usual].max() / 2
            scenario = np.where(times % usual == 0, scenario, usual + np.arange(count))
        scenario[~is_usual & (size <= np.median(size[is_usual]) / 2)] = -1
    return np.where(pieces >= 0, scenario[pieces], -1)


class _Kinds(NamedTuple):
    kind: Indices  # by piece
    times: Indices  # that its kind comes
    usual: int  # the number of scenarios that this suggests


def _kinds(keys: Vector, size: Vector) -> _Kinds:
    _, kind, number = np.unique(keys, return_inverse=True, return_counts=True)
    times = number[kind]
    is_common = sums(times, size, 2)[times] >= TUNING.min_own * size.sum()
    return _Kinds(kind, times, int(times[is_common & (times > 1)].min(initial=len(keys) + 1)))


def _is_regular(kinds: _Kinds, size: Vector) -> bool:
    """Whether each kind comes once, or once for each scenario, or a multiple of that."""
    is_usual = kinds.times % kinds.usual == 0
    return bool((is_usual | (kinds.times == 1)).all() and 2 * size @ is_usual > size.sum())


def _is_tree(sees: csr_array, is_shared: Mask, siblings: int) -> bool:
    """Whether all the pieces share a variable, and each kind of them has one of its own."""
    seers = sees.sum(axis=0) * is_shared
    return bool(seers.max() == sees.shape[0] and (sees @ (seers == siblings) > 0).all())


def _judged(
    program: LinearProgram, labels: Indices, ties: Indices, text: str, is_guess: bool
) -> Scenarios | None:
    label = tie_classes(program, ties) if len(ties) else np.arange(program.column_count)
    if (labels := _without_hub(program, _renumbered(labels), label)).max(initial=0) < 1:
        return None
    sees, is_outside = _sees(program, labels, label), labels < 0
    is_outside[ties] = False
    seers, is_own = sees.sum(axis=0), _is_own(sees, label)
    is_own[label[program.matrix.indices[is_outside[program.entry_rows]]]] = False
    own, count, shared = sees @ is_own, sees.shape[0], seers[seers > 1]
    is_alike = np.abs(np.log((own + 0.1) / (np.median(own) + 0.1))) <= np.log(TUNING.spread)
    if is_guess and count <= TUNING.few:
        is_alike = own == own[0]
    if not (
        own.sum() >= TUNING.min_own * (label.max() + 1)
        and is_alike.mean() >= TUNING.alike
        and seers.max() == count
        and shared @ shared >= TUNING.min_seen * count * shared.sum()
    ):
        return None
    has_own, has_shared = (
        program.magnitudes @ each > 0 for each in (is_own[label], ~is_own[label])
    )
    only_switches = (program.row_lengths[has_own & has_shared] == 2).all() and not len(ties)
    return Scenarios(by_groups(labels, text), bool(only_switches))


def _is_own(sees: csr_array, label: Indices) -> Mask:
    return (sees.sum(axis=0) == 1) & (np.bincount(label, minlength=sees.shape[1]) == 1)


def _without_hub(program: LinearProgram, labels: Indices, label: Indices) -> Indices:
    """A group with no variable of its own is of the first stage, as is the one odd group."""
    if labels.max(initial=0) < 1:
        return labels
    sees = _sees(program, labels, label)
    own = sees @ _is_own(sees, label)
    is_odd = (own < 0.7 * np.median(own)) | (own > 1.5 * np.median(own))
    is_hub = (own == 0) | (is_odd & (len(own) > 2) & ((own != np.median(own)).sum() == 1))
    return _renumbered(np.where(is_hub[labels], -1, labels))


def _renumbered(labels: Indices) -> Indices:
    return np.unique(np.append(labels, -1), return_inverse=True)[1][:-1] - 1
