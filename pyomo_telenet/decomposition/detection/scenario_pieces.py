"""Put together the pieces that remain without a first stage, as scenarios."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from pyomo_telenet.common.arrays import Indices, Mask, Vector, sums
from pyomo_telenet.common.program import LinearProgram

COMMON = 0.3  # of the entries, in the kinds of piece that tell the number of scenarios


def sees_of(program: LinearProgram, labels: Indices, label: Indices) -> csr_array:
    """Which variables each group of rows has, where those with one label count as one."""
    groups = labels[program.entry_rows]
    places = groups[groups >= 0], label[program.matrix.indices[groups >= 0]]
    shape = labels.max(initial=-1) + 1, program.column_count
    return csr_array((np.ones(len(places[0])), places), shape=shape).sign()


def gathered(program: LinearProgram, pieces: Indices, label: Indices, is_shared: Mask) -> Indices:
    """A scenario may be several pieces. Those that see the same variables are of one kind.

    If each kind comes equally often, the k-th of each belongs to the k-th scenario. Any other piece
    is then a part of the first stage.
    """
    if (count := pieces.max(initial=-1) + 1) < 2:
        return np.full(program.row_count, -1)
    sees, marks = sees_of(program, pieces, label), np.zeros(program.column_count)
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
    is_common = sums(times, size, 2)[times] >= COMMON * size.sum()
    return _Kinds(kind, times, int(times[is_common & (times > 1)].min(initial=len(keys) + 1)))


def _is_regular(kinds: _Kinds, size: Vector) -> bool:
    """Whether each kind comes once, or once for each scenario, or a multiple of that."""
    is_usual = kinds.times % kinds.usual == 0
    return bool((is_usual | (kinds.times == 1)).all() and 2 * size @ is_usual > size.sum())


def absorbed(program: LinearProgram, labels: Indices, ties: Indices) -> Indices:
    """A row outside the scenarios joins the one whose own variables it has, as its cost's does."""
    alone, in_row = np.arange(program.column_count), program.magnitudes.sign()
    for _ in range(3):
        sees, is_outside = sees_of(program, labels, alone), labels < 0
        is_outside[ties] = False
        seers, rows = sees.sum(axis=0), np.flatnonzero(is_outside)
        home = (seers == 1) * (np.arange(sees.shape[0]) @ sees)
        own, total = in_row[rows] @ (seers == 1), in_row[rows] @ home
        rows, group = rows[own > 0], np.rint(total[own > 0] / own[own > 0]).astype(np.intp)
        if not len(rows):
            break
        seen = (in_row[rows] * sees[group]).sum(axis=1)
        is_inside = seen == in_row[rows] @ (seers > 0)
        labels = labels.copy()
        labels[rows[is_inside]] = group[is_inside]
    return labels


def _is_tree(sees: csr_array, is_shared: Mask, siblings: int) -> bool:
    """Whether all the pieces share a variable, and each kind of them has one of its own."""
    seers = sees.sum(axis=0) * is_shared
    return bool(seers.max() == sees.shape[0] and (sees @ (seers == siblings) > 0).all())
