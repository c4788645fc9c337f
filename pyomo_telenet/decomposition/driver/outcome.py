"""What a run returns."""

import logging
import math
from dataclasses import dataclass
from typing import Self

from pyomo_telenet.common.arrays import Vector
from pyomo_telenet.common.stopping import StopReason
from pyomo_telenet.common.tolerances import SMALLEST_GAP, is_contradicted
from pyomo_telenet.decomposition.relaxation.primal_recovery import PrimalRecovery
from pyomo_telenet.decomposition.state.context import Context
from pyomo_telenet.decomposition.state.progress import Progress, Status, relative_gap

logger = logging.getLogger(__name__)

DUAL_DOUBT = 1e-3  # as a share: far more than a point can gain within the rows' tolerances


@dataclass(frozen=True, eq=False, kw_only=True)
class Outcome:
    """As the public `Result`, for a minimisation and in arrays."""

    status: Status
    stop_reason: StopReason
    point: Vector | None
    objective: float | None
    bound: float
    bound_by: str
    found_by: str | None
    tried: list[str]
    dual_value: float
    multipliers: Vector
    evaluations: int
    nodes: int
    history: list[Progress]
    block_seconds: Vector
    recovery: PrimalRecovery

    @classmethod
    def of(
        cls, context: Context, reason: StopReason, block_seconds: Vector, recovery: PrimalRecovery
    ) -> Self:
        bounds = context.bounds
        if is_contradicted(bounds.dual_value, bounds.objective, DUAL_DOUBT):
            logger.warning(
                "The dual value is past the cost of a checked point, so some block's minimum was "
                "wrong. Do not rely on the bound; try another block_solver."
            )
        if (gap := relative_gap(bounds.objective, bounds.bound)) is not None:
            is_closed = gap <= max(context.settings.rel_gap, SMALLEST_GAP)
            status = Status.optimal if is_closed else Status.feasible
        else:
            status = Status.infeasible if reason is StopReason.infeasible else Status.no_solution
        return cls(
            status=status,
            stop_reason=reason,
            point=bounds.incumbent,
            objective=bounds.objective,
            bound=math.inf if status is Status.infeasible else bounds.bound,
            bound_by=bounds.bound_by,
            found_by=bounds.found_by,
            tried=bounds.tried,
            dual_value=bounds.dual_value,
            multipliers=bounds.multipliers,
            evaluations=bounds.evaluations,
            nodes=bounds.nodes,
            history=bounds.history,
            block_seconds=block_seconds,
            recovery=recovery,
        )
