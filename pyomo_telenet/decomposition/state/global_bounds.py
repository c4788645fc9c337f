"""The incumbent and the proven bound of a run, and the stop tests that depend on them."""

import logging
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pyomo_telenet.common.arrays import State, Vector
from pyomo_telenet.common.errors import OracleError
from pyomo_telenet.common.program import box_minimum
from pyomo_telenet.common.stopping import Clock, Stop, StopReason
from pyomo_telenet.common.tolerances import BOUND_TOLERANCE, SMALLEST_GAP, is_contradicted
from pyomo_telenet.decomposition.problem.preparation import Decomposition
from pyomo_telenet.decomposition.state.progress import DECOMPOSITION, Progress
from pyomo_telenet.decomposition.state.settings import Settings
from pyomo_telenet.decomposition.state.tangents import Tangents

logger = logging.getLogger(__name__)

HISTORY_LENGTH = 2000
CLAIM_DOUBT = 1e-4  # as a share: more than a point gains within the rows' tolerances

# A true result stops the run.
Observer = Callable[[Progress], object]


class _Claim(NamedTuple):
    """The best that the model's own bound has stated."""

    bound: float
    by: str
    sign: float  # of the model's objective


def allowed_gap(tolerance: float, upper: float, offset: float) -> float:
    size = max(1.0, min(abs(upper), abs(upper - offset)))
    return max(tolerance, SMALLEST_GAP) * size + 4 * math.ulp(upper)


