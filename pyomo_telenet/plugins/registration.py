"""Make the solver and the transformation known to Pyomo's factories."""

from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.environ import TransformationFactory

from pyomo_telenet.plugins.legacy_solver import LegacyLagrangianSolver
from pyomo_telenet.plugins.solver import LagrangianSolver
from pyomo_telenet.plugins.transformation import LagrangianRelaxation


def register() -> None:
    SolverFactory.register(
        "lagrangian", doc="Lagrangian decomposition of a linear model, from pyomo_telenet"
    )(LagrangianSolver, LegacyLagrangianSolver)
    TransformationFactory.register(
        "telenet.lagrangian", doc="Move a linear model's coupling rows into its objective."
    )(LagrangianRelaxation)
