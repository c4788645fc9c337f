"""numba's decorator, with a cache wherever one can be written."""

import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])

# numba compiles a function anew for a literal or a narrower integer, and mixes an unsigned integer
# with a signed one into a float.
signed = cast(Callable[[Any], int], np.intp)

# With tuples of many arrays, counting references costs several times the work itself.
_LEAN = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_INNER = {**_LEAN, "no_cpython_wrapper": True}


def compiled(function: Function) -> Function:
    return _cached(function)


def lean(function: Function) -> Function:
    """For a loop that allocates nothing. It releases the GIL."""
    return _cached(function, nogil=True, **_LEAN)


def inner(function: Function) -> Function:
    """For a function that only `lean` ones call."""
    return cast(Function, numba.njit(**_INNER)(function))


def inlined(function: Function) -> Function:
    """As `inner`, for one so short that passing its arguments would cost more."""
    return cast(Function, numba.njit(forceinline=True, **_INNER)(function))


def vectorised(function: Function) -> Function:
    """As `inlined`, with sums in any order. Not for a proof, nor for infinite numbers."""
    return cast(Function, numba.njit(forceinline=True, fastmath=True, **_INNER)(function))


def _cached(function: Function, **options: Any) -> Function:
    # numba notices a change to the function's own file only. The cache is filed under this name.
    function.__qualname__ += _fingerprint(Path(function.__code__.co_filename).parent)
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # neither the package's folder nor the user's cache can be written
        return cast(Function, numba.njit(**options)(function))


@cache
def _fingerprint(folder: Path) -> str:
    """Of the compiled code that a loop in this folder may call."""
    folders = dict.fromkeys([folder, folder.parent, Path(__file__).parent])
    files = [file for each in folders for file in sorted(each.glob("*_loop.py"))]
    return f"_{zlib.crc32(b''.join(file.read_bytes() for file in files)):08x}"
