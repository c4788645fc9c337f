import networkx as nx
import pytest

import pyomo_telenet as tn
from tests.support.networks import graph_of
from tests.support.peers import highs_optimum

MUX = "P/P-T-B/MUX2/8"


def test_a_front_is_a_chain_from_did_to_dio():
    graph = graph_of("ring4")
    links = graph.edge_subgraph(e for e, data in graph.edges.items() if data["kind"] == "link")
    elo = tn.network.equipment_node(graph, "São Cristóvão-Méier-C", "Méier", "ELO140")
    chain = [graph.nodes[node] for node in nx.shortest_path(links, "Méier/DID", elo)]
    assert [node["kind"] for node in chain] == ["DID", "MUX", "MUX", "MUX", "ELO"]
    assert [(node["modularity"], node["cost"]) for node in chain[1:]] == [
        (4, 3),
        (16, 6),
        (64, 13),
        (64, 36),
    ]
    assert graph.has_edge(elo, "Méier/DIO-singlemode")


def test_graphml_holds_the_whole_graph(tmp_path):
    nx.write_graphml(graph_of("ring4"), tmp_path / "ring4.graphml")
    graph = nx.read_graphml(tmp_path / "ring4.graphml")
    assert highs_optimum(tn.build_model(graph)) == pytest.approx(643.05)


def test_the_helpers_build_what_the_file_gives():
    prices = {"MUX2/8": 3, "MUX8/34": 6, "MUX34/140": 13, "ELO34": 17, "ELO140": 36}
    graph = tn.network.new_network(prices, name="line5")
    for x, name in enumerate("PQRST"):
        tn.network.add_station(graph, name, x=4 * x, y=0)
    for ends, spare in zip(["PQ", "QR", "RS", "ST"], [1, 0, 0, 1], strict=True):
        tn.network.add_duct(
            graph, *ends, cable_pairs=6, cable_cost=90, max_cables=8, spare_singlemode=spare
        )
    assert tn.network.add_front(graph, "P", "T", "B") == "P-T-B"
    tn.network.add_demand(graph, "P", "T", 7)
    tn.network.add_demand(graph, "T", "P", 3)
    assert nx.utils.graphs_equal(graph, graph_of("line5"))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda g: tn.network.add_station(g, "P"), "'P' is given twice"),
        (lambda g: tn.network.add_front(g, "T", "P", "C", name="P-T-B"), "given twice"),
        (lambda g: tn.network.add_front(g, "P", "Z", "B"), "no station 'Z'"),
        (lambda g: tn.network.add_front(g, "P", "Q", "B", spare_el=1), "mean 'spare_elo'"),
        (lambda g: tn.network.add_front(g, "P", "Q", "B", spare_mux34_140=1), "no use for"),
        (lambda g: tn.network.add_duct(g, "Q", "P", cable_pairs=1, cable_cost=1), "given twice"),
        (lambda g: tn.network.add_demand(g, "P", "Q", -1), "'systems' must be"),
        (lambda g: tn.network.equipment_node(g, "P-T-B", "Q", "ELO34"), "no node"),
        (lambda g: tn.network.duct_edge(g, "P", "T"), "no singlemode duct"),
    ],
)
def test_a_helper_that_refuses_changes_nothing(call, message):
    graph = graph_of("line5")
    with pytest.raises(tn.NetworkError, match=message):
        call(graph)
    assert nx.utils.graphs_equal(graph, graph_of("line5"))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda g: g.nodes[MUX].update(spare=-1), f"'{MUX}': 'spare' must be"),
        (lambda g: g.nodes[MUX].update(cost=float("nan")), "'cost' must be.*NaN"),
        (lambda g: g.nodes[MUX].update(modularity=5), "no multiple"),
        (lambda g: g.nodes[MUX].update(front_kind="C"), "of one kind at two stations"),
        (lambda g: g.add_node("stray"), "'stray': 'kind' is missing"),
        (lambda g: g.remove_node(MUX), "front 'P-T-B': at 'P' its nodes must form one chain"),
        (lambda g: g.add_edge(MUX, "Q/DID"), "must form one chain"),
        (lambda g: g.remove_node("Q/DID"), "station 'Q': it has nodes, but no DID"),
        (lambda g: g.add_edge("P/DID", "Q/DID"), "'systems' is missing"),
        (lambda g: g.add_edge("P/DIO-multimode", "R/DIO-singlemode"), "like DIOs"),
        (lambda g: g.edges[tn.network.duct_edge(g, "P", "Q")].pop("cable_cost"), "'cable_cost'"),
        (lambda g: g.graph.update(fibre_weight=-1), "'fibre_weight' must be"),
    ],
)
def test_a_graph_that_a_script_broke_is_refused(change, message):
    graph = graph_of("line5")
    change(graph)
    with pytest.raises(tn.NetworkError, match=message):
        tn.build_model(graph)


def test_a_path_is_no_graph():
    with pytest.raises(tn.NetworkError, match="read_network"):
        tn.build_model("ring4.json")
