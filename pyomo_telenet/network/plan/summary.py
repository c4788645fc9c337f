"""What a plan adds up to: by kind of purchase, year, station, front and duct."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from pyomo_telenet.network.graph.layout import End, Layout
from pyomo_telenet.network.plan.records import Cables, Fibres, Modules, Plan
from pyomo_telenet.network.plan.wording import natural
from pyomo_telenet.network.tables.equipment import EQUIPMENT, SINGLEMODE

CABLE, FIBRES = "Cable", "Fibre pairs, by duct"


class Purchase(NamedTuple):
    item: str
    units: int
    cost: float | None  # None if the plan has no prices
    unit_cost: float | None = None  # None if it has several too


class StageUse(NamedTuple):
    """At one end of a front, in systems, once the plan is built."""

    station: str
    equipment: str
    existing: int
    new: int
    spare: int


class FrontUse(NamedTuple):
    """In systems. Without the network, only the name and the load are known."""

    name: str
    start: str | None
    end: str | None
    kind: str | None
    load: int
    ends: tuple[list[StageUse], ...] = ()
    new_pairs: int = 0

    @property
    def spare(self) -> int | None:
        """What it can take with nothing more bought."""
        return min((stage.spare for end in self.ends for stage in end), default=None)

    @property
    def line_spare(self) -> int | None:
        """What its terminals can take."""
        return min((end[-1].spare for end in self.ends), default=None)


class DuctUse(NamedTuple):
    """In pairs of one kind of fibre."""

    start: str
    end: str
    fibre: str
    existing: int
    new: int
    used: int

    @property
    def spare(self) -> int:
        return self.existing + self.new - self.used


class StationCost(NamedTuple):
    station: str
    modules: float
    cables: float  # half of each in its ducts

    @property
    def total(self) -> float:
        return self.modules + self.cables


def item_of(row: Modules | Cables) -> tuple[str, ...]:
    if isinstance(row, Modules):
        return row.front, row.station, row.equipment
    return tuple(sorted((row.start, row.end)))


def price_list(layout: Layout) -> dict[tuple[str, ...], float]:
    """By `item_of`."""
    modules: dict[tuple[str, ...], float] = {
        (f.name, end.station, s.equipment): s.cost for f, end, s in layout.stages()
    }
    return {
        **modules,
        **{tuple(sorted(d.stations)): d.cable_cost for d in layout.ducts[SINGLEMODE]},
    }


def with_prices(plan: Plan, layout: Layout | None) -> Plan:
    """With its network, and that one's prices where it states none."""
    if layout is None:
        return plan
    prices = price_list(layout)

    def priced(rows: Iterable[Modules | Cables]) -> tuple[Modules | Cables, ...]:
        return tuple(
            row if row.unit_cost is not None else replace(row, unit_cost=prices.get(item_of(row)))
            for row in rows
        )

    return replace(plan, modules=priced(plan.modules), cables=priced(plan.cables), _layout=layout)  # type: ignore[arg-type]


def money(plan: Plan) -> float | None:
    """What its modules and cables cost, with no discount and no tie-breaker."""
    rows: list[Modules | Cables] = [*plan.modules, *plan.cables]
    return None if any(row.unit_cost is None for row in rows) else _cost(rows)


def tie_breaker(plan: Plan) -> float | None:
    """The part of its cost that is `fibre_weight`."""
    layout, by_year = plan._layout, spending(plan)
    if (spent := money(plan)) is None or (by_year and layout is None):
        return None
    if by_year and layout is not None:
        spent = math.fsum(layout.discount(year) * own for year, own in by_year.items())
    return max(0.0, round(plan.cost - spent, 9)) if plan.fibres else 0.0


def spending(plan: Plan) -> dict[int, float]:
    """Each year's money. Empty if it has no years or no prices."""
    if money(plan) is None:
        return {}
    rows: list[Modules | Cables] = [*plan.modules, *plan.cables]
    years = {row.year for row in (*rows, *plan.routes) if row.year is not None}
    years |= set(plan._layout.years if plan._layout else ())
    return {year: _cost([row for row in rows if row.year == year]) for year in sorted(years)}


