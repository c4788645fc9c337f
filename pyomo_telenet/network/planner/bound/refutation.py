"""Show that no plan obeys the side rows, by Farkas's argument.

Weigh the rows by `y >= 0`, and let a plan's only cost be `y A x`. One that obeys them costs at
most `y b`. So a bound above that leaves none.
"""

import numpy as np

from pyomo_telenet.common.arrays import Indices
from pyomo_telenet.network.planner.bound.ascent import raise_bound, warm_up
from pyomo_telenet.network.planner.bound.branching import branch
from pyomo_telenet.network.planner.bound.relaxation import FlowRelaxation
from pyomo_telenet.network.planner.bound.relaxed import FlowProblem, flow_problem_of
from pyomo_telenet.network.planner.city.arrays import NO_ROWS
from pyomo_telenet.network.planner.state.bounds import PlannerBounds
from pyomo_telenet.network.planner.state.budget import Budget

MARGIN = 1e-6


def refuted_rows(
    problem: FlowProblem, bounds: PlannerBounds, random: np.random.Generator, budget: Budget
) -> Indices | None:
    """The rows that cannot hold together, if that is shown. It gives up once there is a plan."""
    relaxation = FlowRelaxation(problem)
    if not (rows := relaxation.rows):
        return None
    budget = budget.until(lambda: bounds.incumbent is not None)
    warm_up(relaxation, budget.part(0.5))
    rows.waive_costs()
    if budget.is_over or not rows.multipliers.any():
        return None
    rows.take(rows.multipliers / rows.multipliers.max())
    city = rows.blank_city(problem.city)._replace(rows=NO_ROWS, fibre_weight=0.0)
    rows.reprice(city)
    allowed = -rows.constant + MARGIN * (1 + abs(rows.constant))
    weighed, least = FlowRelaxation(flow_problem_of(city)), PlannerBounds(1.0, 0.0)
    budget = budget.until(lambda: least.bound > allowed)
    branch(weighed, raise_bound(weighed, least, random, budget).bound, least, budget)
    return rows.numbers[rows.multipliers > 0] if least.bound > allowed else None
