"""Solve the knapsack blocks of an assignment problem by dynamic programming."""

import runpy
from pathlib import Path

import numpy as np

import pyomo_telenet as tn


def knapsack(block: tn.BlockProblem, cost: np.ndarray, time_limit: float) -> tn.BlockSolution:
    weights, capacity = block.matrix.toarray()[0].astype(int), int(block.row_upper[0])
    least = np.zeros(capacity + 1)  # the least cost within each capacity
    takes = np.zeros((len(cost), capacity + 1), dtype=bool)
    for item in np.flatnonzero((cost < 0) & (weights <= capacity)):
        weight = weights[item]
        with_item = least[:-weight] + cost[item]
        takes[item, weight:] = with_item < least[weight:]
        least[weight:] = np.minimum(least[weight:], with_item)

    point, room = np.zeros(len(cost)), capacity
    for item in reversed(range(len(cost))):
        if takes[item, room]:
            point[item], room = 1, room - weights[item]
    return tn.BlockSolution(point=point, bound=least[capacity])


assignment = runpy.run_path(str(Path(__file__).parents[1] / "models" / "assignment.py"))
model = assignment["build"](assignment["generate"](agents=4, jobs=20, seed=1))
print(tn.solve(model, block_solver=knapsack))
