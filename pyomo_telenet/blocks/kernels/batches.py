"""Match blocks to kernels, and solve all those of one kernel in a single call."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from pyomo_telenet.blocks.kernels import greedy, knapsack, paths
from pyomo_telenet.blocks.kernels.kernel import Kernel, Sweep
from pyomo_telenet.common.arrays import Indices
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
            none = np.zeros(0)
            self._loop(self._packed, numbers[:0], Sweep(none, none, none, none, none, none > 0))

    def solve(self, sweep: Sweep) -> None:
        self._loop(self._packed, self.numbers, sweep)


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
