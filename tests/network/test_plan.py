import json
import os
from dataclasses import replace

import pyomo.environ as pyo
import pytest

import pyomo_telenet as tn
from pyomo_telenet.network.graph.inspection import layout_of
from pyomo_telenet.network.plan.checking import plan_faults
from tests.support.cities import random_city
from tests.support.networks import LP_AND_OPTIMUM, graph_of
from tests.support.paths import MODELS, SAMPLES, SHARED, independent_check, needs_shared, save_json


def solved(graph, **arguments):
    model = tn.build_model(graph, **arguments)
    pyo.SolverFactory("highs").solve(model, options={"mip_rel_gap": 0})
    return model


@pytest.fixture
def plan():
    return tn.read_plan(SAMPLES / "plan-1.json")


@pytest.mark.parametrize("name", LP_AND_OPTIMUM)
def test_the_main_job(name, tmp_path):
    lp_value, optimum = LP_AND_OPTIMUM[name]
    model = tn.build_model(graph_of(name))
    model.lagrangian_heuristic = None  # the engine's own heuristics are on trial

    def is_good_enough(progress):
        near = progress.objective is not None and progress.objective <= 1.05 * optimum
        return near and progress.dual_value >= 0.999 * lp_value

    result = tn.solve(model, start="zero", block_solver="glpk", callback=is_good_enough)
    plan = tn.extract_plan(model, lower_bound=result.bound)
    assert 0.999 * lp_value <= result.dual_value <= optimum
    assert optimum - 1e-9 <= plan.cost <= 1.05 * optimum
    if SHARED.is_dir():
        plan.write(tmp_path / "plan.json")
        assert independent_check(MODELS / f"{name}.json", tmp_path / "plan.json").returncode == 0


@needs_shared
@pytest.mark.parametrize("seed", range(6))
def test_plans_for_odd_networks_pass_the_independent_check(tmp_path, seed):
    content = random_city(4, seed, odd=True)
    for duct in content["ducts"]:
        del duct["max_cables"]
    path = save_json(tmp_path / "odd.json", content)
    model = solved(tn.read_network(path), commodities=["source", "demand"][seed % 2])
    tn.extract_plan(model).write(tmp_path / "plan.json")
    verdict = independent_check(path, tmp_path / "plan.json").stdout
    assert verdict == f"valid, cost {pyo.value(model.cost):.2f}\n"


def test_the_file_of_a_plan(tmp_path):
    tn.extract_plan(solved(graph_of("line5"))).write(tmp_path / "plan.json")
    content = json.loads((tmp_path / "plan.json").read_text())
    assert (content["format"], content["cost"]) == ("telenet-plan/1", 244.04)
    assert content["lower_bound"] is None
    assert content["routes"] == [{"from": "P", "to": "T", "systems": 10, "fronts": ["P-T-B"]}]
    assert content["fibres"] == [{"front": "P-T-B", "path": list("PQRST"), "pairs": 1}]
    assert [(row["from"], row["to"]) for row in content["cables"]] == [("Q", "R"), ("R", "S")]
    assert [row["count"] for row in content["modules"]] == [3, 1, 1] * 2


def test_a_plan_prints_as_a_shopping_list():
    lines = str(tn.extract_plan(solved(graph_of("line5")), lower_bound=122.02)).splitlines()
    assert lines[:8] == [
        "Plan for line5: cost 244.04, lower bound 122.02, gap 50.0%",
        "",
        "Buy                   Count   Each    Cost",
        "MUX2/8                    6   3.00   18.00",
        "MUX8/34                   2   6.00   12.00",
        "ELO34                     2  17.00   34.00",
        "Cable                     2  90.00  180.00",
        "Fibre pairs, by duct      4           0.04",
    ]
    assert lines[-1].endswith("P > Q > R > S > T")
    assert "Nothing to buy" in str(tn.extract_plan(solved(graph_of("triangle-spare"))))


