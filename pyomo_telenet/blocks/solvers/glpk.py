"""A block in GLPK: loaded once, and solved again from its basis with new costs."""

import math
import time
from collections.abc import Mapping
from typing import Any

import numpy as np
import swiglpk as glpk

from pyomo_telenet.blocks.solvers.glpk_problem import LARGEST_INTEGER, load, milliseconds
from pyomo_telenet.blocks.solvers.interface import (
    INFEASIBLE,
    NOTHING_PROVEN,
    BlockFailure,
    BlockSolution,
    cost_scale,
)
from pyomo_telenet.common.arrays import Vector
from pyomo_telenet.common.errors import OptionError, near_match
from pyomo_telenet.common.program import LinearProgram
from pyomo_telenet.common.tolerances import GLPK_INTEGRALITY, GLPK_PRUNING

# The fields of glp_iocp that a user may set. GLPK aborts on a value outside these.
_CHOICES = {
    "br_tech": range(1, 6),
    "bt_tech": range(1, 5),
    "pp_tech": range(3),
    **dict.fromkeys(["clq_cuts", "cov_cuts", "gmi_cuts", "mir_cuts"], range(2)),
}


def checked_options(options: Mapping[str, Any]) -> dict[str, float]:
    known = ["mip_gap", *_CHOICES]
    for name, value in options.items():
        if name not in known:
            raise OptionError(
                f"GLPK blocks have no option {name!r}; they have {', '.join(known)}."
                + near_match(name, known)
            )
        is_number = isinstance(value, int | float)
        if not (is_number and (0 <= value < 1 if name == "mip_gap" else value in _CHOICES[name])):
            wanted = "from 0 to below 1" if name == "mip_gap" else f"in {list(_CHOICES[name])}"
            raise OptionError(f"The GLPK option {name!r} must be {wanted}, not {value!r}.")
    return {name: float(v) if name == "mip_gap" else int(v) for name, v in options.items()}


class GlpkSolver:
    """The primal simplex, then branch and bound if its vertex is fractional."""

    def __init__(self, program: LinearProgram, options: Mapping[str, Any] | None = None) -> None:
        self._program = program
        self._integers = np.flatnonzero(program.integer)
        self._loaded_cost = np.zeros(program.column_count)
        self._simplex = glpk.glp_smcp()
        glpk.glp_init_smcp(self._simplex)
        self._simplex.msg_lev = glpk.GLP_MSG_OFF
        self._simplex.tol_dj = 1e-9
        self._tree = glpk.glp_iocp()
        glpk.glp_init_iocp(self._tree)
        self._tree.msg_lev = glpk.GLP_MSG_OFF
        self._tree.tol_int = GLPK_INTEGRALITY
        self._tree.tol_obj = GLPK_PRUNING
        for name, value in checked_options(options or {}).items():
            setattr(self._tree, name, value)
        self._last: tuple[int, Vector] | None = None  # the count of pivots, and the vertex then
        self._problem = load(program)

    def close(self) -> None:
        if self._problem is not None:
            glpk.glp_delete_prob(self._problem)
            self._problem = None

    def use_rounding_cuts(self) -> None:
        self._tree.mir_cuts = glpk.GLP_ON

    def solve(self, cost: Vector, time_limit: float) -> BlockSolution:
        if self._problem is None or not np.isfinite(cost).all():
            raise BlockFailure("GLPK needs an open problem and finite costs")
        deadline = time.perf_counter() + time_limit
        scale = cost_scale(cost)
        self._set_cost(cost * scale)

        status = self._solve_relaxation(time_limit)
        if status == glpk.GLP_NOFEAS:
            return INFEASIBLE
        if status != glpk.GLP_OPT:
            return NOTHING_PROVEN
        duals = np.array(glpk.get_row_duals(self._problem)) / scale
        root_bound = self._program.dual_bound(cost, duals)
        if self._last is None or glpk.glp_get_it_cnt(self._problem) != self._last[0]:
            self._last = glpk.glp_get_it_cnt(self._problem), self._vertex()
        vertex = self._last[1]
        integers = vertex[self._integers]
        if (np.abs(integers - np.rint(integers)) <= GLPK_INTEGRALITY).all():
            return BlockSolution(point=vertex, bound=root_bound)
        if root_bound == -math.inf:
            return NOTHING_PROVEN
        if np.abs(integers).max() > LARGEST_INTEGER:
            raise BlockFailure("GLPK cannot branch on integers this large")
        return self._branch(root_bound, scale, deadline - time.perf_counter())

    def _set_cost(self, cost: Vector) -> None:
        changed = np.flatnonzero(cost != self._loaded_cost)
        problem, set_coefficient = self._problem, glpk.glp_set_obj_coef
        for column, value in zip((changed + 1).tolist(), cost[changed].tolist(), strict=True):
            set_coefficient(problem, column, value)
        self._loaded_cost = cost

    def _solve_relaxation(self, time_limit: float) -> int:
        self._simplex.tm_lim = milliseconds(time_limit)
        code = glpk.glp_simplex(self._problem, self._simplex)
        if code not in (0, glpk.GLP_ETMLIM):
            glpk.glp_std_basis(self._problem)
            self._last = None
            code = glpk.glp_simplex(self._problem, self._simplex)
        if code not in (0, glpk.GLP_ETMLIM):
            raise BlockFailure(f"GLPK's simplex ended with code {code}")
        return glpk.glp_get_status(self._problem) if code == 0 else glpk.GLP_UNDEF

    def _vertex(self) -> Vector:
        if not len(self._integers):
            return np.array(glpk.get_col_primals(self._problem))
        # For a MIP that helper reads the last integer solution instead.
        problem, value = self._problem, glpk.glp_get_col_prim
        return np.array([value(problem, j) for j in range(1, self._program.column_count + 1)])

    def _branch(self, root_bound: float, scale: float, time_limit: float) -> BlockSolution:
        self._last = None
        self._tree.tm_lim = milliseconds(time_limit)
        code = glpk.glp_intopt(self._problem, self._tree)
        if code not in (0, glpk.GLP_ETMLIM, glpk.GLP_EMIPGAP):
            glpk.glp_std_basis(self._problem)
            raise BlockFailure(f"GLPK's branch and bound ended with code {code}")
        status = glpk.glp_mip_status(self._problem)
        if status == glpk.GLP_NOFEAS:
            return INFEASIBLE
        if status == glpk.GLP_UNDEF:
            return BlockSolution(point=None, bound=root_bound)
        point = np.array(glpk.get_col_primals(self._problem))
        if code == glpk.GLP_ETMLIM:  # a stopped tree does not give its bound
            return BlockSolution(point=point, bound=root_bound)
        best = glpk.glp_mip_obj_val(self._problem)
        slack = GLPK_PRUNING + (self._tree.mip_gap if code == glpk.GLP_EMIPGAP else 0.0)
        tree_bound = (best - slack * (1 + abs(best))) / scale
        return BlockSolution(point=point, bound=max(root_bound, tree_bound))
