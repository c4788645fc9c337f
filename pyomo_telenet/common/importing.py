"""Import no more than a process needs."""

import sys
from importlib.machinery import PathFinder
from importlib.util import find_spec, module_from_spec

from pyomo_telenet.common.errors import OptionError

WORKER_FLAG = "telenet_worker"  # an -X option of the interpreter, so its children lack it


def is_worker() -> bool:
    return WORKER_FLAG in sys._xoptions


def require(extra: str, subject: str, *modules: str) -> None:
    """Raise OptionError, with what to install, unless the modules of an extra are there."""
    for name in modules:
        try:
            is_there = find_spec(name) is not None
        except (ImportError, ValueError):
            is_there = False
        if not is_there:
            raise OptionError(
                f'{subject} needs {name}, from the extra "{extra}". In the clone of '
                f'pyomo-telenet, run: pip install ".[{extra}]"'
            )


def import_scipy_alone() -> None:
    """Pyomo hooks `import scipy` to load scipy.stats too, which takes most of a second.

    Pyomo still loads it when it first uses scipy itself.
    """
    if "scipy" in sys.modules or (spec := PathFinder.find_spec("scipy")) is None or not spec.loader:
        return
    sys.modules["scipy"] = module_from_spec(spec)
    try:
        spec.loader.exec_module(sys.modules["scipy"])
    except BaseException:
        del sys.modules["scipy"]
        raise
