"""The search for the cuts of `cut_sets`: grow sets of nodes, and try commodities and divisors."""

import math
from typing import Any, NamedTuple

import numpy as np

from pyomo_telenet.common.arrays import Indices, Mask, Vector
from pyomo_telenet.common.compiling import compiled
from pyomo_telenet.decomposition.relaxation.separators.cut_sets import TUNING, Estimate, Found
from pyomo_telenet.decomposition.relaxation.separators.network import Network

UNUSED = 0.005  # an arc with a smaller switch hardly counts
THRESHOLDS = 2.0, 0.85, 0.6, 0.35  # a switch above one is complemented, if its arc is nearly full
MAX_DIVISORS, MAX_SINGLES, MAX_CHANGES = 6, 12, 12
TIE = 0.01  # of the rest
MIN_VIOLATION = TUNING.min_violation


class Border(NamedTuple):
    """Arcs across a set's border, with the flows of the chosen commodities added up."""

    arc: Indices
    way: Vector  # 1 out, -1 in
    switch: Vector
    capacity: Vector
    flow: Vector
    room: Vector


@compiled
def search(network: Network, estimate: Estimate, draws: Vector, found: Found) -> None:
    """Each row of `draws` makes a set, which is looked at from inside or from outside."""
    used = np.flatnonzero(estimate.switch > UNUSED)
    for trial in range(len(draws)):
        inside = _grown(network, estimate, used, draws[trial])
        supply = np.zeros(network.supply.shape[1])
        for node in np.flatnonzero(inside):
            supply += network.supply[node]
        chosen = found.commodities[trial]
        border = _border(network, estimate, used, inside)
        merit, threshold, divisor = _choose(
            network, estimate, border, supply, chosen, draws[trial, 0]
        )
        if merit > 0:
            border = _border(network, estimate, np.arange(len(network.tail)), inside)
            demand = 0.0
            for good in np.flatnonzero(chosen):
                demand += _add(network, estimate, border, supply, good, 1.0)
            found.merit[trial], found.side[trial] = _round(
                border, demand, threshold, divisor, found.on_switch[trial], found.on_flow[trial]
            )


@compiled
def _grown(network: Network, estimate: Estimate, used: Indices, draws: Vector) -> Mask:
    """From one node, over the arcs that would spoil a cut most: those with room to spare."""
    count = len(network.supply)
    inside, pull = np.zeros(count, np.bool_), np.zeros(count)
    node, size = int(draws[0] * count), int((count / 2 + 1) ** (draws[1] ** 1.5))
    for _ in range(size):
        inside[node] = True
        for arc in used:
            if network.tail[arc] == node or network.head[arc] == node:
                pull[network.tail[arc] + network.head[arc] - node] += estimate.switch[arc]
        best = 0.0
        for other in range(count):
            if not inside[other] and pull[other] * (0.3 + draws[2 + other]) > best:
                node, best = other, pull[other] * (0.3 + draws[2 + other])
    return inside if int(draws[0] * 1e6) % 2 else ~inside


@compiled
def _border(network: Network, estimate: Estimate, arcs: Indices, inside: Mask) -> Border:
    arc = arcs[inside[network.tail[arcs]] != inside[network.head[arcs]]]
    way, sums = 2.0 * inside[network.tail[arc]] - 1.0, np.zeros((2, len(arc)))
    return Border(arc, way, estimate.switch[arc], network.capacity[arc], sums[0], sums[1])


@compiled
def _add(
    network: Network, estimate: Estimate, border: Border, supply: Vector, good: Any, sign: float
) -> float:
    for i in range(len(border.arc)):
        border.flow[i] += sign * estimate.flow[border.arc[i], good]
        border.room[i] += sign * network.room[border.arc[i], good]
    return sign * supply[good]


