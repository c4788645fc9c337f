"""The dual of a node by a few dozen compiled steps. It suits blocks that kernels solve."""

import math
from typing import NamedTuple

import numpy as np

from pyomo_telenet.blocks.kernels.kernel import Sweep
from pyomo_telenet.common.arrays import Indices, Vector
from pyomo_telenet.decomposition.tree.domain import Domain, Effort, NodeBound, WarmStart
from pyomo_telenet.decomposition.tree.node_solver import NodeSolver
from pyomo_telenet.decomposition.tree.subproblem import Subproblem


class NodeVolumeTuning(NamedTuple):
    steps: int
    weight: float  # the most that a new point gets in the mean
    patience: int  # losses before the margin shrinks
    hope: float  # it gives up if so many more rounds like the last would not reach the cutoff
    round: int = 15  # steps
    boost: float = 1.5  # the first margin is the parent's last one, raised by this factor
    gap_share: float = 0.1  # and to this share of the gap
    first_margin: float = 1e-3  # as a share of the dual value
    min_margin: float = 5e-8
    slow_seconds: float = 1.0  # for a node that needs a general solver


TUNING = {
    Effort.node: NodeVolumeTuning(90, 0.2, 3, 3.0),
    Effort.dive: NodeVolumeTuning(100, 0.2, 3, math.inf),
    Effort.root: NodeVolumeTuning(1000, 0.1, 6, math.inf),
}
MAX_MASTER_ROWS = 2000  # past this a master LP at each node costs more than it saves
OUTLIER = 10.0  # times the median worth of a row


class VolumeSolver(NodeSolver):
    """The volume algorithm, with all its state in arrays that the compiled steps share."""

    name, weight, is_cheap = "volume", 2.0, True

    @staticmethod
    def applies(root: Subproblem) -> bool:
        """It knows no rays but those of slacks, and cannot tell identical blocks apart."""
        first = root.decomposition.blocks.representative
        is_quick = root.decomposition.has_only_kernels and 2 * len(np.unique(first)) >= len(first)
        is_quick &= not root.decomposition.has_heavy_kernels
        is_large = root.coupling.row_count > MAX_MASTER_ROWS
        return (is_quick or is_large) and _has_only_slack_rays(root)

    def __init__(self, subproblem: Subproblem) -> None:
        super().__init__(subproblem)
        with self._context.clock.paused():  # this imports numba
            from pyomo_telenet.decomposition.tree import volume_loop as loop

        self._loop = loop
        rows, partition = subproblem.coupling, subproblem.partition
        size, by_column = rows.column_count, rows.transposed
        table = np.zeros((9, rows.row_count))
        table[loop.LEAST], table[loop.MOST] = _multiplier_limits(subproblem)
        table[loop.LOWER], table[loop.UPPER] = rows.row_lower, rows.row_upper
        table[loop.SCALE] = _row_scales(subproblem)
        self._climb = loop.Climb(
            starts=by_column.indptr.astype(np.intp),
            rows=by_column.indices.astype(np.intp),
            factors=by_column.data,
            cost=rows.cost,
            is_lone=partition.column_block >= len(partition.blocks),
            mean=np.zeros(size),
            cheapest=np.zeros(size),
            by_row=table,
            numbers=np.zeros(6),
        )
        self._usual_size = 10 * float(subproblem.function.typical_multipliers().sum()) or 1.0
        blocks = len(partition.blocks)
        cost, lower, upper, point = np.zeros((4, size))
        self._sweep = Sweep(
            cost, lower, upper, point, np.zeros(blocks), np.ones(blocks, dtype=bool)
        )
        with self._context.clock.paused():  # the first calls compile
            loop.price(self._climb, self._sweep, partition.coupling[:0])
            loop.advance(self._climb, self._sweep, partition.coupling[:0], True)

    def solve(self, domain: Domain, start: WarmStart, cutoff: float, effort: Effort) -> NodeBound:
        """Climb until the cutoff is reached or out of reach, or the steps have become tiny."""
        subproblem, climb, loop = self._subproblem, self._climb, self._loop
        numbers = climb.numbers
        context, tuning, goal = self._context, TUNING[effort], cutoff - subproblem.program.offset
        live = self._begin(domain, start.multipliers)
        numbers[loop.WEIGHT], numbers[loop.PATIENCE] = tuning.weight, tuning.patience
        numbers[loop.MARGIN] = 0.0
        self._step(live, is_first=True)
        before = numbers[loop.RECORD]
        size, gap = abs(before) or self._usual_size, goal - before
        usual = start.stride or tuning.first_margin * size
        numbers[loop.MARGIN] = min(
            gap, max(tuning.boost * usual, min(tuning.gap_share * gap, 100 * usual))
        )

        turn = context.clock.allowance(tuning.slow_seconds)
        steps, most = 1, min(tuning.steps, context.calls_left - 1)
        while steps < most and (now := numbers[loop.RECORD]) < goal:
            if steps % tuning.round == 0:
                is_spent = numbers[loop.MARGIN] < tuning.min_margin * abs(now)
                is_hopeless = tuning.hope * (now - before + 1e-300) < goal - now
                if (
                    steps > tuning.round and (is_spent or is_hopeless)
                ) or not context.clock.remaining:
                    break
                before = now
            steps += 1
            if not (self._step(live, is_first=False) or turn.remaining):
                break
        context.count(steps)

        if numbers[loop.CHEAPEST] < math.inf:
            subproblem.offer(np.clip(climb.cheapest, *domain), "blocks")
        evaluation = subproblem.evaluate(climb.by_row[loop.BEST])
        stride = max(numbers[loop.MARGIN], 0.1 * usual)
        mean = np.clip(climb.mean, *domain)
        return NodeBound(
            evaluation.value, WarmStart(evaluation.multipliers, stride), mean, evaluation.terms
        )

    def _begin(self, domain: Domain, multipliers: Vector) -> Indices:
        subproblem, climb, sweep, loop = self._subproblem, self._climb, self._sweep, self._loop
        subproblem.blocks.restrict(*domain)
        sweep.lower[:], sweep.upper[:] = domain
        alone = subproblem.partition.singletons.columns
        ends = subproblem.blocks.singletons.lower, subproblem.blocks.singletons.upper
        rest = np.clip(0.0, *ends)  # within the limits, no slack goes on for ever
        sweep.lower[alone], sweep.upper[alone] = (
            np.where(np.isinf(end), rest, end) for end in ends
        )
        multipliers = np.clip(multipliers, climb.by_row[loop.LEAST], climb.by_row[loop.MOST])
        live = np.flatnonzero((domain.lower != 0) | (domain.upper != 0))
        climb.by_row[loop.TRIAL] = climb.by_row[loop.BEST] = multipliers
        climb.numbers[loop.RECORD], climb.numbers[loop.CHEAPEST] = -math.inf, math.inf
        loop.price(climb, sweep, live)
        return live

    def _step(self, live: Indices, *, is_first: bool) -> bool:
        """Return whether the kernels solved every block."""
        subproblem, sweep, loop = self._subproblem, self._sweep, self._loop
        subproblem.blocks.run_kernels(sweep)
        if loop.advance(self._climb, sweep, live, is_first):
            return True
        sweep.point[:] = subproblem.blocks.minimize(sweep.cost, self._context.node_time).point
        sweep.due[:] = False
        loop.advance(self._climb, sweep, live, is_first)
        return False


