"""The best few states of a run's searches, and the designs that are bred from them."""

import threading
from typing import NamedTuple

import numpy as np

from pyomo_telenet.common.arrays import Indices, Vector
from pyomo_telenet.network.planner.city.arrays import City, system_costs
from pyomo_telenet.network.planner.city.routing import Design
from pyomo_telenet.network.planner.search.annealer import Snapshot


class EliteTuning(NamedTuple):
    """How many states are kept, and how they advise the search."""

    size: int = 3
    nearness: float = 0.2  # states that differ in a smaller share of their pairs are rivals
    # A front's promise mixes the share of the states that use it with the relaxation's.
    from_states: float = 0.3
    from_relaxation: float = 0.1
    notable: float = 3e-4  # a gain in energy, as a share


TUNING = EliteTuning()


class ScoredState(NamedTuple):
    """A snapshot with its energy when calm, and the design that it came from."""

    energy: float
    snapshot: Snapshot
    design: Design | None


class Elite:
    """The threads of a run share one. Its members are kept apart, and the best is the first."""

    def __init__(self, city: City) -> None:
        self.members: list[ScoredState] = []
        self.idle_turns = 0  # since the best was notably bettered
        self._city, self._lock = city, threading.Lock()
        self._dived: list[Design] = []

    @property
    def is_full(self) -> bool:
        return len(self.members) >= TUNING.size

    def note_dive(self, design: Design) -> None:
        self._dived = [*self._dived[-2 * TUNING.size :], design]

    def add(self, state: ScoredState) -> None:
        """It takes the place of a member that is near it, or else of the worst, if it is better."""
        with self._lock:
            members = list(self.members)
            is_gain = not members or state.energy < (1 - TUNING.notable) * members[0].energy
            self.idle_turns = 0 if is_gain else self.idle_turns + 1
            apart = [np.abs(each.snapshot.pairs - state.snapshot.pairs).sum() for each in members]
            if apart and min(apart) <= TUNING.nearness * state.snapshot.pairs.sum():
                rival = members.pop(int(np.argmin(apart)))
                state = min(rival, state, key=_energy)
            self.members = sorted([*members, state], key=_energy)[: TUNING.size]

    def clear(self) -> None:
        with self._lock:
            self.members, self.idle_turns = [], 0

    def parents(self, random: np.random.Generator) -> tuple[ScoredState, ScoredState] | None:
        """The better of two at random, and another."""
        if not (members := self.members):
            return None
        first = int(random.integers(len(members), size=2).min())
        return members[first], members[first - int(random.integers(1, max(2, len(members))))]

    def design(self, first: Snapshot, second: Snapshot) -> Design:
        """The pairs that both have, and the cables that either has."""
        dived, pairs = self._dived, [each.snapshot.pairs for each in self.members] or [first.pairs]
        promise = TUNING.from_states * np.mean(np.array(pairs) > 0, axis=0)
        promise += TUNING.from_relaxation * (dived[-1].promise if dived else 1.0)
        rates: Vector = np.mean(
            [d.rates for d in dived] or [system_costs(self._city.stages)], axis=0
        )
        cables = np.maximum(self._cables(first), self._cables(second))
        return Design(np.minimum(first.pairs, second.pairs), cables, rates, promise, is_bred=True)

    def _cables(self, snapshot: Snapshot) -> Indices:
        data = self._city.duct_data
        ducts = snapshot.fibre_places % max(1, len(data))
        used = np.bincount(ducts, np.abs(snapshot.fibres), len(data)).astype(np.intp)
        return np.maximum(-((data["spare"] - used) // data["cable_pairs"]), data["min_cables"])


def _energy(state: ScoredState) -> float:
    return state.energy
