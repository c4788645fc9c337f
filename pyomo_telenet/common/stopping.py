"""Why a run stops, and the clock that stops it."""

import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from enum import StrEnum, auto

from pyomo_telenet.common.host import handling

OVERRUN = 0.4  # seconds
SIGTERM_CODE = 128 + signal.SIGTERM

_terminated = threading.Event()


class StopReason(StrEnum):
    """Why a run ended. What it found is a separate matter."""

    converged = auto()
    """A test showed that the gap is closed, or that the dual is at its maximum."""
    stalled = auto()
    """Progress ended before any test could show that."""
    time_limit = auto()
    evaluation_limit = auto()
    target_reached = auto()
    callback = auto()
    """The callback asked for it."""
    interrupted = auto()
    """Ctrl-C, or SIGTERM in a run with a checkpoint or workers."""
    infeasible = auto()
    """The model was shown to have no feasible point."""
    unbounded = auto()
    """The objective improves without end along some direction."""


class Stop(Exception):
    """Unwinds a run to the place that reports its best results."""

    def __init__(self, reason: StopReason) -> None:
        super().__init__(reason)
        self.reason = reason


class Clock:
    """The time that one call may take. Ctrl-C takes away whatever is left."""

    counts_work = False

    def __init__(self, limit: float | None = None) -> None:
        self.limit = math.inf if limit is None else limit
        self._ctrl_c, self._halt = threading.Event(), threading.Event()
        self._started = time.perf_counter()
        self._outer: tuple[Clock, ...] = ()

    def allowance(self, seconds: float) -> "Clock":
        """A clock for one part of the run, which ends no later than this one."""
        part = Clock(max(0.0, min(seconds, self.remaining)))
        part._ctrl_c, part._halt, part._outer = self._ctrl_c, self._halt, (self, *self._outer)
        return part

    def keep_back(self, seconds: float) -> None:
        """End earlier, for work that is to follow. A short run rather overruns a little."""
        left = self.remaining
        self.limit -= min(left, max(min(seconds, 0.1 * left), seconds - OVERRUN))

    def halt(self) -> None:
        """From any thread: end the whole run, as if its time were up."""
        self.wall._halt.set()

    def charge(self, seconds: float) -> None:
        """Tell it of work that should take about so long. Only a `WorkClock` needs to know."""

    @property
    def wall(self) -> "Clock":
        """The one that counts real seconds."""
        return self

    def is_over(self) -> bool:
        """Whether the whole run's time is up, and not just that of this part."""
        return not (self._outer[-1] if self._outer else self.wall).remaining

    @property
    def interrupted(self) -> bool:
        return self._ctrl_c.is_set() or _terminated.is_set()

    @property
    def is_halted(self) -> bool:
        return self.interrupted or self.wall._halt.is_set()

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._started

    @property
    def remaining(self) -> float:
        return 0.0 if self.is_halted else max(0.0, self.limit - self.elapsed)

    @contextmanager
    def paused(self, *parts: "Clock") -> Iterator[None]:
        began = time.perf_counter()
        try:
            yield
        finally:
            for clock in {self, *self._outer, *parts}:
                clock._started += time.perf_counter() - began

    def check(self) -> None:
        """Raise `Stop` if the run must end."""
        if self.interrupted:
            raise Stop(StopReason.interrupted)
        if not self.remaining:
            raise Stop(StopReason.time_limit)

    @contextmanager
    def catching_ctrl_c(self) -> Iterator[None]:
        """Turn a first Ctrl-C into `interrupted`, so that no record is left half updated.

        A second one raises KeyboardInterrupt. A program's own handler is left in charge.
        """

        def note_interrupt(*_: object) -> None:
            if self._ctrl_c.is_set():
                raise KeyboardInterrupt
            self._ctrl_c.set()

        with handling(signal.SIGINT, note_interrupt, signal.default_int_handler):
            yield


@contextmanager
def deferring_sigterm(is_wanted: bool = True) -> Iterator[None]:
    """Let SIGTERM stop every clock, and end the program on leaving. A second ends it at once."""
    if not is_wanted:
        yield
        return
    has_come = False

    def note_signal(*_: object) -> None:
        nonlocal has_come
        has_come = True
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        _terminated.set()

    try:
        with handling(signal.SIGTERM, note_signal, signal.SIG_DFL):
            yield
    finally:
        if has_come:
            _terminated.clear()
            raise SystemExit(SIGTERM_CODE)