def _has_only_slack_rays(root: Subproblem) -> bool:
    """Whether a variable without a bound is a lone one in one coupling row, or is in none."""
    entries, partition = np.diff(root.coupling.transposed.indptr), root.partition
    is_lone = partition.column_block >= len(partition.blocks)
    is_tame = np.where(is_lone, entries == 1, (entries == 0) & root.decomposition.has_only_kernels)
    is_tame &= ~root.program.integer
    lower, upper = _multiplier_limits(root)
    return bool(is_tame[root.program.open_ended].all() and (lower <= upper).all())


def _multiplier_limits(subproblem: Subproblem) -> tuple[Vector, Vector]:
    """A slack without a bound, such as overtime, caps its row's multiplier at its own price."""
    rows, singletons = subproblem.coupling, subproblem.blocks.singletons
    alone = subproblem.partition.singletons.columns
    lower, upper = np.full(rows.row_count, -np.inf), np.full(rows.row_count, np.inf)
    for way, end in (1, singletons.upper), (-1, singletons.lower):
        if len(columns := alone[np.isinf(end)]):
            entries = rows.transposed[columns].tocoo()
            prices, caps = rows.cost[columns[entries.row]] / entries.data, way * entries.data > 0
            np.minimum.at(upper, entries.col[caps], prices[caps])
            np.maximum.at(lower, entries.col[~caps], prices[~caps])
    return lower, upper


def _row_scales(subproblem: Subproblem) -> Vector:
    """Even out the rows' coefficients, and favour a row whose variables are unusually expensive."""
    rows = subproblem.coupling
    lengths = np.maximum(1, rows.row_lengths)
    widths = np.where(rows.integer | rows.open_ended, 1.0, np.minimum(rows.upper - rows.lower, 1e9))
    entry = (rows.magnitudes @ widths) / lengths
    entry = np.where(entry > 0, entry, 1.0)
    worth = subproblem.function.typical_multipliers() * entry
    ratio = worth / np.median(worth[worth > 0]) if worth.any() else worth
    return np.where(ratio > OUTLIER, np.minimum(ratio, 1e3), 1.0) / entry**2
