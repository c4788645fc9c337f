"""The cuts' part of a step up the smoothed dual function."""

from pyomo_telenet.common.compiling import inner
from pyomo_telenet.network.planner.bound import blocks_loop
from pyomo_telenet.network.planner.bound.levels_loop import CLASSES
from pyomo_telenet.network.planner.bound.relaxed import FlowProblem
from pyomo_telenet.network.planner.bound.smooth import PRICE_WEIGHT, SmoothedDual, StepParams

CUT_STEP = 10.0  # times `price_step`


@inner
def move_cuts(problem: FlowProblem, smooth: SmoothedDual, params: StepParams) -> None:
    point, momentum = smooth.point.cut, smooth.momentum.cut
    for duct in range(len(smooth.ducts)):
        flow = smooth.ducts[duct]
        smooth.overuse[duct] = flow.use - flow.room
        flow.mean_idle += params.averaging * (flow.room - flow.use - flow.mean_idle)
    for cut in range(len(point)):
        missing = blocks_loop.shortfall(problem, cut, smooth.shares, smooth.overuse)
        momentum[cut] += PRICE_WEIGHT * (missing - momentum[cut])
        point[cut] = max(0.0, point[cut] + CUT_STEP * params.price_step * momentum[cut])
    price_cuts(problem, smooth)


@inner
def project_cuts(problem: FlowProblem, smooth: SmoothedDual) -> None:
    """Where a duct's own multiplier cannot fall far enough, those of its cuts do."""
    cuts, point, fronts = problem.cuts, smooth.point.cut, len(problem.city.stages)
    for cut in range(len(point)):
        for term in range(cuts.first[cut], cuts.first[cut + 1]):
            if cuts.idle[term] and point[cut]:
                smooth.ducts[cuts.item[term] - fronts].square += cuts.idle[term] ** 2
    for cut in range(len(point)):
        for term in range(cuts.first[cut], cuts.first[cut + 1]):
            if cuts.idle[term] and point[cut]:
                flow = smooth.ducts[cuts.item[term] - fronts]
                point[cut] = max(0.0, point[cut] - flow.excess * cuts.idle[term] / flow.square)
    for duct in range(len(smooth.ducts)):
        smooth.fibres.by_place[duct] -= smooth.ducts[duct].excess
        smooth.ducts[duct].excess = smooth.ducts[duct].square = 0.0


@inner
def price_cuts(problem: FlowProblem, smooth: SmoothedDual) -> None:
    for item in range(len(smooth.prices)):
        for number in range(CLASSES):
            is_slot = item >= len(smooth.bias)
            smooth.prices[item, number] = 0.0 if is_slot else smooth.bias[item, number]
    blocks_loop.price_cuts(problem, smooth.point, smooth.prices, smooth.fibres.by_place)
