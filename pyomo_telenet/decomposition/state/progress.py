"""What the engine reports, as a run goes."""

from dataclasses import dataclass
from enum import StrEnum, auto

# Whose a bound is. A point that HiGHS has found on the whole model has its name too.
DECOMPOSITION, HIGHS = "decomposition", "HiGHS"


class Status(StrEnum):
    """What a run found. Why it stopped is a separate matter."""

    optimal = auto()
    """A checked point, and a bound within `rel_gap` or `abs_gap` of it."""
    feasible = auto()
    """A checked point, with the gap still open."""
    no_solution = auto()
    """No point was found, though one may exist."""
    infeasible = auto()
    unbounded = auto()


def relative_gap(objective: float | None, bound: float) -> float | None:
    return None if objective is None else abs(objective - bound) / max(1.0, abs(objective))


@dataclass(frozen=True, kw_only=True)
class Progress:
    """The state of a run after an oracle call, a node of the tree, or a better point.

    Attributes:
        evaluations: oracle calls so far.
        seconds: since the call began.
        value: the dual function at the latest multipliers.
        dual_value: the best value of the dual function so far.
        bound: the best proven bound so far.
        objective: the value of the best feasible point so far, or None.
        found_by: the heuristic that has just found that point, or None after an oracle call.
        nodes: those of the branch-and-bound tree so far.
        note: a step of the search that is worth telling, or None.
        bound_by: whose the bound is: "decomposition" or "HiGHS".
    """

    evaluations: int
    seconds: float
    value: float
    dual_value: float
    bound: float
    objective: float | None
    found_by: str | None = None
    nodes: int = 0
    note: str | None = None
    bound_by: str = DECOMPOSITION

    @property
    def gap(self) -> float | None:
        return relative_gap(self.objective, self.bound)
