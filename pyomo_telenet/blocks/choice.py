"""Which solvers a block gets, and in which order."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from pyomo_telenet.blocks.escalation import EscalatingSolver, Experience
from pyomo_telenet.blocks.glpk import GlpkSolver, checked_options
from pyomo_telenet.blocks.highs import HighsSolver
from pyomo_telenet.blocks.shifting import near_zero
from pyomo_telenet.blocks.solver import BlockSolver, Loader
from pyomo_telenet.blocks.uneven_costs import CostCapping
from pyomo_telenet.common.errors import OptionError
from pyomo_telenet.common.highs import check_options
from pyomo_telenet.common.program import LinearProgram
from pyomo_telenet.common.stopping import Clock
from pyomo_telenet.workers.serving import CLOCK
from pyomo_telenet.workers.worker import Resident

BUILT_IN = ("auto", "glpk", "highs")


def solver_line(choice: str | Loader, options: Mapping[str, Any], clock: Clock) -> list[Loader]:
    """The chosen solver, then those that take over when it declines or fails."""
    automatic = general_loader(partial(EscalatingSolver, clock=clock, experience=Experience()))
    highs = general_loader(partial(HighsSolver, clock=clock))
    if callable(choice):
        return [choice, automatic, highs]
    if choice == "glpk":
        return [general_loader(partial(GlpkSolver, options=checked_options(options))), highs]
    if choice == "highs":
        check_options(options)
        chosen = partial(HighsSolver, clock=clock, options=options)
        return [general_loader(chosen), general_loader(GlpkSolver)]
    if options:
        raise OptionError("block_solver_options needs a block_solver by name, such as 'glpk'.")
    return [automatic, highs]


def resident_line(choice: str | Resident, options: Mapping[str, Any]) -> Resident:
    """`solver_line` in each worker."""
    return Resident(_line_in_a_worker, choice, dict(options))


def _line_in_a_worker(choice: str | Loader, options: Mapping[str, Any]) -> list[Loader]:
    return solver_line(choice, options, CLOCK)


def general_loader(load: Callable[[LinearProgram], BlockSolver]) -> Loader:
    """For a solver that works to tolerances."""
    return lambda _, block: near_zero(lambda moved: CostCapping(load(moved), moved), block)
