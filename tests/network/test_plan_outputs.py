"""What follows from a plan: the next network, the losses in a cut, and a comparison."""

import json
from dataclasses import replace

import openpyxl
import pytest

import pyomo_telenet as tn
from pyomo_telenet.cli.main import main
from pyomo_telenet.network.graph.flows import couples_in
from pyomo_telenet.network.graph.inspection import layout_of
from pyomo_telenet.network.plan.resilience import exposure_of
from pyomo_telenet.network.plan.wording import natural
from tests.support.paths import SAMPLES, SHARED, needs_shared, save_json
from tests.support.planning import graph_from, network

SECOND = {"format": "telenet-network/2"}
SAMPLE, SAMPLE_PLAN = (str(SAMPLES / f"{name}-2.json") for name in ("network", "plan"))


def triangle(**settings):
    """A to B has 4 systems of spare. The only fronts are from A to B, and on to C."""
    spare = {"spare_mux2_8": 4, "spare_mux8_34": 4, "spare_elo": 4, "max_pairs": 3}
    ducts = [
        ("AB", {"max_cables": 2, "owner": "city"}),
        ("BC", {"spare_singlemode": 3}),
        ("CA", {}),
    ]
    content = network("ABC", ducts, [("AB", spare), ("BC", {})], {"AB": 3, "AC": 6})
    return content | SECOND | {"currency": "R$"} | settings


def files(folder, content, name="plan.json"):
    path = save_json(folder / "net.json", content)
    tn.plan_network(tn.read_network(path)).write(folder / name)
    return str(path), str(folder / name)


def test_installing_leaves_the_spare_of_each_stage(tmp_path):
    out = tmp_path / "next.json"
    assert main(["install", *files(tmp_path, triangle()), "--output", str(out)]) == 0
    after = json.loads(out.read_text(encoding="utf-8"))
    spares = [[row[f"spare_{s}"] for s in ("mux2_8", "mux8_34", "elo")] for row in after["fronts"]]
    assert spares == [[4 + 8 - 9, 4 + 16 - 9, 4 + 16 - 9], [8 - 6, 16 - 6, 16 - 6]]
    assert [row["spare_singlemode"] for row in after["ducts"]] == [5, 2, 0]
    assert (after["ducts"][0]["max_cables"], after["fronts"][0]["max_pairs"]) == (1, 2)
    assert (after["demands"], after["ducts"][0]["owner"]) == ([], "city")


def test_installing_year_by_year_is_installing_all():
    graph, plan = tn.read_network(SAMPLE), tn.read_plan(SAMPLE_PLAN)
    halfway = tn.install_plan(graph, plan, year=2030)
    assert layout_of(halfway).years == {2031: layout_of(graph).years[2031]}
    tables = "modules", "cables", "fibres", "routes"
    rest = {name: tuple(row for row in getattr(plan, name) if row.year == 2031) for name in tables}
    assert layout_of(tn.install_plan(halfway, replace(plan, **rest))) == layout_of(
        tn.install_plan(graph, plan)
    )


@needs_shared
def test_the_second_year_of_the_shared_example():
    folder = SHARED / "planner-files" / "next_year"
    graph = tn.install_plan(tn.read_network(folder / "net"), tn.read_plan(folder / "y1.xlsx"))
    for pair, systems in layout_of(tn.read_network(folder / "y2roll.xlsx")).demands.items():
        tn.network.add_demand(graph, *pair, systems)
    assert tn.plan_network(graph).cost == pytest.approx(252_000, abs=1)


@pytest.mark.parametrize(("name", "first_row"), [("plan.json", 1), ("plan.xlsx", 2)])
def test_a_plan_that_does_not_fit_is_not_installed(tmp_path, capsys, name, first_row):
    paths, content = files(tmp_path, triangle(), name), triangle(protected=True, max_hops=1)
    content["ducts"][0]["max_cables"], content["demands"][0]["systems"] = 0, 4
    save_json(tmp_path / "net.json", content)
    assert main(["install", *paths, "--output", str(tmp_path / "next.json")]) == 2
    message = capsys.readouterr().err
    for table, row, column in [
        ("routes", 0, "systems"),
        ("routes", 1, "fronts"),
        ("fibres", 1, "protection_path"),
        ("cables", 0, "count"),
    ]:
        assert f"{table}, row {first_row + row}: {column!r}: " in message
    assert not (tmp_path / "next.json").exists()


