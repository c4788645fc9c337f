"""Make up a city. Its map, prices, spares and demands are synthetic."""

import math
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from pyomo_telenet.common.arrays import Indices, Vector
from pyomo_telenet.network.tables.equipment import KINDS, PRICES, SINGLEMODE, Kind, own_kind
from pyomo_telenet.network.tables.schema import FIBRE_WEIGHT, in_lowest_version


class SyntheticCityTuning(NamedTuple):
    """The shape of a city."""

    stations_a_hub: int = 6
    hub_mass: float = 3.0  # a hub's greatest pull on demand; another station's is about 1
    systems_a_station: int = 22  # on average
    # a hub has fronts to so many others, so fronts grow in step with stations
    hub_partners: int = 15


TUNING = SyntheticCityTuning()


class Technology(NamedTuple):
    """Made-up prices for real sizes of equipment."""

    equipment: dict[str, tuple[float, int]]  # each one's cost and modularity
    chains: dict[str, str]  # of the kinds: that between neighbours, then that to and between hubs
    unit: str
    traffic: float  # times the usual


TECHNOLOGIES = {
    "sdh": Technology(
        {"CARD21": (9, 21), "STM-1": (22, 63), "STM-4": (52, 252)},
        {"STM1": "CARD21 > STM-1", "STM4": "CARD21 > STM-4"},
        "E1 circuits",
        4.0,
    ),
    "wdm": Technology(
        {"TRANSPONDER": (2, 1), "CWDM8": (9, 8), "BAND8": (4, 8), "DWDM40": (26, 40)},
        {"CWDM": "TRANSPONDER > CWDM8", "DWDM": "TRANSPONDER > BAND8 > DWDM40"},
        "100G wavelengths",
        0.6,
    ),
}
FIRST_YEAR, FIRST_SHARE, DISCOUNT_RATE = 2030, 0.5, 0.1


