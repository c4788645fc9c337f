"""`telenet compare`."""

from argparse import Namespace

from pyomo_telenet.cli.exits import Exit
from pyomo_telenet.cli.outputs import check_report
from pyomo_telenet.common.errors import PlanError
from pyomo_telenet.network.graph.inspection import layout_of
from pyomo_telenet.network.graph.reading import read_network
from pyomo_telenet.network.plan.checking import foreign_rows
from pyomo_telenet.network.plan.comparison import comparison_of, comparison_text
from pyomo_telenet.network.plan.files import read_plan
from pyomo_telenet.network.tables.cells import fault_list


def run(options: Namespace) -> Exit:
    layout, names = layout_of(read_network(options.network)), (options.first, options.second)
    plans = read_plan(options.first), read_plan(options.second)
    check_report(options.report, options.network, *names)
    messages = [
        fault_list(f"{name} is a plan for another network than {options.network}", faults)
        for name, plan in zip(names, plans, strict=True)
        if (faults := list(foreign_rows(layout, plan)))
    ]
    if messages:
        raise PlanError("\n".join(messages))
    comparison = comparison_of(layout, plans, names)
    if options.report is not None:
        from pyomo_telenet.report.pages import write_comparison

        write_comparison(comparison, layout, plans, options.report)
    print(comparison_text(comparison))
    if options.report is not None:
        print(f"The report is in {options.report}.")
    return Exit.answer
