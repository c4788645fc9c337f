import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pyomo_telenet as tn
from tests.support.networks import graph_of
from tests.support.paths import SAMPLES, network_content, save_json
from tests.support.peers import highs_optimum


@pytest.fixture
def read(tmp_path):
    return lambda content: tn.read_network(save_json(tmp_path / "net.json", content))


def test_the_stored_sample_of_version_1_still_opens():
    graph = tn.read_network(SAMPLES / "network-1.json")
    assert highs_optimum(tn.build_model(graph)) == pytest.approx(643.05)


def test_optional_columns_have_their_defaults(content, read):
    del content["name"], content["fibre_weight"], content["ducts"][0]["max_cables"]
    content["fronts"] = [{"from": "Centro", "to": "Tijuca", "kind": "B", "spare_elo_to": 5.0}]
    graph = read(content)
    assert (graph.name, graph.graph["fibre_weight"]) == ("net", 0.01)
    assert "max_cables" not in graph.edges[tn.network.duct_edge(graph, "Centro", "Tijuca")]
    elos = [f"{station}/Centro-Tijuca-B/ELO34" for station in ("Centro", "Tijuca")]
    assert [graph.nodes[node]["spare"] for node in elos] == [0, 5]


def cell(table, row, **values):
    return lambda content: content[table][row].update(values)


def repeat(table, **values):
    return lambda content: content[table].append(content[table][0] | values)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda c: c.update(format="telenet-network/3"), "'format' must be"),
        (lambda c: c.pop("ducts"), "table 'ducts' is missing"),
        (lambda c: c.update(fronts={}), "'fronts' must be a list"),
        (lambda c: c.update(fiber_weight=c.pop("fibre_weight")), "Did you mean 'fibre_weight'"),
        (lambda c: c["demands"].append(3), "demands, row 5: must be an object"),
        (lambda c: c["equipment"].pop(), "fronts, row 5.*needs ELO140, which has no cost"),
        (lambda c: c["ducts"][1].pop("cable_cost"), "ducts, row 2.*'cable_cost' is missing"),
        (cell("demands", 1, to="Meier"), "demands, row 2.*'Meier'. Did you mean 'Méier'"),
        (cell("demands", 0, systems=2.5), "demands, row 1.*'systems' must be a whole number"),
        (cell("demands", 0, systems=True), "'systems' must be"),
        (cell("demands", 0, systems=10**400), "'systems' must be"),
        (cell("ducts", 0, cable_cost=float("nan")), "'cable_cost' must be.*NaN"),
        (cell("ducts", 0, cable_pairs=0), "'cable_pairs' must be a whole number from 1"),
        (cell("equipment", 0, cost=-3), r"equipment, row 1 \('MUX2/8'\): 'cost' must be"),
        (cell("fronts", 0, kind="D"), "'kind' must be one of A, B, C"),
        (cell("fronts", 0, to="Centro"), "fronts, row 1.*joins a station to itself"),
        (cell("fronts", 0, spare_elo_too=1), "Did you mean 'spare_elo_to'"),
        (cell("stations", 0, name=7), "stations, row 1: 'name' must be a name, as text"),
        (repeat("stations"), "stations, row 5.*given twice"),
        (repeat("equipment"), "equipment, row 6.*given twice"),
        (repeat("ducts", **{"from": "Tijuca", "to": "Centro"}), "ducts, row 5.*given twice"),
        (repeat("fronts", **{"from": "Méier", "to": "São Cristóvão"}), "fronts, row 7.*twice"),
    ],
)
def test_a_fault_is_named_with_its_place(content, read, change, message):
    change(content)
    with pytest.raises(tn.NetworkError, match=rf"(?s)net\.json.*{message}"):
        read(content)


def test_all_faults_come_at_once(content, read):
    for row in content["demands"]:
        row["systems"] = -1
    with pytest.raises(tn.NetworkError, match=r"(?s)4 faults.*row 1.*row 4"):
        read(content)


def test_an_unknown_column_is_a_warning(content, read, caplog):
    content["stations"][0]["owner"] = "city"
    assert nx.utils.graphs_equal(read(content), graph_of("ring4"))
    assert "column 'owner' of stations" in caplog.text


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b'{"format": "telenet-network/1",\n "name": ', "line 2, column 10"),
        (b"", "line 1, column 1"),
        (b"[]", "a JSON object"),
        (b'{"name": "\x81"}', "not UTF-8"),
        (b'{"name": "a", "name": "b"}', "'name' is given twice"),
        (b"[" * 100_000, "nested too deeply"),
        (None, "cannot be read"),
    ],
    ids=range(7),
)
def test_a_file_that_is_no_network(tmp_path, data, message):
    if data is not None:
        (tmp_path / "net.json").write_bytes(data)
    with pytest.raises(tn.NetworkError, match=rf"net\.json.*{message}"):
        tn.read_network(tmp_path / "net.json")


JUNK = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5),
    lambda inner: (
        st.lists(inner, max_size=2) | st.dictionaries(st.text(max_size=3), inner, max_size=2)
    ),
    max_leaves=3,
)


@settings(max_examples=150)
@given(data=st.data(), junk=JUNK)
def test_any_cell_gives_a_model_or_a_named_error(tmp_path_factory, data, junk):
    content = network_content("line5")
    table = data.draw(st.sampled_from(["equipment", "stations", "ducts", "fronts", "demands"]))
    row = data.draw(st.sampled_from(content[table]))
    row[data.draw(st.sampled_from(sorted(row)))] = junk
    path = save_json(tmp_path_factory.getbasetemp() / "fuzzed.json", content)
    try:
        outcome = tn.structure(tn.build_model(tn.read_network(path))).coupling_count == 12
    except tn.NetworkError as error:
        outcome = ", row " in str(error)
    assert outcome
