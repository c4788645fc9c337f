"""Say why a network has no plan. Each reason is a proof."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pyomo_telenet.common.arrays import Mask, Vector
from pyomo_telenet.network.planner.city import arrays
from pyomo_telenet.network.planner.city.arrays import City

ALL_CUTS_UP_TO = 16  # stations
NAMED = 12
SETS_AT_ONCE = 512


class Names(NamedTuple):
    stations: list[str]
    fronts: list[str]
    rows: list[str]  # as the rules have them


def unreachable(city: City, every: Names) -> str | None:
    """By fronts that have spare capacity, or a path of ducts with room for a new pair."""
    is_usable, names = (_capacities(city)[0] > 0) | arrays.can_grow(city), every.stations
    parts = arrays.components(city.fronts, is_usable)
    is_cut_off = parts[city.demand_ends[:, 0]] != parts[city.demand_ends[:, 1]]
    if not is_cut_off.any():
        reason = _too_far(city, is_usable, names)
        return reason and reason + barred_fronts(city, every.fronts, ~is_usable)
    joins = parts[city.fronts.ends[:, 0]] != parts[city.fronts.ends[:, 1]]
    ends = np.unique(city.demand_ends[is_cut_off])
    main = max(parts[ends], key=lambda part: np.count_nonzero(parts == part))
    lost = [names[station] for station in ends if parts[station] != main]
    return (
        f"{_listed(lost)} cannot be reached from {names[ends[parts[ends] == main][0]]!r}, so "
        f"{city.demand_systems[is_cut_off].sum()} systems have no route. A route needs fronts that "
        "have spare capacity, or ducts with room for new fibre between their ends."
    ) + barred_fronts(city, every.fronts, joins)


def barred_fronts(city: City, names: list[str], chosen: Mask | bool = True) -> str:
    """Sentences to add, on those that have room for fibre but cannot grow."""
    unprotected = arrays.can_grow(city._replace(front_paths=np.ones_like(city.front_paths)))
    causes = {
        "are protected, and no ducts have room for a second path": unprotected
        & ~arrays.can_grow(city),
        "may buy no terminal pair": arrays.pair_limits(city.stages)[1] == 0,
    }
    found = ((cause, np.flatnonzero(mask & chosen)) for cause, mask in causes.items())
    return "".join(
        f" These fronts {cause}: {_listed([names[f] for f in own])}."
        for cause, own in found
        if len(own)
    )


def conflict(city: City, names: Names, rules: Sequence[tuple[str, int]]) -> str:
    """A sentence to add. Each rule is a column, and the number of its demand or front."""

    def named(column: str, number: int) -> str:
        if column == "max_hops":
            start, end = (names.stations[station] for station in city.demand_ends[number])
            return f"the demand from {start!r} to {end!r} has 'max_hops' {city.demand_hops[number]}"
        need = (
            "is protected, and needs a second path" if column == "protected" else f"has {column!r}"
        )
        return f"the front {names.fronts[number]!r} {need}"

    more = f"; and {len(rules) - NAMED} more" * (len(rules) > NAMED)
    return f" These rules are the cause: {'; '.join(named(*rule) for rule in rules[:NAMED])}{more}."


def _too_far(city: City, is_usable: Mask, names: list[str]) -> str | None:
    if not (limits := city.demand_hops).any():
        return None
    fewest = arrays.hop_counts(city.fronts.ends[is_usable], len(names))[tuple(city.demand_ends.T)]
    if not len(found := np.flatnonzero((limits > 0) & (fewest > limits))):
        return None
    causes = [
        f"the demand from {names[start]!r} to {names[end]!r} needs {fewest[demand]} hops, and its "
        f"'max_hops' is {limits[demand]}"
        for demand, (start, end) in zip(found[:NAMED], city.demand_ends[found], strict=False)
    ]
    more = f"; and so for {len(found) - NAMED} more" * (len(found) > NAMED)
    return f"{'; '.join(causes)}{more}. Allow more hops, or add fronts."


def narrow_cut(city: City, names: list[str]) -> str | None:
    """The set of stations, of those tried, whose border falls shortest of its demand.

    Each new pair of a front that leaves the set runs through a duct that leaves it. So the border
    holds at most its spare, and its ducts' pairs times the most that one pair adds.
    """
    count = arrays.node_count(city.fronts)
    demand = arrays.station_matrix(city.demand_ends, count, city.demand_systems)
    spare, per_pair = _capacities(city)
    worst, reason = 0.0, None
    for sets in _sets(city, demand, spare, per_pair):
        inside = sets.astype(float)
        needed = ((inside @ demand) * (1 - inside)).sum(axis=1)
        crossing = sets[:, city.fronts.ends[:, 0]] != sets[:, city.fronts.ends[:, 1]]
        ducts = sets[:, city.ducts.ends[:, 0] % count] != sets[:, city.ducts.ends[:, 1] % count]
        held, pairs, added = crossing @ spare, np.zeros(len(sets)), np.zeros(len(sets))
        for fibre in 0, 1:  # at best, every pair serves the front that carries most on one
            best = (crossing * per_pair * (city.front_dios[:, 0] // count == fibre)).max(axis=1)
            is_alike = city.ducts.ends[:, 0] // count == fibre
            room = ducts @ (arrays.max_pairs(city.duct_data) * is_alike)
            pairs, added = pairs + room * (best > 0), added + room * best
        short = needed - held - added
        if short[i := int(short.argmax())] > worst:
            side = sets[i] if 2 * sets[i].sum() <= count else ~sets[i]
            worst = short[i]
            reason = (
                f"the cut around {_listed([names[s] for s in np.flatnonzero(side)])} is too small "
                f"by {worst:.0f} systems. {needed[i]:.0f} must cross it. Its fronts have "
                f"{held[i]:.0f} spare, and its ducts have room for {pairs[i]:.0f} new fibre pairs "
                f"that those fronts can use, which carry at most {added[i]:.0f}."
            )
    return reason


def broken_rules(names: list[str], whose: str) -> str:
    names = list(dict.fromkeys(names))
    rows = f" and the row{'s' * (len(names) > 1)} {_listed(names)}" * bool(names)
    return f"{whose} shows that no plan carries the demand within the variables' bounds{rows}."


def no_single_cut(city: City) -> str:
    tried = "" if arrays.node_count(city.fronts) <= ALL_CUTS_UP_TO else ", of those tried,"
    return (
        f"no single cut{tried} explains it. HiGHS shows that the demands cannot all share the "
        "fronts and ducts at once. Allow more cables, or add fronts."
    )


def _capacities(city: City) -> tuple[Vector, Vector]:
    """Of each front without a new pair, and the most that each new fibre pair adds."""
    stages = city.stages
    counts = np.zeros(stages.shape)  # of the modules that have ports without a new ELO
    for place in range(stages.shape[2] - 1, 0, -1):
        ports, free = arrays.ports_below(stages, place)
        counts[:, :, place - 1] = ports * counts[:, :, place] + free
    held = stages["spare"] + np.minimum(counts, stages["most"]) * stages["modularity"]
    capacities = np.where(stages["modularity"] > 0, held, np.inf).min(axis=(1, 2))
    per_pair = stages["modularity"].max(axis=(1, 2)) / city.front_paths
    return capacities, (per_pair * arrays.can_grow(city)).astype(float)


def _sets(city: City, demand: Vector, spare: Vector, per_pair: Vector) -> Iterator[Mask]:
    """All of them; or else a set grown from each station, so as to leave the least slack."""
    count = len(demand)
    if count <= ALL_CUTS_UP_TO:
        codes = np.arange(1, 1 << (count - 1))
        for chunk in np.array_split(codes, 1 + len(codes) // SETS_AT_ONCE):
            yield (chunk[:, None] >> np.arange(count) & 1).astype(bool)
        return
    pairs = arrays.station_matrix(city.ducts.ends % count, count, arrays.max_pairs(city.duct_data))
    slack = arrays.station_matrix(city.fronts.ends, count, spare) - demand
    yield np.eye(count, dtype=bool)
    for worth in np.unique(per_pair):
        weight, rows = slack + worth * pairs, np.arange(count)
        inside, tied, border = np.eye(count, dtype=bool), weight.copy(), weight.sum(axis=0)
        best, least = inside.copy(), border.copy()
        for _ in range(count - 2):
            change = np.where(inside, np.inf, weight.sum(axis=0) - 2 * tied)
            added = change.argmin(axis=1)
            inside[rows, added] = True
            tied, border = tied + weight[added], border + change[rows, added]
            best[border < least], least = inside[border < least], np.minimum(border, least)
        yield best


def _listed(names: list[str]) -> str:
    more = f" and {len(names) - NAMED} more" if len(names) > NAMED else ""
    return ", ".join(map(repr, names[:NAMED])) + more
