"""Relax and cut at the root: add cuts that its estimate breaks, and solve its dual again."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from pyomo_telenet.decomposition.relaxation.separators.registry import SEPARATORS
from pyomo_telenet.decomposition.tree.domain import WarmStart
from pyomo_telenet.decomposition.tree.processing import NodeProcessor
from pyomo_telenet.decomposition.tree.roots import Root


class CuttingTuning(NamedTuple):
    max_rounds: int = 200
    window: int = 4  # rounds that must together close
    min_gain: float = 0.01  # this share of the gap, or of a tenth of the bound if that is less
    max_entries: float = 1.0  # in the cuts, for each in the program


TUNING = CuttingTuning()


def cutting_rounds(root: Root, random: np.random.Generator) -> Iterator[None]:
    """Pause after each. Cuts that end a round without a multiplier go. It may raise `Stop`.

    The rounds end once the root is narrowed, which numbers its variables anew.
    """
    base, kind, context = root.subproblem, root.processor.kind, root.processor.context
    bounds, size, own = context.bounds, base.program.column_count, len(base.partition.coupling)
    prepared = {each.name: each.prepare(base.decomposition, context.clock) for each in SEPARATORS}
    separators = {name: separate for name, separate in prepared.items() if separate is not None}
    matrix, lower, history, last = csr_array((0, size)), np.zeros(0), [root.bound], base
    for _ in range(TUNING.max_rounds if separators else 0):
        if (
            root.subproblem is not last
            or not root.is_open
            or _has_tailed_off(history, bounds.cutoff)
        ):
            break
        found = [separate(root.dual.mean, random) for separate in separators.values()]
        if not (count := sum(len(cuts.lower) for cuts in found)):
            break
        multipliers = root.start.multipliers
        kept = np.flatnonzero(multipliers[own:] > 0)
        matrix = csr_array(vstack([matrix[kept], *(cuts.matrix for cuts in found)]))
        lower = np.concatenate([lower[kept], *(cuts.lower for cuts in found)])
        if matrix.nnz > TUNING.max_entries * base.program.matrix.nnz + 1e5:
            break
        processor = NodeProcessor(base.with_rows(matrix, lower, np.full(len(lower), np.inf)), kind)
        processor.learn(root.dual)
        start = np.concatenate([multipliers[:own], multipliers[own:][kept], np.zeros(count)])
        root.solve(processor, WarmStart(start))
        if last is not base:
            last.close()
        last = root.subproblem
        history.append(root.bound)
        bounds.note_bound(root.bound)
        yield
    if len(history) > 1:
        names, active = ", ".join(separators), np.count_nonzero(root.start.multipliers[own:])
        bounds.say(f"After {len(history) - 1} rounds, {active} {names} cuts have multipliers.")


def _has_tailed_off(history: list[float], cutoff: float) -> bool:
    if len(history) <= TUNING.window:
        return False
    gap = min(cutoff - history[-1], 0.1 * abs(history[-1]))
    return history[-1] - history[-1 - TUNING.window] < TUNING.min_gain * gap
