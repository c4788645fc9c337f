"""A model's own heuristic: the function in its attribute `lagrangian_heuristic`."""

import math
from collections.abc import Mapping
from contextlib import AbstractContextManager
from numbers import Real
from typing import Any

import numpy as np
from pyomo.core.base.var import VarData

from pyomo_telenet.common.arrays import Vector
from pyomo_telenet.common.errors import ModelError, OracleError
from pyomo_telenet.common.stopping import Clock
from pyomo_telenet.decomposition.heuristics.own import OwnHeuristic
from pyomo_telenet.plugins.coupling import SplitModel
from pyomo_telenet.plugins.multipliers import Multipliers
from pyomo_telenet.plugins.options import Options
from pyomo_telenet.plugins.values import variable_values

ATTRIBUTE = "lagrangian_heuristic"


class HeuristicCall:
    """What a model's heuristic is given: once before the dual begins, and at each later search.

    Attributes:
        model: the model being solved, which may be a clone of the one that got the heuristic.
        seed: for random choices. It differs from call to call.
    """

    def __init__(
        self,
        split: SplitModel,
        options: Options,
        heuristic: OwnHeuristic,
        clock: Clock,
        mean: Vector | None,
        seed: int,
    ) -> None:
        self.model, self.seed = split.model, seed
        self._split, self._heuristic, self._clock, self._mean = split, heuristic, clock, mean
        self._options, self._form = options, split.form.own
        self._column_count = split.form.program.column_count
        # Its work is then counted too, so that the run repeats.
        self._is_counted = options.max_evaluations is not None and (
            options.branch or options.time_limit is None
        )

    @property
    def seconds_left(self) -> float:
        """For this call. Infinite without a time limit, and 0 after Ctrl-C."""
        return self._clock.remaining

    @property
    def objective(self) -> float | None:
        """Of the best point so far."""
        best = self._heuristic.bounds.objective
        return None if best is None else self._split.form.sign * best

    @property
    def multipliers(self) -> Mapping[Any, float] | None:
        """Coupling row -> its best multiplier so far. None in the first call."""
        if self._mean is None:
            return None
        return Multipliers(self._split, self._heuristic.bounds.multipliers)

    @property
    def relaxed_values(self) -> Mapping[Any, float] | None:
        """Variable -> its value in a mixture of the blocks' solutions. None in the first call."""
        return None if self._mean is None else variable_values(self._split.form, self._mean)

    def offer(self, values: Mapping[Any, float]) -> bool:
        """Return whether the point satisfies every row and is the best so far.

        `values` is a ComponentMap from variables. Those left out are chosen by a MIP, and fixed
        ones keep their values. If the point ends the run, this does not return.
        """
        variables = self._split.form.variables
        if not isinstance(values, Mapping):
            raise OracleError(f"A heuristic must offer a ComponentMap, not {values!r:.60}.")
        given: dict[int, float] = {}
        known = set(map(id, variables))
        for variable, number in values.items():
            if id(variable) not in known and not self._is_own(variable):
                raise OracleError(
                    f"A heuristic offered a value for {str(variable)!r:.60}, which is no variable "
                    "of the model being solved. Take variables from `call.model`."
                )
            if not (isinstance(number, (float, Real)) and math.isfinite(number)):
                raise OracleError(f"A heuristic offered {number!r:.60} for {variable.name!r}.")
            given[id(variable)] = float(number)
        point = np.array([given.get(id(variable), math.nan) for variable in variables])
        return self._offer_point(point)

    def _offer_point(self, point: Vector, found_by: str | None = None) -> bool:
        return self._heuristic.offer_partial(point, found_by)

    def _uses(self, heuristic: str) -> bool:
        return self._heuristic.workspace.context.settings.uses(heuristic)

    @property
    def _is_run_over(self) -> bool:
        return self._clock.is_over()

    def _is_own(self, variable: Any) -> bool:
        return isinstance(variable, VarData) and variable.model() is self.model.model()

    def untimed(self) -> AbstractContextManager[None]:
        """A context for work such as compiling, which the time limit is not to count."""
        return self._clock.paused()


def attached_function(model: Any, attribute: str) -> Any:
    function = getattr(model, attribute, None)
    if function is None or hasattr(function, "ctype"):  # a component may have that name
        return None
    if not callable(function):
        raise ModelError(f"The model's {attribute!r} must be a function, not {function!r:.60}.")
    return function


def own_heuristics(split: SplitModel, options: Options) -> list[type[OwnHeuristic]]:
    """The model's own, if it has one."""
    if (function := attached_function(split.model, ATTRIBUTE)) is None:
        return []

    class ModelsHeuristic(OwnHeuristic):
        name = getattr(function, "__name__", "heuristic")

        def search(self, clock: Clock, mean: Vector | None, seed: int) -> None:
            function(HeuristicCall(split, options, self, clock, mean, seed))

    return [ModelsHeuristic]
