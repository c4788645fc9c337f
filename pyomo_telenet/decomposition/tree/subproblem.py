"""A part of the program, presolved into a program with blocks and a dual function of its own.

Leaving out what is fixed makes every later step cheaper, and may split blocks or reveal kernels.
"""

from typing import Any, Self

import numpy as np

from pyomo_telenet.common.arrays import Indices, Mask, Vector
from pyomo_telenet.decomposition.problem.partition import partition
from pyomo_telenet.decomposition.problem.preparation import Decomposition
from pyomo_telenet.decomposition.relaxation.dual_function import DualFunction, Evaluation
from pyomo_telenet.decomposition.state.context import Context
from pyomo_telenet.decomposition.tree.domain import Domain
from pyomo_telenet.decomposition.tree.propagation import rows_of


class Subproblem:
    """A presolved part of the run's program. Its context closes it, if nothing else has.

    `columns` are its variables' numbers in the run's program. `outside` has the others' values.
    """

    def __init__(
        self,
        context: Context,
        decomposition: Decomposition,
        columns: Indices | None = None,
        outside: Vector | None = None,
    ) -> None:
        program = self.program = decomposition.program
        self.context, self.decomposition = context, decomposition
        self.partition = decomposition.partition
        self.columns = np.arange(program.column_count) if columns is None else columns
        self.outside = np.zeros(program.column_count) if outside is None else outside
        self.function = DualFunction(decomposition, context, columns)
        self.blocks, self.coupling = self.function.blocks, self.function.coupling
        context.open_subproblems.add(self)
        self._rows = rows_of(program)
        with context.clock.paused():  # this imports numba, and the first call compiles
            from pyomo_telenet.decomposition.tree.propagation_loop import propagate

            self._propagate = propagate
            self.propagate(Domain(np.zeros(0), np.zeros(0)))

    def close(self) -> None:
        self.context.open_subproblems.discard(self)
        self.blocks.close(warn=not self.context.has_warned)
        self.context.has_warned |= bool(self.blocks.failures)

    def domain(self) -> Domain:
        return Domain(self.program.lower, self.program.upper).copy()

    def propagate(self, domain: Domain, changed: Indices | None = None) -> bool:
        """Tighten the domain in place. Return False if it has no feasible point."""
        changed = np.arange(len(domain.lower)) if changed is None else changed
        return self._propagate(self._rows, *domain, changed)

    def free_integers(self, domain: Domain) -> Indices:
        return np.flatnonzero(self.program.integer & (domain.lower < domain.upper))

    def free_share(self, domain: Domain) -> float:
        """Of its integer variables."""
        return len(self.free_integers(domain)) / max(1, int(self.program.movable_integers.sum()))

    def evaluate(self, multipliers: Vector) -> Evaluation:
        """Within the domain that `blocks` was last restricted to."""
        self.context.count(1)
        return self.function.evaluate(multipliers, self.context.node_time)

    def offer(self, point: Vector, found_by: str) -> bool:
        """As `GlobalBounds.offer`, so it may raise `Stop`."""
        bounds, point = self.context.bounds, self.program.snap(point)
        if bounds.objective is not None and self.program.objective(point) >= bounds.objective:
            return False
        return bounds.offer(self.expand(point), found_by)

    def within(self, domain: Domain) -> tuple[Self, Mask]:
        """The subproblem of a propagated domain, and which of the coupling rows it still has."""
        coupling, decomposition = self.partition.coupling, self.decomposition
        # A user's block solver, or a heavy kernel, knows the blocks as they are.
        if not decomposition.merges_identical or decomposition.has_heavy_kernels:
            same = decomposition.narrowed(*domain.copy())
            narrowed = type(self)(self.context, same, self.columns, self.outside)
            return narrowed, np.ones(len(coupling), dtype=bool)
        program, rows, columns, point = self.program.presolved(*domain)
        parts = partition(program, np.flatnonzero(np.isin(rows, coupling)))
        smaller = decomposition.alike(program, parts)
        subproblem = type(self)(self.context, smaller, self.columns[columns], self.expand(point))
        return subproblem, np.isin(coupling, rows)

    def with_rows(self, matrix: Any, lower: Vector | float, upper: Vector | float) -> Self:
        """The subproblem with more rows, which are relaxed."""
        decomposition = self.decomposition.with_relaxed_rows(matrix, lower, upper)
        return type(self)(self.context, decomposition, self.columns, self.outside)

    def expand(self, point: Vector) -> Vector:
        full = self.outside.copy()
        full[self.columns] = point
        return full
