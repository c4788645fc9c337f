"""numba's decorator, with a cache wherever one can be written."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.compiler import Compiler
from numba.misc.appdirs import AppDirs

from pyomo_telenet.common.files import try_writing_beside
from pyomo_telenet.common.fingerprint import fingerprint
from pyomo_telenet.common.host import changing_the_process

Function = TypeVar("Function", bound=Callable[..., Any])

# numba compiles a function anew for a literal or a narrower integer, and mixes an unsigned integer
# with a signed one into a float.
signed = cast(Callable[[Any], int], np.intp)

# With tuples of many arrays, counting references costs several times the work itself.
_LEAN = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


class _LeftToTheCaller(Compiler):
    """numba optimises each function with all that it calls, and so each leaf again and again.

    This leaves it to the `lean` function at the top. If numba drops the hook, it is only slower.
    """

    def define_pipelines(self) -> Any:
        state = self.state
        library = state.library = state.targetctx.codegen().create_library(state.func_id.func_name)
        library._optimize_final_module = lambda: None
        return super().define_pipelines()


_INNER = {**_LEAN, "no_cpython_wrapper": True, "pipeline_class": _LeftToTheCaller}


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
    source = Path(function.__code__.co_filename)
    function.__qualname__ += f"_{fingerprint(source)}"
    try:
        with _writable_cache(source.parent):
            return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # neither the package's folder nor the user's cache can be written
        return cast(Function, numba.njit(**options)(function))


@contextmanager
def _writable_cache(folder: Path) -> Iterator[None]:
    """Lead numba past a read-only folder, which on Windows it would try 2**31 times."""
    if numba.config.CACHE_DIR or _takes_a_cache(folder):
        yield
        return
    with changing_the_process():
        numba.config.CACHE_DIR = AppDirs(appname="numba", appauthor=False).user_cache_dir
        try:
            yield
        finally:
            numba.config.CACHE_DIR = ""


@cache
def _takes_a_cache(folder: Path) -> bool:
    try:
        (folder / "__pycache__").mkdir(exist_ok=True)
        try_writing_beside(folder / "__pycache__" / "numba")
    except OSError:
        return False
    return True
