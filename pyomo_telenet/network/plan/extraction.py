"""Turn a solved network model into a plan: flows become routes, and fibres become paths."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from numbers import Real
from typing import Any

from pyomo.environ import value

from pyomo_telenet.common.errors import PlanError
from pyomo_telenet.network.graph.flows import paths_by_step, paths_in
from pyomo_telenet.network.graph.layout import Layout
from pyomo_telenet.network.model.commodities import Commodity
from pyomo_telenet.network.model.formulation import ModelInputs, priced_fronts
from pyomo_telenet.network.model.hops import limited_sinks, steps_of
from pyomo_telenet.network.plan import records
from pyomo_telenet.network.plan.checking import plan_faults
from pyomo_telenet.network.plan.records import Cables, Fibres, Plan, Route
from pyomo_telenet.network.plan.years import in_years
from pyomo_telenet.network.tables.cells import fault_list
from pyomo_telenet.plugins.relaxation import relaxation_of

TOLERANCE = 1e-4  # wider than any solver's for integrality; the plan is checked after rounding


def extract_plan(model: Any, lower_bound: float | None = None) -> Plan:
    """Read the plan in a model's variables, whichever solver set them.

    Args:
        model: from `build_model`, with a solution loaded.
        lower_bound: a proven bound, which is recorded in the plan if it is finite.

    Returns:
        A `Plan`, checked against the network. With years, it buys each item when it is first
        needed, and its cost and bound are discounted.

    Raises:
        PlanError: the model has no solution loaded, or one that cannot be built.

    Example:
        >>> result = tn.solve(model, time_limit=10)
        >>> plan = tn.extract_plan(model, lower_bound=result.bound)
    """
    inputs = getattr(model, "_inputs", None)
    if not isinstance(inputs, ModelInputs):
        raise PlanError("extract_plan needs a model from build_model.")
    layout = inputs.layout
    if len(model.flow) and all(flow.value is None for flow in model.flow.values()):
        raise PlanError(f"The model {model.name!r} has no solution loaded, so there is no plan.")

    counts = {node: _integral(bought) for node, bought in model.modules.items()}
    fronts = priced_fronts(model)
    modules = tuple(row for front in fronts for row in records.module_rows(front, counts))
    cables = tuple(
        Cables(start=start, end=end, count=count, unit_cost=value(model.cable_cost[start, end]))
        for (start, end), laid in model.cables.items()
        if (count := _integral(laid))
    )
    fibres = tuple(_fibres(model, layout))
    cost = records.total_cost([*modules, *cables], fibres, value(model.fibre_weight))
    plan = Plan(
        network=layout.name,
        cost=cost,
        extra=records.remarks_of(layout),
        modules=modules,
        cables=cables,
        fibres=fibres,
        routes=tuple(_routes(model, inputs)),
        _layout=layout,
    )
    if (bound := _checked_bound(lower_bound, cost)) is not None:
        # No plan can put off more than everything to the last year.
        bound *= layout.discount(max(layout.years, default=None))
    plan = replace(in_years(layout, plan, value(model.fibre_weight)), lower_bound=bound)
    if faults := plan_faults(layout, plan):
        subject = f"The values in {model.name!r} are no plan for its network"
        if relaxation_of(model) is not None:
            subject += " (another solver sees only the relaxation of a transformed model)"
        raise PlanError(fault_list(subject, faults))
    return plan


def _fibres(model: Any, layout: Layout) -> Iterator[Fibres]:
    for front in layout.fronts:
        arcs = [
            (tail, head, _integral(model.fibres[front.name, tail, head]))
            for duct in layout.ducts[front.fibre]
            for tail, head in duct.directions
        ]
        yield from records.fibre_rows(front, arcs, _integral(model.modules[front.ends[0].elo]))


def _routes(model: Any, inputs: ModelInputs) -> Iterator[Route]:
    for commodity in inputs.commodities:
        limits, numbered = limited_sinks(inputs.layout, commodity), Counter[tuple[str, str]]()
        yield from _limited_routes(model, inputs.layout, commodity, numbered)
        arcs = []
        for front, tail, head in commodity.crossings(inputs.layout):
            carried = _integral(model.flow[*commodity.key, tail.elo, tail.dio])
            arcs.append(
                (
                    tail.station,
                    head.station,
                    front.name,
                    carried - numbered[front.name, tail.station],
                )
            )
        wanted = {sink: n for sink, n in commodity.sinks.items() if sink not in limits}
        for sink, fronts, systems in paths_in(arcs, commodity.source, wanted):
            yield Route(start=commodity.source, end=sink, systems=systems, fronts=fronts)


def _limited_routes(
    model: Any, layout: Layout, commodity: Commodity, numbered: Counter[tuple[str, str]]
) -> Iterator[Route]:
    """`numbered` gets what they take of each front, by the station that they leave."""
    arcs = []
    for front, tail, head, step in steps_of(layout, commodity):
        carried = _integral(model.hop_flow[*commodity.key, front.name, tail.station, step])
        numbered[front.name, tail.station] += carried
        arcs.append((tail.station, head.station, front.name, step, carried))
    wanted = {sink: commodity.sinks[sink] for sink in limited_sinks(layout, commodity)}
    for sink, fronts, systems in paths_by_step(arcs, commodity.source, wanted):
        yield Route(start=commodity.source, end=sink, systems=systems, fronts=fronts)


def _integral(variable: Any) -> int:
    number = variable.value or 0  # solvers give no value to a variable that nothing uses
    is_integral = math.isfinite(number) and abs(number - round(number)) <= TOLERANCE
    if not (is_integral and number > -TOLERANCE):
        raise PlanError(
            f"{variable.name} is {number:g}, but a plan needs whole numbers from 0. "
            "Build the model with whole=True, and solve it with its integer variables."
        )
    return round(number)


def _checked_bound(bound: object, cost: float) -> float | None:
    if bound is None or bound == -math.inf:
        return None
    if not isinstance(bound, Real) or math.isnan(bound):
        raise PlanError(f"lower_bound must be a number or None, not {bound!r}.")
    if float(bound) > cost + 1e-6 * max(1.0, cost):
        raise PlanError(f"The lower bound {bound} is above the plan's cost, {cost}.")
    return min(max(float(bound), 0.0), cost)  # no plan costs less than nothing
