"""The arguments of `plan_network`, checked."""

import math
import os
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

from pyomo_telenet.common.errors import OptionError

DEFAULT_SECONDS = 60.0
MOST_WORKERS = 256


@dataclass(frozen=True, kw_only=True)
class Settings:
    time_limit: float | None = None
    max_iterations: int | None = None
    rel_gap: float = 0.0
    seed: int = 0
    workers: int | None = None

    def __post_init__(self) -> None:
        self._check("time_limit", Real, 0, math.inf, "a finite number of seconds from 0", True)
        self._check("max_iterations", Integral, 1, math.inf, "a whole number from 1", True)
        self._check("rel_gap", Real, 0, math.inf, "a number from 0", False)
        self._check("seed", Integral, 0, math.inf, "a whole number from 0", False)
        wanted = f"a whole number from 1 to {MOST_WORKERS}"
        self._check("workers", Integral, 1, MOST_WORKERS + 1, wanted, True)

    @property
    def seconds(self) -> float | None:
        is_unlimited = self.time_limit is None and self.max_iterations is None
        return DEFAULT_SECONDS if is_unlimited else self.time_limit

    @property
    def threads(self) -> int:
        """Threads would make the course of a counted run depend on their timing."""
        if self.max_iterations is not None:
            return 1
        has_affinity = hasattr(os, "sched_getaffinity")
        cores = len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1
        return int(self.workers or min(2, cores))

    def _check(
        self, name: str, kind: type, least: float, beyond: float, wanted: str, is_optional: bool
    ) -> None:
        value: Any = getattr(self, name)
        is_right = isinstance(value, kind) and not isinstance(value, bool)
        if not (is_right and least <= value < beyond) and not (is_optional and value is None):
            raise OptionError(f"{name} must be {wanted}, not {value!r:.60}.")
