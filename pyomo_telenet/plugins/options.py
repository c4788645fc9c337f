"""The solver's options, declared once for `solve`, both Pyomo interfaces and config templates."""

import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, fields
from typing import Any, Self

from pyomo.common.config import ConfigDict, ConfigValue

from pyomo_telenet.common.errors import OptionError, near_match
from pyomo_telenet.plugins import parsing
from pyomo_telenet.plugins.run_log import destinations
from pyomo_telenet.workers.sites import MAX_WORKERS, WANTED, is_cluster

SCENARIO_METHODS = ("auto", "benders", "lagrangian-cuts", "multipliers", "general")
STARTS = ("auto", "zero", "lp", "last")

_Path = str | os.PathLike[str]

_gap = parsing.number("a number from 0", lambda gap: 0 <= gap < float("inf"))
_seconds = parsing.number("a number of seconds from 0", lambda seconds: seconds >= 0)
_function = parsing.unchanged("a function", callable)
_name_or_function = parsing.unchanged(
    "a name or a function", lambda value: isinstance(value, str) or callable(value)
)
_path = parsing.unchanged("the path of a file", lambda value: isinstance(value, str | os.PathLike))


def _option(default: Any, parse: parsing.Parser, doc: str) -> Any:
    return field(default=default, metadata={"parse": parse, "doc": doc})


def _start(value: Any) -> Any:
    if isinstance(value, str) and value in STARTS:
        return value
    try:
        return parsing.mapping(value)
    except ValueError:
        raise ValueError(
            "'auto', 'zero', 'lp', 'last' or a mapping from rows to multipliers"
        ) from None


def _heuristics(value: Any) -> Any:
    with suppress(ValueError):
        return parsing.boolean(value)
    names = parsing.selection(value)
    names = parsing.split_names(names) if isinstance(names, str) else names
    if not (isinstance(names, list | tuple) and all(isinstance(name, str) for name in names)):
        raise ValueError("True or False, or the names of heuristics")
    return tuple(names)


def _workers(value: Any) -> Any:
    if is_cluster(value):
        return value
    with suppress(ValueError):
        if (count := parsing.integer(1)(value)) <= MAX_WORKERS:
            return count
    raise ValueError(WANTED)


def _logfile(value: Any) -> Any:
    return None if value is False else _path(value)


@dataclass(frozen=True, eq=False, kw_only=True)
class Keywords:
    """The declaration of each option: the types that it takes, its default, parser and meaning."""

    coupling: Any = _option(
        None, parsing.selection, "The rows to relax: Constraints, members, slices, or their names."
    )
    blocks: Any = _option(
        None, parsing.selection, "Instead: Blocks or lists of rows, each a block. The rest couple."
    )
    method: str | Callable[..., Any] = _option(
        "dilation",
        _name_or_function,
        "dilation, bundle, volume, subgradient, cutting-plane, dantzig-wolfe or dilation-1994.",
    )
    method_options: Mapping[str, Any] | None = _option(
        None, parsing.mapping, "The method's own options."
    )
    polish: bool = _option(
        True, parsing.boolean, "Try the duals of the stop test's LP as multipliers too."
    )
    start: Any = _option(
        "auto", _start, "The first multipliers: auto, zero, lp, last, or a mapping from rows."
    )
    block_solver: str | Callable[..., Any] = _option(
        "auto", _name_or_function, "auto, glpk, highs, the name of any Pyomo solver, or a function."
    )
    block_solver_options: Mapping[str, Any] | None = _option(
        None, parsing.mapping, "Options for a block solver that is given by name."
    )
    block_time_limit: float | None = _option(
        None,
        parsing.number("a positive number of seconds", lambda seconds: seconds > 0),
        "Seconds for one solve of one block. By default it grows where the bound needs it.",
    )
    heuristics: bool | str | Sequence[str] = _option(
        True,
        _heuristics,
        "Look for feasible points. Names choose heuristics; -name drops one.",
    )
    branch: bool = _option(False, parsing.boolean, "Close the gap by branch and bound.")
    scenario_method: str = _option(
        "auto",
        parsing.unchanged(
            f"one of {', '.join(SCENARIO_METHODS)}",
            lambda name: isinstance(name, str) and name in SCENARIO_METHODS,
        ),
        "For a stochastic program: auto, benders, lagrangian-cuts, multipliers or general.",
    )
    race: bool = _option(
        False, parsing.boolean, "Let HiGHS solve the whole model too, in another process."
    )
    time_limit: float | None = _option(None, _seconds, "Stop after this many seconds.")
    max_evaluations: int | None = _option(
        None, parsing.integer(1), "End the dual after this many oracle calls."
    )
    rel_gap: float = _option(
        1e-6, _gap, "Stop, as optimal, at this relative gap between the point and the bound."
    )
    abs_gap: float | None = _option(
        None, _gap, "Stop, as optimal, at this difference between the point and the bound too."
    )
    target_bound: float | None = _option(None, parsing.number(), "Stop at a bound this good.")
    workers: int | str | Any = _option(
        1, _workers, "A number of processes, or a Dask client or the address of its scheduler."
    )
    checkpoint: _Path | None = _option(
        None, _path, "A file to save the run in, and to resume it from."
    )
    callback: Callable[[Any], object] | None = _option(
        None, _function, "Gets a Progress after each step. A true result stops the run."
    )
    seed: int = _option(0, parsing.integer(0), "Seeds the random choices of the heuristics.")
    tee: bool | Any = _option(
        False, destinations, "Print the structure and an iteration table, or send them to streams."
    )
    logfile: _Path | None = _option(
        None, _logfile, "A file to write the same to, with or without tee."
    )
    load_solutions: bool = _option(
        True, parsing.boolean, "Write the point and the multipliers to the model."
    )

    def __post_init__(self) -> None:
        log, checkpoint = self.logfile, self.checkpoint
        if log is None or checkpoint is None:
            return
        if os.path.realpath(log) == os.path.realpath(checkpoint):
            raise OptionError("Option 'logfile' would overwrite the checkpoint. Give another file.")


class Options(Keywords):
    """The options of one run, parsed and checked."""

    @property
    def needs_tidying(self) -> bool:
        """Whether there is a checkpoint to save or a worker to end, before the process does."""
        return self.checkpoint is not None or self.workers != 1 or self.race

    @classmethod
    def parse(cls, given: Mapping[str, Any]) -> Self:
        """None, or text that spells it, stands for an option's default."""
        declared = {option.name: option for option in fields(cls)}
        values = {}
        for name, value in given.items():
            if name not in declared:
                known = f" The options are {', '.join(declared)}."
                raise OptionError(f"Unknown option {name!r}.{near_match(name, declared) or known}")
            if not parsing.is_missing(value):
                try:
                    values[name] = declared[name].metadata["parse"](value)
                except ValueError as wanted:
                    message = f"Option {name!r} must be {wanted}, not {value!r:.80}."
                    raise OptionError(message) from None
        return cls(**values)


NAMES = tuple(option.name for option in fields(Options))


def declare_options(config: ConfigDict, *, skip: tuple[str, ...] = ()) -> None:
    """Add those options that a Pyomo config lacks. Values stay as given until `Options.parse`."""
    for option in fields(Options):
        if option.name not in config and option.name not in skip:
            description = option.metadata["doc"]
            config.declare(option.name, ConfigValue(option.default, description=description))
