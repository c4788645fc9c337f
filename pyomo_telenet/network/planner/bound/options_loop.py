"""A front's block in smoothed form: no sorting, only passes that the processor can vectorise.

With a multiplier `rate` on its capacity, an option carries each demand whose gain is above the
rate, and a share of those within `width` of it. Newton's method, with
bisection as its safeguard, keeps the rate right.
"""

import math
from typing import Any

from pyomo_telenet.common.compiling import inlined, inner, signed
from pyomo_telenet.network.planner.bound.blocks_loop import class_price
from pyomo_telenet.network.planner.bound.demands_loop import Crossing, scan, scatter
from pyomo_telenet.network.planner.bound.fibres_loop import LATER, fibre_cost
from pyomo_telenet.network.planner.bound.levels_loop import CLASSES
from pyomo_telenet.network.planner.bound.relaxed import FlowProblem
from pyomo_telenet.network.planner.bound.smooth import SmoothedDual, StepParams

NEWTON_STEPS = 20
REACH = 6.0  # in `temperature`: an option further behind than this has no weight
MIN_WEIGHT = 0.05  # below this in both slots, an option's flows are left out of the gradient
MIN_SHARE = 1e-3  # below this, an option's modules are not counted for the side rows
REST, LONGEST_REST = 10.0, 30  # steps for each unit of cost that an option is out of reach


@inner
def weigh_options(
    problem: FlowProblem, smooth: SmoothedDual, params: StepParams, front: int
) -> float:
    """Set the front's shares and soft minima, add its flows to the gradient, return its pairs."""
    first, slots, contenders = problem.cases.slot_first, smooth.slots, smooth.contenders
    items = len(smooth.bias)
    count, least = _value_options(problem, smooth, params, front)
    count, total = _keep_contenders(smooth, params, count, least)
    for slot in range(first[2 * front], first[2 * front + 2]):
        record = slots[slot]
        share = max(record.total, 1.0) / total
        record.soft = record.least - least - params.temperature * math.log(share)
        for number in range(CLASSES):
            smooth.slot_shares[slot, number] *= 1 - params.averaging
            smooth.shares[items + slot, number] = 0.0
    for number in range(CLASSES):
        smooth.shares[front, number] = 0.0

    pairs = rate = carrying = 0.0
    for place in range(count):
        contender = contenders[place]
        option, number = smooth.options[contender.option], contender.option % CLASSES
        share = math.exp((least - contender.value) / params.temperature) / total
        smooth.shares[front, number] += share
        smooth.slot_shares[contender.start, number] += params.averaging * share
        smooth.slot_shares[contender.end, number] += params.averaging * share
        smooth.shares[items + contender.start, number] += share
        smooth.shares[items + contender.end, number] += share
        pairs += share * option.pairs
        if len(problem.levels.counts) and share > MIN_SHARE:
            _add_modules(problem, smooth, front, contender.option, share)
        if option.rate >= 0:
            rate, carrying = rate + share * option.rate, carrying + share
            if contender.at_start + contender.at_end > MIN_WEIGHT:
                _add_flows(problem, smooth, params, front, contender, option.rate + 0.0)
    for place, amount in enumerate((rate, carrying, pairs)):
        smooth.means[front, place] += params.averaging * (amount - smooth.means[front, place])
    return pairs


@inlined
def _value_options(
    problem: FlowProblem, smooth: SmoothedDual, params: StepParams, front: int
) -> tuple[int, float]:
    cases, slots, message = problem.cases, smooth.slots, smooth.point.message
    first, classes = cases.slot_first, problem.levels.class_first[front]
    for slot in range(first[2 * front], first[2 * front + 2]):
        slots[slot].least, slots[slot].total = math.inf, 0.0
    count, least, pair, items = 0, math.inf, cases.pair_first[front], len(smooth.bias)
    for start in range(first[2 * front], first[2 * front + 1]):
        for end in range(first[2 * front + 1], first[2 * front + 2]):
            low = max(cases.low[start], cases.low[end])
            high = min(cases.high[start], cases.high[end])
            for number in range(low, high):
                if classes[number] == classes[number + 1]:
                    continue
                index = pair * CLASSES + number
                contender, option = smooth.contenders[count], smooth.options[index]
                contender.option, contender.start, contender.end = index, start, end
                if option.due <= smooth.steps[0]:
                    _refresh(problem, smooth, params, front, contender)
                value = option.value + fibre_cost(smooth.fibres, front, option.pairs)
                value += class_price(smooth.prices, items, (front, start, end), number)
                contender.value = value - message[start] - message[end]
                slots[start].least = min(slots[start].least, contender.value)
                slots[end].least = min(slots[end].least, contender.value)
                count, least = count + 1, min(least, contender.value)
            pair += 1
    return count, least


@inlined
def _keep_contenders(
    smooth: SmoothedDual, params: StepParams, count: int, least: float
) -> tuple[int, float]:
    slots, step, kept, total = smooth.slots, smooth.steps[0], 0, 0.0
    for place in range(count):
        contender = smooth.contenders[place]
        start, end = slots[contender.start], slots[contender.end]
        option = smooth.options[contender.option]
        out_of_reach = contender.value - max(start.least, end.least) - REACH * params.temperature
        if option.due <= step:
            option.due = step + 1 + int(min(max(0.0, REST * out_of_reach), LONGEST_REST))
        if out_of_reach < 0:
            new = smooth.contenders[kept]
            new.option, new.value = contender.option, contender.value
            new.start, new.end = contender.start, contender.end
            new.at_start = math.exp((start.least - contender.value) / params.temperature)
            new.at_end = math.exp((end.least - contender.value) / params.temperature)
            start.total, end.total = start.total + new.at_start, end.total + new.at_end
            total += math.exp((least - contender.value) / params.temperature)
            kept += 1
    return kept, total


