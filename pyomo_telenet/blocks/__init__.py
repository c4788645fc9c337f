"""Minimise the blocks of a relaxation for a cost vector."""
