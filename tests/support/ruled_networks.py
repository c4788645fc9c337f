"""Small random networks with own equipment, protection, limits and years."""

import random
from itertools import combinations

from tests.support.cities import PRICES
from tests.support.planning import network

FEATURES = "equipment", "protection", "limits", "years"


def ruled_network(seed, features, *, has_odd_ends=True):
    """Some have no plan. Without `has_odd_ends`, both ends of a front have the same spares."""
    rng = random.Random(f"{seed} {sorted(features)}")
    stations = "ABCDE"[: rng.choice([3, 4, 4, 5])]
    pairs = [pair[:: rng.choice([1, -1])] for pair in combinations(stations, 2)]
    tree = [{station, rng.choice(stations[:k])} for k, station in enumerate(stations) if k]
    ducts = [(pair, _duct(rng)) for pair in pairs if {*pair} in tree or rng.random() < 0.55]
    chances = {"A": 0.2, "B": 0.65, "C": 0.35}
    fronts = [(p, {"kind": kind}) for p in pairs for kind in "ABC" if rng.random() < chances[kind]]
    demands = {
        pair: rng.randint(1, rng.choice([6, 25, 50])) for pair in pairs if rng.random() < 0.6
    }
    content = network(stations, ducts, fronts, demands or {pairs[0]: 5}, PRICES)
    content |= {"format": "telenet-network/2", "fibre_weight": rng.choice([0, 0.01, 0.01, 2])}
    if "equipment" in features:
        _add_equipment(content, rng)
    _add_spares(content, rng, has_odd_ends)
    for feature, add in (
        ("protection", _add_protection),
        ("limits", _add_limits),
        ("years", _add_years),
    ):
        if feature in features:
            add(content, rng)
    return content


def some_features(seed, among=FEATURES):
    rng = random.Random(seed)
    return rng.sample(among, rng.randint(2, len(among)))


def stages_of(content, front):
    """Each one's equipment, modularity and column of spare; and the front's fibre."""
    sizes = {"MUX2/8": 4, "MUX8/34": 16, "MUX34/140": 64, "ELO34": 16, "ELO140": 64}
    sizes |= {row["name"]: row["modularity"] for row in content["equipment"] if "modularity" in row}
    for kind in [kind for kind in content.get("kinds", []) if kind["name"] == front["kind"]]:
        chain, fibre = kind["chain"].split(" > "), kind["fibre"]
        columns = [f"spare_{stage}" for stage in range(1, len(chain))]
        break
    else:
        chain = [
            "MUX2/8",
            "MUX8/34",
            *(["MUX34/140", "ELO140"] if front["kind"] == "C" else ["ELO34"]),
        ]
        columns = ["spare_" + name.lower().replace("/", "_") for name in chain[:-1]]
        fibre = "multimode" if front["kind"] == "A" else "singlemode"
    return [(n, sizes[n], c) for n, c in zip(chain, [*columns, "spare_elo"], strict=True)], fibre


def _duct(rng):
    limit = {"max_cables": rng.randint(0, 2)} if rng.random() < 0.3 else {}
    spares = {"spare_multimode": rng.randint(0, 3), "spare_singlemode": rng.randint(0, 3)}
    return limit | spares | {"cable_pairs": rng.randint(1, 6), "cable_cost": rng.randint(10, 150)}


def _add_equipment(content, rng):
    content["kinds"] = []
    for name in "north", "OTN 2":
        size, chain = rng.choice([1, 3, 5, 21]), []
        for stage in range(rng.randint(1, 4)):
            size *= rng.choice([1, 2, 3, 4]) if size < 40 else 1
            chain.append(f"{name}-{stage}")
            cost = rng.choice([0, rng.randint(1, 12), rng.randint(1, 40)])
            content["equipment"].append({"name": chain[-1], "cost": cost, "modularity": size})
        fibre = rng.choice(["singlemode"] * 4 + ["multimode"])
        content["kinds"].append({"name": name, "fibre": fibre, "chain": " > ".join(chain)})
    for number, front in enumerate(content["fronts"]):
        front |= {"name": f"F{number}", "kind": rng.choice(["north", "OTN 2", front["kind"]])}


def _add_spares(content, rng, has_odd_ends):
    for front in [front for front in content["fronts"] if rng.random() < 0.4]:
        columns = [column for *_, column in stages_of(content, front)[0]]
        columns += [f"{column}_to" for column in columns if rng.random() < 0.3 and has_odd_ends]
        front |= {column: rng.randint(0, 25) for column in columns if rng.random() < 0.8}


def _add_protection(content, rng):
    content["protected"] = usual = rng.random() < 0.5
    for front in [front for front in content["fronts"] if rng.random() < 0.4]:
        front["protected"] = not usual


def _add_limits(content, rng):
    content |= {"max_hops": rng.randint(2, 3)} if rng.random() < 0.4 else {}
    for demand in [demand for demand in content["demands"] if rng.random() < 0.5]:
        demand["max_hops"] = rng.choice([1, 2, 2, 3])
    for front in content["fronts"]:
        front |= {"min_pairs": rng.randint(0, 2)} if rng.random() < 0.15 else {}
        if rng.random() < 0.2:
            front["max_pairs"] = front.get("min_pairs", 0) + rng.randint(0, 1)


def _add_years(content, rng):
    years = rng.choice([[2030, 2031], [2030, 2031, 2032], [1, 2, 5]])
    content["discount_rate"] = rng.choice([0, 0.1, 0.1, 0.5])
    content["demands"] = [
        row | {"year": year, "systems": rng.randint(0, row["systems"])}
        for row in content["demands"]
        for year in rng.sample(years, rng.randint(1, len(years)))
    ]
