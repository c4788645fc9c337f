"""What the engine is asked to do, for a minimisation."""

from dataclasses import dataclass, field
from typing import Literal

from pyomo_telenet.common.arrays import Vector
from pyomo_telenet.decomposition.problem.squares import Squares
from pyomo_telenet.dual.method import Method
from pyomo_telenet.dual.registry import configured


@dataclass(frozen=True, eq=False, kw_only=True)
class Settings:
    """The options of `solve`, as arrays and in the sense of a minimisation."""

    method: Method = field(default_factory=lambda: configured("dilation", None))
    polish: bool = True
    start: Literal["auto", "zero", "lp"] | Vector = "auto"
    earlier_multipliers: Vector | None = None  # a second candidate for an automatic start
    heuristics: bool = True
    disabled_heuristics: frozenset[str] = frozenset()
    first_point: Vector | None = None  # tried before anything else
    branch: bool = False
    race: bool = False
    scenario_method: str = "auto"
    scenario_kernel: bool = True  # the compiled simplex gets the scenarios that fit it
    max_evaluations: int | None = None
    rel_gap: float = 1e-6
    target_bound: float | None = None
    block_time_limit: float | None = None
    seed: int = 0
    squares: Squares | None = None  # in the objective, with their first tangents

    def uses(self, heuristic: str) -> bool:
        return self.heuristics and heuristic not in self.disabled_heuristics
