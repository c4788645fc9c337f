"""How far a piece of work has come, by the clock or by a count of iterations."""

import math
import threading
from collections.abc import Callable

from pyomo_telenet.common.stopping import Clock


class Budget:
    """The time or the iterations that a piece of work may use, often a part of a larger budget.

    With a count of iterations, the clock can end the work but has no say in its course. An
    iteration is a thousand searches for a route, or about as much work on the multipliers.
    """

    def __init__(self, clock: Clock, ended: threading.Event, iterations: float | None) -> None:
        self.iterations = 0.0
        self.clock, self._ended, self._has_ended = clock, ended, ended.is_set
        self._now: Callable[[], float] = lambda: self.iterations
        if iterations is None:
            self._now = lambda: clock.elapsed
        self.is_counted = iterations is not None
        self._began = self._now()
        self._length = clock.limit - self._began if iterations is None else iterations
        self.max_iterations = math.inf
        self._parent: Budget | None = None

    def part(self, share: float = 1.0, iterations: float = math.inf) -> "Budget":
        """A share of what is left, which also ends after so many iterations."""
        part = Budget(self.clock, self._ended, 0 if self.is_counted else None)
        part._length, part.max_iterations, part._parent = share * self.left, iterations, self
        part._has_ended = self._has_ended
        return part

    def fraction(self, share: float) -> "Budget":
        """A share of what is left, of the iterations too."""
        return self.part(share, share * (self.max_iterations - self.iterations))

    def until(self, is_done: Callable[[], bool]) -> "Budget":
        """All that is left, but cut off once this holds."""
        part = self.part()
        part._has_ended = lambda: self._has_ended() or is_done()
        return part

    def spend(self, iterations: float) -> None:
        self.iterations += iterations
        if self._parent is not None:
            self._parent.spend(iterations)

    @property
    def used(self) -> float:
        """In seconds or in iterations, whichever steers the work."""
        return self._now() - self._began

    @property
    def left(self) -> float:
        return 0.0 if self.is_over else self._length - self.used

    @property
    def progress(self) -> float:
        """From 0 to 1."""
        is_empty = min(self._length, self.max_iterations) <= 0
        if self.is_cut_off or is_empty or (self._parent and self._parent.is_over):
            return 1.0
        return min(1.0, max(self.used / self._length, self.iterations / self.max_iterations))

    @property
    def is_over(self) -> bool:
        return self.progress >= 1

    @property
    def is_cut_off(self) -> bool:
        """Whether the work is to end at once."""
        return self._has_ended() or not self.clock.remaining


def between(start: float, end: float, progress: float) -> float:
    """A geometric schedule."""
    return start * (end / start) ** min(1.0, progress)
