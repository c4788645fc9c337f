"""Compile the planner's loops, or load them from the cache, before the clock runs."""

import threading
from collections.abc import Callable
from typing import Any

import numpy as np
from numba.core import event

from pyomo_telenet.common.stopping import Clock
from pyomo_telenet.network.graph import add_demand, add_duct, add_front, add_station, new_network
from pyomo_telenet.network.inspection import layout_of
from pyomo_telenet.network.planner.board import Board
from pyomo_telenet.network.planner.bound.ascent import add_cuts, warm_up
from pyomo_telenet.network.planner.bound.relaxation import Relaxation
from pyomo_telenet.network.planner.bound.relaxed import relaxed_of
from pyomo_telenet.network.planner.budget import Budget
from pyomo_telenet.network.planner.city import city_of
from pyomo_telenet.network.planner.diagnosis import unreachable
from pyomo_telenet.network.planner.search.strategy import Search

COMPILING = "Compiling the planner. This takes a minute or two, once, and is not timed."

_is_ready = threading.Event()


class _Announcer(event.Listener):
    def __init__(self, say: Callable[[str], object]) -> None:
        self._waiting = [say]

    def on_start(self, _: Any) -> None:
        while self._waiting:
            self._waiting.pop()(COMPILING)

    def on_end(self, _: Any) -> None:
        pass


def prepare(say: Callable[[str], object]) -> None:
    """Run every loop once, on a network of two stations."""
    if _is_ready.is_set():
        return
    graph = new_network({"MUX2/8": 1, "MUX8/34": 1, "ELO34": 1})
    for station in "AB":
        add_station(graph, station)
    add_duct(graph, "A", "B", cable_pairs=1, cable_cost=1)
    add_front(graph, "A", "B", "B")
    add_demand(graph, "A", "B", 1)
    city, random = city_of(layout_of(graph)), np.random.default_rng(0)
    budget = Budget(Clock(), threading.Event(), 100)
    with event.install_listener("numba:compile", _Announcer(say)):
        unreachable(city, ["A", "B"])
        Search(city, Board(1.0, 0.0), random).first_plan(None, budget)
        relaxation = Relaxation(relaxed_of(city))
        warm_up(relaxation, budget)
        add_cuts(relaxation, 1, random, budget)
        relaxation.prove()
    _is_ready.set()
