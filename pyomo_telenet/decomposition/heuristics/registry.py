"""The registry of primal heuristics."""

from pkgutil import resolve_name

from pyomo_telenet.decomposition.heuristics.heuristic import Heuristic

# Each is a module of this folder and its class. Those of one timing are called in this order.
_NAMES = [
    "consensus:Consensus",
    "annealing:Annealing",
    "fix_and_optimise:FixAndOptimise",
    "pattern_dive:PatternDive",
    "scaling:Scaling",
    "lagrangian_dive:LagrangianDive",
    "proximal:Proximal",
    "neighbourhood:TreeNeighbourhood",
    "rounding:Rounding",
    "diving:Diving",
    "integer_master:IntegerMaster",
    "repair:Repair",
    "walk:Walk",
    "whole_lp:WholeLp",
]
HEURISTICS: list[type[Heuristic]] = [resolve_name(f"{__package__}.{name}") for name in _NAMES]
