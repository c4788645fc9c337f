"""The first stages that each scenario has chosen, with their recourse: a model of the dual."""

from functools import cache
from importlib import import_module
from typing import Any

import numpy as np

from pyomo_telenet.common.arrays import Indices, State, Vector, members
from pyomo_telenet.decomposition.scenarios.stages import Stages

SIZES = 8, 48  # solutions of a scenario
MAX_VALUES = 2e7


@cache
def hedging_loops() -> Any:
    """Compiled, or read from the cache."""
    module = import_module(f"{__package__}.hedging_loop")
    places, none, table = np.zeros(0, np.intp), np.zeros(0), np.zeros((0, 0))
    module.mix(module.Mixing(places, places, none, none, table, table, table), none, none, 0, 0.0)
    return module


class SolutionPool:
    """Each scenario has a mixture of its solutions, of those that are within the present bounds."""

    def __init__(self, stages: Stages) -> None:
        self._stages, copies = stages, len(stages.shared)
        size = min(2 * copies / stages.count + SIZES[0], SIZES[1], MAX_VALUES / copies)
        size = max(SIZES[0], int(size))
        self.points = np.zeros((copies, size))
        self.weights = np.zeros((stages.count, size))
        self._recourse = np.full((stages.count, size), np.inf)
        self._is_within = np.zeros((stages.count, size), bool)
        self._used, self._time = np.zeros((stages.count, size), np.intp), 0

    def narrow(self, lower: Vector, upper: Vector) -> None:
        """The bounds go by copy."""
        is_out = (self.points < lower[:, None]) | (self.points > upper[:, None])
        self._is_within = (self._by_scenario(is_out) == 0) & np.isfinite(self._recourse)
        self.weights *= self._is_within

    def costs(self, prices: Vector) -> Vector:
        costs = self._recourse + self._by_scenario(prices[:, None] * self.points)
        return np.where(self._is_within, costs, np.inf)

    def add(self, numbers: Indices, points: Vector, recourse: Vector) -> None:
        """One for each of these scenarios, in place of the one that has gone unused for longest."""
        first_copy, self._time = self._stages.first_copy, self._time + 1
        places = (self._used[numbers] + self.weights[numbers]).argmin(axis=1)
        by_copy = np.repeat(places, np.diff(first_copy)[numbers])
        self.points[members(first_copy, numbers), by_copy] = points
        self._recourse[numbers, places], self._is_within[numbers, places] = recourse, True
        self._used[numbers, places], self.weights[numbers, places] = self._time, 0.0

    def mix(
        self, prices: Vector, penalty: Vector, sweeps: int, tolerance: float
    ) -> tuple[Vector, Vector, int]:
        """Return the mixtures by copy, their mean, and the sweeps that it took."""
        stages, costs, loops = self._stages, self.costs(prices), hedging_loops()
        self.weights[np.arange(stages.count), costs.argmin(axis=1)] += 1 - self.weights.sum(axis=1)
        np.maximum(self.weights, 0.0, out=self.weights)
        mixture = np.einsum("ij,ij->i", self.points, self.weights[stages.scenario])
        mean = stages.by_variable(stages.share * mixture)
        by_copy = stages.shared, stages.share, penalty, self.points
        mixing = loops.Mixing(stages.first_copy, *by_copy, costs, self.weights)
        sweeps = loops.mix(mixing, mixture, mean, sweeps, tolerance)
        self._time += 1
        self._used[self.weights > 0] = self._time
        return mixture, mean, sweeps

    def heaviest(self) -> Vector:
        """By copy, the solution that has most weight in each scenario's mixture."""
        places = self.weights.argmax(axis=1)[self._stages.scenario]
        return self.points[np.arange(len(places)), places]

    def variance(self, mean: Vector) -> Vector:
        """Of each variable, over all the solutions in the mixtures."""
        stages = self._stages
        squares = (self.points - mean[stages.shared, None]) ** 2
        return stages.by_variable(
            stages.share * (squares * self.weights[stages.scenario]).sum(axis=1)
        )

    def state(self) -> State:
        return {"points": self.points.copy(), "recourse": self._recourse.copy()}

    def restore(self, state: State) -> None:
        self.points, self._recourse = state["points"].copy(), state["recourse"].copy()
        self._used = np.isfinite(self._recourse).astype(np.intp)
        self._time = 1

    def _by_scenario(self, table: Any) -> Vector:
        """A scenario may have no copy at all."""
        first = self._stages.first_copy
        has_copies, totals = first[1:] > first[:-1], np.zeros(self.weights.shape)
        totals[has_copies] = np.add.reduceat(table, first[:-1][has_copies], axis=0, dtype=float)
        return totals
