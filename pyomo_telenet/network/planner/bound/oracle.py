"""The dual function of the flow relaxation as an oracle for `dual.maximize`."""

import math
from typing import NamedTuple

import numpy as np

from pyomo_telenet.common.arrays import Vector
from pyomo_telenet.network.planner.bound.fibres_loop import fibre_paths_for
from pyomo_telenet.network.planner.bound.levels_loop import CLASSES
from pyomo_telenet.network.planner.bound.oracle_loop import OracleWork, evaluate
from pyomo_telenet.network.planner.bound.relaxed import FlowDuals, FlowProblem, shapes
from pyomo_telenet.network.planner.city.arrays import node_count
from pyomo_telenet.network.planner.city.paths_loop import queue_for

ROUNDING = 1e-12  # of the size of the terms


class Proof(NamedTuple):
    """No plan costs less than `bound`, or less than `by_class` with an item in that class."""

    bound: float
    by_class: Vector


class FlowOracle:
    """The exact dual function. Its points are all multipliers in one vector, none below `lower`."""

    def __init__(self, problem: FlowProblem) -> None:
        self._problem, self._shapes = problem, shapes(problem)
        self._ends = np.cumsum([math.prod(shape) for shape in self._shapes])
        city, commodities = problem.city, len(problem.sizes)
        by_class = len(city.stages) + len(city.duct_data), CLASSES
        with_slots = by_class[0] + len(problem.cases.low), CLASSES
        longest = max(commodities, len(city.stages), node_count(city.fronts))
        self._work = OracleWork(
            fibres=fibre_paths_for(city),
            prices=np.zeros(with_slots),
            values=np.zeros(by_class),
            chosen=np.zeros(with_slots),
            case_values=np.zeros(problem.cases.first[-1]),
            queue=queue_for(commodities),
            ranked=np.zeros(longest, np.intp),
            gains=np.zeros(longest),
        )

    @property
    def lower(self) -> Vector:
        return np.where(np.arange(self._ends[-1]) < self._ends[1], -np.inf, 0.0)

    def __call__(self, point: Vector, charges: Vector | float = 0.0) -> tuple[float, Vector]:
        """`charges` are added to the cost of a plan, by item and class."""
        subgradient = np.zeros(len(point))
        self._work.prices[:] = self._work.chosen[:] = 0
        self._work.prices[: len(self._work.values)] = charges
        duals = self.parts(point)
        value, size = evaluate(self._problem, duals, self._work, self.parts(subgradient))
        size += 0.01 * np.abs(duals.message).sum()  # these cancel within the terms
        return value - ROUNDING * size, subgradient

    def parts(self, point: Vector) -> FlowDuals:
        pieces = zip(np.split(point, self._ends[:-1]), self._shapes, strict=True)
        return FlowDuals(*(piece.reshape(shape) for piece, shape in pieces))

    def vector(self, multipliers: FlowDuals) -> Vector:
        """Columns that pad the potentials are left out."""
        point = np.zeros(self._ends[-1])
        for part, given in zip(self.parts(point), multipliers, strict=True):
            part[:] = given[..., : part.shape[-1]]
        return point

    def prove(self, point: Vector, charges: Vector | float = 0.0) -> Proof:
        """Any point gives a proof, unless it holds a number that is not finite.

        The function is a sum over blocks. Holding one item to a class raises only that item's term,
        to its least value in the class, which gives `by_class`.
        """
        values = self._work.values
        np.maximum(point[self._ends[1] :], 0, out=point[self._ends[1] :])
        if not np.isfinite(point).all():
            return Proof(0.0, 0 * values)
        bound, _ = self(point, charges)
        return Proof(bound, bound + values - values.min(axis=1, keepdims=True))
