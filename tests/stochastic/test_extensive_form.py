"""`extensive_form` on the farmer of Birge and Louveaux, whose best profit is 108,390."""

from types import SimpleNamespace

import pyomo.environ as pyo
import pytest

import pyomo_telenet as tn
from tests.support.peers import highs_optimum

YIELDS = {"good": 1.2, "fair": 1.0, "poor": 0.8}
CROPS = "wheat", "corn", "beets"


def farm(name, crops=CROPS):
    model = pyo.ConcreteModel()
    model.acres = pyo.Var(crops, bounds=(0, None))
    model.bought = pyo.Var(CROPS[:2], bounds=(0, None))
    model.sold = pyo.Var(
        [*CROPS, "dumped"], bounds=lambda _, c: (0, 6000 if c == "beets" else None)
    )
    acres, bought, sold, factor = model.acres, model.bought, model.sold, YIELDS[name]
    model.land = pyo.Constraint(expr=sum(acres.values()) <= 500)
    model.wheat = pyo.Constraint(
        expr=2.5 * factor * acres["wheat"] + bought["wheat"] - sold["wheat"] >= 200
    )
    model.corn = pyo.Constraint(
        expr=3 * factor * acres["corn"] + bought["corn"] - sold["corn"] >= 240
    )
    model.beets = pyo.Constraint(
        expr=sold["beets"] + sold["dumped"] <= 20 * factor * acres["beets"]
    )
    prices = (sold, (170, 150, 36, 10)), (bought, (-238, -210)), (acres, (-150, -230, -260))
    profit = sum(p * x for var, each in prices for p, x in zip(each, var.values(), strict=False))
    model.profit = pyo.Objective(expr=profit, sense=pyo.maximize)
    return model


def marked(name, probability=None, change=lambda name, model: None):
    model = farm(name)
    tn.mark_scenario(model, model.acres, probability and probability[name])
    return change(name, model) or model


def as_for_mpi_sppy(name, probability):
    model = farm(name)
    node = SimpleNamespace(name="ROOT", nonant_vardata_list=list(model.acres.values()))
    model._mpisppy_node_list = [node]
    if probability is not None:
        model._mpisppy_probability = probability
    return model


def assert_is_the_books(result):
    assert (result.status, result.objective) == ("optimal", pytest.approx(108390))
    acres = {variable.index(): value for variable, value in result.first_stage.items()}
    assert acres == pytest.approx({"wheat": 170, "corn": 80, "beets": 250}, abs=0.1)
    assert [each.name for each in result.scenarios] == list(YIELDS)
    assert [each.probability for each in result.scenarios] == pytest.approx([1 / 3] * 3)
    assert [each.cost for each in result.scenarios] == pytest.approx([167000, 109350, 48820], 1e-4)


@pytest.mark.parametrize("branch", [False, True])
def test_the_farmer(branch, caplog):
    model = tn.extensive_form(YIELDS, marked)
    assert highs_optimum(model) == pytest.approx(108390)
    assert_is_the_books(result := tn.solve(model, branch=branch))
    assert model.scenario["poor"].acres["corn"].value == pytest.approx(80, abs=0.1)
    assert list(result.multipliers) == list(model.nonanticipativity.values())
    assert not caplog.text


@pytest.mark.parametrize("probability", [None, "uniform", 1 / 3])
def test_the_convention_of_mpi_sppy(probability):
    assert_is_the_books(
        tn.solve(tn.extensive_form(YIELDS, as_for_mpi_sppy, probability=probability))
    )


def test_mpi_sppy_itself():
    utilities = pytest.importorskip("mpisppy.utils.sputils")

    def creator(name):
        model = farm(name)
        utilities.attach_root_node(model, 0, [model.acres])
        model._mpisppy_probability = "uniform"
        return model

    assert_is_the_books(tn.solve(utilities.create_EF(list(YIELDS), creator), branch=True))
    assert_is_the_books(tn.solve(tn.extensive_form(YIELDS, creator), branch=True))


def test_a_clone_keeps_its_scenarios_and_nothing_need_be_loaded():
    model = tn.extensive_form(YIELDS, marked).clone()
    assert_is_the_books(result := tn.solve(model, load_solutions=False))
    assert all(each.model() is model and each.value is None for each in result.first_stage)


def test_one_scenario_is_a_plain_model():
    result = tn.solve(tn.extensive_form(["fair"], marked), branch=True)
    assert result.scenarios == (("fair", 1.0, pytest.approx(118600)),)


def test_probabilities_within_a_percent_are_scaled_with_a_warning(caplog):
    model = tn.extensive_form(YIELDS, marked, probability=dict.fromkeys(YIELDS, 0.333))
    assert "add up to 0.999. They are scaled" in caplog.text
    assert highs_optimum(model) == pytest.approx(108390)


def on_poor(change):
    return {"change": lambda name, model: change(model) if name == "poor" else None}


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"probability": dict.fromkeys(YIELDS, 0.3)}, "3 scenarios add up to 0.9, not to 1"),
        ({"probability": {"good": 1, "fair": 0.5, "poor": -0.5}}, "'poor': a probability is from"),
        ({"probability": dict.fromkeys(YIELDS, "1/3")}, "'good': a probability is from"),
        (
            on_poor(lambda model: tn.mark_scenario(model, model.acres["corn"])),
            "'poor' has 1 variables in its first stage, but 'good' has 3",
        ),
        (on_poor(lambda model: farm("poor")), "'poor' has no first stage. Call tn.mark_scenario"),
        (on_poor(lambda model: model.profit.deactivate()), "'poor' has 0 active objectives"),
        (on_poor(lambda model: model.profit.set_sense(pyo.minimize)), "'poor': .* other sense"),
        (on_poor(lambda model: "model"), "'poor': its function must return a ConcreteModel"),
        (on_poor(lambda model: tn.mark_scenario(model, model.land)), "'land' is none"),
        (on_poor(lambda model: tn.mark_scenario(model, farm("poor").acres)), "another model"),
    ],
)
def test_a_faulty_scenario_is_named(keywords, message):
    with pytest.raises(tn.ModelError, match=message):
        tn.extensive_form(YIELDS, marked, **keywords)


@pytest.mark.parametrize("names", [[], "good", 3, ["good", "good"]])
def test_faulty_names_are_refused(names):
    with pytest.raises(tn.OptionError, match="name"):
        tn.extensive_form(names, marked)
