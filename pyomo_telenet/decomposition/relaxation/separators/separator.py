"""What a separator is."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from pyomo_telenet.common.arrays import Vector
from pyomo_telenet.common.stopping import Clock
from pyomo_telenet.decomposition.problem.preparation import Decomposition


class Cuts(NamedTuple):
    """matrix x >= lower at every feasible point."""

    matrix: csr_array
    lower: Vector


# Gets the primal estimate, and returns the cuts that it breaks most.
Separate = Callable[[Vector, np.random.Generator], Cuts]


class Separator(NamedTuple):
    name: str  # for the log
    prepare: Callable[[Decomposition, Clock], Separate | None]  # None if it does not apply
