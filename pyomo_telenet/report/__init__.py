"""Plots and HTML reports of plans and results. They need the extra `report`."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pyomo_telenet.common.importing import require

__all__ = [
    "block_times",
    "convergence",
    "cost_by_equipment",
    "cut_map",
    "duct_map",
    "front_map",
    "largest_multipliers",
    "matrix_structure",
    "write_report",
]

if TYPE_CHECKING:
    from pyomo_telenet.report.charts import (
        block_times,
        convergence,
        cost_by_equipment,
        largest_multipliers,
    )
    from pyomo_telenet.report.maps import cut_map, duct_map, front_map
    from pyomo_telenet.report.matrix import matrix_structure
    from pyomo_telenet.report.pages import write_report
else:
    _HOMES = dict.fromkeys(__all__, "charts") | {
        "cut_map": "maps",
        "duct_map": "maps",
        "front_map": "maps",
        "matrix_structure": "matrix",
        "write_report": "pages",
    }

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        require_report()
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__


def require_report() -> None:
    require("report", "A report or a plot", "matplotlib", "jinja2")
