"""A typed handle on one HiGHS problem, which obeys the run's clock and Ctrl-C."""

import logging
import math
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from enum import Enum, auto
from typing import Any

import highspy
import numpy as np
from scipy.sparse import csc_array, csr_array

from pyomo_telenet.common.arrays import Indices, Vector
from pyomo_telenet.common.errors import OptionError
from pyomo_telenet.common.highs_pool import run_in_place
from pyomo_telenet.common.highs_thread import Abandoned, highs_thread
from pyomo_telenet.common.program import LinearProgram
from pyomo_telenet.common.stopping import Clock

logger = logging.getLogger(__name__)

# That rule of the presolve takes time quadratic in a row's length, and ignores the time limit.
LONG_ROW, PARALLEL_COLUMNS_RULE = 5000, 1 << 13
WIDE_INTEGER = 1e6  # it may narrow such a range step by step, and not look at the clock
SMALL_ENTRIES = 100_000
MIN_EXTENSION = 0.05  # seconds
HEURISTICS = "feasibility_jump", "rins", "rens", "root_reduced_cost"

# Is told a MIP's bound and its seconds now and then, and ends the solve by a true result.
Watch = Callable[[float, float], bool]


class Ending(Enum):
    """How a solve ended."""

    optimal = auto()
    infeasible = auto()
    unbounded = auto()
    infeasible_or_unbounded = auto()
    limit = auto()
    failed = auto()


_ENDINGS = {
    "kOptimal": Ending.optimal,
    "kInfeasible": Ending.infeasible,
    "kUnbounded": Ending.unbounded,
    "kUnboundedOrInfeasible": Ending.infeasible_or_unbounded,
    "kTimeLimit": Ending.limit,
    "kIterationLimit": Ending.limit,
    "kSolutionLimit": Ending.limit,
    "kInterrupt": Ending.limit,
}


