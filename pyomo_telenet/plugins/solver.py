"""The solver `lagrangian` for `pyomo.contrib.solver`, Pyomo's newer interface."""

from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from pyomo.common.collections import ComponentMap
from pyomo.contrib.solver.common.base import Availability, SolverBase
from pyomo.contrib.solver.common.config import SolverConfig
from pyomo.contrib.solver.common.results import Results, SolutionStatus
from pyomo.contrib.solver.common.solution_loader import SolutionLoader
from pyomo.contrib.solver.common.util import NoOptimalSolutionError, NoSolutionError

from pyomo_telenet.common.importing import import_scipy_alone
from pyomo_telenet.common.version import VERSION
from pyomo_telenet.plugins.options import NAMES, Options, declare_options
from pyomo_telenet.plugins.parsing import options_mapping
from pyomo_telenet.plugins.termination import termination

if TYPE_CHECKING:
    from pyomo_telenet.plugins.result import Result


class LagrangianConfig(SolverConfig):
    """Pyomo's common solver settings, and ours."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        declare_options(self)
        # An open gap is this solver's usual result, so it is no error unless the user says so.
        self.get("raise_exception_on_nonoptimal_result").set_default_value(False)
        self.get("raise_exception_on_nonoptimal_result").reset()


class LagrangianSolver(SolverBase):
    """Lagrangian decomposition of a linear model: a proven bound and a checked point."""

    CONFIG = LagrangianConfig()

    def available(self) -> Availability:
        installed = all(map(find_spec, ["numpy", "scipy", "swiglpk", "highspy"]))
        return Availability.FullLicense if installed else Availability.NotFound

    def version(self) -> tuple[int, ...]:
        return tuple(map(int, VERSION.split(".")))

    def solve(self, model: Any, **keywords: Any) -> Results:
        import_scipy_alone()
        from pyomo_telenet.plugins.solving import run

        started = datetime.now(UTC)
        common = {name: keywords.pop(name) for name in list(keywords) if self._is_common(name)}
        config = self.config(value=common, preserve_implicit=True)
        options = {**self._configured(), **options_mapping(config.solver_options), **keywords}
        result = run(model, Options.parse(options)).result
        if config.raise_exception_on_nonoptimal_result and result.status != "optimal":
            raise NoOptimalSolutionError

        results = Results()
        results.solver_name, results.solver_version = self.name, self.version()
        results.solver_config = config
        results.termination_condition = termination(result).new
        results.solution_status = {
            "optimal": SolutionStatus.optimal,
            "feasible": SolutionStatus.feasible,
        }.get(result.status, SolutionStatus.noSolution)
        results.incumbent_objective, results.objective_bound = result.objective, result.bound
        results.solution_loader = _Loader(model, result)
        results.timing_info.start_timestamp = started
        results.timing_info.wall_time = result.seconds
        results.extra_info.result = result
        return results

    def _is_common(self, name: str) -> bool:
        """Whether it is a setting that all Pyomo's solvers have, and not one of our options."""
        return name in self.config and name not in NAMES

    def _configured(self) -> dict[str, Any]:
        """Our options as they stand in `config`, where `tee` is a list of streams."""
        return {name: self.config[name] for name in NAMES} | {"tee": bool(self.config.tee)}


class _Loader(SolutionLoader):
    def __init__(self, model: Any, result: "Result") -> None:
        self._pyomo_model, self._result = model, result

    def get_number_of_solutions(self) -> int:
        return int(self._result.objective is not None)

    def get_vars(self, vars_to_load: Sequence[Any] | None = None) -> Mapping[Any, float]:
        if self._result.objective is None:
            raise NoSolutionError(f"The run found no point: its status is {self._result.status}.")
        values = self._result.values
        wanted = values if vars_to_load is None else vars_to_load
        return ComponentMap((variable, values.get(variable, variable.value)) for variable in wanted)

    def get_duals(self, cons_to_load: Sequence[Any] | None = None) -> dict[Any, float]:
        """The multipliers of the coupling rows. They exist without a point too."""
        from pyomo_telenet.plugins.loading import row_duals

        multipliers = row_duals(self._result)
        wanted = multipliers if cons_to_load is None else cons_to_load
        return {row: multipliers[row] for row in wanted if row in multipliers}

    def load_import_suffixes(self) -> None:
        if (dual := self._collect_and_clear_import_suffixes().get("dual")) is not None:
            dual.update(self.get_duals())
