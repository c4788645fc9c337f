"""What a modeller has changed in a Pyomo model of a network, in the planner's terms."""
