"""Steps up the smoothed dual function. Nothing here is a proof: it only finds multipliers."""

import math

import numpy as np
from numpy.typing import NDArray

from pyomo_telenet.common.compiling import inlined, inner, lean, signed, vectorised
from pyomo_telenet.common.references import by_reference
from pyomo_telenet.network.planner.bound import blocks_loop
from pyomo_telenet.network.planner.bound.cut_prices_loop import move_cuts, price_cuts, project_cuts
from pyomo_telenet.network.planner.bound.fibres_loop import FIRST, LATER, price_pair
from pyomo_telenet.network.planner.bound.levels_loop import CLASSES
from pyomo_telenet.network.planner.bound.options_loop import weigh_options
from pyomo_telenet.network.planner.bound.relaxed import FlowProblem
from pyomo_telenet.network.planner.bound.smooth import PRICE_WEIGHT, SmoothedDual, StepParams

POTENTIAL_WEIGHT = 0.04  # of the newest gradient in the momentum
MESSAGE_STEP, MESSAGE_MOMENTUM = 0.5, 0.8
# Times `price_step`.
DUCT_STEP, FIRST_PAIR_STEP = 3.0, 10.0
STEEPEST_DUCT = 12.0
IDLE_SHARE, IDLE_STEPS = 1e-3, 6  # a pair that is hardly used has its path found less often
CROWDED = 0.7  # of the most that a duct can hold


@lean
def climb(problem: FlowProblem, smooth: SmoothedDual, params: StepParams, steps: int) -> None:
    problem, smooth = by_reference(problem), by_reference(smooth)
    price_cuts(problem, smooth)
    for _ in range(steps):
        smooth.steps[0] += 1
        for front in range(len(problem.city.stages)):
            _solve_front(problem, smooth, params, front)
        _pass_messages(problem, smooth, params)
        _move_potentials(problem, smooth, params)
        move_cuts(problem, smooth, params)
        for duct in range(len(smooth.ducts)):
            _move_duct(problem, smooth, params, duct)
        project_cuts(problem, smooth)
        for item in range(len(smooth.mean_shares)):
            for number in range(CLASSES):
                change = smooth.shares[item, number] - smooth.mean_shares[item, number]
                smooth.mean_shares[item, number] += params.averaging * change


@inlined
def _solve_front(
    problem: FlowProblem, smooth: SmoothedDual, params: StepParams, front: int
) -> None:
    shares, fibres = smooth.shares[front], smooth.fibres
    is_due = (smooth.steps[0] + front) % IDLE_STEPS == 0
    for which in range(2):
        if is_due or 1 - shares[0] - which * shares[1] > IDLE_SHARE:
            price_pair(problem.city, smooth.point, fibres, front, which)
    pairs = weigh_options(problem, smooth, params, front)
    opened = 1 - shares[0]
    for place in range(fibres.length[front, FIRST] if opened > IDLE_SHARE else 0):
        duct = fibres.ducts[front, FIRST, place]
        _use_duct(problem, smooth, front, duct, opened)
        if place >= fibres.places[front, FIRST]:
            continue
        smooth.momentum.first_pair[front, duct] += PRICE_WEIGHT * opened
        if not smooth.is_member[front, duct]:
            smooth.is_member[front, duct] = True
            smooth.members[duct, smooth.ducts[duct].members] = front
            smooth.ducts[duct].members += 1
    for place in range(fibres.length[front, LATER]):
        _use_duct(problem, smooth, front, fibres.ducts[front, LATER, place], pairs - opened)


@inlined
def _use_duct(
    problem: FlowProblem, smooth: SmoothedDual, front: int, duct: int, pairs: float
) -> None:
    smooth.ducts[duct].use += pairs
    if len(problem.city.fibre_tolls):
        smooth.usage[problem.city.stages.size + (1 + front) * len(smooth.ducts) + duct] += pairs


@inner
def _pass_messages(problem: FlowProblem, smooth: SmoothedDual, params: StepParams) -> None:
    """Move a station and its fronts towards the same probability for each case."""
    cases, values, message = problem.cases, smooth.case_values, smooth.point.message
    blocks_loop.value_cases(problem, smooth.point, values)
    for station in range(len(cases.first) - 1):
        least, total = math.inf, 0.0
        for case in range(cases.first[station], cases.first[station + 1]):
            least = min(least, values[case])
        for case in range(cases.first[station], cases.first[station + 1]):
            total += math.exp((least - values[case]) / params.temperature)
        for case in range(cases.first[station], cases.first[station + 1]):
            values[case] -= least - params.temperature * math.log(total)
    for slot in range(len(message)):
        values[cases.slot_case[slot]] += smooth.slots[slot].soft
    for slot in range(len(message)):
        case, momentum = cases.slot_case[slot], smooth.momentum.message
        mean = values[case] / (smooth.case_fronts[case] + 1)
        move = MESSAGE_STEP * (smooth.slots[slot].soft - mean)
        momentum[slot] *= MESSAGE_MOMENTUM
        momentum[slot] += min(max(move, -params.temperature), params.temperature)
        message[slot] += move + MESSAGE_MOMENTUM * momentum[slot]


