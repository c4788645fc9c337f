"""What a model was built of, so that later changes to it can be told."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

from pyomo.environ import Constraint

VARIABLES = "modules", "cables", "fibres", "flow"


class RowFamily(NamedTuple):
    keys: list[Any]
    rows: list[Any]
    expressions: list[Any]  # Pyomo never changes one: a rewritten row has another


@dataclass(frozen=True, eq=False)
class BuiltParts:
    """It is kept on the model, and so is cloned and pickled with it."""

    variables: dict[str, list[Any]]
    rows: dict[str, RowFamily]
    components: list[Any]  # a member that outlives its component could not be cloned
    steps: dict[Any, Any] = field(default_factory=dict)  # the variables of `hop_flow`, by index

    @classmethod
    def of(cls, model: Any) -> Self:
        families = filter(model.component_map().__contains__, VARIABLES)
        variables = {name: list(model.component(name).values()) for name in families}
        rows = {
            each.local_name: RowFamily(
                list(each.keys()), list(each.values()), [row.expr for row in each.values()]
            )
            for each in model.component_objects(Constraint)
        }
        steps = model.component("hop_flow")
        components = [*map(model.component, [*variables, *rows]), steps]
        return cls(variables, rows, components, {} if steps is None else dict(steps.items()))
