"""One program in the compiled simplex, whose rows come and go while its tree is searched."""

import math

import numpy as np
from scipy.sparse import csr_array

from pyomo_telenet.blocks.simplex.records import (
    AT_LOWER,
    BASIC,
    BEST,
    CURRENT,
    CUTOFF,
    FLOOR,
    NODES,
    OPEN,
    SOLVED,
    Simplex,
    Tree,
    Verdict,
)
from pyomo_telenet.blocks.simplex.stacked import loops, row_scales, slack_bounds
from pyomo_telenet.common.arrays import Mask, State, Vector
from pyomo_telenet.common.program import LinearProgram

FIRST_NODES, MAX_NODES = 1 << 12, 1 << 23
_BY_NODE = "parent", "variable", "split", "is_up", "bound", "keys", "open_nodes"


class LazyProgram:
    """A program with cuts  row . x >= side  after its own rows. Its offset does not count."""

    def __init__(self, program: LinearProgram) -> None:
        self._program, width = program, program.column_count
        largest = float(np.abs(program.cost).max(initial=0.0))
        self._cost_scale = 2.0 ** -math.ceil(math.log2(largest or 1.0))
        self._own_scales, self._own_sides = row_scales(program.matrix), slack_bounds(program)
        self._scales = self._own_scales
        self._lp = Simplex.sized(program.row_count, width, 0)
        self._lp.lower[:width], self._lp.upper[:width] = program.lower, program.upper
        self._lp.stand[:width], self._lp.stand[width:] = AT_LOWER, BASIC
        self._tree = Tree.sized(FIRST_NODES, width)
        self._tree.integer[:] = program.integer
        self.set_cuts(np.zeros((0, width)), np.zeros(0), np.zeros(0, bool))
        self.plant()

    @property
    def point(self) -> Vector:
        return self._lp.value[: self._program.column_count].copy()

    @property
    def duals(self) -> Vector:
        """Those behind the last bound: of the program's rows, then of the cuts."""
        return self._lp.dual * self._scales / self._cost_scale

    @property
    def is_slack(self) -> Mask:
        """For each cut, whether the basis can do without it."""
        return self._lp.stand[self._program.column_count + self._program.row_count :] == BASIC

    @property
    def work(self) -> float:
        return float(self._lp.work[0])

    @property
    def nodes(self) -> int:
        return int(self._tree.counts[SOLVED])

    @property
    def floor(self) -> float:
        """The least bound of what the tree has discarded."""
        return float(self._tree.values[FLOOR] / self._cost_scale)

    @property
    def bound(self) -> float:
        tree, (opened, current) = self._tree, self._tree.counts[[OPEN, CURRENT]]
        ends = tree.keys[0] if opened else np.inf, tree.bound[current] if current >= 0 else np.inf
        return min(self.floor, float(min(ends) / self._cost_scale))

    def set_cuts(self, rows: Vector, sides: Vector, is_kept: Mask) -> None:
        """The rows begin with those of the present cuts that are kept. Drop only slack ones."""
        program, old, cuts = self._program, self._lp, csr_array(rows)
        width, own, matrix = program.column_count, program.row_count, program.matrix
        self._scales = np.append(self._own_scales, row_scales(cuts))
        starts = np.append(matrix.indptr, cuts.indptr[1:] + matrix.nnz).astype(np.intp)
        columns = np.append(matrix.indices, cuts.indices).astype(np.intp)
        values = np.append(matrix.data, cuts.data) * np.repeat(self._scales, np.diff(starts))
        lp = self._lp = Simplex.sized(own + len(sides), width, len(values))
        lp.work[0], lp.cost[:width] = old.work[0], self._cost_scale * program.cost
        lp.lower[:width], lp.upper[:width] = old.lower[:width], old.upper[:width]
        lp.lower[width:] = self._scales * np.append(self._own_sides[0], sides)
        lp.upper[width:] = self._scales * np.append(self._own_sides[1], np.full(len(sides), np.inf))
        stand, kept = np.full(len(lp.stand), BASIC, np.int8), old.stand[width + own :][is_kept]
        stand[: width + own + len(kept)] = np.append(old.stand[: width + own], kept)
        loops().load_lazy(lp, starts, columns, values, stand)

    def solve_relaxation(self) -> tuple[Verdict, float]:
        """Within the bounds of the current node."""
        verdict, bound = loops().solve_lazy(self._lp)
        return Verdict(
            verdict
        ), math.inf if verdict == Verdict.infeasible else bound / self._cost_scale

    def plant(self) -> None:
        """Begin the tree, or begin it again with the pseudocosts that it has."""
        tree, program, width = self._tree, self._program, self._program.column_count
        tree.root_lower[:] = self._lp.lower[:width] = program.lower
        tree.root_upper[:] = self._lp.upper[:width] = program.upper
        tree.counts[[NODES, OPEN, CURRENT]] = 1, 0, 0
        tree.values[[FLOOR, BEST]], tree.bound[0] = np.inf, -np.inf

    def search(self, cutoff: float, work: float, *, leaves_plunge: bool = False) -> Verdict:
        """To a candidate, a pause or the end. It has failed if it has no room for more nodes."""
        tree = self._tree
        if tree.counts[NODES] + 2 > (room := len(tree.parent)):
            if room >= MAX_NODES:
                return Verdict.failed
            grown = {name: np.resize(getattr(tree, name), 2 * room) for name in _BY_NODE}
            tree = self._tree = tree._replace(**grown)
        tree.values[CUTOFF] = self._cost_scale * cutoff
        return Verdict(loops().search_lazy(self._lp, tree, work, leaves_plunge))

    def discard_candidate(self) -> None:
        tree = self._tree
        tree.values[FLOOR] = min(tree.values[FLOOR], tree.bound[tree.counts[CURRENT]])
        tree.counts[CURRENT] = -1

    def state(self) -> State:
        """Of the tree, without the cuts."""
        end = self._tree.counts[NODES] + 2
        arrays = self._tree._asdict().items()
        return {name: (each[:end] if name in _BY_NODE else each).copy() for name, each in arrays}

    def restore(self, state: State) -> None:
        """The next search must leave the plunge, whose bounds the LP lacks."""
        self._tree = Tree(**state)
