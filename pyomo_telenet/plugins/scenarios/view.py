"""Whether a split model has scenarios, and whether the run treats them as such."""

from typing import NamedTuple

from pyomo_telenet.blocks.simplex import stacked
from pyomo_telenet.blocks.solvers.chain import BUILT_IN
from pyomo_telenet.common.errors import OptionError
from pyomo_telenet.decomposition.problem.implied_bounds import with_implied_bounds
from pyomo_telenet.decomposition.scenarios.heuristics import NAMES
from pyomo_telenet.decomposition.scenarios.restating import Restatement, restate
from pyomo_telenet.plugins.coupling import SplitModel
from pyomo_telenet.plugins.heuristic import own_heuristics
from pyomo_telenet.plugins.options import Options
from pyomo_telenet.plugins.relaxation import relaxation_of
from pyomo_telenet.plugins.scenarios.marks import marks_of


class ScenarioView(NamedTuple):
    found: Restatement | None = None
    searched: Restatement | None = None  # the same, if the run is one on scenarios
    solver: str | None = None  # of its blocks, if that is the compiled simplex


def scenario_view(split: SplitModel, options: Options) -> ScenarioView:
    """Raise OptionError if `scenario_method` asks for what cannot be done."""
    form, method = split.form, options.scenario_method
    is_asked, found = method not in ("auto", "general"), None
    if form.squares is None:
        found = restate(with_implied_bounds(form.program), split.partition)
    if found is not None and not (is_asked or found.has_root or marks_of(form.objective)):
        found = None
    if is_asked and found is None:
        cause = "its objective has squares" if form.squares else "no scenarios were found in it"
        raise OptionError(f"Option 'scenario_method' is not for this model: {cause}.")
    if is_asked and options.block_solver not in BUILT_IN:
        raise OptionError("Option 'scenario_method' needs the block_solver auto, glpk or highs.")
    if found is None or not (is_asked or (method == "auto" and _suits(split, options, found))):
        return ScenarioView(found)
    fits = options.block_solver == "auto" and all(map(stacked.fits, found.stages.recourse))
    return ScenarioView(found, found, stacked.NAME if fits else None)


def _suits(split: SplitModel, options: Options, found: Restatement) -> bool:
    """Not where the user has chosen how the blocks are to be treated."""
    is_chosen = options.block_solver != "auto" or options.method != "dilation"
    is_chosen |= (
        bool(options.method_options or own_heuristics(split, options)) or not options.polish
    )
    is_chosen |= not options.branch and options.start != "auto"
    if not isinstance(options.heuristics, bool):
        is_chosen |= any(name[:1] != "-" and name not in NAMES for name in options.heuristics)
    return not (is_chosen or (found.adds_rows and relaxation_of(split.model)))
