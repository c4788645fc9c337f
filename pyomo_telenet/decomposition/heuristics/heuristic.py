"""What a primal heuristic is. To add one, subclass `Heuristic` and list it in `registry.py`."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import Flag, auto
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pyomo_telenet.common.arrays import Vector
from pyomo_telenet.common.stopping import Clock
from pyomo_telenet.decomposition.heuristics.lp_diver import LpDiver
from pyomo_telenet.decomposition.heuristics.merging import Merged, merge_equal_variables
from pyomo_telenet.decomposition.relaxation.dual_function import DualFunction
from pyomo_telenet.decomposition.relaxation.master import MasterSolution
from pyomo_telenet.decomposition.relaxation.primal_recovery import PrimalRecovery
from pyomo_telenet.decomposition.state.context import Context
from pyomo_telenet.decomposition.tree.roots import Root


class Timing(Flag):
    """When a heuristic is called. A full pass is LEAD, TREE, FULL and ROUNDS, in that order."""

    START = auto()
    """Before anything else. The estimate is all zeros."""
    LP = auto()
    """Before the first oracle call. The estimate is the LP's solution, or all zeros."""
    QUICK = auto()
    """Now and then while the dual is climbed, in a run that does not branch."""
    LEAD = auto()
    """Once, at the head of a full pass."""
    TREE = auto()
    """Again and again, on `Call.roots`. With `branch` these take turns with the proof instead."""
    FULL = auto()
    """Once in a full pass."""
    ROUNDS = auto()
    """Again and again at the end of a full pass, until the gains end."""


class Call(NamedTuple):
    """One occasion on which a heuristic runs."""

    timing: Timing
    clock: Clock  # it should return when `clock.remaining` is 0
    estimate: MasterSolution  # its `point` mixes block solutions, and so is mostly fractional
    roots: Sequence[Root] = ()
    is_dual_solved: bool = False


@dataclass(frozen=True, eq=False)
class Workspace:
    """What the heuristics of one run share."""

    context: Context
    function: DualFunction
    recovery: PrimalRecovery
    random: np.random.Generator

    @cached_property
    def merged(self) -> Merged:
        return merge_equal_variables(self.function.decomposition.program)

    @cached_property
    def diver(self) -> LpDiver:
        """On the merged program."""
        return LpDiver(self.merged.program, self.context.clock)


class Heuristic(ABC):
    """A way to find feasible points of the program, which is always a minimisation.

    One object serves a whole run, so it may remember what it has tried.

    Attributes:
        name: for `found_by`, and for the option `heuristics`.
        weight: called once, it gets this share of the time that its pass has left. In rounds, it
            gets turns in proportion to this.
        patience: rounds end after so many turns each without a notable gain.
        is_slow: a turn takes a second or so. With `branch`, such a TREE heuristic is timed apart.
        solves_mips: HiGHS solves small MIPs for it, which the result then says.
    """

    name: str
    timing = Timing.QUICK | Timing.FULL
    weight: float = 1.0
    patience: float = 10
    is_slow = False
    solves_mips = False

    def __init__(self, workspace: Workspace) -> None:
        self.workspace, self.random = workspace, workspace.random
        self.bounds, decomposition = workspace.context.bounds, workspace.function.decomposition
        self.program, self.partition = decomposition.program, decomposition.partition

    def applies(self, call: Call) -> bool:
        """With nothing to round or nothing relaxed, most would just solve the whole model."""
        is_last_resort = call.timing is Timing.FULL and self.bounds.incumbent is None
        is_affordable = is_last_resort or not self.workspace.function.decomposition.is_vast
        return bool(
            is_affordable and self.program.movable_integers.any() and len(self.partition.coupling)
        )

    @property
    def is_lp_affordable(self) -> bool:
        """Whether to solve the whole LP again and again. With kernels there are better means."""
        is_long = self.workspace.context.lp_seconds == math.inf
        return not (is_long and self.workspace.function.decomposition.has_mostly_kernels)

    @abstractmethod
    def run(self, call: Call) -> Iterator[None] | None:
        """Offer what it finds. A long one may be a generator, to let others take turns."""

    def offer(self, point: Vector | None) -> bool:
        """Return whether the point, once rounded and checked, is the new incumbent.

        It raises `Stop` if that ends the run, which must be let through.
        """
        return point is not None and self.bounds.offer(point, self.name)
