"""Own equipment, protection, limits and years in the files and in the graph."""

import json
from itertools import product

import networkx as nx
import pytest

import pyomo_telenet as tn
from pyomo_telenet.cli.main import main
from pyomo_telenet.network.graph.inspection import layout_of
from tests.support.paths import SAMPLES, save_json
from tests.support.planning import graph_from
from tests.support.sheets import grids_of, save_xlsx

SUFFIXES = ".json", ".yaml", "", ".xlsx", ".graphml"


@pytest.fixture
def second():
    return json.loads((SAMPLES / "network-2.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_the_stored_samples_open(second, suffix):
    assert nx.utils.graphs_equal(
        tn.read_network(SAMPLES / f"network-2{suffix}"), graph_from(second)
    )


@pytest.mark.parametrize("suffix", [".json", ".xlsx"])
def test_the_stored_plans_open(suffix):
    plan = tn.read_plan(path := SAMPLES / f"plan-2{suffix}")
    assert main(["check", str(SAMPLES / "network-2.json"), str(path)]) == 0
    assert {row.year for row in plan.routes} == {2030, 2031}
    assert any(row.protection_path for row in plan.fibres)


def test_all_of_it_survives_every_pair_of_formats(second, tmp_path, caplog):
    graph = graph_from(second)
    for first, then in product(SUFFIXES, repeat=2):
        paths = [str(tmp_path / f"{step}{end}") for step, end in [("a", first), ("b", then)]]
        tn.write_network(graph, paths[0])
        assert main(["convert", *paths]) == 0
        assert nx.utils.graphs_equal(tn.read_network(paths[1]), graph), (first, then)
    assert not caplog.text


def test_writers_keep_to_the_first_version_while_they_can(content, tmp_path):
    def written(graph):
        tn.write_network(graph, tmp_path / "out.json")
        return json.loads((tmp_path / "out.json").read_text(encoding="utf-8"))["format"]

    graph = graph_from(content | {"format": "telenet-network/2"})
    assert written(graph) == "telenet-network/1"
    tn.network.add_demand(graph, "Centro", "Tijuca", 1, max_hops=2)
    assert written(graph) == "telenet-network/2"


def test_in_the_first_version_the_new_columns_do_not_count(content, tmp_path, caplog):
    plain = graph_from(content)
    content["fronts"][0] |= {"max_pairs": 0, "protected": "maybe"}
    content |= {"max_hops": 1, "kinds": [{"name": "mine"}]}
    assert nx.utils.graphs_equal(graph_from(content), plain)
    for words in "column 'max_pairs' of fronts", "key 'max_hops'", "to 'telenet-network/2'":
        assert words in caplog.text
    assert main(["convert", str(save_json(tmp_path / "a.json", content)), str(tmp_path / "b")]) == 0
    assert nx.utils.graphs_equal(tn.read_network(tmp_path / "b"), plain)


def test_a_sheet_that_names_no_format_is_of_the_second(content, tmp_path):
    content["fronts"][0]["Protected"] = "Yes"
    grids = grids_of(content) | {"settings": [["key", "value"], ["Discount rate", "7,5%"]]}
    layout = layout_of(tn.read_network(save_xlsx(tmp_path / "net.xlsx", grids)))
    assert [front.is_protected for front in layout.fronts[:2]] == [True, False]
    assert layout.discount_rate == 0.075


def test_all_faults_come_at_once_with_their_places(second, tmp_path, capsys):
    second["kinds"][0]["chain"] = "CARD12 > STM-1"
    second["equipment"][-1]["modularity"] = 250
    second["fronts"][1] |= {"min_pairs": 3, "max_pairs": 2}
    second["demands"][1]["max_hops"] = 1
    del second["demands"][2]["year"]
    second["demands"][3]["year"] = "soon"
    assert main(["plan", str(save_json(tmp_path / "net.json", second))]) == 2
    head, *faults = capsys.readouterr().err.splitlines()
    assert head.endswith("net.json: 6 faults:")
    for place, cause in [
        ("demands, row 4", "'year' must be a whole number"),
        ("kinds, row 1", "'chain': there is no equipment 'CARD12'. Did you mean 'CARD21'?"),
        ("kinds, row 2", "'chain': the modularity of 'STM-4', 250, is no multiple"),
        ("fronts, row 2", "'min_pairs' is 3, which is above"),
        ("demands, row 2", "'max_hops' is 1, but 2 in demands, row 1"),
        ("demands, row 3", "'year' is missing"),
    ]:
        assert any(place in fault and cause in fault for fault in faults), place


@pytest.mark.parametrize(
    ("table", "row", "message"),
    [
        ("equipment", {"name": "STM-16", "cost": 1, "capacity": 9}, "'modularity' is.*'capacity'"),
        ("kinds", {"name": "X", "fibre": "copper", "chain": "STM-1"}, "'fibre' must be one of"),
        ("kinds", {"name": "X", "fibre": "Single-mode", "chain": "STM-1>STM-1"}, "'STM-1' twice"),
        ("fronts", {"from": "Sul", "to": "Ilha", "kind": "STM44"}, "Did you mean 'STM4'"),
        ("fronts", {"from": "Sul", "to": "Ilha", "kind": "STM4", "spare_2": 1}, "no use for"),
        ("stations", {"name": "Pole", "latitude": 91, "longitude": 0}, "'latitude' must be"),
        ("stations", {"name": "Pole", "latitude": 9}, "'longitude' is missing"),
    ],
)
def test_a_faulty_row_is_named(second, table, row, message):
    second[table].append(row)
    with pytest.raises(
        tn.NetworkError, match=rf"json: {table}, row {len(second[table])}.*{message}"
    ):
        graph_from(second)


def test_a_built_in_kind_keeps_its_modularities(content):
    content["equipment"][0]["modularity"] = 8
    with pytest.raises(tn.NetworkError, match=r"MUX2/8 carries 4 systems, not.*table 'kinds'"):
        graph_from(content | {"format": "telenet-network/2"})


def test_the_helpers_build_the_same_and_refuse_the_same():
    graph = tn.network.new_network({"card": 2, "line": 9}, modularities={"card": 3, "line": 12})
    for station in "AB":
        tn.network.add_station(graph, station)
    tn.network.add_kind(graph, "mine", ["card", "line"])
    tn.network.add_front(graph, "A", "B", "mine", spare_1=2, min_pairs=1, protected=True)
    tn.network.add_demand(graph, "A", "B", 4, year=2030, max_hops=1)
    before, (front,) = graph.copy(), layout_of(graph).fronts
    assert [stage[1:] for stage in front.ends[1].stages] == [("card", 3, 2, 2), ("line", 12, 0, 9)]
    assert (front.min_pairs, front.max_pairs, front.is_protected) == (1, None, True)
    for call, message in [
        (lambda: tn.network.add_kind(graph, "other", "line > card"), "no multiple"),
        (lambda: tn.network.add_kind(graph, "mine", "line"), "given twice"),
        (lambda: tn.network.add_front(graph, "B", "A", "mine", min_pairs=2, max_pairs=1), "above"),
        (lambda: tn.network.add_demand(graph, "B", "A", 1, max_hops=2), "of 1 already"),
        (lambda: tn.network.new_network({"card": 2}), "needs a modularity"),
    ]:
        with pytest.raises(tn.NetworkError, match=message):
            call()
    assert nx.utils.graphs_equal(graph, before)
    tn.network.add_demand(graph, "A", "B", 1)
    with pytest.raises(tn.NetworkError, match="5 systems, and 4 with a 'year'"):
        tn.build_model(graph)


def test_a_map_allows_for_the_latitude(content):
    for row, (north, east) in zip(
        content["stations"], product([59.5, 60.5], [179, -179]), strict=True
    ):
        row |= {"x": None, "latitude": north, "longitude": east}
    places = list(layout_of(graph_from(content | {"format": "telenet-network/2"})).places.values())
    assert places[1][0] - places[0][0] == pytest.approx(places[2][1] - places[0][1])


@pytest.mark.parametrize("equipment", ["sdh", "wdm"])
def test_generated_cities_have_what_is_asked_for(tmp_path, equipment):
    rules = ["--equipment", equipment, "--protected", "--max-hops", "3", "--years", "3"]
    assert main(["generate", "7", *rules, "--output", str(tmp_path / "city.json")]) == 0
    layout = layout_of(tn.read_network(tmp_path / "city.json"))
    assert len(layout.years) == 3
    assert set(layout.max_hops.values()) == {3}
    assert all(front.is_protected and front.kind not in "ABC" for front in layout.fronts)
