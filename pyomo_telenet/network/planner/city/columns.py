"""One numbering of all that a side row may count."""

from typing import Any, NamedTuple, Self

from pyomo_telenet.network.graph.layout import Layout


class Columns(NamedTuple):
    """Modules, then cables, then fibres and flows. The first two are the purchases.

    A way is 0 from the first end of a duct or front, and 1 from the other. Each method takes
    numbers or arrays.
    """

    fronts: int
    places: int  # in the longest chain of equipment
    ducts: int
    commodities: int

    @classmethod
    def of(cls, layout: Layout, commodities: int = 0) -> Self:
        places = max((len(end.stages) for front in layout.fronts for end in front.ends), default=1)
        return cls(len(layout.fronts), places, sum(map(len, layout.ducts.values())), commodities)

    @property
    def first_cable(self) -> int:
        return 2 * self.fronts * self.places

    @property
    def first_fibre(self) -> int:
        return self.first_cable + self.ducts

    @property
    def first_flow(self) -> int:
        return self.first_fibre + 2 * self.fronts * self.ducts

    @property
    def width(self) -> int:
        return self.first_flow + 2 * self.commodities * self.fronts

    def module(self, front: Any, side: Any, place: Any) -> Any:
        return (2 * front + side) * self.places + place

    def cable(self, duct: Any) -> Any:
        return self.first_cable + duct

    def fibre(self, front: Any, duct: Any, way: Any) -> Any:
        return self.first_fibre + 2 * (front * self.ducts + duct) + way

    def flow(self, commodity: Any, front: Any, way: Any) -> Any:
        return self.first_flow + 2 * (commodity * self.fronts + front) + way
