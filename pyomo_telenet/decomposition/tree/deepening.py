"""Raise the bound in passes, each of which searches only for points below a horizon.

A horizon just above the bound lets the penalties fix far more than the best point would, so a pass
is quick. If it finds nothing, the horizon is a bound. Each pass is aimed at a few times the work of
the last, so the repeated work is a fixed share.
"""

import math
from collections.abc import Iterator
from itertools import chain

from pyomo_telenet.decomposition.record import Record
from pyomo_telenet.decomposition.tree.bench import Level
from pyomo_telenet.decomposition.tree.branching import PseudoCosts
from pyomo_telenet.decomposition.tree.cases import Case
from pyomo_telenet.decomposition.tree.search import Tree

GROWTH = 4.0  # in nodes, from one pass to the next
FIRST_SHARE = 0.1  # of the gap, or of a hundredth of the bound if that is less
FEW_NODES = 30
FEW_STEPS = 20  # of the objective; a first rise of fewer is one step
LAST_STRETCH = 1.5  # a cutoff within this many rises is the next horizon


def deepen(cases: list[Case], costs: PseudoCosts, record: Record) -> Iterator[None]:
    """Pause after each node. End once every case has been searched up to the run's cutoff."""
    reached = record.rounded(min(case.bound for case in cases))
    rise = FIRST_SHARE * min(record.cutoff - reached, 0.01 * abs(reached) or 1.0)
    if not (cases[0].bench.climbs and math.isfinite(reached)):
        rise = math.inf  # without the kernels' penalties a horizon gains nothing
    elif rise < FEW_STEPS * record.objective_step:
        rise = record.objective_step
    nodes_before = FEW_NODES
    while True:
        is_last = rise == math.inf or reached + LAST_STRETCH * rise >= record.cutoff
        horizon = math.inf if is_last else record.least_proof(reached + rise)
        first_node = record.nodes
        for case in sorted(cases, key=lambda case: case.bound):
            yield from _search(case, cases, horizon, costs, record)
        if horizon >= record.cutoff:
            return
        nodes = max(FEW_NODES, record.nodes - first_node)
        growth = max(nodes / nodes_before, math.sqrt(GROWTH))
        rise *= max(0.5, math.log(GROWTH) / math.log(growth))
        reached, nodes_before = record.rounded(horizon), nodes


def _search(
    case: Case, cases: list[Case], horizon: float, costs: PseudoCosts, record: Record
) -> Iterator[None]:
    case.narrow()
    cutoff = min(horizon, record.cutoff)
    if (box := case.box(cutoff)) is None:
        case.bound = max(case.bound, cutoff)
        record.note_bound(min(each.bound for each in cases))
        return
    tree = Tree(Level(case.bench, box, case.estimate), costs, horizon=cutoff)
    first_node = record.nodes
    for _ in chain(tree.steps(), [None]):  # a better point can end the tree between two steps
        record.nodes, case.bound = first_node + tree.nodes, max(case.bound, tree.bound)
        record.note_bound(min(each.bound for each in cases))
        yield
