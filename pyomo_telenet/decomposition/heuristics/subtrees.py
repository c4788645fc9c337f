"""Keep most of what the best point has chosen, and search the rest with a small tree."""

import math
from collections.abc import Iterator, Sequence
from contextlib import closing

import numpy as np

from pyomo_telenet.blocks.solver import Loader
from pyomo_telenet.common.stopping import Clock, Stop, StopReason
from pyomo_telenet.decomposition.preparation import Decomposition
from pyomo_telenet.decomposition.record import Record
from pyomo_telenet.decomposition.settings import Settings
from pyomo_telenet.decomposition.tree.bench import Bench
from pyomo_telenet.decomposition.tree.context import Context
from pyomo_telenet.decomposition.tree.region import Region
from pyomo_telenet.common.arrays import Indices, Vector
from pyomo_telenet.decomposition.heuristics.lagrangian_dive import lagrangian_dive
from pyomo_telenet.decomposition.tree.branching import PseudoCosts
from pyomo_telenet.decomposition.tree.cases import Case, root_case, split_on_count
from pyomo_telenet.decomposition.tree.climbing import T
from pyomo_telenet.decomposition.tree.search import Tree

NODES = int(T("NODES", 40))
FIRST_SIZE = 30.0  # choices that are given up
GROWTH = 1.1
DIVE_NOISE = 0.3
DIVE_EVERY = int(T("DIVE_EVERY", 15))  # moves
PATIENCE = 20  # moves
DEBUG = T("DEBUG", 0)


def improve_by_trees(
    decomposition: Decomposition,
    loaders: Sequence[Loader],
    record: Record,
    settings: Settings,
    clock: Clock,
) -> None:
    """For a run without `branch`. It ends with the clock, or once the gains do."""
    with closing(Context(loaders, record, settings, clock)) as context:
        try:
            cases = split_on_count(root_case(Bench(Region(context, decomposition))))
            random = np.random.default_rng([settings.seed, record.evaluations])
            subtrees = Subtrees(cases, PseudoCosts(decomposition.program.column_count), random)
            best, last_gain = record.objective, 0
            for _ in subtrees.steps():
                if record.objective != best:
                    best, last_gain = record.objective, subtrees.moves
                if subtrees.moves > last_gain + PATIENCE:
                    break
        except Stop as stop:
            if stop.reason is not StopReason.time_limit:
                raise


