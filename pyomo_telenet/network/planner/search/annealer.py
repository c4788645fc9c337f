"""One state of the search: start it, anneal it, save it and read its routing."""

import math
from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from pyomo_telenet.common.arrays import Indices, Mask
from pyomo_telenet.network.planner.city.arrays import City, distances, node_count, system_costs
from pyomo_telenet.network.planner.city.routing import Design, Routing, floors_of, joined
from pyomo_telenet.network.planner.search.anneal_loop import anneal, rebuild
from pyomo_telenet.network.planner.search.state import AnnealingParams, new_state
from pyomo_telenet.network.planner.search.table_loop import fill_table

SEARCHES_AN_ITERATION = 1000


class GuidanceTuning(NamedTuple):
    """How far the annealer follows advice on fronts."""

    rate_share: float = 0.6  # of a front's rate comes from the design, the rest from its modules
    detour: float = 30.0  # in penalties: what a cautious start pays to avoid a front
    min_promise: float = 0.1  # the chance that a move opens a front that the relaxation never used
    min_bred_promise: float = 0.04
    promise_factor: float = 3.0  # times the relaxation's share of an ELO, added to that chance


TUNING = GuidanceTuning()


class Snapshot(NamedTuple):
    """The paths, pairs, fibres and floors of a state, from which all else can be derived."""

    path: NDArray[np.int32]
    length: Indices
    pairs: Indices
    fibre_places: Indices  # in the flattened table
    fibres: Indices
    floors: Indices


