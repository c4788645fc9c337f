"""Large neighbourhood search with HiGHS as its solver. With no incumbent, it mends a rounding."""

from collections.abc import Generator, Iterator
from itertools import chain
from typing import Any

from pyomo_telenet.common.arrays import Mask, Vector
from pyomo_telenet.decomposition.heuristics import sub_mip
from pyomo_telenet.decomposition.heuristics.heuristic import Call, Timing, Workspace
from pyomo_telenet.decomposition.heuristics.lns import NeighbourhoodSearch, SizeTuning
from pyomo_telenet.decomposition.heuristics.repair_operators import Disagreement


class Repair(NeighbourhoodSearch):
    """Outside the rounds, it frees all that the columns of the primal estimate disagree on."""

    name = "repair"
    solves_mips = True
    timing = Timing.QUICK | Timing.FULL | Timing.ROUNDS
    operators = Disagreement.cheap_changes, Disagreement.cheap_changes, Disagreement.linked_blocks
    size_tuning = SizeTuning(first=200, least=10, growth=1.3)

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._max_size = sub_mip.max_size(self.program)
        self.patience = min(4 + 1.5 * self._max_size, 25)
        self._tried: set[int] = set()
        self._disagreement: Disagreement | None = None

    def applies(self, call: Call) -> bool:
        is_needed = call.timing is not Timing.QUICK or self.bounds.incumbent is None
        return is_needed and super().applies(call)

    def run(self, call: Call) -> Iterator[None]:
        if call.timing is Timing.ROUNDS:
            yield from super().run(call)
        else:
            known, rounded = self._known(call), self.program.snap(call.estimate.point)
            self._solve(rounded, known.take(known.disputed(rounded), self._max_size), call)

    def search(
        self, call: Call, operator: Any, size: float
    ) -> Generator[None, None, tuple[float, bool]]:
        yield
        return min(size, self._max_size), self._solve(*self._freed(call, operator), call)

    def any_neighbourhood(self, call: Call) -> Mask:
        """For a worker to search."""
        return self._freed(call, list(self.sizes)[self.random.integers(len(self.sizes))])[1]

    def _freed(self, call: Call, operator: Any) -> tuple[Vector, Mask]:
        known, incumbent = self._known(call), self.bounds.incumbent
        point = self.program.snap(call.estimate.point) if incumbent is None else incumbent
        groups = chain(known.disputed(point) if incumbent is None else (), operator(known, point))
        return point, known.take(groups, int(min(self.sizes[operator], self._max_size)))

    def _known(self, call: Call) -> Disagreement:
        if self._disagreement is None or self._disagreement.estimate is not call.estimate:
            self._disagreement = Disagreement(self.workspace, call.estimate)
        return self._disagreement

    def _solve(self, point: Vector, free: Mask, call: Call) -> bool:
        """Return whether the neighbourhood has been searched in full."""
        key = hash((free.tobytes(), point[self.program.integer & ~free].tobytes()))
        if key in self._tried:
            return True
        self._tried.add(key)
        clock = call.clock.allowance(sub_mip.seconds_within(call.clock))
        is_start = point is self.bounds.incumbent
        found, is_exhausted = sub_mip.solve(self.program, point, free, clock, from_point=is_start)
        self.offer(found)
        return is_exhausted
