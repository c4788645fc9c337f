"""Kinds of front, and the built-in catalogue of the thesis's equipment."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

from pyomo_telenet.common.errors import near_match

MULTIMODE = "multimode"
SINGLEMODE = "singlemode"
FIBRES = (MULTIMODE, SINGLEMODE)
MAX_STAGES = 9
TERMINAL_SPARE = "spare_elo"


class Equipment(NamedTuple):
    name: str
    modularity: int  # the systems that one module carries
    spare_column: str


class Kind(NamedTuple):
    """The chain runs from the DID outwards. Its last is the terminal, which takes a fibre pair."""

    fibre: str
    chain: tuple[Equipment, ...]
    title: str  # for a map's key

    @property
    def spare_columns(self) -> set[str]:
        return {each.spare_column + to for each in self.chain for to in ("", "_to")}


_MUX_2_8 = Equipment("MUX2/8", 4, "spare_mux2_8")
_MUX_8_34 = Equipment("MUX8/34", 16, "spare_mux8_34")
_MUX_34_140 = Equipment("MUX34/140", 64, "spare_mux34_140")
_ELO_34 = Equipment("ELO34", 16, TERMINAL_SPARE)
_ELO_140 = Equipment("ELO140", 64, TERMINAL_SPARE)

EQUIPMENT = {each.name: each for each in (_MUX_2_8, _MUX_8_34, _MUX_34_140, _ELO_34, _ELO_140)}
MODULARITIES = {name: each.modularity for name, each in EQUIPMENT.items()}
KINDS = {
    "A": Kind(MULTIMODE, (_MUX_2_8, _MUX_8_34, _ELO_34), "34 Mbit/s, multimode"),
    "B": Kind(SINGLEMODE, (_MUX_2_8, _MUX_8_34, _ELO_34), "34 Mbit/s"),
    "C": Kind(SINGLEMODE, (_MUX_2_8, _MUX_8_34, _MUX_34_140, _ELO_140), "140 Mbit/s"),
}
NEW_KINDS = "".join(name for name, kind in KINDS.items() if kind.fibre == SINGLEMODE)
UNIT = "systems of 2 Mbit/s"
# Made up, for synthetic cities and SNDlib's topologies.
PRICES = {"MUX2/8": 3, "MUX8/34": 6, "MUX34/140": 13, "ELO34": 17, "ELO140": 36}
SPARE_COLUMNS = tuple(dict.fromkeys(each.spare_column for each in EQUIPMENT.values()))
OWN_SPARE_COLUMNS = tuple(f"spare_{stage}" for stage in range(1, MAX_STAGES))


def chain_items(chain: str) -> list[str]:
    return [name.strip() for name in chain.split(">")]


def chain_faults(chain: str, modularities: Mapping[str, int | None]) -> Iterator[str]:
    """A modularity of None is at fault already."""
    items = chain_items(chain)
    if len(items) > MAX_STAGES:
        yield f"it has {len(items)} stages, and may have {MAX_STAGES}."
        return
    for name in dict.fromkeys(items):
        if name not in modularities:
            yield f"there is no equipment {name!r:.60}.{near_match(name[:80], modularities)}"
        elif items.count(name) > 1:
            yield f"it has {name!r} twice."
    for lower, upper in pairwise(items):
        below, above = modularities.get(lower), modularities.get(upper)
        if below and above and above % below:
            yield (
                f"the modularity of {upper!r}, {above}, is no multiple of that of {lower!r} "
                f"before it, {below}. A chain runs from the DID out to the terminal."
            )


def own_kind(fibre: str, chain: str, modularities: Mapping[str, int]) -> Kind:
    items = chain_items(chain)
    columns = [*OWN_SPARE_COLUMNS[: len(items) - 1], TERMINAL_SPARE]
    stages = zip(items, columns, strict=True)
    equipment = tuple(Equipment(name, modularities.get(name, 1), spare) for name, spare in stages)
    return Kind(fibre, equipment, " > ".join(items))


def resized(name: str, modularities: Mapping[str, int | None]) -> str | None:
    """Why a built-in kind cannot be used with these modularities."""
    for each in KINDS[name].chain:
        if (given := modularities.get(each.name)) not in (None, each.modularity):
            chain = " > ".join(stage.name for stage in KINDS[name].chain)
            return (
                f"{name} is built in, and its {each.name} carries {each.modularity} systems, not "
                f"the 'modularity' of {given} in equipment. For your own sizes, give the front a "
                f"kind from the table 'kinds', with a 'name', a 'fibre' and the 'chain' {chain}."
            )
    return None
