"""The projected subgradient method, x += t g / |g|: Algorithm I of the thesis, with its four rules.

    divergent           t = step / sqrt(k), a series that diverges while its terms go to zero
    constant            t = step
    geometric           t = step * ratio ** k
    held-wolfe-crowder  t = relaxation * (target - f(x)) / |g|

Without a given target, the last aims a margin above the record. The margin grows while the method
reaches half of it, and halves after `patience` steps with no record. With one, relaxation halves.
"""

import math
from dataclasses import dataclass
from itertools import count as counting

from pyomo_telenet.common.stopping import StopReason
from pyomo_telenet.dual import domain
from pyomo_telenet.dual.method import Search, Start, has_run_away, is_negligible, norm
from pyomo_telenet.dual.tuning import choice, count, number

MARGIN_GROWTH = 1.5
MOST_IDLE = 30  # times the patience


@dataclass(frozen=True)
class Tuning:
    rule: str = choice("held-wolfe-crowder", "divergent", "constant", "geometric")
    step: float | None = number(None)
    ratio: float = number(0.99, 0, 1)
    relaxation: float = number(1.0, 0, 2.000001)
    target: float | None = number(None, -math.inf)
    patience: int = count(10)


def search(start: Start, tuning: Tuning) -> Search:
    if (visit := (yield from domain.enter(start))) is None:
        return StopReason.stalled
    x, (value, slope) = visit
    first = length = tuning.step or start.step
    record, idle = value, 0
    margin, relaxation = first * norm(start.free_part(x, slope)), tuning.relaxation

    for k in counting():
        slope = start.free_part(x, slope)
        if not slope.any():
            return StopReason.converged if value > -math.inf else StopReason.stalled
        if tuning.rule == "divergent":
            length = first / math.sqrt(k + 1)
        elif tuning.rule == "geometric":
            length = first * tuning.ratio**k
        elif tuning.rule == "held-wolfe-crowder" and value > -math.inf:
            target = record + margin if tuning.target is None else tuning.target
            length = relaxation * (target - value) / norm(slope)
        if is_negligible(start, length, x) or idle >= MOST_IDLE * tuning.patience:
            break
        if has_run_away(start, x):
            return StopReason.unbounded

        x = start.clip(x + length / norm(slope) * slope)
        value, slope = yield x
        if value >= record + margin / 2:
            margin *= MARGIN_GROWTH
        idle = 0 if value > record + 1e-9 * abs(record) else idle + 1
        record = max(record, value)
        if idle and idle % tuning.patience == 0:
            margin /= 2
            relaxation /= 1 if tuning.target is None else 2
    return StopReason.stalled
