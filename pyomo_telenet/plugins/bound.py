"""A model's own bound: the function in its attribute `lagrangian_bound`."""

import math
from contextlib import AbstractContextManager, nullcontext
from numbers import Real
from typing import Any

from pyomo_telenet.common.arrays import Vector
from pyomo_telenet.common.errors import OracleError
from pyomo_telenet.common.stopping import Clock
from pyomo_telenet.decomposition.heuristics.own import OwnBound
from pyomo_telenet.plugins.coupling import SplitModel
from pyomo_telenet.plugins.heuristic import HeuristicCall, attached_function
from pyomo_telenet.plugins.options import Options

ATTRIBUTE = "lagrangian_bound"


class BoundCall(HeuristicCall):
    """What a model's bound is given, once the dual has ended or has had its share of the time.

    It has all that a `HeuristicCall` has. The function returns a bound, or calls `prove`.
    """

    _heuristic: OwnBound

    def prove(self, bound: float, by: str | None = None) -> None:
        """State that no point of the model, as it is now, is better than this.

        Infinity, on the side of the worse values, says that the model has no point. `by` names
        whose proof it is, if not the function's. If the bound ends the run, this does not return.
        """
        if isinstance(bound, bool) or not isinstance(bound, Real) or math.isnan(bound):
            raise OracleError(f"The model's bound must be a number, not {bound!r:.60}.")
        self._heuristic.prove(self._form.sign * float(bound), by and str(by))

    def say(self, note: str) -> None:
        """Put a line in the log."""
        self._heuristic.bounds.say(str(note))

    def _end_search(self) -> None:
        self._heuristic.has_searched = True

    @property
    def _incumbent(self) -> Vector | None:
        return self._heuristic.bounds.incumbent


def own_bound(split: SplitModel, options: Options) -> type[OwnBound] | None:
    if (function := attached_function(split.model, ATTRIBUTE)) is None:
        return None

    class ModelsBound(OwnBound):
        name = getattr(function, "__name__", "the model")
        sign = split.form.sign

        def search(self, clock: Clock, mean: Vector | None, seed: int) -> None:
            call = BoundCall(split, options, self, clock, mean, seed)
            if (bound := function(call)) is not None:
                call.prove(bound)

    return ModelsBound


def preparation(model: Any) -> AbstractContextManager[object]:
    """What the model's bound wants done in the background, from before the model is read."""
    function = getattr(model, ATTRIBUTE, None)
    prepare = getattr(function, "_meanwhile", None)
    return nullcontext() if prepare is None else prepare(model)
