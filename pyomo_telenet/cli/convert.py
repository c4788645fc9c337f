"""`telenet convert`."""

from argparse import Namespace
from collections import Counter
from dataclasses import fields
from pathlib import Path
from typing import Any

import networkx as nx

from pyomo_telenet.cli.exits import Exit
from pyomo_telenet.cli.outputs import check_network_output, say_if_made_up, sizes_text, so_many
from pyomo_telenet.common.errors import OptionError
from pyomo_telenet.network.graph.content import content_of, graph_of
from pyomo_telenet.network.graph.reading import converted_sndlib, is_sndlib, read_as_it_is
from pyomo_telenet.network.graph.writing import kind_of, write_as_it_is
from pyomo_telenet.network.tables import topologies
from pyomo_telenet.network.tables.candidates import with_candidates
from pyomo_telenet.network.tables.numbers import plain_number
from pyomo_telenet.network.tables.sndlib import SndlibRule


def run(options: Namespace) -> Exit:
    check_network_output(options.output, options.network)
    given = {own.name: getattr(options, own.name) for own in fields(SndlibRule)}
    given = {name: value for name, value in given.items() if value is not None}
    if form := topologies.foreign_format(options.network):
        return _make_form(options, form, given)
    if is_sndlib(options.network):
        prices = (price.partition("=") for price in given.pop("prices", []))
        rule = SndlibRule(**given, prices={name: plain_number(cost) for name, _, cost in prices})  # type: ignore[misc]
        network, unit = converted_sndlib(options.network, rule)
        print(f"A demand of {unit:g} is one system. The fronts and prices are made by a rule.")
    else:
        network = read_as_it_is(options.network, needs_fronts=not given)
        _check_only_fronts(options, given)
        if given:
            content = content_of(network) if isinstance(network, nx.Graph) else network
            network = with_candidates(content, given.get("reach", 1), given.get("kinds"))
    graph = network if isinstance(network, nx.Graph) else graph_of(network, options.network)
    write_as_it_is(graph if kind_of(options.output) == ".graphml" else network, options.output)
    nodes = Counter(kind for _, kind in graph.nodes(data="kind"))
    edges = Counter(kind for *_, kind in graph.edges(data="kind"))
    sizes = sizes_text(nodes["DID"], edges["duct"] // 2, nodes["ELO"] // 2, edges["demand"])
    print(f"{options.output} has the network {graph.name!r}: {sizes}.")
    say_if_made_up(graph)
    return Exit.answer


def _check_only_fronts(options: Namespace, given: dict[str, Any]) -> None:
    if given.keys() - {"reach", "kinds"}:
        raise OptionError(
            f"{options.network} is no SNDlib file, so no rule can be given for it, "
            "but for --reach and --kinds."
        )


def _make_form(options: Namespace, form: str, given: dict[str, Any]) -> Exit:
    _check_only_fronts(options, given)
    if kind_of(options.output) == ".graphml":
        raise OptionError(f"{options.output}: GraphML cannot be filled in. Write an .xlsx file.")
    topology = topologies.read_topology(options.network, form)
    content = topologies.form_to_fill(topology, Path(options.network).stem)
    if given:
        content = with_candidates(content, given.get("reach", 1), given.get("kinds"))
    write_as_it_is(content, options.output)
    stations, links = so_many(len(topology.stations), "station"), len(topology.links)
    print(
        f"{options.output} has the {stations} and {so_many(links, 'link')} "
        f"of this {form} file, and nothing else of it.\nTo make it a network, fill in the "
        "costs of equipment, the cable_pairs and cable_cost of ducts, and the demands."
    )
    if not given:
        print("Type the fronts too, or convert it again with --reach 2 to have them made.")
    return Exit.answer
