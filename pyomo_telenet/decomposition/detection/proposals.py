"""What a detector is, and what it may use. To add one, list it in `registry.py`."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from pyomo_telenet.common.arrays import Indices
from pyomo_telenet.common.program import LinearProgram

MAX_WORK = 1e7  # matrix entries, summed over the sets of classes that are tried
MAX_SETS = 130
MAX_BORDER = 0.2  # of the rows or variables: any sparse matrix falls apart without more


class RowFamily(NamedTuple):
    """The rows of one Constraint."""

    name: str
    rows: list[int]
    indices: list[Any]
    blocks: list[tuple[int, str]]  # those that it is in, outermost first: an identity and a name


class Clues(NamedTuple):
    """A program, and how its rows were declared."""

    program: LinearProgram
    families: list[RowFamily]

    def by_row(self, labels: Sequence[Any]) -> list[Any]:
        """Spread a label for each family over its rows."""
        spread: list[Any] = [None] * self.program.row_count
        for family, label in zip(self.families, labels, strict=True):
            for row in family.rows:
                spread[row] = label
        return spread


class Proposal(NamedTuple):
    """The rows to relax. `groups` are the rows of each block, if they may share variables."""

    description: str
    coupling: Indices
    groups: Sequence[Indices] = ()


class Detector(NamedTuple):
    """A source of proposals. `weight` multiplies their scores.

    The matrix alone knows less of what the rows mean than the model's own components do.
    """

    name: str  # for `Candidate.origin`
    propose: Callable[[Clues], Iterable[Proposal]]
    weight: float = 1.0
    applies: Callable[[Clues], bool] = lambda _: True


class Classes(NamedTuple):
    """A name for each class of rows, and each row's class."""

    names: list[str]
    of_row: Indices


def by_classes(program: LinearProgram, classes: Classes) -> Iterator[Proposal]:
    """Relax sets of classes: those with the longest rows, then all small sets."""
    count = len(classes.names)
    rows = np.bincount(classes.of_row, minlength=count)
    length = np.bincount(classes.of_row, program.row_lengths, count) / np.maximum(rows, 1)
    order = np.argsort(-length, kind="stable").tolist()
    longest = (order[:size] for size in range(1, min(count, 20)))
    small = (list(each) for size in range(1, count) for each in itertools.combinations(order, size))
    most = int(np.clip(MAX_WORK / (1 + program.matrix.nnz), 8, MAX_SETS))
    for chosen in itertools.islice(itertools.chain(longest, small), most):
        names = [classes.names[k] for k in sorted(chosen)]
        listed = ", ".join(names[:5]) + (f" and {len(names) - 5} more" if len(names) > 5 else "")
        yield Proposal(listed, np.flatnonzero(np.isin(classes.of_row, chosen)))


def by_groups(group_of_row: Indices, text: str) -> Proposal:
    """Each group is a block, and the rows of group -1 couple."""
    order = np.argsort(group_of_row, kind="stable")
    order = order[group_of_row[order] >= 0]
    groups = np.split(order, np.flatnonzero(np.diff(group_of_row[order])) + 1)
    return Proposal(text, np.flatnonzero(group_of_row < 0), groups)


def numbered(labels: Iterable[Any]) -> tuple[list[Any], Indices]:
    """The distinct labels, and each one's number among them. None is -1."""
    numbers: dict[Any, int] = {}
    of_row = [-1 if each is None else numbers.setdefault(each, len(numbers)) for each in labels]
    return list(numbers), np.array(of_row, dtype=np.intp)