@compiled
def _choose(
    network: Network, estimate: Estimate, border: Border, supply: Vector, chosen: Mask, draw: float
) -> tuple[float, float, float]:
    """Take the best of single commodities and of all with a supply; then change one at a time."""
    senders, none = np.flatnonzero(supply > 0), np.zeros(0)
    best, single, demand = (0.0, 0.0, 0.0), -1, 0.0
    for step in range(min(len(senders), MAX_SINGLES) if len(senders) > 1 else 0):
        good = senders[(step + int(1e4 * draw)) % len(senders)]
        trial = _best_rounding(border, _add(network, estimate, border, supply, good, 1.0), none)
        _add(network, estimate, border, supply, good, -1.0)
        if trial[0] > best[0]:
            best, single = trial, good
    for good in senders:
        demand, chosen[good] = demand + _add(network, estimate, border, supply, good, 1.0), True
    trial = _best_rounding(border, demand, none)
    if trial[0] >= best[0]:
        best = trial
    else:
        for good in senders[senders != single]:
            demand = demand + _add(network, estimate, border, supply, good, -1.0)
            chosen[good] = False
    changes = 0
    for step in range(len(supply)):
        good, crossing, room = (step + int(1e4 * draw)) % len(supply), 0.0, 0.0
        for arc in border.arc:
            crossing, room = crossing + estimate.flow[arc, good], max(room, network.room[arc, good])
        if changes < MAX_CHANGES and crossing > 0.1 * room:
            sign, changes = -1.0 if chosen[good] else 1.0, changes + 1
            change = _add(network, estimate, border, supply, good, sign)
            trial = _best_rounding(border, demand + change, none)
            if trial[0] > best[0]:
                best, demand, chosen[good] = trial, demand + change, sign > 0
            else:
                _add(network, estimate, border, supply, good, -sign)
    return best


@compiled
def _best_rounding(border: Border, demand: float, none: Vector) -> tuple[float, float, float]:
    """The merit, threshold and divisor."""
    best = 0.0, 0.0, 0.0
    for threshold in THRESHOLDS:
        tried, largest = 0, 0.0
        for i in range(len(border.arc) + 1):
            if i < len(border.arc):
                divisor = min(border.capacity[i], border.room[i])
                if (
                    divisor == largest
                    or tried == MAX_DIVISORS
                    or not 0.05 < border.switch[i] < 0.95
                ):
                    continue
                tried, largest = tried + 1, max(largest, divisor)
            else:
                divisor = 2 * (largest + abs(demand))
            merit = (
                _round(border, demand, threshold, divisor, none, none)[0] if divisor > 1e-6 else 0.0
            )
            if merit > best[0]:
                best = merit, threshold, divisor
    return best


@compiled
def _round(
    border: Border,
    demand: float,
    threshold: float,
    divisor: float,
    on_switch: Vector,
    on_flow: Vector,
) -> tuple[float, float]:
    """A cut's violation over its length, and its side. It fills in the factors, if given room."""
    side = demand
    for i in range(len(border.arc)):
        most = min(border.capacity[i], border.room[i])
        if _is_complemented(border, i, most, threshold):
            side -= border.way[i] * most
    steps = math.ceil(side / divisor)
    rest = side - divisor * (steps - 1)
    if not 1e-3 * divisor < rest < (1 - 1e-3) * divisor:
        return 0.0, 0.0
    side, activity, squares = rest * steps, 0.0, 0.0
    for i in range(len(border.arc)):
        most, way, switch = min(border.capacity[i], border.room[i]), border.way[i], border.switch[i]
        # An arc that enters brings its slack,  most * switch - flow.
        factor, flow_factor = (most, -1.0) if way < 0 else (0.0, 0.0)
        if _is_complemented(border, i, most, threshold):
            rounded = _rounded(-way * most, divisor, rest)
            side, factor = side - rounded, factor - rounded
        else:
            factor += _rounded(way * most, divisor, rest)
            plain = 1.0 if way > 0 else 0.0  # instead: the flow out as it is, or no flow in
            by_switch = factor * switch + flow_factor * border.flow[i]
            if plain * border.flow[i] + way * TIE * rest < by_switch:
                factor, flow_factor = 0.0, plain
        activity += factor * switch + flow_factor * border.flow[i]
        squares += (factor**2 + (0.3 * flow_factor * most) ** 2) * (switch > UNUSED)
        if len(on_switch):
            on_switch[border.arc[i]], on_flow[border.arc[i]] = factor, flow_factor
    violation = side - activity
    return (
        violation / math.sqrt(squares + 1e-9) if violation > MIN_VIOLATION * rest else 0.0
    ), side


@compiled
def _is_complemented(border: Border, i: int, most: float, threshold: float) -> bool:
    return border.switch[i] > threshold and border.flow[i] > 0.8 * most * border.switch[i]


@compiled
def _rounded(factor: float, divisor: float, rest: float) -> float:
    whole = math.floor(factor / divisor)
    return rest * whole + min(rest, factor - whole * divisor)