def city_tables(
    stations: int, seed: int = 0, technology: str | None = None, years: int = 1
) -> dict[str, Any]:
    """The content of a network file: random stations, one in six a hub, and gravity demands."""
    random = np.random.default_rng([seed, stations])
    places = random.uniform(0, 4 * math.sqrt(stations), (stations, 2)).round(2)
    distance = np.linalg.norm(places[:, None] - places, axis=2)
    hubs = random.permutation(stations)[: max(1, stations // TUNING.stations_a_hub)]
    names = [f"S{number + 1}" for number in range(stations)]

    def ends(a: int, b: int) -> dict[str, Any]:
        return {"from": names[a], "to": names[b]}

    ducts = {pair: _duct(distance[pair], random) for pair in _neighbours(distance)}
    own = TECHNOLOGIES[technology] if technology else None
    *old, small, large = kinds = _kinds(own)
    fronts = {(*pair, small) for pair in ducts} | _hub_fronts(distance, hubs, small, large)
    fronts |= {(*p, kind) for kind in old for p, duct in ducts.items() if duct["spare_multimode"]}
    content = {
        "name": f"city{stations}-{seed}",
        "fibre_weight": FIBRE_WEIGHT,
        "equipment": [{"name": name, "cost": cost} for name, cost in PRICES.items()],
        "stations": [
            {"name": name, "x": x, "y": y}
            for name, (x, y) in zip(names, places.tolist(), strict=True)
        ],
        "ducts": [ends(*pair) | duct for pair, duct in ducts.items()],
        "fronts": [
            ends(a, b)
            | {"kind": kind}
            | _spares(kinds[kind], kind == large, (a, b) in ducts, random)
            for a, b, kind in sorted(fronts)
        ],
        "demands": [
            ends(*pair) | {"systems": systems}
            for pair, systems in _demands(distance, hubs, own.traffic if own else 1, random).items()
        ],
    }
    content |= _catalogue(own) if own else {}
    content |= _over_years(content["demands"], years, random) if years > 1 else {}
    return in_lowest_version(content)


def _kinds(technology: Technology | None) -> dict[str, Kind]:
    if technology is None:
        return KINDS
    sizes = {name: size for name, (_, size) in technology.equipment.items()}
    return {name: own_kind(SINGLEMODE, chain, sizes) for name, chain in technology.chains.items()}


def _catalogue(technology: Technology) -> dict[str, Any]:
    items, chains = technology.equipment.items(), technology.chains.items()
    return {
        "unit": technology.unit,
        "equipment": [{"name": k, "cost": cost, "modularity": size} for k, (cost, size) in items],
        "kinds": [{"name": name, "fibre": SINGLEMODE, "chain": chain} for name, chain in chains],
    }


def _over_years(demands: Any, years: int, random: np.random.Generator) -> dict[str, Any]:
    """Half of the systems come in the first year, and the rest evenly."""
    shares = [FIRST_SHARE, *[(1 - FIRST_SHARE) / (years - 1)] * (years - 1)]
    rows = [
        row | {"systems": int(systems), "year": year}
        for row in demands
        for year, systems in enumerate(random.multinomial(row["systems"], shares), FIRST_YEAR)
        if systems
    ]
    return {"discount_rate": DISCOUNT_RATE, "demands": rows}


def _neighbours(distance: Vector) -> list[tuple[int, int]]:
    """A spanning tree, so that all is connected, and each station's nearest two or three."""
    tree = nx.minimum_spanning_tree(nx.from_numpy_array(distance + 1))
    pairs = {_pair(a, b) for a, b in tree.edges}
    for a, nearest in enumerate(np.argsort(distance, axis=1, kind="stable")):
        pairs |= {_pair(a, b) for b in nearest[nearest != a][: 2 + a % 2]}
    return sorted(pairs)


def _duct(length: float, random: np.random.Generator) -> dict[str, int]:
    return {
        "spare_multimode": int(random.integers(1, 4)) if random.random() < 0.3 else 0,
        "spare_singlemode": int(random.integers(0, 4)),
        "cable_pairs": 6,
        "cable_cost": round(20 + 18 * length),
        "max_cables": 8,
    }


def _hub_fronts(
    distance: Vector, hubs: Indices, small: str, large: str
) -> set[tuple[int, int, str]]:
    fronts = set()
    for station, to_hubs in enumerate(distance[:, hubs]):
        nearest = [hub for hub in hubs[np.argsort(to_hubs, kind="stable")] if hub != station]
        fronts |= {(*_pair(station, hub), small) for hub in nearest[:2]}
        partners = nearest[: TUNING.hub_partners if station in hubs else 1]
        fronts |= {(*_pair(station, hub), large) for hub in partners}
    return fronts


def _spares(
    kind: Kind, is_large: bool, has_duct: bool, random: np.random.Generator
) -> dict[str, int]:
    if random.random() > (0.6 if has_duct and not is_large else 0.25):
        return {}
    first, second, *_ = (each.modularity for each in kind.chain)
    low = int(random.integers(0, 2 * first))
    middle = low + first * int(random.integers(0, 3))
    high = middle + second * int(random.integers(0, 3)) * is_large
    spares = [low, middle, high, high]
    return {each.spare_column: n for each, n in zip(kind.chain, spares, strict=False)}


def _demands(
    distance: Vector, hubs: Indices, traffic: float, random: np.random.Generator
) -> dict[tuple[int, int], int]:
    mass = random.uniform(0.25, 1.75, len(distance))
    mass[hubs] = TUNING.hub_mass * random.uniform(0.6, 1.0, len(hubs))
    pull = np.triu(np.outer(mass, mass) / (4 + distance), 1)
    mean = pull * TUNING.systems_a_station * len(distance) / pull.sum()
    systems = random.poisson(traffic * mean)
    return {(int(a), int(b)): int(systems[a, b]) for a, b in np.argwhere(systems)}


def _pair(a: int, b: int) -> tuple[int, int]:
    return (int(a), int(b)) if a < b else (int(b), int(a))
