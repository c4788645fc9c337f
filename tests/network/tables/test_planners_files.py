"""Files as planners have them: matrices, prices with signs, totals, and other tools' topologies."""

import json
import re

import networkx as nx
import openpyxl
import pytest

import pyomo_telenet as tn
from pyomo_telenet.cli.main import main
from pyomo_telenet.network.graph.inspection import layout_of
from tests.support.paths import MODELS, SHARED, needs_shared, save_json
from tests.support.planning import graph_from
from tests.support.sheets import save_csv, save_xlsx

DEMANDS = {("Centro", "Norte"): 10, ("Norte", "Sul"): 5}
NAMES = ["Centro", "Norte", "Sul"]
TABLES = {
    "equipment": [["name", "cost"], ["MUX2/8", 1200.5], ["MUX8/34", 6000], ["ELO34", 17000]],
    "stations": [["name"], *zip(NAMES)],
    "ducts": [
        ["from", "to", "cable_pairs", "cable_cost"],
        ["Centro", "Norte", 6, 80000],
        ["Centro", "Sul", 6, 90000],
    ],
    "fronts": [["from", "to", "kind"], ["Centro", "Norte", "B"], ["Centro", "Sul", "B"]],
    "demands": [["from", "to", "systems"], *([*pair, n] for pair, n in DEMANDS.items())],
}


@pytest.fixture(params=["xlsx", "csv"])
def read(request, tmp_path):
    def save(grids):
        is_book = request.param == "xlsx"
        return (
            save_xlsx(tmp_path / "net.xlsx", grids)
            if is_book
            else save_csv(tmp_path / "net", grids)
        )

    return lambda **tables: layout_of(tn.read_network(save(TABLES | tables)))


def matrix(*rows, corner=None):
    return [[corner, *NAMES], *([name, *row] for name, row in zip(NAMES, rows, strict=True))]


def with_row(table, *row, at=None):
    lines = list(TABLES[table])
    lines.insert(at or len(lines), list(row))
    return {table: lines}


@pytest.mark.parametrize(
    "demands",
    [
        matrix([None, 10, 0], [10, None, 5], [0, 5, None]),
        matrix([0, 10, 0], [0, 0, 5], [0, 0, 0], corner="From"),
        [["Demand in 2031"], *matrix(["-"], [10, "x"], [None, 5, "-"], corner="from / to")],
        [
            [None, *NAMES, "Total"],
            ["Centro", 0, 10, 0, 10],
            ["Norte", 0, 0, 5, 5],
            ["Total", 0, 10, 5, 15],
        ],
        [*TABLES["demands"], ["Sul", "Sul", 0], ["Centro", "Sul", None]],
        [*TABLES["demands"], ["Sul", "Centro", "-"], [], ["Total", None, 15]],
    ],
    ids=["symmetric", "upper", "lower", "with totals", "listed", "total"],
)
def test_each_form_of_demand_counts_once(read, demands):
    assert {tuple(sorted(pair)): n for pair, n in read(demands=demands).demands.items()} == DEMANDS


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (
            {"demands": matrix([0, 10, 0], [7, 0, 5], [0, 5, 0])},
            "row 2, column 'Norte'.*10 in both.*17",
        ),
        ({"demands": matrix([0, 10, 0], [10, 0, 5], [0, 0, 0])}, "is 5, and the way back is 0"),
        ({"demands": matrix([3, 10, 0], [0, 0, 5], [0, 0, 0])}, "joins a station to itself"),
        (
            with_row("demands", "Total", None, 16),
            "row 4: 'systems' has a total of 16.*add up to 15",
        ),
        (with_row("demands", "Centro", "Sul", None), "'systems' is missing"),
        (with_row("demands", None, None, "Mbit/s", at=1), "must count whole systems"),
        (with_row("equipment", None, "R$ thousands", at=1), "'cable_cost' is not"),
        (with_row("equipment", "ELO140", "tbd", at=1), "'cost' must be a number"),
        (with_row("equipment", "ELO140", "R$ 36 mil"), "'cost' must be a number"),
        (with_row("ducts", "Norte", "Centro", 12, 1), "given twice.*through a station on the way"),
        (
            with_row("ducts", "Sul", "Norte", 6, "9 €") | with_row("equipment", "ELO140", "R$ 9"),
            "one currency",
        ),
    ],
)
def test_what_is_doubtful_is_refused(read, tables, message):
    with pytest.raises(tn.NetworkError, match=message):
        read(**tables)


