"""Expected values from outside the package: Pyomo's HiGHS, scipy's, and enumeration."""

import itertools

import numpy as np
import pyomo.environ as pyo
from scipy.optimize import linprog


def highs_optimum(model, *, relax=False):
    """Solve a clone as one program. Return its optimum, "infeasible" or "unbounded"."""
    clone = model.clone()
    if relax:
        pyo.TransformationFactory("core.relax_integer_vars").apply_to(clone)
    options = {"mip_rel_gap": 0, "mip_abs_gap": 0, "mip_feasibility_tolerance": 1e-9}
    results = pyo.SolverFactory("highs").solve(clone, load_solutions=False, options=options)
    if results.solver.termination_condition == "optimal":
        is_minimum = results.problem.sense == pyo.minimize
        return results.problem.upper_bound if is_minimum else results.problem.lower_bound
    # Its presolve confuses the two, so ask about feasibility alone.
    next(clone.component_data_objects(pyo.Objective, active=True)).set_value(0)
    results = pyo.SolverFactory("highs").solve(clone, load_solutions=False)
    return "unbounded" if results.solver.termination_condition == "optimal" else "infeasible"


def assert_feasible(model):
    """Pyomo's own reading of the loaded values satisfies every row, bound and domain."""
    for variable in model.component_data_objects(pyo.Var):
        if not variable.fixed:
            assert variable.lb is None or variable.value >= variable.lb, variable.name
            assert variable.ub is None or variable.value <= variable.ub, variable.name
            assert variable.is_continuous() or variable.value == round(variable.value)
    for row in model.component_data_objects(pyo.Constraint, active=True):
        assert row.lb is None or pyo.value(row.body) >= row.lb - 2e-6, row.name
        assert row.ub is None or pyo.value(row.body) <= row.ub + 2e-6, row.name


def assignment_dual_value(instance):
    """The LP over every subset of jobs that fits an agent: the exact Lagrangian bound."""
    cost, weight, capacity = map(np.array, instance)
    agents, jobs = cost.shape
    subsets = np.array(list(itertools.product([0, 1], repeat=jobs)))
    costs, columns = [], []
    for i in range(agents):
        fitting = subsets[subsets @ weight[i] <= capacity[i]]
        costs.append(fitting @ cost[i])
        columns.append(np.hstack([fitting, np.tile(np.eye(agents)[i], (len(fitting), 1))]))
    matrix = np.vstack(columns).T
    return linprog(np.concatenate(costs), A_eq=matrix, b_eq=np.ones(jobs + agents)).fun


def snapshot(model):
    """All that a solve or a refused call must leave alone, but for values."""
    return [
        (component.name, [(member.name, member.active) for member in component.values()])
        if component.ctype in (pyo.Constraint, pyo.Objective, pyo.Block)
        else component.name
        for component in model.component_objects()
    ]
