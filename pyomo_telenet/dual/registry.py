"""The dual methods by name."""

from pyomo_telenet.common.errors import OptionError, near_match
from pyomo_telenet.dual.dilation import dilation
from pyomo_telenet.dual.method import Method

METHODS: dict[str, Method] = {"dilation": dilation}


def method_named(name: str) -> Method:
    if not isinstance(name, str) or name not in METHODS:
        known = ", ".join(map(repr, METHODS))
        raise OptionError(f"Unknown method {name!r}; there is {known}.{near_match(name, METHODS)}")
    return METHODS[name]
