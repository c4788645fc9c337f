"""`telenet check`."""

from argparse import Namespace

from pyomo_telenet.cli.exits import Exit
from pyomo_telenet.network.cells import fault_list
from pyomo_telenet.network.checking import cost_faults, plan_faults
from pyomo_telenet.network.inspection import layout_of
from pyomo_telenet.network.plan_file import read_plan
from pyomo_telenet.network.reading import read_network


def run(options: Namespace) -> Exit:
    layout, plan = layout_of(read_network(options.network)), read_plan(options.plan)
    if faults := [*plan_faults(layout, plan), *cost_faults(layout, plan)]:
        print(fault_list(f"{options.plan} is no valid plan for {options.network}", faults))
        return Exit.no_answer
    print(f"{options.plan} is a valid plan for {options.network}. It costs {plan.cost:.2f}.")
    return Exit.answer
