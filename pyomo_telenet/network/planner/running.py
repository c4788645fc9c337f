"""Run the planner's lanes on a network, and watch them from the calling thread."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from functools import partial
from typing import NamedTuple

from pyomo_telenet.common.errors import InfeasibleError
from pyomo_telenet.decomposition.state.progress import Progress
from pyomo_telenet.network.graph.layout import Layout
from pyomo_telenet.network.plan.checking import plan_faults
from pyomo_telenet.network.planner.city.arrays import City
from pyomo_telenet.network.planner.city.routing import Routing, amounts_of, floors_of, plan_of
from pyomo_telenet.network.planner.city.rules import Rules, ruled_city
from pyomo_telenet.network.planner.diagnosis import Names
from pyomo_telenet.network.planner.lanes import PlannerRun
from pyomo_telenet.network.planner.preparing import compiler, is_compiled, prepare
from pyomo_telenet.network.planner.state.bounds import FoundPlan, PlannerBounds
from pyomo_telenet.network.planner.state.budget import Budget

REPORT_SECONDS = 0.1
MAX_TINY = 8  # stations: HiGHS plans so few sooner than the loops compile
COMPILER_DELAY = 1.0  # seconds, within which HiGHS has planned most of those

Callback = Callable[[Progress], object]
Say = Callable[[str], object]


class Task(NamedTuple):
    """A network with its rules, and the same as arrays."""

    layout: Layout
    rules: Rules | None
    city: City

    @property
    def names(self) -> Names:
        fronts = [front.name for front in self.layout.fronts]
        return Names(self.layout.stations, fronts, [] if self.rules is None else self.rules.names)

    def fault_in(self, routing: Routing) -> str | None:
        """Why its plan cannot be built, or which rule that breaks."""
        layout, rules, plan = self.layout, self.rules, plan_of(self.layout, routing)
        if (fault := next(iter(plan_faults(layout, plan)), None)) or rules is None:
            return fault
        broken = rules.first_broken(amounts_of(layout, plan, rules.columns, rules.commodity))
        return broken and f"it breaks {broken}."

    def is_plan(self, routing: Routing) -> bool:
        return self.fault_in(routing) is None

    def offer_start(self, routing: Routing, bounds: PlannerBounds) -> str | None:
        """Return its fault, if it is no plan."""
        routing = routing._replace(floors=floors_of(self.city, routing.floors))
        if (fault := self.fault_in(routing)) is None:
            cost = plan_of(self.layout, routing).cost / bounds.unit
            bounds.offer(FoundPlan(cost, lambda: routing, "start"))
        return fault


def task_of(layout: Layout, rules: Rules | None) -> Task:
    """Raise InfeasibleError if the rules contradict themselves."""
    return Task(layout, rules, ruled_city(layout, rules))


def is_tiny(layout: Layout) -> bool:
    return len(layout.stations) <= MAX_TINY


def work_on(
    task: Task,
    start: Routing | None,
    bounds: PlannerBounds,
    budget: Budget,
    *,
    threads: int,
    seed: int,
    observe: Callback,
    say: Say,
) -> bool:
    """The results are in the bounds. Return whether the observer has ended the run.

    Raise InfeasibleError if the network is shown to have no plan.
    """
    layout, clock = task.layout, budget.clock
    bounds.is_plan = task.is_plan
    run, is_unwanted = PlannerRun(task.city, task.names, bounds, seed), False
    with compiler() as helpers, ThreadPoolExecutor(1, thread_name_prefix="telenet") as pool:

        def compile_meanwhile(progress: Progress) -> object:
            if layout.demands and budget.used > COMPILER_DELAY:
                helpers.start()
            return observe(progress)

        try:
            # A counted run must take the same course whatever the cache holds.
            if not layout.demands or (is_tiny(layout) and not (budget.is_counted or is_compiled())):
                alone = partial(run.without_loops, budget.until(lambda: helpers.has_finished))
                is_unwanted = _watch(pool.submit(alone), bounds, budget, compile_meanwhile, say)
                if bounds.ended.is_set() or not layout.demands:
                    return is_unwanted
                if bounds.incumbent is not None and budget.is_over:
                    return False
                start = start if bounds.incumbent is None else bounds.incumbent.routing()
            with clock.paused():
                if not prepare(say, lambda: clock.interrupted):
                    return False
            work = pool.submit(run.carry_out, start, budget, threads)
            return _watch(work, bounds, budget, observe, say)
        finally:
            bounds.ended.set()


def no_plan(layout: Layout, cause: InfeasibleError) -> InfeasibleError:
    return InfeasibleError(f"The network {layout.name!r} has no plan: {cause}")


def _watch(
    work: Future[None], bounds: PlannerBounds, budget: Budget, observe: Callback, say: Say
) -> bool:
    """Report until the work is done. The observer can end the run: return whether it has."""
    is_done = is_unwanted = False
    while not is_done:
        is_done = bool(wait([work], REPORT_SECONDS).done)
        while not bounds.notes.empty():
            say(bounds.notes.get())
        if observe(bounds.progress(budget)) and not is_done:
            is_unwanted = True
            bounds.ended.set()
    work.result()
    return is_unwanted
