"""Status, bound and point of random block models, held against HiGHS on the whole model."""

import random

import pyomo.environ as pyo
import pytest

import pyomo_telenet as tn
from pyomo_telenet.dual.registry import METHODS
from tests.support.block_models import random_block_model
from tests.support.peers import assert_feasible, highs_optimum


def check_against_highs(seed, **options):
    model = random_block_model(seed)
    optimum, lp_value = highs_optimum(model), highs_optimum(model, relax=True)
    result = tn.solve(model, coupling=model.link, **options)

    if optimum == "infeasible":
        allowed = ["infeasible"] if lp_value == "infeasible" else ["infeasible", "no_solution"]
        assert result.status in allowed
        return result
    if optimum == "unbounded":
        assert result.status == "unbounded" or result.stop_reason == "unbounded"
        assert result.status in ("unbounded", "no_solution")
        return result
    sign = 1 if model.value.sense == pyo.minimize else -1
    tolerance = 2e-6 * max(1, abs(optimum), abs(lp_value))
    assert result.stop_reason == "converged"
    assert sign * lp_value - tolerance <= sign * result.bound <= sign * optimum + tolerance
    if result.objective is not None:
        assert_feasible(model)
        assert result.objective == pytest.approx(pyo.value(model.value), abs=tolerance)
        assert sign * result.objective >= sign * optimum - tolerance
    if result.status == "optimal":
        assert result.objective == pytest.approx(optimum, abs=tolerance)
    if options.get("heuristics", True) and all(
        x.is_continuous() for x in model.component_data_objects(pyo.Var)
    ):
        assert result.status == "optimal"
    return result


# Fixed seeds: Hypothesis also draws constants from the source, so its choice would change with it.
@pytest.mark.parametrize("start", ["zero", "auto"])
@pytest.mark.parametrize("block_solver", ["auto", "glpk", "highs"])
def test_agrees_with_highs(start, block_solver):
    for seed in random.Random(start + block_solver).sample(range(10**6), 40):
        check_against_highs(seed, start=start, block_solver=block_solver, heuristics=seed % 2 == 0)


@pytest.mark.parametrize("method", [name for name in METHODS if name != "dilation"])
def test_every_method_agrees_with_highs(method):
    for seed in random.Random(method).sample(range(10**6), 30):
        check_against_highs(seed, start=["zero", "auto"][seed % 2], method=method)
