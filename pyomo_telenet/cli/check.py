"""`telenet check`."""

import logging
from argparse import Namespace

from pyomo_telenet import report
from pyomo_telenet.cli.exits import Exit
from pyomo_telenet.cli.outputs import check_report, say_if_made_up
from pyomo_telenet.common.tables import printable
from pyomo_telenet.network.graph.inspection import layout_of
from pyomo_telenet.network.graph.reading import read_network
from pyomo_telenet.network.plan.checking import all_faults
from pyomo_telenet.network.plan.files import read_plan
from pyomo_telenet.network.plan.resilience import bridge_warnings
from pyomo_telenet.network.plan.shopping_list import money_lines
from pyomo_telenet.network.plan.summary import with_prices
from pyomo_telenet.network.plan.wording import Money
from pyomo_telenet.network.tables.cells import fault_list

logger = logging.getLogger(__name__)


def run(options: Namespace) -> Exit:
    graph, plan = read_network(options.network), read_plan(options.plan)
    check_report(options.report, options.network, options.plan)
    if faults := all_faults(layout := layout_of(graph), plan):
        print(fault_list(f"{options.plan} is no valid plan for {options.network}", faults))
        return Exit.no_answer
    for warning in bridge_warnings(plan):
        logger.warning("%s", warning)
    priced = with_prices(plan, layout)
    cost = f"{plan.cost:.{Money(priced).decimals}f}"
    print(f"{options.plan} is a valid plan for {options.network}. It costs {cost}.")
    print("\n".join(map(printable, money_lines(priced))))
    say_if_made_up(graph)
    if options.report is not None:
        report.write_report(plan, options.report, graph)
    return Exit.answer
