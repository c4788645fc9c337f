"""The incumbent and the global bounds, shared by the threads of one run."""

import math
import queue
import threading
from collections.abc import Callable
from typing import NamedTuple

from pyomo_telenet.common.arrays import State
from pyomo_telenet.common.checkpoint import Checkpoint
from pyomo_telenet.decomposition.state.progress import Progress
from pyomo_telenet.network.planner.city.routing import Routing
from pyomo_telenet.network.planner.state.budget import Budget

SMALLEST_GAP = 1e-9
MAX_HISTORY = 2000
PLANNER, WITH_HIGHS = "planner", "planner with HiGHS"  # whose a bound is, if not all HiGHS's


class FoundPlan(NamedTuple):
    """A plan's cost in the city's units, a way to read it, and the phase that found it."""

    cost: float
    routing: Callable[[], Routing]  # most are soon beaten, so one is read only when needed
    found_by: str


class PlannerBounds:
    """The incumbent, whose `cost` is the upper bound, and the best proven lower `bound`.

    Both are in the city's units. Setting `ended` ends the run: every `Budget` is then over.
    """

    def __init__(self, unit: float, rel_gap: float, checkpoint: Checkpoint | None = None) -> None:
        self.checkpoint = checkpoint or Checkpoint()  # for the thread that raises the bound
        self.incumbent: FoundPlan | None = None
        self.history: list[Progress] = []
        self.bound, self.bound_by = 0.0, PLANNER  # no price is negative
        self.is_plan: Callable[[Routing], bool] = lambda _: True  # by a check outside the loops
        self.has_stalled = False  # nothing is left to try, though the gap is open
        self.ended = threading.Event()
        self.notes: queue.SimpleQueue[str] = queue.SimpleQueue()
        self.rel_gap = max(rel_gap, SMALLEST_GAP)
        self.unit, self._lock = unit, threading.Lock()
        self._reported: FoundPlan | None = None

    @property
    def cost(self) -> float:
        return math.inf if self.incumbent is None else self.incumbent.cost

    @property
    def is_closed(self) -> bool:
        return self.incumbent is not None and self.cost - self.bound <= self.rel_gap * self.cost

    def saved(self, part: str) -> State | None:
        """What an earlier run left in the checkpoint under this name."""
        return self.checkpoint.parts.get(part)

    def wants(self, cost: float) -> bool:
        """Whether a plan of this cost would become the incumbent."""
        return cost < self.cost * (1 - 1e-12)

    def offer(self, plan: FoundPlan, is_unsure: bool = False) -> None:
        """Keep a plan if it is the cheapest so far. Ends the run if that closes the gap."""
        if is_unsure and not (self.wants(plan.cost) and self.is_plan(plan.routing())):
            return
        with self._lock:
            if self.wants(plan.cost):
                self.incumbent = plan
            self._end_if_closed()

    def raise_bound(self, bound: float, by: str = PLANNER) -> None:
        """Keep a proven bound if it is the highest so far. Ends the run if that closes the gap."""
        with self._lock:
            if bound > self.bound:
                self.bound, self.bound_by = bound, by
            self._end_if_closed()

    def progress(self, budget: Budget) -> Progress:
        """In the network's own prices. `found_by` is set if the plan is new since the last call."""
        incumbent, bound = self.incumbent, min(self.bound, self.cost) * self.unit
        is_new, self._reported = incumbent is not self._reported, incumbent
        progress = Progress(
            evaluations=int(budget.iterations),
            seconds=budget.clock.elapsed,
            value=bound,
            dual_value=bound,
            bound=bound,
            objective=None if incumbent is None else incumbent.cost * self.unit,
            found_by=incumbent.found_by if incumbent is not None and is_new else None,
            bound_by=self.bound_by,
        )
        latest = [(entry.objective, entry.bound) for entry in self.history[-2:]]
        if latest == [(progress.objective, bound)] * 2:
            self.history.pop()  # of a stretch with no change, the two ends are enough
        if len(self.history) >= MAX_HISTORY:
            del self.history[1::2]
        self.history.append(progress)
        return progress

    def _end_if_closed(self) -> None:
        if self.is_closed:
            self.ended.set()