class Highs:
    """A loaded program, without its offset. It can be changed and solved again from its basis."""

    def __init__(self, program: LinearProgram, clock: Clock, *, relax: bool = False) -> None:
        self._clock = clock
        self._highs, self._threads = _silent_highs(), 0
        self.set_options({"small_matrix_value": 1e-12})
        self._is_mip = not relax and bool(program.integer.any())
        matrix = program.matrix
        has_long_row = program.row_lengths.max(initial=0) > LONG_ROW
        widths = (program.upper - program.lower)[program.integer & self._is_mip]
        self._may_not_stop = has_long_row or (widths > WIDE_INTEGER).any()
        if has_long_row:
            self.set_options({"presolve_rule_off": PARALLEL_COLUMNS_RULE})
        status = self._highs.passModel(
            program.column_count,
            program.row_count,
            matrix.nnz,
            int(highspy.MatrixFormat.kRowwise),
            int(highspy.ObjSense.kMinimize),
            0.0,
            program.cost,
            program.lower,
            program.upper,
            program.row_lower,
            program.row_upper,
            matrix.indptr.astype(np.int32),
            matrix.indices.astype(np.int32),
            matrix.data,
            (program.integer & self._is_mip).astype(np.int32),
        )
        self._refused = status == highspy.HighsStatus.kError

    def set_options(self, options: Mapping[str, Any]) -> None:
        _set_options(self._highs, options)
        if "threads" in options:
            self._threads = self._highs.getOptionValue("threads")[1]

    def prefer(self, options: Mapping[str, Any]) -> None:
        """Set those of the options that the installed HiGHS has."""
        for name, value in options.items():
            self._highs.setOptionValue(name, value)

    def use_heuristics(self, is_on: bool) -> None:
        """Those that solve small MIPs or walk. A running solve heeds this too."""
        self.prefer({f"mip_heuristic_run_{name}": is_on for name in HEURISTICS})

    def set_cost(self, cost: Vector) -> None:
        self._highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)

    def set_bounds(self, columns: Indices, lower: Vector, upper: Vector) -> None:
        self._highs.changeColsBounds(len(columns), columns.astype(np.int32), lower, upper)

    def set_sides(self, lower: Vector, upper: Vector) -> None:
        self._highs.changeRowsBounds(
            len(lower), np.arange(len(lower), dtype=np.int32), lower, upper
        )

    def add_columns(self, cost: Vector, matrix: csc_array) -> None:
        """Append nonnegative continuous variables."""
        count = len(cost)
        status = self._highs.addCols(
            count,
            cost,
            np.zeros(count),
            np.full(count, np.inf),
            matrix.nnz,
            matrix.indptr[:-1].astype(np.int32),
            matrix.indices.astype(np.int32),
            matrix.data,
        )
        self._refused |= status == highspy.HighsStatus.kError

    def add_rows(self, matrix: csr_array, lower: Vector, upper: Vector) -> None:
        starts, columns = matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32)
        status = self._highs.addRows(
            len(lower), lower, upper, matrix.nnz, starts, columns, matrix.data
        )
        self._refused |= status == highspy.HighsStatus.kError

    def delete_columns(self, columns: Indices) -> None:
        self._highs.deleteCols(len(columns), columns.astype(np.int32))

    def suggest(self, point: Vector) -> None:
        """Give a MIP its first incumbent."""
        self._highs.setSolution(len(point), np.arange(len(point), dtype=np.int32), point)

    def trade(self, tell: Callable[[Vector], None], fetch: Callable[[], Vector | None]) -> None:
        """During a MIP's solve, tell each better point, and ask now and then for one."""

        def give(event: Any) -> None:
            if (point := fetch()) is not None:
                event.data_in.setSolution(point)

        self._highs.cbMipImprovingSolution.subscribe(
            lambda event: tell(np.array(event.data_out.mip_solution))
        )
        self._highs.cbMipUserSolution.subscribe(give)

    def forget_basis(self) -> None:
        self._highs.clearSolver()

    def solve(self, time_limit: float = math.inf, watch: Watch | None = None) -> Ending:
        """The limit is on the clock's own scale, so with a `WorkClock` it counts work."""
        if self._refused:
            return Ending.failed
        highs, clock, entries = self._highs, self._clock, self._highs.getNumNz()
        seconds, began = min(time_limit, clock.remaining), time.perf_counter()
        real_seconds = clock.wall.remaining if clock.counts_work else seconds
        # An LP's limit counts all runs of the problem so far; a MIP's counts this one.
        so_far = 0.0 if self._is_mip else highs.getRunTime()
        highs.setOptionValue("time_limit", real_seconds + so_far)
        pivot_work, mip_work, is_cancelled = 1e-5 + 2e-9 * entries, 0.0, False

        def follow_the_clock() -> None:
            """While a watch keeps the solve waiting, the clock's end may move."""
            nonlocal seconds, real_seconds
            latest = time.perf_counter() - began + clock.wall.remaining
            if time_limit == math.inf and latest > real_seconds + MIN_EXTENSION:
                seconds, real_seconds = seconds if clock.counts_work else latest, latest
                highs.setOptionValue("time_limit", real_seconds + so_far)

        def work_until(state: Any) -> float:
            """A MIP tells no pivots. It calls back once a round of cuts, or a few times a node."""
            nonlocal mip_work
            if not self._is_mip:
                return state.simplex_iteration_count * pivot_work
            mip_work += 1e-3 + entries * (5e-7 if state.mip_node_count else 5e-6)
            return mip_work

        def interrupt_if_due(event: Any) -> None:
            spent = time.perf_counter() - began
            if clock.counts_work:
                spent = work_until(event.data_out)
            is_unwanted = watch is not None and watch(event.data_out.mip_dual_bound, spent)
            if watch is not None:
                follow_the_clock()
            event.interrupt(is_unwanted or is_cancelled or clock.is_halted or spent > seconds)

        def cancel() -> None:
            nonlocal is_cancelled
            is_cancelled = True

        def run() -> Any:
            hook = highs.cbMipInterrupt if self._is_mip else highs.cbSimplexInterrupt
            hook.subscribe(interrupt_if_due)
            try:
                return highs.run()
            finally:
                hook.clear()

        # Only in another thread can a solve be left behind, or have a pool of its own.
        is_small = not (self._may_not_stop or self._threads or entries > SMALL_ENTRIES)
        with highs_thread() as thread:
            if not (is_small and run_in_place(highs, run, thread, is_mip=self._is_mip)):
                self._call(run, cancel)
        if clock.counts_work:
            clock.charge(2e-4 + mip_work + self.pivots * pivot_work)
        return Ending.failed if self._refused else _ending_of(highs)

    def _call(self, function: Callable[[], Any], cancel: Callable[[], None] = lambda: None) -> Any:
        """None if HiGHS is left to finish alone. Then, or after an error, the problem is gone."""
        self._highs.setOptionValue("threads", self._threads)
        try:
            with highs_thread() as thread:
                return thread.call(
                    function, threads=self._threads, cancel=cancel, is_run_over=self._clock.is_over
                )
        except BaseException as cause:
            self._highs, self._refused = _silent_highs(), True
            if not isinstance(cause, Abandoned):
                raise
        logger.warning("HiGHS does not stop when told to. It is left to end in the background.")
        return None

    @property
    def has_point(self) -> bool:
        feasible = int(highspy.SolutionStatus.kSolutionStatusFeasible)
        return not self._refused and self._highs.getInfo().primal_solution_status == feasible

    @property
    def point(self) -> Vector:
        return np.array(self._highs.getSolution().col_value)

    @property
    def duals(self) -> Vector:
        return np.array(self._highs.getSolution().row_dual)

    @property
    def reduced_costs(self) -> Vector:
        return np.array(self._highs.getSolution().col_dual)

    @property
    def objective(self) -> float:
        return self._highs.getObjectiveValue()

    @property
    def pivots(self) -> int:
        """Of the last solve."""
        return max(0, self._highs.getInfo().simplex_iteration_count)

    @property
    def nodes(self) -> int:
        return max(0, self._highs.getInfo().mip_node_count)

    @property
    def mip_bound(self) -> float:
        return self._highs.getInfo().mip_dual_bound

    def dual_ray(self) -> Vector | None:
        """Row weights that should prove an infeasible LP so, up to their sign."""
        _, exists, ray = self._call(self._highs.getDualRay) or (None, False, None)  # it may solve
        return np.array(ray) if exists else None


def proven_lp_bound(program: LinearProgram, cost: Vector, clock: Clock, seconds: float) -> float:
    """A bound from the LP relaxation that rests on arithmetic, not on the solver's word."""
    lp = Highs(replace(program, cost=cost), clock, relax=True)
    ending = lp.solve(seconds)
    if ending is Ending.optimal:
        return program.dual_bound(cost, lp.duals)
    is_infeasible = ending is Ending.infeasible and program.is_refuted_by(lp.dual_ray())
    return math.inf if is_infeasible else -math.inf


def check_options(options: Mapping[str, Any]) -> None:
    """Raise OptionError unless HiGHS takes all these options."""
    _set_options(_silent_highs(), options)


def _silent_highs() -> Any:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    return highs


def _ending_of(highs: Any) -> Ending:
    return _ENDINGS.get(highs.getModelStatus().name, Ending.failed)


def _set_options(highs: Any, options: Mapping[str, Any]) -> None:
    for name, value in options.items():
        try:
            refused = highs.setOptionValue(name, value) == highspy.HighsStatus.kError
        except TypeError:
            refused = True
        if refused:
            raise OptionError(f"HiGHS has no option {name!r} that takes the value {value!r}.")
