"""Build a network in a script, change one node, and add a row to its model."""

import pyomo.environ as pyo

import pyomo_telenet as tn

graph = tn.network.new_network({"MUX2/8": 3, "MUX8/34": 6, "ELO34": 17}, name="three towns")
for station in "North", "Centre", "South":
    tn.network.add_station(graph, station)
tn.network.add_duct(graph, "North", "Centre", cable_pairs=6, cable_cost=90, spare_singlemode=2)
tn.network.add_duct(graph, "Centre", "South", cable_pairs=6, cable_cost=70)
tn.network.add_front(graph, "North", "Centre", "B")
tn.network.add_front(graph, "Centre", "South", "B")
direct = tn.network.add_front(graph, "North", "South", "B")
tn.network.add_demand(graph, "North", "South", 12)
tn.network.add_demand(graph, "North", "Centre", 4)

# One end of a front has a multiplexer to spare.
graph.nodes[tn.network.equipment_node(graph, "North-Centre-B", "North", "MUX2/8")]["spare"] = 4

model = tn.build_model(graph)
terminal = tn.network.equipment_node(graph, direct, "South", "ELO34")
model.no_direct_front = pyo.Constraint(expr=model.modules[terminal] == 0)

result = tn.solve(model)
print(tn.extract_plan(model, lower_bound=result.bound))
