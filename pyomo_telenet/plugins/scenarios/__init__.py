"""Stochastic programs in Pyomo: building one, seeing its scenarios, and their results."""
