"""A bound for several years, from one for each year's demand taken at once.

With d(t) the discount of year t, and d = 0 after the last, a plan costs the sum of
(d(t) - d(next t)) C(t), where C(t) is all that it has spent by then. Its rows until t are a plan
for the demand until t, so C(t) is at least any bound for that demand.
"""

from typing import Any

from pyomo_telenet.common.arrays import Vector
from pyomo_telenet.network.planner.state.bounds import PLANNER, PlannerBounds


class YearBounds(PlannerBounds):
    """For one period. It has no plans, and passes its bound on to that of the whole run."""

    def __init__(self, whole: PlannerBounds, weights: Vector, known: Vector, period: int) -> None:
        is_last = period == len(weights) - 1
        super().__init__(whole.unit, 0.0, whole.checkpoint if is_last else None)
        self.ended, self.notes = whole.ended, whole.notes
        self._whole, self._weights, self._known, self._period = whole, weights, known, period

    def raise_bound(self, bound: float, by: str = PLANNER) -> None:
        super().raise_bound(bound, by)
        self._known[self._period] = self.bound
        self._whole.raise_bound(self.for_all_years(self.bound), by)

    def for_all_years(self, bound: Any) -> Any:
        """What such a bound on this period's spending shows of the whole cost."""
        others = (
            self._weights @ self._known - self._weights[self._period] * self._known[self._period]
        )
        return others + self._weights[self._period] * bound


def year_bounds(whole: PlannerBounds, weights: Vector) -> list[YearBounds]:
    known = 0 * weights
    return [YearBounds(whole, weights, known, period) for period in range(len(weights))]
