"""Get into the function's domain, for methods that need a finite value to work from."""

import math
from collections.abc import Generator

from pyomo_telenet.common.arrays import Vector
from pyomo_telenet.dual import dilation
from pyomo_telenet.dual.method import Sample, Start

Visit = tuple[Vector, Sample]

HALVINGS = 3


def enter(start: Start) -> Generator[Vector, Sample, Visit | None]:
    """Return the first point with a finite value: the start, or one that dilation leads to."""
    steps = dilation.search(start, dilation.Tuning())
    point = next(steps)
    while (sample := (yield point)).value == -math.inf:
        try:
            point = steps.send(sample)
        except StopIteration:
            return None
    return point, sample


def approach(inside: Vector, trial: Vector) -> Generator[Vector, Sample, list[Visit]]:
    """Visit `trial`. While outside the domain, go a few times halfway back to a point inside.

    A direction back does not say how far the domain is, so the wall at `trial` cuts nothing off.
    """
    visits = [(trial, (yield trial))]
    while visits[-1][1].value == -math.inf and len(visits) <= HALVINGS:
        trial = (inside + trial) / 2
        visits.append((trial, (yield trial)))
    return visits
