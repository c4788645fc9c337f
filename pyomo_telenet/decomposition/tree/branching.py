"""Choose the variable to branch on, by what such branches have gained before."""

from typing import NamedTuple

import numpy as np

from pyomo_telenet.common.arrays import Indices
from pyomo_telenet.decomposition.tree.bench import Verdict
from pyomo_telenet.decomposition.tree.box import Box
from pyomo_telenet.decomposition.tree.climbing import T
from pyomo_telenet.decomposition.tree.region import Region

DOWN, UP = 0, 1
LEAST_DISTANCE = 0.01
PW = T("PW", 1)


class Split(NamedTuple):
    """x[column] <= value, or x[column] >= value + 1. The pairs are for those two."""

    column: int
    value: float
    distances: tuple[float, float]  # from the mean
    penalties: tuple[float, float]
    is_known: bool  # both ways have been tried before


class PseudoCosts:
    """The mean gain in the bound for each unit that a variable was moved, down and up."""

    def __init__(self, variable_count: int) -> None:
        self._sums, self._counts = np.zeros((2, 2, variable_count))
        self._total, self._count = 0.0, 0

    def note(self, column: int, way: int, gain: float, distance: float) -> None:
        if np.isfinite(rate := max(0.0, gain) / distance):
            self._sums[way, column] += rate
            self._counts[way, column] += 1
            self._total, self._count = self._total + rate, self._count + 1

    def splits(
        self, region: Region, box: Box, free: Indices, verdict: Verdict, count: int
    ) -> list[Split]:
        """The most promising first."""
        mean, penalties = verdict.estimate.mean[free], verdict.penalties
        value = np.clip(np.floor(mean + 1e-9), box.lower[free], box.upper[free] - 1)
        distances = np.clip([mean - value, value + 1 - mean], 1e-3 * LEAST_DISTANCE, 1.0)
        proven = np.array(
            [
                np.where(value <= penalties.low[free], penalties.down[free], 0.0),
                np.where(value + 1 >= penalties.high[free], penalties.up[free], 0.0),
            ]
        )
        columns = region.columns[free]
        usual = self._total / self._count if self._total else 1.0
        counts = self._counts[:, columns]
        rates = (self._sums[:, columns] + usual) / (counts + 1)
        gains = np.maximum(rates * distances, PW * proven)
        scores = gains.prod(axis=0) * np.minimum(1.0, distances.min(axis=0) / LEAST_DISTANCE)
        best = np.argsort(-scores, kind="stable")[:count].tolist()
        distances = np.maximum(distances, LEAST_DISTANCE)
        return [
            Split(
                int(free[k]),
                float(value[k]),
                tuple(distances[:, k].tolist()),
                tuple(proven[:, k].tolist()),
                bool(counts[:, k].min() >= T("RELIABLE", 1)),
            )
            for k in best
        ]
