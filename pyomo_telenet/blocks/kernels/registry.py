"""The registry of kernels."""

from pkgutil import resolve_name
from typing import Any, NamedTuple

from pyomo_telenet.blocks.kernels.kernel import Kernel
from pyomo_telenet.common.program import LinearProgram

# Each is a module of this folder with a KERNEL. The first that recognises a block gets it.
_NAMES = [
    "choice",
    "knapsack",
    "fixed_charge",
    "continuous_knapsack",
    "paths",
    "switched_knapsack",
    "lot_sizing",
    "thermal.unit",
    "fixed",
]
KERNELS: list[Kernel] = [resolve_name(f"{__package__}.{name}:KERNEL") for name in _NAMES]


class Match(NamedTuple):
    kernel: Kernel
    shape: Any


def match(block: LinearProgram) -> Match | None:
    for kernel in KERNELS:
        if (shape := kernel.recognize(block)) is not None:
            return Match(kernel, shape)
    return None
