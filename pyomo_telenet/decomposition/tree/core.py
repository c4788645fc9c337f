"""Hand what is left of a subproblem, once fixing has made it small, to HiGHS."""

import math
from contextlib import closing

from pyomo_telenet.blocks.solvers.chain import solver_line
from pyomo_telenet.blocks.solvers.guard import GuardedBlock
from pyomo_telenet.blocks.solvers.interface import BlockSolution, cost_scale
from pyomo_telenet.blocks.solvers.uneven_costs import is_even
from pyomo_telenet.common.arrays import Vector
from pyomo_telenet.common.highs import Ending, Highs, Watch
from pyomo_telenet.common.program import LinearProgram, box_minimum
from pyomo_telenet.common.stopping import Clock
from pyomo_telenet.common.tolerances import HIGHS_EXACT
from pyomo_telenet.decomposition.state.global_bounds import GlobalBounds
from pyomo_telenet.decomposition.tree.domain import Domain
from pyomo_telenet.decomposition.tree.subproblem import Subproblem


def solve_core(
    subproblem: Subproblem,
    domain: Domain,
    cutoff: float,
    clock: Clock,
    found_by: str,
    watch: Watch | None = None,
) -> float:
    """Offer the best point of a propagated domain, which may raise `Stop`.

    Return the domain's bound, or the cutoff if that is less.
    """
    program, _, columns, point = subproblem.program.presolved(*domain)
    if not len(columns):
        subproblem.offer(point, found_by)
        return min(cutoff, program.offset) if subproblem.program.satisfies_rows(point) else cutoff
    if not program.row_count:
        return program.offset + box_minimum(program.cost, program.lower, program.upper)
    if program.integer.any() and is_even(program):
        solution = _with_cutoff(program, cutoff, subproblem.context.bounds, clock, watch)
    else:
        with closing(GuardedBlock(0, program, solver_line("highs", {}, clock), clock)) as block:
            answer = block.solve(program.cost, clock.remaining)
        solution = BlockSolution(point=answer.point, bound=answer.bound + program.offset)
    if solution.point is not None:
        point[columns] = solution.point
        point = subproblem.program.snap(point)
        is_kept = subproblem.offer(point, found_by)
        if not is_kept and program.integer.any() and not subproblem.program.satisfies_rows(point):
            complete(subproblem, point, found_by)  # rounding has broken a big-M row
    return min(cutoff, solution.bound)


def complete(subproblem: Subproblem, point: Vector, found_by: str) -> None:
    """Round the integer variables of a point, and offer the best others. May raise `Stop`."""
    program, domain = subproblem.program, subproblem.domain()
    if program.movable_integers.any() and not subproblem.decomposition.is_vast:
        fixed = program.snap(point)[program.integer]
        domain.lower[program.integer] = domain.upper[program.integer] = fixed
        if subproblem.propagate(domain):
            solve_core(subproblem, domain, math.inf, subproblem.context.clock, found_by)


def _with_cutoff(
    program: LinearProgram, cutoff: float, bounds: GlobalBounds, clock: Clock, watch: Watch | None
) -> BlockSolution:
    scale, offset = cost_scale(program.cost), program.offset
    highs = Highs(program, clock)
    highs.set_cost(scale * program.cost)
    tolerance = scale * bounds.gap_tolerance / 2
    highs.set_options({**HIGHS_EXACT, "mip_abs_gap": tolerance})

    def is_over(scaled_bound: float, spent: float) -> bool:
        """HiGHS takes no cutoff for a MIP."""
        bound = scaled_bound / scale + offset
        return bool(watch and watch(bound, spent)) or cutoff <= bound < math.inf

    ending = highs.solve(watch=is_over)
    if ending is Ending.infeasible and bounds.incumbent is None:  # this may end the run
        highs.set_options({"presolve": "off"})
        highs.forget_basis()
        ending = highs.solve(watch=is_over)
    point = highs.point if highs.has_point else None
    if ending is Ending.infeasible:
        return BlockSolution(point=point, bound=cutoff)
    is_proven = ending in (Ending.optimal, Ending.limit)
    return BlockSolution(
        point=point, bound=highs.mip_bound / scale + offset if is_proven else -math.inf
    )
