"""Maps of a plan: its ducts, what their cuts would lose, and its fronts."""

from collections import Counter
from collections.abc import Collection, Iterable

import networkx as nx
import numpy as np
from matplotlib.figure import Figure

from pyomo_telenet.common.arrays import Vector
from pyomo_telenet.common.errors import PlanError
from pyomo_telenet.network.graph.layout import Layout
from pyomo_telenet.network.plan import summary
from pyomo_telenet.network.plan.checking import layout_for
from pyomo_telenet.network.plan.records import Plan
from pyomo_telenet.network.plan.resilience import Exposure, exposure_of
from pyomo_telenet.network.plan.summary import FrontUse
from pyomo_telenet.network.plan.wording import natural
from pyomo_telenet.network.tables.equipment import KINDS, SINGLEMODE
from pyomo_telenet.report import drawing
from pyomo_telenet.report.map_sheet import MapSheet

MAX_NUMBERS = 30  # lines that are labelled
MAX_CUT_NUMBERS = 12
WIDEST = 6.0  # points
BEND = 0.09  # keeps apart the fronts between the same stations
FAINT, DASHED = "#dcdcdc", (0, (2, 1.2))
COLOURS = drawing.ORANGE, drawing.BLUE, drawing.GREEN, drawing.RED, "#cc79a7", "#56b4e9"


def duct_map(plan: Plan, network: nx.Graph | None = None) -> Figure:
    """Map the ducts, with the new cables and the spare fibre that is taken.

    Args:
        plan: from `plan_network`, `extract_plan` or `read_plan`.
        network: its graph, which a plan that was read from a file needs.

    Returns:
        A matplotlib Figure.

    Example:
        >>> tn.report.duct_map(plan).savefig("plot.png")
    """
    layout = network_of(plan, network)
    return draw_ducts(MapSheet(layout), plan, layout)


def cut_map(plan: Plan, network: nx.Graph | None = None) -> Figure:
    """Map the ducts by the traffic that the cut of each would lose.

    Args:
        plan: from `plan_network`, `extract_plan` or `read_plan`.
        network: its graph, which a plan that was read from a file needs.

    Returns:
        A matplotlib Figure.

    Example:
        >>> tn.report.cut_map(plan).savefig("plot.png")
    """
    layout = network_of(plan, network)
    return draw_cuts(MapSheet(layout), exposure_of(plan, layout))


def front_map(
    plan: Plan, network: nx.Graph | None = None, kinds: str | Collection[str] | None = None
) -> Figure:
    """Map the fronts that carry systems: colour is the kind, and width the load.

    Of more than 30, the lighter ones are faint.

    Args:
        plan: from `plan_network`, `extract_plan` or `read_plan`.
        network: its graph, which a plan that was read from a file needs.
        kinds: those to show, if not all: a name, a list of names, or the letters of built-in ones.

    Returns:
        A matplotlib Figure.

    Example:
        >>> tn.report.front_map(plan, kinds="C").savefig("plot.png")
    """
    layout = network_of(plan, network)
    if isinstance(kinds, str):
        kinds = [kinds] if any(f.kind == kinds for f in layout.fronts) else list(kinds.upper())
    uses = [use for use in summary.front_uses(plan, layout) if kinds is None or use.kind in kinds]
    return draw_fronts(MapSheet(layout), layout, uses)


def network_of(plan: Plan, network: nx.Graph | None) -> Layout:
    drawing.expect(plan, Plan)
    if (layout := layout_for(plan, network)) is None:
        raise PlanError("A plan that was read from a file needs its network: give network=graph.")
    return layout


def draw_ducts(sheet: MapSheet, plan: Plan, layout: Layout) -> Figure:
    laid, ducts = summary.cables_by_duct(plan), layout.ducts[SINGLEMODE]
    used = {ends for _, ends in +summary.pairs_by_duct(layout, plan.fibres)}
    lines = {frozenset(duct.stations): sheet.line(*duct.stations) for duct in ducts}
    idle = [line for ends, line in lines.items() if ends not in used and not laid[ends]]
    taken = [line for ends, line in lines.items() if ends in used and not laid[ends]]
    new = [(line, laid[ends]) for ends, line in lines.items() if laid[ends]]
    sheet.draw(idle, [1.0] * len(idle), drawing.GREY, "solid", "Duct, unchanged")
    sheet.draw(taken, [1.8] * len(taken), drawing.BLUE, DASHED, "Existing fibre is taken")
    widths = [min(WIDEST, 1.8 + 1.2 * count) for _, count in new]
    sheet.draw([line for line, _ in new], widths, drawing.RED, "solid", "Duct with new cables")
    sheet.number([(line, f"+{n}") for line, n in new if n > 1 or len(ducts) <= MAX_NUMBERS])
    return sheet.finish()


