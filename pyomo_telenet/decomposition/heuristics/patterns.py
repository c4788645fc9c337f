"""Column generation in the variables of one block of each kind, where many blocks are identical.

A *pattern* is a solution of such a block. Some are *chosen*, and the LP is for what they leave.
"""

import math
from collections.abc import Generator
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array, csr_array, eye_array, hstack

from pyomo_telenet.blocks.kernels.batches import batches_of
from pyomo_telenet.blocks.kernels.kernel import Sweep, starts_of
from pyomo_telenet.common.arrays import Indices, Mask, Vector
from pyomo_telenet.common.highs import Ending, Highs
from pyomo_telenet.common.program import LinearProgram, box_minimum
from pyomo_telenet.common.stopping import Clock
from pyomo_telenet.decomposition.problem.preparation import Decomposition


class PatternTuning(NamedTuple):
    smoothing: float = 0.7  # the weight of the best multipliers beside the LP's duals
    new_patterns: int = 40  # in a round, each from what those before it leave
    rounds: int = 400
    penalty: float = 10.0  # on a row's violation, times the greatest cost of a block


TUNING = PatternTuning()


class PatternLp:
    """The kinds' variables are side by side, and their convexity rows follow the coupling rows."""

    def __init__(self, decomposition: Decomposition, multipliers: Vector, clock: Clock) -> None:
        program, blocks = decomposition.program, decomposition.blocks
        kinds, self._kind_of, counts = np.unique(
            blocks.representative, return_inverse=True, return_counts=True
        )
        own = [blocks.parts[k].columns for k in kinds]
        self._starts, self._parts, self._clock = starts_of(own), blocks.parts, clock
        rows = self._rows = program.part(decomposition.partition.coupling, np.concatenate(own))
        self._size, self._offset = program.column_count, program.offset
        self._dense = rows.transposed.toarray()
        places = np.split(np.arange(rows.column_count), self._starts[1:-1])
        self._batches = batches_of([blocks.matches[k] for k in kinds], places, clock)
        self._lower: Vector = np.append(rows.row_lower, counts.astype(float))
        self._upper: Vector = np.append(rows.row_upper, counts.astype(float))
        self._is_filling = (rows.matrix.minimum(0).sum(axis=1) == 0) & (rows.lower >= 0).all()
        self.multipliers, self.patterns = multipliers, list[tuple[int, Vector]]()
        self._activity, self._costs = np.zeros((1024, len(self._lower))), list[float]()
        self._known: set[bytes] = set()
        self._lp = self._empty_lp(decomposition, kinds)
        self._first = 2 * len(self._lower)  # the LP's first pattern
        self._left = self._lower, self._upper

    def _empty_lp(self, decomposition: Decomposition, kinds: Indices) -> Highs:
        """A row may be overfilled for nothing if its variables can always be lowered."""
        rows, count = self._rows, len(self._lower)
        programs = [decomposition.blocks.programs[k] for k in kinds]
        is_stuck = np.concatenate([*map(_is_locked_downwards, programs)]) | (rows.cost < 0)
        is_stuck |= np.diff(rows.transposed.indptr) > 1
        is_free = (
            self._is_filling
            & (rows.magnitudes @ is_stuck == 0)
            & (rows.row_lower == rows.row_upper)
        )
        dearest = max(np.abs(each.cost) @ np.maximum(-each.lower, each.upper) for each in programs)
        cost = np.full(2 * count, TUNING.penalty * (dearest or 1.0))
        cost[count + np.flatnonzero(is_free)] = 0.0
        slacks = csr_array(hstack([eye_array(count), -eye_array(count)]))
        box = np.zeros(2 * count), np.full(2 * count, np.inf), np.zeros(2 * count, dtype=bool)
        lp = Highs(LinearProgram(cost, slacks, self._lower, self._upper, *box), self._clock)
        lp.set_options({"presolve": "off", "simplex_strategy": 0})
        return lp

    def fitting(self, chosen: list[int]) -> Mask:
        """The patterns that may be chosen next."""
        room = self._upper - self._activity[chosen].sum(axis=0)
        room[: len(self._is_filling)][~self._is_filling] = np.inf
        return (self._activity[: len(self.patterns)] <= room + 1e-9).all(axis=1)

    def is_filled(self, number: int) -> bool:
        return bool(self._activity[number, : self._rows.row_count].any())

    def is_compatible(self, chosen: list[int]) -> bool:
        is_over = self._activity[chosen].sum(axis=0) > self._upper + 1e-9
        return not is_over[np.append(self._is_filling, np.ones(len(self._starts) - 1, bool))].any()

    def point(self, chosen: list[int]) -> Vector:
        point, kinds = np.zeros(self._size), range(len(self._starts) - 1)
        waiting = [iter(np.flatnonzero(self._kind_of == kind).tolist()) for kind in kinds]
        for kind, values in (self.patterns[number] for number in chosen):
            point[self._parts[next(waiting[kind])].columns] = values
        return point

    def solve(
        self, chosen: list[int], target: float, enough: float
    ) -> Generator[None, None, tuple[float, float, Vector]]:
        """The LP's value, an estimate of its bound, and its weights, once it is near enough.

        It stops early if the bound passes the target. The weights are empty if HiGHS fails.
        """
        lp, count, used = self._lp, len(self.patterns), self._activity[chosen].sum(axis=0)
        self._left = self._lower - used, self._upper - used
        lp.set_sides(*self._left)
        lp.set_bounds(
            self._first + np.arange(count),
            np.zeros(count),
            np.where(self.fitting(chosen), np.inf, 0.0),
        )
        paid, centre = sum(self._costs[k] for k in chosen) + self._offset, self.multipliers
        bound, value, weights = paid + self._price(centre, None), math.inf, np.zeros(0)
        for _ in range(TUNING.rounds):
            if lp.solve() is not Ending.optimal:
                return math.inf, bound, np.zeros(0)
            value, duals, weights = paid + lp.objective, lp.duals, lp.point[self._first :]
            count = len(self.patterns)
            if bound > target or (value <= target and value - bound <= enough):
                break
            for smoothing in TUNING.smoothing, 0.0:
                trial = self._rows.signed(
                    smoothing * centre + (1 - smoothing) * duals[: len(centre)]
                )
                if (reached := paid + self._price(trial, duals)) > bound:
                    bound, centre = reached, trial
                if len(self.patterns) > count:
                    break
            else:
                break
            yield
        self.multipliers = self.multipliers if chosen else centre
        return value, bound, np.append(weights, np.zeros(len(self.patterns) - len(weights)))

    def _price(self, multipliers: Vector, duals: Vector | None) -> float:
        """Add the patterns that the duals want, or all. Return the dual value of what is left."""
        rows, kinds, first = self._rows, len(self._starts) - 1, len(self.patterns)
        low, room = self._left[0][: rows.row_count], self._left[1].copy()
        cost = rows.cost - self._dense @ multipliers
        value = box_minimum(multipliers, low, room[: rows.row_count])
        sweep = Sweep(
            cost,
            rows.lower,
            rows.upper.copy(),
            0 * cost,
            np.zeros(kinds),
            np.ones(kinds, dtype=bool),
        )
        entries = rows.matrix.tocoo()
        row, column, factor = (
            each[self._is_filling[entries.row]] for each in (entries.row, entries.col, entries.data)
        )
        for turn in range(
            TUNING.new_patterns if duals is not None else int(room[-kinds:].sum()) + 1
        ):
            np.minimum.at(sweep.upper, column, np.floor(room[row].clip(min=0.0) / factor + 1e-9))
            sweep.due[:] = True
            for batch in self._batches:
                batch.solve(sweep)
            self._clock.charge(1e-4)
            is_solved = ~sweep.due & (sweep.minima < math.inf) & (room[-kinds:] > 0.5)
            if not turn:
                least = float(room[-kinds:][is_solved] @ sweep.minima[is_solved])
                value += -math.inf if sweep.due.any() else least
            taken = [
                self._add(kind, sweep.point, duals) for kind in np.flatnonzero(is_solved).tolist()
            ]
            if not any(each[: rows.row_count].any() for each in taken):
                break
            room -= taken[int(np.argmin(sweep.minima[is_solved]))]
        if (last := len(self.patterns)) > first:
            self._lp.add_columns(
                np.array(self._costs[first:]), csc_array(self._activity[first:last].T)
            )
        return float(value)

    def _add(self, kind: int, point: Vector, duals: Vector | None) -> Vector:
        """Return what the pattern adds to the rows."""
        own, count = slice(self._starts[kind], self._starts[kind + 1]), len(self.patterns)
        values, activity = point[own].copy(), np.zeros(len(self._lower))
        used = np.flatnonzero(values)
        activity[: self._rows.row_count] = values[used] @ self._dense[own][used]
        activity[self._rows.row_count + kind] = 1.0
        cost = float(self._rows.cost[own] @ values)
        key = np.concatenate([[kind], used, values[used]]).tobytes()
        if key not in self._known and (duals is None or cost - duals @ activity < 1e-9 * abs(cost)):
            if count == len(self._activity):
                self._activity = np.vstack([self._activity, 0 * self._activity])
            self._known.add(key)
            self._activity[count] = activity
            self.patterns.append((kind, values))
            self._costs.append(cost)
        return activity


def _is_locked_downwards(block: LinearProgram) -> Mask:
    entries = block.matrix.tocoo()
    side = np.where(entries.data > 0, block.row_lower[entries.row], block.row_upper[entries.row])
    return np.bincount(entries.col, np.isfinite(side), block.column_count) > 0
