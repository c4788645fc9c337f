"""Tie a checkpoint to a network, and keep the best plan and the bound in it."""

import json
from collections.abc import Iterator
from contextlib import closing, contextmanager

from pyomo_telenet.common.arrays import State
from pyomo_telenet.common.checkpoint import Checkpoint
from pyomo_telenet.common.decoding import FilePath
from pyomo_telenet.network.graph.layout import Front, Layout
from pyomo_telenet.network.planner.city.routing import Routing
from pyomo_telenet.network.planner.city.rules import Rules
from pyomo_telenet.network.planner.state.bounds import FoundPlan, PlannerBounds


@contextmanager
def checkpoint_of(
    layout: Layout, rules: Rules | None, path: FilePath | None
) -> Iterator[Checkpoint]:
    """Raise CheckpointError if the file is of another network."""
    with closing(Checkpoint(path, "network")) as checkpoint:
        if path is not None:
            cause = "is the checkpoint of another network, or of this one with other data"
            checkpoint.check_same("network", cause, _numbers_of(layout, rules).encode())
        yield checkpoint


def best_state(bounds: PlannerBounds) -> State:
    bound, best = bounds.bound, bounds.incumbent
    if best is None:
        return {"best": {"bound": bound, "cost": None}}
    return {"best": {"bound": bound, "cost": best.cost, **_state_of(best.routing())}}


def restore_best(bounds: PlannerBounds) -> None:
    if (saved := bounds.saved("best")) is None:
        return
    bounds.notes.put("The run goes on from its checkpoint.")
    bounds.raise_bound(saved["bound"])
    if saved["cost"] is None:
        return
    routing = _routing_from(saved)
    bounds.offer(FoundPlan(saved["cost"], lambda: routing, "checkpoint"))


def _state_of(routing: Routing) -> State:
    routes, fibres, floors, periods = routing
    state = {"routes": list(routes.items()), "fibres": list(fibres.items()), "floors": list(floors)}
    return state | ({"periods": list(map(_state_of, periods))} if periods else {})


def _routing_from(saved: State) -> Routing:
    routes = {(demand, tuple(fronts)): systems for (demand, fronts), systems in saved["routes"]}
    fibres = {(front, duct): pairs for (front, duct), pairs in saved["fibres"]}
    periods = tuple(map(_routing_from, saved.get("periods", ())))
    return Routing(routes, fibres, tuple(map(tuple, saved.get("floors", ()))), periods)


def _numbers_of(layout: Layout, rules: Rules | None) -> str:
    """Without the names of the package's own classes, which a later version may change."""
    fronts = [
        [front.fibre, *([end.station, [stage[2:] for stage in end.stages]] for end in front.ends)]
        for front in layout.fronts
    ]
    demands = [[*pair, systems] for pair, systems in layout.demands.items()]
    content = [layout.fibre_weight, layout.stations, fronts, layout.ducts, demands]
    own_rules = {
        "fronts": [[f.name, *f[4:]] for f in layout.fronts if f[4:] != Front(*f[:4])[4:]],
        "hops": list(layout.max_hops.items()),
        "years": [[t, layout.discount(t), list(own.items())] for t, own in layout.years.items()],
    }
    content += [own_rules] * any(own_rules.values())
    if rules is not None:
        rows = rules.matrix.indptr, rules.matrix.indices, rules.matrix.data, rules.sides
        content.append([each.tolist() for each in (*rows, rules.least, rules.most)])
    return json.dumps(content, default=float)
