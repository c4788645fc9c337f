"""The package's errors. An infeasible or unbounded Pyomo model is a status, not an error."""

from collections.abc import Iterable
from difflib import get_close_matches

from pyomo_telenet.common.stopping import StopReason


class TelenetError(ValueError):
    """The base of every error below."""


class ModelError(TelenetError):
    """A Pyomo model holds something that the engine cannot take."""


class OptionError(TelenetError):
    """An option or argument is unknown, or has a value that it cannot take."""


class OracleError(TelenetError):
    """A user's oracle or block solver gave an answer that cannot be right."""


class CheckpointError(TelenetError):
    """A checkpoint cannot be written, or the file that is there cannot be resumed from."""


class NetworkError(TelenetError):
    """A network file or graph is broken."""


class PlanError(TelenetError):
    """A plan cannot be extracted, read or written."""


class NoPlanError(TelenetError):
    """The planner ended without a plan. `stop_reason` says why; one may exist."""

    def __init__(self, message: str, stop_reason: StopReason = StopReason.infeasible) -> None:
        super().__init__(message)
        self.stop_reason = stop_reason


class InfeasibleError(NoPlanError):
    """The network is proven to have no plan."""


def near_match(name: object, known: Iterable[str]) -> str:
    """Return a sentence to append that suggests the known name nearest to `name`, or nothing."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    matches = get_close_matches(str(name).casefold(), by_folded, n=1, cutoff=0.75)
    return f" Did you mean {by_folded[matches[0]]!r}?" if matches else ""