def purchases(plan: Plan) -> list[Purchase]:
    """Equipment from the DID outwards, then cables, then the tie-breaker."""
    groups: dict[str, list[Modules | Cables]] = {name: [] for name in EQUIPMENT}
    for row in plan.modules:
        groups.setdefault(row.equipment, []).append(row)
    has_prices, lines = money(plan) is not None, []
    for name, rows in [*groups.items(), (CABLE, plan.cables)]:
        if prices := {row.unit_cost for row in rows}:
            cost, price = _cost(rows) if has_prices else None, prices.pop()
            lines.append(
                Purchase(name, sum(r.count for r in rows), cost, None if prices else price)
            )
    hops = sum(row.pairs * row.hops for row in plan.fibres)
    if hops and (rest := tie_breaker(plan)) is not None:
        lines.append(Purchase(FIBRES, hops, rest))
    return lines


def station_costs(plan: Plan) -> list[StationCost]:
    modules, cables = defaultdict[str, float](float), defaultdict[str, float](float)
    for row in plan.modules:
        modules[row.station] += _cost([row])
    for duct in plan.cables:
        for station in duct.start, duct.end:
            cables[station] += _cost([duct]) / 2
    stations = sorted({*modules, *cables}, key=natural)
    return [StationCost(station, modules[station], cables[station]) for station in stations]


def modules_by_end(plan: Plan) -> dict[tuple[str, str], Counter[str]]:
    """By station and front."""
    at_end: dict[tuple[str, str], Counter[str]] = defaultdict(Counter)
    for row in plan.modules:
        at_end[row.station, row.front][row.equipment] += row.count
    return at_end


def cables_by_duct(plan: Plan) -> Counter[frozenset[str]]:
    laid: Counter[frozenset[str]] = Counter()
    for row in plan.cables:
        laid[frozenset((row.start, row.end))] += row.count
    return laid


def pairs_by_duct(layout: Layout, fibres: Sequence[Fibres]) -> Counter[tuple[str, frozenset[str]]]:
    """By kind of fibre and the duct's stations. The kind is empty for an unknown front."""
    fibre_of = {front.name: front.fibre for front in layout.fronts}
    used: Counter[tuple[str, frozenset[str]]] = Counter()
    for row in fibres:
        for duct in row.ducts:
            used[fibre_of.get(row.front, ""), duct] += row.pairs
    return used


def pairs_by_front(plan: Plan) -> Counter[str]:
    pairs: Counter[str] = Counter()
    for row in plan.fibres:
        pairs[row.front] += row.pairs
    return pairs


def front_loads(plan: Plan) -> Counter[str]:
    load: Counter[str] = Counter()
    for route in plan.routes:
        for name in route.fronts:
            load[name] += route.systems
    return load


def front_uses(plan: Plan, layout: Layout | None) -> list[FrontUse]:
    load, bought, pairs = front_loads(plan), modules_by_end(plan), pairs_by_front(plan)
    if layout is None:
        return [FrontUse(name, None, None, None, systems) for name, systems in load.items()]

    def stages(front: str, end: End) -> list[StageUse]:
        added = [
            stage.modularity * bought[end.station, front][stage.equipment] for stage in end.stages
        ]
        return [
            StageUse(end.station, s.equipment, s.spare, new, s.spare + new - load[front])
            for s, new in zip(end.stages, added, strict=True)
        ]

    return [
        FrontUse(
            f.name,
            *f.stations,
            f.kind,
            load[f.name],
            tuple(stages(f.name, e) for e in f.ends),
            pairs[f.name],
        )
        for f in layout.fronts
    ]


def duct_uses(plan: Plan, layout: Layout) -> list[DuctUse]:
    used, laid = pairs_by_duct(layout, plan.fibres), cables_by_duct(plan)
    return [
        DuctUse(*duct.stations, fibre, duct.spare, duct.cable_pairs * laid[ends], used[fibre, ends])
        for fibre, ducts in layout.ducts.items()
        for duct in ducts
        for ends in [frozenset(duct.stations)]
    ]


def _cost(rows: Sequence[Modules | Cables]) -> float:
    return float(f"{math.fsum(row.count * (row.unit_cost or 0) for row in rows):.15g}")
