"""Rounded cut-set and flow-cover rows for fixed-charge networks.

For a set of nodes and some commodities, the flow out less the flow in is their supply d. An arc's
flow x is at most u y. So, for any of the arcs that leave (C) and that enter (D),

    sum over C of u y  -  sum over D of u y  +  s  >=  d

where s >= 0 is x on the other arcs that leave, plus u y - x on D. With some y complemented, this is
`sum of a z + s >= b` in binaries z. Mixed-integer rounding by a divisor q, with
r = b - q (ceil(b / q) - 1), gives

    sum of (r floor(a / q) + min(r, a mod q)) z  +  s  >=  r ceil(b / q)

With no flow left in it, that is a rounded cut-set row; otherwise a lifted flow cover.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from pyomo_telenet.common.arrays import Mask, Vector
from pyomo_telenet.common.stopping import Clock
from pyomo_telenet.decomposition.problem.preparation import Decomposition
from pyomo_telenet.decomposition.relaxation.separators.network import Network, network_of
from pyomo_telenet.decomposition.relaxation.separators.separator import Cuts, Separate, Separator


class CutSetTuning(NamedTuple):
    sets: int = 1500  # of nodes, in a round
    cuts: int = 300
    min_violation: float = 0.03  # as a share of r
    work: float = 3e-7  # for a set and an arc


TUNING = CutSetTuning()
ROUNDING = 1e-11  # of the sizes of a cut's terms


class Estimate(NamedTuple):
    switch: Vector  # by arc
    flow: Vector  # by arc and commodity


class Found(NamedTuple):
    """For each set of nodes, its best cut."""

    merit: Vector
    side: Vector
    on_switch: Vector  # by arc
    on_flow: Vector
    commodities: Mask


def prepare(decomposition: Decomposition, clock: Clock) -> Separate | None:
    if (network := network_of(decomposition)) is None:
        return None
    size = decomposition.program.column_count

    def separate(mean: Vector, random: np.random.Generator, count: int = TUNING.sets) -> Cuts:
        from pyomo_telenet.decomposition.relaxation.separators.cut_sets_loop import search

        arcs, goods = network.flow.shape
        estimate = Estimate(mean[network.switch], np.append(mean, 0.0)[network.flow])
        (merit, side), (on_switch, on_flow) = np.zeros((2, count)), np.zeros((2, count, arcs))
        found = Found(merit, side, on_switch, on_flow, np.zeros((count, goods), dtype=bool))
        search(network, estimate, random.random((count, 2 + len(network.supply))), found)
        clock.charge(TUNING.work * count * arcs)
        return _cuts(network, found, size)

    with clock.paused():  # this imports numba, and the first call compiles
        separate(np.zeros(size), np.random.default_rng(0), 0)
    return separate


def _cuts(network: Network, found: Found, size: int) -> Cuts:
    distinct = np.unique(found.merit.round(10), return_index=True)[1][::-1][: TUNING.cuts]
    best = distinct[found.merit[distinct] > 0]
    cut, arc = np.nonzero(found.on_flow[best])
    pair, good = np.nonzero(found.commodities[best[cut]] & (network.flow[arc] >= 0))
    switch_cut, switch_arc = np.nonzero(found.on_switch[best])
    values = found.on_flow[best[cut], arc][pair], found.on_switch[best[switch_cut], switch_arc]
    columns = np.append(network.flow[arc[pair], good], network.switch[switch_arc])
    places = np.append(cut[pair], switch_cut), columns
    matrix = csr_array((np.concatenate(values), places), shape=(len(best), size))
    terms = np.abs(found.on_switch[best]).sum(axis=1) + np.abs(found.side[best])
    return Cuts(matrix, found.side[best] - ROUNDING * terms)


SEPARATOR = Separator("cut-set and flow-cover", prepare)
