"""The solver `lagrangian` for `pyomo.environ.SolverFactory` and the `pyomo solve` command.

Pyomo's stock wrapper is replaced where it matters: it refuses custom options, keeps one call's
options for the next, and calls a run optimal while its gap is open.
"""

from collections.abc import Mapping
from typing import Any

from pyomo.common.collections import Bunch
from pyomo.contrib.solver.common.base import LegacySolverWrapper
from pyomo.scripting.solve_config import default_config_block

from pyomo_telenet.common.importing import import_scipy_alone
from pyomo_telenet.plugins.options import Options, declare_options
from pyomo_telenet.plugins.parsing import is_missing, options_mapping
from pyomo_telenet.plugins.solver import LagrangianSolver

# Pyomo passes these to every solver. They concern files or a first point: this uses neither.
_NOT_APPLICABLE = frozenset(
    {
        "file_determinism",
        "keepfiles",
        "logfile",
        "report_timing",
        "solnfile",
        "solver_io",
        "suffixes",
        "symbolic_solver_labels",
        "warmstart",
    }
)


class LegacyLagrangianSolver(LegacySolverWrapper, LagrangianSolver):
    """Lagrangian decomposition of a linear model: a proven bound and a checked point."""

    def __init__(self, **keywords: Any) -> None:
        super().__init__()
        # Not the wrapper's ConfigDict, which would take a mapping of multipliers apart.
        self.__dict__["options"] = Bunch()
        self.set_options(_merged(keywords))

    def __setattr__(self, name: str, value: Any) -> None:
        if name == "options" and isinstance(self.__dict__.get(name), Bunch):
            self.options.clear()
            self.set_options(value)
        else:
            super().__setattr__(name, value)

    def set_options(self, options: Any) -> None:
        """Keep options for all later calls: a mapping, or text such as `time_limit=30`."""
        for name, value in _canonical(options_mapping(options)).items():
            self.options[name] = value

    def solve(self, model: Any, **keywords: Any) -> Any:
        """Options in `options=`, or as keywords, hold for this call alone."""
        import_scipy_alone()
        from pyomo_telenet.plugins.legacy_results import legacy_results
        from pyomo_telenet.plugins.solving import run

        # `pyomo solve` always passes these, so they must not undo what the options say.
        if not keywords.get("tee"):
            keywords.pop("tee", None)
        if keywords.get("timelimit") == self.options.get("time_limit"):
            keywords.pop("timelimit", None)
        given = self._configured() | _canonical(self.options) | _merged(keywords)
        options = Options.parse(given)
        result, form = run(model, options)
        return legacy_results(model, result, form, self.version(), is_loaded=options.load_solutions)

    def config_block(self, init: bool = False) -> Any:
        """The config of `pyomo solve`, with our options in it for its template."""
        config, _ = default_config_block(self, init)
        solver = config.solvers[0]
        solver.solver_name = self.name
        declare_options(solver.options, skip=("callback", "load_solutions"))
        return config


def _merged(keywords: Mapping[str, Any]) -> dict[str, Any]:
    """The options in a call's keywords. A keyword of its own outranks an entry in `options`."""
    own = {name: value for name, value in keywords.items() if name not in _NOT_APPLICABLE}
    merged: dict[str, Any] = {}
    for collection in "solver_options", "options", "options_string":
        merged |= _canonical(options_mapping(own.pop(collection, None)))
    return merged | _canonical(own)


def _canonical(options: Mapping[str, Any]) -> dict[str, Any]:
    """Pyomo calls the time limit `timelimit`, and passes None for it when there is none."""
    canonical = dict(options.items())
    if not is_missing(limit := canonical.pop("timelimit", None)):
        canonical["time_limit"] = limit
    return canonical
