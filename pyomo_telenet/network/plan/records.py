"""A plan: what to buy, where its fibres run, and how each demand is carried."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from pyomo_telenet.common.decoding import FilePath
from pyomo_telenet.common.stopping import StopReason
from pyomo_telenet.network.graph.flows import couples_in, paths_in
from pyomo_telenet.network.graph.layout import Front, Layout, NodeName
from pyomo_telenet.network.tables.schema import MADE_UP

if TYPE_CHECKING:
    import networkx as nx

    from pyomo_telenet.decomposition.state.progress import Progress

TABLES = "modules", "cables", "fibres", "routes"


@dataclass(frozen=True, kw_only=True)
class _Record:
    """`extra` keeps the keys of a file that this version does not know."""

    extra: Mapping[str, Any] = field(default_factory=dict, repr=False, hash=False)


@dataclass(frozen=True, kw_only=True)
class _Row(_Record):
    """It has a `year` if the demands do."""

    year: int | None = None
    _row: int | None = field(default=None, repr=False, compare=False)  # in its workbook


@dataclass(frozen=True, kw_only=True)
class Modules(_Row):
    """New modules of one equipment, at one end of a front."""

    front: str
    station: str
    equipment: str
    count: int
    unit_cost: float | None = None


@dataclass(frozen=True, kw_only=True)
class Cables(_Row):
    """New cables in the duct between two stations."""

    start: str
    end: str
    count: int
    unit_cost: float | None = None


@dataclass(frozen=True, kw_only=True)
class Fibres(_Row):
    """New fibre pairs of a front, along a path of stations joined by ducts.

    A `protection_path` has as many pairs again.
    """

    front: str
    path: tuple[str, ...]
    pairs: int
    protection_path: tuple[str, ...] | None = None

    @property
    def paths(self) -> list[tuple[str, ...]]:
        return [self.path, *filter(None, [self.protection_path])]

    @property
    def ducts(self) -> list[frozenset[str]]:
        """Each by its stations, as often as the paths use it."""
        return [frozenset(hop) for path in self.paths for hop in pairwise(path)]

    @property
    def hops(self) -> int:
        return sum(len(path) - 1 for path in self.paths)

    @property
    def shared_ducts(self) -> set[frozenset[str]]:
        paths = self.path, self.protection_path or ()
        working, protecting = ({frozenset(hop) for hop in pairwise(path)} for path in paths)
        return working & protecting


@dataclass(frozen=True, kw_only=True)
class Route(_Row):
    """Systems of one demand, and the fronts that they cross in order."""

    start: str
    end: str
    systems: int
    fronts: tuple[str, ...]


def module_rows(front: Front, counts: Mapping[NodeName, int]) -> Iterator[Modules]:
    """What is bought for a front, at the prices of its stages."""
    for end in front.ends:
        place: dict[str, Any] = {"front": front.name, "station": end.station}
        for stage in end.stages:
            if count := counts[stage.node]:
                yield Modules(equipment=stage.equipment, count=count, unit_cost=stage.cost, **place)


def fibre_rows(front: Front, arcs: list[tuple[str, str, int]], pairs: int) -> Iterator[Fibres]:
    """For so many terminal pairs, from a flow through the ducts. Its loops are left out."""
    start, end = front.stations
    if front.is_protected:
        for working, protecting, count in couples_in(arcs, front.stations, pairs):
            yield Fibres(front=front.name, path=working, protection_path=protecting, pairs=count)
        return
    for _, stations, count in paths_in([(a, b, b, n) for a, b, n in arcs], start, {end: pairs}):
        yield Fibres(front=front.name, path=(start, *stations), pairs=count)


def total_cost(
    bought: Iterable[Modules | Cables],
    fibres: Iterable[Fibres],
    fibre_weight: float,
    discount: Callable[[int | None], float] = lambda _: 1.0,
) -> float:
    """Without the last digits' noise, so that 643.05 is written as such."""
    costs = [discount(row.year) * row.count * (row.unit_cost or 0) for row in bought]
    hops = math.fsum(discount(row.year) * row.pairs * row.hops for row in fibres)
    return float(f"{math.fsum([*costs, hops * fibre_weight]):.15g}")


def remarks_of(layout: Layout) -> dict[str, Any]:
    """What a plan's file says of its prices, as its `extra`."""
    remarks = {"currency": layout.wording.currency, MADE_UP: layout.wording.made_up_prices}
    return {key: value for key, value in remarks.items() if value}


def up_to(plan: "Plan", year: int) -> "Plan":
    """Its rows until then. The cost stays that of the whole."""
    tables = {name: getattr(plan, name) for name in TABLES}
    due: Any = {k: tuple(r for r in rows if (r.year or 0) <= year) for k, rows in tables.items()}
    return replace(plan, **due)


@dataclass(frozen=True, kw_only=True, repr=False)
class Plan(_Record):
    """What to buy for a network, where new fibres run, and how each demand is carried.

    It prints as a shopping list. No plan for the network costs less than `lower_bound`. With
    years, both are discounted to the first.
    `stop_reason` says why `plan_network` ended, and `history` how its cost and bound moved. Neither
    is stored in a file.
    """

    cost: float
    lower_bound: float | None = None
    network: str | None = None
    modules: tuple[Modules, ...]
    cables: tuple[Cables, ...]
    fibres: tuple[Fibres, ...]
    routes: tuple[Route, ...]
    stop_reason: StopReason | None = field(default=None, compare=False)
    history: tuple["Progress", ...] = field(default=(), compare=False)
    _layout: Layout | None = field(default=None, compare=False)

    @property
    def gap(self) -> float | None:
        """The share of the cost that a better plan could save at most; None without a bound."""
        if self.lower_bound is None:
            return None
        return max(0.0, self.cost - self.lower_bound) / max(1.0, self.cost)

    @property
    def spending(self) -> dict[int, float]:
        """What each year's modules and cables cost, with no discount. Empty without years."""
        from pyomo_telenet.network.plan.summary import spending

        return spending(self)

    def write(self, path: FilePath, network: "nx.Graph | None" = None) -> None:
        """Write JSON, or a workbook if the name ends in .xlsx, whole or not at all.

        For the fronts' spare in a workbook, a plan that was read from a file needs its `network`.
        """
        from pyomo_telenet.network.plan.files import write_plan

        write_plan(self, path, network)

    def __str__(self) -> str:
        from pyomo_telenet.network.plan.shopping_list import shopping_list

        return shopping_list(self)

    def _repr_html_(self) -> str:
        from pyomo_telenet.network.plan.shopping_list import shopping_html

        return shopping_html(self)

    def __repr__(self) -> str:
        return (
            f"Plan(network={self.network!r}, cost={self.cost:.8g}, lower_bound={self.lower_bound})"
        )
