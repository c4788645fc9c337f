"""Small random stochastic programs, as Pyomo models of several forms and as SMPS files."""

import itertools
import math
from typing import NamedTuple

import numpy as np
import pyomo.environ as pyo

import pyomo_telenet as tn

FORMS = "shared", "indexed", "chain", "star", "extensive"


class Stage(NamedTuple):
    """One node's data:  matrix . (variables of its path) >= side."""

    cost: np.ndarray
    matrix: np.ndarray
    side: np.ndarray


class Program(NamedTuple):
    """A node is the tuple of the branches that lead to it."""

    upper: list[np.ndarray]  # by stage
    integer: list[np.ndarray]
    nodes: dict[tuple, Stage]
    probability: dict[tuple, float]  # by leaf

    def path(self, leaf):
        return [leaf[:depth] for depth in range(len(leaf) + 1)]

    def weight(self, node):
        return sum(p for leaf, p in self.probability.items() if leaf[: len(node)] == node)


def random_program(seed, stages=2):
    """Some first stages have no recourse, some programs no point, and some no finite optimum."""
    rng = np.random.default_rng([seed, stages])
    widths, heights = rng.integers(2, 5, stages), rng.integers(1, 4, stages)
    upper, integer = [], []
    for width in widths:
        kind = rng.choice(["binary", "binary", "integer", "continuous", "mixed"])
        integer.append(rng.random(width) < {"continuous": 0, "mixed": 0.5}.get(kind, 1))
        upper.append(np.ones(width) if kind == "binary" else rng.integers(1, 6, width) * 1.0)
    is_complete, is_open = rng.random() < 0.6, rng.random() < 0.15
    if is_complete:  # one more variable buys what each row lacks
        widths[-1] += 1
        upper[-1], integer[-1] = np.append(upper[-1], np.inf), np.append(integer[-1], False)
    if is_open:
        stage = rng.integers(stages)
        upper[stage][0] = np.inf
    branches = rng.integers(2, 6 if stages == 2 else 4, stages - 1)
    shapes = [(heights[k], widths[: k + 1].sum()) for k in range(stages)]
    usual = [rng.integers(-4, 7, shape) * (rng.random(shape) < 0.8) * 1.0 for shape in shapes]
    varies, nodes = rng.random() < 0.5, {}
    for depth, width in enumerate(widths):
        for node in itertools.product(*map(range, branches[:depth])):
            matrix = usual[depth] * (rng.uniform(0.6, 1.4, shapes[depth]).round(2) if varies else 1)
            matrix[0, 0] = matrix[0, 0] or 1.0
            matrix[0, -width:] = np.where(matrix[0, -width:], matrix[0, -width:], -1.0)
            matrix[:, -width] = np.where(matrix[:, -width], matrix[:, -width], 2.0)
            cost = rng.integers(-6, 10, width) * 1.0
            if is_complete and depth == stages - 1:
                matrix[:, -1], cost[-1] = 1.0, 12.0
            side = rng.uniform(-5, 3.5, heights[depth]).round(int(rng.integers(2)))
            nodes[node] = Stage(cost, matrix, side)
    leaves = [node for node in nodes if len(node) == stages - 1]
    odds = rng.integers(1, 6, len(leaves))
    return Program(
        upper, integer, nodes, dict(zip(leaves, (odds / odds.sum()).tolist(), strict=True))
    )


def _declared(variables, program, node):
    for j, variable in enumerate(variables := list(variables)):
        variable.domain = pyo.Integers if program.integer[len(node)][j] else pyo.Reals
        variable.bounds = 0, None if math.isinf(top := program.upper[len(node)][j]) else float(top)
    return variables


def _dot(factors, variables):
    return sum(a * x for a, x in zip(factors.tolist(), variables, strict=True) if a)


def _rows(data, variables):
    return [_dot(row, variables) >= float(b) for row, b in zip(data.matrix, data.side, strict=True)]


def _name(node):
    return "n" + "_".join(map(str, node))


def scenario_model(leaf, program, sign=1):
    leaf = next(each for each in program.probability if _name(each) == leaf)
    model, path, variables, cost = pyo.ConcreteModel(), program.path(leaf), [], 0
    model.rows, by_node = pyo.ConstraintList(), {}
    for node in path:
        data = program.nodes[node]
        model.add_component(f"x{len(node)}", var := pyo.Var(range(len(data.cost))))
        by_node[_name(node)] = _declared(var.values(), program, node)
        variables += by_node[_name(node)]
        cost += _dot(data.cost, by_node[_name(node)])
        for row in _rows(data, variables):
            model.rows.add(row)
    model.cost = pyo.Objective(expr=sign * cost, sense=pyo.minimize if sign > 0 else pyo.maximize)
    later = {_name(node): by_node[_name(node)] for node in path[1:-1]}
    tn.mark_scenario(model, model.x0, program.probability[leaf], later)
    return model


