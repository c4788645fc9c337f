"""What the planner may no longer assume, once a model has been loosened.

Each loosening frees a part of the network: a stage or a duct gets room without end, or a commodity
is dropped. The variables of that part are left out. Every point of the model is then a point of
the freed network, so a bound for that holds for the model.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pyomo_telenet.common.arrays import Mask
from pyomo_telenet.network.graph.layout import End, Layout
from pyomo_telenet.network.model.commodities import Commodity
from pyomo_telenet.network.planner.city.arrays import all_ducts
from pyomo_telenet.network.planner.edits.variables import NetworkVariables
from pyomo_telenet.network.tables.equipment import FIBRES

ROOM_FOR_ALL = 1 << 36  # systems or pairs

_ON_COMMODITIES = "demand", "flow_balance", "front_continuity"
_ON_STAGES = "elo_ports", "mux_ports", "node_capacity"
_ON_FIBRES = "fibre_balance_", "terminals_", "protection"


class FreedParts:
    """The freed parts of one network, and a note for each kind of cause."""

    def __init__(
        self, layout: Layout, commodities: Sequence[Commodity], variables: NetworkVariables
    ) -> None:
        self._layout, self._commodities, self._variables = layout, commodities, variables
        columns = self._columns = variables.columns
        self._stages = np.zeros((columns.fronts, 2, columns.places), dtype=bool)
        self._fibres = np.zeros(columns.fronts, dtype=bool)
        self._ducts = np.zeros(columns.ducts, dtype=bool)
        self._flows = np.zeros(columns.commodities, dtype=bool)
        self._elos = np.zeros_like(self._stages)
        for number, front in enumerate(layout.fronts):
            self._elos[number, [0, 1], [len(end.stages) - 1 for end in front.ends]] = True
        self._has_hops = True
        self.notes: list[str] = []

    def free_rows(self, family: str, keys: list[Any]) -> None:
        """These rows of the built model are gone."""
        layout = self._layout
        if family in _ON_COMMODITIES:
            numbers = {each.key: number for number, each in enumerate(self._commodities)}
            length = len(next(iter(numbers), ()))
            self._flows[[numbers[key[:length]] for key in keys]] = True
            outcome = "leaves out their demands"
        elif family in _ON_STAGES:
            nodes = (stage.node for *_, stage in layout.stages())
            columns = dict(zip(nodes, self._variables.column, strict=False))
            self._stages.ravel()[[columns[key] for key in keys]] = True
            outcome = "takes that equipment as free"
        elif family.startswith(_ON_FIBRES):
            fronts = {front.name: number for number, front in enumerate(layout.fronts)}
            self._fibres[[fronts[key[0]] for key in keys]] = True
            outcome = "takes those fronts' ELOs and fibres as free"
        elif family.startswith("hop_"):
            self._has_hops, outcome = False, "leaves out the limits on hops"
        elif family.endswith("mode_capacity"):
            kinds = [f"{fibre}_capacity" for fibre in FIBRES for _ in layout.ducts[fibre]]
            ducts = zip(kinds, (duct.stations for duct in all_ducts(layout)), strict=True)
            places = {duct: number for number, duct in enumerate(ducts)}
            self._ducts[[places[family, key] for key in keys]] = True
            outcome = "takes those ducts' room as free"
        else:  # no plan that wastes nothing breaks a front's limit
            return
        self.notes.append(
            f"Rows of {family!r} are deactivated or rewritten ({len(keys)}, the first at "
            f"{keys[0]!r}), so the planner's bound {outcome}."
        )

    def free_variables(self) -> None:
        """Those that may be negative, and purchases that may be fractional."""
        variables, columns = self._variables, self._columns
        causes = {
            "may be negative": variables.lower < 0,
            "need not be integral": variables.is_purchase & ~variables.is_integer,
        }
        for cause, is_loose in causes.items():
            if not is_loose.any():
                continue
            modules, cables, fibres, flows = self._by_family(variables.column[is_loose])
            self._stages.ravel()[modules] = self._ducts[cables] = True
            # A negative amount makes room for others, in its duct or on its front.
            front, duct = np.divmod(fibres // 2, max(1, columns.ducts))
            self._fibres[front] = self._ducts[duct] = True
            commodity, front = np.divmod(flows // 2, max(1, columns.fronts))
            self._flows[commodity] = self._stages[front] = True
            first = variables.members[int(is_loose.argmax())].name
            self.notes.append(
                f"Some variables {cause} ({is_loose.sum()}, the first {first!r}), so the "
                "planner's bound takes what they buy or use as free."
            )

    def free_steps(self, steps: Iterable[Any]) -> None:
        """The variables of `hop_flow`."""
        is_whole = self._variables.is_integer.all()
        for step in steps:
            lowest = step.value if step.fixed else step.lb
            if lowest is None or lowest < 0 or (is_whole and not step.is_integer()):
                self._has_hops = False
                self.notes.append(
                    f"{step.name!r} may be negative or fractional, so the planner's bound leaves "
                    "out the limits on hops."
                )
                return

    def left_out(self) -> Mask:
        """By variable."""
        ducts, flows = self._columns.ducts, self._flows.repeat(2 * self._columns.fronts)
        stages, fibres = self._closed()
        by_column = [stages.ravel(), self._ducts, fibres.repeat(2 * ducts), flows]
        return np.concatenate(by_column)[self._variables.column]

    def layout(self, priced: Layout) -> Layout:
        stages, is_free = self._closed()[0], iter(self._ducts)

        def freed(end: End, are_free: Mask) -> End:
            pairs = zip(end.stages, are_free, strict=False)
            chain = (s._replace(spare=ROOM_FOR_ALL) if is_free else s for s, is_free in pairs)
            return end._replace(stages=tuple(chain))

        fronts = [
            front._replace(ends=(freed(front.ends[0], flags[0]), freed(front.ends[1], flags[1])))
            for front, flags in zip(priced.fronts, stages, strict=True)
        ]
        ducts = {
            fibre: [d._replace(spare=ROOM_FOR_ALL) if next(is_free) else d for d in own]
            for fibre, own in ((fibre, priced.ducts[fibre]) for fibre in FIBRES)
        }
        gone = (
            each for each, is_gone in zip(self._commodities, self._flows, strict=True) if is_gone
        )
        dropped = {(each.source, sink) for each in gone for sink in each.sinks}
        demands = {pair: n for pair, n in priced.demands.items() if pair not in dropped}
        hops = priced.max_hops if self._has_hops else {}
        return replace(priced, fronts=fronts, ducts=ducts, demands=demands, max_hops=hops)

    def _closed(self) -> tuple[Mask, Mask]:
        """A front's two ELOs and its fibres are tied together, so they are freed together."""
        fibres = self._fibres | (self._stages & self._elos).any(axis=(1, 2))
        return self._stages | (self._elos & fibres[:, None, None]), fibres

    def _by_family(self, column: Any) -> list[Any]:
        columns = self._columns
        starts = [0, columns.first_cable, columns.first_fibre, columns.first_flow]
        family = np.searchsorted(starts, column, "right") - 1
        return [column[family == number] - start for number, start in enumerate(starts)]