class GlobalBounds:
    """The best checked point, the best proven bound, and the counts of the work behind them.

    Each method that takes in news reports it, and so may end the run: it raises `Stop` once the gap
    is closed, the target is reached, or the observer asks for that.

    Attributes:
        incumbent: the best point, with the value `objective`, from `found_by`; or None.
        tried: the heuristics that have had a turn.
        dual_value: the best value of the dual function at the root, at `multipliers`.
        dual_value_by: HiGHS if that only repeats what HiGHS has proven on the whole program.
        cutoff: a part of the program with this bound holds nothing worth finding.
    """

    def __init__(
        self,
        decomposition: Decomposition,
        settings: Settings,
        clock: Clock,
        observer: Observer | None = None,
    ) -> None:
        program = self._program = decomposition.original
        self._copy_of, self._settings = decomposition.partition.copy_of, settings
        self._clock, self._observer = clock.wall, observer
        self.evaluations = self.nodes = 0
        self.objective_step = (
            program.objective_step if settings.branch else float(program.has_integral_objective)
        )
        self.dual_value = self._latest_value = self._tree_bound = -math.inf
        self.multipliers: Vector = np.zeros(len(decomposition.partition.coupling))
        self.incumbent: Vector | None = None
        self.objective: float | None = None
        self.found_by: str | None = None
        self.tangents = settings.squares and Tangents(settings.squares, program)
        self.tried: list[str] = []
        self.dual_value_by = self._tree_bound_by = DECOMPOSITION
        self._history: list[Progress] = []
        self._stride, self._steps = 1, 0
        self._said: set[str] = set()
        self._claim = _Claim(-math.inf, "", 1.0)
        # No point costs more than the variables' bounds allow, so a bound past that means none.
        boxed = decomposition.program if settings.branch else program
        highest = program.offset - box_minimum(-program.cost, boxed.lower, boxed.upper)
        self.cutoff = highest + 1 + 1e-3 * abs(highest)

    @property
    def bound(self) -> float:
        bound = self.rounded(max(self.dual_value, self._tree_bound))
        return bound if self.objective is None else min(bound, self.objective)

    @property
    def bound_by(self) -> str:
        is_ahead = self._is_notably_above(self._tree_bound, self.dual_value)
        return self._tree_bound_by if is_ahead else self.dual_value_by

    @property
    def is_closed(self) -> bool:
        rel_gap = self._settings.rel_gap
        return self.objective is not None and self.is_within(rel_gap, self.objective, self.bound)

    @property
    def history(self) -> list[Progress]:
        earlier = [entry for entry in self._history if entry.evaluations < self.evaluations]
        return [*earlier, self._progress()] if self.evaluations else []

    @property
    def gap_tolerance(self) -> float:
        """The difference between the incumbent and the bound that would end the run."""
        return self._allowed(self._settings.rel_gap, self.bound if math.isfinite(self.bound) else 0)

    def rounded(self, dual_value: float) -> float:
        """Round a bound up to a step of the objective: no point lies between two steps."""
        step, offset = self.objective_step, self._program.offset
        if not (step and math.isfinite(dual_value)):
            return dual_value
        varying = dual_value - offset
        return max(dual_value, step * math.ceil((varying - self._doubt(varying)) / step) + offset)

    def least_proof(self, value: float) -> float:
        """The least bound that `rounded` turns into `value` or more."""
        step, offset = self.objective_step, self._program.offset
        if not (step and math.isfinite(value)):
            return value
        below = step * (math.ceil((value - offset) / step - 1e-7) - 1)
        margin = 1.01 * self._doubt(below) + 4 * math.ulp(max(abs(value), abs(below)))
        return min(value, below + offset + margin)

    def is_within(self, tolerance: float, upper: float, lower: float) -> bool:
        """Compare relative to `upper`, but do not let a large constant hide a difference."""
        return math.isfinite(upper) and upper - lower <= self._allowed(tolerance, upper)

    def reaches_target(self, dual_value: float) -> bool:
        target = self._settings.target_bound
        return target is not None and self.is_within(0.0, target, self.rounded(dual_value))

    def with_copies(self, point: Vector) -> Vector:
        """A point that may lack the copies of shared variables."""
        is_complete = len(point) == self._program.column_count
        return point if is_complete else np.append(point, point[self._copy_of])

    def note_attempt(self, name: str) -> None:
        if name not in self.tried:
            self.tried.append(name)

    def offer(self, candidate: Vector, found_by: str) -> bool:
        """Keep a point if, once rounded, it is better and satisfies every row. May raise `Stop`."""
        point = self._program.snap(candidate)
        point[len(point) - len(self._copy_of) :] = point[self._copy_of]  # copies agree exactly
        point = point if self.tangents is None else self.tangents.lifted(point)
        objective = self._program.objective(point)
        is_better = self.objective is None or not self.is_within(0.0, self.objective, objective)
        if not (math.isfinite(objective) and is_better and self._program.satisfies_rows(point)):
            return False
        self._check_claim(objective)
        self.incumbent, self.objective, self.found_by = point, objective, found_by
        wanted_gain = self._allowed(self._settings.rel_gap, objective) / 2
        self.cutoff = self.least_proof(objective - wanted_gain)
        self._report(found_by)
        return True

    def note_evaluation(self, multipliers: Vector | None, value: float, calls: int = 1) -> None:
        """Count an oracle call, which has no multipliers if it gave no bound. May raise `Stop`."""
        self.evaluations += calls
        if multipliers is not None:
            self._latest_value = value = float(value)
            if value > self.dual_value:
                self.dual_value, self.multipliers = value, multipliers
        self._step()

    def note_bound(self, bound: float, by: str = DECOMPOSITION) -> None:
        """Take the tree's bound, or HiGHS's, on the points below the cutoff. May raise `Stop`."""
        if self._is_notably_above(min(bound, self.cutoff), self._tree_bound):
            self._tree_bound_by = by
        self._tree_bound = max(self._tree_bound, min(bound, self.cutoff))
        if self.incumbent is None and bound >= self.cutoff:
            raise Stop(StopReason.infeasible)
        self._step()

    def note_own_bound(self, bound: float, by: str, sign: float) -> None:
        """Take the word of the model's own bound. May raise `Stop`."""
        if bound > self._claim.bound:
            self._claim = _Claim(bound, by, sign)
            self._check_claim(self.objective)
        if self._is_notably_above(bound, self._tree_bound):
            self._tree_bound_by = by
        self._tree_bound = max(self._tree_bound, bound)
        if self.incumbent is None and bound >= self.cutoff:
            raise Stop(StopReason.infeasible)
        self._step()

    def note_infeasible(self) -> None:
        if self.incumbent is None:
            self._tree_bound = math.inf

    def say(self, note: str, *, once: bool = False) -> None:
        """Put a note in the log. May raise `Stop`."""
        if once and note in self._said:
            return
        self._said |= {note} if once else set()
        logger.info("%s", note)
        self._report(note=note)

    def state(self) -> State:
        """Another thread may call this. Each entry holds on its own."""
        dual = {"dual_value": self.dual_value, "multipliers": self.multipliers}
        return {"bound": self.bound, **dual, "point": self.incumbent, "bound_by": self.bound_by}

    def restore(self, state: State) -> None:
        """The point is checked again, as any other. May raise `Stop`."""
        self._tree_bound, self._tree_bound_by = state["bound"], state.get("bound_by", DECOMPOSITION)
        self.dual_value, self.multipliers = state["dual_value"], state["multipliers"]
        if state["point"] is not None:
            self.offer(state["point"], "checkpoint")
        elif self.bound >= self.cutoff:
            raise Stop(StopReason.infeasible)
        self.say("The run goes on from its checkpoint.")

    def _check_claim(self, objective: float | None) -> None:
        bound, by, sign = self._claim
        if objective is not None and is_contradicted(bound, objective, CLAIM_DOUBT):
            raise OracleError(
                f"The bound {sign * bound:.9g} from {by!r} is wrong: a point that satisfies every "
                f"row has the value {sign * objective:.9g}."
            )

    def _is_notably_above(self, bound: float, other: float) -> bool:
        return bound > other and not self.is_within(0.0, self.rounded(bound), self.rounded(other))

    def _doubt(self, value: float) -> float:
        return min(self.objective_step / 2, BOUND_TOLERANCE * max(1.0, abs(value)))

    def _allowed(self, tolerance: float, upper: float) -> float:
        return allowed_gap(tolerance, upper, self._program.offset)

    def _step(self) -> None:
        if self._steps % self._stride == 0:
            self._history.append(self._progress())
            if len(self._history) >= HISTORY_LENGTH:
                self._history, self._stride = self._history[::2], 2 * self._stride
        self._steps += 1
        self._report()

    def _report(self, found_by: str | None = None, note: str | None = None) -> None:
        wants_stop = self._observer is not None and self._observer(self._progress(found_by, note))
        if self.is_closed:
            raise Stop(StopReason.converged)
        if self.reaches_target(max(self.dual_value, self._tree_bound)):
            raise Stop(StopReason.target_reached)
        if wants_stop:
            raise Stop(StopReason.callback)
        if self.tangents and self.tangents.hold_back(
            self.objective, self.bound, self.gap_tolerance
        ):
            raise Stop(StopReason.stalled)

    def _progress(self, found_by: str | None = None, note: str | None = None) -> Progress:
        return Progress(
            evaluations=self.evaluations,
            seconds=self._clock.elapsed,
            value=self._latest_value,
            dual_value=self.dual_value,
            bound=self.bound,
            objective=self.objective,
            found_by=found_by,
            nodes=self.nodes,
            note=note,
            bound_by=self.bound_by,
        )
