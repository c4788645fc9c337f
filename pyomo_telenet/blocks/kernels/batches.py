"""Match blocks to kernels, and solve all those of one kernel in a single call."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from pyomo_telenet.blocks.kernels import greedy, knapsack, paths
from pyomo_telenet.blocks.kernels.kernel import Kernel
from pyomo_telenet.common.arrays import Indices, Mask, Vector
from pyomo_telenet.common.program import LinearProgram
from pyomo_telenet.common.stopping import Clock

# A choice is a knapsack too, so it comes first.
KERNELS = (greedy.CHOICE, knapsack.KERNEL, greedy.FIXED_CHARGE, greedy.CONTINUOUS, paths.KERNEL)


class Match(NamedTuple):
    kernel: Kernel
    shape: Any


def match(block: LinearProgram) -> Match | None:
    for kernel in KERNELS:
        if (shape := kernel.recognize(block)) is not None:
            return Match(kernel, shape)
    return None


class Batch:
    """The blocks of one kernel."""

    def __init__(
        self, numbers: Indices, matches: Sequence[Match], columns: Sequence[Indices], clock: Clock
    ) -> None:
        kernel = matches[0].kernel
        self.numbers = numbers
        self._packed = kernel.pack([each.shape for each in matches], columns)
        with clock.paused():  # importing numba, and compiling or loading from its cache
            self._loop = kernel.load()
            self._loop(self._packed, np.zeros(0), np.zeros(0, dtype=bool), np.zeros(0), np.zeros(0))

    def solve(self, cost: Vector, due: Mask, point: Vector, bounds: Vector) -> Indices:
        """Solve those that are due into `point` and `bounds`. Return the ones that it solved."""
        wanted = due[self.numbers]
        own = np.full(len(wanted), np.nan)
        self._loop(self._packed, cost, wanted, point, own)
        is_solved = ~np.isnan(own)
        bounds[self.numbers[is_solved]] = own[is_solved]
        return self.numbers[is_solved]


def batches_of(
    matches: Sequence[Match | None], columns: Sequence[Indices], clock: Clock
) -> list[Batch]:
    by_kernel: dict[str, dict[int, Match]] = {}
    for number, found in enumerate(matches):
        if found is not None:
            by_kernel.setdefault(found.kernel.name, {})[number] = found
    return [
        Batch(np.array(list(own)), list(own.values()), [columns[k] for k in own], clock)
        for own in by_kernel.values()
    ]
