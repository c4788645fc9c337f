"""What the page of a plan shows."""

from collections import Counter
from typing import Any

from markupsafe import Markup
from matplotlib.figure import Figure

from pyomo_telenet.network.graph.layout import Layout
from pyomo_telenet.network.plan import summary, wording
from pyomo_telenet.network.plan.records import Plan
from pyomo_telenet.network.plan.resilience import bridge_warnings, exposure_of
from pyomo_telenet.network.plan.summary import CABLE, FIBRES, FrontUse
from pyomo_telenet.network.plan.wording import natural
from pyomo_telenet.network.tables.equipment import EQUIPMENT, UNIT
from pyomo_telenet.report import charts, maps
from pyomo_telenet.report.drawing import inline_svg
from pyomo_telenet.report.map_sheet import MAX_NAMES, MapSheet
from pyomo_telenet.report.places import has_map, station_places

MAX_DISTRICTS = 8


def plan_facts(plan: Plan, layout: Layout) -> dict[str, Any]:
    plan = summary.with_prices(plan, layout)
    order, uses = summary.purchases(plan), summary.front_uses(plan, layout)
    equipment = [line.item for line in order if line.item not in (CABLE, FIBRES)]
    exposure, places = (
        exposure_of(plan, layout),
        station_places(layout) if layout.stations else None,
    )
    is_built_in = all(stage.equipment in EQUIPMENT for *_, stage in layout.stages())
    ducts = [use for use in summary.duct_uses(plan, layout) if use.existing or use.new]
    plots = {
        "cost_by_equipment": charts.cost_by_equipment(plan),
        "convergence": charts.convergence(plan),
        "duct_map": maps.draw_ducts(MapSheet(layout, places=places), plan, layout),
        "cut_map": maps.draw_cuts(MapSheet(layout, places=places), exposure),
        "front_map": maps.draw_fronts(MapSheet(layout, places=places), layout, uses),
    }
    return {
        "plan": plan,
        "layout": layout,
        "write": wording.Money(plan),
        "money": summary.money(plan) or 0.0,
        "tie_breaker": summary.tie_breaker(plan),
        "spending": summary.spending(plan),
        "unit": layout.wording.unit or (UNIT if is_built_in else "systems"),
        "made_up": layout.wording.made_up_prices and wording.MADE_UP_NOTE,
        "why_stopped": wording.why_stopped(plan),
        "purchases": [line for line in order if line.item != FIBRES],
        "equipment": equipment,
        "station_costs": summary.station_costs(plan),
        "cables": sorted(
            plan.cables, key=lambda row: (row.year or 0, natural(row.start), natural(row.end))
        ),
        "ducts": sorted(ducts, key=lambda use: [natural(name) for name in use[:3]]),
        "exposure": exposure,
        "bridges": bridge_warnings(plan),
        "stations": _stations(plan, layout, uses, equipment),
        "has_map": has_map(layout),
        "has_names": len(layout.stations) <= MAX_NAMES,
        "plots": {name: _svg(figure, name) for name, figure in plots.items()},
        "most_fronts": maps.MAX_NUMBERS,
        "is_crowded": sum(bool(use.load or use.new_pairs) for use in uses) > maps.MAX_NUMBERS,
        "districts": [] if places is None else _districts(layout, places, uses),
    }


def change_maps(layout: Layout, plans: tuple[Plan, Plan]) -> dict[str, Markup]:
    ends = {front.name: frozenset(front.stations) for front in layout.fronts}
    cables, pairs = Counter[frozenset[str]](), Counter[frozenset[str]]()
    for sign, plan in zip((-1, 1), plans, strict=True):
        cables.update({duct: sign * n for duct, n in summary.cables_by_duct(plan).items()})
        for front, count in summary.pairs_by_front(plan).items():
            pairs[ends[front]] += sign * count
    changes = {"cables": cables, "terminal pairs": pairs}
    return {
        what: _svg(maps.draw_changes(layout, own, what), what.split()[0])
        for what, own in changes.items()
        if any(own.values())
    }


def _svg(figure: Figure, name: str) -> Markup:
    return Markup(inline_svg(figure, name))


def _districts(layout: Layout, places: Any, uses: list[FrontUse]) -> list[Markup]:
    parts, drawn = maps.districts(layout, places, uses), []
    for number, names in enumerate(parts if 1 < len(parts) <= MAX_DISTRICTS else []):
        inside = [use for use in uses if use.start in names and use.end in names]
        figure = maps.draw_fronts(MapSheet(layout, names, places), layout, inside)
        drawn.append(_svg(figure, f"district-{number}"))
    return drawn


def _stations(plan: Plan, layout: Layout, uses: list[FrontUse], equipment: list[str]) -> Any:
    """For each station, the fronts that carry something or get something."""
    bought = summary.modules_by_end(plan)
    rows: dict[str, list[dict[str, Any]]] = {
        name: [] for name in sorted(layout.stations, key=natural)
    }
    for front, use in zip(layout.fronts, uses, strict=True):
        for here, there, stages in zip(front.stations, front.stations[::-1], use.ends, strict=True):
            counts = [bought[here, front.name][name] for name in equipment]
            if use.load or any(counts):
                rows[here].append({"use": use, "other": there, "counts": counts, "stages": stages})
    return {name: sorted(own, key=lambda row: natural(row["other"])) for name, own in rows.items()}
