"""The result of `solve`, in the model's own sense."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from pyomo.common.collections import ComponentMap

from pyomo_telenet.common.stopping import StopReason
from pyomo_telenet.common.tables import Table, html_summary
from pyomo_telenet.decomposition.heuristics.registry import HEURISTICS
from pyomo_telenet.decomposition.problem.partition import Partition
from pyomo_telenet.decomposition.relaxation.primal_recovery import PrimalRecovery
from pyomo_telenet.decomposition.scenarios.heuristics import WITH_HIGHS
from pyomo_telenet.decomposition.state.progress import (
    DECOMPOSITION,
    HIGHS,
    Progress,
    Status,
    relative_gap,
)
from pyomo_telenet.plugins.matrix_form import MatrixForm
from pyomo_telenet.plugins.relaxed_point import RelaxedPoint
from pyomo_telenet.plugins.scenarios.decisions import ScenarioCost
from pyomo_telenet.plugins.structure import Structure
from pyomo_telenet.plugins.values import variable_values


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Result:
    """The result of `solve`: what it found, and why it stopped, in the model's own sense.

    Attributes:
        status: optimal (the gap is closed), feasible, no_solution, infeasible or unbounded.
        stop_reason: converged, stalled, interrupted, the limit that was reached, and so on.
            Both compare equal to their names.
        objective: the value of the best point, or None if there is no point.
        bound: no feasible point is better. It is rounded towards the optimum where the objective
            is integral, and infinite if nothing is proven or the model is infeasible.
        dual_value: the best value of the dual function, as computed.
        multipliers: coupling row -> its multiplier there, signed as Pyomo's `dual` Suffix.
        values: unfixed variable -> its value at the best point; empty if there is no point.
        evaluations: oracle calls.
        nodes: those of the branch-and-bound tree.
        history: the progress after each call, thinned in a long run.
        seconds: the time that the call took.
        structure: the blocks and coupling rows, as from `tn.structure`.
        relaxed: the last solution of the blocks, or None if they gave none.
        block_seconds: the time of each block of two variables or more, in the dual at the root.
        bound_by: whose the bound is: "decomposition", "HiGHS", or the model's own, as "planner".
        found_by: the heuristic that found the point, "HiGHS" for the whole model, or None.
        tried: the heuristics that had a turn, whether or not they found a point.
        first_stage: of a stochastic program, variable -> its value; else empty, as with no point.
        scenarios: of the same, each one's `name`, `probability` and `cost` at the best point.

    Example:
        >>> import pyomo.environ as pyo
        >>> import pyomo_telenet as tn
        >>> model = pyo.ConcreteModel()
        >>> model.x = pyo.Var([1, 2], domain=pyo.Binary)
        >>> model.cost = pyo.Objective(expr=3 * model.x[1] + 5 * model.x[2])
        >>> model.cover = pyo.Constraint(expr=model.x[1] + model.x[2] >= 1)
        >>> result = tn.solve(model, coupling=[model.cover], branch=True)
        >>> result.status == "optimal", result.gap, result.values[model.x[1]]
        (True, 0.0, 1.0)
        >>> 3 <= round(result.multipliers[model.cover], 6) <= 5
        True
    """

    status: Status
    stop_reason: StopReason
    objective: float | None
    bound: float
    dual_value: float
    multipliers: Mapping[Any, float]
    values: Mapping[Any, float]
    evaluations: int
    nodes: int
    history: list[Progress]
    seconds: float
    structure: Structure
    relaxed: RelaxedPoint | None
    block_seconds: list[float]
    bound_by: str = DECOMPOSITION
    found_by: str | None = None
    tried: tuple[str, ...] = ()
    first_stage: Mapping[Any, float] = field(default_factory=ComponentMap)
    scenarios: tuple[ScenarioCost, ...] = ()
    _name: str
    _form: MatrixForm
    _partition: Partition
    _view: PrimalRecovery | None

    @cached_property
    def convexified(self) -> Mapping[Any, float]:
        """Variable -> its value in the best convex combination of the kept block solutions.

        Once the dual has converged it satisfies every row, and its objective is the dual value.
        It is worked out on first use. Where that LP is too large, which also leaves the run
        `stalled`, it is a running mean of the block solutions. It is empty if there were none.
        A run on scenarios keeps none, and gives its best point.
        """
        combination = None if self._view is None else self._view.estimate()
        if combination is None or self.status in (Status.infeasible, Status.unbounded):
            return self.values if self.scenarios else ComponentMap()
        return variable_values(self._form, combination.point)

    @property
    def gap(self) -> float | None:
        """`abs(objective - bound) / max(1, abs(objective))`, or None if there is no point."""
        return relative_gap(self.objective, self.bound)

    @property
    def _credits(self) -> str:
        """Whose the bound and the point are, or what was tried to find one."""
        owners = {DECOMPOSITION: "the decomposition's", HIGHS: "HiGHS's"}
        whose = owners.get(self.bound_by, f"the model's own ({self.bound_by})")
        if self.status in (Status.infeasible, Status.unbounded):
            return f"The proof is {whose}."
        if self.found_by is not None:
            is_helped = any(each.solves_mips for each in HEURISTICS if each.name == self.found_by)
            is_helped |= self.found_by in WITH_HIGHS
            helper = ", with HiGHS on small parts of the model" if is_helped else ""
            return f"The bound is {whose}. The point was found by: {self.found_by}{helper}."
        tried = f"Tried: {', '.join(self.tried)}." if self.tried else "No heuristic had a turn."
        return f"The bound is {whose}. No point was found. {tried}"

    def _repr_html_(self) -> str:
        numbers = self.objective, self.bound, self.dual_value
        shown = ["-" if number is None else f"{number:.8g}" for number in numbers]
        gap = "-" if self.gap is None else f"{self.gap:.2%}"
        header = ["Objective", "Bound", "Dual value", "Gap", "Oracle calls", "Nodes", "Seconds"]
        values = Table(header, [[*shown, gap, self.evaluations, self.nodes, self.seconds]])
        headline = f"Status: {self.status}. Stop reason: {self.stop_reason}."
        return (
            html_summary([headline, self._credits], {"Result": values})
            + self.structure._repr_html_()
        )

    def __repr__(self) -> str:
        names = "objective", "bound", "gap", "dual_value"
        numbers = {name: getattr(self, name) for name in names}
        shown = ", ".join(f"{k}={v if v is None else format(v, '.8g')}" for k, v in numbers.items())
        return (
            f"Result(status={self.status}, stop_reason={self.stop_reason}, {shown}, "
            f"evaluations={self.evaluations}, seconds={self.seconds:.2f})"
        )


def in_model_sense(progress: Progress, sign: float) -> Progress:
    if sign > 0:
        return progress
    return replace(
        progress,
        value=0.0 - progress.value,
        dual_value=0.0 - progress.dual_value,
        bound=0.0 - progress.bound,
        objective=None if progress.objective is None else 0.0 - progress.objective,
    )
