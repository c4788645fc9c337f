"""Adaptive large neighbourhood search, whichever solver gets the neighbourhoods."""

from abc import abstractmethod
from collections.abc import Generator, Iterator, Sequence
from itertools import cycle
from typing import Any, NamedTuple

from pyomo_telenet.decomposition.heuristics.heuristic import Call, Heuristic, Workspace


class SizeTuning(NamedTuple):
    """How many variables a neighbourhood frees."""

    first: float
    least: float
    growth: float
    small_gain: float = 0.0  # of the gap: it grows after no more than this, too


class NeighbourhoodSearch(Heuristic):
    """Free a part of the incumbent by one destroy operator after another, and search that part.

    An operator's neighbourhoods grow while they are searched in full without a gain, and shrink
    when they are too large for that.
    """

    operators: Sequence[Any]
    size_tuning: SizeTuning

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.sizes = dict.fromkeys(self.operators, self.size_tuning.first)
        self._order = cycle(self.operators)

    def run(self, call: Call) -> Iterator[None]:
        operator, before, tuning = next(self._order), self.bounds.objective, self.size_tuning
        size, is_exhausted = yield from self.search(call, operator, self.sizes[operator])
        now = self.bounds.objective
        is_small = (
            before and now and before - now < tuning.small_gain * (before - self.bounds.bound)
        )
        if now == before or (is_exhausted and is_small):
            factor = tuning.growth if is_exhausted else 1 / tuning.growth
            self.sizes[operator] = max(tuning.least, size * factor)

    @abstractmethod
    def search(
        self, call: Call, operator: Any, size: float
    ) -> Generator[None, None, tuple[float, bool]]:
        """Return the size that it has used, and whether it has searched all of that."""
