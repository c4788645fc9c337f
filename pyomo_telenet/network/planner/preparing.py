"""Compile the planner's loops in other processes, or load them from the cache."""

import contextlib
import subprocess
import threading
import time
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import Any

import numpy as np
from numba.core import event

from pyomo_telenet.common.stopping import Clock
from pyomo_telenet.network.graph import building
from pyomo_telenet.network.graph.inspection import layout_of
from pyomo_telenet.network.planner.bound.ascent import add_cuts, warm_up
from pyomo_telenet.network.planner.bound.relaxation import FlowRelaxation
from pyomo_telenet.network.planner.bound.relaxed import flow_problem_of
from pyomo_telenet.network.planner.city.arrays import City, city_of
from pyomo_telenet.network.planner.search.anneal_loop import anneal
from pyomo_telenet.network.planner.search.strategy import PlanSearch
from pyomo_telenet.network.planner.state.bounds import PlannerBounds
from pyomo_telenet.network.planner.state.budget import Budget
from pyomo_telenet.workers.process import start_python

COMPILING = "Compiling the planner. This takes under a minute, once, and is not timed."
GLANCE_SECONDS = 0.05

_is_ready = threading.Event()


class Compiler:
    """Two processes that put the loops in the cache. They end with the thread that starts them."""

    def __init__(self) -> None:
        self._processes: list[subprocess.Popen[bytes]] | None = None

    def start(self) -> None:
        """If they cannot be started, or no cache can be written, `prepare` compiles by itself."""
        if self._processes is not None:
            return
        self._processes = []
        quiet = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.DEVNULL)
        for loops in (run_search_loops, run_bound_loops) if _has_cache() else ():
            with contextlib.suppress(OSError):
                self._processes.append(start_python(__name__, loops.__name__, **quiet))

    @property
    def is_busy(self) -> bool:
        return any(process.poll() is None for process in self._processes or ())

    @property
    def has_finished(self) -> bool:
        return bool(self._processes) and not self.is_busy

    def close(self) -> None:
        for process in self._processes or ():
            process.kill()
            process.wait()


_compiler: ContextVar[Compiler | None] = ContextVar("compiler", default=None)


@contextlib.contextmanager
def compiler() -> Iterator[Compiler]:
    """That of an enclosing context, or else a new one that ends with this."""
    if (outer := _compiler.get()) is not None:
        yield outer
        return
    token = _compiler.set(own := Compiler())
    try:
        with contextlib.closing(own):
            yield own
    finally:
        _compiler.reset(token)


def is_compiled() -> bool:
    """Load the loops from the cache. False, and at once, if one is not there."""
    if not _is_ready.is_set():
        with contextlib.suppress(_CacheMiss), event.install_listener("numba:compile", _Refusal()):
            _run_every_loop()
    return _is_ready.is_set()


def prepare(say: Callable[[str], object], is_unwanted: Callable[[], bool] = lambda: False) -> bool:
    """Wait until every loop is ready. False if that is given up."""
    if is_compiled():
        return True
    with compiler() as helpers:
        if not helpers.has_finished:
            say(COMPILING)
        helpers.start()
        while helpers.is_busy:
            if is_unwanted():
                return False
            time.sleep(GLANCE_SECONDS)
    _run_every_loop()
    return True


def run_search_loops() -> None:
    search = PlanSearch(_two_stations(), PlannerBounds(1.0, 0.0), np.random.default_rng(0))
    search.first_plan(None, _budget())


def run_bound_loops() -> None:
    relaxation = FlowRelaxation(flow_problem_of(_two_stations()))
    warm_up(relaxation, _budget())
    add_cuts(relaxation, 1, np.random.default_rng(0), _budget())
    relaxation.prove()


class _CacheMiss(Exception):
    pass


class _Refusal(event.Listener):
    """Listeners hear every thread, but only this one's compiling is ours."""

    def __init__(self) -> None:
        self._thread = threading.get_ident()

    def on_start(self, _: Any) -> None:
        if threading.get_ident() == self._thread:
            raise _CacheMiss

    def on_end(self, _: Any) -> None:
        pass


def _run_every_loop() -> None:
    run_search_loops()
    run_bound_loops()
    _is_ready.set()


def _has_cache() -> bool:
    return getattr(getattr(anneal, "stats", None), "cache_path", None) is not None


def _budget() -> Budget:
    return Budget(Clock(), threading.Event(), 20)


def _two_stations() -> City:
    graph = building.new_network({"MUX2/8": 1, "MUX8/34": 1, "ELO34": 1})
    for station in "AB":
        building.add_station(graph, station)
    building.add_duct(graph, "A", "B", cable_pairs=1, cable_cost=1)
    building.add_front(graph, "A", "B", "B")
    building.add_demand(graph, "A", "B", 1)
    return city_of(layout_of(graph))
