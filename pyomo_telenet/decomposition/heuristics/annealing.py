"""Simulated annealing on set-ups, where the quantities that go with them are a network flow.

A coupling row may be broken at a price, which rises while it is broken and falls while it is not.
Without that, tight capacities would leave no way from one good plan to the next.
"""

import math
from collections.abc import Generator, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pyomo_telenet.common.arrays import Indices, Mask, Vector, sums
from pyomo_telenet.common.stopping import Clock
from pyomo_telenet.decomposition.heuristics import sub_mip
from pyomo_telenet.decomposition.heuristics.heuristic import Call
from pyomo_telenet.decomposition.heuristics.switched_flows import FlowNetwork, flow_network
from pyomo_telenet.decomposition.heuristics.tree_heuristic import TreeHeuristic
from pyomo_telenet.decomposition.heuristics.windows import Windows


class AnnealingTuning(NamedTuple):
    switches: tuple[int, int] = 30, 5000  # the fewest and the most for which it is used
    max_flows: float = 6  # for each switch; with more, a move changes too much to be quick
    moves: int = 1500  # at one temperature and one set of prices
    sweeps: tuple[float, float] = 150, 1200  # moves for each switch: they double with each cooling
    shares: tuple[float, ...] = 1.0, 0.4, 0.25, 0.4  # of the rows, in the windows of the coolings
    hot: float = 0.15  # temperatures, as shares of a usual switch's cost
    cold: float = 0.03
    lengths: tuple[float, ...] = 0.05, 0.35, 0.2, 0.4  # the odds of 1, 2, ... flips in a move
    memory: float = 0.98  # of how often each switch has moved
    price_steps: tuple[float, float] = 1.5, 0.97
    least_price: float = 0.1  # as a share of the first
    crossing_seconds: float = 0.5
    work: float = 8e-6  # for a move


TUNING = AnnealingTuning()


class Reading(NamedTuple):
    network: FlowNetwork
    switches: Indices  # their numbers in the program
    scale: Vector  # of each coupling row
    offset: float


class Annealing(TreeHeuristic):
    """A turn cools all switches, or those of a window. HiGHS crosses the result with the best."""

    name = "annealing"
    solves_mips = True
    is_slow, weight = True, 2
    _turns = 0

    def applies(self, call: Call) -> bool:
        return super().applies(call) and self._reading is not None

    @cached_property
    def _reading(self) -> Reading | None:
        program, coupling, (fewest, most) = self.program, self.partition.coupling, TUNING.switches
        count, flows = program.movable_integers.sum(), np.sum(~program.integer)
        if not (fewest <= count <= most and 0 < flows <= TUNING.max_flows * count):
            return None
        part, rows, columns, _ = program.presolved(program.lower, program.upper)
        if (found := flow_network(part, np.isin(rows, coupling))) is None:
            return None
        network, scale = found[0], sums(rows, found[1], program.row_count)[coupling]
        is_charged = network.charge.any() and len(network.gates.items) and scale.any()
        return Reading(network, columns[part.integer], scale, part.offset) if is_charged else None

    @cached_property
    def _windows(self) -> Windows:
        return Windows(self.program, self.partition)

    def run(self, call: Call) -> Iterator[None]:
        assert self._reading is not None
        switches, root = self._reading.switches, self.best_root(call)
        mean, incumbent = root.subproblem.expand(root.dual.mean)[switches], self.bounds.incumbent
        on = mean > 0.01 if incumbent is None else incumbent[switches] > 0.5
        share = 1.0 if incumbent is None else TUNING.shares[self._turns % len(TUNING.shares)]
        distance = self._windows.draw(self.random)[switches]
        window = distance.clip(max=1.0) <= max(share, min(1.0, distance.min()))
        sweeps = min(TUNING.sweeps[0] * 2.0 ** min(self._turns, 20), TUNING.sweeps[1])
        self._turns += 1
        found = yield from self._cool(self._reading, on, mean, window, sweeps, call.clock)
        if found is not None and (incumbent := self.bounds.incumbent) is not None:
            self._cross(found, incumbent, call.clock.allowance(TUNING.crossing_seconds))

    def _cross(self, found: Vector, incumbent: Vector, clock: Clock) -> None:
        differs = self.program.integer & (np.abs(found - incumbent) > 0.5)
        if differs.any():
            self.offer(sub_mip.solve(self.program, incumbent, differs, clock, from_point=True)[0])

    def _cool(
        self, reading: Reading, on: Mask, mean: Vector, window: Mask, sweeps: float, clock: Clock
    ) -> Generator[None, None, Vector | None]:
        """Offer each gain. Return the switches of the best point in its colder half, if any."""
        network, noise = reading.network, 1e-11 * float(np.abs(reading.network.limits).max())
        with clock.paused():  # this imports numba, and the first call compiles
            from pyomo_telenet.decomposition.heuristics.annealing_loop import (
                Moves,
                anneal,
                flows_for,
            )

            flows, best = flows_for(network, on), on.astype(np.intp)
            no_moves = Moves(*self._moves(np.ones(len(on)), 0.0, 0))
            anneal(network, flows, no_moves, best, -math.inf, noise)
        prices, (up, down) = network.cost[network.first_excuse :], TUNING.price_steps
        prices[:] = first_price = self._first_price(reading)
        usual = float(np.abs(network.charge[network.charge != 0]).mean())
        stages = 1 + math.ceil(sweeps * window.sum() / TUNING.moves)
        record, point = math.inf, self.program.lower.copy()
        for stage, temperature in enumerate(usual * np.geomspace(TUNING.hot, TUNING.cold, stages)):
            if not clock.remaining:
                break
            restless = np.sqrt(flows.flips / (flows.flips[window].mean() + 1))
            odds = window * (0.1 + np.abs(mean - flows.on) + restless / 2)
            moves = Moves(*self._moves(odds, temperature, TUNING.moves))
            before = math.inf if stage == stages // 2 else record
            record = anneal(network, flows, moves, best, before, noise)
            clock.charge(TUNING.work * TUNING.moves)
            point[reading.switches] = best
            if record < before and record + reading.offset < self.bounds.cutoff:
                self.offer(sub_mip.completed(self.program, point, clock))
            prices *= np.where(flows.flow[network.first_excuse :] > noise, up, down)
            prices.clip(TUNING.least_price * first_price, 1e6 * first_price, out=prices)
            flows.flips[:] *= TUNING.memory
            yield
        return point if record < math.inf else None

    def _first_price(self, reading: Reading) -> float:
        """For a unit of flow: above any multiplier's."""
        network, scale = reading.network, reading.scale
        prices = np.abs(self.bounds.multipliers[scale != 0] / scale[scale != 0])
        spread = np.abs(network.charge).max() / (np.abs(network.limits).max() or 1.0)
        usual = np.abs(network.cost[: network.first_excuse]).mean()
        return float(2 * prices.max() + usual + spread)

    def _moves(
        self, odds: Vector, temperature: float, count: int
    ) -> tuple[Indices, Indices, Vector, Vector, Vector]:
        return (
            self.random.choice(len(odds), count, p=odds / odds.sum()),
            1 + self.random.choice(len(TUNING.lengths), count, p=TUNING.lengths),
            self.random.exponential(temperature, count),
            self.random.random(3 * count),
            1.5 * odds / odds[odds > 0].mean(),
        )
