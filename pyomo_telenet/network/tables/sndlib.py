"""Make a network of an SNDlib topology, which has no equipment. The manual states the rule."""

import logging
import math
import statistics
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

from pyomo_telenet.common.decoding import FilePath
from pyomo_telenet.common.errors import NetworkError, OptionError, near_match
from pyomo_telenet.network.tables import cells
from pyomo_telenet.network.tables.candidates import pairs_within
from pyomo_telenet.network.tables.cells import Column, OneOf
from pyomo_telenet.network.tables.equipment import KINDS, NEW_KINDS, PRICES
from pyomo_telenet.network.tables.schema import FIRST, MADE_UP
from pyomo_telenet.network.tables.sizes import max_rows
from pyomo_telenet.network.tables.sndlib_files import SndlibEntry, read_sections

logger = logging.getLogger(__name__)

MAX_GROWTH = 1.1  # of the traffic, by rounding up, before there is a warning
FIXED_SHARE = 0.25  # of the mean cable's cost, whatever a duct's length

Pair = tuple[str, str]


@dataclass(frozen=True, kw_only=True)
class SndlibRule:
    unit: float | None = None
    kinds: str = NEW_KINDS
    reach: int = 1
    cable_cost: float = 80
    cable_pairs: int = 6
    spare_pairs: int = 0
    prices: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        columns = {
            "unit": cells.optional(_positive),
            "kinds": Column(OneOf([*NEW_KINDS, NEW_KINDS])),
            "cable_cost": Column(cells.amount),
            "spare_pairs": Column(cells.count),
            **dict.fromkeys(["reach", "cable_pairs"], Column(cells.positive_count)),
        }
        cells.parse_row(columns, vars(self), faults := list[str]())
        priced = dict.fromkeys(self.prices, Column(cells.amount))
        cells.parse_row(priced, self.prices, faults, "the price of ")
        unknown = [name for name in self.prices if name not in PRICES]
        faults += [f"there is no equipment {name!r}.{near_match(name, PRICES)}" for name in unknown]
        if faults:
            raise OptionError(cells.fault_list("The rule for SNDlib", faults))


def sndlib_content(path: FilePath, rule: SndlibRule) -> tuple[dict[str, Any], float]:
    """The tables, still to be validated, and the demand that makes one system."""
    nodes, links, demands = read_sections(path).values()
    _check_names(path, nodes, [*links, *demands])
    places = {node.names[0]: node.numbers for node in nodes if len(node.numbers) == 2}
    modules = [size for link in links for size in link.numbers[1:] if size >= 1e-9]
    unit, installed = rule.unit or min(modules, default=1), _by_pair(links)
    traffic = {pair: value for pair, value in _by_pair(demands).items() if value}
    _warn_of_rounding(path, list(traffic.values()), unit)
    content = {
        "format": FIRST.format,
        "name": Path(path).stem,
        MADE_UP: True,
        "equipment": [{"name": k, "cost": v} for k, v in {**PRICES, **rule.prices}.items()],
        "stations": [
            {"name": node.names[0], **dict(zip("xy", places.get(node.names[0], ()), strict=False))}
            for node in nodes
        ],
        "ducts": list(_ducts(list(installed), places, rule)),
        "fronts": list(islice(_fronts(installed, unit, rule), max_rows("fronts") + 1)),
        "demands": [
            {"from": start, "to": end, "systems": _systems(value, unit)}
            for (start, end), value in traffic.items()
        ],
    }
    return content, unit


def _systems(demand: float, unit: float) -> int:
    return math.ceil(round(demand / unit, 9))


def _warn_of_rounding(path: FilePath, demands: list[float], unit: float) -> None:
    def growth(size: float) -> float:
        return size * sum(_systems(demand, size) for demand in demands) / sum(demands)

    if demands and growth(unit) > MAX_GROWTH:
        top = math.floor(math.log10(unit))
        sizes = (float(f"{d}e{power}") for power in range(top, -10, -1) for d in (5, 2, 1))
        finer = next((size for size in sizes if size < unit and growth(size) < MAX_GROWTH), 1e-9)
        logger.warning(
            "%s: rounding each demand up to whole systems of %g multiplies the traffic by %.3g. "
            "`telenet convert` with --unit %g keeps that under %g.",
            *(path, unit, growth(unit), finer, MAX_GROWTH),
        )


def _check_names(path: FilePath, nodes: list[SndlibEntry], others: list[SndlibEntry]) -> None:
    faults, names = [], set[str]()
    for place, (name,), _ in nodes:
        if name in names:
            faults.append(f"{place}: the node {name!r:.60} is given twice.")
        names.add(name)
    for place, ends, _ in others:
        for end in [end for end in ends if end not in names]:
            hint = near_match(end[:80], names) if len(faults) < 50 else ""
            faults.append(f"{place}: there is no node {end!r:.60}.{hint}")
    if faults:
        raise NetworkError(cells.fault_list(path, faults))


def _by_pair(entries: list[SndlibEntry]) -> dict[Pair, float]:
    """The sum of the first numbers, in both directions. One from a node to itself needs nothing."""
    sums: dict[Pair, float] = defaultdict(float)
    for _, (start, end), numbers in entries:
        if start != end:
            sums[(end, start) if (end, start) in sums else (start, end)] += numbers[0]
    return dict(sums)


def _ducts(pairs: list[Pair], places: Mapping[str, list[float]], rule: SndlibRule) -> Iterator[Any]:
    lengths = {p: math.dist(*map(places.__getitem__, p)) for p in pairs if places.keys() >= {*p}}
    mean = statistics.fmean(lengths.values()) if lengths else 0.0
    for pair in pairs:
        share = lengths.get(pair, mean) / mean if mean else 1.0
        cost = round(rule.cable_cost * (FIXED_SHARE + (1 - FIXED_SHARE) * share), 2)
        cable = {"cable_pairs": rule.cable_pairs, "cable_cost": cost}
        yield {"from": pair[0], "to": pair[1], "spare_singlemode": rule.spare_pairs, **cable}


def _fronts(installed: Mapping[Pair, float], unit: float, rule: SndlibRule) -> Iterator[Any]:
    for start, end in pairs_within(installed, rule.reach):
        for kind in rule.kinds:
            capacity = installed.get((start, end), 0)
            spare = math.floor(round(capacity / unit, 9)) if kind == rule.kinds[0] else 0
            spares = {each.spare_column: spare for each in KINDS[kind].chain if spare}
            yield {"from": start, "to": end, "kind": kind, **spares}


def _positive(value: Any) -> float:
    if cells.amount(value) < 1e-9:
        raise ValueError("a positive number")
    return value
