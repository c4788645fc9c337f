"""Lagrangian decomposition of a linear program in matrix form, always a minimisation."""
