"""Read a network, solve it, and print and save the plan."""

from pathlib import Path

import pyomo_telenet as tn

graph = tn.read_network(Path(__file__).parents[1] / "models" / "ring4.json")
model = tn.build_model(graph)
result = tn.solve(model, time_limit=30)

plan = tn.extract_plan(model, lower_bound=result.bound)
print(plan)
plan.write("plan.json")
