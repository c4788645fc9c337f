"""The sheets of a plan's workbook that are worked out for the reader, and not read back."""

from typing import Any

from pyomo_telenet.network.plan import summary
from pyomo_telenet.network.plan.records import Plan
from pyomo_telenet.network.plan.resilience import exposure_of
from pyomo_telenet.network.plan.wording import MADE_UP_NOTE, Money, natural, why_stopped, wording_of
from pyomo_telenet.network.tables.workbook import Formatted, Totals

Lines = list[list[Any]]

SHARE = "0.0%"
_MONEY = "cost", "unit_cost", "lower_bound", "modules_cost", "cables_cost", "spending", "discounted"
_COUNTS = "count", "pairs", "systems", "load", "capacity", "existing", "new", "used", "lost"
_ADDED_UP = "count", "cost", "modules_cost", "cables_cost", "spending", "discounted", "systems"
_FRONTS = ["front", "from", "to", "kind", "load", "capacity", "remaining_spare", "line_spare"]
_SPARE = ["front", "station", "equipment", "existing", "new", "load", "spare"]
_DUCTS = ["from", "to", "fibre", "existing", "new", "used", "spare", "occupancy"]


def summary_lines(plan: Plan) -> Lines:
    """Their keys are those that `plan_workbook` leaves out when it reads."""
    shape = _money_format(plan)
    costs = [("cost in money", summary.money(plan))]
    costs += [(f"cost of {line.item}", line.cost) for line in summary.purchases(plan)]
    notes = [("why it stopped", why_stopped(plan))]
    notes += [("note on prices", MADE_UP_NOTE)] * wording_of(plan).made_up_prices
    return [
        ["gap", Formatted(plan.gap, SHARE)],
        *([key, Formatted(cost, shape)] for key, cost in costs),
        *([key, note] for key, note in notes if note),
    ]


def derived_sheets(plan: Plan) -> dict[str, Lines]:
    layout = plan._layout
    uses = summary.front_uses(plan, layout)
    capacities = [None if use.spare is None else use.load + use.spare for use in uses]
    fronts = [[*u[:5], own, u.spare, u.line_spare] for u, own in zip(uses, capacities, strict=True)]
    sheets: dict[str, Lines] = {"fronts": [_FRONTS, *fronts]}
    if summary.money(plan) is not None:
        costs = [[*cost, cost.total] for cost in summary.station_costs(plan)]
        sheets["by station"] = [["station", "modules_cost", "cables_cost", "cost"], *costs]
    if years := summary.spending(plan):
        rows = [[t, own, layout and own * layout.discount(t)] for t, own in years.items()]
        sheets["by year"] = [["year", "spending", "discounted"], *rows]
    if layout is None:
        return sheets
    stages = [(use, stage) for use in uses for end in use.ends for stage in end]
    spare = [[u.name, *s[:4], u.load, s.spare] for u, s in stages if s.existing or s.new]
    ducts = [use for use in summary.duct_uses(plan, layout) if use.existing or use.new]
    ducts.sort(key=lambda use: [natural(name) for name in use[:3]])
    cuts, systems, on_installed = exposure_of(plan, layout)
    lost = [[*cut[:3], cut.lost / max(1, systems), cut.is_bridge] for cut in cuts]
    unknown = ["(installed fibre)", "(path unknown)", on_installed, on_installed / max(1, systems)]
    return sheets | {
        "spare by stage": [_SPARE, *spare],
        "duct use": [_DUCTS, *([*d, d.spare, d.used / (d.existing + d.new)] for d in ducts)],
        "duct cuts": [["from", "to", "lost", "share", "bridge"], *lost, Totals([*unknown, None])],
    }


def for_people(lines: Lines, plan: Plan) -> Lines:
    """With a format for each number, and totals."""
    header, *rows = lines
    formats = dict.fromkeys(_MONEY, _money_format(plan)) | dict.fromkeys(_COUNTS, "#,##0")
    formats |= dict.fromkeys(["share", "occupancy"], SHARE)
    if header == ["key", "value"]:
        return [header, *([k, Formatted(v, formats[k]) if k in formats else v] for k, v in rows)]
    if rows and any(name in _ADDED_UP for name in header):
        columns = zip(header, zip(*rows, strict=True), strict=True)
        sums = [
            sum(filter(None, own)) or None if name in _ADDED_UP else None for name, own in columns
        ]
        rows.append(Totals(["Total", *sums[1:]]))
    shapes = [formats.get(name) for name in header]

    def formatted(row: list[Any]) -> list[Any]:
        cells = zip(row, shapes, strict=True)
        return type(row)(Formatted(cell, shape) if shape else cell for cell, shape in cells)

    return [header, *map(formatted, rows)]


def _money_format(plan: Plan) -> str:
    money = Money(plan)
    sign = "".join(filter(str.isprintable, money.currency or "")).replace('"', "")[:20]
    return f'"{sign} "' * bool(sign) + "#,##0." + "0" * money.decimals
