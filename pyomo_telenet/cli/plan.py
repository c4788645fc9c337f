"""`telenet plan`."""

from argparse import Namespace
from dataclasses import fields

import networkx as nx

from pyomo_telenet import report
from pyomo_telenet.cli.display import progress_display
from pyomo_telenet.cli.exits import Exit
from pyomo_telenet.cli.outputs import check_distinct, check_output, check_report
from pyomo_telenet.common.errors import OptionError, TelenetError
from pyomo_telenet.common.importing import import_scipy_alone
from pyomo_telenet.common.stopping import StopReason, deferring_sigterm
from pyomo_telenet.network.graph.reading import read_network
from pyomo_telenet.network.plan.files import is_workbook, read_plan
from pyomo_telenet.network.plan.records import Plan
from pyomo_telenet.network.plan.shopping_list import closing_lines
from pyomo_telenet.network.planner.settings import PlannerSettings


def run(options: Namespace) -> Exit:
    try:
        given = {field.name: getattr(options, field.name) for field in fields(PlannerSettings)}
        settings = PlannerSettings(**given)
    except OptionError as cause:
        name, rest = str(cause).split(" ", 1)
        raise OptionError(f"--{name.replace('_', '-')} {rest}") from None
    graph = read_network(options.network)
    start = None if options.start is None else read_plan(options.start)
    check_distinct(options, "output", "report", "checkpoint")
    if options.output is not None:
        is_workbook(options.output)
        check_output(options.output, options.network)
    check_report(options.report, options.network)
    with deferring_sigterm(settings.needs_tidying):  # so that the plan is written too
        return _plan(graph, settings, start, options)


def _plan(
    graph: nx.Graph, settings: PlannerSettings, start: Plan | None, options: Namespace
) -> Exit:
    import_scipy_alone()  # only now, so that bad input is reported at once
    from pyomo_telenet.network.planner.planning import run_planner

    with progress_display(settings.seconds) as (observe, say):
        plan = run_planner(graph, settings, start, observe, say)
    try:
        if options.output is not None:
            plan.write(options.output)
        if options.report is not None:
            report.write_report(plan, options.report)
    except TelenetError:
        print(plan)  # so that the work is not lost
        raise
    print(plan, end="\n\n")
    print("\n".join(closing_lines(plan)))
    if options.output is None:
        print("To keep the plan, with its routes, give --output PLAN.json or PLAN.xlsx.")
    else:
        print(f"The plan, with its routes, is in {options.output}.")
    if options.report is not None:
        print(f"The report is in {options.report}.")
    return Exit.interrupted if plan.stop_reason is StopReason.interrupted else Exit.answer
