"""The format `telenet-result/1`, for a model that `read_model` has read."""

import json
import math
from typing import Any

from pyomo_telenet.plugins.loading import has_multipliers, row_duals
from pyomo_telenet.plugins.result import Result

FORMAT = "telenet-result/1"


def result_text(result: Result, model: Any) -> str:
    """JSON has no infinity, so a bound that is not finite is null."""
    numbers = {name: getattr(result, name) for name in ("objective", "bound", "dual_value", "gap")}
    multipliers = row_duals(result) if has_multipliers(result) else {}
    names = {id(variable): name for name, variable in model.x.items()}
    content = {
        "format": FORMAT,
        "model": model.local_name,
        "sense": "minimize" if model.objective.is_minimizing() else "maximize",
        "status": result.status,
        "stop_reason": result.stop_reason,
        **{name: n if n is not None and math.isfinite(n) else None for name, n in numbers.items()},
        "bound_by": result.bound_by,
        "found_by": result.found_by,
        "evaluations": result.evaluations,
        "nodes": result.nodes,
        "seconds": round(result.seconds, 3),
        "variables": {names[id(variable)]: value for variable, value in result.values.items()},
        "multipliers": {row.index(): y for row, y in multipliers.items()},
    }
    if result.scenarios:
        content["first_stage"] = {
            names[id(each)]: value for each, value in result.first_stage.items()
        }
        content["scenarios"] = [scenario._asdict() for scenario in result.scenarios]
    return json.dumps(content, indent=1, ensure_ascii=False) + "\n"
