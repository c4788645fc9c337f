"""Let compiled loops pass a named tuple by its address.

numba passes each array of a tuple as seven arguments or more. With a state of sixty arrays, those
take most of the time to compile, and much of each call's.
"""

import zlib
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model

Tuple = TypeVar("Tuple")


class _Reference(types.Type):
    """Its fields read as the tuple's do. One that is a named tuple is a reference again."""

    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"{target.instance_class.__name__}_{zlib.crc32(str(target).encode()):x}")

    @property
    def key(self) -> Any:
        return self.target

    def field(self, name: str) -> Any:
        kind = self.target[self.target.fields.index(name)]
        return _Reference(kind) if isinstance(kind, types.BaseNamedTuple) else kind


@register_model(_Reference)
class _Pointer(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Reference) -> None:
        super().__init__(manager, kind, manager.lookup(kind.target).get_value_type().as_pointer())


@infer_getattr
class _Fields(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, kind: _Reference, name: str) -> Any:
        return kind.field(name) if name in kind.target.fields else None


def _read(_context: Any, builder: Any, kind: _Reference, address: Any, name: str) -> Any:
    # Nothing writes to a tuple. Told so, LLVM keeps an array's address and shape out of its loops.
    for argument in builder.function.args:
        if argument.type == address.type and isinstance(argument.type, ir.PointerType):
            argument.add_attribute("noalias")
    place = cgutils.gep_inbounds(builder, address, 0, kind.target.fields.index(name))
    return place if isinstance(kind.field(name), _Reference) else builder.load(place)


lower_getattr_generic(_Reference)(_read)


def _address_of(_context: Any, target: Any) -> Any:
    def store(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return cgutils.alloca_once_value(builder, arguments[0])

    return _Reference(target)(target), store


def _itself(value: Tuple) -> Tuple:
    return value


# For a `lean` function, which counts no references. The result must not outlive that function.
by_reference = cast(
    Callable[[Tuple], Tuple], _itself if numba.config.DISABLE_JIT else intrinsic(_address_of)
)
