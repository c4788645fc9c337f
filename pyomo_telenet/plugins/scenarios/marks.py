"""What a model says of its scenarios: from `extensive_form`, SMPS, or mpi-sppy's `create_EF`."""

from typing import Any, NamedTuple

from pyomo.core.base.block import BlockData
from pyomo.core.base.constraint import ConstraintData
from pyomo.environ import Constraint, Objective

ATTRIBUTE = "_scenario_marks"  # of the model


class Mark(NamedTuple):
    name: Any
    probability: float
    cost: Any  # an expression of its whole objective
    holder: Any  # its Block, or a list of its rows

    def rows(self) -> list[ConstraintData]:
        if isinstance(self.holder, BlockData):
            return list(self.holder.component_data_objects(Constraint, active=True))
        return self.holder


class Marks(NamedTuple):
    scenarios: list[Mark]
    first_stage: list[Any]


def marks_of(objective: Any) -> Marks | None:
    model = None if objective is None else objective.parent_block()
    if isinstance(marks := getattr(model, ATTRIBUTE, None), Marks):
        return marks
    return _of_mpi_sppy(model) if hasattr(model, "_ef_scenario_names") else None


def _of_mpi_sppy(model: Any) -> Marks | None:
    """None for a layout that is not the known one. Detection then finds the scenarios."""
    try:
        blocks = {name: model.component(name) for name in model._ef_scenario_names}
        total = sum(float(block._mpisppy_probability) for block in blocks.values())
        scenarios = []
        for name, block in blocks.items():
            own = list(block.component_data_objects(Objective, descend_into=False))
            (objective,) = own or block.component_data_objects(Objective)
            scenarios.append(Mark(name, block._mpisppy_probability / total, objective, block))
        return Marks(scenarios, list(scenarios[0].holder._mpisppy_node_list[0].nonant_vardata_list))
    except (AttributeError, IndexError, TypeError, ValueError, ZeroDivisionError):
        return None
