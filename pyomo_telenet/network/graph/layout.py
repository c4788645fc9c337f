"""A network as plain records: what the model, the plan and its check are made from."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import networkx as nx

NodeName = str | int
Pair = tuple[str, str]


class Stage(NamedTuple):
    """One MUX or ELO node."""

    node: NodeName
    equipment: str
    modularity: int
    spare: int
    cost: float

    def ports(self, lower: "Stage") -> int:
        """How many modules of the stage below fit on one module of this."""
        return self.modularity // lower.modularity

    def free_ports(self, lower: "Stage") -> int:
        """How many fit on what is there already."""
        return max(0, self.spare - lower.spare) // lower.modularity


class End(NamedTuple):
    """One end of a front, with its stages from the DID outwards."""

    station: str
    did: NodeName
    stages: tuple[Stage, ...]
    dio: NodeName

    @property
    def nodes(self) -> list[NodeName]:
        return [self.did, *(stage.node for stage in self.stages), self.dio]

    @property
    def elo(self) -> NodeName:
        return self.stages[-1].node


class Front(NamedTuple):
    name: str
    kind: str
    fibre: str
    ends: tuple[End, End]
    min_pairs: int = 0  # of new terminals
    max_pairs: int | None = None
    is_protected: bool = False

    @property
    def paths(self) -> int:
        """The fibre pairs that a new pair of terminals takes."""
        return 1 + self.is_protected

    @property
    def stations(self) -> tuple[str, str]:
        return self.ends[0].station, self.ends[1].station

    @property
    def directions(self) -> tuple[tuple[End, End], tuple[End, End]]:
        return self.ends, (self.ends[1], self.ends[0])


class Duct(NamedTuple):
    """The fibres of one kind between two stations. Multimode cable cannot be bought."""

    start: str
    end: str
    spare: int
    cable_pairs: int = 0
    cable_cost: float = 0.0
    max_cables: int | None = 0

    @property
    def stations(self) -> tuple[str, str]:
        return self.start, self.end

    @property
    def directions(self) -> tuple[tuple[str, str], tuple[str, str]]:
        return (self.start, self.end), (self.end, self.start)


class Wording(NamedTuple):
    """What the outputs say of money and of systems."""

    currency: str | None = None
    unit: str | None = None
    made_up_prices: bool = False


@dataclass(frozen=True)
class Layout:
    name: str
    fibre_weight: float
    stations: list[str]
    fronts: list[Front]
    ducts: dict[str, list[Duct]]  # by kind of fibre
    demands: dict[tuple[str, str], int]  # none is zero
    places: dict[str, tuple[float, float]]  # of the stations that have coordinates
    max_hops: dict[Pair, int] = field(default_factory=dict)  # of the demands that have a limit
    # What each year adds to the demands, in order. `demands` is their sum.
    years: dict[int, dict[Pair, int]] = field(default_factory=dict)
    discount_rate: float = 0.0
    wording: Wording = field(default_factory=Wording)

    @cached_property
    def bridges(self) -> set[frozenset[str]]:
        """The ducts that no path avoids."""
        every = nx.Graph(duct.stations for own in self.ducts.values() for duct in own)
        return set(map(frozenset, nx.bridges(every)))

    def discount(self, year: int | None) -> float:
        """What a unit of spending in that year adds to a plan's cost."""
        return 1.0 if year is None else (1 + self.discount_rate) ** (min(self.years) - year)

    def up_to(self, year: int) -> "Layout":
        """With the demand until then. `min_pairs` holds by the last year alone."""
        if year >= max(self.years):
            return self
        years, due = {t: own for t, own in self.years.items() if t <= year}, Counter[Pair]()
        for added in years.values():
            due.update(added)
        demands = {pair: due[pair] for pair in self.demands if due[pair]}
        fronts = [front._replace(min_pairs=0) for front in self.fronts]
        return replace(self, fronts=fronts, demands=demands, years=years)

    def stages(self) -> Iterator[tuple[Front, End, Stage]]:
        """Every MUX and ELO node, with its place."""
        return ((f, end, stage) for f in self.fronts for end in f.ends for stage in end.stages)
