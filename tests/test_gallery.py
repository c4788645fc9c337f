"""Each model in the gallery, as generated and with no options, against HiGHS."""

from importlib import import_module
from types import SimpleNamespace

import pyomo.environ as pyo
import pytest

import pyomo_telenet as tn
from tests.support.commands import pyomo_solve
from tests.support.peers import highs_optimum
from tests.support.trees import assert_solved

NO_FILES = SimpleNamespace(data=SimpleNamespace(files=()))
SIZES_AND_RELAXED = {
    "assignment": ((4, 16), ["assign"]),
    "facility_location": ((6, 15), ["demand"]),
    "set_covering": ((30, 100, 0.08), ["cover"]),
    "network_design": ((6, 16, 5), ["balance"]),
    "lot_sizing": ((6, 4), ["machine"]),
    "unit_commitment": ((6, 5), ["load_met", "reserve"]),
    "two_stage": ((3, 8, 4), ["(ties)"]),
    "capacity_expansion": ((2, 3, 6), ["nonanticipativity"]),
}


@pytest.mark.parametrize("name", SIZES_AND_RELAXED)
def test_a_model_is_split_as_its_file_says_and_solved(name):
    module, (sizes, relaxed) = import_module(f"models.{name}"), SIZES_AND_RELAXED[name]
    assert module.generate(*sizes, seed=1) == module.generate(*sizes, seed=1)
    assert module.generate(*sizes, seed=1) != module.generate(*sizes, seed=2)
    model = module.build(module.generate(*sizes, seed=1))
    assert isinstance(optimum := highs_optimum(model), float)
    assert list(assert_solved(model, optimum).structure.coupling) == relaxed
    assert isinstance(module.pyomo_create_model(NO_FILES, {"seed": 1}), pyo.ConcreteModel)


def test_pyomo_solve_detects_and_branches(project):
    arguments = "--solver=lagrangian", "--solver-options=branch=True", "models/two_stage.py"
    output = pyomo_solve(project, *arguments)
    model = import_module("models.two_stage")
    optimum = highs_optimum(model.build(model.generate()))
    assert "Status: optimal" in output
    assert float(output.split("Function Value:")[1].split()[0]) == pytest.approx(optimum)
    assert tn.detect(model.build(model.generate()))[0].description in output
