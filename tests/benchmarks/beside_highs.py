"""One model, solved with `branch=True` and by HiGHS alone, each in a process of its own.

Our cell ends in B if the bound is HiGHS's, and in P if the point is: from a core or the whole.
"""

import logging
import math
import multiprocessing
import resource
import time
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

import pyomo.environ as pyo

import pyomo_telenet as tn
from tests.support.peers import assert_feasible

REL_GAP = 1e-6


class Run(NamedTuple):
    objective: float | None
    bound: float
    seconds: float
    megabytes: float
    by_highs: str = ""  # what HiGHS, on a core or the whole model, gave our run
    rel_gap: float = REL_GAP

    @property
    def gap(self):
        if self.objective is None:
            return math.inf
        gap = abs(self.objective - self.bound) / max(1, abs(self.objective))
        return 0.0 if gap <= 1.001 * self.rel_gap else gap

    def __str__(self):
        if self.objective is None:
            return "no point"
        if not self.gap:
            return f"{self.seconds:.1f} s{self.by_highs}"
        return (f"{100 * self.gap:.2g}%" if self.gap < 1 else "over 100%") + self.by_highs


def ours(build, arguments, limit, rel_gap=REL_GAP, **options):
    logging.getLogger("pyomo_telenet").setLevel(logging.ERROR)
    model = build(*arguments)
    result = tn.solve(model, **{"branch": True, **options}, time_limit=limit, rel_gap=rel_gap)
    megabytes = peak_megabytes()
    if result.objective is not None:
        assert_feasible(model)
    marks = "B" * (result.bound_by == "HiGHS") + "P" * (result.found_by in ("HiGHS", "core"))
    marks = marks and f" ({marks})"
    return Run(result.objective, result.bound, result.seconds, megabytes, marks, rel_gap)


def highs(build, arguments, limit, rel_gap=REL_GAP):
    """It runs one thread, as we do. Its limit does not count the time to pass it the model."""
    model, options = build(*arguments), {"time_limit": limit, "mip_rel_gap": rel_gap, "threads": 1}
    started = time.perf_counter()
    problem = pyo.SolverFactory("highs").solve(model, load_solutions=False, options=options).problem
    ends = [math.nan if end is None else end for end in (problem.lower_bound, problem.upper_bound)]
    bound, objective = ends if problem.sense == pyo.minimize else ends[::-1]
    found = objective if math.isfinite(objective) else None
    return Run(found, bound, time.perf_counter() - started, peak_megabytes(), rel_gap=rel_gap)


def side_by_side(jobs, peer=highs):
    """For each job, the arguments of `highs`, both runs in order. Two processes run at a time."""
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(2, context, max_tasks_per_child=1) as pool:
        pairs = [[pool.submit(solver, *job) for solver in (ours, peer)] for job in jobs]
        for pair in pairs:
            yield tuple(future.result() for future in pair)


def verdict(own, peer):
    """HiGHS's time over ours if both are proven, or else its gap over ours."""
    if not own.gap and not peer.gap:
        return f"{peer.seconds / own.seconds:.2g} in time"
    if own.gap == peer.gap:
        return "neither has a point"
    if not (own.gap and peer.gap) or math.inf in (own.gap, peer.gap):
        return "win" if own.gap < peer.gap else "loss"
    return f"{peer.gap / own.gap:.2g} in gap"


def peak_megabytes():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
