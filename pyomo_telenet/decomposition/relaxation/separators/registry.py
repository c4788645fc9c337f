"""The registry of separators."""

from pkgutil import resolve_name

from pyomo_telenet.decomposition.relaxation.separators.separator import Separator

# Each is a module of this folder with a SEPARATOR.
_NAMES = [
    "cut_sets",
]
SEPARATORS: list[Separator] = [resolve_name(f"{__package__}.{name}:SEPARATOR") for name in _NAMES]
