"""A modeller's rules: bounds on the purchases, and linear side rows."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from pyomo_telenet.common.arrays import Indices, Mask, Vector
from pyomo_telenet.common.errors import InfeasibleError
from pyomo_telenet.network.graph.layout import Layout
from pyomo_telenet.network.planner.city import arrays
from pyomo_telenet.network.planner.city.arrays import NO_LIMIT, City, Records, SideRows
from pyomo_telenet.network.planner.city.columns import Columns

# What a pair in a duct, and a system on a front, count as beside the purchases, in a city's units.
PAIR_WORTH, SYSTEM_WORTH = 6.0, 3.0


class Rules(NamedTuple):
    """`matrix x <= sides`, and `least <= x <= most` for the purchases, with x in `columns`."""

    columns: Columns
    matrix: csr_array
    sides: Vector
    names: list[str]
    least: Vector
    most: Vector
    commodity: Indices  # of each demand
    is_whole: bool = True  # if not, a bound must hold for split systems and pairs too

    def first_broken(self, amounts: Vector) -> str | None:
        bought = amounts[: len(self.least)]
        if (bought < self.least).any() or (bought > self.most).any():
            return "a variable's bounds"
        broken = np.flatnonzero(self.matrix @ amounts > self.sides)
        return f"the row {self.names[broken[0]]!r}" if len(broken) else None


def ruled_city(layout: Layout, rules: Rules | None) -> City:
    """Raise InfeasibleError if the bounds cannot hold, or a row cannot within them."""
    city = arrays.city_of(layout)
    if rules is None:
        _check_forced_pairs(layout, city)
        return city
    _limit_modules(city.stages, rules)
    _limit_cables(city, rules)
    least = np.append(city.stages["least"], city.duct_data["min_cables"]).astype(float)
    most, (first, second) = rules.most.copy(), _elo_columns(city)
    most[first] = most[second] = np.minimum(most[first], most[second])
    _check_bounds(layout, city, least > most)
    _check_forced_pairs(layout, city)

    # Both ends buy the same ELOs, and a purchase that is settled is a constant.
    matrix = rules.matrix.tocoo()
    row, column, factor = matrix.row, matrix.col.copy(), matrix.data.copy()
    is_second = np.isin(column, second)
    column[is_second] = first[np.searchsorted(second, column[is_second])]
    low, high = (_by_term(ends, column, other) for ends, other in [(least, 0.0), (most, np.inf)])
    sides = rules.sides - np.bincount(row, factor * low * (low == high), len(rules.sides))
    merged = csr_array((factor * (low < high), (row, column)), shape=matrix.shape)
    merged.eliminate_zeros()
    lowest, highest = (sign * _least_activity(sign * merged, least, most) for sign in (1, -1))
    if (lowest > sides).any():
        name = rules.names[int(np.argmax(lowest > sides))]
        raise InfeasibleError(f"the row {name!r} cannot hold within its variables' bounds.")
    kept = np.flatnonzero(highest > sides)
    merged = merged[kept]
    parts = merged.indptr.astype(np.intp), merged.indices.astype(np.intp), merged.data
    rows = SideRows(*parts, sides[kept], kept, most, rules.commodity, rules.is_whole)
    return city._replace(rows=rows)


def columns_of(city: City) -> Columns:
    commodities = int(city.rows.commodity.max(initial=-1)) + 1
    return Columns(len(city.stages), city.stages.shape[2], len(city.duct_data), commodities)


def side_matrix(city: City) -> csr_array:
    rows = city.rows
    shape = len(rows.side), columns_of(city).width
    return csr_array((rows.factor, rows.column, rows.first), shape=shape)


def purchase_prices(city: City) -> Vector:
    """The ELO at a front's first end has the price of both."""
    prices = np.append(city.stages["cost"], city.duct_data["cable_cost"])
    first, second = _elo_columns(city)
    prices[first] += prices[second]
    prices[second] = 0.0
    return prices


