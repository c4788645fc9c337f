"""The planning problem as an indexed Pyomo model. docs/network-model.md states it in full.

The numbers (1) to (14) and the families S1 to S6 are those of the thesis that the README credits.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC

from pyomo_telenet.network.graph.layout import Duct, End, Front, Layout, NodeName
from pyomo_telenet.network.graph.limits import limits_of
from pyomo_telenet.network.model.commodities import Commodity, commodities_of
from pyomo_telenet.network.model.hops import hop_rows, steps_of
from pyomo_telenet.network.model.parts import BuiltParts
from pyomo_telenet.network.tables.equipment import KINDS, MULTIMODE, SINGLEMODE

# For each built-in kind: its rows of balance and of terminals, and its family.
_NUMBERS = dict(zip(KINDS, [(4, 10, 2), (6, 11, 3), (7, 12, 4)], strict=True))
_OWN = "own"


@dataclass(frozen=True)
class ModelInputs:
    """What a model was built from, kept on it for `extract_plan`."""

    layout: Layout
    commodities: list[Commodity]

    def __deepcopy__(self, memo: Any) -> "ModelInputs":
        return self  # never changed, so clones of the model can share it


def formulate(layout: Layout, commodities: str, whole: bool, relax: str) -> pyo.ConcreteModel:
    """The variables, objective and rows, with tags for the decomposition. See `build_model`."""
    commodities = "demand" if relax == "flow" else commodities
    inputs = ModelInputs(layout, commodities_of(layout, commodities))
    model = pyo.ConcreteModel(layout.name)
    model._inputs = inputs
    with PauseGC():
        _add_variables(model, inputs, 1 if commodities == "source" else 2, whole)
        add_prices(model, layout, is_mutable=True)
        model.cost = pyo.Objective(expr=total_cost(model))
        _add_flow_rows(model, inputs)
        _add_hop_rows(model, inputs, whole)
        _add_fibre_rows(model, layout)
        _add_port_rows(model, layout)
        _add_capacity_rows(model, layout)
        if relax == "flow":
            _add_front_blocks(model, inputs)
        else:
            _add_tags(model, layout)
        model._parts = BuiltParts.of(model)
    return model


def priced_fronts(model: Any) -> list[Front]:
    """The fronts that a model was built from, at its present prices."""

    def priced(end: End) -> End:
        stages = (s._replace(cost=pyo.value(model.module_cost[s.node])) for s in end.stages)
        return end._replace(stages=tuple(stages))

    layout = model._inputs.layout
    return [f._replace(ends=(priced(f.ends[0]), priced(f.ends[1]))) for f in layout.fronts]


def fibre_arcs(layout: Layout) -> Iterator[tuple[str, str, str]]:
    for front in layout.fronts:
        for duct in layout.ducts[front.fibre]:
            yield from ((front.name, *arc) for arc in duct.directions)


def add_prices(model: Any, layout: Layout, is_mutable: bool) -> None:
    prices = {"within": pyo.NonNegativeReals, "mutable": is_mutable}
    module_costs = {stage.node: stage.cost for _, _, stage in layout.stages()}
    cable_costs = {duct.stations: duct.cable_cost for duct in layout.ducts[SINGLEMODE]}
    model.module_cost = pyo.Param(model.equipment, initialize=module_costs, **prices)
    model.cable_cost = pyo.Param(model.ducts, initialize=cable_costs, **prices)
    model.fibre_weight = pyo.Param(initialize=layout.fibre_weight, **prices)


def total_cost(model: Any) -> Any:
    return (
        sum(model.module_cost[node] * model.modules[node] for node in model.equipment)
        + sum(model.cable_cost[duct] * model.cables[duct] for duct in model.ducts)
        + model.fibre_weight * sum(model.fibres.values())
    )


def _add_variables(model: Any, inputs: ModelInputs, key_length: int, whole: bool) -> None:
    layout, limits = inputs.layout, limits_of(inputs.layout)
    flows = {
        (*commodity.key, *arc): commodity.systems
        for commodity in inputs.commodities
        for _, tail, head in commodity.crossings(layout)
        for arc in [*pairwise(tail.nodes), *pairwise(reversed(head.nodes))]
    }
    fibres = {arc: limits.pairs[arc[0]] for arc in fibre_arcs(layout)}
    model.flow_arcs = pyo.Set(initialize=list(flows), dimen=key_length + 2)
    model.fibre_arcs = pyo.Set(initialize=list(fibres), dimen=3)
    model.equipment = pyo.Set(initialize=list(limits.modules), dimen=1)
    model.ducts = pyo.Set(initialize=list(limits.cables), dimen=2)

    def variable(index: Any, upper: Mapping[Any, int], is_integral: bool, doc: str) -> Any:
        domain = pyo.NonNegativeIntegers if is_integral else pyo.NonNegativeReals
        bounds = {key: (0, limit) for key, limit in upper.items()}
        return pyo.Var(index, domain=domain, bounds=bounds or None, doc=doc)

    model.flow = variable(model.flow_arcs, flows, whole, "systems of a commodity on an arc")
    model.fibres = variable(model.fibre_arcs, fibres, whole, "new pairs of a front on a duct")
    model.modules = variable(model.equipment, limits.modules, True, "modules bought at a node")
    model.cables = variable(model.ducts, limits.cables, True, "cables laid in a duct")
    for front in [front for front in layout.fronts if front.min_pairs]:
        for end in front.ends:
            model.modules[end.elo].setlb(front.min_pairs)


def _add_flow_rows(model: Any, inputs: ModelInputs) -> None:
    demand, balance, continuity = {}, {}, {}
    for commodity in inputs.commodities:
        key = commodity.key
        arriving: dict[str, list[Any]] = defaultdict(list)
        leaving: dict[str, list[Any]] = defaultdict(list)
        for front, tail, head in commodity.crossings(inputs.layout):
            leaving[tail.station].append(model.flow[*key, *tail.nodes[:2]])
            arriving[head.station].append(model.flow[*key, head.nodes[1], head.did])
            for way, nodes in ("out", tail.nodes), ("in", head.nodes[::-1]):
                for into, onward in pairwise(pairwise(nodes)):
                    row = model.flow[*key, *into] == model.flow[*key, *onward]
                    balance[*key, into[1], way] = row
            row = model.flow[*key, tail.elo, tail.dio] == model.flow[*key, head.dio, head.elo]
            continuity[*key, front.name, tail.station] = row
        for station in inputs.layout.stations:
            is_source = station == commodity.source
            supply = commodity.systems if is_source else -commodity.sinks.get(station, 0)
            if leaving[station] or arriving[station]:
                demand[*key, station] = sum(leaving[station]) - sum(arriving[station]) == supply
            elif supply:
                demand[*key, station] = pyo.Constraint.Infeasible  # no front reaches the station
    model.demand = _rows(demand, "(1) systems out minus in at a DID are its supply")
    model.flow_balance = _rows(balance, "(2) flow passes through a MUX or ELO")
    model.front_continuity = _rows(continuity, "(3) what enters a front leaves it at the other end")


def _add_hop_rows(model: Any, inputs: ModelInputs, whole: bool) -> None:
    steps = {
        (*commodity.key, front.name, tail.station, step): (0, commodity.systems)
        for commodity in inputs.commodities
        for front, tail, _, step in steps_of(inputs.layout, commodity)
    }
    if not steps:
        return
    domain = pyo.NonNegativeIntegers if whole else pyo.NonNegativeReals
    doc = "systems with a limit on hops that leave a station by a front, at a step of their route"
    model.hop_flow = pyo.Var(list(steps), domain=domain, bounds=steps, doc=doc)
    families = zip(
        *(hop_rows(model, inputs.layout, each) for each in inputs.commodities), strict=True
    )
    balance, demand, share = (
        {k: row for own in rows for k, row in own.items()} for rows in families
    )
    model.hop_balance = _rows(balance, "a route goes on at the next step, or ends within its limit")
    model.hop_demand = _rows(demand, "the routes that end at a sink are its demand")
    model.hop_share = _rows(share, "the flow with a limit on hops is part of the commodity's")


def _groups(layout: Layout) -> list[str]:
    """Of fronts, for the names of their rows. The built-in ones are there even if empty."""
    return [*KINDS, *[_OWN] * any(front.kind not in KINDS for front in layout.fronts)]


def _group_of(front: Front) -> str:
    return front.kind if front.kind in KINDS else _OWN


def _add_fibre_rows(model: Any, layout: Layout) -> None:
    balance: dict[str, dict[Any, Any]] = {group: {} for group in _groups(layout)}
    terminals: dict[str, dict[Any, Any]] = {group: {} for group in _groups(layout)}
    apart = {}
    for front in layout.fronts:
        net_out: dict[str, Any] = defaultdict(int)
        for duct in layout.ducts[front.fibre]:
            for tail, head in duct.directions:
                net_out[tail] += model.fibres[front.name, tail, head]
                net_out[head] -= model.fibres[front.name, tail, head]
        for duct in layout.ducts[front.fibre] if front.is_protected else ():
            if frozenset(duct.stations) not in layout.bridges:
                used = sum(model.fibres[front.name, *arc] for arc in duct.directions)
                apart[front.name, *duct.stations] = (
                    2 * used - net_out.get(front.stations[0], 0) <= 0
                )
        for end, sign in zip(front.ends, (1, -1), strict=True):
            row = front.paths * model.modules[end.elo] - sign * net_out.pop(end.station, 0) == 0
            terminals[_group_of(front)][front.name, end.station] = row
        for station, pairs in net_out.items():
            balance[_group_of(front)][front.name, station] = pairs == 0

    passing, ending = "fibres of kind {} pass through a DIO", "ELOs are the new pairs, kind {}"
    families = ("fibre_balance", balance, passing), ("terminals", terminals, ending)
    for place, (name, by_group, doc) in enumerate(families):
        for group, rows in by_group.items():
            number = f"({_NUMBERS[group][place]}) " if group in _NUMBERS else ""
            model.add_component(f"{name}_{group.lower()}", _rows(rows, number + doc.format(group)))
    if apart:
        model.protection = _rows(
            apart, "a duct that is no bridge has at most half of a front's paths"
        )


def _add_port_rows(model: Any, layout: Layout) -> None:
    on_elo: dict[NodeName, Any] = {}
    on_mux: dict[NodeName, Any] = {}
    for front in layout.fronts:
        for end in front.ends:
            for lower, upper in pairwise(end.stages):
                used = model.modules[lower.node] - upper.ports(lower) * model.modules[upper.node]
                rows = on_elo if upper.node == end.elo else on_mux
                rows[upper.node] = used <= upper.free_ports(lower)
    model.elo_ports = _rows(on_elo, "(8) an ELO has a port for each multiplexer below it")
    model.mux_ports = _rows(on_mux, "(9) a multiplexer has a port for each one below it")


def _add_capacity_rows(model: Any, layout: Layout) -> None:
    def pairs(duct: Duct, fibre: str) -> list[Any]:
        fronts = [front.name for front in layout.fronts if front.fibre == fibre]
        return [model.fibres[front, *arc] for front in fronts for arc in duct.directions]

    multimode = {
        duct.stations: sum(used) <= duct.spare
        for duct in layout.ducts[MULTIMODE]
        if (used := pairs(duct, MULTIMODE))
    }
    singlemode = {
        duct.stations: sum(pairs(duct, SINGLEMODE)) - duct.cable_pairs * model.cables[duct.stations]
        <= duct.spare
        for duct in layout.ducts[SINGLEMODE]
    }
    entering = defaultdict(list)
    for arc, flow in model.flow.items():
        entering[arc[-1]].append(flow)
    nodes = {
        node: sum(entering[node]) - modularity * model.modules[node] <= spare
        for _, _, (node, _, modularity, spare, _) in layout.stages()
    }
    model.multimode_capacity = _rows(multimode, "(5) multimode pairs fit a duct's spare pairs")
    model.singlemode_capacity = _rows(singlemode, "(13) single-mode pairs fit spares and cables")
    model.node_capacity = _rows(nodes, "(14) a node's load fits its spare and its modules")


def _add_front_blocks(model: Any, inputs: ModelInputs) -> None:
    crossing: dict[Any, list[Any]] = defaultdict(list)
    for commodity in inputs.commodities:
        for front, tail, _ in commodity.crossings(inputs.layout):
            flow = model.flow[*commodity.key, tail.elo, tail.dio]
            crossing[*commodity.key, front.name].append(flow)
    limits = {key: sum(flows) <= inputs.layout.demands[key[:2]] for key, flows in crossing.items()}
    model.front_limit = _rows(limits, "a front carries no more of a demand than there is")

    family = _tag(model, model.demand, model.multimode_capacity, model.singlemode_capacity)
    family[model.flow] = family[model.fibres] = family[model.modules] = "fronts"
    if hasattr(model, "hop_flow"):
        for rows in model.hop_balance, model.hop_demand:
            model.coupling.set_value(rows, True, expand=True)
        family[model.hop_flow] = "fronts"
    family[model.cables] = "cables"


def _add_tags(model: Any, layout: Layout) -> None:
    terminals = [model.component(f"terminals_{group.lower()}") for group in _groups(layout)]
    family = _tag(model, *terminals, model.singlemode_capacity, model.node_capacity)
    family[model.flow], family[model.modules] = "S1 flows", "S5 modules"
    family[model.cables] = "S6 cables"
    if hasattr(model, "hop_flow"):
        family[model.hop_flow] = family[model.flow]
    names = {kind: f"S{own[2]} fibres, kind {kind}" for kind, own in _NUMBERS.items()}
    names[_OWN] = "fibres, own kinds"
    for group in _groups(layout):
        family[model.component(f"fibre_balance_{group.lower()}")] = names[group]
    groups = {front.name: _group_of(front) for front in layout.fronts}
    for (front, _, _), pairs in model.fibres.items():
        family[pairs] = names[groups[front]]


def _tag(model: Any, *coupling: Any) -> Any:
    """Mark these rows as coupling, and return the Suffix that names the blocks' families."""
    model.coupling = pyo.Suffix(direction=pyo.Suffix.LOCAL, datatype=None)
    for rows in coupling:
        model.coupling.set_value(rows, True, expand=True)
    model.block_family = pyo.Suffix(direction=pyo.Suffix.LOCAL, datatype=None)
    return model.block_family


def _rows(rows: dict[Any, Any], doc: str) -> Any:
    return pyo.Constraint(list(rows), rule=rows or None, doc=doc)
