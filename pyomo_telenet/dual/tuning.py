"""Declare a method's own options, each with the values that it accepts."""

import math
from collections.abc import Callable, Mapping
from dataclasses import field, fields
from numbers import Real
from typing import Any

from pyomo_telenet.common.errors import OptionError, near_match


def number(default: float | None, low: float = 0.0, high: float = math.inf) -> Any:
    """Strictly between two limits."""
    wanted = f"a number above {low:g}" if high == math.inf else f"between {low:g} and {high:g}"
    wanted = "a finite number" if low == -math.inf else wanted
    return _option(default, lambda v: isinstance(v, Real) and low < float(v) < high, wanted, float)


def count(default: int | None, least: int = 1) -> Any:
    def accepts(value: Any) -> bool:
        return isinstance(value, Real) and least <= float(value) < 1e18 and float(value) % 1 == 0

    return _option(default, accepts, f"a whole number from {least}", int)


def choice(*names: str) -> Any:
    """The first is the default."""
    return _option(names[0], names.__contains__, " or ".join(map(repr, names)), str)


def checked(kind: Any, method: str, given: Mapping[str, Any]) -> Any:
    """Make the dataclass `kind` from a user's options, or raise OptionError."""
    declared = {option.name: option.metadata for option in fields(kind)}
    for name, value in given.items():
        if name not in declared:
            raise OptionError(
                f"The method {method!r} has no option {name!r}; it has {', '.join(declared)}."
                + near_match(name, declared)
            )
        if value is not None and (isinstance(value, bool) or not declared[name]["accepts"](value)):
            wanted = declared[name]["wanted"]
            raise OptionError(f"The option {name!r} of {method!r} must be {wanted}, not {value!r}.")
    return kind(**{k: declared[k]["convert"](v) for k, v in given.items() if v is not None})


def _option(default: Any, accepts: Callable[[Any], bool], wanted: str, convert: type) -> Any:
    return field(
        default=default, metadata={"accepts": accepts, "wanted": wanted, "convert": convert}
    )
