"""Find which of a network's own rules leave it without a plan, by lifting them one at a time."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pyomo_telenet.common.highs import Ending
from pyomo_telenet.network.planner.city.arrays import NO_LIMIT, City, elo_places, pair_limits
from pyomo_telenet.network.planner.milp.closing import is_small, solve_within
from pyomo_telenet.network.planner.milp.compact import CompactModel
from pyomo_telenet.network.planner.state.budget import Budget

MAX_TRIES = 60


class Rule(NamedTuple):
    column: str
    number: int  # of its demand or front


def rules_of(city: City) -> list[Rule]:
    least, most = pair_limits(city.stages)
    is_own = not len(city.rows.most)  # else the limits on pairs may be a modeller's
    found = {
        "max_hops": city.demand_hops > 0,
        "protected": city.front_paths > 1,
        "min_pairs": (least > 0) & is_own,
        "max_pairs": (most < NO_LIMIT) & is_own,
    }
    return [Rule(name, k) for name, mask in found.items() for k in np.flatnonzero(mask).tolist()]


def culprits(city: City, budget: Budget) -> list[Rule]:
    """Rules that leave no plan together, though there is one without them. Empty if unknown."""
    every = rules_of(city)
    if not (every and is_small(city)) or _ending(city, every, budget) is not Ending.optimal:
        return []
    lifted: list[Rule] = []
    for rule in every[:MAX_TRIES]:
        if _ending(city, [*lifted, rule], budget) is Ending.infeasible:
            lifted.append(rule)
    return [rule for rule in every if rule not in lifted]


def _ending(city: City, lifted: Iterable[Rule], budget: Budget) -> Ending:
    if budget.is_over:
        return Ending.limit
    hops, paths, stages = city.demand_hops.copy(), city.front_paths.copy(), city.stages.copy()
    for column, number in lifted:
        if column == "max_hops":
            hops[number] = 0
        elif column == "protected":
            paths[number] = 1
        else:
            field, value = ("least", 0) if column == "min_pairs" else ("most", NO_LIMIT)
            stages[field][number, [0, 1], elo_places(stages)[number]] = value
    loose = city._replace(demand_hops=hops, front_paths=paths, stages=stages)
    program = CompactModel(loose).program(integral=city.rows.is_whole)
    return solve_within(replace(program, cost=0 * program.cost), budget, {})[0]
