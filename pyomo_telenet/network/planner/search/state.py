"""The state of the search.

Demand is cut into parcels, each on one path of fronts. A front has a number of fibre pairs, which
sets its capacity. The search may overload a front, at a penalty, and a plan is a state with no
overload that breaks no side row. It minimises an energy: the cost, eased by `AnnealingParams`, plus
the penalties.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyomo_telenet.common.arrays import Indices, Vector
from pyomo_telenet.network.planner.city.arrays import (
    City,
    Records,
    can_grow,
    node_count,
    pair_limits,
)
from pyomo_telenet.network.planner.city.paths_loop import LABEL, Dijkstra, dijkstra_for
from pyomo_telenet.network.planner.search.terms import Terms, terms_of

MAX_PARCELS = 30_000  # past this, a parcel is several systems
TABLE_WIDTH = 384  # larger loads are priced by formula, which is slower


class AnnealingParams(NamedTuple):
    """One point of an annealing schedule: its temperatures, and the form of the energy."""

    route_temperature: float  # for moves that keep the pairs
    design_temperature: float  # for moves that change pairs or fibres
    penalty: float  # for each system of overload
    ramp: float = 1.0  # the share of a cable's cost that each pair in it pays, until all is paid
    subsidy: float = 0.0  # the share of a wanted cable's cost that is waived
    linearisation: float = 0.0  # the share of `rounding` in the energy
    is_held: bool = False  # the pairs stay as they are, and unwanted cables are priced by the pair


PARAMS = np.dtype(list(AnnealingParams.__annotations__.items()), align=True)


def _record(integral: str, real: str) -> np.dtype[np.void]:
    return np.dtype([(name, "i8") for name in integral.split()] + [(n, "f8") for n in real.split()])


# `floor` to `capacity` are the loads that need just `pairs`. `first` heads its list of crossings.
# `touched` and `fibres_saved` hold the number of the last move that saved the `old_` values.
FRONT = _record(
    "load floor capacity pairs min_pairs max_pairs has_terms first touched fibres_saved "
    "old_load old_pairs",
    "penalty boost rate promise saving",
)
# `entered` is the node that the path just laid enters by the duct, if a second is to follow; or -1.
DUCT_USE = _record("pairs wanted_cables entered early_pairs", "boost")
# `rounding` is what the cost would change by if small multiplexers could be bought in part.
CELL = np.dtype([("cost", "f8"), ("rounding", "f4"), ("pairs", "i4")])
PARCEL = _record("source sink systems demand period length trial_length mark", "")
TALLY = _record(
    "move searches removed touched overload excess focus_fronts focus_ducts shunned favoured "
    "touched_rows broken lowered raised period",
    "energy duct_energy cost limit guidance",
)


class SearchState(NamedTuple):
    """All that the compiled loops read and change. `params` and `tally` have one record each."""

    city: City  # with floors of its own
    terms: Terms
    params: Records
    tally: Records
    chance: NDArray[np.uint64]
    fronts: Records
    ducts: Records
    parcels: Records
    table: Records  # by front and load
    counts: Indices  # of modules, by front, load and column, if a side row counts any
    unit_weight: NDArray[np.float32]  # by front: one more system's energy; what guidance adds
    distance: Vector  # between stations, by the fronts' rates
    fibres: Indices  # by front and duct; negative against the duct's direction
    old_fibres: Indices
    early: Indices  # by front and period but the last: its load by then
    old_early: Indices
    path: NDArray[np.int32]  # by place and parcel. A crossing is an index into this, flattened.
    trial_path: NDArray[np.int32]
    next_crossing: NDArray[np.int32]
    previous_crossing: NDArray[np.int32]
    focus_fronts: Indices
    focus_ducts: Indices
    removed: Indices
    touched: Indices
    parcel_list: Indices
    front_list: Indices
    forward: Dijkstra
    backward: Dijkstra
    in_ducts: Dijkstra
    by_hops: Records  # labels by the most hops and station; `round` is the hops that one takes


def new_state(city: City, random: np.random.Generator) -> SearchState:
    """With an empty table, and nothing routed."""
    front_count, duct_count = len(city.stages), len(city.duct_data)
    stations = node_count(city.fronts)
    parcels = _parcels(city)
    fronts, ducts = np.zeros(front_count, FRONT), np.zeros(duct_count, DUCT_USE)
    terms, slots = terms_of(city), 2 * city.stages.shape[2]
    fronts["max_pairs"] = can_grow(city) * pair_limits(city.stages)[1]
    fronts["has_terms"] = np.diff(terms.first[: terms.first_cable + 1 : slots]) > 0
    counted_fronts = front_count * fronts["has_terms"].any()
    fronts["promise"] = fronts["boost"] = ducts["boost"] = 1
    ducts["entered"] = -1
    paths = stations, len(parcels)  # memory is touched only as far as paths reach
    return SearchState(
        city=city._replace(stages=city.stages.copy(), duct_data=city.duct_data.copy()),
        terms=terms,
        params=np.zeros(1, PARAMS),
        tally=np.zeros(1, TALLY),
        chance=random.integers(1, 1 << 63, size=1, dtype=np.uint64),
        fronts=fronts,
        ducts=ducts,
        parcels=parcels,
        table=np.zeros((front_count, TABLE_WIDTH), CELL),
        counts=np.zeros((counted_fronts, TABLE_WIDTH + 2, slots), np.intp),
        unit_weight=np.zeros((front_count, 2), np.float32),
        distance=np.zeros((stations, stations)),
        fibres=np.zeros((front_count, duct_count), np.intp),
        old_fibres=np.zeros((front_count, duct_count), np.intp),
        early=np.zeros((front_count, len(city.weights) - 1), np.intp),
        old_early=np.zeros((front_count, len(city.weights) - 1), np.intp),
        path=np.zeros(paths, np.int32),
        trial_path=np.zeros(paths, np.int32),
        next_crossing=np.zeros(stations * len(parcels), np.int32),
        previous_crossing=np.zeros(stations * len(parcels), np.int32),
        focus_fronts=np.arange(front_count),
        focus_ducts=np.arange(duct_count),
        removed=np.zeros(len(parcels), np.intp),
        touched=np.zeros(front_count, np.intp),
        parcel_list=np.zeros(len(parcels), np.intp),
        front_list=np.zeros(front_count, np.intp),
        forward=dijkstra_for(city.fronts),
        backward=dijkstra_for(city.fronts),
        in_ducts=dijkstra_for(city.ducts),
        by_hops=np.zeros((city.demand_hops.max(initial=0) + 1, stations), LABEL),
    )


def _parcels(city: City) -> Records:
    size = max(1, -(-int(city.demand_systems.sum()) // MAX_PARCELS))
    pieces = [_pieces(systems, size) for systems in city.due.ravel().tolist()]
    cell = np.repeat(np.arange(len(pieces)), [len(sizes) for sizes in pieces])
    parcels = np.zeros(len(cell), PARCEL)
    parcels["demand"], parcels["period"] = np.divmod(cell, len(city.weights))
    parcels["systems"] = [piece for sizes in pieces for piece in sizes]
    parcels["source"], parcels["sink"] = city.demand_ends[parcels["demand"]].T
    return parcels


def _pieces(systems: int, size: int) -> list[int]:
    """Doubling from 1 up to `size`, so that some of them add up to any amount."""
    pieces: list[int] = []
    while systems:
        pieces.append(min(systems, size, 2 * pieces[-1] if pieces else 1))
        systems -= pieces[-1]
    return pieces