@pytest.mark.parametrize(
    "equipment",
    [
        [
            ["name", "cost"],
            ["MUX2/8", "R$ 1.200,50"],
            ["MUX8/34", "R$6.000"],
            ["ELO34", "17.000 R$"],
        ],
        [["Name", "Cost (R$)"], *TABLES["equipment"][1:], ["Total", 24200.5]],
        with_row("equipment", None, "R$", at=1)["equipment"],
    ],
    ids=["signs", "header", "row of units"],
)
def test_prices_may_name_their_currency(read, equipment):
    layout = read(equipment=equipment)
    assert [stage.cost for stage in layout.fronts[0].ends[0].stages] == [1200.5, 6000, 17000]
    assert layout.wording.currency == "R$"


def test_a_row_of_dashes_and_a_total_of_the_spares_are_no_fronts(read):
    header, *rows = TABLES["fronts"]
    rows = [["", "", "-", "-"], *([*row, 4] for row in rows), ["Total", "", "", 8]]
    assert len(read(fronts=[[*header, "spare_elo"], *rows]).fronts) == 2


def test_a_dash_is_nothing(read, caplog):
    header, *rows = TABLES["ducts"]
    ducts = read(
        ducts=[[*header, "spare_singlemode", "max_cables"], *([*r, "-", "\u2013"] for r in rows)]
    ).ducts
    assert [(duct.spare, duct.max_cables) for duct in ducts["singlemode"]] == [(0, None)] * 2
    assert "is read as no limit" in caplog.text


def test_pairs_listed_both_ways_add_up_with_a_warning(read, caplog):
    back = [[end, start, systems] for start, end, systems in TABLES["demands"][1:]]
    assert sum(read(demands=TABLES["demands"] + back[:1]).demands.values()) == 25
    assert "both ways" not in caplog.text
    assert sum(read(demands=TABLES["demands"] + back).demands.values()) == 30
    assert "every pair is listed both ways" in caplog.text


def test_dots_that_could_be_thousands_are_named(tmp_path, caplog):
    equipment = [["name", "cost"], ["MUX2/8", "950"], ["MUX8/34", "6.000"], ["ELO34", "17.000"]]
    tn.read_network(save_csv(tmp_path / "net", TABLES | {"equipment": equipment}))
    assert re.search(r"equipment.csv: 6.000 is read as 6.0.*ambiguous.*write 6000", caplog.text)


def test_numbers_may_be_quoted_in_json(content):
    plain = graph_from(content)
    for row in content["ducts"]:
        row |= {"cable_pairs": str(row["cable_pairs"]), "cable_cost": f"{row['cable_cost']},00"}
    assert nx.utils.graphs_equal(graph_from(content), plain)
    content["ducts"][0]["cable_cost"] = "80.000"
    with pytest.raises(tn.NetworkError, match="ambiguous"):
        graph_from(content)


def test_a_tie_breaker_that_outweighs_prices_is_named(content, caplog):
    graph_from(content)
    assert not caplog.text
    for row in content["equipment"]:
        row["cost"] /= 1000
    graph_from(content)
    assert "can change what is bought" in caplog.text


def test_convert_makes_the_fronts_of_any_network(tmp_path, capsys):
    source = save_xlsx(tmp_path / "a.xlsx", {k: v for k, v in TABLES.items() if k != "fronts"})
    command = ["convert", str(source), str(tmp_path / "b.json")]
    assert main(command) == 2
    assert "--reach 2" in capsys.readouterr().err
    assert main([*command, "--kinds", "C"]) == 2
    assert "has equipment with no cost" in capsys.readouterr().err
    for reach, count in ("1", 2), ("2", 3):
        assert main([*command, "--reach", reach]) == 0
        assert len(layout_of(tn.read_network(tmp_path / "b.json")).fronts) == count


