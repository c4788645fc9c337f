"""The multipliers of the side rows, which change the prices that the relaxation sees.

For rows `A x <= b` and multipliers `y >= 0`, a plan that obeys them costs at least
`(c + y A) x - y b`. The multipliers are kept so small that none of these prices is negative. The
cheapest plan at such prices still wastes nothing, so any bound for the repriced city holds.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, hstack

from pyomo_telenet.common.arrays import Indices, Vector
from pyomo_telenet.network.planner.city.arrays import City
from pyomo_telenet.network.planner.city.rules import columns_of, purchase_prices, rows_as_costs


class RowPriceTuning(NamedTuple):
    """A row is scaled so that a multiplier of 1 about doubles the prices of what it counts."""

    step: float = 1.5  # times `price_step`, and the violation as a share of the row's size
    weight: float = 0.3  # of the newest violation in the momentum
    steps_a_move: int = 5  # of the other multipliers
    max_multiplier: float = 100.0


TUNING = RowPriceTuning()


class RowPrices:
    """Its columns are the purchases, and then the pairs of each front in each duct, either way."""

    def __init__(self, city: City) -> None:
        matrix, self._sides, self.numbers = _without_flows(city)
        self._used = np.unique(matrix.indices)
        self._matrix = csr_array(matrix[:, self._used])
        self._sizes = abs(self._matrix)
        self._credits, self._debts = (
            csr_array((sign * self._matrix).maximum(0).T) for sign in (1, -1)
        )
        self._purchases, columns = purchase_prices(city), columns_of(city)
        prices = np.append(self._purchases, city.fibre_weight)
        self._base = prices[np.minimum(self._used, len(self._purchases))]
        self._is_purchase = self._used < len(self._purchases)
        modules = self._used[self._used < columns.first_cable]
        self.fronts = np.unique(modules // (2 * columns.places))  # whose modules are repriced
        self.multipliers, self._momentum = np.zeros((2, len(self._sides)))
        self._least_size = np.ones(len(self._sides))
        np.maximum.at(self._least_size, self._matrix.tocoo().row, self._matrix.data)

    def __len__(self) -> int:
        return len(self._sides)

    @property
    def constant(self) -> float:
        return -float(self.multipliers @ self._sides)

    def blank_city(self, city: City) -> City:
        """With arrays of its own, for `reprice` to write in."""
        shape = (0, 0) if self._is_purchase.all() else (len(city.stages), len(city.duct_data))
        stages, duct_data = city.stages.copy(), city.duct_data.copy()
        return city._replace(stages=stages, duct_data=duct_data, fibre_tolls=np.zeros(shape))

    def reprice(self, city: City) -> None:
        changes, prices = self._matrix.T @ self.multipliers, self._purchases.copy()
        prices[self._used[self._is_purchase]] += changes[self._is_purchase]
        prices = np.maximum(prices, 0.0)  # of rounding errors alone
        city.stages["cost"] = prices[: city.stages.size].reshape(city.stages.shape)
        city.duct_data["cable_cost"] = prices[city.stages.size :]
        tolls = np.maximum(changes[~self._is_purchase], -city.fibre_weight)
        city.fibre_tolls.ravel()[self._used[~self._is_purchase] - len(prices)] = tolls

    def move(self, usage: Vector, steps: int, price_step: float) -> None:
        """`usage` is what the blocks have used in so many steps. It is cleared."""
        mean, usage[self._used] = usage[self._used] / steps, 0.0
        size = np.maximum(self._sizes @ mean, np.maximum(np.abs(self._sides), self._least_size))
        violation = (self._matrix @ mean - self._sides) / size
        self._momentum += TUNING.weight * (violation - self._momentum)
        change = TUNING.step * price_step * steps * self._momentum * (1 + self.multipliers)
        self.take(np.clip(self.multipliers + change, 0.0, TUNING.max_multiplier))

    def take(self, multipliers: Vector) -> None:
        """Those that would make a price negative are lowered."""
        # Lowering one takes its credit from other prices, so the last round counts on none.
        for credit in (1.0, 1.0, 0.0) if self._debts.nnz else ():
            cover = self._base + credit * (self._credits @ multipliers)
            debt = self._debts @ multipliers
            if (debt <= self._base + self._credits @ multipliers).all():
                break
            share = np.divide(cover, debt, out=np.ones(len(debt)), where=debt > cover)
            kept, debts = np.ones(len(multipliers)), self._debts.tocoo()
            np.minimum.at(kept, debts.col, np.where(share < 1, share * (1 - 1e-12), 1)[debts.row])
            multipliers = kept * multipliers
        self.multipliers = multipliers

    def waive_costs(self) -> None:
        """Leave the rows' prices alone. A bound above 0 then shows that no plan obeys them."""
        self._purchases, self._base = 0 * self._purchases, 0 * self._base
        self.take(self.multipliers)


def _without_flows(city: City) -> tuple[csr_array, Vector, Indices]:
    """Rows that the real ones imply. Flows are left out, and a pair counts by its cheaper way."""
    (matrix, sides), columns = rows_as_costs(city), columns_of(city)
    terms = matrix.tocoo()
    needs_flows = terms.row[(terms.col >= columns.first_flow) & (terms.data < 0)]
    fibres = matrix[:, columns.first_fibre : columns.first_flow]
    either_way = fibres[:, ::2].minimum(fibres[:, 1::2])
    relaxed = csr_array(hstack([matrix[:, : columns.first_fibre], either_way]))
    relaxed.eliminate_zeros()
    kept = np.setdiff1d(np.flatnonzero(np.diff(relaxed.indptr)), needs_flows)
    return relaxed[kept], sides[kept], city.rows.number[kept]
