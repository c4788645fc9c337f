"""Every tolerance that the engine's bounds and points depend on."""

import sys

EPSILON = sys.float_info.epsilon

# Points

# By how much a point may break a row; less where all the row's coefficients are small.
FEASIBILITY_TOLERANCE = 1e-6
# A side that was worked out in floating point may just exclude an integer point that it was meant
# to allow. So a kernel lets such a point break its row by this much, which is still feasible.
SIDE_SLACK = 2e-7
# A kernel leaves a block to a general solver if a row or bound is missed by less than this share.
DOUBTFUL_MISS = 1e-5
# An LP's value this near an integer counts as one, in the heuristics.
INTEGRALITY_TOLERANCE = 1e-6
# The restricted master counts as feasible with this much violation in all.
MASTER_VIOLATION = 1e-7

# Bounds

# The relative error that a bound may have. It is rounded up only once it is this far past a step.
BOUND_TOLERANCE = 1e-6
# A proof allows for its own rounding, so it cannot meet a point exactly.
SMALLEST_GAP = 1e-10
# A reduced cost this small beside the terms that made it is a rounded zero.
REDUCED_COST_NOISE = 1e-12
# Reduced-cost fixing gives away this share of the sizes of the terms in the bound.
FIXING_ROUNDING = 1e-14

# The solvers beneath

# GLPK's defaults are 1e-5, through which a big-M row leaks, and 1e-7.
GLPK_INTEGRALITY = 1e-9
GLPK_PRUNING = 1e-11
HIGHS_EXACT = {
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 0.0,
    "mip_feasibility_tolerance": 1e-8,
    "dual_feasibility_tolerance": 1e-9,
}
# A MIP solver may overlook a cost below this share of the largest,
VISIBLE_COST = 1e-6
# by this share of the largest for each unit of each variable.
COST_RESOLUTION = 2e-10
# Past this ratio within a row, branch and bound goes wrong often enough to need a second opinion.
UNEVEN_ROW = 1.5e7


def is_contradicted(bound: float, objective: float | None, share: float) -> bool:
    """Whether a point is below a bound by more than a share left for the rows' tolerances."""
    return objective is not None and bound > objective + share * (1 + abs(objective))