def test_rounding_in_sndlib_is_named_with_a_unit_that_mends_it(tmp_path, caplog, capsys):
    (path := tmp_path / "net.txt").write_text(
        "NODES (\nA\nB\nC\n)\nLINKS (\nL ( A B ) 0 0 0 0 ( 1000 1 )\nM ( B C ) 0 0 0 0 ( )\n)\n"
        "DEMANDS (\nD ( A B ) 1 2 UNLIMITED\nE ( A C ) 1 900 UNLIMITED\n)\n"
    )
    tn.read_network(path)
    unit = re.search(r"traffic by 2\.22\..*--unit (\S+) keeps", caplog.text)[1]
    systems = sum(layout_of(tn.read_sndlib(path, unit=float(unit))).demands.values())
    assert systems * float(unit) < 1.1 * 902
    assert main(["convert", str(path), str(book := tmp_path / "net.xlsx")]) == 0
    assert main(["plan", str(book), "--output", str(plan := tmp_path / "plan.json")]) == 0
    assert main(["check", str(book), str(plan)]) == 0
    assert capsys.readouterr().out.count("The prices are made up") == 4
    assert "made up" in str(tn.read_plan(plan))


def point(name, *place):
    return {"properties": {"name": name}, "geometry": {"type": "Point", "coordinates": place}}


# On the 60th parallel, a degree of longitude is 55.6 km.
TOPOLOGIES = {
    "GML": 'graph [ node [ id 0 label "P" Latitude 60 Longitude 1 ] node [ id 1 label "Q" '
    "Latitude 60 Longitude 2 ] edge [ source 0 target 1 ] edge [ source 1 target 0 ] ]",
    "plain GraphML": '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">'
    '<graph edgedefault="directed"><node id="P"/><node id="Q"/><edge source="P" target="Q"/>'
    "</graph></graphml>",
    "Net2Plan": '<network><node id="5" name="P" xCoord="0" yCoord="0"/><node id="6" name="Q" '
    'xCoord="55.6" yCoord="0"/><layer><link originNodeId="5" destinationNodeId="6"/>'
    "</layer></network>",
    "GeoJSON": json.dumps(
        {
            "type": "FeatureCollection",
            "features": [
                {
                    "geometry": {
                        "type": "LineString",
                        "coordinates": [[1, 60], [1, 61], [2.001, 60]],
                    }
                },
                point("P", 1, 60),
                point("Q", 2, 60),
            ],
        }
    ),
}


@pytest.mark.parametrize("form", TOPOLOGIES)
def test_another_tools_topology_becomes_a_workbook_to_fill_in(tmp_path, form):
    (path := tmp_path / "topology").write_text(TOPOLOGIES[form])
    with pytest.raises(tn.NetworkError, match=f"in {form}.*telenet convert"):
        tn.read_network(path)
    assert main(["convert", str(path), str(tmp_path / "form.xlsx"), "--kinds", "B"]) == 0
    book = openpyxl.load_workbook(tmp_path / "form.xlsx")
    (duct,) = (dict(zip(*book["ducts"].values, strict=True)),)
    assert (duct["from"], duct["to"]) == ("P", "Q")
    assert form == "plain GraphML" or duct.get("length_km", duct.get("length")) == 55.6
    for sheet, cells in ("equipment", "B2 B3 B4 B5 B6"), ("ducts", "E2 F2"):
        for cell in cells.split():
            book[sheet][cell] = 6
    book["demands"].append(["P", "Q", 1])
    book.save(tmp_path / "form.xlsx")
    assert tn.plan_network(tn.read_network(tmp_path / "form.xlsx")).cost == pytest.approx(42.01)
    path.write_text(TOPOLOGIES[form][:-12])
    assert main(["convert", str(path), str(tmp_path / "cut.xlsx")]) == 2


def test_our_own_files_are_not_taken_for_another_tools(tmp_path):
    tn.write_network(graph := tn.read_network(MODELS / "ring4.json"), tmp_path / "a.graphml")
    assert nx.utils.graphs_equal(tn.read_network(tmp_path / "a.graphml"), graph)
    assert tn.read_network(
        save_json(tmp_path / "a.geojson", json.loads((MODELS / "ring4.json").read_bytes()))
    )


@needs_shared
@pytest.mark.parametrize(
    "name", ["matrix", "unpivot_diag", "reais", "cost_unit_header", "total", "dash", "latlon"]
)
def test_the_shared_workbooks_are_read(name):
    assert layout_of(tn.read_network(SHARED / "planner-files" / f"{name}.xlsx")).demands == DEMANDS
