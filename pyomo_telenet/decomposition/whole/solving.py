"""One solve of the whole program by HiGHS, which trades points with the run as it goes."""

import math
from dataclasses import replace
from typing import NamedTuple, Protocol

import numpy as np

from pyomo_telenet.blocks.solvers.guard import has_uneven_row
from pyomo_telenet.blocks.solvers.shifting import far_origin
from pyomo_telenet.common.arrays import Vector
from pyomo_telenet.common.highs import Ending, Highs
from pyomo_telenet.common.program import LinearProgram
from pyomo_telenet.common.stopping import Clock
from pyomo_telenet.decomposition.state.global_bounds import allowed_gap

ORDINARY_COSTS = 1e-3, 1e7  # within these, HiGHS gets the costs as they are
MAX_SPREAD = 1e9  # of the costs
NOISE = 1e-12  # HiGHS drops a smaller coefficient


class News(NamedTuple):
    """The point is not yet checked. The bound is infinite if there is no point at all."""

    bound: float = -math.inf
    point: Vector | None = None


class Partner(Protocol):
    """The run, as HiGHS sees it. These are called in HiGHS's thread."""

    def tell(self, news: News) -> None: ...

    def new_point(self) -> Vector | None: ...

    def wants_heuristics(self) -> bool:
        """Whether HiGHS should spend time on its own search for points."""

    def wants_end(self, spent: float) -> bool:
        """It may keep HiGHS waiting."""


def solve_lp(program: LinearProgram, clock: Clock, partner: Partner) -> Ending:
    """Of the LP relaxation. Its bound rests on arithmetic, not on the solver's word."""
    lp = Highs(program, clock, relax=True)
    lp.set_options({"threads": 1})
    ending = lp.solve(watch=lambda _, spent: partner.wants_end(spent))
    if ending is Ending.optimal:
        point = None if program.movable_integers.any() else lp.point
        partner.tell(News(program.dual_bound(program.cost, lp.duals) + program.offset, point))
    elif ending is Ending.infeasible and program.is_refuted_by(lp.dual_ray()):
        partner.tell(News(math.inf))
    return ending


def solve_mip(program: LinearProgram, clock: Clock, partner: Partner, rel_gap: float) -> None:
    """Where the numbers are too uneven for one solver's word, only its points are told."""
    scale, is_trusted = _cost_scale(program.cost), _is_trusted(program)
    highs = Highs(program, clock)
    highs.set_cost(scale * program.cost)
    highs.set_options({"threads": 1, "mip_rel_gap": 0.99 * rel_gap, "mip_abs_gap": 0.0})
    highs.trade(lambda point: partner.tell(News(point=point)), partner.new_point)

    def tell_bound(bound: float) -> None:
        if is_trusted and math.isfinite(bound):
            partner.tell(News(bound / scale + program.offset))

    def watch(bound: float, spent: float) -> bool:
        tell_bound(bound)
        is_over = partner.wants_end(spent)
        highs.use_heuristics(partner.wants_heuristics())
        return is_over

    highs.use_heuristics(partner.wants_heuristics())
    if (ending := highs.solve(watch=watch)) is Ending.infeasible:  # its presolve can be wrong
        highs.set_options({"presolve": "off"})
        highs.forget_basis()
        ending = highs.solve(watch=watch)
    if ending is Ending.optimal and program.offset:  # which can make the allowed gap smaller
        value = program.objective(point := highs.point)
        allowed = allowed_gap(rel_gap, value, program.offset)
        if value - (highs.mip_bound / scale + program.offset) > allowed:
            partner.tell(News(point=point))
            highs.set_options({"mip_rel_gap": 0.0, "mip_abs_gap": scale * allowed / 2})
            ending = highs.solve(watch=watch)
    if highs.has_point:
        partner.tell(News(point=highs.point))
    if ending is Ending.infeasible and is_trusted:
        partner.tell(News(math.inf))
    elif ending in (Ending.optimal, Ending.limit):
        tell_bound(highs.mip_bound)


def _cost_scale(cost: Vector) -> float:
    """A power of two that keeps the smallest cost far above HiGHS's absolute tolerances."""
    sizes, (least, most) = np.abs(cost[cost != 0]), ORDINARY_COSTS
    if ((sizes >= least) & (sizes <= most)).all():
        return 1.0
    wanted = max(least / sizes.min(), math.sqrt(least * most / sizes.min() / sizes.max()))
    return 2.0 ** math.ceil(math.log2(min(wanted, least * MAX_SPREAD / sizes.max())))


def _is_trusted(program: LinearProgram) -> bool:
    sizes, matrix = np.abs(program.cost[program.cost != 0]), program.matrix.copy()
    matrix.data[(np.abs(matrix.data) < NOISE) & program.binary[matrix.indices]] = 0.0
    matrix.eliminate_zeros()
    is_visible = sizes.max(initial=0.0) <= MAX_SPREAD * sizes.min(initial=math.inf)
    is_uneven = has_uneven_row(replace(program, matrix=matrix)) or far_origin(program).any()
    return bool(is_visible and not is_uneven)
