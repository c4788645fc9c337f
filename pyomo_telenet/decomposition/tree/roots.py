"""The root of the search: one, or two that differ in how many blocks are switched on.

Where 6.4 depots would do, branching on one depot at a time never learns that 7 are needed. The
count is an integer at every point, so the two roots, at most 6 and at least 7, lose none.
"""

import math
from typing import NamedTuple

import numpy as np

from pyomo_telenet.common.arrays import Mask, Vector
from pyomo_telenet.common.program import LinearProgram
from pyomo_telenet.decomposition.relaxation.column_pool import ColumnPool
from pyomo_telenet.decomposition.tree.branching import PseudoCosts
from pyomo_telenet.decomposition.tree.domain import Domain, Effort, NodeBound, WarmStart
from pyomo_telenet.decomposition.tree.processing import NodeProcessor


class RootTuning(NamedTuple):
    min_gain: float = 0.2  # of the gap, for both halves of a split on the count
    max_count: int = 20  # among more switches, one more or less hardly matters
    first_price: float = 0.3  # of a switch's cost; from 0, ties between blocks would stall the dual
    presolve_at: float = 0.6  # the share of free variables below which it is presolved again


TUNING = RootTuning()


class Root:
    """A subproblem with its dual solved, and the reduced costs there. Solving may raise `Stop`.

    `bound` holds for its points below the cutoff. The tree and HiGHS raise it.
    """

    def __init__(
        self, processor: NodeProcessor, start: WarmStart, bound: float, pseudo_costs: PseudoCosts
    ) -> None:
        self.bound, self.pseudo_costs = bound, pseudo_costs  # which all the roots of a run share
        self._bounds = processor.context.bounds
        self.solve(processor, start)

    @property
    def is_open(self) -> bool:
        return self.bound < self._bounds.cutoff

    def domain(self, cutoff: float) -> Domain | None:
        """What reduced-cost fixing leaves, or None if no point is below the cutoff."""
        if self.bound >= cutoff or self.reduced_costs is None:
            return None
        domain = self.subproblem.domain()
        self.reduced_costs.fix(domain, cutoff - self.dual.bound)
        return domain if self.subproblem.propagate(domain) else None

    def shortlist(self, size: int, point: Vector | None = None) -> Domain | None:
        """For a heuristic: only about `size` of the cheapest choices, and those of a point."""
        domain = self.domain(self._bounds.cutoff)
        if domain is None or self.reduced_costs is None:
            return None
        free = self.subproblem.free_integers(domain)
        unused = free[self.dual.mean[free] < domain.lower[free] + 0.01]
        if point is not None:
            unused = unused[point[unused] <= domain.lower[unused]]
        by_cost = unused[np.argsort(-self.reduced_costs.up[unused], kind="stable")]
        closed, short = by_cost[: max(0, len(free) - size)], domain.copy()
        short.upper[closed] = short.lower[closed]
        return short if self.subproblem.propagate(short, closed) else domain

    def variable_costs(self) -> Vector:
        """The reduced costs of all the run's variables; infinite for those that are left out."""
        subproblem, rows = self.subproblem, self.subproblem.coupling
        costs = np.full(len(subproblem.outside), np.inf)
        costs[subproblem.columns] = rows.reduced_cost(rows.cost, self.dual.start.multipliers)
        return costs

    def narrow(self) -> None:
        """Leave out for good what a better incumbent has made useless, if that is much."""
        while (domain := self.domain(self._bounds.cutoff)) is not None:
            has_integers = self.subproblem.program.movable_integers.any()
            if not has_integers or self.subproblem.free_share(domain) >= TUNING.presolve_at:
                return
            self.solve(*self.processor.within(domain, self.dual))
        self.bound = max(self.bound, self._bounds.cutoff)

    def solve(self, processor: NodeProcessor, start: WarmStart) -> None:
        """Go over to a subproblem that has the same points below the cutoff."""
        processor.context.check_limits()
        domain, cutoff = processor.subproblem.domain(), self._bounds.cutoff
        self.processor, self.subproblem = processor, processor.subproblem
        self.start, self.reduced_costs = start, None  # a checkpoint may be taken during the solve
        self.dual: NodeBound = processor.solver.solve(domain, start, cutoff, Effort.root)
        self.start = self.dual.start
        self.bound = max(self.bound, min(cutoff, self.dual.bound))
        if self.is_open:
            gap = cutoff - self.dual.bound
            self.reduced_costs = processor.finder.reduced_costs(
                domain, self.dual, gap, is_root=True
            )
            self.bound = max(self.bound, self.dual.bound + self.reduced_costs.lift)


def roots_of(processor: NodeProcessor, pool: ColumnPool) -> list[Root]:
    """Go on from the best multipliers and the columns of the ascent. May raise `Stop`."""
    context, bounds = processor.context, processor.context.bounds
    processor.solver.adopt(pool)
    pseudo_costs = PseudoCosts(processor.subproblem.program.column_count)
    root = Root(processor, WarmStart(bounds.multipliers), bounds.dual_value, pseudo_costs)
    if context.settings.branch:
        bounds.note_evaluation(root.start.multipliers, root.dual.bound, calls=0)
    return _split_on_count(root, bounds.cutoff)


def _split_on_count(root: Root, cutoff: float) -> list[Root]:
    """Two roots, if the mean's count of switches is fractional and that gains; else this one."""
    subproblem, dual = root.subproblem, root.dual
    switches = _switches(subproblem.program)
    count = float(dual.mean @ switches)
    if switches.sum() < 3 or count > TUNING.max_count or abs(count - round(count)) < 0.03:
        return [root]
    price, halves = TUNING.first_price * subproblem.program.cost[switches].mean(), list[Root]()
    worthwhile = root.bound + TUNING.min_gain * min(cutoff - root.bound, 0.02 * abs(root.bound))
    for sign, *sides in (1, math.ceil(count), math.inf), (-1, -math.inf, math.floor(count)):
        if not root.is_open or any(half.bound < worthwhile for half in halves):
            break
        half = subproblem.with_rows(switches[None, :].astype(float), *sides)
        processor = NodeProcessor(half, root.processor.kind)
        processor.learn(dual)
        start = WarmStart(np.append(dual.start.multipliers, sign * price))
        halves.append(Root(processor, start, root.bound, root.pseudo_costs))
    return halves if sum(half.bound >= worthwhile for half in halves) == 2 else [root]


def _switches(program: LinearProgram) -> Mask:
    """The binaries with a cost that a row needs to be 1 before several others can be used."""
    matrix, row = program.matrix, program.entry_rows
    found = np.zeros(program.column_count, dtype=bool)
    for sign, side in (1, program.row_upper), (-1, program.row_lower):
        opens = sign * matrix.data < 0
        has_one_switch = np.bincount(row, opens, program.row_count) == 1
        is_gate = (side == 0) & has_one_switch & (program.row_lengths > 2)
        found[matrix.indices[opens & is_gate[row]]] = True
    return found & program.binary & (program.cost > 0)
