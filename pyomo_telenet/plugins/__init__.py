"""The Pyomo face of the engine: model to matrix form, the transformation, and the solver."""
