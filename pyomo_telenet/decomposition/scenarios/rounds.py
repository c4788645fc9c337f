"""A round over the scenarios, in batches that grow, each shared with the workers."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pyomo_telenet.blocks.solvers.interface import Loader
from pyomo_telenet.common.arrays import Indices
from pyomo_telenet.decomposition.scenarios.solver import (
    GENERAL_SECONDS,
    Answers,
    Request,
    ScenarioSolver,
)
from pyomo_telenet.decomposition.scenarios.stages import Stages
from pyomo_telenet.decomposition.state.context import Context
from pyomo_telenet.workers.jobs import Jobs
from pyomo_telenet.workers.serving import CLOCK
from pyomo_telenet.workers.worker import Resident, Worker


class BatchTuning(NamedTuple):
    """In seconds, but for the shares."""

    first_share: float = 0.04  # of the scenarios, in the first batch
    growth: float = 1.5
    min_batch: float = 0.002
    max_batch: float = 0.2  # for each process
    round_trips: float = 4.0  # the least work that is worth sending
    patience: float = 30.0  # for a worker, beyond what its solvers may take
    call_work: float = 1.5e-4  # in Python, for a batch


TUNING = BatchTuning()
HELP = "HiGHS solves the scenarios that the compiled simplex cannot take or finish."


class Rounds:
    """The run's way to the scenarios. Each method may raise `Stop`. Close it after use."""

    def __init__(self, stages: Stages, context: Context, uses_kernel: bool) -> None:
        self.stages, self._context, self._uses_kernel = stages, context, uses_kernel
        self.solver = ScenarioSolver(stages, context.solvers.loaders, uses_kernel, context.clock)
        self.seconds = np.zeros(stages.count)  # by scenario
        self._usual: dict[tuple[bool, float], float] = {}  # seconds for one, by kind of request
        self._pool, remote = context.solvers.workers, context.solvers.remote
        if self._pool is not None and remote is not None:
            plain = replace(stages, recourse=[each.plain() for each in stages.recourse])
            self._resident = Resident(_in_a_worker, plain, remote.loaders, uses_kernel)
            self._jobs: Jobs[int | None] = Jobs(self._pool)

    def close(self) -> None:
        if self._pool is not None:
            self._pool.forget(self._resident)

    def batches(self, order: Indices, request: Request) -> Iterator[tuple[Indices, Answers]]:
        """The caller may leave the round after any batch."""
        kind, done = (request.prices is not None, request.seconds), 0
        size = TUNING.first_share * self.stages.count
        while done < len(order):
            self._context.clock.check()
            usual, helpers = self._usual.get(kind, request.seconds or 1e-3), self._helpers()
            hands = 1 + len(helpers)
            size = min(
                max(size, hands * TUNING.min_batch / usual), hands * TUNING.max_batch / usual
            )
            numbers = order[done : done + max(hands, round(size))]
            if self._pool and usual * len(numbers) < TUNING.round_trips * self._pool.overhead:
                helpers = []
            answers = self._solve(numbers, request, helpers)
            self._context.clock.charge(TUNING.call_work)
            self.seconds[numbers] += answers.seconds
            mean = 1e-6 + float(answers.seconds.mean())
            self._usual[kind] = (self._usual.get(kind, mean) + mean) / 2
            if self._uses_kernel and answers.needed_help.any():
                self._context.bounds.say(HELP, once=True)
            done, size = done + len(numbers), size * TUNING.growth
            yield numbers, answers

    def _helpers(self) -> list[Worker]:
        """The workers that have loaded the scenarios. The others begin to."""
        if self._pool is None:
            return []
        for job, _ in self._jobs.collect():
            job.result()
        idle = self._jobs.spare_workers()
        for worker in idle:
            if not worker.holds(self._resident):
                self._jobs.start(
                    worker, None, _load, self._resident, seconds=np.inf, patience=np.inf
                )
        if helpers := [worker for worker in idle if worker.job is None]:
            self._pool.note("The scenarios are shared with the workers.")
        return helpers

    def _solve(self, numbers: Indices, request: Request, helpers: list[Worker]) -> Answers:
        """The part of a worker that is lost is solved here."""
        first_copy, clock = self.stages.first_copy, self._context.clock
        parts = np.array_split(numbers, min(len(numbers), 1 + len(helpers)))
        asked = [(part, request.of(part, first_copy)) for part in parts]
        waiting = set(range(1, len(parts)))
        for place in waiting:
            entries = self.stages.recourse[parts[place][0]].matrix.nnz
            each = 3 * (request.seconds + GENERAL_SECONDS[0] + GENERAL_SECONDS[1] * entries)
            limits = {
                "seconds": clock.remaining,
                "patience": TUNING.patience + each * len(parts[place]),
            }
            call = ScenarioSolver.solve, self._resident, *asked[place]
            self._jobs.start(helpers[place - 1], place, *call, **limits)
        answers = {0: self.solver.solve(*asked[0])}
        while waiting:
            clock.check()
            for job, tag in self._jobs.collect(0.05):
                if tag is not None:
                    answers[tag] = job.result() or self.solver.solve(*asked[tag])
                    waiting.remove(tag)
        if len(parts) == 1:
            return answers[0]
        return Answers(*map(np.concatenate, zip(*map(answers.get, range(len(parts))), strict=True)))


def _in_a_worker(stages: Stages, loaders: Sequence[Loader], uses_kernel: bool) -> ScenarioSolver:
    return ScenarioSolver(stages, loaders, uses_kernel, CLOCK)


def _load(solver: ScenarioSolver) -> None:
    solver.has_kernel()
