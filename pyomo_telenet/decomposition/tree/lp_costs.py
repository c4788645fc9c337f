"""Reduced costs in the blocks that no kernel solves, from their LPs.

For any duals of a block's rows, its cost is at least the dual bound D, plus d (x - bound) for each
variable with the reduced cost d. So a step from that bound raises the block's minimum M by at least
D + |d| - M. That is arithmetic, however inexact the duals are.
"""

from dataclasses import replace

import numpy as np

from pyomo_telenet.common.arrays import Mask, Vector
from pyomo_telenet.common.highs import Ending, Highs
from pyomo_telenet.decomposition.tree.domain import Domain, NodeBound
from pyomo_telenet.decomposition.tree.subproblem import Subproblem

SECONDS = 1.0  # for the LP of all those blocks, or a twentieth of the run


def lp_gains(
    subproblem: Subproblem, domain: Domain, dual: NodeBound, wanted: Mask
) -> tuple[Vector, Vector]:
    """What the bound gains if a variable of a wanted block leaves its lower bound, or its upper."""
    partition, rows, clock = subproblem.partition, subproblem.coupling, subproblem.context.clock
    gains, is_wanted = np.zeros((2, rows.column_count)), np.append(wanted, False)
    own_rows, columns = (
        np.flatnonzero(is_wanted[np.minimum(block, len(wanted))])
        for block in (partition.row_block, partition.column_block)
    )
    cost = rows.reduced_cost(rows.cost, dual.start.multipliers)
    program = replace(subproblem.program, cost=cost, lower=domain.lower, upper=domain.upper)
    program = program.part(own_rows, columns)
    lp = Highs(program, clock, relax=True)
    if dual.minima is None or lp.solve(max(SECONDS, clock.elapsed / 20)) is not Ending.optimal:
        return gains[0], gains[1]
    duals = program.signed(lp.duals)
    reduced, block = program.reduced_cost(program.cost, duals), partition.column_block[columns]
    by_row = _least_terms(duals, program.row_lower, program.row_upper)
    by_column = _least_terms(reduced, program.lower, program.upper)
    bound = np.bincount(partition.row_block[own_rows], by_row - 1e-12 * np.abs(by_row), len(wanted))
    bound = bound + np.bincount(block, by_column - 1e-12 * np.abs(by_column), len(wanted))
    is_known = np.isfinite(bound) & np.isfinite(dual.minima)
    lead = np.subtract(bound, dual.minima, out=np.full(len(wanted), -np.inf), where=is_known)[block]
    gains[:, columns] = np.maximum(0.0, lead + np.array([reduced, -reduced]).clip(min=0.0))
    return gains[0], gains[1]


def _least_terms(factors: Vector, lower: Vector, upper: Vector) -> Vector:
    return factors * np.where(factors > 0, lower, np.where(factors < 0, upper, 0.0))
