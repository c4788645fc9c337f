"""What a modeller would use instead: a subgradient loop written by hand, or GCG."""

import os
import subprocess
import tempfile
import time
from pathlib import Path

import pyomo.environ as pyo

GCG_SCRIPT = """
import sys, time
from pygcgopt import Model
model = Model()
model.hideOutput()
model.readProblem(sys.argv[1])
rows = model.getConss()
split = model.createDecomposition()
split.fixConssToMaster([row for row in rows if "assign" in row.name])
for number, row in enumerate(row for row in rows if "capacity" in row.name):
    split.fixConssToBlock([row], number)
model.addDecomposition(split)
model.setLongintParam("limits/nodes", 1)
model.setRealParam("limits/time", float(sys.argv[2]))
started = time.perf_counter()
model.optimize()
print(time.perf_counter() - started)
"""


def gcg_root_seconds(model, limit):
    """None unless GCG_PYTHON names the Python of an environment that has pygcgopt."""
    if not (python := os.environ.get("GCG_PYTHON")):
        return None
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder) / "model.lp")
        model.write(path, io_options={"symbolic_solver_labels": True})
        try:
            command = [python, "-c", GCG_SCRIPT, path, str(limit)]
            output = subprocess.check_output(command, text=True, timeout=limit + 3)
        except subprocess.TimeoutExpired:
            return limit
    return min(limit, float(output.split()[-1]))


def hand_written_loop(instance, upper_bound, seconds):
    """Mutable Params, Polyak steps, and a persistent HiGHS for each agent's knapsack.

    It starts from each job's cheapest agent, and is told a good upper bound.
    Return its best bound, and when it got there.
    """
    started = time.perf_counter()
    cost, weight, capacity = instance
    jobs = range(len(cost[0]))
    blocks = []
    for i, room in enumerate(capacity):
        block = pyo.ConcreteModel()
        block.price = pyo.Param(jobs, initialize=0.0, mutable=True)
        block.x = pyo.Var(jobs, domain=pyo.Binary)
        block.room = pyo.Constraint(expr=sum(weight[i][j] * block.x[j] for j in jobs) <= room)
        block.cost = pyo.Objective(
            expr=sum((cost[i][j] - block.price[j]) * block.x[j] for j in jobs)
        )
        blocks.append((block, pyo.SolverFactory("appsi_highs")))

    prices = [min(row[j] for row in cost) for j in jobs]
    best, reached, factor, idle = -float("inf"), 0.0, 2.0, 0
    while time.perf_counter() - started < seconds:
        value = sum(prices)
        for block, solver in blocks:
            block.price.store_values(dict(enumerate(prices)))
            value += solver.solve(block).problem.lower_bound
        idle += 1
        if value > best:
            best, reached, idle = value, time.perf_counter() - started, 0
        if idle == 10:
            factor, idle = factor / 2, 0
        slope = [1 - sum(round(block.x[j].value or 0) for block, _ in blocks) for j in jobs]
        step = factor * (upper_bound - value) / max(1, sum(g * g for g in slope))
        prices = [price + step * g for price, g in zip(prices, slope, strict=True)]
    return best, reached
