"""Our result as the `SolverResults` that scripts and `pyomo solve` expect."""

import itertools
import math
from typing import Any

import numpy as np
from pyomo.core.base import SymbolMap
from pyomo.core.base.label import CNameLabeler
from pyomo.environ import maximize, minimize
from pyomo.opt import Solution, SolutionStatus, SolverResults
from pyomo.opt.results.solution import SolutionSet

from pyomo_telenet.plugins.keywords import Request
from pyomo_telenet.plugins.matrix_form import MatrixForm
from pyomo_telenet.plugins.relaxation import relaxation_of
from pyomo_telenet.plugins.result import Result
from pyomo_telenet.plugins.suffixes import imported_names, suffix_values
from pyomo_telenet.plugins.termination import solver_status, termination


class _Solutions(SolutionSet):
    """A set of solutions that mends what `model.solutions.store_to` writes into it.

    `pyomo solve` calls that for its results file. It records only active objectives and rows:
    after the transformation, the wrong ones.
    """

    def __init__(self, objective: dict[str, Any] | None, rows: dict[str, Any]) -> None:
        super().__init__()
        self._objective, self._rows = objective, rows

    def insert(self, solution: Any) -> None:
        if self._objective is not None:
            solution.objective = dict(self._objective)
        solution.constraint.update(self._rows)
        super().insert(solution)

    def __call__(self, i: int = 1) -> Any:
        # `--summary` asks for a solution without looking whether there is one.
        return super().__call__(i) if len(self) else Solution()


def legacy_results(
    model: Any, result: Result, form: MatrixForm, version: tuple[int, ...], request: Request
) -> Any:
    results = SolverResults()
    _describe_problem(results.problem, model, result, form)
    _describe_run(results.solver, result, version)

    is_loaded = request.options.load_solutions
    rows: dict[Any, dict[str, float]] = {}
    for name, values in suffix_values(result, request.suffixes | imported_names(model)).items():
        for row, number in values.items():
            rows.setdefault(row, {})[name.capitalize()] = number
    objective, relaxed_rows = None, {}
    if relaxation_of(model) is not None:
        label = CNameLabeler()
        objective = {}
        if form.objective is not None:
            objective[label(form.objective)] = {"Value": result.objective}
        relaxed_rows = {label(row): entry for row, entry in rows.items() if not row.active}
    results.solution = _Solutions(objective, relaxed_rows if is_loaded else {})
    results.solution._active = False
    results._smap_id = results._smap = None

    solutions = getattr(model, "solutions", None)  # a Block has none
    if is_loaded and solutions is not None:
        solutions.clear(clear_symbol_maps=False)
    if result.objective is None:
        return results
    solution, symbols = _solution(result, form, rows, request)
    if not is_loaded:
        results.solution.insert(solution)
        results._smap = symbols
    elif solutions is not None:
        solutions.add_symbol_map(symbols)
        solutions.index = solutions.add_solution(solution, id(symbols))
    return results


def _describe_problem(problem: Any, model: Any, result: Result, form: MatrixForm) -> None:
    program = form.program
    binary = program.integer & (program.lower == 0) & (program.upper == 1)
    reached = form.sign * math.inf if result.objective is None else result.objective
    problem.name = model.name
    problem.sense = minimize if form.sign > 0 else maximize
    problem.lower_bound = result.bound if form.sign > 0 else reached
    problem.upper_bound = reached if form.sign > 0 else result.bound
    problem.number_of_objectives = int(form.objective is not None)
    problem.number_of_constraints = program.row_count
    problem.number_of_variables = program.column_count
    problem.number_of_binary_variables = int(binary.sum())
    problem.number_of_integer_variables = int(program.integer.sum())
    problem.number_of_continuous_variables = int((~program.integer).sum())
    problem.number_of_nonzeros = int(program.matrix.nnz)


def _describe_run(solver: Any, result: Result, version: tuple[int, ...]) -> None:
    solver.name = f"lagrangian {'.'.join(map(str, version))}"
    solver.status = solver_status(result)
    solver.termination_condition = termination(result).legacy
    solver.message = solver.termination_message = f"{result.status} ({result.stop_reason})"
    solver.wallclock_time = result.seconds
    solver.stop_reason = str(result.stop_reason)
    solver.dual_value = result.dual_value
    solver.bound_by = result.bound_by
    solver.evaluations = result.evaluations


def _solution(
    result: Result, form: MatrixForm, rows: dict[Any, dict[str, float]], request: Request
) -> tuple[Any, Any]:
    solution, symbols, numbers = Solution(), SymbolMap(), itertools.count(1)

    def symbol(component: Any, *, is_named: bool = request.has_symbolic_labels) -> str:
        label = component.name if is_named else f"x{next(numbers)}"
        while label in symbols.bySymbol:  # an objective may be called x1
            label += "_"
        symbols.byObject[id(component)], symbols.bySymbol[label] = label, component
        return label

    is_optimal = result.status == "optimal"
    solution.status = SolutionStatus.optimal if is_optimal else SolutionStatus.feasible
    solution.gap = abs((result.objective or 0.0) - result.bound)  # absolute, as in other solvers
    if form.objective is not None:
        solution.objective[symbol(form.objective, is_named=True)] = {"Value": result.objective}
    values = result.values.items()
    solution.variable.update((symbol(variable), {"Value": value}) for variable, value in values)
    for row, entry in rows.items():
        solution.constraint[symbol(row)] = entry
    if not request.options.load_solutions:  # the caller gets the symbols, and may look up any row
        has_side = np.isfinite(form.program.row_lower) | np.isfinite(form.program.row_upper)
        for row in itertools.compress(form.rows, has_side):
            if row not in rows:
                symbol(row)
    return solution, symbols
