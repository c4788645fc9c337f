"""A plan as text: its cost, what to order, and where each item goes."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from pyomo_telenet.common.tables import printable, text_table
from pyomo_telenet.network.equipment import EQUIPMENT
from pyomo_telenet.network.plan import Cables, Modules, Plan


def shopping_list(plan: Plan) -> str:
    title = "Plan" if plan.network is None else f"Plan for {printable(plan.network)}"
    bound = "" if plan.gap is None else f", lower bound {plan.lower_bound:.2f}, gap {plan.gap:.1%}"
    sections = [f"{title}: cost {plan.cost:.2f}{bound}"]
    if not (plan.modules or plan.cables):
        return f"{sections[0]}\n\nNothing to buy: the spare capacity is enough."

    by_equipment: dict[str, list[Modules]] = {name: [] for name in EQUIPMENT}
    for row in plan.modules:
        by_equipment.setdefault(row.equipment, []).append(row)
    bought = [name for name, rows in by_equipment.items() if rows]
    sections.append(_order(plan, {name: by_equipment[name] for name in bought}))

    at_end: dict[tuple[str, str], Counter[str]] = defaultdict(Counter)
    for row in plan.modules:
        at_end[row.station, row.front][row.equipment] += row.count
    modules = [(*end, *(at_end[end][name] or "-" for name in bought)) for end in sorted(at_end)]
    cables = [(row.start, row.end, row.count) for row in plan.cables]
    fibres = [(row.front, row.pairs, " > ".join(row.path)) for row in plan.fibres]
    tables: list[tuple[list[str], Sequence[Sequence[object]]]] = [
        (["Station", "Front", *bought], modules),
        (["Duct from", "To", "Cables"], cables),
        (["Front", "New pairs", "Path"], fibres),
    ]
    return "\n\n".join(sections + [text_table(header, rows) for header, rows in tables if rows])


def _order(plan: Plan, by_equipment: dict[str, list[Modules]]) -> str:
    groups: dict[str, Sequence[Modules | Cables]] = {**by_equipment, "Cable": plan.cables}
    counts = {name: sum(row.count for row in rows) for name, rows in groups.items() if rows}
    if any(row.unit_cost is None for rows in groups.values() for row in rows):
        return text_table(["Buy", "Count"], counts.items())
    costs = [
        float(sum(row.count * (row.unit_cost or 0) for row in groups[name])) for name in counts
    ]
    lines = list(zip(counts, counts.values(), costs, strict=True))
    if hops := sum(row.pairs * (len(row.path) - 1) for row in plan.fibres):
        lines.append(("Fibre pairs, by duct", hops, max(0.0, plan.cost - sum(costs))))
    return text_table(["Buy", "Count", "Cost"], lines)
