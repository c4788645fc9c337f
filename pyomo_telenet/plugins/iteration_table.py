"""A run's log: a line for each better point, and ever fewer for the oracle calls."""

import math
from collections.abc import Callable

from pyomo_telenet.decomposition.state.progress import DECOMPOSITION, HIGHS, Progress
from pyomo_telenet.plugins.result import Result
from pyomo_telenet.plugins.structure import Structure

QUIET_SECONDS = 5.0
_LINE = "{:>8} {}{:>8} {:>15} {:>15} {:>15} {:>8}  {}"
_CREDITS = {DECOMPOSITION: "", HIGHS: "(HiGHS's bound)"}
_NODES = "{:>7} "


class IterationTable:
    """The table of a run's progress, written line by line."""

    def __init__(
        self, structure: Structure, advice: str, has_tree: bool, write: Callable[[str], None]
    ) -> None:
        self._write = write
        self._next_call = 1
        self._last_printed = -math.inf
        self._nodes = _NODES if has_tree else ""
        write(f"{structure}\n")
        if structure.note:
            write(f"{advice}\n")
        columns = "Seconds", "Dual value", "Bound", "Objective", "Gap", "Found by"
        write(_LINE.format("Calls", self._nodes.format("Nodes"), *columns))

    def add(self, progress: Progress) -> None:
        quiet = progress.seconds - self._last_printed
        # The blocks' own points can improve at every call, and would flood the table.
        is_news = progress.found_by is not None and (progress.found_by != "blocks" or quiet > 0.1)
        if progress.note is not None:
            self._write(progress.note)
        elif is_news or progress.evaluations >= self._next_call or quiet >= QUIET_SECONDS:
            self._next_call = max(self._next_call, 2 * progress.evaluations)
            self._last_printed = progress.seconds
            self._print_line(progress, progress.found_by or "")

    def finish(self, result: Result) -> None:
        self._print_line(result, "")
        self._write(
            f"\n{result._credits}\nStatus: {result.status}. Stop reason: {result.stop_reason}."
        )

    def _print_line(self, state: Progress | Result, found_by: str) -> None:
        values = state.dual_value, state.bound, state.objective
        numbers = ["-" if number is None else f"{round(number, 9) + 0.0:.9g}" for number in values]
        found_by = found_by or _CREDITS.get(state.bound_by, f"(bound by {state.bound_by})")
        gap = "-" if state.gap is None or state.gap > 99 else f"{state.gap:.2%}"
        counts = state.evaluations, self._nodes.format(state.nodes)
        self._write(_LINE.format(*counts, f"{state.seconds:.2f}", *numbers, gap, found_by).rstrip())
