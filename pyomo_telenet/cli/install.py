"""`telenet install`."""

from argparse import Namespace

import networkx as nx

from pyomo_telenet.cli.exits import Exit
from pyomo_telenet.cli.outputs import check_network_output, say_if_made_up
from pyomo_telenet.common.errors import OptionError, PlanError
from pyomo_telenet.network.graph.content import content_of, graph_of, with_own_columns
from pyomo_telenet.network.graph.reading import read_as_it_is
from pyomo_telenet.network.graph.writing import kind_of, write_as_it_is
from pyomo_telenet.network.plan.files import read_plan
from pyomo_telenet.network.plan.installing import install_plan


def run(options: Namespace) -> Exit:
    check_network_output(options.output, options.network, options.plan)
    network, plan = read_as_it_is(options.network), read_plan(options.plan)
    graph = network if isinstance(network, nx.Graph) else graph_of(network, options.network)
    try:
        installed = install_plan(graph, plan, year=options.year)
    except PlanError as cause:
        raise PlanError(f"{options.plan}: {cause}") from None
    except OptionError as cause:
        raise OptionError(f"--{cause}") from None
    is_tables = not isinstance(network, nx.Graph) and kind_of(options.output) != ".graphml"
    result = with_own_columns(content_of(installed), network) if is_tables else installed
    write_as_it_is(result, options.output)
    rest = "It has no demand: add the next." if options.year is None else "Later demands are kept."
    print(f"{options.output} is the network once {options.plan} is built. {rest}")
    say_if_made_up(graph)
    return Exit.answer
