"""A node's local domain, and what is known about the best point in it."""

from enum import Enum, auto
from typing import NamedTuple, Self

from pyomo_telenet.common.arrays import Vector
from pyomo_telenet.decomposition.relaxation.column_pool import WeightedColumns


class Domain(NamedTuple):
    """The variables' bounds at a node."""

    lower: Vector
    upper: Vector

    def copy(self) -> Self:
        return type(self)(self.lower.copy(), self.upper.copy())


class Effort(Enum):
    """How well the dual of a node is to be solved."""

    node = auto()
    dive = auto()
    """Its primal estimate must be good, even if the cutoff is out of reach."""
    root = auto()


class WarmStart(NamedTuple):
    """Where the dual of a node begins."""

    multipliers: Vector
    stride: float = 0.0  # how boldly to move, in the node solver's own terms; 0 if unknown


class NodeBound(NamedTuple):
    """The dual of a node, solved roughly."""

    bound: float  # proven: the dual function at `start.multipliers`
    start: WarmStart
    mean: Vector  # the primal estimate: a mix of block solutions that nearly satisfies the rows
    terms: float = 0.0  # as in `Evaluation`
    columns: WeightedColumns | None = None  # the parts of the mean, where they were kept
    minima: Vector | None = None  # each block's part of the bound, where that was kept
