"""A model of only what a network may buy, on which a modeller writes rows for `plan_network`."""

from typing import Any

import pyomo.environ as pyo

from pyomo_telenet.network.graph.layout import Layout
from pyomo_telenet.network.model.formulation import add_prices, fibre_arcs, total_cost
from pyomo_telenet.network.tables.equipment import SINGLEMODE


class PurchaseModel(pyo.ConcreteModel):
    """Its components have the names and indices of those of `build_model`.

    `fibres` and `cost` are made on first use, as a large network has millions of the former.
    """

    def __init__(self, layout: Layout) -> None:
        super().__init__(layout.name)
        self._layout, ducts = layout, layout.ducts[SINGLEMODE]
        self.equipment = pyo.Set(initialize=[stage.node for *_, stage in layout.stages()], dimen=1)
        self.ducts = pyo.Set(initialize=[duct.stations for duct in ducts], dimen=2)
        self.modules = pyo.Var(self.equipment, domain=pyo.NonNegativeIntegers)
        self.cables = pyo.Var(self.ducts, domain=pyo.NonNegativeIntegers)
        for duct in ducts:
            self.cables[duct.stations].setub(duct.max_cables)
        for front in layout.fronts:
            for end in front.ends:
                self.modules[end.elo].bounds = front.min_pairs, front.max_pairs
        add_prices(self, layout, is_mutable=False)

    def __getattr__(self, name: str) -> Any:
        if name in ("fibres", "fibre_arcs"):
            self.fibre_arcs = pyo.Set(initialize=list(fibre_arcs(self._layout)), dimen=3)
            self.fibres = pyo.Var(self.fibre_arcs, domain=pyo.NonNegativeIntegers)
        elif name == "cost":
            self.cost = pyo.Expression(expr=total_cost(self))
        else:
            raise AttributeError(
                f"The model that `rows` gets has no {name!r}. It has modules, cables and fibres, "
                "their prices and their cost. For anything else, use build_model.",
                name=name,
            )
        return self.component(name)
