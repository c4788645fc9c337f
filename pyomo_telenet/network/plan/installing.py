"""The network once a plan is built."""

import networkx as nx

from pyomo_telenet.common.errors import OptionError, PlanError
from pyomo_telenet.network.graph.inspection import layout_of, year_of
from pyomo_telenet.network.graph.layout import Layout
from pyomo_telenet.network.plan import summary
from pyomo_telenet.network.plan.checking import plan_faults
from pyomo_telenet.network.plan.records import Plan, up_to
from pyomo_telenet.network.tables.cells import fault_list
from pyomo_telenet.network.tables.equipment import SINGLEMODE


def install_plan(graph: nx.Graph, plan: Plan, *, year: int | None = None) -> nx.Graph:
    """Return the network once a plan is built and its demand is in service.

    Args:
        graph: the network that the plan is for. It is not changed.
        plan: from `plan_network`, `extract_plan` or `read_plan`. Its prices may be out of date.
        year: build only what is due until then, and keep the later demands.

    Returns:
        A new graph, with what is left: the spare of each stage at each end, the free pairs, and
        the cables and terminal pairs that are still allowed. It has no demand, unless `year`
        leaves some.

    Raises:
        PlanError: the plan does not fit the network. Each fault has its table, row and column.

    Example:
        >>> following = tn.install_plan(graph, tn.plan_network(graph))
        >>> tn.network.add_demand(following, "Centro", "Tijuca", 4)
    """
    layout = layout_of(graph)
    if not isinstance(plan, Plan):
        raise OptionError(f"plan must be a Plan, as from read_plan, not {plan!r:.60}.")
    check_year(layout, year)
    built, due = (plan, layout) if year is None else (up_to(plan, year), layout.up_to(year))
    if faults := plan_faults(due, built):
        raise PlanError(fault_list(f"The plan does not fit the network {layout.name!r}", faults))
    installed = graph.copy()
    _install_modules(installed, layout, built)
    _install_fibres(installed, layout, built)
    _serve_demands(installed, year)
    return installed


def check_year(layout: Layout, year: int | None) -> None:
    if year is not None and year not in list(layout.years):
        known = ", ".join(map(str, layout.years)) or "none"
        raise OptionError(
            f"year must be one of the demands', which have {known}, not {year!r:.40}."
        )


def _install_modules(graph: nx.Graph, layout: Layout, plan: Plan) -> None:
    for front, use in zip(layout.fronts, summary.front_uses(plan, layout), strict=True):
        for end, stages in zip(front.ends, use.ends, strict=True):
            for stage, left in zip(end.stages, stages, strict=True):
                graph.nodes[stage.node]["spare"] = left.spare
            terminal = graph.nodes[end.elo]
            for limit in [key for key in ("min_pairs", "max_pairs") if terminal.get(key)]:
                terminal[limit] = max(0, terminal[limit] - use.new_pairs)


def _install_fibres(graph: nx.Graph, layout: Layout, plan: Plan) -> None:
    dios = {
        (data["station"], data["fibre"]): node
        for node, data in graph.nodes(data=True)
        if data["kind"] == "DIO"
    }
    laid = summary.cables_by_duct(plan)
    for use in summary.duct_uses(plan, layout):
        duct = graph.edges[dios[use.start, use.fibre], dios[use.end, use.fibre]]
        duct["spare"] = use.spare
        if use.fibre == SINGLEMODE and duct.get("max_cables") is not None:
            duct["max_cables"] -= laid[frozenset((use.start, use.end))]


def _serve_demands(graph: nx.Graph, year: int | None) -> None:
    for start, end, demand in list(graph.edges(data=True)):
        if graph.nodes[start]["kind"] == graph.nodes[end]["kind"] == "DID":
            years = {key: own for key in demand if (own := year_of(key)) is not None}
            later = [key for key, own in years.items() if year is not None and own > year]
            demand["systems"] = sum(demand[key] for key in later)
            for key in years.keys() - later:
                del demand[key]
            if not later:
                graph.remove_edge(start, end)