def draw_cuts(sheet: MapSheet, exposure: Exposure) -> Figure:
    safe = [sheet.line(*cut[:2]) for cut in exposure.cuts if not cut.lost]
    sheet.draw(safe, [0.8] * len(safe), drawing.GREY, "solid", "No loss on new fibre")
    losing = [cut for cut in exposure.cuts if cut.lost]
    looks = (
        (False, drawing.ORANGE, "A cut loses traffic"),
        (True, drawing.RED, "The same, on a bridge"),
    )
    for is_bridge, colour, name in looks:
        own = [cut for cut in losing if cut.is_bridge == is_bridge]
        widths = [0.8 + 1.3 * WIDEST * sheet.fineness * cut.lost / losing[0].lost for cut in own]
        sheet.draw([sheet.line(*cut[:2]) for cut in own], widths, colour, "solid", name)
    shares = ((cut, cut.lost / exposure.systems) for cut in losing[:MAX_CUT_NUMBERS])
    sheet.number([(sheet.line(*cut[:2]), f"{max(share, 0.01):.0%}") for cut, share in shares])
    return sheet.finish()


def draw_fronts(sheet: MapSheet, layout: Layout, every: Iterable[FrontUse]) -> Figure:
    uses = sorted((use for use in every if use.load or use.new_pairs), key=lambda use: -use.load)
    uses, lighter = uses[:MAX_NUMBERS], uses[MAX_NUMBERS:]
    faint = [sheet.line(str(use.start), str(use.end)) for use in lighter]
    sheet.draw(faint, [0.6] * len(faint), FAINT, "solid", None)
    lines = _side_by_side(sheet, [(str(use.start), str(use.end)) for use in uses])
    most = max([1, *(use.load for use in uses)])
    for kind, colour in _colours(layout).items():
        title = drawing.label(
            f"{kind}: {KINDS[kind].title}" if _is_built_in(layout, kind) else kind, 30
        )
        for is_new, dashes in (True, "solid"), (False, DASHED):
            own = [
                k for k, use in enumerate(uses) if (use.kind, use.new_pairs > 0) == (kind, is_new)
            ]
            widths = [1.0 + WIDEST * sheet.fineness * uses[k].load / most for k in own]
            name = f"{title}, {'new' if is_new else 'existing'}"
            sheet.draw([lines[k] for k in own], widths, colour, dashes, name)
    if lighter:
        sheet.add_key(f"{len(lighter)} more, up to {lighter[0].load} systems", 1.0, color=FAINT)
    sheet.number([(line, str(use.load)) for line, use in zip(lines, uses, strict=True)])
    return sheet.finish()


def draw_changes(layout: Layout, changes: Counter[frozenset[str]], what: str) -> Figure:
    """Of a count between two stations, from a first plan to a second."""
    sheet = MapSheet(layout)
    ducts = [sheet.line(*duct.stations) for duct in layout.ducts[SINGLEMODE]]
    sheet.draw(ducts, [0.8] * len(ducts), FAINT, "solid", None)
    for sign, colour, dashes, word in (
        (1, drawing.RED, "solid", "More"),
        (-1, drawing.BLUE, DASHED, "Fewer"),
    ):
        own = [(sheet.line(min(ends), max(ends)), n) for ends, n in changes.items() if sign * n > 0]
        widths = [min(WIDEST, 0.8 + abs(n)) for _, n in own]
        sheet.draw(
            [line for line, _ in own], widths, colour, dashes, f"{word} {what} in the second"
        )
        is_few = sum(map(bool, changes.values())) <= MAX_NUMBERS
        sheet.number([(line, f"{n:+}") for line, n in own if is_few or abs(n) > 1])
    return sheet.finish()


def districts(layout: Layout, places: Vector, uses: list[FrontUse]) -> list[list[str]]:
    """Halve the map until the fronts inside each part are few enough to be labelled."""
    loaded = [{use.start, use.end} for use in uses if use.load or use.new_pairs]

    def parts(members: np.ndarray) -> list[list[str]]:
        names = {layout.stations[k] for k in members}
        if len(members) < 4 or sum(ends <= names for ends in loaded) <= MAX_NUMBERS:
            return [sorted(names, key=natural)]
        axis = np.ptp(places[members], axis=0).argmax()
        order = members[np.argsort(places[members, axis], kind="stable")]
        return [part for half in np.array_split(order, 2) for part in parts(half)]

    return parts(np.arange(len(layout.stations)))


def _side_by_side(sheet: MapSheet, ends: list[tuple[str, str]]) -> list[Vector]:
    pairs = [(min(each), max(each)) for each in ends]
    total, seen, lines = Counter(pairs), Counter[tuple[str, str]](), []
    for pair in pairs:
        lines.append(sheet.line(*pair, bend=BEND * (2 * seen[pair] - total[pair] + 1)))
        seen[pair] += 1
    return lines


def _colours(layout: Layout) -> dict[str, str]:
    """From the kind with the largest terminal down."""
    sizes = {f.kind: (f.ends[0].stages[-1].modularity, f.fibre, f.kind) for f in layout.fronts}
    kinds = sorted(sizes, key=sizes.__getitem__, reverse=True)
    return {kind: COLOURS[k % len(COLOURS)] for k, kind in enumerate(kinds)}


def _is_built_in(layout: Layout, kind: str) -> bool:
    stages = next(front for front in layout.fronts if front.kind == kind).ends[0].stages
    return kind in KINDS and [s.equipment for s in stages] == [e.name for e in KINDS[kind].chain]
