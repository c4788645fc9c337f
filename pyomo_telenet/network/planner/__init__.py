"""The city-scale planner: a Lagrangian bound and a plan search, both on arrays."""
