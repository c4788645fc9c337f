"""Random edits of a model from `build_model`: those that tighten it, and those that loosen it."""

import random

import pyomo.environ as pyo

import pyomo_telenet as tn
from tests.support.cities import random_city
from tests.support.planning import graph_from, odd_network, odd_optimum


def _some(rng, family, most=6):
    members = list(family.values())
    return rng.sample(members, min(len(members), rng.randint(1, most)))


def elos(model):
    return [model.modules[node] for node in model.equipment if "ELO" in node]


def _add(model, row):
    """A sum of nothing gives True or False, which is no row."""
    if not isinstance(row, bool):
        model.add_component(f"own_{len(model.component_map())}", pyo.Constraint(expr=row))


def count_of_cables(model, rng):
    total, count = sum(model.cables.values()), rng.randint(0, 3)
    _add(model, rng.choice([total <= count, total <= count, total >= count, total == count]))


def budget(model, rng):
    nodes = [node for node in model.equipment if rng.random() < 0.6]
    spent = sum(model.module_cost[node] * model.modules[node] for node in nodes)
    spent += sum(model.cable_cost[duct] * model.cables[duct] for duct in model.ducts)
    _add(model, spent <= rng.uniform(0.2, 2) * sum(map(pyo.value, model.module_cost.values())))


def room_in_a_station(model, rng):
    station = rng.choice(list(model.equipment)).split("/")[0]
    bought = sum(model.modules[n] for n in model.equipment if n.startswith(f"{station}/"))
    _add(model, bought <= rng.randint(2, 30))


def one_front_only_if_another(model, rng):
    _add(model, rng.choice(elos(model)) <= rng.choice([1, 3, 50]) * rng.choice(elos(model)))


def mixed_row(model, rng):
    members = [v for each in (model.modules, model.cables, model.fibres) for v in _some(rng, each)]
    body = sum(rng.choice([1, 1, 2, 0.5, -1, -3]) * v for v in members if rng.random() < 0.7)
    side = rng.randint(-2, 6)
    _add(model, rng.choice([body <= side, body <= side, body >= side - 3, body == side]))


def pairs_in_ducts(model, rng):
    _add(model, sum(_some(rng, model.fibres, 30)) <= rng.randint(0, 2))


def row_on_flows(model, rng):
    body = sum(_some(rng, model.flow, 40))
    _add(model, body >= rng.randint(1, 3) if rng.random() < 0.3 else body <= rng.randint(0, 20))


def tighter_bounds(model, rng):
    for variable in _some(
        rng, rng.choice([model.modules, model.cables, model.fibres, model.flow]), 3
    ):
        rng.choice([variable.setub, variable.setub, variable.setlb])(rng.randint(0, 2))


def fixed_variables(model, rng):
    for variable in _some(
        rng, rng.choice([model.modules, model.cables, model.fibres, model.flow]), 3
    ):
        variable.fix(min(rng.choice([0, 0, 0, 1, 2]), variable.ub or 0))


def changed_prices(model, rng):
    for price in _some(rng, rng.choice([model.module_cost, model.cable_cost, model.fibre_weight])):
        price.value *= rng.choice([0, 0.3, 4])


def _built_rows(model, rng):
    names = [name for name in model._parts.rows if len(model.component(name))]
    return _some(rng, model.component(rng.choice(names)), 2)


def deactivated_rows(model, rng):
    for row in _built_rows(model, rng):
        row.deactivate()


def rewritten_rows(model, rng):
    for row in _built_rows(model, rng):
        if row.upper is not None:
            row.set_value(row.body <= row.upper + rng.choice([-1, 3, 20]))


def relaxed_domains(model, rng):
    family = rng.choice([model.modules, model.cables, model.fibres, model.flow])
    for variable in family.values() if rng.random() < 0.5 else _some(rng, family):
        variable.domain = pyo.NonNegativeReals


def wider_bounds(model, rng):
    for variable in _some(rng, rng.choice([model.modules, model.cables, model.fibres, model.flow])):
        if rng.random() < 0.5:
            variable.setub((variable.ub or 0) + 3)
        else:
            variable.domain, variable.bounds = pyo.Integers, (-2, variable.ub)


def other_terms_in_the_objective(model, rng):
    for variable in _some(
        rng, rng.choice([model.modules, model.cables, model.fibres, model.flow]), 2
    ):
        model.cost.expr += rng.choice([-3, -0.5, 0.5]) * _typical_price(model) * variable


def new_variable(model, rng):
    name = f"extra_{len(model.component_map())}"
    model.add_component(name, extra := pyo.Var(domain=pyo.Integers, bounds=(rng.randint(-1, 0), 3)))
    model.cost.expr += rng.uniform(-2, 2) * _typical_price(model) * extra + rng.randint(-5, 5)
    if rng.random() < 0.7:
        _add(model, sum(_some(rng, model.modules)) + sum(model.cables.values()) <= 1 + 2 * extra)


def another_sense(model, rng):
    model.cost.expr *= rng.choice([-1, -1, 1])
    model.cost.sense = pyo.maximize


def _typical_price(model):
    return max(map(pyo.value, model.module_cost.values()))


ON_PURCHASES = [
    count_of_cables,
    budget,
    room_in_a_station,
    one_front_only_if_another,
    mixed_row,
    pairs_in_ducts,
]
TIGHTENING = [*ON_PURCHASES, row_on_flows, tighter_bounds, fixed_variables, changed_prices]
LOOSENING = [
    deactivated_rows,
    rewritten_rows,
    relaxed_domains,
    wider_bounds,
    other_terms_in_the_objective,
    new_variable,
    another_sense,
]


def small_network(seed):
    """One with a demand and a plan."""
    for attempt in range(seed, seed + 10**6, 1000):
        content = odd_network(attempt) if seed % 2 else random_city(3 + seed % 4 // 2, attempt)
        if content["demands"] and not (seed % 2 and odd_optimum(attempt) == "infeasible"):
            return content
    raise AssertionError


def edited_model(seed, kinds):
    """A small network's model with one to three edits, and their names."""
    rng, form = random.Random(seed), [{}, {}, {"commodities": "demand"}, {"whole": False}]
    model = tn.build_model(
        graph_from(small_network(seed)), **rng.choice([*form, {"relax": "flow"}])
    )
    edits = [rng.choice(kinds) for _ in range(rng.randint(1, 3))]
    for edit in edits:
        edit(model, rng)
    return model, [edit.__name__ for edit in edits]
