"""The annealing schedule: the points between which each phase of the search cools."""

from typing import NamedTuple

from pyomo_telenet.network.planner.search.state import AnnealingParams
from pyomo_telenet.network.planner.state.budget import between


class AnnealingTuning(NamedTuple):
    """Each begins with its route and design temperatures. The search sets `linearisation`."""

    # A design is routed with its pairs held. Then it may change, while its cables are subsidised.
    held: AnnealingParams = AnnealingParams(0.25, 0.6, penalty=2.0, is_held=True)
    loose: AnnealingParams = AnnealingParams(0.25, 1.6, penalty=2.0, ramp=0.35, subsidy=1.0)
    # A good state is reheated as a whole, while the cables of its mate are subsidised.
    stirred: AnnealingParams = AnnealingParams(0.18, 3.2, penalty=1.3, ramp=0.35, subsidy=1.0)
    settled: AnnealingParams = AnnealingParams(0.16, 1.0, penalty=3.0)
    # A district, or the greedy plan, is reheated.
    reheated: AnnealingParams = AnnealingParams(0.15, 3.5, penalty=1.8, ramp=0.45)
    # Designs and districts cool through these two. States are compared when calm.
    firm: AnnealingParams = AnnealingParams(0.16, 0.6, penalty=6.0)
    calm: AnnealingParams = AnnealingParams(0.05, 0.2, penalty=6.0)
    # The small multiplexers become integral on the way from polishing to strict.
    polishing: AnnealingParams = AnnealingParams(0.22, 0.4, penalty=3.0)
    # From strict to frozen, the last overloads are driven out.
    strict: AnnealingParams = AnnealingParams(0.1, 0.3, penalty=30.0)
    frozen: AnnealingParams = AnnealingParams(1e-5, 1e-5, penalty=1000.0)


TUNING = AnnealingTuning()


def blend(first: AnnealingParams, last: AnnealingParams, progress: float) -> AnnealingParams:
    return first._replace(
        route_temperature=between(first.route_temperature, last.route_temperature, progress),
        design_temperature=between(first.design_temperature, last.design_temperature, progress),
        penalty=between(first.penalty, last.penalty, progress),
        ramp=between(first.ramp, last.ramp, progress**1.5),
        subsidy=first.subsidy * max(0.0, 1 - 1.6 * progress),
    )
