"""A block whose rows fix every variable, such as the starts and stops of a unit that must run."""

import numpy as np

from pyomo_telenet.blocks.kernels import greedy
from pyomo_telenet.blocks.kernels.kernel import Kernel, OneRow, is_sound_box
from pyomo_telenet.common.program import LinearProgram

ROUNDS = 6
ROUNDING = 1e-9


def recognize(block: LinearProgram) -> list[OneRow] | None:
    """It goes on only while propagation fixes variables, and takes the block once all are fixed."""
    lower, upper, fixed = block.lower, block.upper, np.count_nonzero(block.lower == block.upper)
    for _ in range(ROUNDS):
        low, high = block.implied_bounds(lower, upper)
        low = np.where(block.integer, np.ceil(low - 1e-5), low)
        high = np.where(block.integer, np.floor(high + 1e-5), high)
        low, high = np.maximum(lower, low), np.minimum(upper, high)
        is_fixed = high <= low + ROUNDING
        value = np.clip(0.0, np.minimum(low, high), high).clip(block.lower, block.upper)
        lower, upper = np.where(is_fixed, value, lower), np.where(is_fixed, value, upper)
        if (lower == upper).all():
            is_sound = is_sound_box(lower, upper) and block.satisfies_rows(lower)
            return [OneRow(0 * lower, -np.inf, np.inf, lower, upper)] if is_sound else None
        if fixed == (fixed := np.count_nonzero(lower == upper)):
            break
    return None


KERNEL = Kernel("fixed", recognize, greedy.pack, greedy.load)
