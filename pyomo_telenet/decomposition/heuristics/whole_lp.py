"""The last resort for a program with no integer choice: HiGHS gets all of it."""

from pyomo_telenet.common.highs import Highs
from pyomo_telenet.decomposition.heuristics.heuristic import Call, Heuristic, Timing

# HiGHS's tolerances are for its presolved and scaled rows, so its point may miss the model's own.
_STRICT = {"presolve": "off", "primal_feasibility_tolerance": 1e-10}
ATTEMPTS: list[dict[str, object]] = [{}, _STRICT, _STRICT | {"simplex_scale_strategy": 0}]


class WholeLp(Heuristic):
    """An LP has no duality gap, so one that is still open after the dual needs this help."""

    name = "HiGHS"
    timing = Timing.FULL

    def applies(self, call: Call) -> bool:
        is_needed = call.is_dual_solved or self.bounds.incumbent is None
        is_needed &= self.is_lp_affordable or not self.workspace.context.settings.branch
        return is_needed and not self.program.movable_integers.any()

    def run(self, call: Call) -> None:
        note = "No mixture of the blocks' solutions will do, so HiGHS gets the LP."
        self.bounds.say(note, once=True)
        for options in ATTEMPTS:
            lp = Highs(self.program, call.clock, relax=True)
            lp.set_options(options)
            lp.solve()
            if lp.has_point and self.program.satisfies_rows(self.program.snap(lp.point)):
                self.offer(lp.point)
                return
