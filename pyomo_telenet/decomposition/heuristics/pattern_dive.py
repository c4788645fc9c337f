"""A dive for many identical blocks, as in bin packing: choose patterns, and price the rest."""

import math
from collections.abc import Generator, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pyomo_telenet.common.arrays import Vector
from pyomo_telenet.decomposition.heuristics.heuristic import Call
from pyomo_telenet.decomposition.heuristics.patterns import PatternLp
from pyomo_telenet.decomposition.heuristics.tree_heuristic import TreeHeuristic


class PatternDiveTuning(NamedTuple):
    batch: float = 0.1  # of the patterns in use, for one step
    retries: int = 4  # with single patterns, before the target is given up
    enough: float = 0.03  # of a step of the objective: an LP this near its bound is solved
    kept: tuple[float, float] = 0.3, 0.9  # the shares of a failed dive that the next may begin with


TUNING = PatternDiveTuning()


class PatternDive(TreeHeuristic):
    """It aims at the bound, and takes back a step whose LP shows that to be out of reach."""

    name = "pattern dive"
    is_slow, weight = True, 8
    _sound: tuple[int, ...] = ()  # the last dive's choices, as far as it kept to its target

    def applies(self, call: Call) -> bool:
        return self.workspace.function.decomposition.has_patterns and super().applies(call)

    @cached_property
    def _lp(self) -> PatternLp:
        workspace = self.workspace
        return PatternLp(
            workspace.function.decomposition, self.bounds.multipliers, workspace.context.clock
        )

    def run(self, call: Call) -> Iterator[None]:
        lp, bounds, step = self._lp, self.bounds, self.program.objective_step
        enough = TUNING.enough * step or 1e-4 * abs(bounds.bound)
        share = self.random.uniform(*TUNING.kept)
        chosen = [number for number in self._sound if self.random.random() < share]
        value, bound, weights = yield from lp.solve(chosen, math.inf, enough)
        if not chosen and self.workspace.context.settings.branch:
            self._prove(lp.multipliers)
        target = (
            (
                step * math.ceil(max(value - enough, bound - 1e-6 * step) / step)
                if step
                else math.inf
            )
            + 1e-6 * step
            if math.isfinite(value)
            else math.inf
        )
        self._sound = ()
        while len(chosen) < len(self.partition.blocks) and weights.any() and call.clock.remaining:
            before = chosen
            (chosen, value, weights) = yield from self._step(chosen, weights, target, enough)
            if value > target:
                self._sound, target = self._sound or tuple(before), value + step
            if len(chosen) == len(before):
                return
        self.offer(lp.point(chosen))

    def _step(
        self, chosen: list[int], weights: Vector, target: float, enough: float
    ) -> Generator[None, None, tuple[list[int], float, Vector]]:
        """All whole weights and a batch of the heaviest others; or else single patterns."""
        lp, used = self._lp, np.flatnonzero(weights > 1e-6)
        if len(filled := used[[lp.is_filled(k) for k in used.tolist()]]):
            used = filled  # an empty pattern would only use up a block
        order = used[np.argsort(-weights[used] * self.random.uniform(0.7, 1, len(used)))].tolist()
        batch = [k for k in order for _ in range(int(weights[k] + 1e-6))]
        for k in order[: len(set(batch)) + int(TUNING.batch * weights[used].clip(max=1).sum())]:
            batch += [k] if weights[k] < 1 - 1e-6 and lp.is_compatible([*chosen, *batch, k]) else []
        ways = [batch, batch[: len(batch) // 4], *([k] for k in order[: TUNING.retries])]
        ways = [way for way in ways if way and lp.is_compatible(chosen + way)]
        for way in ways:
            value, _, after = yield from lp.solve(chosen + way, target, enough)
            if value <= target:
                return chosen + way, value, after
        way = ways[-1] if ways else []
        value, _, after = yield from lp.solve(chosen + way, math.inf, enough)
        return chosen + way, value, after

    def _prove(self, multipliers: Vector) -> None:
        """The LP's own bound only steers. The dual function's value there is a proof."""
        context = self.workspace.context
        context.check_limits()
        evaluation = self.workspace.function.evaluate(multipliers, context.root_time)
        self.bounds.note_evaluation(evaluation.multipliers, evaluation.value)
