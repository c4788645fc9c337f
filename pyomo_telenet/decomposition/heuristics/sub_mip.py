"""Give HiGHS a small part of the program, with the other integer variables fixed."""

from typing import NamedTuple

import numpy as np

from pyomo_telenet.common.arrays import Mask, Vector
from pyomo_telenet.common.highs import Ending, Highs
from pyomo_telenet.common.program import LinearProgram
from pyomo_telenet.common.stopping import Clock
from pyomo_telenet.decomposition.problem.partition import partition
from pyomo_telenet.decomposition.tree.propagation import propagated


class SubMipTuning(NamedTuple):
    max_nodes: int = 200
    reduced_nodes: int = 600
    max_seconds: float = 10.0
    max_share: float = 0.5  # of the integer variables; with more it would be no neighbourhood


TUNING = SubMipTuning()
_QUICK = {
    "mip_max_nodes": TUNING.max_nodes,
    "mip_rel_gap": 0.0,
    "mip_feasibility_tolerance": 1e-7,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_pscost_minreliable": 0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
}


def max_size(program: LinearProgram) -> int:
    return int(TUNING.max_share * program.movable_integers.sum())


def seconds_within(search: Clock) -> float:
    return min(TUNING.max_seconds, max(1.0, search.remaining / 4), search.remaining)


def completed(program: LinearProgram, point: Vector, clock: Clock) -> Vector | None:
    """Round the integer variables, and solve the LP in the others. None if it has no solution."""
    return solve(program, point, np.zeros(len(point), dtype=bool), clock)[0]


def solve(
    program: LinearProgram, point: Vector, free: Mask, clock: Clock, *, from_point: bool = False
) -> tuple[Vector | None, bool]:
    """Optimise the continuous variables and the `free` integer ones; round and fix the rest.

    Return the best point found, if any, and whether the search was exhaustive. The point may break
    rows that have no free variable.
    """
    start, free = program.snap(point), free | ~program.integer
    if not free.any():
        return start, True
    part, _, columns, point = program.fixed_outside(free, start)
    if not len(columns):
        return point, True
    highs = Highs(part, clock)
    highs.prefer(_QUICK)
    if from_point and part.integer.any():
        highs.suggest(start[columns])
    is_exhaustive = highs.solve() in (Ending.optimal, Ending.infeasible)
    if not highs.has_point:
        return None, is_exhaustive
    point[columns] = highs.point
    point = program.snap(point)
    if part.integer.any() and not part.integer.all() and not program.satisfies_rows(point):
        # Rounding within the integer tolerance broke a big-M row: the LP may still mend it.
        return completed(program, point, clock), is_exhaustive
    return point, is_exhaustive


def solve_reduced(
    program: LinearProgram, point: Vector, free: Mask, clock: Clock, gap: float, is_feasible: bool
) -> tuple[Vector | None, bool]:
    """As `solve`, with every variable fixed that is not `free`, to within an absolute gap.

    A feasible point is the MIP's first, and stays as it is in the parts that have no choice left.
    """
    start = program.snap(point)
    lower, upper = np.where(free, program.lower, start), np.where(free, program.upper, start)
    part, _, columns, point = program.presolved(lower, upper)
    domain = part.lower.copy(), part.upper.copy()
    if not propagated(part, *domain, clock):
        return None, True
    part, _, inner, point[columns] = part.presolved(*domain)
    columns = columns[inner]
    if is_feasible and len(columns):
        pieces = partition(part, np.zeros(0, dtype=np.intp)).column_block
        has_choice = np.isin(pieces, pieces[part.integer])
        part, _, inner, point[columns] = part.fixed_outside(has_choice, start[columns])
        columns = columns[inner]
    if not len(columns):
        return point, True
    highs = Highs(part, clock)
    highs.prefer(
        (_QUICK if is_feasible else {})
        | {"mip_abs_gap": gap, "mip_max_nodes": TUNING.reduced_nodes}
    )
    if is_feasible:
        highs.suggest(start[columns])
    is_exhaustive = highs.solve() in (Ending.optimal, Ending.infeasible)
    if not highs.has_point:
        return None, is_exhaustive
    point[columns] = highs.point
    if not program.satisfies_rows(program.snap(point)) and part.integer.any():
        return solve_reduced(
            program, point, free & ~program.integer, clock.wall.allowance(1.0), gap, False
        )[0], is_exhaustive
    return point, is_exhaustive
