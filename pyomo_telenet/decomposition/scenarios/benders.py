"""Branch and cut on the first stage.

A scenario's LP at x0 gives Benders' cut  Q(x) >= height + slopes . (x - x0),  by weak duality. Its
minimum v at prices p gives the Lagrangian cut  Q(x) >= v - p . x.  At a binary x0 whose recourse is
at least q, a cut C(x) becomes the integer L-shaped cut  C(x) + (q - C(x0)) (1 - d(x)),  where d
counts the binaries that differ from x0. The no-good cut  d(x) >= 1  removes an x0 with no recourse.
"""

import math
from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from pyomo_telenet.blocks.simplex.records import Verdict
from pyomo_telenet.blocks.simplex.stacked import fits
from pyomo_telenet.common.arrays import Mask, State, Vector, members, sums
from pyomo_telenet.decomposition.scenarios.cut_pool import FEASIBILITY, INTEGER, CutPool
from pyomo_telenet.decomposition.scenarios.evaluation import Evaluations, Trial
from pyomo_telenet.decomposition.scenarios.restating import Restatement
from pyomo_telenet.decomposition.scenarios.rounds import Rounds
from pyomo_telenet.decomposition.scenarios.solver import Request
from pyomo_telenet.decomposition.scenarios.stages import Stages
from pyomo_telenet.decomposition.state.context import Context

NAME = "first-stage tree"


class BendersTuning(NamedTuple):
    max_variables: int = 3000  # of the first stage
    groups: tuple[int, int] = 4, 25  # of scenarios, each with one cut at a point
    group_entries: int = 600  # in those cuts together, which makes it fewer
    root_rounds: int = 200
    tail: tuple[int, float] = 5, 1e-4  # the root ends if so many rounds gain less than this share
    inwards: float = 0.5  # the root's cuts are sought this far towards the earlier points
    stretch: float = 0.05  # seconds of the tree between two reports
    eager_share: float = 0.3  # of its time, for evaluating first stages before the proof needs it
    restart_nodes: int = 5000  # after which the tree begins again, with its pseudocosts


TUNING = BendersTuning()


def has_small_master(stages: Stages) -> bool:
    return stages.first.column_count <= TUNING.max_variables and fits(stages.first)


def can_close(stages: Stages) -> bool:
    """Whether the cuts are exact at every integral first stage."""
    return not stages.has_integer_recourse or stages.has_binary_links


