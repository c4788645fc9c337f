"""The two passes over a front's commodities that the smoothed dual function spends its time in.

The processor must vectorise them, so each is compiled with and without limits on hops, and
neither form has a branch in its loop.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyomo_telenet.common.compiling import inlined, vectorised
from pyomo_telenet.network.planner.bound.relaxed import AGAINST, ALONG, Ways

ByCommodity = NDArray[np.float32]


class Crossing(NamedTuple):
    """The potentials of a pair of cases, and the smoothed rule for which demands are carried."""

    tail: ByCommodity
    head: ByCommodity
    ways: Ways
    rate: float
    width: float


@inlined
def scan(crossing: Crossing, sizes: ByCommodity) -> tuple[float, float, float]:
    """The gain above the rate, the load, and about how fast the load falls as the rate rises."""
    return _scan(crossing, sizes, True) if len(crossing.ways) else _scan(crossing, sizes, False)


@inlined
def scatter(
    crossing: Crossing, gradients: tuple[ByCommodity, ByCommodity], weights: tuple[float, float]
) -> None:
    """Add the share of each demand that is carried to both ends' gradients, with their weights."""
    if len(crossing.ways):
        _scatter(crossing, gradients, weights, True)
    else:
        _scatter(crossing, gradients, weights, False)


@vectorised
def _gain(crossing: Crossing, commodity: int, is_limited: bool) -> Any:
    gain, zero = crossing.head[commodity] - crossing.tail[commodity], np.float32(0)
    if is_limited:
        ways = np.int32(crossing.ways[commodity])
        along, against = np.float32(np.int32(ways & ALONG)), np.float32(np.int32(ways & AGAINST))
        return max(gain, zero) * along + min(gain, zero) * against * np.float32(1 / AGAINST)
    return gain


@vectorised
def _scan(crossing: Crossing, sizes: ByCommodity, is_limited: bool) -> tuple[float, float, float]:
    zero, half, width = np.float32(0), np.float32(0.5), crossing.width
    span = np.float32(width)
    start = max(zero, np.float32(crossing.rate) - half * span)
    gained = load = density = zero
    for commodity in range(np.uint64(len(sizes))):
        above = max(abs(_gain(crossing, commodity, is_limited)) - start, zero)
        part = min(above, span)
        carried = sizes[commodity] * part
        gained += carried * (above - half * part)
        load += carried
        density += carried * (span - part)
    return float(gained / width), float(load / width), float(6 * density / width**3)


@vectorised
def _scatter(
    crossing: Crossing,
    gradients: tuple[ByCommodity, ByCommodity],
    weights: tuple[float, float],
    is_limited: bool,
) -> None:
    (at_tail, at_head), zero, span = gradients, np.float32(0), np.float32(crossing.width)
    leaving, arriving = np.float32(weights[0] / span), np.float32(weights[1] / span)
    start = max(zero, np.float32(crossing.rate) - np.float32(0.5) * span)
    for commodity in range(np.uint64(len(at_tail))):
        gain = _gain(crossing, commodity, is_limited)
        flow = np.copysign(min(max(abs(gain) - start, zero), span), gain)
        at_tail[commodity] += leaving * flow
        at_head[commodity] -= arriving * flow
