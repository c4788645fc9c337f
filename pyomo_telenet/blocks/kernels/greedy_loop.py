"""The continuous knapsack: start from the cheapest corner, and mend the row at the least price."""

import math

import numpy as np

from pyomo_telenet.blocks.kernels.compiling import compiled
from pyomo_telenet.blocks.kernels.greedy import Cases
from pyomo_telenet.blocks.kernels.heap_loop import make_heap, pop
from pyomo_telenet.common.arrays import Indices, Mask, Vector


@compiled
def solve_cases(cases: Cases, cost: Vector, wanted: Mask, point: Vector, bounds: Vector) -> None:
    size = len(cases.columns)
    values, keys, heap = np.empty(size), np.empty(size), np.empty(size, np.intp)
    for k in range(len(wanted)):
        if not wanted[k]:
            continue
        best, bounds[k] = cases.case_starts[k], math.inf
        for case in range(cases.case_starts[k], cases.case_starts[k + 1]):
            value = _fill(cases, case, cost, values, keys, heap)
            if value < bounds[k]:
                best, bounds[k] = case, value
        for j in range(cases.variable_starts[best], cases.variable_starts[best + 1]):
            point[cases.columns[j]] = values[j]


@compiled
def _fill(
    cases: Cases, case: int, cost: Vector, values: Vector, keys: Vector, heap: Indices
) -> float:
    """Write the case's best point to `values`, and return its cost."""
    first, last = cases.variable_starts[case], cases.variable_starts[case + 1]
    activity = 0.0
    for j in range(first, last):
        values[j] = cases.upper[j] if cost[cases.columns[j]] < 0 else cases.lower[j]
        activity += cases.weights[j] * values[j]

    if not cases.low[case] <= activity <= cases.high[case]:
        side = cases.low[case] if activity < cases.low[case] else cases.high[case]
        sign, count = 1.0 if activity < side else -1.0, 0
        for j in range(first, last):
            if sign * cases.weights[j] * (_other_end(cases, j, values[j]) - values[j]) > 0:
                keys[count], heap[count] = abs(cost[cases.columns[j]] / cases.weights[j]), j
                count += 1
        make_heap(keys, heap, count)
        for size in range(count, 0, -1):
            j = pop(keys, heap, size)
            end = _other_end(cases, j, values[j])
            activity += cases.weights[j] * (end - values[j])
            values[j] = end
            if sign * (activity - side) >= 0:
                _meet_side(cases, first, last, j, side, values)
                break

    total = 0.0
    for j in range(first, last):
        total += cost[cases.columns[j]] * values[j]
    return total


@compiled
def _other_end(cases: Cases, j: int, value: float) -> float:
    return cases.upper[j] if value == cases.lower[j] else cases.lower[j]


@compiled
def _meet_side(cases: Cases, first: int, last: int, j: int, side: float, values: Vector) -> None:
    """Solve the row for one variable afresh: the running sum has been through larger values."""
    others = 0.0
    for i in range(first, last):
        others += 0.0 if i == j else cases.weights[i] * values[i]
    values[j] = min(max((side - others) / cases.weights[j], cases.lower[j]), cases.upper[j])
