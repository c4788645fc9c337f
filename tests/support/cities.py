"""Random networks like the synthetic cities, as the content of a network file."""

import math
import random
from itertools import combinations

import networkx as nx

PRICES = {"MUX2/8": 3, "MUX8/34": 6, "MUX34/140": 13, "ELO34": 17, "ELO140": 36}


def random_city(size, seed, *, odd=False):
    """With `odd`, the two ends of a front differ, and prices and cable limits vary too."""
    rng = random.Random(seed)
    side = 4 * math.sqrt(size)
    places = {f"S{i + 1}": (rng.uniform(0, side), rng.uniform(0, side)) for i in range(size)}
    distances = nx.Graph()
    for a, b in combinations(places, 2):
        distances.add_edge(a, b, weight=math.dist(places[a], places[b]))
    ducts = nx.minimum_spanning_tree(distances)
    for a in places:
        ducts.add_edges_from((a, b) for b in _nearest(distances, a, 2))
    hubs = list(places)[: max(1, round(size / 6))]

    fronts = []
    for a, b in distances.edges:
        is_direct, at_hub = ducts.has_edge(a, b), a in hubs or b in hubs
        kinds = {
            "A": is_direct and rng.random() < 0.35,
            "B": is_direct or at_hub or rng.random() < 0.3,
            "C": at_hub or (is_direct and rng.random() < 0.2),
        }
        fronts += [_front(a, b, kind, is_direct, odd, rng) for kind in kinds if kinds[kind]]

    mass = {a: rng.uniform(0.5, 1.5) * (3 if a in hubs else 1) for a in places}
    pull = {(a, b): mass[a] * mass[b] / (2 + d) for a, b, d in distances.edges(data="weight")}
    systems = {pair: round(p * 16 * size / sum(pull.values())) for pair, p in pull.items()}
    return {
        "format": "telenet-network/1",
        "name": f"city{size}-{seed}",
        "equipment": [
            {"name": name, "cost": rng.randint(0, 2 * cost) if odd else cost}
            for name, cost in PRICES.items()
        ],
        "stations": [{"name": a, "x": x, "y": y} for a, (x, y) in places.items()],
        "ducts": [_duct(a, b, distances[a][b]["weight"], odd, rng) for a, b in ducts.edges],
        "fronts": fronts,
        "demands": [{"from": a, "to": b, "systems": n} for (a, b), n in systems.items() if n],
    }


def _nearest(distances, station, count):
    return sorted(distances[station], key=lambda other: distances[station][other]["weight"])[:count]


def _duct(a, b, length, odd, rng):
    return {
        "from": a,
        "to": b,
        "spare_multimode": rng.choice([0, 0, 1, 3]),
        "spare_singlemode": rng.randint(0, 2),
        "cable_pairs": rng.randint(1, 4) if odd else 6,
        "cable_cost": round(20 + 18 * length),
        "max_cables": rng.randint(0, 2) if odd else 8,
    }


def _front(a, b, kind, is_direct, odd, rng):
    front = {"from": a, "to": b, "kind": kind}
    columns = ["spare_mux2_8", "spare_mux8_34", *["spare_mux34_140"] * (kind == "C"), "spare_elo"]
    if odd:
        front |= {column + to: rng.randint(0, 20) for column in columns for to in ("", "_to")}
    elif is_direct and kind != "C":
        low = rng.randint(0, 3)
        high = low + 4 * rng.randint(0, 3)
        front |= dict(zip(columns, (low, high, high), strict=True))
    return front
