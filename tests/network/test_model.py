import pickle

import networkx as nx
import pyomo.environ as pyo
import pytest

import pyomo_telenet as tn
from tests.support.cities import random_city
from tests.support.networks import LP_AND_OPTIMUM, SMALL, graph_of
from tests.support.paths import save_json
from tests.support.peers import highs_optimum


def test_the_triangle_has_the_size_of_the_thesis():
    model = tn.build_model(graph_of("triangle"), commodities="demand")
    assert [len(v) for v in (model.flow, model.fibres, model.modules, model.cables)] == [
        72,
        18,
        18,
        3,
    ]
    assert model.nvariables() == 111
    structure = tn.structure(model)
    assert [(family.name[:2], family.rows) for family in structure.families] == [
        ("S1", 69 + 3),
        ("S2", 0),
        ("S3", 3),
        ("S4", 0),
        ("S5", 12),
        ("S6", 0),
    ]
    assert structure.coupling_count == 27


def test_each_numbered_row_is_an_indexed_constraint_and_the_last_five_couple():
    model = tn.build_model(graph_of("ring4"))
    rows = {int(c.doc[1 : c.doc.index(")")]): c for c in model.component_objects(pyo.Constraint)}
    assert sorted(rows) == list(range(1, 15))
    for number, constraint in rows.items():
        assert constraint.is_indexed()
        assert {model.coupling.get(row, False) for row in constraint.values()} == {number >= 10}


@pytest.mark.parametrize("name", SMALL)
@pytest.mark.parametrize(("commodities", "whole"), [("source", True), ("demand", False)])
def test_highs_finds_the_known_optimum(name, commodities, whole):
    model = tn.build_model(graph_of(name), commodities=commodities, whole=whole)
    assert all(flow.is_integer() == whole for flow in [*model.flow[...], *model.fibres[...]])
    assert highs_optimum(model) == pytest.approx(LP_AND_OPTIMUM[name][1])


@pytest.mark.parametrize("name", LP_AND_OPTIMUM)
def test_the_lp_has_the_known_value(name):
    value = highs_optimum(tn.build_model(graph_of(name)), relax=True)
    assert value == pytest.approx(LP_AND_OPTIMUM[name][0], abs=1e-4)


@pytest.mark.parametrize("seed", range(8))
def test_the_derived_bounds_cut_off_no_optimum(tmp_path, seed):
    path = save_json(tmp_path / "odd.json", random_city(3, seed, odd=True))
    graph = tn.read_network(path)
    model = tn.build_model(graph)
    bounded = highs_optimum(model)
    for variable in [*model.flow[...], *model.fibres[...], *model.modules[...]]:
        variable.setub(None)
    for duct, cables in model.cables.items():
        cables.setub(graph.edges[tn.network.duct_edge(graph, *duct)]["max_cables"])
    assert highs_optimum(model) == pytest.approx(bounded)


def test_a_change_to_one_node_reaches_the_model():
    graph = graph_of("line5")
    graph.nodes[tn.network.equipment_node(graph, "P-T-B", "T", "MUX2/8")]["spare"] = 4
    graph.nodes[tn.network.equipment_node(graph, "P-T-B", "P", "ELO34")]["cost"] = 27
    graph.edges[tn.network.duct_edge(graph, "R", "Q")]["spare"] = 1
    assert highs_optimum(tn.build_model(graph)) == pytest.approx(244.04 - 3 + 10 - 90)


def test_a_modeller_can_change_prices_and_add_rows():
    model = tn.build_model(graph_of("line5"))
    model.cable_cost["Q", "R"] = 100
    model.reserve = pyo.Constraint(expr=model.cables["R", "S"] >= 1)
    tn.solve(model)
    assert tn.extract_plan(model).cost == pytest.approx(254.04)


def test_node_names_carry_no_meaning():
    graph = nx.convert_node_labels_to_integers(graph_of("ring4"), ordering="decreasing degree")
    assert highs_optimum(tn.build_model(graph)) == pytest.approx(643.05)


@pytest.mark.parametrize("cut", ["front", "duct"])
def test_a_network_with_no_plan_is_infeasible(cut):
    graph = graph_of("line5")
    if cut == "front":
        tn.network.add_demand(graph, "Q", "R", 1)
    else:
        graph.edges[tn.network.duct_edge(graph, "Q", "R")]["max_cables"] = 0
    assert highs_optimum(tn.build_model(graph)) == "infeasible"
    for start in "zero", "auto":
        assert tn.solve(tn.build_model(graph), start=start).status == "infeasible"


def test_an_empty_network_costs_nothing():
    model = tn.build_model(tn.network.new_network({}))
    assert tn.solve(model).status == "optimal"
    assert tn.extract_plan(model).cost == 0


@pytest.mark.parametrize("argument", [{"commodities": "sink"}, {"relax": "all"}, {"whole": "no"}])
def test_a_bad_argument_is_named(argument):
    with pytest.raises(tn.OptionError, match=next(iter(argument))):
        tn.build_model(graph_of("line5"), **argument)


def test_a_model_and_its_result_can_be_pickled():
    model = pickle.loads(pickle.dumps(tn.build_model(graph_of("line5"))))
    result = pickle.loads(pickle.dumps(tn.solve(model)))
    assert result.objective == pytest.approx(tn.extract_plan(model).cost) == 244.04
