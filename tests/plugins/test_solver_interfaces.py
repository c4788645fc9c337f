"""`SolverFactory("lagrangian")`, in Pyomo's legacy interface and its newer one."""

import itertools
import pickle
import subprocess
import sys

import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common import results as new
from pyomo.contrib.solver.common.factory import SolverFactory as NewSolverFactory
from pyomo.contrib.solver.common.util import NoOptimalSolutionError, NoSolutionError
from pyomo.core.base.matrix_constraint import MatrixConstraint
from pyomo.repn import generate_standard_repn
from pyomo.repn.beta.matrix import compile_block_linear_constraints

import pyomo_telenet as tn
from models import assignment
from tests.support.peers import assert_feasible, highs_optimum, snapshot


@pytest.fixture
def solver():
    with pyo.SolverFactory("lagrangian") as opened:
        yield opened


def test_importing_loads_no_numerical_library():
    script = (
        "import sys, pyomo.environ as pyo, pyomo_telenet;"
        "pyo.SolverFactory('lagrangian').available();"
        "print({'numpy', 'scipy', 'networkx', 'swiglpk', 'highspy'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"


def test_every_public_name_resolves():
    assert all(getattr(tn, name) for name in tn.__all__)
    assert not hasattr(tn, "solv")


def test_is_available_and_has_a_version(solver):
    assert solver.available() is True
    assert ".".join(map(str, solver.version())) == tn.__version__


@pytest.mark.parametrize("sense", ["minimize", "maximize"])
def test_results_have_both_bounds_and_the_point_is_loaded(solver, instance, sense):
    model = assignment.build(instance, sense)
    before, optimum = snapshot(model), highs_optimum(model)
    results = solver.solve(model)
    problem = results.problem
    assert problem.lower_bound <= optimum <= problem.upper_bound
    assert pyo.value(model.cost) == (
        problem.upper_bound if sense == "minimize" else problem.lower_bound
    )
    assert pyo.check_optimal_termination(results) == (problem.lower_bound == problem.upper_bound)
    assert not any(x.stale for x in model.x.values())
    assert snapshot(model) == before
    assert_feasible(model)
    assert pickle.loads(pickle.dumps(results)).problem.upper_bound == problem.upper_bound


@pytest.mark.parametrize(
    ("options", "condition", "status"),
    [
        ({}, "feasible", "ok"),
        ({"rel_gap": 0.1}, "optimal", "ok"),
        ({"heuristics": False}, "noSolution", "warning"),
        ({"time_limit": 0}, "maxTimeLimit", "warning"),
        ({"max_evaluations": 2}, "maxIterations", "ok"),
        ({"target_bound": 250, "heuristics": False}, "minFunctionValue", "warning"),
        ({"callback": lambda progress: progress.objective}, "userInterrupt", "aborted"),
    ],
)
def test_termination_conditions(solver, model, options, condition, status):
    results = solver.solve(model, options=options, load_solutions=False)
    assert (results.solver.termination_condition, results.solver.status) == (condition, status)
    model.solutions.load_from(results)
    assert (model.x[0, 0].value is None) == (status == "warning")


def test_infeasible_is_a_condition(solver):
    results = solver.solve(assignment.build(assignment.generate(3, 11, seed=2)))
    assert results.solver.termination_condition == "infeasible"
    assert len(results.solution) == 0


def test_without_loading_the_model_is_untouched_until_asked(solver, model):
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    pyo.TransformationFactory("telenet.lagrangian").apply_to(model)
    model.x[0, 0].value = 1
    results = solver.solve(model, load_solutions=False)
    assert [x.value for x in model.x.values()] == [1] + [None] * 32
    assert not model.dual
    assert not any(model.lagrangian.multiplier.extract_values().values())
    assert dict(results.solution(0).objective) == {"cost": {"Value": results.problem.upper_bound}}
    model.solutions.load_from(results)
    assert pyo.value(model.cost) == results.problem.upper_bound
    assert len(model.dual) == 11


def test_duals_come_without_a_point(solver, model):
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    solver.solve(model, options={"heuristics": False})
    assert set(model.dual) == set(model.assign.values())


def test_a_calls_options_do_not_outlast_it(model):
    solver = pyo.SolverFactory("lagrangian", options={"heuristics": False})
    solver.options["max_evaluations"] = 5
    solver.options.start = {model.assign: 3.0}

    def calls(**keywords):
        return solver.solve(model, **keywords).solver.evaluations

    assert calls(options={"max_evaluations": 2}) == 2
    assert calls(max_evaluations=3) == 3
    assert calls(options="max_evaluations=4 coupling=[assign, capacity[0]] seed=1") == 4
    assert calls(timelimit=0) == 1
    assert calls() == 5
    assert "max_evaluations" not in pyo.SolverFactory("lagrangian").options


def test_a_block_of_a_larger_model(solver, instance):
    outer = pyo.ConcreteModel()
    outer.extra = pyo.Var(bounds=(1, 2))
    outer.inner = assignment.build(instance)
    outer.inner.cost.expr += outer.extra
    assert solver.solve(outer.inner).problem.lower_bound == pytest.approx(275)
    assert outer.extra.value == 1


def as_matrix(model):
    rows = list(model.component_data_objects(pyo.Constraint))
    variables = list(model.x.values())
    column = {id(variable): j for j, variable in enumerate(variables)}
    terms = [generate_standard_repn(row.body) for row in rows]
    matrix = MatrixConstraint(
        [a for each in terms for a in each.linear_coefs],
        [column[id(variable)] for each in terms for variable in each.linear_vars],
        list(itertools.accumulate((len(each.linear_vars) for each in terms), initial=0)),
        [row.lb for row in rows],
        [row.ub for row in rows],
        variables,
    )
    model.assign.deactivate()
    model.capacity.deactivate()
    model.matrix = matrix


def compiled(model):
    compile_block_linear_constraints(model, "matrix")


@pytest.mark.parametrize("convert", [as_matrix, compiled])
@pytest.mark.parametrize("is_transformed", [False, True])
def test_rows_in_a_matrix_constraint(solver, model, convert, is_transformed):
    optimum = highs_optimum(model)
    model.del_component("coupling")
    convert(model)
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    if is_transformed:
        pyo.TransformationFactory("telenet.lagrangian").apply_to(model)
    assert pyo.check_optimal_termination(solver.solve(model, branch=True))
    assert pyo.value(model.cost) == pytest.approx(optimum)
    assert {row.parent_component().name for row in model.dual} == {"matrix"}


@pytest.mark.parametrize("convert", [as_matrix, compiled])
def test_a_matrix_constraint_in_blocks_that_share_variables(model, convert):
    optimum = highs_optimum(model)
    model.del_component("coupling")
    convert(model)
    rows = list(model.matrix.values())
    pyo.TransformationFactory("telenet.lagrangian").apply_to(model, blocks=[rows[:7], rows[7:]])
    assert len(model.lagrangian.rewritten) > 0
    assert tn.solve(model, branch=True).objective == pytest.approx(optimum)


def test_tee_prints_a_short_table_and_silence_is_the_default(solver, model, capfd):
    solver.solve(model)
    assert capfd.readouterr() == ("", "")
    solver.solve(model, tee=True)
    lines = capfd.readouterr().out.splitlines()
    assert lines[0] == "Blocks: 3. Coupling rows: 11."
    assert lines[-4].split()[3:5] == ["274", f"{pyo.value(model.cost):g}"]
    assert lines[-2].startswith("The bound is the decomposition's. The point was found by: ")
    assert lines[-1] == "Status: feasible. Stop reason: converged."
    assert len(lines) < 35


def test_the_newer_interface(model):
    solver = NewSolverFactory("lagrangian")
    solver.config.start = "zero"
    results = solver.solve(model, load_solutions=False, solver_options={"seed": 1})
    assert results.solution_status == new.SolutionStatus.feasible
    assert results.termination_condition != new.TerminationCondition.convergenceCriteriaSatisfied
    assert (results.objective_bound, results.extra_info.result.history[0].value) == (274, 0)
    assert model.x[0, 0].value is None
    results.solution_loader.load_vars()
    assert pyo.value(model.cost) == results.incumbent_objective

    loader = solver.solve(model, heuristics=False).solution_loader
    assert len(loader.get_duals()) == 11
    with pytest.raises(NoSolutionError):
        loader.get_vars()
    with pytest.raises(NoOptimalSolutionError):
        solver.solve(model, heuristics=False, raise_exception_on_nonoptimal_result=True)