@inlined
def _refresh(
    problem: FlowProblem, smooth: SmoothedDual, params: StepParams, front: int, contender: Any
) -> None:
    levels, option = problem.levels, smooth.options[contender.option]
    number = contender.option % CLASSES
    table, hull = levels.table[front], levels.hull[front]
    first, last = levels.class_first[front, number], levels.hull_end[front, number] - 1
    smooth.overhang[contender.option] = 0.0
    if table[hull[last]].capacity == 0:
        option.rate, option.vertex = -1.0, last
        option.value, option.pairs = table[hull[last]].cost, table[hull[last]].pairs
        return
    tail = smooth.point.potential[problem.cases.slot_case[contender.start]]
    head = smooth.point.potential[problem.cases.slot_case[contender.end]]
    pair_price, rate = smooth.fibres.price[front, LATER], option.rate + 0.0
    vertex = min(max(signed(option.vertex), first), last)
    too_low, too_high = -math.inf, math.inf
    for attempt in range(NEWTON_STEPS):
        crossing = Crossing(tail, head, problem.ways[front], rate, params.width)
        gained, load, density = scan(crossing, smooth.sizes)
        low, high = _rates_of(table, hull, vertex, first, last, pair_price)
        if load > table[hull[vertex]].capacity and rate >= high * (1 - 1e-6) and vertex < last:
            vertex += 1
        elif load < table[hull[vertex]].capacity and rate <= low * (1 + 1e-6) and vertex > first:
            vertex -= 1
        low, high = _rates_of(table, hull, vertex, first, last, pair_price)
        level = table[hull[vertex]]
        surplus = load - level.capacity
        move = surplus / (density + smooth.min_density / params.width)
        longest = (0.1 + params.width) * (1 + attempt) ** 2
        new_rate = rate + min(max(move, -longest), longest)
        too_low, too_high = (rate, too_high) if surplus > 0 else (too_low, rate)
        if not too_low <= new_rate <= too_high:
            new_rate = (too_low + too_high) / 2
        # At the end of a vertex's range, the next vertex may take the rate much further.
        is_cut_short = low < rate < high and not low <= new_rate <= high
        new_rate = min(max(new_rate, low), high)
        rise = (new_rate - rate) * surplus
        option.value = level.cost - rate * level.capacity - gained + 0.5 * rise
        option.pairs, rate = level.pairs, new_rate
        if abs(rise) < params.temperature and not is_cut_short:
            break
    # Between two vertices, the load says how many pairs there are.
    beside = vertex + (1 if surplus > 0 else -1)
    if first <= beside <= last and rate == (high if surplus > 0 else low):
        other = table[hull[beside]]
        part = min(1.0, surplus / (other.capacity - level.capacity))
        smooth.overhang[contender.option] = part * (beside - vertex)
        extra = (other.pairs - level.pairs) * part
        option.pairs += extra
        option.value -= extra * pair_price
    option.rate, option.vertex = rate, vertex


@inlined
def _rates_of(
    table: Any, hull: Any, vertex: int, first: int, last: int, pair_price: float
) -> tuple[float, float]:
    """The range of rates at which a vertex of the hull is the best."""
    low = 0.0
    if vertex > first:
        low = _edge_rate(table[hull[vertex - 1]], table[hull[vertex]], pair_price)
    if vertex == last:
        return low, math.inf
    return low, max(low, _edge_rate(table[hull[vertex]], table[hull[vertex + 1]], pair_price))


@inlined
def _edge_rate(lower: Any, upper: Any, pair_price: float) -> float:
    rise = upper.cost - lower.cost + pair_price * (upper.pairs - lower.pairs)
    return rise / (upper.capacity - lower.capacity)


@inlined
def _add_modules(
    problem: FlowProblem, smooth: SmoothedDual, front: int, option: int, share: float
) -> None:
    counts, hull, part = problem.levels.counts, problem.levels.hull, smooth.overhang[option]
    vertex = smooth.options[option].vertex
    level, other = hull[front, vertex], hull[front, vertex + (part > 0) - (part < 0)]
    for slot in range(counts.shape[2]):
        count = counts[front, level, slot]
        count += abs(part) * (counts[front, other, slot] - count)
        smooth.usage[front * counts.shape[2] + slot] += share * count


@inlined
def _add_flows(
    problem: FlowProblem,
    smooth: SmoothedDual,
    params: StepParams,
    front: int,
    contender: Any,
    rate: float,
) -> None:
    """Each case gets the flows that would hold if it were certain, so unlikely ones learn too."""
    tail, head = problem.cases.slot_case[contender.start], problem.cases.slot_case[contender.end]
    potential, gradient = smooth.point.potential, smooth.gradient
    leaving = contender.at_start / smooth.slots[contender.start].total
    arriving = contender.at_end / smooth.slots[contender.end].total
    crossing = Crossing(potential[tail], potential[head], problem.ways[front], rate, params.width)
    scatter(crossing, (gradient[tail], gradient[head]), (leaving, arriving))
