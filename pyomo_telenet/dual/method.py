"""What a dual method is: a generator that yields points and is sent what the oracle says there.

The caller owns the loop, so limits, records and stop tests are written once for all methods.
"""

from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import NamedTuple

from pyomo_telenet.common.arrays import Vector
from pyomo_telenet.common.stopping import StopReason


class Sample(NamedTuple):
    """An oracle's answer. Outside the domain: minus infinity, and a direction back towards it."""

    value: float
    subgradient: Vector


@dataclass(frozen=True)
class Start:
    """Where a method begins, the bounds that it stays within, and the length of its first step."""

    point: Vector
    lower: Vector
    upper: Vector
    step: float


Search = Generator[Vector, Sample, StopReason]
Method = Callable[[Start], Search]