@inner
def _move_potentials(problem: FlowProblem, smooth: SmoothedDual, params: StepParams) -> None:
    first, point, momentum = problem.cases.first, smooth.point.potential, smooth.momentum.potential
    for number in range(len(problem.terminals)):
        terminal = problem.terminals[number]
        share = terminal.systems / problem.sizes[terminal.commodity]
        for case in range(first[terminal.station], first[terminal.station + 1]):
            smooth.gradient[case, terminal.commodity] += share
    for case in range(len(point)):
        _move_row(point[case], momentum[case], smooth.gradient[case], params.step)


@vectorised
def _move_row(
    point: NDArray[np.float32],
    momentum: NDArray[np.float32],
    gradient: NDArray[np.float32],
    step: float,
) -> None:
    """Nesterov's step. The tiny constant keeps a fading momentum from becoming subnormal."""
    weight, length, tiny = np.float32(POTENTIAL_WEIGHT), np.float32(step), np.float32(1e-20)
    for place in range(np.uint64(len(point))):
        mean = momentum[place] + weight * (gradient[place] + tiny - momentum[place])
        point[place] += length * (mean + weight * (gradient[place] - mean))
        momentum[place], gradient[place] = mean, 0


@inner
def _move_duct(problem: FlowProblem, smooth: SmoothedDual, params: StepParams, duct: int) -> None:
    """Move the duct's multipliers, and solve its block at the new ones."""
    city, flow = problem.city, smooth.ducts[duct]
    price, momentum = smooth.point.duct, smooth.momentum
    data, item = city.duct_data[duct], len(city.stages) + duct
    from_cuts = smooth.fibres.by_place[duct] - price[duct]
    gradient = min(max(flow.use - flow.room, -STEEPEST_DUCT), STEEPEST_DUCT)
    momentum.duct[duct] += PRICE_WEIGHT * (gradient - momentum.duct[duct])
    price[duct] = max(0.0, price[duct] + DUCT_STEP * params.price_step * momentum.duct[duct])
    flow.mean_use += PRICE_WEIGHT * (flow.use - flow.mean_use)
    count = _move_first_pairs(smooth, params, duct)

    gains = smooth.gains[:count]
    cables, least, with_most = blocks_loop.choose_cables(
        city, duct, price[duct] + from_cuts, gains, smooth.prices[item], smooth.values
    )
    flow.room = data.spare + cables * data.cable_pairs
    part = 0.0  # of the duct that has the most cables
    most = data.spare + data.max_cables * data.cable_pairs
    if with_most < least and flow.mean_use > CROWDED * most:
        cables, flow.room = data.max_cables, most
    elif with_most < least:
        # The function falls steeply past the price at which all cables pay, so stop there.
        lowered = price[duct] - (least - with_most) / max(1.0, most - flow.room)
        price[duct], flow.excess = max(0.0, lowered), min(from_cuts, max(0.0, -lowered))
        part = min(1.0, max(0.0, flow.use - flow.room) / max(1.0, most - flow.room))
        flow.room = max(flow.room, flow.use)
        if smooth.is_diving:
            cables, part = math.ceil((flow.room - data.spare) / data.cable_pairs), 0.0
    flow.use, smooth.fibres.by_place[duct] = 0.0, price[duct] + from_cuts
    smooth.usage[city.stages.size + duct] += (flow.room - data.spare) / data.cable_pairs
    for place in range(min(count, int(flow.room))):
        momentum.first_pair[smooth.ranked[place], duct] -= PRICE_WEIGHT
    for number in range(CLASSES):
        smooth.shares[item, number] = (1 - part) * (number == min(cables, CLASSES - 1))
    smooth.shares[item, min(data.max_cables, CLASSES - 1)] += part


@inlined
def _move_first_pairs(smooth: SmoothedDual, params: StepParams, duct: int) -> int:
    """Rank those that are positive, and return their number."""
    point, momentum = smooth.point.first_pair, smooth.momentum.first_pair
    kept = count = 0
    for place in range(smooth.ducts[duct].members):
        front = signed(smooth.members[duct, place])
        gain = point[front, duct] + FIRST_PAIR_STEP * params.price_step * momentum[front, duct]
        point[front, duct] = max(0.0, gain)
        momentum[front, duct] *= 1 - PRICE_WEIGHT
        if gain > 0:
            blocks_loop.insert_ranked(smooth.gains, smooth.ranked, count, gain, front)
            count += 1
        if gain > 0 or momentum[front, duct] < -IDLE_SHARE:
            smooth.members[duct, kept], kept = front, kept + 1
        else:
            smooth.is_member[front, duct], momentum[front, duct] = False, 0.0
    smooth.ducts[duct].members = kept
    return count