def build(program, form, sign=1):
    """With a negative sign, it maximises minus the cost."""
    names, sense = list(map(_name, program.probability)), pyo.minimize if sign > 0 else pyo.maximize
    if form == "extensive":
        return tn.extensive_form(names, scenario_model, program=program, sign=sign)
    model = pyo.ConcreteModel()
    cost = (_by_nodes if form in ("shared", "indexed") else _by_copies)(model, program, form)
    model.cost = pyo.Objective(expr=sign * cost, sense=sense)
    return model


def _by_nodes(model, program, form):
    names, variables, cost = list(map(_name, program.nodes)), {}, 0
    if form == "shared":
        model.node = pyo.Block(names)
    else:
        model.x, model.rows = pyo.Var(pyo.Any, dense=False), pyo.Constraint(pyo.Any)
    for node, data in program.nodes.items():
        name, places = _name(node), range(len(data.cost))
        if form == "shared":
            block = model.node[name]
            block.x, block.rows = pyo.Var(places), pyo.Constraint(pyo.Any)
        own = block.x.values() if form == "shared" else [model.x[j, name] for j in places]
        variables[node] = _declared(own, program, node)
        cost += program.weight(node) * _dot(data.cost, variables[node])
        seen = [each for step in program.path(node) for each in variables[step]]
        for i, row in enumerate(_rows(data, seen)):
            (block if form == "shared" else model).rows[i, name] = row
    return cost


def _by_copies(model, program, form):
    model.scenario = pyo.Block(list(map(_name, program.probability)))
    model.same, partner, cost = pyo.ConstraintList(), {}, 0
    for leaf, probability in program.probability.items():
        block = model.scenario[_name(leaf)]
        block.transfer_attributes_from(scenario_model(_name(leaf), program))
        block.cost.deactivate()
        cost += probability * block.cost.expr
        for node in program.path(leaf)[:-1]:
            own = block.component(f"x{len(node)}")
            for j in own if node in partner else ():
                model.same.add(own[j] == partner[node][j])
            partner[node] = own if form == "chain" else partner.get(node, own)
    return cost


def write_smps(program, stem):
    """The core has the first scenario. Each other one branches off the one before it."""
    leaves = list(program.probability)
    columns = [(k, j) for k, upper in enumerate(program.upper) for j in range(len(upper))]

    def entries(node):
        data, k = program.nodes[node], len(node)
        yield from ((f"x{k}_{j}", "cost", c) for j, c in enumerate(data.cost))
        for (i, place), value in np.ndenumerate(data.matrix):
            yield "x{}_{}".format(*columns[place]), f"r{k}_{i}", value
        yield from (("rhs", f"r{k}_{i}", b) for i, b in enumerate(data.side))

    def lines(nodes, name=None):
        listed = (each for node in nodes for each in entries(node))
        return [
            f" {column} {row} {float(value)}"
            for column, row, value in listed
            if name in (None, column)
        ]

    path = program.path(leaves[0])
    core = ["NAME", "ROWS", " N cost"]
    core += [f" G r{len(node)}_{i}" for node in path for i in range(len(program.nodes[node].side))]
    core += ["COLUMNS", *(line for k, j in columns for line in lines(path, f"x{k}_{j}"))]
    core += ["RHS", *lines(path, "rhs"), "BOUNDS"]
    for k, j in columns:
        core.append(
            f" U{'PI'[int(program.integer[k][j])]} B x{k}_{j} {min(program.upper[k][j], 1e30)}"
        )
    time = ["TIME", "PERIODS", *(f" x{k}_0 r{k}_0 T{k}" for k in range(len(path)))]
    stoch = ["STOCH", "SCENARIOS DISCRETE"]
    for before, leaf in zip([None, *leaves], leaves, strict=False):
        new = [node for node in program.path(leaf)[1:] if not before or node != before[: len(node)]]
        parent = _name(before) if before else "ROOT"
        stoch += [
            f" SC {_name(leaf)} {parent} {program.probability[leaf]} T{len(new[0])}",
            *lines(new),
        ]
    for ending, text in (".cor", core), (".tim", time), (".sto", stoch):
        stem.with_suffix(ending).write_text("\n".join([*text, "ENDATA", ""]))
    return stem.with_suffix(".cor")
