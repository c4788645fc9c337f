"""Maximise a concave function that is given by an oracle."""

from pyomo_telenet.dual.driver import Maximum, maximize
from pyomo_telenet.dual.method import Sample, Start

__all__ = ["Maximum", "Sample", "Start", "maximize"]
