"""Solve all the blocks of one kernel in a single call."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np

from pyomo_telenet.blocks.kernels.kernel import Flips, Kernel, Sweep
from pyomo_telenet.blocks.kernels.registry import Match
from pyomo_telenet.common.arrays import Indices, Vector
from pyomo_telenet.common.stopping import Clock

Function = TypeVar("Function", bound=Callable[..., None])


class Batch:
    """The blocks of one kernel."""

    def __init__(self, kernel: Kernel, numbers: Indices, packed: Any, clock: Clock) -> None:
        self._kernel, self.numbers, self._packed, self._clock = kernel, numbers, packed, clock
        self._loop = self._loaded(self._kernel.load)
        self._flips: Flips | None = None

    def solve(self, sweep: Sweep) -> None:
        self._loop(self._packed, self.numbers, sweep)

    def flip(self, sweep: Sweep, gains: Vector) -> None:
        if self._kernel.load_flips is not None:
            self._flips = self._flips or self._loaded(self._kernel.load_flips, gains)
            self._flips(self._packed, self.numbers, sweep, gains)

    def _loaded(self, load: Callable[[], Function], *more: Vector) -> Function:
        with self._clock.paused():  # importing numba, and compiling or loading from its cache
            function, none = load(), np.zeros(0)
            sweep = Sweep(none, none, none, none, none, none > 0)
            function(self._packed, self.numbers[:0], sweep, *more)
        return function


def batches_of(
    matches: Sequence[Match | None],
    columns: Sequence[Indices],
    clock: Clock,
    packs: dict[str, Any] | None = None,
) -> list[Batch]:
    """`packs` keeps each kernel's packed blocks, for later batches of the same."""
    by_kernel: dict[Kernel, dict[int, Any]] = {}
    for number, found in enumerate(matches):
        if found is not None:
            by_kernel.setdefault(found.kernel, {})[number] = found.shape
    packs = {} if packs is None else packs
    for kernel, shapes in by_kernel.items():
        if kernel.name not in packs:
            packs[kernel.name] = kernel.pack(list(shapes.values()), [columns[k] for k in shapes])
    return [
        Batch(each, np.array(list(own)), packs[each.name], clock) for each, own in by_kernel.items()
    ]
