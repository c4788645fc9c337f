"""The state of a climb on the smoothed dual function."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyomo_telenet.common.arrays import Indices, Mask, Vector
from pyomo_telenet.network.planner.bound.fibres_loop import FibrePaths, fibre_paths_for
from pyomo_telenet.network.planner.bound.levels_loop import CLASSES
from pyomo_telenet.network.planner.bound.relaxed import PADDING, FlowDuals, FlowProblem, shapes
from pyomo_telenet.network.planner.city.arrays import Records, distances, node_count

PRICE_WEIGHT = 0.1  # of the newest gradient, in the momentum of ducts and cuts

# An option of a front: a pair of cases and a class. `rate` is the multiplier of its capacity, and
# `vertex` the place on the class's hull that is best at that rate. `value` leaves out the fibres
# and all other prices. An option that is far from the best rests until step `due`.
OPTION = np.dtype(
    [("rate", "f4"), ("pairs", "f4"), ("vertex", "i4"), ("due", "i4"), ("value", "f8")]
)
# An option that is near the best in one of its two slots, and its weight in each.
CONTENDER = np.dtype(
    [(name, "i8") for name in ("option", "start", "end")]
    + [(name, "f8") for name in ("value", "at_start", "at_end")]
)
# `least` is of the options in the slot, and `soft` their soft minimum above the front's own.
SLOT = np.dtype([("least", "f8"), ("total", "f8"), ("soft", "f8")])
# `members` counts the fronts whose first pair has a multiplier in the duct. The cuts have made a
# place too expensive by `excess`. `square` is the sum of the squares of their idle weights.
DUCT_FLOW = np.dtype(
    [("members", "i8")]
    + [(name, "f8") for name in ("use", "mean_use", "room", "mean_idle", "excess", "square")]
)


class StepParams(NamedTuple):
    """The smoothing and the step lengths of one step up the dual function."""

    temperature: float  # of the soft minimum over options and cases
    width: float  # of the range of gain in which a demand is carried in part
    step: float  # for the potentials
    price_step: float  # for the multipliers of ducts and cuts
    averaging: float = 0.03  # the weight of one step in the mean shares


class SmoothedDual(NamedTuple):
    """The multipliers, their momentum, the running means of the solution, and working arrays."""

    point: FlowDuals
    momentum: FlowDuals
    gradient: NDArray[np.float32]  # of the potentials, for a system of each commodity
    sizes: NDArray[np.float32]  # padded as the potentials are
    bias: Vector  # by item and class: a price that a dive adds
    prices: Vector  # by item or slot, and class
    shares: Vector  # the same
    mean_shares: Vector  # by item and class
    slot_shares: Vector  # the mean, by slot and class
    means: Vector  # by front: of share * rate, of the share with any capacity, and of the pairs
    usage: Vector  # by the columns of `RowPrices`, added up over the steps
    options: Records
    overhang: NDArray[np.float32]  # by option: how far its load is towards a neighbouring vertex
    contenders: Records
    slots: Records
    case_values: Vector
    case_fronts: Vector  # how many fronts the case's station has
    ducts: Records
    overuse: Vector  # by duct: its pairs less its places
    members: NDArray[np.int32]  # by duct
    is_member: Mask  # by front and duct
    fibres: FibrePaths
    ranked: Indices
    gains: Vector
    values: Vector
    min_density: float  # of load by rate, times `width`: it damps Newton's step
    steps: Indices
    is_diving: bool = False  # then a duct that needs a part of a cable counts the whole


def first_smooth(problem: FlowProblem) -> SmoothedDual:
    city, commodities = problem.city, len(problem.sizes)
    fronts, ducts = len(city.stages), len(city.duct_data)
    sizes = np.append(problem.sizes, np.zeros(-commodities % PADDING)).astype(np.float32)
    potential = np.zeros((node_count(city.fronts), len(sizes)), np.float32)
    point, momentum = _no_multipliers(problem, potential), _no_multipliers(problem, potential)
    point.potential[:, :commodities] = _first_potentials(problem)
    options = np.zeros(fronts * CLASSES, OPTION)
    options["rate"] = problem.levels.system_cost.repeat(CLASSES)
    options["vertex"] = problem.levels.hull_end.ravel() - 1
    by_class = fronts + ducts, CLASSES
    return SmoothedDual(
        point=point,
        momentum=momentum,
        gradient=potential,
        sizes=sizes,
        bias=np.zeros(by_class),
        mean_shares=np.zeros(by_class),
        means=np.zeros((fronts, 3)),
        usage=np.zeros(city.stages.size + ducts + city.fibre_tolls.size),
        options=options,
        ducts=np.zeros(ducts, DUCT_FLOW),
        overuse=np.zeros(ducts),
        members=np.zeros((ducts, fronts), np.int32),
        is_member=np.zeros((fronts, ducts), bool),
        fibres=fibre_paths_for(city),
        ranked=np.zeros(fronts, np.intp),
        gains=np.zeros(fronts),
        values=np.zeros(CLASSES),
        min_density=float(problem.sizes.mean() / 2),
        steps=np.zeros(1, np.intp),
        **_by_case(problem),
    )


def with_cases(smooth: SmoothedDual, problem: FlowProblem, options: Records) -> SmoothedDual:
    """The state for a problem whose cases have changed. Potentials and messages are zero."""
    gradient = np.zeros((problem.cases.first[-1], len(smooth.sizes)), np.float32)
    point, momentum = (
        duals._replace(potential=gradient.copy(), message=np.zeros(len(problem.cases.low)))
        for duals in (smooth.point, smooth.momentum)
    )
    arrays = {"gradient": gradient, "options": options, **_by_case(problem)}
    return smooth._replace(point=point, momentum=momentum, **arrays)


def _no_multipliers(problem: FlowProblem, potential: np.ndarray) -> FlowDuals:
    return FlowDuals(np.zeros_like(potential), *map(np.zeros, shapes(problem)[1:]))


def _by_case(problem: FlowProblem) -> dict[str, Any]:
    cases, city = problem.cases, problem.city
    by_class = len(city.stages) + len(city.duct_data) + len(cases.low), CLASSES
    return {
        "prices": np.zeros(by_class),
        "shares": np.zeros(by_class),
        "overhang": np.zeros(cases.pair_first[-1] * CLASSES, np.float32),
        "slot_shares": np.zeros((len(cases.low), CLASSES)),
        "slots": np.zeros(len(cases.low), SLOT),
        "contenders": np.zeros(np.diff(cases.pair_first).max() * CLASSES, CONTENDER),
        "case_values": np.zeros(cases.first[-1]),
        "case_fronts": np.bincount(cases.slot_case, minlength=cases.first[-1]).astype(float),
    }


def _first_potentials(problem: FlowProblem) -> Vector:
    """From shortest paths by system cost, and flat away from the way between the ends."""
    city, commodity = problem.city, problem.terminals["commodity"]
    lengths = 0.9 * problem.levels.system_cost
    distance = distances(city.fronts.ends, node_count(city.fronts), lengths)
    sources, sinks = city.demand_ends.T
    if len(problem.sizes) < len(sources):
        return distance[:, sources[np.unique(commodity, return_index=True)[1]]]
    length = distance[sources, sinks]
    return (np.minimum(distance[:, sources], length) - np.minimum(distance[:, sinks], length)) / 2
