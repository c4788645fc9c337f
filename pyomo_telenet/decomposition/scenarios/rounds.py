"""A round over the scenarios, in batches: here, or on each worker as it falls idle."""

import math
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
from pyomo_telenet.workers.worker import Job, Resident, Worker


class BatchTuning(NamedTuple):
    """In seconds, but for the shares."""

    first_share: float = 0.04  # of the scenarios, in the first batch; later ones grow
    growth: float = 1.5
    min_batch: float = 0.002
    max_batch: float = 0.2
    round_trips: float = 20.0  # the work in a batch for a worker; a shorter round stays here
    patience: float = 30.0  # for a worker, beyond what its solvers may take
    call_work: float = 1.5e-4  # in Python, for a batch


TUNING = BatchTuning()
HELP = "HiGHS solves the scenarios that the compiled simplex cannot take or finish."
Mail = list[tuple[Indices, Job]]  # the batches of one round that have come back


class Rounds:
    """The run's way to the scenarios. Each method may raise `Stop`. Close it after use."""

    def __init__(self, stages: Stages, context: Context, uses_kernel: bool) -> None:
        self.stages, self._context, self._uses_kernel = stages, context, uses_kernel
        self.solver = ScenarioSolver(stages, context.solvers.loaders, uses_kernel, context.clock)
        self.seconds = np.zeros(stages.count)  # by scenario
        self._usual: dict[tuple[bool, float], float] = {}  # seconds for one, by kind of request
        self._pool, remote = context.solvers.workers, context.solvers.remote
        self._loaded: set[Worker] = set()
        if self._pool is not None and remote is not None:
            plain = replace(stages, recourse=[each.plain() for each in stages.recourse])
            self._resident = Resident(_in_a_worker, plain, remote.loaders, uses_kernel)
            self._jobs: Jobs[Worker | tuple[Mail, Indices]] = Jobs(self._pool)

    def close(self) -> None:
        if self._pool is not None:
            self._pool.forget(self._resident)

    def batches(self, order: Indices, request: Request) -> Iterator[tuple[Indices, Answers]]:
        """They may come in another order. The caller may leave the round after any of them."""
        kind, mail = (request.prices is not None, request.seconds), Mail()
        size, waiting, ended = TUNING.first_share * self.stages.count, order, 0
        while ended < len(order):
            self._context.clock.check()
            usual = self._usual.get(kind, request.seconds or 1e-3)
            helpers, each = self._helpers(usual, len(order))
            for place, worker in enumerate(helpers):
                if worker.job is None and len(waiting):
                    # Its own come first, as it has their last bases.
                    own = np.flatnonzero(waiting % len(helpers) == place)[:each]
                    chosen = own if len(own) else np.arange(min(each, math.ceil(len(waiting) / 2)))
                    self._send(worker, waiting[chosen], request, mail)
                    waiting = np.delete(waiting, chosen)
            if mail:
                numbers, job = mail.pop(0)
                answers = job.result() or self._solve(numbers, request)  # if the worker was lost
            elif helpers or not len(waiting):
                self._collect(0.05)
                continue
            else:
                size = min(max(size, TUNING.min_batch / usual), TUNING.max_batch / usual)
                numbers, waiting = np.split(waiting, [max(1, round(size))])
                answers, size = self._solve(numbers, request), size * TUNING.growth
            ended += len(numbers)
            self._note(kind, numbers, answers)
            yield numbers, answers

    def _solve(self, numbers: Indices, request: Request) -> Answers:
        return self.solver.solve(numbers, request.of(numbers, self.stages.first_copy))

    def _note(self, kind: tuple[bool, float], numbers: Indices, answers: Answers) -> None:
        self._context.clock.charge(TUNING.call_work)
        self.seconds[numbers] += answers.seconds
        mean = 1e-6 + float(answers.seconds.mean())
        self._usual[kind] = (self._usual.get(kind, mean) + mean) / 2
        if self._uses_kernel and answers.needed_help.any():
            self._context.bounds.say(HELP, once=True)

    def _helpers(self, usual: float, count: int) -> tuple[list[Worker], int]:
        """The workers for so many scenarios of so many seconds, and the size of their batches."""
        if (pool := self._pool) is None:
            return [], 0
        pool.hire(self.stages.count)
        self._collect(0.0)
        for worker in pool.idle():
            if not worker.holds(self._resident):
                self._jobs.start(
                    worker, worker, _load, self._resident, seconds=math.inf, patience=math.inf
                )
        each = math.ceil(TUNING.round_trips * pool.overhead / usual) or 1
        pool.summon(count // each)
        helpers = [worker for worker in pool.members if worker in self._loaded and each < count]
        if helpers:
            pool.note("The scenarios go to the workers.")
        return helpers, each

    def _send(self, worker: Worker, numbers: Indices, request: Request, mail: Mail) -> None:
        entries = self.stages.recourse[numbers[0]].matrix.nnz
        longest = 12 * request.seconds + 3 * (GENERAL_SECONDS[0] + GENERAL_SECONDS[1] * entries)
        limits = {
            "seconds": self._context.clock.remaining,
            "patience": TUNING.patience + longest * len(numbers),
        }
        call = (
            ScenarioSolver.solve,
            self._resident,
            numbers,
            request.of(numbers, self.stages.first_copy),
        )
        self._jobs.start(worker, (mail, numbers), *call, **limits)

    def _collect(self, seconds: float) -> None:
        for job, tag in self._jobs.collect(seconds):
            if not isinstance(tag, Worker):
                tag[0].append((tag[1], job))
            elif job.result():
                self._loaded.add(tag)


def _in_a_worker(stages: Stages, loaders: Sequence[Loader], uses_kernel: bool) -> ScenarioSolver:
    return ScenarioSolver(stages, loaders, uses_kernel, CLOCK)


def _load(solver: ScenarioSolver) -> bool:
    solver.has_kernel()
    return True
