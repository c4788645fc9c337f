"""Capacity scaling for fixed charges, on the variables that the dual finds promising.

Each charge is divided by a running mean of its binary's value in the LP. A binary that is little
used thus grows expensive, until it is given up or filled. HiGHS then gets those that are in doubt.
"""

from collections.abc import Generator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from pyomo_telenet.common.arrays import Mask, Vector
from pyomo_telenet.decomposition.heuristics import sub_mip
from pyomo_telenet.decomposition.heuristics.charges import has_only_charges, promising_flows
from pyomo_telenet.decomposition.heuristics.heuristic import Call
from pyomo_telenet.decomposition.heuristics.lazy_lp import LazyLp
from pyomo_telenet.decomposition.heuristics.lns import NeighbourhoodSearch, SizeTuning
from pyomo_telenet.decomposition.heuristics.tree_heuristic import TreeHeuristic
from pyomo_telenet.decomposition.tree.roots import Root

MAX_SIZE = 50.0
SPREADING_STEPS = 2


class ScalingTuning(NamedTuple):
    min_charges: int = 100
    # These four are for a search of size 1.
    flows: float = 2.5  # for each that the primal estimate uses
    unused: float = 0.02  # a charge with a smaller mean is left out,
    strays: float = 0.03  # but for this share of them
    doubtful: int = 40  # charges, for the MIP
    pace: float = 0.2  # the weight of the newest LP in the running mean
    steps: int = 25
    settled: int = 4  # steps in a row with the same charges open
    seconds: float = 2.0  # for the MIP


TUNING = ScalingTuning()


class Scaling(TreeHeuristic, NeighbourhoodSearch):
    """It starts between the estimate and the incumbent. Most turns search near the latter."""

    name = "capacity scaling"
    solves_mips = True
    is_slow, weight = True, 3
    operators = "scaled", "nearby", "nearby"
    size_tuning = SizeTuning(first=1.0, least=0.7, growth=1.15)
    _has_scaled = False

    @cached_property
    def _fits(self) -> bool:
        is_large = self.program.movable_integers.sum() >= TUNING.min_charges
        return bool(is_large) and has_only_charges(self.program)

    def applies(self, call: Call) -> bool:
        return self._fits and super().applies(call)

    def search(
        self, call: Call, operator: Any, size: float
    ) -> Generator[None, None, tuple[float, bool]]:
        root, incumbent, size = self.best_root(call), self.bounds.incumbent, min(size, MAX_SIZE)
        mean = guess = root.subproblem.expand(root.dual.mean)
        is_good, self._has_scaled = self._has_scaled, True  # an earlier incumbent may be no guide
        if incumbent is not None and is_good:
            guess = mean + self.random.uniform(0.2, 0.7) * (incumbent - mean)
        if incumbent is not None and is_good and operator == "nearby":
            start, doubt = incumbent, self._nearness(mean, incumbent)
            is_open = (incumbent > 0.5) | self._most(doubt, size)
            flows = self._flows(root, guess, is_open, size)
        else:
            is_open = guess > TUNING.unused / size**2
            is_open |= self.random.random(len(guess)) < TUNING.strays * size**2
            flows = self._flows(root, guess, is_open, size)
            found = yield from self._scale(
                call, guess, flows | (is_open & self.program.integer), is_good
            )
            if found is None:
                return 1.3 * size, True
            start, usage = found
            doubt = is_open * (np.abs(usage - start) + 0.2 * np.abs(mean - start))
        clock, gap = call.clock.allowance(TUNING.seconds), self.bounds.gap_tolerance / 10
        free = flows | self._most(doubt, size)
        point, is_exhausted = sub_mip.solve_reduced(self.program, start, free, clock, gap, True)
        self.offer(point)
        return size, is_exhausted

    @cached_property
    def _room(self) -> Vector:
        """Of each continuous variable, above its lower bound."""
        program = self.program
        upper = np.minimum(program.upper, program.implied_bounds(program.lower, program.upper)[1])
        return np.where(program.integer, 0.0, np.minimum(upper - program.lower, 1e9))

    def _flows(self, root: Root, guess: Vector, is_open: Mask, size: float) -> Mask:
        """The most promising, outside the blocks whose charges are all closed."""
        block, charges = self.partition.column_block, self.program.movable_integers
        is_closed = (np.bincount(block, charges) > 0) & (np.bincount(block, charges & is_open) == 0)
        use = guess - self.program.lower
        count = size * TUNING.flows * max(int(np.sum(use > 0.05 * self._room + charges)), 500)
        return promising_flows(self._room * ~is_closed[block], root.variable_costs(), use, count)

    def _most(self, doubt: Vector, size: float) -> Mask:
        charges = np.flatnonzero(self.program.movable_integers)
        order = np.argsort(-doubt[charges], kind="stable")[: int(size * TUNING.doubtful)]
        return np.bincount(charges[order], minlength=len(doubt)) > 0

    def _nearness(self, mean: Vector, incumbent: Vector) -> Vector:
        """Of each charge to a doubtful one, through the coupling rows of their blocks."""
        block, rows = self.partition.column_block, self.workspace.function.coupling
        doubt = self.program.integer * (np.abs(mean - incumbent) + 0.02)
        near = 1.0 * (block == block[np.argmax(doubt * self.random.exponential(size=len(doubt)))])
        for _ in range(SPREADING_STEPS):
            near = rows.transposed_magnitudes @ (rows.magnitudes @ near)
        near = np.bincount(block, near)[block]
        return (
            (near / (near.max() or 1.0) + 1e-3) * doubt * self.random.exponential(size=len(doubt))
        )

    def _scale(
        self, call: Call, guess: Vector, free: Mask, is_warm: bool
    ) -> Generator[None, None, tuple[Vector, Vector] | None]:
        """A feasible point and the running means; or None if these variables allow no point."""
        part, _, columns, point = self.program.fixed_outside(free, self.program.lower)
        lp, charges = LazyLp(part, guess[columns], call.clock), columns[part.integer]
        usage, same = np.ones(len(guess)), 0
        found: Vector | None = None
        if is_warm:
            usage[charges] = (0.3 + 0.7 * guess[charges]) * self.random.lognormal(
                0, 0.1, len(charges)
            )
        for _ in range(TUNING.steps):
            if (values := lp.solve(part.cost / usage[columns], call.clock, 2)) is None:
                break
            point[columns], before = values, found
            self.offer(found := self._opened(point))
            usage[charges] += TUNING.pace * (np.maximum(point[charges], 1e-3) - usage[charges])
            same = same + 1 if before is not None and (before == found)[charges].all() else 0
            if same == TUNING.settled:
                break
            yield
        return None if found is None else (found, usage)

    def _opened(self, point: Vector) -> Vector:
        """Open each charge that a row needs, though the LP may have left that row out."""
        program = self.program
        flows = np.where(program.integer, program.lower, point)
        needed = program.transposed_magnitudes @ (program.violation(flows) > 1e-7) > 0
        return np.where(program.integer & needed, program.upper, flows)
