"""Lift an LP's certificate through its switched rows.

A switched row has one parameter, a binary t, and shares no other variable with another such row.
So with the other rows' weights as they are, its part of the bound depends on its own weight alone.
That weight may be chosen apart for t = 0 and for t = 1. The line through the two values is a cut
for binary t, and between them it lies above every cut that one weight gives.
"""

import numpy as np

from pyomo_telenet.blocks.simplex.basis_loop import NANOSECOND
from pyomo_telenet.blocks.simplex.records import COLUMNS, Simplex
from pyomo_telenet.common.compiling import inner
from pyomo_telenet.common.tolerances import EPSILON, REDUCED_COST_NOISE


@inner
def lift(lp: Simplex, row: int, entry: int) -> tuple[float, float]:
    """What the certificate gains at t = 0 and at t = 1. `entry` is the parameter's in the row."""
    return _gain(lp, row, entry, 0.0), _gain(lp, row, entry, lp.row_value[entry])


@inner
def _gain(lp: Simplex, row: int, entry: int, activity: float) -> float:
    """The part is concave in the change of weight: walk uphill, from one kink to the next."""
    slack, count = lp.counts[COLUMNS] + row, 0
    rising = falling = -activity  # the slopes to the right and to the left
    for k in range(lp.row_start[row], lp.row_start[row + 1] + 1):
        is_slack = k == lp.row_start[row + 1]
        j = slack if is_slack else lp.row_column[k]
        factor = -1.0 if is_slack else lp.row_value[k]
        if k != entry:
            kink = lp.proven[j] / factor
            before = lp.lower[j] if factor > 0 else lp.upper[j]
            after = lp.upper[j] if factor > 0 else lp.lower[j]
            rising -= factor * (before if kink > 0 else after)
            falling -= factor * (before if kink >= 0 else after)
            lp.kinks[count], lp.jumps[count] = kink, abs(factor) * (lp.upper[j] - lp.lower[j])
            count += 1
    way = 1.0 if rising > 0 else -1.0
    slope = rising if rising > 0 else -falling
    place = gain = size = 0.0
    while 0 < slope < np.inf:
        nearest, jump = np.inf, 0.0
        for k in range(count):
            kink = way * lp.kinks[k]
            if place < kink <= nearest:
                jump = lp.jumps[k] + (jump if kink == nearest else 0.0)
                nearest = kink
        if nearest == np.inf:
            break
        gain += slope * (nearest - place)
        size = max(size, slope * nearest)
        place, slope = nearest, slope - jump
        lp.work[0] += NANOSECOND * count
    lp.work[0] += NANOSECOND * 4 * count
    return max(0.0, gain - (REDUCED_COST_NOISE + count * EPSILON) * (size + place))
