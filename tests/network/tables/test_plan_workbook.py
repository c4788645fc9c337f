"""The plan as a workbook."""

from collections import Counter

import openpyxl
import pytest

import pyomo_telenet as tn
from pyomo_telenet.cli.main import main
from tests.support.networks import graph_of
from tests.support.paths import MODELS, SAMPLES, save_json
from tests.support.sheets import HOSTILE, renamed


def table(book, name):
    header, *rows = book[name].values
    return [dict(zip(header, row, strict=True)) for row in rows]


def items(plan):
    return plan.cost, plan.lower_bound, {*plan.modules}, plan.cables, plan.fibres, plan.routes


def test_it_is_read_back_whole_and_names_stay_text(tmp_path, content):
    network = save_json(tmp_path / "net.json", renamed(content, [*HOSTILE[:2], "007", "a > b, c"]))
    plan = tn.plan_network(tn.read_network(network))
    plan.write(path := tmp_path / "plan.xlsx")
    assert items(tn.read_plan(path)) == items(plan)
    assert main(["check", str(network), str(path)]) == 0
    book = openpyxl.load_workbook(path)
    assert book.sheetnames[:6] == ["summary", "modules", "cables", "fibres", "routes", "fronts"]
    assert "f" not in {cell.data_type for sheet in book for row in sheet.rows for cell in row}
    stations = [row["station"] for row in table(book, "modules")]
    assert stations == sorted(stations, key=stations.index)
    summary = dict(list(book["summary"].values)[1:])
    parts = [cost for key, cost in summary.items() if key.startswith("cost of")]
    assert summary["cost"] == 643.05 == pytest.approx(sum(parts))


def test_the_load_and_spare_of_each_front(tmp_path, content):
    plan = tn.read_plan(SAMPLES / "plan-1.json")
    plan.write(tmp_path / "plan.xlsx", graph_of("ring4"))
    rows = table(openpyxl.load_workbook(tmp_path / "plan.xlsx"), "fronts")
    assert [row["front"] for row in rows] == [front["name"] for front in content["fronts"]]
    for row, front in zip(rows, content["fronts"], strict=True):
        bought = Counter()
        for each in plan.modules:
            bought[each.equipment] += each.count * (each.front == front["name"]) / 2
        rooms = [
            front["spare_mux2_8"] + 4 * bought["MUX2/8"],
            front["spare_mux8_34"] + 16 * bought["MUX8/34"],
            front["spare_elo"] + 16 * bought["ELO34"] + 64 * bought["ELO140"],
        ]
        load = sum(route.systems for route in plan.routes if front["name"] in route.fronts)
        assert (row["load"], row["remaining_spare"]) == (load, min(rooms) - load)
    with pytest.raises(tn.PlanError, match="no plan for the network 'line5'"):
        plan.write(tmp_path / "plan.xlsx", graph_of("line5"))


@pytest.mark.parametrize(
    ("sheet", "cell", "value", "code", "message"),
    [
        ("summary", "C1", "a note", 0, "is a valid plan"),
        ("modules", "D2", 0, 1, "holds"),
        ("modules", "E2", 1, 1, "is 3, not 1"),
        ("modules", "D3", -1, 2, "modules, row 3: 'count' must be"),
        ("routes", "C1", "sistems", 2, "Did you mean 'systems'"),
    ],
)
def test_check_reads_the_stored_sample_as_edited(
    tmp_path, capsys, sheet, cell, value, code, message
):
    book = openpyxl.load_workbook(SAMPLES / "plan-1.xlsx")
    book[sheet][cell] = value
    book.save(tmp_path / "plan.xlsx")
    assert main(["check", str(MODELS / "ring4.json"), str(tmp_path / "plan.xlsx")]) == code
    assert message in "".join(capsys.readouterr())
