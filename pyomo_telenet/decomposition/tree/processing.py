"""Process a node: solve its dual, fix by reduced costs, propagate, and repeat while that pays."""

from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from pyomo_telenet.common.arrays import Indices
from pyomo_telenet.decomposition.tree.domain import Domain, Effort, NodeBound, WarmStart
from pyomo_telenet.decomposition.tree.node_solver import NodeSolver
from pyomo_telenet.decomposition.tree.node_solvers import NODE_SOLVERS
from pyomo_telenet.decomposition.tree.reduced_costs import ReducedCostFinder, ReducedCosts
from pyomo_telenet.decomposition.tree.subproblem import Subproblem

RESOLVE_SHARE = 0.2  # a node is solved again once this share of its variables has been fixed


class NodeResult(NamedTuple):
    """What is known of a node that is still worth searching."""

    bound: float
    dual: NodeBound
    reduced_costs: ReducedCosts


class NodeProcessor:
    """A subproblem with the means to bound its nodes. `kind` is chosen if it is not given."""

    def __init__(self, subproblem: Subproblem, kind: type[NodeSolver] | None = None) -> None:
        fitting = (each for each in NODE_SOLVERS if each.applies(subproblem))
        self.kind = kind or max(fitting, key=lambda each: each.weight)
        self.subproblem, self.context = subproblem, subproblem.context
        self.solver, self.is_cheap = self.kind(subproblem), self.kind.is_cheap

    @cached_property
    def finder(self) -> ReducedCostFinder:
        return ReducedCostFinder(self.subproblem)

    def process_node(
        self, domain: Domain, start: WarmStart, cutoff: float, effort: Effort
    ) -> tuple[float, NodeResult | None]:
        """Bound a propagated domain, and tighten it in place. May raise `Stop`.

        Return its first dual value, and a result unless it has no point below the cutoff.
        """
        subproblem, first = self.subproblem, None
        while True:
            self.context.check_limits()
            dual = self.solver.solve(domain, start, cutoff, effort)
            first = dual.bound if first is None else first
            cutoff = min(cutoff, self.context.bounds.cutoff)
            if dual.bound >= cutoff:
                return first, None
            gap = cutoff - dual.bound
            costs = self.finder.reduced_costs(domain, dual, gap)
            before = len(subproblem.free_integers(domain))
            if costs.lift >= gap or not subproblem.propagate(domain, costs.fix(domain, gap)):
                return first, None
            has_shrunk = 0 < len(subproblem.free_integers(domain)) < (1 - RESOLVE_SHARE) * before
            if not has_shrunk or effort is not Effort.node:
                return first, NodeResult(dual.bound + costs.lift, dual, costs)
            start = dual.start

    def within(self, domain: Domain, dual: NodeBound) -> tuple[Self, WarmStart]:
        """The processor of a propagated domain's own subproblem, and where its dual begins."""
        smaller, kept = self.subproblem.within(domain)
        processor = type(self)(smaller, self.kind)
        processor.learn(dual, np.searchsorted(self.subproblem.columns, smaller.columns))
        return processor, dual.start._replace(multipliers=dual.start.multipliers[kept])

    def learn(self, dual: NodeBound, places: Indices | slice = slice(None)) -> None:
        """Take the columns of a larger subproblem, in which our variables have these places."""
        if dual.columns is not None:
            self.solver.learn(point[places] for point in dual.columns.points(dual.mean))

    def orbit(self, column: int) -> Indices:
        """The variable and its counterparts in the blocks that were last identical to its own."""
        partition, first = self.subproblem.partition, self.subproblem.blocks.representative
        block = partition.column_block[column]
        if block >= len(first) or len(identical := np.flatnonzero(first == first[block])) == 1:
            return np.array([column])
        place = np.searchsorted(partition.blocks[block].columns, column)
        return np.array([partition.blocks[k].columns[place] for k in identical.tolist()])


class SolvedNode(NamedTuple):
    """A propagated domain, and the dual of it or of a wider one."""

    processor: NodeProcessor
    domain: Domain
    dual: NodeBound
