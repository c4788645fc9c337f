"""Which solvers a block gets, and in which order."""

from collections.abc import Mapping
from typing import Any

from pyomo_telenet.blocks.escalation import EscalatingSolver
from pyomo_telenet.blocks.glpk import GlpkSolver, checked_options
from pyomo_telenet.blocks.highs import HighsSolver
from pyomo_telenet.blocks.solver import Loader
from pyomo_telenet.common.errors import OptionError
from pyomo_telenet.common.highs import check_options
from pyomo_telenet.common.stopping import Clock

BUILT_IN = ("auto", "glpk", "highs")


def solver_line(choice: str | Loader, options: Mapping[str, Any], clock: Clock) -> list[Loader]:
    """The chosen solver, then those that take over when it declines or fails."""
    automatic: Loader = lambda _, block: EscalatingSolver(block, clock)  # noqa: E731
    highs: Loader = lambda _, block: HighsSolver(block, clock)  # noqa: E731
    if callable(choice):
        return [choice, automatic, highs]
    if choice == "glpk":
        checked_options(options)
        return [lambda _, block: GlpkSolver(block, options), highs]
    if choice == "highs":
        check_options(options)
        return [lambda _, block: HighsSolver(block, clock, options), lambda _, b: GlpkSolver(b)]
    if options:
        raise OptionError("block_solver_options needs a block_solver by name, such as 'glpk'.")
    return [automatic, highs]