class Benders:
    """Its steps may raise `Stop`.

    Attributes:
        bound: its own, for the points below the run's cutoff.
        prices: by copy, at which the dual function is at least the root's bound; or None.
        mean: the first stage of the root's LP, or None.
    """

    def __init__(
        self, restatement: Restatement, rounds: Rounds, evaluations: Evaluations, context: Context
    ) -> None:
        stages = self._stages = restatement.stages
        self._restatement, self._rounds, self._evaluations = restatement, rounds, evaluations
        self._context, self._bounds = context, context.bounds
        self.bound, self.has_tree = -math.inf, False
        self.prices: Vector | None = None
        self.mean: Vector | None = None
        fewest, most = TUNING.groups
        count = min(
            stages.count,
            max(fewest, min(most, TUNING.group_entries // max(1, stages.linking.sum()))),
        )
        self._group = np.arange(stages.count) * count // stages.count
        self._first_member = np.searchsorted(self._group, np.arange(count + 1))
        self._floors = np.zeros(count)
        self._pool: CutPool | None = None
        self._root_slopes: dict[int, tuple[slice, Vector]] = {}  # of each cut, by copy
        self._separated: dict[bytes, Mask] = {}  # the groups that have a cut at each first stage
        self._next_group, self._least_relaxed = 0, math.inf
        self._spent = self._spent_eagerly = 0.0
        self._waiting: list[tuple[Vector, Vector]] = []

    def root_steps(self) -> Iterator[None]:
        """Solve the LP relaxation by cuts. If that has a finite value, there can be a tree."""
        if (pool := self._pool or (yield from self._new_pool())) is None:
            return
        centre, values, (rounds, gain) = None, list[float](), TUNING.tail
        is_lp = not (self._stages.first.movable_integers.any() or self._stages.has_integer_recourse)
        for _ in range(TUNING.root_rounds):
            verdict, bound = pool.master.solve_relaxation()
            if verdict is Verdict.infeasible:
                self._note_bound(math.inf)
            if verdict is not Verdict.optimal:
                return
            self._pool, point = pool, pool.master.point
            self._note_root(pool, bound + self._stages.first.offset)
            values.append(self.bound)
            first, self.mean = self._stages.first, point[: pool.width]
            if pool.is_crowded:
                break
            if len(values) > rounds and values[-1] - values[-1 - rounds] < gain * abs(values[-1]):
                if not is_lp:
                    break
                centre = None
            outer = np.clip(self.mean, first.lower, first.upper)
            if centre is not None:
                centre = outer + TUNING.inwards * (centre - outer)
                yield from self._separate(pool, centre)
                if pool.enforce(point, self._tolerance):
                    continue
            yield from self._separate(pool, centre := outer)
            if not pool.enforce(point, self._tolerance):
                break
        self._root_slopes.clear()

    def tree_steps(self) -> Iterator[None]:
        if (pool := self._pool) is None:
            return
        self.has_tree, master, offset = True, pool.master, self._stages.first.offset
        leaves_plunge, restarts_at = True, TUNING.restart_nodes
        while True:
            self._take_lagrangian_cuts(pool)
            nodes, work = master.nodes, master.work
            cutoff = self._bounds.cutoff - offset
            verdict = master.search(cutoff, TUNING.stretch, leaves_plunge=leaves_plunge)
            self._bounds.nodes += master.nodes - nodes
            self._context.clock.charge(master.work - work + 3e-4)
            self._note_bound(master.bound + offset)
            if verdict in (Verdict.optimal, Verdict.failed):
                return
            if verdict is Verdict.paused:
                self._count_call()
            leaves_plunge = verdict is Verdict.candidate and (yield from self._judge(pool))
            if master.nodes > restarts_at:
                master.plant()
                restarts_at = 1 << 62
            yield

    def note_lagrangian_cuts(self, minima: Vector, prices: Vector) -> None:
        self._waiting = [*self._waiting[-4:], (minima, prices)]

    def state(self) -> State:
        if self._pool is None:
            return {}
        own = {"floors": self._floors, "bound": self.bound, "has_tree": self.has_tree}
        return own | {"pool": self._pool.state()}

    def restore(self, state: State) -> None:
        """A tree that has discarded what is now worth a look is begun again."""
        if state:
            self._floors, self.bound, self.has_tree = (
                state["floors"],
                state["bound"],
                state["has_tree"],
            )
            pool = self._pool = CutPool(self._stages.first, self._floors)
            pool.restore(state["pool"])
            if pool.master.floor + self._stages.first.offset < self._bounds.cutoff:
                pool.master.plant()

    @property
    def _tolerance(self) -> float:
        return self._bounds.gap_tolerance / 8 / len(self._floors)

    def _new_pool(self) -> Generator[None, None, CutPool | None]:
        """Each scenario's least cost for any first stage is a floor for its recourse."""
        stages, floors = self._stages, np.zeros(self._stages.count)
        request = Request(stages.first.lower[stages.shared], stages.first.upper[stages.shared])
        for numbers, answers in self._rounds.batches(np.arange(stages.count), request):
            floors[numbers] = answers.bounds
            yield
        if (floors == np.inf).any():
            self._note_bound(math.inf)
        if not np.isfinite(floors).all():
            return None
        self._evaluations.note_cuts(floors, np.zeros(len(stages.shared)))
        self._floors = sums(self._group, floors, len(self._floors))
        return CutPool(stages.first, self._floors)

    def _note_root(self, pool: CutPool, bound: float) -> None:
        """The LP's duals weigh the cuts, whose slopes are then multipliers."""
        duals, rows = pool.master.duals, self._stages.first.row_count
        if not self._root_slopes.keys() >= set(pool.in_lp.tolist()):  # a checkpoint has no slopes
            self._note_bound(bound)
            return
        slopes = np.zeros(len(self._stages.shared))
        for cut, weight in zip(pool.in_lp.tolist(), duals[rows:].tolist(), strict=True):
            copies, own = self._root_slopes[cut]
            slopes[copies] += weight * own
        self.prices, multipliers = self._restatement.prices_from_slopes(slopes, duals[:rows])
        self.bound = max(self.bound, bound)
        self._bounds.note_evaluation(multipliers, bound, calls=int(not self._bounds.evaluations))

    def _note_bound(self, bound: float) -> None:
        self.bound = max(self.bound, bound)
        self._bounds.note_bound(self.bound)

    def _count_call(self) -> None:
        self._context.check_calls()
        self._bounds.evaluations += 1

    def _judge(self, pool: CutPool) -> Generator[None, None, bool]:
        """Cut the master's integral solution off, or discard it. Return whether it should wait."""
        point, evaluations, clock = pool.master.point, self._evaluations, self._context.clock
        if pool.enforce(point, self._tolerance):
            return False
        trial = evaluations.trial(self._stages.first.snap(point[: pool.width]))
        began, before = clock.elapsed, self._least_relaxed
        yield from self._separate(pool, trial.point, trial)
        self._spent += clock.elapsed - began
        is_due = self._spent_eagerly <= TUNING.eager_share * self._spent
        if self._least_relaxed < before and (is_due or self._bounds.incumbent is None):
            began = clock.elapsed
            yield from evaluations.estimate(trial, NAME)
            self._spent_eagerly += clock.elapsed - began
        if pool.enforce(point, self._tolerance):
            return self._bounds.incumbent is not None
        while True:
            if self._stages.has_integer_recourse and self._stages.has_binary_links:
                self._add_integer_cut(pool, trial, point)
                if pool.enforce(point, self._tolerance):
                    return True
            if evaluations.is_settled(trial):
                pool.master.discard_candidate()
                return False
            yield from evaluations.evaluate(trial, NAME)

    def _separate(self, pool: CutPool, point: Vector, trial: Trial | None = None) -> Iterator[None]:
        """Add Benders' cuts. An integral point gets only as many as put it behind a better one."""
        stages, count, first = self._stages, len(self._floors), self._stages.first
        is_wanted = trial is None and self._context.settings.heuristics
        if is_wanted and (first.snap(point) == point).all() and first.satisfies_rows(point):
            trial = self._evaluations.trial(point)
        is_done = np.zeros(count, bool)
        if self.has_tree:
            is_done = self._separated.setdefault(point.tobytes(), is_done)
        groups = np.roll(np.arange(count), -self._next_group)
        if not len(groups := groups[~is_done[groups]]):
            return
        self._count_call()
        estimates, fixed = pool.estimates(point), point[stages.shared]
        heights, slopes = np.full(stages.count, np.nan), np.zeros(len(fixed))
        request, value = Request(fixed, fixed), first.objective(point) + float(estimates.sum())
        least_level = value + self._bounds.gap_tolerance / 2
        for numbers, answers in self._rounds.batches(members(self._first_member, groups), request):
            slopes[members(stages.first_copy, numbers)] = answers.slopes
            is_infeasible = answers.bounds == np.inf
            heights[numbers] = answers.heights
            for number in numbers[is_infeasible][:count].tolist():
                self._add_cut(pool, FEASIBILITY, (number, number + 1), heights, slopes, fixed)
            heights[numbers[is_infeasible]] = -np.inf
            totals = np.add.reduceat(heights, self._first_member[:-1])
            for group in np.flatnonzero(~np.isnan(totals) & ~is_done).tolist():
                is_done[group], self._next_group = True, (group + 1) % count
                if totals[group] > -np.inf:
                    ends = self._first_member[group], self._first_member[group + 1]
                    self._add_cut(pool, group, ends, heights, slopes, fixed)
                    estimates[group] = max(estimates[group], totals[group])
            if trial is not None:
                self._evaluations.note(trial, numbers, answers, NAME)
            yield
            value = first.objective(point) + float(estimates.sum())
            level = min(self._bounds.cutoff, max(self._least_relaxed, self.bound) + self._margin())
            if self.has_tree and (is_infeasible.any() or value > max(level, least_level)):
                return
        if self.has_tree:
            self._least_relaxed = min(self._least_relaxed, value)

    def _margin(self) -> float:
        return self._bounds.gap_tolerance + 1e-3 * abs(self.bound)

    def _add_cut(
        self,
        pool: CutPool,
        group: int,
        scenarios: tuple[int, int],
        heights: Vector,
        slopes: Vector,
        fixed: Vector,
    ) -> None:
        stages = self._stages
        copies = slice(*stages.first_copy[list(scenarios)])
        constant = heights[slice(*scenarios)].sum() - slopes[copies] @ fixed[copies]
        constant -= 1e-14 * (np.abs(slopes[copies]) @ np.abs(fixed[copies]))
        total = sums(stages.shared[copies], slopes[copies], pool.width)
        cut = pool.add(group, total, constant, tightens=self.has_tree)
        if not self.has_tree:
            self._root_slopes[cut] = copies, slopes[copies].copy()

    def _add_integer_cut(self, pool: CutPool, trial: Trial, point: Vector) -> None:
        """1 - d(x) is  nearness . x + constant."""
        stages, bound = self._stages, self._evaluations.bound(trial)
        nearness = (2 * trial.point - 1) * (stages.linking & stages.first.binary)
        constant = 1 - float(nearness @ trial.point)
        if bound == math.inf:
            pool.add(FEASIBILITY, nearness, constant, tightens=False)
            return
        slopes, base = pool.best_cut(trial.point, stages.linking)
        recourse = bound - trial.own_cost
        if recourse > pool.unit * point[pool.width :].sum() + self._tolerance:
            lift = max(0.0, recourse - base - float(slopes @ trial.point))
            pool.add(INTEGER, slopes + lift * nearness, base + lift * constant, tightens=False)

    def _take_lagrangian_cuts(self, pool: CutPool) -> None:
        stages, cuts = self._stages, list[int]()
        while self._waiting:
            minima, prices = self._waiting.pop(0)
            for group, ends in enumerate(
                zip(self._first_member, self._first_member[1:], strict=False)
            ):
                self._add_cut(pool, group, ends, minima, -prices, np.zeros(len(stages.shared)))
            cuts = list(range(pool.count - len(self._floors), pool.count))
        if cuts:
            pool.admit(np.array(cuts))
