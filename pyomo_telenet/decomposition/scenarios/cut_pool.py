"""The master of the first stage: its cuts, and those of them that are in its LP.

Its variables are x, and then one for the recourse of each group of scenarios. A cut is
row . (x, recourse) >= side.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from pyomo_telenet.blocks.simplex.lazy import LazyProgram
from pyomo_telenet.common.arrays import Indices, Mask, State, Vector
from pyomo_telenet.common.program import LinearProgram

FEASIBILITY, INTEGER = -1, -2  # in place of a cut's group


class PoolTuning(NamedTuple):
    spare_cuts: int = 20  # in the LP, besides
    cuts_a_group: int = 3
    added: int = 10  # at once, of the cuts that have no group
    max_values: float = 2e7
    violation: float = 1e-9  # as a share of the size of a cut's terms


TUNING = PoolTuning()


class CutPool:
    """A recourse variable counts in `unit`s, so that its cost is like the first stage's."""

    def __init__(self, first: LinearProgram, floors: Vector) -> None:
        count, matrix = len(floors), first.matrix
        self.width, self.unit = first.column_count, float(np.abs(first.cost).max()) or 1.0
        shape = first.row_count, self.width + count
        self._program = replace(
            first,
            cost=np.append(first.cost, np.full(count, self.unit)),
            matrix=csr_array((matrix.data, matrix.indices, matrix.indptr), shape=shape),
            lower=np.append(first.lower, floors / self.unit),
            upper=np.append(first.upper, np.full(count, np.inf)),
            integer=np.append(first.integer, np.zeros(count, bool)),
        )
        self.master = LazyProgram(self._program)
        self.count, self.in_lp = 0, np.zeros(0, np.intp)
        self._rows: Vector = np.zeros((0, shape[1]))
        self._sides: Vector = np.zeros(0)
        self._groups: Indices = np.zeros(0, np.intp)
        self._used: Indices = np.zeros(0, np.intp)  # when each was last needed
        self._time, self._room = 0, TUNING.spare_cuts + TUNING.cuts_a_group * count

    @property
    def is_crowded(self) -> bool:
        """Until it is, the cuts keep their numbers."""
        return 8 * self.count * self._rows.shape[1] > TUNING.max_values

    def add(self, group: int, slopes: Vector, constant: float, *, tightens: bool) -> int:
        """The recourse of the group, of none or of all is at least  constant + slopes . x."""
        if self.count == len(self._sides):
            self._grow()
        row = self._rows[self.count]
        row[:] = 0.0
        row[: self.width] = -slopes
        if group != FEASIBILITY:
            row[slice(self.width, None) if group == INTEGER else self.width + group] = self.unit
        self._sides[self.count] = _tighten(row, constant, self._program) if tightens else constant
        self._groups[self.count], self._used[self.count] = group, self._time
        self.count += 1
        return self.count - 1

    def estimates(self, first_stage: Vector) -> Vector:
        """What the cuts say of each group's recourse."""
        cuts = np.flatnonzero(self._groups[: self.count] >= 0)
        values = self._sides[: self.count] - self._rows[: self.count, : self.width] @ first_stage
        estimates = self.unit * self._program.lower[self.width :]
        np.maximum.at(estimates, self._groups[cuts], values[cuts])
        return estimates

    def best_cut(self, first_stage: Vector, is_allowed: Mask) -> tuple[Vector, float]:
        """The slopes and constant of the groups' highest cuts there, added up.

        Only the cuts count whose variables are all allowed.
        """
        rows, groups = self._rows[: self.count, : self.width], self._groups[: self.count]
        cuts = np.flatnonzero((groups >= 0) & ~rows[:, ~is_allowed].any(axis=1))
        cuts = cuts[np.argsort(rows[cuts] @ first_stage - self._sides[cuts], kind="stable")]
        found, places = np.unique(groups[cuts], return_index=True)
        floors = self.unit * np.delete(self._program.lower[self.width :], found)
        return -rows[cuts[places]].sum(axis=0), self._sides[cuts[places]].sum() + floors.sum()

    def enforce(self, point: Vector, tolerance: float) -> bool:
        """Put the cuts that it breaks most into the LP. Return whether there were any."""
        rows, sides, groups = (
            each[: self.count] for each in (self._rows, self._sides, self._groups)
        )
        violation = sides - rows @ point
        violation[self.in_lp] = 0.0
        broken = np.flatnonzero(violation > np.where(groups == FEASIBILITY, 0.0, tolerance))
        size = np.abs(rows[broken]) @ np.abs(point) + np.abs(sides[broken])
        size += np.abs(rows[broken]).max(axis=1)  # the LP overlooks less than that
        broken = broken[violation[broken] > TUNING.violation * size]
        broken = broken[np.argsort(-violation[broken], kind="stable")]
        grouped = broken[groups[broken] >= 0]
        worst = grouped[np.unique(groups[grouped], return_index=True)[1]]
        if len(chosen := np.append(worst, broken[groups[broken] < 0][: TUNING.added])):
            self.admit(chosen)
        return bool(len(chosen))

    def admit(self, cuts: Indices) -> None:
        """Those in the LP that have been slack for longest make room."""
        self._time += 1
        is_slack, is_kept = self.master.is_slack, np.ones(len(self.in_lp), bool)
        self._used[self.in_lp[~is_slack]] = self._used[cuts] = self._time
        slack = np.flatnonzero(is_slack)
        slack = slack[np.argsort(self._used[self.in_lp[slack]], kind="stable")]
        is_kept[slack[: max(0, len(slack) + len(cuts) - self._room)]] = False
        self.in_lp = np.append(self.in_lp[is_kept], cuts)
        self.master.set_cuts(self._rows[self.in_lp], self._sides[self.in_lp], is_kept)

    def state(self) -> State:
        arrays = {"rows": self._rows, "sides": self._sides, "groups": self._groups}
        cuts = {name: each[: self.count].copy() for name, each in arrays.items()}
        return cuts | {"in_lp": self.in_lp, "tree": self.master.state()}

    def restore(self, state: State) -> None:
        self._rows, self._sides, self._groups = state["rows"], state["sides"], state["groups"]
        self.count, self._used = len(self._sides), np.zeros(len(self._sides), np.intp)
        self.admit(state["in_lp"])
        self.master.restore(state["tree"])

    def _grow(self) -> None:
        """A full pool forgets the half that has gone unused for longest."""
        kept, size = np.arange(self.count), 2 * self.count + 64
        if size * self._rows.shape[1] > TUNING.max_values:
            kept = np.union1d(np.argsort(self._used)[self.count // 2 :], self.in_lp)
            self.in_lp, size = np.searchsorted(kept, self.in_lp), len(kept) + self.count // 2 + 1
        self.count = len(kept)
        room = 0, size - len(kept)
        self._rows = np.pad(self._rows[kept], (room, (0, 0)))
        self._sides, self._groups = (
            np.pad(self._sides[kept], room),
            np.pad(self._groups[kept], room),
        )
        self._used = np.pad(self._used[kept], room)


def _tighten(row: Vector, side: float, program: LinearProgram) -> float:
    """Shrink each binary's coefficient to what satisfies the cut by itself. Return the new side."""
    used = row != 0
    least = row[used] @ np.where(row > 0, program.lower, program.upper)[used]
    needed = (side - least) + 1e-9 * (abs(side) + abs(least))
    if 0 < needed < np.inf:
        is_large = program.binary & (np.abs(row) > needed)
        side += float((-needed - row[is_large & (row < 0)]).sum())
        row[is_large] = np.sign(row[is_large]) * needed
    return side
