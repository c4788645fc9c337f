"""`build_model`: the Pyomo model of a graph, which brings the planner's search and bound."""

from contextlib import AbstractContextManager
from typing import Any, Literal

import networkx as nx
import pyomo.environ as pyo

from pyomo_telenet.common.errors import OptionError
from pyomo_telenet.network.graph.inspection import layout_of
from pyomo_telenet.network.model.formulation import formulate
from pyomo_telenet.network.plan.installing import check_year


def build_model(
    graph: nx.Graph,
    commodities: Literal["source", "demand"] = "source",
    whole: bool = True,
    relax: Literal["capacity", "flow"] = "capacity",
    *,
    year: int | None = None,
) -> pyo.ConcreteModel:
    """Return the model that chooses modules, fibres and cables for a network at least cost.

    Args:
        graph: from `read_network`, or built with `pyomo_telenet.network`. It is not changed.
        commodities: one for each source station, or for each demand, which is far larger.
        whole: keep systems and fibre pairs whole, so that a plan can be built.
        relax: which rows are tagged as coupling. "capacity" is rows (10) to (14). "flow" is (1),
            (5) and (13), for a stronger bound; it implies one commodity for each demand.
        year: with years, the model has the demand until this one, or the last, all at once.

    Returns:
        A ConcreteModel with the variables `flow`, `fibres`, `modules` and `cables`.

    Example:
        >>> model = tn.build_model(tn.read_network("models/ring4.json"))
        >>> result = tn.solve(model, time_limit=10)
    """
    _check_choice("commodities", commodities, ("source", "demand"))
    _check_choice("whole", whole, (True, False))
    _check_choice("relax", relax, ("capacity", "flow"))
    check_year(layout := layout_of(graph), year)
    model = formulate(layout if year is None else layout.up_to(year), commodities, whole, relax)
    model.lagrangian_heuristic, model.lagrangian_bound = plan_search, planner
    return model


def plan_search(call: Any) -> None:
    """The model's heuristic. numba loads only when it is called."""
    from pyomo_telenet.network.planner.model_heuristic import search_model

    search_model(call, precedes_planner=getattr(call.model, "lagrangian_bound", None) is planner)


def planner(call: Any) -> None:
    """The model's bound. It offers plans too, unless the run is to do without the plan search."""
    from pyomo_telenet.network.planner.model_bound import bound_model

    has_search = getattr(call.model, "lagrangian_heuristic", None) is not None
    bound_model(call, call._options.branch or (has_search and call._uses(plan_search.__name__)))


def _compiling_ahead(model: Any) -> AbstractContextManager[None]:
    from pyomo_telenet.network.planner.model_bound import compiling_ahead

    return compiling_ahead(model)


planner._meanwhile = _compiling_ahead  # type: ignore[attr-defined]


def _check_choice(name: str, value: object, choices: tuple[object, ...]) -> None:
    if value not in choices:
        raise OptionError(f"{name} must be {' or '.join(map(repr, choices))}, not {value!r}.")
