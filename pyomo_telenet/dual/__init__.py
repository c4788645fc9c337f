"""Maximise a concave function that is given by an oracle."""

from pyomo_telenet.dual.driver import Maximum, maximize

__all__ = ["Maximum", "maximize"]
