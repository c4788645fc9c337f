"""The first multipliers: zero, given, the duals of the LP relaxation, or the best on a ray."""

import math
from typing import NamedTuple

import numpy as np

from pyomo_telenet.common.arrays import Vector
from pyomo_telenet.common.highs import Ending, Highs
from pyomo_telenet.common.stopping import Stop, StopReason
from pyomo_telenet.decomposition.relaxation.dual_function import DualFunction, Evaluation
from pyomo_telenet.decomposition.relaxation.evaluator import Evaluator
from pyomo_telenet.decomposition.state.context import Context


class StartTuning(NamedTuple):
    """When an automatic start does without the LP, and what it does then."""

    lp_share: float = 0.25  # of the time limit
    lp_seconds: float = 60.0
    quick_lp_seconds: float = 1.5  # where the tree's compiled steps would get there sooner
    max_lp_rows: int = 20_000  # where kernels solve the blocks
    ray_calls: int = 12
    ray_growth: float = 4.0


TUNING = StartTuning()


class Beginning(NamedTuple):
    candidates: list[Vector]  # the method starts from the best of them
    lp_point: Vector | None = None
    is_rough: bool = False  # the best multipliers may be far from all of them


def begin(function: DualFunction, evaluator: Evaluator, context: Context) -> Beginning:
    """May raise `Stop`, as it does if the LP relaxation is proven infeasible."""
    decomposition, settings, clock = function.decomposition, context.settings, context.clock
    program, coupling = decomposition.original, decomposition.partition.coupling
    zero = np.zeros(len(coupling))
    if not isinstance(settings.start, str):
        return Beginning([settings.start])
    if settings.start == "zero" or not len(coupling):
        return Beginning([zero])

    automatic = settings.start == "auto"
    earlier = settings.earlier_multipliers
    candidates = [earlier] if automatic and earlier is not None else []
    if not clock.remaining:
        return Beginning(candidates or [zero])
    has_kernels = decomposition.has_mostly_kernels
    if not (automatic and has_kernels and program.row_count > TUNING.max_lp_rows):
        is_closed = not decomposition.program.open_ended.any() or decomposition.has_heavy_kernels
        is_quick = settings.branch and decomposition.has_only_kernels and is_closed
        seconds = TUNING.quick_lp_seconds if is_quick else TUNING.lp_seconds
        relaxation, began = Highs(program, clock, relax=True), clock.elapsed
        ending = relaxation.solve(
            min(seconds, TUNING.lp_share * clock.limit) if automatic else math.inf
        )
        if ending is Ending.optimal:
            context.lp_seconds = clock.elapsed - began
            return Beginning([*candidates, relaxation.duals[coupling]], relaxation.point)
        if ending is Ending.infeasible and program.is_refuted_by(relaxation.dual_ray()):
            raise Stop(StopReason.infeasible)
        if ending is not Ending.limit:
            return Beginning(candidates or [zero])
    context.lp_seconds = math.inf
    has_calls = (settings.max_evaluations or math.inf) > 4 * TUNING.ray_calls
    if candidates or not (has_kernels and has_calls):
        return Beginning(candidates or [zero])
    return Beginning([_best_on_rays(function, evaluator)], is_rough=True)


def _best_on_rays(function: DualFunction, evaluator: Evaluator) -> Vector:
    """From zero along the violation: first that of the equations, which surely have a price."""
    best = evaluator.evaluate(np.zeros(function.coupling.row_count))
    is_equation = function.coupling.row_lower == function.coupling.row_upper
    for is_priced in is_equation, ~is_equation:
        way = np.clip(is_priced * best.sample.subgradient, function.lower, function.upper)
        if way.any() and math.isfinite(best.value) and not best.multipliers.any():
            best = _best_on_a_ray(function, evaluator, best, way)
    return best.multipliers


def _best_on_a_ray(
    function: DualFunction, evaluator: Evaluator, best: Evaluation, way: Vector
) -> Evaluation:
    """Find the right order of magnitude, and bisect."""
    typical = float(np.median(function.typical_multipliers()[way != 0] / np.abs(way[way != 0])))
    length = abs(best.value - function.offset) / float(way @ way) or typical or 1.0
    short, long, span = 0.0, math.inf, TUNING.ray_growth**2
    for _ in range(TUNING.ray_calls):
        trial = evaluator.evaluate(length * way)
        best = max(best, trial, key=lambda each: each.value)
        short, long = (length, long) if way @ trial.sample.subgradient > 0 else (short, length)
        if long < 1.2 * short:
            break
        length = math.sqrt((short or long / span) * min(long, span * short or long))
    return best
