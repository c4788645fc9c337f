"""One HTML file for a plan or a result, which opens offline."""

from collections.abc import Callable
from typing import Any

import jinja2
import networkx as nx
from markupsafe import Markup
from matplotlib.figure import Figure

from pyomo_telenet.common.decoding import FilePath
from pyomo_telenet.common.errors import OptionError
from pyomo_telenet.common.files import write_whole, writing
from pyomo_telenet.common.tables import printable
from pyomo_telenet.common.version import VERSION
from pyomo_telenet.network.graph.layout import Layout
from pyomo_telenet.network.plan.records import Plan
from pyomo_telenet.network.plan.summary import CABLE, FIBRES, front_uses, modules_by_end, purchases
from pyomo_telenet.plugins.files.models import ROW_NAMES
from pyomo_telenet.plugins.result import Result
from pyomo_telenet.report import charts, maps
from pyomo_telenet.report.drawing import expect, inline_svg
from pyomo_telenet.report.matrix import matrix_structure
from pyomo_telenet.report.places import has_map

MAX_FRONTS_A_MAP, MAX_ROWS = 80, 500


def write_report(subject: Plan | Result, path: FilePath, network: nx.Graph | None = None) -> None:
    """Write one HTML page, which opens offline, whole or not at all.

    Args:
        subject: a plan, or a result from `solve`.
        path: the file to write.
        network: the graph, which a plan that was read from a file needs.

    Example:
        >>> tn.report.write_report(plan, "plan.html")
    """
    expect(subject, Plan, Result)
    if isinstance(subject, Plan):
        page = _render("plan.html", **_plan_facts(subject, network))
    else:
        page = _render("result.html", **_result_facts(subject))
    with writing(path, OptionError):
        write_whole(path, page)


def _render(template: str, **facts: Any) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    environment.filters["as"] = format
    return environment.get_template(template).render(version=VERSION, **facts)


def _drawn(subject: Any, *plots: Callable[..., Figure]) -> dict[str, Markup]:
    return {p.__name__: Markup(inline_svg(p(subject), p.__name__)) for p in plots}


def _plan_facts(plan: Plan, network: nx.Graph | None) -> dict[str, Any]:
    layout, order = maps.network_of(plan, network), purchases(plan)
    equipment = [line.item for line in order if line.item not in (CABLE, FIBRES)]
    uses = front_uses(plan, layout)
    used = [use.kind for use in uses if use.load]
    is_crowded = len(used) > MAX_FRONTS_A_MAP and 0 < used.count("C") < len(used)
    front_maps = {
        kinds: Markup(inline_svg(maps.draw_fronts(layout, uses, kinds), f"fronts-{kinds}"))
        for kinds in (["C", "AB"] if is_crowded else ["ABC"])
    }
    return {
        "plan": plan,
        "layout": layout,
        "purchases": order,
        "equipment": equipment,
        "stations": _stations(plan, layout, uses, equipment),
        "has_map": has_map(layout),
        "has_names": len(layout.stations) <= maps.MAX_NAMES,
        "plots": _drawn(plan, charts.cost_by_equipment, charts.convergence),
        "duct_map": Markup(inline_svg(maps.draw_ducts(plan, layout), "duct_map")),
        "front_maps": front_maps,
    }


def _stations(plan: Plan, layout: Layout, uses: list[Any], equipment: list[str]) -> dict[str, Any]:
    """For each station, the fronts that carry something or get something."""
    bought = modules_by_end(plan)
    rows: dict[str, list[dict[str, Any]]] = {station: [] for station in layout.stations}
    for front, use in zip(layout.fronts, uses, strict=True):
        for here, there in front.stations, front.stations[::-1]:
            counts = [bought[here, front.name][name] for name in equipment]
            if use.load or any(counts):
                rows[here].append({"use": use, "other": there, "counts": counts})
    return rows


def _result_facts(result: Result) -> dict[str, Any]:
    plots = matrix_structure, charts.convergence, charts.largest_multipliers, charts.block_times
    return {
        "result": result,
        "name": result._name,
        "is_minimum": result._form.sign > 0,
        "credits": result._credits,
        "has_bound": abs(result.bound) < float("inf"),
        "first_stage": [
            (each.index() if hasattr(each.model(), ROW_NAMES) else each.name, value)
            for each, value in result.first_stage.items()
            if value
        ],
        "max_rows": MAX_ROWS,
        "plots": _drawn(result, *plots, *[charts.scenario_costs] * bool(result.scenarios)),
    }
