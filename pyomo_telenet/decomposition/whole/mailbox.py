"""What HiGHS has found on the whole program, until the run takes it in."""

import math
import threading

from pyomo_telenet.common.arrays import Vector
from pyomo_telenet.common.program import LinearProgram
from pyomo_telenet.common.stopping import Clock
from pyomo_telenet.common.tolerances import BOUND_TOLERANCE
from pyomo_telenet.decomposition.heuristics import sub_mip
from pyomo_telenet.decomposition.state.global_bounds import GlobalBounds
from pyomo_telenet.decomposition.state.progress import HIGHS
from pyomo_telenet.decomposition.whole.solving import News

MENDING_SECONDS = 5.0


class Mailbox:
    """Any thread may tell it news. `bound` is HiGHS's best."""

    def __init__(self, program: LinearProgram) -> None:
        self.program, self.bound = program, -math.inf
        self._points: list[Vector] = []
        self._lock = threading.Lock()

    def tell(self, news: News) -> None:
        with self._lock:
            self.bound = max(self.bound, news.bound)
            self._points = self._points if news.point is None else [news.point, *self._points[:2]]

    def deliver(self, bounds: GlobalBounds, clock: Clock) -> None:
        """Check the newest points as any others. It may raise `Stop`."""
        with self._lock:
            bound, points, self._points = self.bound, self._points, []
        for point in points:
            if not self.program.satisfies_rows(self.program.snap(point)):
                mended = sub_mip.completed(self.program, point, clock.allowance(MENDING_SECONDS))
                point = point if mended is None else mended
            if bounds.offer(bounds.with_copies(point), HIGHS):
                break
        best = math.inf if bounds.objective is None else bounds.objective
        is_refuted = bound > best + BOUND_TOLERANCE * max(1.0, abs(best))
        if bound > bounds.bound and not is_refuted:
            bounds.note_bound(bound, HIGHS)
