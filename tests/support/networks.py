"""The small networks, with LP values and optima that general solvers found for a compact model."""

import pyomo_telenet as tn
from tests.support.paths import MODELS

LP_AND_OPTIMUM = {
    "triangle-spare": (0, 0),
    "triangle": (70.515, 82.02),
    "line5": (62.525, 244.04),
    "ring4": (454.9612, 643.05),
    "city4": (213.3938, 286.04),
    "city8": (603.0935, 877.18),
}
SMALL = [name for name in LP_AND_OPTIMUM if name != "city8"]


def graph_of(name):
    return tn.read_network(MODELS / f"{name}.json")
