"""What one run does, in what order, and on how many threads."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial

import numpy as np

from pyomo_telenet.common.errors import InfeasibleError
from pyomo_telenet.network.planner.board import Board
from pyomo_telenet.network.planner.bound.ascent import raise_bound
from pyomo_telenet.network.planner.bound.branching import branch
from pyomo_telenet.network.planner.bound.relaxation import Relaxation
from pyomo_telenet.network.planner.bound.relaxed import relaxed_of
from pyomo_telenet.network.planner.budget import Budget
from pyomo_telenet.network.planner.city import City
from pyomo_telenet.network.planner.closing import close_gap, is_small, seek_any_plan
from pyomo_telenet.network.planner.diagnosis import narrow_cut, no_single_cut, unreachable
from pyomo_telenet.network.planner.routing import Routing
from pyomo_telenet.network.planner.search.strategy import ROUND_WORK, Search, work_size

# Iterations for each unit of `work_size`.
PATIENCE = 0.5  # before the lack of a plan is looked into
QUICK_SEARCH = 4.0  # for a small network, before HiGHS is given a cutoff

Task = Callable[[Budget], object]


class Run:
    def __init__(self, city: City, names: list[str], board: Board, seed: int) -> None:
        self._city, self._names, self._board = city, names, board
        self._random, self._size = np.random.default_rng(seed), work_size(city)

    def carry_out(self, start: Routing | None, budget: Budget, threads: int) -> None:
        """Raise InfeasibleError if the network is shown to have no plan."""
        city, board = self._city, self._board
        search = self._first_plan(start, budget)
        if budget.is_over:
            return
        relaxed = relaxed_of(city)
        relaxation, random = Relaxation(relaxed), self._random.spawn(1)[0]
        improve: Task = partial(search.improve, relaxed)

        def help_search(own: Budget) -> None:
            if not own.is_over:
                helper.pop().improve(relaxed, own)

        helper = [Search(city, board, each) for each in self._random.spawn(threads - 1)]

        def bound(own: Budget) -> None:
            branch(relaxation, raise_bound(relaxation, board, random, own).bound, board, own)

        if is_small(city):
            search.improve(relaxed, budget.part(0.1, QUICK_SEARCH * self._size))
            proof = raise_bound(relaxation, board, random, budget.part(0.2))
            close: Task = partial(close_gap, city, proof, board)

            def search_and_branch(own: Budget) -> None:
                improve(own.part(0.4, 2 * ROUND_WORK * self._size))
                branch(relaxation, proof.bound, board, own.part(0.7))
                improve(own)

            first, second = close, search_and_branch
        else:
            first, second = bound, improve
        if threads == 1:
            first(budget.part(0.45))
            second(budget)
            return

        def first_then_search(own: Budget) -> None:
            first(own.part())
            help_search(own)

        self._side_by_side([second, first_then_search, *[help_search] * (threads - 2)], budget)

    def _first_plan(self, start: Routing | None, budget: Budget) -> Search:
        city, board = self._city, self._board
        if reason := unreachable(city, self._names):
            raise InfeasibleError(reason)
        search = Search(city, board, self._random.spawn(1)[0])
        search.first_plan(start, budget.part(0.3, PATIENCE * self._size))
        if board.best is None and not budget.clock.interrupted:
            if reason := narrow_cut(city, self._names):
                raise InfeasibleError(reason)
            if seek_any_plan(city, board, budget.part(0.7)):
                raise InfeasibleError(no_single_cut(city))
        return search

    def _side_by_side(self, tasks: list[Task], budget: Budget) -> None:
        def end_all_on_failure(done: Future[object]) -> None:
            if done.exception() is not None:
                self._board.ended.set()

        with ThreadPoolExecutor(len(tasks), thread_name_prefix="telenet") as pool:
            futures = [pool.submit(task, budget.part()) for task in tasks]
            for future in futures:
                future.add_done_callback(end_all_on_failure)
        for future in futures:
            future.result()
