"""Edited network models against HiGHS:  python -m tests.benchmarks.edited_networks [COUNT [FIRST]]

It prints each fault, and each run that leaves a gap on a model that was only tightened.
"""

import logging
import math
import sys
from collections import Counter

import pyomo_telenet as tn
from tests.support.edits import LOOSENING, TIGHTENING, edited_model
from tests.support.peers import assert_feasible, highs_optimum

LIMIT = 2.0


def trial(seed):
    """The outcome in a word, and what was done to the model."""
    is_loosened = seed % 3 == 2
    model, edits = edited_model(seed, TIGHTENING + 2 * LOOSENING * is_loosened)
    optimum, sign = highs_optimum(model), model.cost.sense
    result = tn.solve(model, time_limit=LIMIT, max_evaluations=20)
    if optimum == "infeasible":
        return "FAULT" if result.objective is not None else f"none: {result.status}", edits
    doubt = 1e-5 * max(1.0, abs(optimum))
    if sign * (result.bound - optimum) > doubt:
        return "FAULT", [*edits, result.bound, optimum]
    if result.objective is None:
        return "no point", edits
    assert_feasible(model)
    if math.isclose(result.bound, optimum, abs_tol=doubt) and result.status == "optimal":
        return "proven", edits
    return "loosened" if is_loosened else "open", [*edits, result.bound, optimum, result.objective]


def main(count=300, first=0):
    logging.disable(logging.WARNING)
    outcomes = Counter()
    for seed in range(first, first + count):
        outcome, details = trial(seed)
        outcomes[outcome] += 1
        if outcome not in ("proven", "loosened", "none: infeasible"):
            print(seed, outcome, *details, flush=True)
    print(dict(outcomes))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
