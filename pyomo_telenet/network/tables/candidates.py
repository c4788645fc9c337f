"""Candidate fronts for a network that has only its ducts."""

from collections.abc import Iterable, Iterator
from itertools import islice

import networkx as nx

from pyomo_telenet.common.errors import NetworkError, OptionError, near_match
from pyomo_telenet.network.tables.between_rows import front_name, pair_of
from pyomo_telenet.network.tables.drafts import Row
from pyomo_telenet.network.tables.equipment import FIBRES, KINDS, SINGLEMODE
from pyomo_telenet.network.tables.schema import Content
from pyomo_telenet.network.tables.sizes import max_rows


def pairs_within(links: Iterable[tuple[str, str]], reach: int) -> Iterator[tuple[str, str]]:
    """The links, and then the other pairs of stations that are at most so many links apart."""
    yield from (links := list(links))
    topology, done = nx.Graph(links), set[str]()
    for start in topology if reach > 1 else ():
        done.add(start)
        for end, hops in nx.single_source_shortest_path_length(topology, start, reach).items():
            if hops > 1 and end not in done:
                yield start, end


def with_candidates(content: Content, reach: int, kinds: str | None) -> Content:
    """Its fronts stay. A multimode one is added only along ducts that have such fibre to spare."""
    if reach < 1:
        raise OptionError(f"--reach must be a whole number from 1, not {reach}.")
    fibre_of, fronts = _chosen_kinds(content, kinds), content["fronts"]
    taken = {key for row in fronts for key in (front_name(row), (pair_of(row), row["kind"]))}

    def candidates() -> Iterator[Row]:
        for fibre in FIBRES[::-1]:
            ducts = [d for d in content["ducts"] if fibre == SINGLEMODE or d.get("spare_multimode")]
            for start, end in pairs_within([(d["from"], d["to"]) for d in ducts], reach):
                for kind in [kind for kind, own in fibre_of.items() if own == fibre]:
                    row = {"from": start, "to": end, "kind": kind}
                    if taken.isdisjoint([front_name(row), (pair_of(row), kind)]):
                        yield row

    if len(every := [*fronts, *islice(candidates(), max_rows("fronts") + 1)]) > max_rows("fronts"):
        raise OptionError(f"--reach {reach} makes more than {max_rows('fronts'):,} fronts.")
    return content | {"fronts": every}


def _chosen_kinds(content: Content, given: str | None) -> dict[str, str]:
    """Each one's fibre. By default: its own kinds, or else the built-in single-mode ones."""
    priced = {row["name"] for row in content["equipment"]}
    own = {row["name"]: row["fibre"] for row in content.get("kinds", [])}
    built_in = {k: v.fibre for k, v in KINDS.items() if priced >= {each.name for each in v.chain}}
    if given is None:
        if not (usual := own or {k: fibre for k, fibre in built_in.items() if fibre == SINGLEMODE}):
            raise NetworkError(
                "No kind of front has all its equipment priced, so none can be made."
            )
        return usual
    known = built_in | own
    is_letters = given not in known and set(given.upper()) <= KINDS.keys()
    names = list(given.upper()) if is_letters else [name.strip() for name in given.split(",")]
    for name in [name for name in names or [""] if name not in known]:
        cause = "has equipment with no cost" if name in KINDS else "is unknown"
        raise OptionError(
            f"--kinds: the kind {name!r} {cause}. The network can have "
            f"{', '.join(known) or 'none'}.{near_match(name, known)}"
        )
    return {name: known[name] for name in names}
