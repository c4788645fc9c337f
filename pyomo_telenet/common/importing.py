"""Import no more than a process needs."""

import sys
from importlib.machinery import PathFinder
from importlib.util import module_from_spec

WORKER_FLAG = "telenet_worker"  # an -X option of the interpreter, so its children lack it


def is_worker() -> bool:
    return WORKER_FLAG in sys._xoptions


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