def test_a_name_cannot_steer_the_terminal(plan):
    assert "Plan for \\x1b[2J[red]:" in str(replace(plan, network="\x1b[2J[red]"))


def test_a_loop_of_fibre_is_left_out():
    model = solved(graph_of("line5"))
    for arc in ("Q", "R"), ("R", "Q"):
        model.fibres["P-T-B", *arc].set_value(model.fibres["P-T-B", *arc].value + 1, True)
    assert tn.extract_plan(model).cost == 244.04


def test_values_that_are_no_plan_are_refused():
    with pytest.raises(tn.PlanError, match="from build_model"):
        tn.extract_plan(pyo.ConcreteModel())
    with pytest.raises(tn.PlanError, match="no solution loaded"):
        tn.extract_plan(tn.build_model(graph_of("line5")))
    model = solved(graph_of("line5"))
    with pytest.raises(tn.PlanError, match="above the plan's cost"):
        tn.extract_plan(model, lower_bound=245)
    model.cables["Q", "R"].set_value(0.5, True)
    with pytest.raises(tn.PlanError, match=r"cables\[Q,R\] is 0.5"):
        tn.extract_plan(model)
    model.cables["Q", "R"].value = 0
    with pytest.raises(tn.PlanError, match="'Q' to 'R' has 0 singlemode pairs, and needs 1"):
        tn.extract_plan(model)


def first_changed(table, **values):
    def change(plan):
        first, *rest = getattr(plan, table)
        return replace(plan, **{table: (replace(first, **values), *rest)})

    return change


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        (first_changed("routes", systems=1), "systems, and gets"),
        (first_changed("routes", fronts=("Tijuca-São Cristóvão-A",)), "do not join"),
        (first_changed("modules", count=0), "holds 2 of"),
        (first_changed("modules", count=40), "too few ports"),
        (first_changed("fibres", pairs=2), "1 new ELOs"),
        (first_changed("fibres", path=("Centro", "Méier", "Tijuca")), "no duct joins"),
        (first_changed("cables", count=9), "takes 8 cables"),
    ],
)
def test_the_check_finds_each_kind_of_fault(plan, change, fault):
    layout = layout_of(graph_of("ring4"))
    assert plan_faults(layout, plan) == []
    assert fault in " ".join(plan_faults(layout, change(plan)))


def test_the_stored_sample_of_version_1_opens_whole(tmp_path):
    content = json.loads((SAMPLES / "plan-1.json").read_text(encoding="utf-8"))
    content["author"] = {"name": "planning office"}
    content["cables"][0]["note"] = "under the bridge"
    del content["modules"][0]["unit_cost"]
    plan = tn.read_plan(save_json(tmp_path / "old.json", content))
    plan.write(tmp_path / "new.json")
    assert json.loads((tmp_path / "new.json").read_text(encoding="utf-8")) == content
    assert "cost 643.05" in str(plan)


def test_a_broken_plan_file_is_named(tmp_path):
    content = json.loads((SAMPLES / "plan-1.json").read_text(encoding="utf-8"))
    content["routes"][1]["systems"] = 0.5
    del content["cables"]
    with pytest.raises(tn.PlanError, match=r"(?s)plan\.json.*'cables'.*routes, row 2: 'systems'"):
        tn.read_plan(save_json(tmp_path / "plan.json", content))
    with pytest.raises(tn.PlanError, match="'format' must be 'telenet-plan/1'"):
        tn.read_plan(MODELS / "ring4.json")


def test_a_failed_write_leaves_the_older_file(plan, tmp_path, monkeypatch):
    def disk_full(descriptor):
        raise OSError(28, "No space left on device")

    (tmp_path / "plan.json").write_text("older")
    monkeypatch.setattr(os, "fsync", disk_full)
    with pytest.raises(tn.PlanError, match=r"plan\.json: cannot be written: No space"):
        plan.write(tmp_path / "plan.json")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [
        ("plan.json", "older")
    ]
