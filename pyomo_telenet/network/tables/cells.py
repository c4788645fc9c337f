"""Check the values in one row of a table, or on one node or edge of a graph."""

import math
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any, NamedTuple

# Counts become coefficients and bounds, which floating point must hold exactly.
LARGEST_COUNT = 10**9
LARGEST_AMOUNT = 1e14
_YES = "true", "yes", "y", "1", "x", "1+1", "sim", "verdadeiro"
_NO = "false", "no", "n", "0", "não", "nao", "falso"


class Column(NamedTuple):
    """`parse` raises ValueError with what it expected."""

    parse: Callable[[Any], Any]
    is_required: bool = True
    default: Any = None

    @property
    def is_number(self) -> bool:
        return self.is_count or self.parse in (coordinate, amount, rate, latitude, longitude)

    @property
    def is_count(self) -> bool:
        return self.parse in (count, positive_count)

    def spelling(self, value: str) -> str:
        """In a file, one of a few choices may be written in any case."""
        return spelling_among(value, self.parse.choices) if isinstance(self.parse, OneOf) else value


@dataclass(frozen=True)
class Unreadable:
    """A cell that has no value. `cause` goes on from its column's name."""

    cause: str
    shown: str | None = None


def optional(parse: Callable[[Any], Any], default: Any = None) -> Column:
    return Column(parse, is_required=False, default=default)


def spelling_among(value: str, choices: Collection[str]) -> str:
    folded = re.sub(r"[\s_-]", "", value).casefold()
    return next((own for own in choices if own.casefold() == folded), value)


def text(value: Any) -> str:
    if not isinstance(value, str) or not value.strip():
        raise ValueError("a name, as text")
    if not value.isascii() and any("\ud800" <= letter <= "\udfff" for letter in value):
        raise ValueError("valid Unicode text")
    return value


def coordinate(value: Any) -> float:
    return _number(value, -LARGEST_AMOUNT, LARGEST_AMOUNT, "a finite number")


def amount(value: Any) -> float:
    return _number(value, 0, LARGEST_AMOUNT, f"a number from 0 to {LARGEST_AMOUNT:g}")


def latitude(value: Any) -> float:
    return _number(value, -90, 90, "a number of degrees from -90 to 90")


def longitude(value: Any) -> float:
    return _number(value, -180, 360, "a number of degrees from -180 to 360")


def rate(value: Any) -> float:
    return _number(value, 0, 1, "a share from 0 to 1, such as 0.1 for 10%")


def flag(value: Any) -> bool:
    if (word := str(value).strip().casefold().removesuffix(".0")) not in (*_YES, *_NO):
        raise ValueError("true or false")
    return word in _YES


def count(value: Any, least: int = 0) -> int:
    wanted = f"a whole number from {least} to {LARGEST_COUNT:g}"
    if _number(value, least, LARGEST_COUNT, wanted) != math.floor(value):
        raise ValueError(wanted)
    return int(value)


def positive_count(value: Any) -> int:
    return count(value, least=1)


@dataclass(frozen=True)
class OneOf:
    choices: Collection[str]

    def __call__(self, value: Any) -> str:
        if not isinstance(value, str) or value not in self.choices:
            raise ValueError("one of " + ", ".join(self.choices))
        return value


def parse_row(
    columns: Mapping[str, Column], row: Mapping[str, Any], faults: list[str], place: str = ""
) -> dict[str, Any]:
    """Return the known columns, with defaults filled in. Each fault is a sentence after `place`."""
    values = {}
    for name, column in columns.items():
        if (given := row.get(name)) is None:
            values[name] = column.default
            if column.is_required:
                faults.append(f"{place}{name!r} is missing.")
            continue
        if isinstance(given, Unreadable):
            faults.append(f"{place}{name!r} {given.cause}.")
            continue
        try:
            values[name] = column.parse(given)
        except ValueError as wanted:
            shown = "NaN" if isinstance(given, float) and math.isnan(given) else repr(given)
            faults.append(f"{place}{name!r} must be {wanted}, not {shown:.60}.")
    return values


def fault_list(subject: object, faults: list[str], most: int = 200) -> str:
    """One message for all the faults of a file or graph."""
    if len(faults) == 1:
        return f"{subject}: {faults[0]}"
    more = [f"and {len(faults) - most} more"] if len(faults) > most else []
    return "\n  ".join([f"{subject}: {len(faults)} faults:", *faults[:most], *more])


def _number(value: Any, least: float, most: float, wanted: str) -> float:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise ValueError(wanted)
    number: Any = value
    if not least <= number <= most:
        raise ValueError(wanted)
    return number if type(number) is int else float(number)
