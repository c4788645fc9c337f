"""Draw the blocks towards agreement, by a growing penalty on each binary that leaves the estimate.

For a binary x and a target t,  (x - t) ** 2  is linear in x. So the kernels still solve the blocks.
"""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pyomo_telenet.decomposition.heuristics import sub_mip
from pyomo_telenet.decomposition.heuristics.heuristic import Call
from pyomo_telenet.decomposition.heuristics.tree_heuristic import TreeHeuristic
from pyomo_telenet.decomposition.tree.domain import Effort, WarmStart
from pyomo_telenet.decomposition.tree.processing import NodeProcessor
from pyomo_telenet.decomposition.tree.subproblem import Subproblem


class ProximalTuning(NamedTuple):
    first_penalty: float = 0.02  # as a share of the mean cost of a binary that the estimate splits
    growth: float = 1.25
    steps: int = 25
    noise: float = 0.15  # on the targets
    whole: float = 0.02  # an estimate this near to 0 or 1 counts as that
    few: int = 40  # split binaries, which HiGHS settles
    seconds: float = 1.0


TUNING = ProximalTuning()


class Proximal(TreeHeuristic):
    """For mixed programs with cheap nodes. Each step solves the dual, and moves the targets."""

    name = "proximal"
    solves_mips = True
    is_slow, weight = True, 0.5

    def applies(self, call: Call) -> bool:
        blocks = self.workspace.function.decomposition.blocks
        integers = self.program.movable_integers
        is_rich = not self.program.integer.all() and integers.sum() > 2 * len(blocks.parts) > 0
        is_distinct = (blocks.representative == np.arange(len(blocks.parts))).all()
        return (
            bool(is_rich and is_distinct)
            and super().applies(call)
            and call.roots[0].processor.is_cheap
        )

    def run(self, call: Call) -> Iterator[None]:
        root = self.best_root(call)
        base, dual, kind = root.subproblem, root.dual, root.processor.kind
        program, binary = base.program, base.program.binary
        split = binary * dual.mean * (1 - dual.mean)
        penalty = TUNING.first_penalty * float(np.abs(program.cost) @ split) / (split.sum() or 1.0)
        noise = TUNING.noise * self.random.standard_normal(len(split))
        for step in range(TUNING.steps):
            pull = penalty * TUNING.growth**step * binary * (1 - 2 * (dual.mean + noise))
            drawn = replace(base.decomposition, program=replace(program, cost=program.cost + pull))
            with closing(Subproblem(base.context, drawn, base.columns, base.outside)) as subproblem:
                solver = NodeProcessor(subproblem, kind).solver
                start = WarmStart(dual.start.multipliers)
                dual = solver.solve(base.domain(), start, np.inf, Effort.dive)
            is_split = program.integer & (np.abs(dual.mean - np.rint(dual.mean)) > TUNING.whole)
            if is_split.sum() <= TUNING.few:
                break
            yield
        clock, gap = call.clock.allowance(TUNING.seconds), self.bounds.gap_tolerance / 10
        point, _ = sub_mip.solve_reduced(
            program, dual.mean, is_split | ~program.integer, clock, gap, False
        )
        self.offer(None if point is None else base.expand(point))
