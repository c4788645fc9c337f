"""Keep BLAS to one thread during a run.

Its products here are small. When another process has the other cores, each of them waits
milliseconds for its helper threads.
"""

from contextlib import AbstractContextManager
from functools import cache

import scipy.linalg.blas  # noqa: F401  # scipy has a BLAS of its own, which must be loaded first
from threadpoolctl import ThreadpoolController


def one_blas_thread() -> AbstractContextManager[object]:
    return _libraries().limit(limits=1, user_api="blas")


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController()
