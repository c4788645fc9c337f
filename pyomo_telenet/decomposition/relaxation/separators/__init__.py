"""Separators for relax-and-cut. To add one, list it in `registry.py`.

A separator finds rows that every feasible point satisfies and the primal estimate breaks. Relaxing
such a row keeps the dual function a bound, and can lift it past the blocks' convex hulls.
"""
