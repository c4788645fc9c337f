"""Read a model from `build_model` as it is now: its prices, its rules, and what it has lost."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from pyomo_telenet.common.arrays import Indices, Mask, Vector
from pyomo_telenet.common.program import box_minimum
from pyomo_telenet.network.graph.layout import Layout, Pair
from pyomo_telenet.network.model.hops import limited_sinks
from pyomo_telenet.network.model.parts import BuiltParts
from pyomo_telenet.network.planner.city.rules import Rules
from pyomo_telenet.network.planner.edits.loosening import FreedParts
from pyomo_telenet.network.planner.edits.tightening import rules_of
from pyomo_telenet.network.planner.edits.variables import NetworkVariables, network_variables
from pyomo_telenet.network.tables.equipment import SINGLEMODE
from pyomo_telenet.plugins.matrix_form import MatrixForm


class EditedNetwork(NamedTuple):
    """A model's objective, as a minimum, is at least `constant` plus a plan's cost in `layout`."""

    layout: Layout
    rules: Rules
    constant: float
    variables: NetworkVariables
    is_own: Mask  # by variable: whether a plan gives it its value
    notes: list[str]  # on each way in which the planner's problem is not the model's
    steps: dict[Any, int]  # the places of `hop_flow` in the matrix form, by index
    keys: dict[Pair, tuple[str, ...]]  # of each demand's commodity, if its hops are limited


def edited_network(model: Any, form: MatrixForm, *, is_for_bound: bool) -> EditedNetwork | None:
    """None if the model lacks the record of how it was built.

    For a bound, whatever has been loosened is freed. Plans are better sought in the network as it
    was built, as they remain points of a loosened model.
    """
    if not isinstance(parts := getattr(model, "_parts", None), BuiltParts):
        return None
    layout, commodities = model._inputs.layout, model._inputs.commodities
    variables = network_variables(layout, commodities, parts, form)
    added, lost = _changed_rows(parts, form)
    freed = FreedParts(layout, commodities, variables)
    if is_for_bound:
        for family, gone in lost.items():
            freed.free_rows(family, gone)
        freed.free_variables()
        freed.free_steps(parts.steps.values())
    is_own = ~freed.left_out()
    prices, constant, price_notes = _prices(form, variables, is_own)
    keys = {(c.source, sink): c.key for c in commodities for sink in limited_sinks(layout, c)}
    layout = freed.layout(_repriced(layout, variables, prices))
    numbers = {(each.source, sink): k for k, each in enumerate(commodities) for sink in each.sinks}
    commodity = np.array([numbers[pair] for pair in layout.demands], dtype=np.intp)
    rules, weakened = rules_of(form, added, variables, is_own, commodity)
    notes = freed.notes + price_notes
    if weakened:
        notes.append(
            f"Some rows have variables that the planner does not choose ({len(weakened)}, the "
            f"first {weakened[0]!r}). It takes those at the bounds that suit each row best."
        )
    places = {id(variable): place for place, variable in enumerate(form.variables)} if keys else {}
    steps = {key: places[id(step)] for key, step in parts.steps.items() if id(step) in places}
    return EditedNetwork(layout, rules, constant, variables, is_own, notes, steps, keys)


def _changed_rows(parts: BuiltParts, form: MatrixForm) -> tuple[Indices, dict[str, list[Any]]]:
    """The form's rows that were not built, and the keys of built ones that it lacks."""
    unmatched = {id(row): number for number, row in enumerate(form.rows)}
    lost: dict[str, list[Any]] = {}
    for name, family in parts.rows.items():
        keys = [
            key
            for key, row, expression in zip(*family, strict=True)
            if row.expr is not expression or unmatched.pop(id(row), None) is None
        ]
        lost |= {name: keys} if keys else {}
    return np.array(list(unmatched.values()), dtype=np.intp), lost


def _prices(
    form: MatrixForm, variables: NetworkVariables, is_own: Mask
) -> tuple[Vector, float, list[str]]:
    """The planner's price of each variable, and the least that the rest of the objective adds."""
    program, columns, is_placed = form.program, variables.columns, variables.place >= 0
    cost = np.append(program.cost, 0.0)[variables.place]
    prices = np.maximum(cost, 0.0) * (is_own & variables.is_purchase)
    is_fibre = is_own & ~variables.is_purchase & (variables.column < columns.first_flow)
    if (weights := cost[is_fibre & is_placed]).size:
        prices[is_fibre] = max(0.0, weights.min())
    rest = program.cost.copy()
    rest[variables.place[is_placed]] -= prices[is_placed]
    # The offset has the fixed fibres, which the planner pays for again.
    twice = prices[~is_placed] @ np.maximum(variables.lower[~is_placed], 0.0)
    constant = program.offset + box_minimum(rest, program.lower, program.upper) - twice

    is_network, is_left_out = np.zeros((2, len(rest)), dtype=bool)
    is_network[variables.place[is_placed]] = True
    is_left_out[variables.place[is_placed & ~is_own]] = True
    falling = "are maximised" if form.sign < 0 else "have a negative price"
    causes = {
        falling: is_network & (rest < 0),
        "have a price that the planner cannot charge": is_network & ~is_left_out & (rest > 0),
        "in the objective are not the network's": ~is_network & (rest != 0),
    }
    notes = [
        f"Some variables {cause} ({found.sum()}, the first "
        f"{form.variables[int(found.argmax())].name!r}). The planner's bound counts that part of "
        "the objective at the best that their bounds allow."
        for cause, found in causes.items()
        if found.any()
    ]
    if form.factors is not None:
        notes.append("The planner's bound leaves out the squares in the objective.")
    return prices, float(constant), notes


def _repriced(layout: Layout, variables: NetworkVariables, prices: Vector) -> Layout:
    """And without limits on cables or pairs, which the rules now hold. A model has no years."""
    weight = float(prices[~variables.is_purchase].max(initial=0.0))
    price = iter(prices[variables.is_purchase].tolist())
    fronts = []
    for front in layout.fronts:
        start, end = (
            each._replace(stages=tuple(stage._replace(cost=next(price)) for stage in each.stages))
            for each in front.ends
        )
        fronts.append(front._replace(ends=(start, end), min_pairs=0, max_pairs=None))
    ducts = [d._replace(cable_cost=next(price), max_cables=None) for d in layout.ducts[SINGLEMODE]]
    every_duct = layout.ducts | {SINGLEMODE: ducts}
    return replace(layout, fronts=fronts, ducts=every_duct, fibre_weight=weight, years={})
