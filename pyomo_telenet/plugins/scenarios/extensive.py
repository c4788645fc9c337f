"""`extensive_form`: one model from a function that makes a model for each scenario."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from numbers import Real
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC
from pyomo.common.sorting import sorted_robust
from pyomo.core.base.block import BlockData
from pyomo.core.base.var import VarData

from pyomo_telenet.common.errors import ModelError, OptionError
from pyomo_telenet.plugins.scenarios.marks import ATTRIBUTE, Mark, Marks
from pyomo_telenet.plugins.scenarios.probabilities import normalised

ROOT = "ROOT"
_MARK = "_scenario_nodes"  # an attribute of a scenario's model


class _Scenario(NamedTuple):
    """Its nodes go from the root down, each with its variables."""

    nodes: dict[str, list[VarData]]
    probability: Any


def mark_scenario(
    model: Any,
    first_stage: Any,
    probability: float | None = None,
    nodes: Mapping[str, Any] | None = None,
) -> None:
    """Say which variables of a scenario's model are decided before the scenario is known.

    Args:
        model: the model of one scenario, for `extensive_form`.
        first_stage: a Var, or a list of Vars, members and slices. They match those of the other
            scenarios by position.
        probability: by default, 1 over the number of scenarios.
        nodes: in a tree of more than two stages, the name of each later node on this scenario's
            path -> its variables. Scenarios with the same name share them. Leave out the leaf.

    Raises:
        ModelError: something in a list is no variable of the model.

    Example:
        >>> import pyomo.environ as pyo
        >>> import pyomo_telenet as tn
        >>> model = pyo.ConcreteModel()
        >>> model.order = pyo.Var(bounds=(0, 100))
        >>> tn.mark_scenario(model, model.order, probability=0.25)
    """
    if not isinstance(nodes or {}, Mapping) or ROOT in (nodes or {}):
        raise ModelError(f"`nodes` must map names to variables, and {ROOT!r} is the first stage's.")
    listed = {ROOT: first_stage, **{str(name): each for name, each in (nodes or {}).items()}}
    path = {name: list(_variables(each, model)) for name, each in listed.items()}
    setattr(model, _MARK, _Scenario(path, probability))


def extensive_form(
    names: Iterable[Any], scenario_creator: Callable[..., Any], /, **keywords: Any
) -> pyo.ConcreteModel:
    """Join the scenarios of a stochastic program into one model, for `solve` or any other solver.

    Args:
        names: one for each scenario.
        scenario_creator: called as `scenario_creator(name, **keywords)`, it returns a new model
            whose objective is that scenario's whole cost. It marks the first stage and the
            probability by `mark_scenario`, or as for mpi-sppy.
        keywords: for that function.

    Returns:
        A ConcreteModel with a Block `scenario[name]` for each, the Constraint `nonanticipativity`
        that ties their first stages, and the expected cost as its `objective`.

    Raises:
        ModelError: a scenario lacks its marks or objective, or its first stage differs in size;
            or a probability is negative, or their sum is more than 1% from 1.
        OptionError: there is no name, or one comes twice.

    Example:
        >>> import pyomo.environ as pyo
        >>> import pyomo_telenet as tn
        >>> def newsvendor(demand, price):
        ...     model = pyo.ConcreteModel()
        ...     model.order = pyo.Var(domain=pyo.NonNegativeIntegers, bounds=(0, 100))
        ...     model.sold = pyo.Var(bounds=(0, demand))
        ...     model.stock = pyo.Constraint(expr=model.sold <= model.order)
        ...     model.cost = pyo.Objective(expr=model.order - price * model.sold)
        ...     tn.mark_scenario(model, model.order)
        ...     return model
        >>> model = tn.extensive_form([10, 20, 30], newsvendor, price=2)
        >>> result = tn.solve(model, branch=True)
        >>> list(result.first_stage.values()), [round(each.cost) for each in result.scenarios]
        ([20.0], [0, -20, -20])
    """
    names, model = _checked_names(names), pyo.ConcreteModel("extensive form")
    model.scenario = pyo.Block(names)
    scenarios, objectives = dict[Any, _Scenario](), list[Any]()
    with PauseGC():
        for name in names:
            created = scenario_creator(name, **keywords)
            objectives.append(_objective(name, created, objectives[0] if objectives else None))
            scenarios[name] = _marks(name, created)
            model.scenario[name].transfer_attributes_from(created)
        probabilities = _probabilities(scenarios)
        _tie(model, scenarios)
        for objective in objectives:
            objective.deactivate()
        expected = sum(p * each.expr for p, each in zip(probabilities, objectives, strict=True))
        model.objective = pyo.Objective(expr=expected, sense=objectives[0].sense)
    blocks = [model.scenario[name] for name in names]
    marks = list(map(Mark, names, probabilities, objectives, blocks))
    setattr(model, ATTRIBUTE, Marks(marks, next(iter(scenarios[names[0]].nodes.values()))))
    return model


def _checked_names(names: Any) -> list[Any]:
    if isinstance(names, str) or not isinstance(names, Iterable) or not (listed := list(names)):
        raise OptionError(f"Give a list of the scenarios' names, not {names!r:.60}.")
    seen = set()
    for name in listed:
        if name in seen:
            raise OptionError(f"The scenario {name!r} is named twice.")
        seen.add(name)
    return listed


def _variables(given: Any, model: Any) -> Iterator[VarData]:
    if isinstance(given, VarData):
        if given.model() is not model.model():
            raise ModelError(f"The variable {given.name!r} belongs to another model.")
        yield given
    elif isinstance(given, pyo.Var):
        yield from _variables([given[index] for index in sorted_robust(given.keys())], model)
    elif isinstance(given, Iterable) and not isinstance(given, str | bytes | pyo.Component):
        for each in given:
            yield from _variables(each, model)
    else:
        raise ModelError(f"A stage is a list of variables, and {str(given)!r:.60} is none.")


def _objective(name: Any, created: Any, first: Any) -> Any:
    if not (isinstance(created, BlockData) and created.parent_component().is_constructed()):
        kind = type(created).__name__
        raise ModelError(
            f"Scenario {name!r}: its function must return a ConcreteModel, not {kind}."
        )
    if len(found := list(created.component_data_objects(pyo.Objective, active=True))) != 1:
        raise ModelError(
            f"Scenario {name!r} has {len(found)} active objectives. Return a new model with one."
        )
    if first is not None and found[0].sense != first.sense:
        raise ModelError(f"Scenario {name!r}: its objective has the other sense than the first's.")
    return found[0]


def _marks(name: Any, created: Any) -> _Scenario:
    if isinstance(marked := getattr(created, _MARK, None), _Scenario):
        return marked
    if not (nodes := getattr(created, "_mpisppy_node_list", None)):
        raise ModelError(
            f"Scenario {name!r} has no first stage. Call tn.mark_scenario(model, variables) on it."
        )
    path = {}
    for node in nodes:
        if not hasattr(node, "nonant_vardata_list"):
            raise ModelError(f"Scenario {name!r}: a node lacks its `nonant_vardata_list`.")
        more = getattr(node, "nonant_ef_suppl_vardata_list", None) or []
        path[getattr(node, "name", ROOT)] = list(
            _variables([node.nonant_vardata_list, more], created)
        )
    return _Scenario(path, getattr(created, "_mpisppy_probability", None))


def _probabilities(scenarios: dict[Any, _Scenario]) -> list[float]:
    found = []
    for name, (_, given) in scenarios.items():
        is_uniform = given is None or (isinstance(given, str) and given == "uniform")
        given = pyo.value(given) if isinstance(given, pyo.NumericValue) else given
        if not (is_uniform or (isinstance(given, Real) and 0 <= float(given) < math.inf)):
            raise ModelError(f"Scenario {name!r}: a probability is from 0 to 1, not {given!r:.40}.")
        found.append(1 / len(scenarios) if is_uniform else float(given))
    try:
        return normalised(found, f"the {len(found)} scenarios")
    except ValueError as cause:
        raise ModelError(f"{str(cause).capitalize()}.") from None


def _tie(model: Any, scenarios: dict[Any, _Scenario]) -> None:
    """Each copy equals that of the first scenario at its node."""
    leaders, ties = dict[str, Any](), dict[Any, Any]()
    first_name, first = next(iter(scenarios.items()))
    for name, (nodes, _) in scenarios.items():
        if next(iter(nodes)) != next(iter(first.nodes)):
            raise ModelError(f"Scenario {name!r} has another root node than {first_name!r}.")
        for node, variables in nodes.items():
            leader = scenarios[leaders.setdefault(node, name)].nodes[node]
            if len(variables) != len(leader):
                stage = "first stage" if node == next(iter(nodes)) else f"node {node!r}"
                raise ModelError(
                    f"Scenario {name!r} has {len(variables)} variables in its {stage}, "
                    f"but {leaders[node]!r} has {len(leader)}."
                )
            if variables is not leader:
                pairs = enumerate(zip(variables, leader, strict=True))
                ties |= {(name, node, k): copy - own == 0 for k, (copy, own) in pairs}
    model.nonanticipativity = pyo.Constraint(pyo.Any)
    for index, row in ties.items():
        model.nonanticipativity[index] = row
