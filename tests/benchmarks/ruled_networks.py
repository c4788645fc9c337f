"""Own equipment, protection, limits and years against exact optima, on small random networks.

python -m tests.benchmarks.ruled_networks [COUNT [FEATURE ...]]

COUNT networks with a plan, of each feature and of mixtures. The optimum is that of a model of every
path, and of the shared baseline where that is there. The bound is also tested from the relaxation
alone, and the search without HiGHS.
"""

import logging
import math
import sys
from collections import Counter
from itertools import count

import numpy as np

import pyomo_telenet as tn
from pyomo_telenet.network.graph.inspection import layout_of
from pyomo_telenet.network.plan.checking import all_faults
from pyomo_telenet.network.plan.files import content_of
from pyomo_telenet.network.planner.bound.branching import branch
from pyomo_telenet.network.planner.bound.relaxed import flow_problem_of
from pyomo_telenet.network.planner.city.routing import plan_of
from pyomo_telenet.network.planner.search.strategy import PlanSearch
from pyomo_telenet.network.planner.state.bounds import PlannerBounds
from tests.network.planner.test_bound import strengthened
from tests.support.path_model import path_optimum
from tests.support.paths import SHARED
from tests.support.peers import highs_optimum
from tests.support.planning import city_from, counted, graph_from
from tests.support.ruled_networks import FEATURES, ruled_network, some_features

FIRST_SEED = 1000  # the tests use those below


def is_same(first, second):
    if "infeasible" in (first, second):
        return first == second
    return math.isclose(first, second, rel_tol=1e-6, abs_tol=1e-4)


def shared_faults(content, plan, optimum):
    sys.path.append(str(SHARED / "tools"))
    import baseline
    import check_plan

    faults = check_plan.check(content, content_of(plan))[1]
    has_odd_ends = any(key.endswith("_to") for front in content["fronts"] for key in front)
    if not (has_odd_ends or plan.spending):
        cost = baseline.solve(baseline.build(content, whole=True), "highs", 60)[0]
        faults += [] if is_same(cost, optimum) else [f"the baseline finds {cost}"]
    return faults


def own_faults(content, graph, optimum):
    """Of the relaxation and the search, each by itself."""
    city, layout = city_from(content), layout_of(graph)
    relaxation, bounds = strengthened(city), PlannerBounds(city.unit, 0.0)
    bounds.raise_bound(relaxation.prove().bound)
    branch(relaxation, bounds.bound, bounds, counted(5))
    weight = layout.discount(max(layout.years, default=None))
    faults = ["the relaxation's bound"] * bool(weight * bounds.bound * city.unit > optimum + 1e-6)
    bounds = PlannerBounds(city.unit, 0.0)
    search = PlanSearch(city, bounds, np.random.default_rng(0))
    search.first_plan(None, counted(10))
    search.improve(flow_problem_of(city), counted(30))
    if bounds.incumbent is not None:
        plan = plan_of(layout, bounds.incumbent.routing())
        faults += all_faults(layout, plan)
        faults += ["the search's cost"] * bool(plan.cost > bounds.cost * city.unit + 1e-6)
    return faults


def outcome(content):
    optimum, graph = path_optimum(content), graph_from(content)
    has_years = any("year" in row for row in content["demands"])
    if not (has_years or is_same(built := highs_optimum(tn.build_model(graph)), optimum)):
        return f"WRONG: the Pyomo model has {built}, not {optimum}"
    try:
        plan = tn.plan_network(graph, time_limit=20)
    except tn.NoPlanError as error:
        is_right = isinstance(error, tn.InfeasibleError) and optimum == "infeasible"
        return "infeasible" if is_right else f"WRONG: {error}"
    if optimum == "infeasible" or plan.lower_bound > optimum + 1e-6 * max(1, optimum):
        return f"WRONG: a bound of {plan.lower_bound}, for {optimum}"
    faults = own_faults(content, graph, optimum) if plan.routes else []
    if faults := faults + (shared_faults(content, plan, optimum) if SHARED.is_dir() else []):
        return f"WRONG: {faults}"
    return "proven optimal" if plan.gap == 0 and is_same(plan.cost, optimum) else "open"


def main(wanted, names):
    logging.disable(logging.WARNING)
    for name in names:
        outcomes = Counter()
        for seed in count(FIRST_SEED):
            if outcomes.total() - outcomes["infeasible"] == wanted:
                break
            features = some_features(seed) if name == "mixtures" else [name]
            result = outcome(ruled_network(seed, features, has_odd_ends=seed % 3 == 0))
            outcomes[result.partition(":")[0]] += 1
            if result not in ("infeasible", "proven optimal"):
                print(seed, features, result, flush=True)
        print(name, dict(outcomes), flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 200, sys.argv[2:] or [*FEATURES, "mixtures"])
