"""The network planner: tables -> graph -> model -> plan. These names build or change a graph."""

from pyomo_telenet.network.graph.building import (
    add_demand,
    add_duct,
    add_front,
    add_kind,
    add_station,
    duct_edge,
    equipment_node,
    new_network,
)

__all__ = [
    "add_demand",
    "add_duct",
    "add_front",
    "add_kind",
    "add_station",
    "duct_edge",
    "equipment_node",
    "new_network",
]
