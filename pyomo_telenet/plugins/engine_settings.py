"""The options, and what the model brings along, as the engine's settings for a minimisation."""

from pyomo_telenet.common.errors import OptionError, near_match
from pyomo_telenet.decomposition.heuristics.registry import HEURISTICS
from pyomo_telenet.decomposition.scenarios import heuristics
from pyomo_telenet.decomposition.state.settings import Settings
from pyomo_telenet.dual.registry import configured
from pyomo_telenet.plugins.coupling import SplitModel
from pyomo_telenet.plugins.heuristic import own_heuristics
from pyomo_telenet.plugins.multipliers import earlier_vector, last_vector, start_vector
from pyomo_telenet.plugins.options import Options
from pyomo_telenet.plugins.suffixes import exported_duals
from pyomo_telenet.plugins.values import present_point


def engine_settings(split: SplitModel, options: Options, seed: int) -> Settings:
    start, target, earlier = options.start, options.target_bound, None
    if not isinstance(start, str):
        start = start_vector(split, start)
    elif start == "auto":
        earlier = earlier_vector(split, exported_duals(split.model))
    elif start == "last":
        start = "auto" if (last := last_vector(split)) is None else last
    return Settings(
        method=configured(options.method, options.method_options),
        polish=options.polish,
        start=start,
        earlier_multipliers=earlier,
        heuristics=bool(options.heuristics),
        disabled_heuristics=_disabled(split, options),
        first_point=present_point(split.form),
        branch=options.branch,
        race=options.race,
        scenario_method=options.scenario_method,
        scenario_kernel=options.block_solver == "auto",
        squares=split.form.squares,
        max_evaluations=options.max_evaluations,
        rel_gap=options.rel_gap,
        target_bound=None if target is None else split.form.sign * target,
        block_time_limit=options.block_time_limit,
        seed=seed,
    )


def _disabled(split: SplitModel, options: Options) -> frozenset[str]:
    """Names choose those alone. With a minus before them, they choose all but those."""
    kinds, chosen = [*own_heuristics(split, options), *HEURISTICS], options.heuristics
    known = [kind.name for kind in kinds] + list(heuristics.NAMES)
    names = [] if isinstance(chosen, bool) else chosen
    for name in (each.removeprefix("-") for each in names):
        if name not in known:
            hint = near_match(name, known) or f" They are {', '.join(known)}."
            raise OptionError(
                f"Option 'heuristics' must be True or False, or names. None is {name!r}.{hint}"
            )
    wanted = [name for name in names if not name.startswith("-")] or known
    return frozenset(name for name in known if name not in wanted or f"-{name}" in names)
