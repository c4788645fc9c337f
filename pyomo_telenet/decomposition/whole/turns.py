"""HiGHS on the whole program, in a thread that works only while the run waits."""

import logging
import math
import threading
import time

from pyomo_telenet.common.arrays import Vector
from pyomo_telenet.common.highs import Ending
from pyomo_telenet.common.highs_thread import GLANCE_SECONDS
from pyomo_telenet.common.program import LinearProgram
from pyomo_telenet.common.stopping import Clock
from pyomo_telenet.common.work_clock import WorkClock
from pyomo_telenet.decomposition.whole.mailbox import Mailbox
from pyomo_telenet.decomposition.whole.solving import solve_lp, solve_mip

logger = logging.getLogger(__name__)


class Turns(Mailbox):
    """The solve pauses in a callback, and so loses nothing between two turns. Close it after use.

    A MIP makes no callback during its first LP. So where that may be long, the LP comes first, and
    the MIP only if it has ended within `lp_seconds`.
    """

    def __init__(self, program: LinearProgram, clock: Clock, rel_gap: float, lp_seconds: float):
        super().__init__(program)
        self.has_ended = False
        self._clock, self._rel_gap, self._lp_seconds = clock, rel_gap, lp_seconds
        wall = clock.wall.allowance(math.inf)
        self._own_clock = WorkClock(wall) if clock.counts_work else wall
        self._thread = threading.Thread(target=self._solve, name="telenet-whole", daemon=True)
        self._may_run, self._has_paused = threading.Semaphore(0), threading.Semaphore(0)
        self._point: Vector | None = None
        self._is_closed = self._is_in_first_lp = self._needs_points = False
        self._spent = self._turn_end = self._last = 0.0

    def take_turn(self, seconds: float, incumbent: Vector | None, needs_points: bool) -> None:
        before, self._needs_points = self._spent, needs_points
        self._point = self._point if incumbent is None else incumbent
        self._turn_end = before + seconds
        own = self._own_clock.wall  # the run's clock stands still while a kernel compiles
        own.limit = own.elapsed + self._clock.wall.remaining
        if self._thread.ident is None:
            self._thread.start()
        self._may_run.release()
        while not self._has_paused.acquire(timeout=GLANCE_SECONDS):
            if self._clock.is_over():
                self.close()
                return
        self._clock.charge(self._spent - before)

    def close(self) -> None:
        self._is_closed = self.has_ended = True
        self._own_clock.wall.limit = 0.0  # after which a HiGHS that does not stop is abandoned
        self._may_run.release()
        if self._thread.is_alive():
            self._thread.join()

    def new_point(self) -> Vector | None:
        point, self._point = self._point, None
        return point

    def wants_heuristics(self) -> bool:
        return self._needs_points

    def wants_end(self, spent: float) -> bool:
        now = spent if self._clock.counts_work else time.perf_counter()
        self._spent, self._last = self._spent + max(0.0, now - self._last), now
        if self._spent >= self._turn_end and not self._is_closed:
            self._has_paused.release()
            self._wait()
        return self._is_closed or (self._is_in_first_lp and self._spent > self._lp_seconds)

    def _wait(self) -> None:
        self._may_run.acquire()
        if not self._clock.counts_work:
            self._last = time.perf_counter()

    def _solve(self) -> None:
        program, clock, is_mip = self.program, self._own_clock, self.program.movable_integers.any()
        try:
            self._wait()
            self._is_in_first_lp = bool(is_mip and self._lp_seconds)
            if not is_mip or self._is_in_first_lp:
                is_mip &= solve_lp(program, clock, self) is Ending.optimal
            self._is_in_first_lp = False
            if is_mip and not self._is_closed:
                solve_mip(program, clock, self, self._rel_gap)
        except Exception:
            logger.warning("HiGHS failed on the whole model.", exc_info=True)
        finally:
            self.has_ended = True
            self._has_paused.release()
