"""A plan as text or HTML: its cost, what to order, and where each item goes."""

from collections import Counter, defaultdict
from typing import Any

from pyomo_telenet.common.tables import Figure, Table, html_summary, printable, text_table
from pyomo_telenet.network.plan import summary
from pyomo_telenet.network.plan.records import Plan
from pyomo_telenet.network.plan.resilience import exposure_of
from pyomo_telenet.network.plan.summary import CABLE, FIBRES
from pyomo_telenet.network.plan.wording import MADE_UP_NOTE, Money, natural, why_stopped, wording_of

NOTHING = "Nothing to buy: the spare capacity is enough."


def shopping_list(plan: Plan) -> str:
    tables = [text_table(*table) for table in _tables(plan).values()]
    return "\n\n".join(["\n".join([_headline(plan), *_remarks(plan)]), *(tables or [NOTHING])])


def shopping_html(plan: Plan) -> str:
    tables = _tables(plan)
    return html_summary([_headline(plan), *_remarks(plan), *([] if tables else [NOTHING])], tables)


def closing_lines(plan: Plan) -> list[str]:
    """The short summary that a terminal ends with."""
    lines = [_headline(plan), *money_lines(plan), *_remarks(plan)]
    if plan._layout is not None and plan.routes:
        cuts, systems, on_installed = exposure_of(plan, plan._layout)
        unknown = f" {on_installed} use installed fibre, whose path is unknown." * bool(
            on_installed
        )
        if cuts and (worst := cuts[0]).lost:
            lines.append(
                f"A cut of the duct from {worst.start} to {worst.end}, the worst, would lose "
                f"{worst.lost} of {systems} systems ({worst.lost / systems:.0%}).{unknown}"
            )
        else:
            lines.append(
                f"No cut of one duct would lose any of the {systems} systems on new fibre.{unknown}"
            )
    return [printable(line) for line in [*lines, why_stopped(plan)] if line]


def money_lines(plan: Plan) -> list[str]:
    if (spent := summary.money(plan)) is None:
        return []
    write, years = Money(plan), summary.spending(plan)
    by_year = ", ".join(f"{write(amount)} in {year}" for year, amount in years.items())
    lines = [f"Money to spend: {write(spent)}{', of which ' * bool(years)}{by_year}."]
    if years and plan._layout is not None and (rate := plan._layout.discount_rate):
        lines.append(f"The cost discounts later years by {100 * rate:g}% each.")
    if rest := summary.tie_breaker(plan):
        lines.append(
            f"The cost also has {rest:.4g} of fibre_weight, a tie-breaker for short paths."
        )
    return lines


def _headline(plan: Plan) -> str:
    title = "Plan" if plan.network is None else f"Plan for {printable(plan.network)}"
    shape = f".{Money(plan).decimals}f"
    bound = (
        "" if plan.gap is None else f", lower bound {plan.lower_bound:{shape}}, gap {plan.gap:.1%}"
    )
    return f"{title}: cost {plan.cost:{shape}}{bound}"


def _remarks(plan: Plan) -> list[str]:
    return [MADE_UP_NOTE] * wording_of(plan).made_up_prices


def _tables(plan: Plan) -> dict[str, Table]:
    if not (plan.modules or plan.cables):
        return {}
    order, write = summary.purchases(plan), Money(plan)
    header = ["Buy", "Count", write.heading("Each"), write.heading("Cost")]
    width = 2 if order[0].cost is None else 4
    prices = [
        (x.item, x.units, *(Figure(write.bare(n)) for n in (x.unit_cost, x.cost))) for x in order
    ]
    bought = [line.item for line in order if line.item not in (CABLE, FIBRES)]
    at_end: dict[tuple[Any, ...], Counter[str]] = defaultdict(Counter)
    for row in plan.modules:
        at_end[row.year, row.station, row.front][row.equipment] += row.count
    modules = [(*end, *(own[name] or "-" for name in bought)) for end, own in at_end.items()]
    cables = [(row.year, row.start, row.end, row.count) for row in plan.cables]
    fibres = [
        (row.year, row.front, row.pairs, " and ".join(map(" > ".join, row.paths)))
        for row in plan.fibres
    ]
    years = [(str(year), Figure(write.bare(own))) for year, own in summary.spending(plan).items()]
    tables = {
        "To buy": Table(header[:width], [line[:width] for line in prices]),
        "By year": Table(["Year", write.heading("Spending")], years),
        "Modules by station": _by_year(["Station", "Front", *bought], modules),
        "Cables": _by_year(["Duct from", "To", "Cables"], cables),
        "Fibres": _by_year(["Front", "New pairs", "Path"], fibres),
    }
    return {title: table for title, table in tables.items() if table.rows}


def _by_year(header: list[str], rows: list[Any]) -> Table:
    """Each row begins with its year, which is left out if there is none."""
    rows = sorted(rows, key=lambda row: [natural(cell) for cell in row[:3]])
    if all(year is None for year, *_ in rows):
        return Table(header, [row[1:] for row in rows])
    return Table(["Year", *header], [(str(year), *rest) for year, *rest in rows])