@pytest.mark.parametrize(
    ("table", "cells", "fault"),
    [
        ("modules", {"year": 2031}, "in 2030."),
        ("routes", {"year": 2029}, "'year': it is 2029, but the demands have 2030, 2031."),
        ("fibres", {"protection_path": "path"}, "which is no bridge"),
    ],
)
def test_check_knows_years_and_protection(tmp_path, capsys, table, cells, fault):
    plan = json.loads((SAMPLES / "plan-2.json").read_bytes())
    for row in plan[table]:
        row |= {key: row.get(value, value) for key, value in cells.items()}
    assert main(["check", SAMPLE, str(save_json(tmp_path / "plan.json", plan))]) == 1
    assert fault in capsys.readouterr().out


@pytest.mark.parametrize(("is_protected", "lost"), [(False, [6, 5, 0]), (True, [0, 0, 0])])
def test_a_cut_loses_the_systems_on_its_new_fibres(is_protected, lost):
    graph = graph_from(triangle(protected=is_protected))
    exposure = exposure_of(tn.plan_network(graph), layout_of(graph))
    assert [cut.lost for cut in exposure.cuts] == lost
    assert (exposure.systems, exposure.on_installed) == (9, 4)


def test_a_system_that_crosses_a_duct_twice_is_lost_once():
    graph = graph_from(
        network("ABC", [("AB", {}), ("AC", {})], [("AB", {}), ("BC", {})], {"AC": 5})
    )
    assert [cut.lost for cut in exposure_of(tn.plan_network(graph), layout_of(graph)).cuts] == [
        5,
        5,
    ]


def test_three_paths_make_couples_that_share_nothing():
    arcs = [(tail, head, 2) for middle in "xyz" for tail, head in [("s", middle), (middle, "m")]]
    couples = list(couples_in([*arcs, ("m", "t", 6)], ("s", "t"), 3))
    assert sorted("".join(sorted(a[1] + b[1])) * n for a, b, n in couples) == ["xy", "xz", "yz"]


def test_compare_says_what_protection_costs(tmp_path, capsys):
    guarded = files(tmp_path, triangle(protected=True), "guarded.xlsx")[1]
    paths, page = files(tmp_path, triangle()), tmp_path / "page.html"
    assert main(["compare", *paths, guarded, "--report", str(page)]) == 0
    for text in capsys.readouterr().out, page.read_text(encoding="utf-8"):
        assert "The second spends R$ 50.00 more" in text
        assert "Systems lost in the worst cut" in text
    assert main(["compare", *paths, SAMPLE_PLAN]) == 2
    assert "is a plan for another network" in capsys.readouterr().err


def test_the_workbook_has_formats_totals_filters_and_spare_by_stage(tmp_path):
    book = openpyxl.load_workbook(files(tmp_path, triangle(), "plan.xlsx")[1])
    modules = book["modules"]
    assert modules["F2"].number_format == '"R$ "#,##0.00'
    assert modules.auto_filter.ref == "A1:F13"
    assert [cell.value for cell in modules[15]] == ["Total", None, None, 16, None, 116]
    assert [*book["by station"].values][-1] == ("Total", 116, 50, 166)
    assert [row[-1] for row in book["spare by stage"].values][1:4] == [3, 11, 11]
    assert [*book["duct cuts"].values][1][:3] == ("B", "C", 6)


def test_the_terminal_ends_with_the_money_and_why_the_run_stopped(tmp_path, capsys):
    assert main(["plan", str(save_json(tmp_path / "net.json", triangle()))]) == 0
    ending = "\n".join(capsys.readouterr().out.splitlines()[-6:])
    for words in "cost 166.02", "R$ 166.00", "0.02 of fibre_weight", "6 of 9", "No plan costs less":
        assert words in ending


def test_names_sort_as_people_count():
    names = ["Água", "b", "S2", "S10", "S10b", "Zé"]
    assert sorted([*names[3:], *names[2::-1]], key=natural) == names