def rows_as_costs(city: City) -> tuple[csr_array, Vector]:
    """The side rows, each scaled so that its terms are about the prices of what they count."""
    matrix, columns, count = side_matrix(city), columns_of(city), len(city.rows.side)
    row, column, factor = matrix.tocoo().row, matrix.indices, matrix.data
    worth = _by_term(np.maximum(purchase_prices(city), 1.0), column, PAIR_WORTH)
    worth[column >= columns.first_flow] = SYSTEM_WORTH
    # In `a <= 100 b`, it is one more `a` that breaks the row.
    size = np.abs(factor) * ((factor > 0) | (np.bincount(row, factor > 0, count) == 0)[row])
    scale = np.bincount(row, worth * size, count) / np.bincount(row, size**2, count)
    scaled = csr_array((factor * scale[row], column, matrix.indptr), shape=matrix.shape)
    return scaled, scale * city.rows.side


def may_overbuy(city: City) -> bool:
    """Whether a row may ask for more than a plan's loads need."""
    return bool((city.rows.factor < 0).any())


def may_ask_for_cycles(city: City) -> bool:
    """Whether a row may be met by fibres or systems that go round, as those of no plan do."""
    return bool((city.rows.factor[city.rows.column >= columns_of(city).first_fibre] < 0).any())


def _elo_columns(city: City) -> tuple[Indices, Indices]:
    fronts, places = np.arange(len(city.stages)), arrays.elo_places(city.stages)
    columns = columns_of(city)
    return columns.module(fronts, 0, places[:, 0]), columns.module(fronts, 1, places[:, 1])


def _limit_modules(stages: Records, rules: Rules) -> None:
    """A module that must be bought needs a port in the stage above."""
    least = stages["least"]
    least[:] = np.minimum(rules.least[: stages.size], NO_LIMIT).reshape(stages.shape)
    stages["most"] = np.minimum(rules.most[: stages.size], NO_LIMIT).reshape(stages.shape)
    for place in range(1, stages.shape[2]):
        ports, free = arrays.ports_below(stages, place)
        needed = -((free - least[:, :, place - 1]) // np.maximum(ports, 1)) * (ports > 0)
        least[:, :, place] = np.maximum(least[:, :, place], needed)
    elos = np.arange(len(stages))[:, None], [0, 1], arrays.elo_places(stages)
    least[elos] = least[elos].max(axis=1, keepdims=True)
    stages["most"][elos] = stages["most"][elos].min(axis=1, keepdims=True)


def _limit_cables(city: City, rules: Rules) -> None:
    """`max_cables` stays as small as it can: it is enough for every plan that wastes nothing."""
    data, first = city.duct_data, rules.columns.first_cable
    data["min_cables"] = np.minimum(rules.least[first:], NO_LIMIT)
    forced = arrays.pair_limits(city.stages)[0] @ city.front_paths
    enough = np.maximum(data["max_cables"] - (-forced // data["cable_pairs"]), data["min_cables"])
    data["max_cables"] = np.minimum(enough, rules.most[first:])


def _check_bounds(layout: Layout, city: City, is_crossed: Mask) -> None:
    stages = city.stages
    for front in np.flatnonzero(is_crossed[: stages.size].reshape(stages.shape).any(axis=(1, 2))):
        name = layout.fronts[front].name
        raise InfeasibleError(f"the bounds on the modules of {name!r} cannot all hold.")
    for duct in np.flatnonzero(is_crossed[stages.size :]):
        start, end = arrays.all_ducts(layout)[duct].stations
        raise InfeasibleError(f"the bounds on the cables from {start!r} to {end!r} cannot hold.")


def _check_forced_pairs(layout: Layout, city: City) -> None:
    for front in np.flatnonzero((arrays.pair_limits(city.stages)[0] > 0) & ~arrays.can_grow(city)):
        name, is_protected = layout.fronts[front].name, layout.fronts[front].is_protected
        what = "its fibres" + ": it is protected, so it needs a second path" * is_protected
        raise InfeasibleError(f"{name!r} must get new ELOs, but no ducts have room for {what}.")


def _by_term(of_purchases: Vector, column: Indices, other: float) -> Vector:
    return np.append(of_purchases, other)[np.minimum(column, len(of_purchases))]


def _least_activity(matrix: csr_array, least: Vector, most: Vector) -> Vector:
    low, high = _by_term(least, matrix.indices, 0.0), _by_term(most, matrix.indices, np.inf)
    terms = matrix.data * np.where(matrix.data > 0, low, high)
    return np.bincount(matrix.tocoo().row, terms, matrix.shape[0]).astype(float)