class Subtrees:
    """A neighbourhood grows while its trees are searched to the end, and shrinks when not."""

    def __init__(self, cases: list[Case], costs: PseudoCosts, random: np.random.Generator) -> None:
        self._cases, self._costs, self._random = cases, costs, random
        self._record = cases[0].bench.region.context.record
        kinds = [self._by_disagreement, self._by_blocks, self._by_rows]
        kinds = [kinds[int(k)] for k in str(int(T("KINDS", 102)))]
        self._sizes = dict.fromkeys(kinds, FIRST_SIZE)
        self.moves = 0

    def steps(self) -> Iterator[None]:
        """Dive first, and now and then; pause after each node."""
        kinds = list(self._sizes)
        while open_cases := [case for case in self._cases if case.is_open]:
            case = min(open_cases, key=lambda case: case.estimate.bound)
            case.narrow()
            point = self._record.point
            before = self._record.objective
            if point is None or not case.bench.climbs or self.moves % DIVE_EVERY == 0:
                noise = DIVE_NOISE * self._random.random() if self.moves else 0.0
                yield from lagrangian_dive(case, self._costs, self._random, noise, self._core_size(case))
            else:
                yield from self._move(case, point, kinds[self.moves % len(kinds)])
            if DEBUG and before != self._record.objective:
                print(self.moves, self.moves % DIVE_EVERY and kinds[self.moves % len(kinds)].__name__, self._record.objective, [int(s) for s in self._sizes.values()], round(case.bench.region.context.clock.elapsed, 1), case.bench.region.program.column_count)
            self.moves += 1
            yield

    def _core_size(self, case: Case) -> int:
        program = case.bench.region.program
        used = np.abs(case.estimate.mean - program.lower)[program.integer].sum() if case.bench.climbs else math.inf
        size = max(T("CORE", 4) * used, 2 * len(case.bench.region.partition.coupling), 300)
        return int(min(size * self._random.uniform(0.75, 1.5), program.column_count))

    def _move(self, case: Case, point: Vector, kind: "Kind") -> Iterator[None]:
        region, before = case.bench.region, self._record.cutoff
        point = point[region.columns]
        if (box := case.core(2 * self._core_size(case), point)) is None:
            return
        free = region.free_integers(box)
        chosen = free[(point[free] > box.lower[free]) & (point[free] <= box.upper[free])]
        size = min(self._sizes[kind], 0.9 * len(chosen))
        kept = chosen[np.argsort(kind(case, point, chosen), kind="stable")[round(size) :]]
        box.lower[kept] = box.upper[kept] = point[kept]
        is_done = True
        if region.propagate(box, kept):
            tree = Tree(case.bench, box, case.estimate, self._costs, name="neighbourhood")
            yield from tree.steps(NODES)
            is_done = tree.is_done
        if self._record.cutoff == before:
            self._sizes[kind] = max(2.0, size * GROWTH if is_done else size / GROWTH)

    def _by_disagreement(self, case: Case, point: Vector, chosen: Indices) -> Vector:
        """First the choices that the mixture of block solutions does not share."""
        doubt = np.abs(point - case.estimate.mean)[chosen]
        return self._random.exponential(size=len(chosen)) / (0.03 + doubt)

    def _by_blocks(self, case: Case, point: Vector, chosen: Indices) -> Vector:
        """Block by block, each the one that most wants the rows of those before it."""
        region, mean = case.bench.region, case.estimate.mean
        rows, block_of = region.lagrangian.coupling, region.partition.column_block
        count = len(region.partition.blocks)
        if count < 3:
            return self._by_rows(case, point, chosen)
        unmet = np.maximum(0.0, mean - point) + 0.01 * self._random.random(len(point))
        turn = np.full(region.partition.block_count, float(count))
        pull = np.bincount(block_of, unmet)[:count]
        taken = 0
        for step in range(count):
            block = int(np.argmax(np.where(turn[:count] == count, pull * self._random.exponential(size=count), -1.0)))
            turn[block] = step
            inside = turn[block_of] < count
            taken = inside[chosen].sum()
            if taken >= 2 * self._sizes[self._by_blocks]:
                break
            held = rows.transposed_magnitudes @ (rows.magnitudes @ (inside & (point != 0)) > 0) > 0
            wanted = rows.transposed_magnitudes @ (rows.magnitudes @ (inside * unmet))
            pull = np.bincount(block_of, held * unmet + (point != 0) * wanted)[:count]
        doubt = np.abs(point - mean)[chosen]
        return (turn[block_of[chosen]] == count) * 1e6 + self._random.exponential(size=len(chosen)) / (0.1 + doubt)

    def _by_rows(self, case: Case, point: Vector, chosen: Indices) -> Vector:
        """Outwards from one choice, through the rows and the variables that the mixture uses."""
        program = case.bench.region.program
        use = np.abs(case.estimate.mean - program.lower) + np.abs(point - program.lower)
        lengths = np.maximum(program.magnitudes.sign() @ use, 1.0)
        heat = np.zeros(len(point))
        if len(chosen):
            heat[chosen[np.argmin(self._by_disagreement(case, point, chosen))]] = 1.0
        for _ in range(4):
            by_row = (program.magnitudes.sign() @ (heat * use)) / lengths
            heat = program.transposed_magnitudes.sign() @ by_row
        return self._random.exponential(size=len(chosen)) / (heat[chosen] / max(heat.max(initial=0.0), 1e-100) + 1e-9) ** 2
