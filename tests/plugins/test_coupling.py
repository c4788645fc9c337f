import pyomo.environ as pyo
import pytest

import pyomo_telenet as tn
from tests.support.peers import highs_optimum


@pytest.mark.parametrize(
    ("choose", "expected"),
    [
        (lambda m: m.capacity, {"capacity": 3}),
        (lambda m: m.capacity[1], {"capacity": 1}),
        (lambda m: m.capacity[:], {"capacity": 3}),
        (lambda m: [m.assign[0], m.capacity, "assign[0]"], {"assign": 1, "capacity": 3}),
        (lambda m: "capacity[*]", {"capacity": 3}),
        (lambda m: "capacity[:]", {"capacity": 3}),
        (lambda m: "assign[1], capacity", {"assign": 1, "capacity": 3}),
        (lambda m: "['assign[1]', 'capacity']", {"assign": 1, "capacity": 3}),
        (lambda m: "[assign[1],capacity]", {"assign": 1, "capacity": 3}),
        (lambda m: [], {}),
        (lambda m: None, {"assign": 11}),
    ],
)
def test_ways_to_name_rows(model, choose, expected):
    assert tn.structure(model, coupling=choose(model)).coupling == expected


def test_the_option_outranks_the_transformation_which_outranks_the_tags(model):
    pyo.TransformationFactory("telenet.lagrangian").apply_to(model, coupling="capacity")
    assert tn.structure(model).coupling == {"capacity": 3}
    assert tn.structure(model, coupling="assign[2]").coupling == {"assign": 1}


def test_a_members_tag_outranks_its_constraints(model):
    model.coupling[model.assign[3]] = False
    model.assign[4].deactivate()
    assert tn.structure(model).coupling == {"assign": 9}


def test_a_constraint_called_coupling(model):
    model.del_component(model.coupling)
    model.coupling = pyo.Constraint(expr=sum(model.x[:, 0]) <= 1)
    assert tn.structure(model).coupling == {"coupling": 1}
    assert tn.structure(model, coupling="assign").coupling == {"assign": 11}
    assert tn.solve(model, coupling=[model.coupling, model.assign]).bound == 274


def scenarios():
    model = pyo.ConcreteModel()
    model.case = pyo.Block(["dry", "wet"])
    for case in model.case.values():
        case.x = pyo.Var(range(4), domain=pyo.Binary)
        case.first = pyo.Constraint(expr=case.x[0] + case.x[1] >= 1)
        case.second = pyo.Constraint(expr=case.x[2] + case.x[3] >= 1)
    model.link = pyo.Constraint(expr=sum(model.case[:].x[0]) <= 1)
    model.value = pyo.Objective(
        expr=sum((1 + j) * c.x[j] for c in model.case.values() for j in c.x)
    )
    return model


@pytest.mark.parametrize(
    "choose",
    [
        lambda m: m.case,
        lambda m: "case",
        lambda m: [m.case["dry"], "case[wet]"],
        lambda m: [[case.first, case.second] for case in m.case.values()],
    ],
)
def test_given_blocks_stay_whole_and_the_other_rows_couple(choose):
    model = scenarios()
    structure = tn.structure(model, blocks=choose(model))
    assert (structure.block_count, structure.coupling) == (2, {"link": 1})
    assert tn.structure(model, coupling="link").block_count == 4
    clone = pyo.TransformationFactory("telenet.lagrangian").create_using(
        model, blocks=choose(model)
    )
    assert len(clone.lagrangian.block) == tn.structure(clone).block_count == 2
    assert tn.solve(model, blocks=choose(model)).objective == highs_optimum(model)


def test_a_suffix_can_number_the_blocks():
    model = scenarios()
    model.block_number = pyo.Suffix(direction=pyo.Suffix.LOCAL)
    for case in model.case.values():
        model.block_number[case] = 1
    structure = tn.structure(model)
    assert (structure.block_count, structure.coupling) == (1, {"link": 1})


def test_the_structure_prints_sizes_by_family():
    assert str(tn.structure(scenarios(), coupling="link")).splitlines() == [
        "Blocks: 4. Coupling rows: 1. Identical to an earlier block, and not solved: 2.",
        "",
        "Family     Blocks  Variables  Integer  Rows  Largest  Solver",
        "case[*].x       4          8        8     4        2  choice",
        "",
        "Coupling  Rows",
        "link         1",
    ]
