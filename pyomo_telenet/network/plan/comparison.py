"""What differs between two plans for one network, and what that costs."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

from pyomo_telenet.common.tables import Figure, Table, printable, text_table
from pyomo_telenet.network.graph.layout import Layout
from pyomo_telenet.network.plan import summary
from pyomo_telenet.network.plan.checking import all_faults
from pyomo_telenet.network.plan.records import Plan
from pyomo_telenet.network.plan.resilience import exposure_of
from pyomo_telenet.network.plan.wording import MADE_UP_NOTE, Money, natural

SIDES = "First", "Second"


class Comparison(NamedTuple):
    """The sentences sum it up. Each table's differences are the second less the first."""

    sentences: list[str]
    tables: dict[str, Table]


def comparison_of(layout: Layout, plans: tuple[Plan, Plan], names: tuple[str, str]) -> Comparison:
    """A plan for a variant of the network, as without protection, is compared with a remark."""
    first, second = pair = [summary.with_prices(plan, layout) for plan in plans]
    write = max(map(Money, pair), key=lambda money: money.decimals)
    tables = {
        "Totals": _totals(layout, pair, write),
        "Purchases": _differences(["Buy"], pair, _by_item, write),
        "Years": _differences(["Year"], pair, _by_year, write, has_counts=False),
        "Stations": _differences(["Station"], pair, _by_station, write, has_counts=False),
        "Modules": _differences(["Front", "Equipment"], pair, _by_front, write),
        "Cables": _differences(["Duct from", "To"], pair, _by_duct, write),
    }
    sentences = [f"{side}: {name}" for side, name in zip(SIDES, names, strict=True)]
    for side, plan in zip(SIDES, plans, strict=True):
        if faults := all_faults(layout, plan):
            more = f" (and {len(faults) - 1} more faults)" * (len(faults) > 1)
            sentences.append(
                f"The {side.lower()} is no valid plan for this network: {faults[0]}{more}"
            )
    sentences += [_verdict(first, second, write), _moves(first, second)]
    sentences += [MADE_UP_NOTE] * layout.wording.made_up_prices
    return Comparison(sentences, {title: table for title, table in tables.items() if table.rows})


def comparison_text(comparison: Comparison) -> str:
    """The totals and the sentences come last, where a terminal keeps them in sight."""
    tables = [text_table(*table) for table in reversed(comparison.tables.values())]
    return "\n\n".join([*tables, "\n".join(map(printable, comparison.sentences))])


Amounts = Iterable[tuple[tuple[Any, ...], int, float]]  # a key, a count and a cost


def _by_item(plan: Plan) -> Amounts:
    lines = summary.purchases(plan)
    return (((x.item,), x.units, x.cost or 0.0) for x in lines if x.item != summary.FIBRES)


def _by_year(plan: Plan) -> Amounts:
    return (((str(year),), 0, spent) for year, spent in summary.spending(plan).items())


def _by_station(plan: Plan) -> Amounts:
    return (((cost.station,), 0, cost.total) for cost in summary.station_costs(plan))


def _by_front(plan: Plan) -> Amounts:
    return (((r.front, r.equipment), r.count, r.count * (r.unit_cost or 0)) for r in plan.modules)


def _by_duct(plan: Plan) -> Amounts:
    for row in plan.cables:
        ends = tuple(sorted((row.start, row.end), key=natural))
        yield ends, row.count, row.count * (row.unit_cost or 0)


def _differences(
    header: list[str],
    plans: list[Plan],
    amounts_of: Callable[[Plan], Amounts],
    write: Money,
    has_counts: bool = True,
) -> Table:
    counts: dict[Any, list[int]] = defaultdict(lambda: [0, 0])
    costs: dict[Any, list[float]] = defaultdict(lambda: [0.0, 0.0])
    for side, plan in enumerate(plans):
        for key, count, cost in amounts_of(plan):
            counts[key][side] += count
            costs[key][side] += cost
    rows = []
    for key in sorted(counts, key=lambda key: [natural(name) for name in key]):
        change = round(costs[key][1] - costs[key][0], 9)
        if change or counts[key][0] != counts[key][1]:
            both = counts[key] if has_counts else [Figure(write.bare(own)) for own in costs[key]]
            rows.append((*key, *both, _signed(change, write)))
    return Table([*header, *SIDES, write.heading("Difference in cost")], rows)


def _totals(layout: Layout, plans: list[Plan], write: Money) -> Table:
    amounts = {
        write.heading("Money to spend"): [summary.money(plan) or 0.0 for plan in plans],
        "Cost, as minimised": [plan.cost for plan in plans],
    }
    exposures = [exposure_of(plan, layout) for plan in plans]
    counts = {
        "New terminal pairs": [summary.pairs_by_front(plan).total() for plan in plans],
        "Fronts in use": [len(+summary.front_loads(plan)) for plan in plans],
        "Most hops": [max((len(route.fronts) for route in p.routes), default=0) for p in plans],
        "Systems lost in the worst cut": [
            max((c.lost for c in e.cuts), default=0) for e in exposures
        ],
        "Systems on installed fibre": [exposure.on_installed for exposure in exposures],
    }
    rows: list[Any] = [
        (name, Figure(write.bare(a)), Figure(write.bare(b)), _signed(b - a, write))
        for name, (a, b) in amounts.items()
    ]
    rows += [
        (name, a, b, Figure(f"{b - a:+,}" if a != b else "0")) for name, (a, b) in counts.items()
    ]
    return Table(["In all", *SIDES, "Difference"], rows)


def _signed(change: float, write: Money) -> Figure:
    return Figure("+" * (round(change, 9) > 0) + write.bare(round(change, 9) + 0.0))


def _verdict(first: Plan, second: Plan, write: Money) -> str:
    before, after = summary.money(first) or 0.0, summary.money(second) or 0.0
    if not (change := round(after - before, 9)):
        return f"Both spend {write(before)}."
    share = f", or {abs(change) / before:.1%}" if before else ""
    return f"The second spends {write(abs(change))} {'more' if change > 0 else 'less'}{share}."


def _moves(first: Plan, second: Plan) -> str:
    def routes(plan: Plan) -> Counter[Any]:
        found: Counter[Any] = Counter()
        for row in plan.routes:
            found[frozenset((row.start, row.end)), frozenset(row.fronts)] += row.systems
        return found

    def paths(plan: Plan) -> Mapping[str, Counter[Any]]:
        found: dict[str, Counter[Any]] = defaultdict(Counter)
        for row in plan.fibres:
            for duct in row.ducts:
                found[row.front][duct] += row.pairs
        return found

    before, after = paths(first), paths(second)
    relaid = sum(before[front] != after[front] for front in before.keys() & after.keys())
    moved, systems = (routes(second) - routes(first)).total(), routes(second).total()
    return (
        f"{moved:,} of its {systems:,} systems take another route. "
        f"Of the fronts that get new fibres in both, {relaid} get other ones."
    )
