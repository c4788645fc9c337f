"""Independent searches on a cluster's workers, which trade their best plans with the run."""

import threading
import time
from concurrent.futures import Future, ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from pyomo_telenet.common.stopping import Clock
from pyomo_telenet.network.planner.bound.relaxed import flow_problem_of
from pyomo_telenet.network.planner.city.arrays import City
from pyomo_telenet.network.planner.city.routing import Routing
from pyomo_telenet.network.planner.city.rules import may_overbuy
from pyomo_telenet.network.planner.preparing import prepare
from pyomo_telenet.network.planner.search.strategy import PlanSearch
from pyomo_telenet.network.planner.state.bounds import FoundPlan, PlannerBounds
from pyomo_telenet.network.planner.state.budget import Budget
from pyomo_telenet.workers.jobs import Jobs
from pyomo_telenet.workers.pool import WorkerPool
from pyomo_telenet.workers.serving import CLOCK
from pyomo_telenet.workers.sites import Site
from pyomo_telenet.workers.worker import Resident, Worker


class RemoteSearchTuning(NamedTuple):
    """In seconds."""

    interval: float = 1.0  # between trades of plans
    margin: float = 0.4  # the workers end so much earlier, for their last plans to arrive
    timeout: float = 60.0  # for a worker's answer


TUNING = RemoteSearchTuning()
EVERY_PLACE = 10**6

Offer = tuple[float, Routing]


class RemoteSearches:
    """One more search on each thread of a cluster. Close it after use."""

    def __init__(
        self, site: Site, city: City, bounds: PlannerBounds, clock: Clock, seed: int
    ) -> None:
        self._searcher = Resident(_Searcher, city)
        self._pool = WorkerPool(site, self._searcher)
        self._bounds, self._clock, self._is_unsure = bounds, clock, may_overbuy(city)
        self._random = np.random.default_rng([seed, 1])
        self._jobs: Jobs[None] = Jobs(self._pool)
        self._told: dict[Worker, float] = {}  # the cost of the last plan that each was sent
        self._traded_at = 0.0
        self._pool.hire(EVERY_PLACE)

    def close(self) -> None:
        self._pool.close()

    def tend(self) -> None:
        """Take the workers' plans, and send them the incumbent. A plan may end the run."""
        bounds, left = self._bounds, self._clock.remaining
        for job, _ in self._jobs.collect():
            if (offer := job.result()) is not None:
                bounds.offer(_found(offer, "worker"), self._is_unsure)
        while self._pool.notes:
            bounds.notes.put(self._pool.notes.pop(0))
        is_due = time.monotonic() > self._traded_at + TUNING.interval or left < TUNING.interval
        if (best := bounds.incumbent) is None or not (is_due and (idle := self._pool.idle())):
            return
        if not self._told:
            bounds.notes.put(f"The cluster has room for {len(self._pool.members)} more searches.")
        offer, self._traded_at = (best.cost, best.routing()), time.monotonic()
        for worker in idle:
            news = offer if self._told.get(worker) != best.cost else None
            task = _Searcher.trade, self._searcher, news, int(self._random.integers(1 << 62))
            seconds = left - TUNING.margin
            self._jobs.start(worker, None, *task, seconds=seconds, patience=TUNING.timeout)
            self._told[worker] = best.cost


class _Searcher:
    """In a worker. Its thread searches in rounds, and the best plan of all enters each."""

    def __init__(self, city: City) -> None:
        self._city, self._bounds = city, PlannerBounds(city.unit, 0.0)
        self._is_told, self._seed = threading.Event(), 0
        self._reported: FoundPlan | None = None
        self._search: Future[None] = ThreadPoolExecutor(1).submit(self._run)

    def trade(self, offer: Offer | None, seed: int) -> Offer | None:
        if self._search.done():
            self._search.result()
        if offer is not None:
            self._bounds.offer(_found(offer, "run"))
        self._seed = seed
        self._is_told.set()
        best = self._bounds.incumbent
        if best is None or best.found_by == "run" or best is self._reported:
            return None
        self._reported = best
        return best.cost, best.routing()

    def _run(self) -> None:
        prepare(lambda _: None)
        self._is_told.wait()
        budget, problem = Budget(CLOCK, self._bounds.ended, None), flow_problem_of(self._city)
        search = PlanSearch(self._city, self._bounds, np.random.default_rng(self._seed))
        while not budget.is_over:
            search.improve(problem, budget, rounds=1)


def _found(offer: Offer, found_by: str) -> FoundPlan:
    return FoundPlan(offer[0], lambda: offer[1], found_by)
