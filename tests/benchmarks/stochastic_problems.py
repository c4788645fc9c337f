"""SIPLIB's programs and stochastic network design, as plain Pyomo models that nothing marks."""

import logging
from functools import cache
from typing import NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression
from scipy.sparse import csr_array

import pyomo_telenet as tn
from pyomo_telenet.common.program import LinearProgram
from pyomo_telenet.plugins.files.smps.reader import read_smps
from tests.support.paths import DATA


class TwoStage(NamedTuple):
    """The variables of each scenario's program begin with those of the first stage."""

    first: LinearProgram
    scenarios: list[LinearProgram]
    probabilities: list[float]


def path_of(name):
    return f"netdes/{name}.dat" if name.startswith("network") else f"smps/{name}.cor"


@cache
def read(name):
    logging.getLogger("pyomo_telenet").setLevel(logging.ERROR)
    return (_network_design if name.startswith("network") else _siplib)(DATA / path_of(name))


def _siplib(path):
    named, (root, *leaves), scenarios, _ = read_smps(path)
    whole, shared = named.program, np.array(root.columns)
    first = whole.part(np.array(root.rows), shared)
    first.cost[:] = root.cost
    programs = []
    for leaf in leaves:
        programs.append(whole.part(np.array(leaf.rows), np.append(shared, leaf.columns)))
        programs[-1].cost[len(shared) :] = leaf.cost
    return TwoStage(first, programs, [each.probability for each in scenarios])


def _network_design(path):
    def table(line):
        return np.array([row.split(",") for row in line.split(";")], float)

    lines = path.read_text().split("+\n")[1].splitlines()
    tails, heads = np.nonzero(table(lines[3]))
    count, nodes, none = len(tails), int(lines[0]), np.zeros(0)
    zeros, ones, arcs = np.zeros(count), np.ones(count), np.arange(count)
    charge = table(lines[4])[tails, heads]
    first = LinearProgram(charge, csr_array((0, count)), none, none, zeros, ones, ones > 0)
    programs = []
    for k in range(int(lines[5])):
        cost, capacity, supply = map(table, lines[8 + 4 * k : 11 + 4 * k])
        matrix = np.zeros((count + nodes, 2 * count))
        matrix[arcs, arcs], matrix[arcs, count + arcs] = -capacity[tails, heads], 1
        matrix[count + tails, count + arcs], matrix[count + heads, count + arcs] = 1, -1
        sides = np.append(zeros - np.inf, supply), np.append(zeros, supply)
        bounds = np.zeros(2 * count), np.append(ones, zeros + np.inf), np.append(ones, zeros) > 0
        programs.append(
            LinearProgram(np.append(zeros, cost[tails, heads]), csr_array(matrix), *sides, *bounds)
        )
    return TwoStage(first, programs, table(lines[6])[0].tolist())


def _declare(variables, program, start=0):
    for j, variable in enumerate(variables := list(variables), start):
        variable.domain = pyo.Integers if program.integer[j] else pyo.Reals
        variable.bounds = _finite(program.lower[j]), _finite(program.upper[j])
    return variables


def _finite(number):
    return float(number) if np.isfinite(number) else None


def _linear(factors, variables):
    used = np.flatnonzero(factors)
    chosen = [variables[j] for j in used.tolist()]
    return LinearExpression(linear_coefs=factors[used].tolist(), linear_vars=chosen)


def _rows(program, variables):
    matrix = program.matrix
    for i, (lower, upper) in enumerate(zip(program.row_lower, program.row_upper, strict=True)):
        entries = slice(matrix.indptr[i], matrix.indptr[i + 1])
        body = _linear(matrix.data[entries], [variables[j] for j in matrix.indices[entries]])
        yield body == float(lower) if lower == upper else (_finite(lower), body, _finite(upper))


def shared(name):
    """One first stage, and variables and rows with the scenario among their indices."""
    (first, scenarios, probabilities), model = read(name), pyo.ConcreteModel(name)
    width, numbers = first.column_count, range(len(scenarios))
    own = range(scenarios[0].column_count - width)
    model.x, model.y = pyo.Var(range(width)), pyo.Var(own, numbers)
    model.first = pyo.Constraint(range(first.row_count))
    model.second = pyo.Constraint(range(scenarios[0].row_count), numbers)
    x = _declare(model.x.values(), first)
    for i, row in enumerate(_rows(first, x)):
        model.first[i] = row
    terms = [_linear(first.cost, x)]
    for s, program in enumerate(scenarios):
        variables = x + _declare([model.y[j, s] for j in own], program, width)
        for i, row in enumerate(_rows(program, variables)):
            model.second[i, s] = row
        terms.append(_linear(probabilities[s] * program.cost, variables))
    model.cost = pyo.Objective(expr=pyo.quicksum(terms))
    return model


def scenario(number, problem):
    """One scenario's own model, with its first stage `x` and its whole `cost`."""
    (first, scenarios, _), model = read(problem), pyo.ConcreteModel()
    program, width = scenarios[int(number)], first.column_count
    model.x, model.y = pyo.Var(range(width)), pyo.Var(range(program.column_count - width))
    variables = _declare([*model.x.values(), *model.y.values()], program)
    model.rows = pyo.ConstraintList()
    for row in *_rows(first, variables), *_rows(program, variables):
        model.rows.add(row)
    cost = np.append(first.cost, program.cost[width:])
    model.cost = pyo.Objective(expr=_linear(cost, variables))
    return model


def tied(name):
    """A Block for each scenario, whose first stage is tied to that of the one before it."""
    probabilities, model = read(name).probabilities, pyo.ConcreteModel(name)
    model.scenario = blocks = pyo.Block(range(len(probabilities)))
    for s, block in blocks.items():
        block.transfer_attributes_from(scenario(s, name))
        block.cost.deactivate()
    model.same = pyo.Constraint(
        range(1, len(blocks)),
        list(blocks[0].x),
        rule=lambda _, s, j: blocks[s].x[j] == blocks[s - 1].x[j],
    )
    model.cost = pyo.Objective(
        expr=sum(p * blocks[s].cost.expr for s, p in enumerate(probabilities))
    )
    return model


def smps(name):
    return tn.read_model(DATA / path_of(name))
