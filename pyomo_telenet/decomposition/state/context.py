"""What all the parts of one run share."""

import math
from typing import NamedTuple, Protocol

from pyomo_telenet.blocks.block_set import TimeAllowance
from pyomo_telenet.blocks.remote.placement import Solvers
from pyomo_telenet.common.arrays import Vector
from pyomo_telenet.common.stopping import Clock, Stop, StopReason
from pyomo_telenet.decomposition.state.global_bounds import GlobalBounds
from pyomo_telenet.decomposition.state.settings import Settings


class BlockTimeTuning(NamedTuple):
    """Seconds for one solve of one block, where the user gives no `block_time_limit`."""

    at_the_root: float = 0.1  # good points steer the method as well as optimal ones
    at_a_node: float = 0.3  # one that needs more gives a weaker bound, which branching makes up for
    at_most: float = 100.0  # to find any point, or to prove the value of promising multipliers


TUNING = BlockTimeTuning()


class Closable(Protocol):
    def close(self) -> None: ...


class Context:
    """A run's block solvers, global bounds, settings and clock.

    Closing it frees the subproblems that are still open.
    """

    def __init__(
        self, solvers: Solvers, bounds: GlobalBounds, settings: Settings, clock: Clock
    ) -> None:
        self.solvers, self.bounds, self.settings, self.clock = solvers, bounds, settings, clock
        given = settings.block_time_limit
        self.root_time = TimeAllowance(given or TUNING.at_the_root, given or TUNING.at_most)
        self.node_time = self.root_time._replace(seconds=given or TUNING.at_a_node)
        self.open_subproblems: set[Closable] = set()
        self.lp_seconds = 0.0  # for the LP relaxation: infinite if it is out of reach; 0 if unknown
        self.scenario_seconds: Vector | float = 0.0  # by block
        self.has_warned = False  # of a failing block solver; once is enough for all subproblems

    def close(self) -> None:
        for subproblem in list(self.open_subproblems):
            subproblem.close()

    @property
    def calls_left(self) -> float:
        """For the nodes. Without `branch` their oracle calls are a heuristic's, and are free."""
        if self.settings.max_evaluations is None or not self.settings.branch:
            return math.inf
        return max(0, self.settings.max_evaluations - self.bounds.evaluations)

    def count(self, calls: int) -> None:
        self.bounds.evaluations += calls * self.settings.branch

    def check_calls(self) -> None:
        """Raise `Stop` if the oracle calls are used up, whether or not the run branches."""
        if self.bounds.evaluations >= (self.settings.max_evaluations or math.inf):
            raise Stop(StopReason.evaluation_limit)

    def check_limits(self) -> None:
        """Raise `Stop` if the time or the oracle calls are used up."""
        self.clock.check()
        if not self.calls_left:
            raise Stop(StopReason.evaluation_limit)
