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
from pyomo_telenet.network.plan.comparison import Comparison
from pyomo_telenet.network.plan.records import Plan
from pyomo_telenet.plugins.files.models import ROW_NAMES
from pyomo_telenet.plugins.result import Result
from pyomo_telenet.report import charts, maps
from pyomo_telenet.report.drawing import expect, inline_svg
from pyomo_telenet.report.matrix import matrix_structure
from pyomo_telenet.report.plan_page import change_maps, plan_facts

MAX_ROWS = 500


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
        page = _render("plan.html", **plan_facts(subject, maps.network_of(subject, network)))
    else:
        page = _render("result.html", **_result_facts(subject))
    with writing(path, OptionError):
        write_whole(path, page)


def write_comparison(
    comparison: Comparison, layout: Layout, plans: tuple[Plan, Plan], path: FilePath
) -> None:
    changes = change_maps(layout, plans)
    page = _render("comparison.html", comparison=comparison, layout=layout, maps=changes)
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
