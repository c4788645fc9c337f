"""Give the Pyomo model of an extensive form its objective, and the marks of its scenarios."""

from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression

from pyomo_telenet.plugins.files.smps.expansion import Extensive
from pyomo_telenet.plugins.scenarios.marks import ATTRIBUTE, Mark, Marks


def add_scenarios(model: Any, extensive: Extensive) -> None:
    """`node_cost` is a node's part of the objective before it is weighted."""
    _, nodes, scenarios, paths = extensive
    variables, rows, weights = (
        list(model.x.values()),
        list(model.row.values()),
        np.zeros(len(nodes)),
    )
    model.node_cost = pyo.Expression([node.name for node in nodes])
    model.scenario_cost = pyo.Expression([scenario.name for scenario in scenarios])
    costs, marks = list(model.node_cost.values()), []
    for node, expression in zip(nodes, costs, strict=True):
        priced = np.flatnonzero(node.cost)
        used = [variables[j] for j in (node.columns.start + priced).tolist()]
        factors = node.cost[priced].tolist()
        expression.expr = LinearExpression(
            constant=node.constant, linear_coefs=factors, linear_vars=used
        )
    for (name, probability, *_), path in zip(scenarios, paths, strict=True):
        weights[path] += probability
        model.scenario_cost[name] = sum(costs[node] for node in path)
        leaf = nodes[path[-1]].rows
        marks.append(
            Mark(name, probability, model.scenario_cost[name], rows[leaf.start : leaf.stop])
        )
    weights[0] = 1.0
    model.objective.expr = sum(p * cost for p, cost in zip(weights.tolist(), costs, strict=True))
    setattr(model, ATTRIBUTE, Marks(marks, variables[: len(nodes[0].columns)]))
