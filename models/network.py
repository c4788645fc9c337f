"""The network planner as a model file for `pyomo solve`.

    pyomo solve --solver=lagrangian models/network.py models/ring4.json

It prints the plan. A config may give these under `model: options:`

    network      the network file, instead of `data: files:`; ring4.json if there is neither
    commodities  with `whole` and `relax`, as for `build_model`
    plan         a file to write the plan to
"""

from pathlib import Path
from typing import Any

import pyomo.environ as pyo

import pyomo_telenet as tn

DEFAULT_NETWORK = Path(__file__).with_name("ring4.json")


def pyomo_create_model(options: Any, model_options: Any) -> pyo.ConcreteModel:
    arguments = dict(model_options)
    path = arguments.pop("network", None) or next(iter(options.data.files), DEFAULT_NETWORK)
    if unknown := arguments.keys() - {"plan", "commodities", "whole", "relax"}:
        raise tn.OptionError(f"Unknown model option {unknown.pop()!r}; see {Path(__file__).name}.")
    arguments.pop("plan", None)
    return tn.build_model(tn.read_network(path), **arguments)


def pyomo_print_results(options: Any, instance: Any, results: Any) -> None:
    bound, ending = results.problem.lower_bound, results.solver.termination_condition
    if instance.component("lagrangian") is not None and "lagrangian" not in str(
        results.solver.name
    ):
        print(f"\nNo plan: this solver saw only the relaxation. Its lower bound is {bound}.\n")
        return
    if not len(results.solution) and all(flow.value is None for flow in instance.flow.values()):
        print(f"\nNo plan: the solver ended with {ending}. The lower bound is {bound}.\n")
        return
    plan = tn.extract_plan(instance, lower_bound=bound)
    if path := options.model.options.value().get("plan"):
        plan.write(path)
    print(f"\n{plan}\n" + (f"\nThe plan, with its routes, is in {path}.\n" if path else ""))
