"""The option `race`: HiGHS on the whole program in another process, while the run lasts."""

import contextlib
import logging
import math
import os
import pickle
import subprocess
import threading
from typing import IO

from pyomo_telenet.common.arrays import Vector
from pyomo_telenet.common.highs_thread import GLANCE_SECONDS
from pyomo_telenet.common.program import LinearProgram
from pyomo_telenet.common.stopping import Clock
from pyomo_telenet.decomposition.problem.squares import Squares
from pyomo_telenet.decomposition.state.global_bounds import GlobalBounds, allowed_gap
from pyomo_telenet.decomposition.whole.mailbox import Mailbox
from pyomo_telenet.decomposition.whole.solving import News, solve_lp, solve_mip
from pyomo_telenet.workers.process import read_message, start_python, write_message

logger = logging.getLogger(__name__)


class Race(Mailbox):
    """The run's side. It halts the clock once HiGHS has closed the gap. Close it after use."""

    def __init__(
        self, program: LinearProgram, clock: Clock, rel_gap: float, squares: Squares | None
    ) -> None:
        super().__init__(program)
        self._clock, self._rel_gap, self._objective = clock, rel_gap, math.inf
        self._squares = squares
        self._process = start_python(
            __name__, "serve", stdin=subprocess.PIPE, stdout=subprocess.PIPE
        )
        self._has_begun, self._is_closed = threading.Event(), False
        self._sent: Vector | None = None
        self._is_trading = False
        self._listener = threading.Thread(target=self._listen, name="telenet-race", daemon=True)
        self._listener.start()

    def trade(self, bounds: GlobalBounds) -> None:
        """Take in HiGHS's news, and send it a better point. It may raise `Stop`."""
        if self._is_trading:  # taking in news makes a report, at which the run trades
            return
        self._is_trading = True
        try:
            self.deliver(bounds, self._clock)
        finally:
            self._is_trading = False
        if bounds.incumbent is not self._sent and self._has_begun.is_set():
            self._sent = bounds.incumbent
            if (
                bounds.incumbent is not None
                and self.program.objective(point := bounds.incumbent[: self.program.column_count])
                < self._objective
            ):
                self._send(point)

    def wait(self, bounds: GlobalBounds) -> None:
        """Until HiGHS ends, once the decomposition has no more to do. It may raise `Stop`."""
        while self._listener.is_alive():
            self._listener.join(GLANCE_SECONDS)
            self.trade(bounds)
            self._clock.check()
        self.trade(bounds)

    def close(self) -> None:
        self._is_closed = True
        self._process.kill()
        self._listener.join()
        with contextlib.suppress(OSError), self._process:  # closes the pipes, and waits
            pass

    def _send(self, message: object) -> None:
        assert self._process.stdin is not None
        with contextlib.suppress(OSError):
            write_message(self._process.stdin, pickle.dumps(message))

    def _listen(self) -> None:
        assert self._process.stdout is not None
        program = self.program
        self._send((program.plain(), self._rel_gap))
        while (message := read_message(self._process.stdout)) is not None:
            self._has_begun.set()  # until then, writing a point to it could block
            self.tell(news := pickle.loads(message))
            if news.point is not None and program.satisfies_rows(point := program.snap(news.point)):
                point = point if self._squares is None else self._squares.lifted(point)
                self._objective = min(self._objective, program.objective(point))
            allowed = allowed_gap(self._rel_gap, self._objective, program.offset)
            if self.bound == math.inf or self._objective - self.bound <= allowed < math.inf:
                self._clock.halt()
        if self._process.wait() and not self._is_closed:
            logger.warning("The process of HiGHS was lost, so the run goes on without the race.")


class _Racer:
    """HiGHS's side."""

    def __init__(self, requests: IO[bytes], replies: IO[bytes]) -> None:
        self._requests, self._replies, self._bound = requests, replies, -math.inf
        self._points: list[Vector] = []
        threading.Thread(target=self._listen, daemon=True).start()
        write_message(replies, pickle.dumps(News()))

    def tell(self, news: News) -> None:
        if news.point is not None or news.bound > self._bound:
            self._bound = max(self._bound, news.bound)
            write_message(self._replies, pickle.dumps(news))

    def new_point(self) -> Vector | None:
        return self._points.pop() if self._points else None

    def wants_heuristics(self) -> bool:
        return True

    def wants_end(self, spent: float) -> bool:
        return False

    def _listen(self) -> None:
        while (message := read_message(self._requests)) is not None:
            self._points[:] = [pickle.loads(message)]
        os._exit(0)  # the run has gone


def serve() -> None:
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a solver prints must not get among the replies
    if (message := read_message(requests)) is not None:
        program, rel_gap = pickle.loads(message)
        if program.movable_integers.any():
            solve_mip(program, Clock(), _Racer(requests, replies), rel_gap)
        else:
            solve_lp(program, Clock(), _Racer(requests, replies))
    os._exit(0)