class Annealer:
    """One `SearchState`, as Python code drives it."""

    def __init__(self, city: City, random: np.random.Generator) -> None:
        self._city, self._state, self._random = city, new_state(city, random), random
        fill_table(self._state)
        self.follow(None)
        self.focus(None)

    @property
    def energy(self) -> float:
        return float(self._state.tally["energy"][0])

    @property
    def cost(self) -> float:
        """Infinite if the state is no plan."""
        tally = self._state.tally[0]
        is_no_plan = tally["overload"] or tally["excess"] or tally["broken"]
        return math.inf if is_no_plan else float(tally["cost"])

    def has_fibre_cycle(self) -> bool:
        """Whether some front's pairs run in a circle of ducts."""
        state = self._state
        fronts = np.flatnonzero(state.fronts["pairs"] > 1)
        owner, duct = np.nonzero(state.fibres[fronts])
        nodes = node_count(state.city.ducts)
        ends = state.city.ducts.ends[duct] + nodes * owner[:, None]
        ends = np.where(state.fibres[fronts[owner], duct][:, None] > 0, ends, ends[:, ::-1])
        size = nodes * len(fronts) + 1
        arcs = csr_array((np.ones(len(ends)), ends.T), shape=(size, size))
        return bool(connected_components(arcs, connection="strong")[0] < size)

    def run(self, params: AnnealingParams, iterations: float) -> None:
        self._state.params[0] = params
        anneal(self._state, int(iterations * SEARCHES_AN_ITERATION))

    def follow(self, design: Design | None) -> None:
        """Take a design's advice on routes, fronts and cables from now on."""
        state, city = self._state, self._state.city
        rates = system_costs(city.stages)
        if design is not None:
            rates += TUNING.rate_share * (design.rates - rates)
            least = TUNING.min_bred_promise if design.is_bred else TUNING.min_promise
            state.fronts["promise"] = least + TUNING.promise_factor * design.promise
            state.ducts["wanted_cables"] = design.cables
        state.fronts["rate"] = rates
        state.distance[:] = distances(city.fronts.ends, node_count(city.fronts), rates)

    def focus(self, stations: Mask | None) -> int:
        """Start moves only at these stations, or anywhere. Return the number of their fronts."""
        state, city = self._state, self._state.city
        count = node_count(city.fronts)
        if stations is None or not stations[city.fronts.ends].any():
            stations = np.ones(count, dtype=bool)
        for name, ends in ("focus_fronts", city.fronts.ends), ("focus_ducts", city.ducts.ends):
            chosen = np.flatnonzero(stations[ends % count].any(axis=1))
            getattr(state, name)[: len(chosen)] = chosen
            state.tally[name] = len(chosen)
        return int(state.tally["focus_fronts"][0])

    def start(self, pairs: Indices | None, params: AnnealingParams) -> None:
        """Lay so many pairs on each front, or none, and route all parcels."""
        state = self._state
        state.fibres[:] = state.parcels["length"] = state.fronts["pairs"] = 0
        self._rebuild(params, state.terms.liftable["least"], pairs)

    def start_cautiously(self, params: AnnealingParams) -> None:
        """Route round the fronts for which no cable can be bought."""
        fronts, city = self._state.fronts, self._state.city
        is_limited = (city.front_dios[:, 0] < node_count(city.fronts)) | (fronts["max_pairs"] == 0)
        rates = fronts["rate"].copy()
        fronts["rate"] += TUNING.detour * params.penalty * is_limited
        self.start(None, params)
        fronts["rate"] = rates

    def load(self, routing: Routing, params: AnnealingParams) -> None:
        """Start from a routing, and route whatever it leaves out."""
        state, city = self._state, self._state.city
        state.fibres[:] = state.parcels["length"] = state.fronts["pairs"] = 0
        for (front, duct), pairs in routing.fibres.items():
            state.fibres[front, duct] = pairs
            leaves, enters = city.ducts.ends[duct] == city.front_dios[front, 0]
            state.fronts["pairs"][front] += pairs * (int(leaves) - int(enters))
        state.fronts["pairs"] //= city.front_paths
        state.fronts["pairs"] *= state.fronts["max_pairs"] > 0
        state.fibres[state.fronts["pairs"] == 0] = 0
        waiting = defaultdict(list)
        for parcel in np.argsort(state.parcels["systems"], kind="stable").tolist():
            waiting[state.parcels["demand"][parcel], state.parcels["period"][parcel]].append(parcel)
        periods = enumerate(routing.periods or [routing])
        routes = (((k, t), path, n) for t, own in periods for (k, path), n in own.routes.items())
        for demand, path, systems in routes:
            for parcel in waiting[demand][::-1]:
                if state.parcels["systems"][parcel] <= systems:
                    systems -= state.parcels["systems"][parcel]
                    state.path[: len(path), parcel] = path
                    state.parcels["length"][parcel] = len(path)
            waiting[demand] = [p for p in waiting[demand] if not state.parcels["length"][p]]
        liftable, floors = state.terms.liftable, dict(routing.floors)
        wanted = [floors.get(column, 0) for column in liftable["column"].tolist()]
        self._rebuild(params, np.maximum(liftable["least"], wanted))

    def snapshot(self) -> Snapshot:
        state = self._state
        length, pairs = state.parcels["length"].copy(), state.fronts["pairs"].copy()
        laid = np.flatnonzero(pairs)
        rows, ducts = np.nonzero(state.fibres[laid])
        places = laid[rows] * len(state.ducts) + ducts
        path = state.path[: length.max()].copy()
        floors = state.terms.liftable["floor"].copy()
        return Snapshot(path, length, pairs, places, state.fibres.ravel()[places], floors)

    def restore(self, snapshot: Snapshot, params: AnnealingParams) -> None:
        """Penalties start afresh."""
        state = self._state
        state.fibres[state.fronts["pairs"] > 0] = 0
        state.fibres.ravel()[snapshot.fibre_places] = snapshot.fibres
        state.path[: len(snapshot.path)] = snapshot.path
        state.parcels["length"], state.fronts["pairs"] = snapshot.length, snapshot.pairs
        self._rebuild(params, snapshot.floors)

    def routing(self, snapshot: Snapshot) -> Routing:
        """Reads nothing that the search changes, so another thread may call it."""
        city, parcels = self._city, self._state.parcels
        ends, sources = city.fronts.ends.tolist(), parcels["source"].tolist()
        routes = [Counter[tuple[int, tuple[int, ...]]]() for _ in city.weights]
        columns = snapshot.path.T.tolist(), snapshot.length.tolist(), sources
        for parcel, (fronts, length, source) in enumerate(zip(*columns, strict=True)):
            path = _in_order(fronts[:length], ends, source, int(parcels["sink"][parcel]))
            own = routes[parcels["period"][parcel]]
            own[int(parcels["demand"][parcel]), path] += int(parcels["systems"][parcel])
        places = [divmod(place, len(city.duct_data)) for place in snapshot.fibre_places.tolist()]
        fibres = dict(zip(places, snapshot.fibres.tolist(), strict=True))
        floors = zip(self._state.terms.liftable["column"], snapshot.floors, strict=True)
        whole = joined([Routing(dict(own), {}) for own in routes])
        return whole._replace(fibres=fibres, floors=floors_of(city, floors))

    def _rebuild(
        self, params: AnnealingParams, floors: Indices, pairs: Indices | None = None
    ) -> None:
        state = self._state
        state.params[0] = params
        unrouted = np.flatnonzero(state.parcels["length"] == 0)
        if len(unrouted):
            rank = self._random.permutation(len(state.city.demand_systems))
            unrouted = unrouted[np.argsort(rank[state.parcels["demand"][unrouted]], kind="stable")]
        wanted = state.fronts["pairs"] if pairs is None else pairs
        rebuild(state, np.array(floors, np.intp), np.array(wanted, np.intp), unrouted)


def _in_order(fronts: list[int], ends: list[list[int]], here: int, sink: int) -> tuple[int, ...]:
    """The search keeps a path's fronts in no order."""
    path = []
    while here != sink:
        path.append(next(front for front in fronts if here in ends[front]))
        fronts.remove(path[-1])
        here = sum(ends[path[-1]]) - here
    return tuple(path)
