"""Score ways to split a program: by their shape, and by a short trial where that leaves doubt.

A block's promise is high if it is quick to solve. It is low if the block's LP has integer vertices
already, since such blocks cannot lift the bound above the LP's.
"""

import math
from typing import NamedTuple

import numpy as np

from pyomo_telenet.blocks.kernels.kernel import WEAK, Kernel
from pyomo_telenet.blocks.kernels.registry import match
from pyomo_telenet.blocks.parts import rows_key, split
from pyomo_telenet.blocks.remote.placement import Solvers
from pyomo_telenet.blocks.solvers.chain import solver_line
from pyomo_telenet.common.highs import proven_lp_bound
from pyomo_telenet.common.program import LinearProgram
from pyomo_telenet.common.stopping import Clock, StopReason
from pyomo_telenet.decomposition.detection.gathering import gathered
from pyomo_telenet.decomposition.detection.proposals import Clues, Detector, Proposal
from pyomo_telenet.decomposition.detection.registry import DETECTORS
from pyomo_telenet.decomposition.driver.run import decompose
from pyomo_telenet.decomposition.problem.copies import SplitProgram, split_program
from pyomo_telenet.decomposition.problem.implied_bounds import with_implied_bounds
from pyomo_telenet.decomposition.problem.preparation import prepare
from pyomo_telenet.decomposition.state.settings import Settings


class ScoringTuning(NamedTuple):
    useful_score: float = 0.1
    min_kept: float = 0.25  # the share of the entries that must stay in blocks
    samples: int = 4  # blocks whose kind is looked at
    mip_promise: float = 0.7  # of a block that fits no kernel
    lp_promise: float = 0.25
    easy_integers: int = 200  # such a block with more has less promise
    easy_rows: int = 500  # each relaxed row past these
    row_penalty: float = 4.0  # weighs as much as so many variables, unless kernels solve the blocks
    parsimony: float = 0.25  # the power of the ratio to a close split with fewer such rows
    good: float = 0.55  # of the most that a split could score
    max_trials: int = 3
    trial_calls: int = 8
    overrun: float = 2.5  # times its time, while no split is useful
    trial_seconds: float = 1.0
    hurried_seconds: float = 0.25
    max_matched_entries: int = 200_000
    close: float = 0.7  # of the best score: a split this near gets a trial
    max_trial_entries: int = 100_000
    always_searched: int = 20_000  # entries: with fewer, the search may outlast the time limit
    no_gain: float = 0.5  # the factor for a split that is not known to beat the LP's bound


TUNING = ScoringTuning()


class Scored(NamedTuple):
    origin: str
    proposal: Proposal
    score: float
    block_count: int
    copies: int
    may_beat_lp: bool
    has_kernels: bool = False


def ranked(clues: Clues, clock: Clock, *, is_hurried: bool = False) -> list[Scored]:
    """Best first, each once, and only those with two blocks or more.

    A hurried search leaves out what cannot win. In a large model, it ends with the first detector
    that gives kernels a good split.
    """
    program = clues.program
    scorer, is_large = _Scorer(clues, is_hurried), program.matrix.nnz > TUNING.always_searched
    for detector in DETECTORS:
        if not detector.applies(clues) or (is_hurried and is_large and scorer.good):
            continue
        for proposal in detector.propose(clues):
            # A run without a useful split is lost, so the search for one may overrun its time.
            is_useful = any(each.score >= TUNING.useful_score for each in scorer.found)
            may_end = is_useful or (scorer.found and clock.elapsed > TUNING.overrun * clock.limit)
            if (
                may_end or ((is_large or scorer.found) and clock.is_over())
            ) and not clock.remaining:
                return _best_first(program, scorer.found, clock, is_hurried)
            scorer.consider(detector, proposal)
    return _best_first(program, scorer.found, clock, is_hurried)


class _Promise(NamedTuple):
    size: float  # from 0 to 1
    may_beat_lp: bool
    kernel: Kernel | None


class _Scorer:
    """Scores proposals by their shape."""

    def __init__(self, clues: Clues, is_hurried: bool) -> None:
        self._clues, self._is_hurried = clues, is_hurried
        self._program = with_implied_bounds(clues.program)
        self.found: list[Scored] = []
        self.good: list[Scored] = []  # kernels solve their blocks, and little can be much better
        self._seen: set[tuple[bytes, bytes]] = set()
        self._promises: dict[tuple[bytes, ...], _Promise] = {}
        self._worth_a_look = 0.0

    def consider(self, detector: Detector, proposal: Proposal) -> None:
        program, rows = self._program, proposal.coupling.tobytes()
        kept = 1 - program.row_lengths[proposal.coupling].sum() / max(1, program.matrix.nnz)
        weight = detector.weight if len(proposal.coupling) or proposal.groups else 1.0
        if kept < TUNING.min_kept or weight * math.sqrt(kept) < self._worth_a_look:
            return
        if (rows, b"") in self._seen and not proposal.groups:
            return
        if self._is_hurried and any(_is_weaker(proposal, each) for each in self.good):
            return
        parts = split_program(program, proposal.coupling, proposal.groups)
        if proposal.groups and not len(parts.group_of_copy):  # the rows to relax say it all
            proposal = proposal._replace(groups=())
            parts = split_program(program, proposal.coupling)
        if (key := (rows, parts.partition.copy_of.tobytes())) not in self._seen:
            self._seen.add(key)
            self._score(detector, proposal, parts)

    def _score(self, detector: Detector, proposal: Proposal, parts: SplitProgram) -> None:
        program, partition, _ = parts
        count, lengths = len(partition.blocks), program.row_lengths
        own = (partition.row_block >= 0) & (partition.row_block < count)
        sizes = np.bincount(partition.row_block[own], lengths[own], count)
        kept = sizes.sum() / max(1, sizes.sum() + lengths[partition.coupling].sum())
        if count < 2 or kept < TUNING.min_kept:
            return
        evenness = 1 - float(sizes @ sizes) / sizes.sum() ** 2
        uncopied = 1 - len(partition.copy_of) / program.column_count
        score = math.sqrt(kept * uncopied) * evenness
        score *= detector.weight if len(partition.coupling) else 1.0
        if score < self._worth_a_look:
            return

        order = np.argsort(sizes, kind="stable")
        places = (np.arange(TUNING.samples) + 0.5) / TUNING.samples * sizes.sum()
        typical = order[np.searchsorted(np.cumsum(sizes[order]), places)].tolist()
        blocks = {k: split(program, [partition.blocks[k]])[0] for k in set(typical)}
        promises, strengths, kernels = zip(
            *(self._promise(blocks[k]) for k in typical), strict=True
        )
        surplus = max(0, len(proposal.coupling) - TUNING.easy_rows) / program.column_count
        score *= float(np.mean(promises)) / (1 + TUNING.row_penalty * surplus * (not all(kernels)))
        copies, is_heavy = len(partition.copy_of), any(k and k.heavy_work for k in kernels)
        if is_heavy and not copies and score >= TUNING.good:
            proposal = gathered(self._clues, proposal)
            partition = split_program(self._program, proposal.coupling, proposal.groups).partition
        scored = Scored(
            detector.name,
            proposal,
            score,
            partition.block_count,
            copies,
            any(strengths),
            all(kernels),
        )
        self.found.append(scored)
        if all(kernels) and score >= TUNING.good * (1.0 if program.integer.any() else WEAK):
            self.good.append(scored)
        if self._is_hurried:
            self._worth_a_look = max(self._worth_a_look, TUNING.useful_score, TUNING.close * score)

    def _promise(self, block: LinearProgram) -> _Promise:
        if (key := rows_key(block)) not in self._promises:
            self._promises[key] = _promise(block)
        return self._promises[key]


def _promise(block: LinearProgram) -> _Promise:
    if block.matrix.nnz <= TUNING.max_matched_entries and (found := match(block)) is not None:
        if block.column_count <= 2:
            return _Promise(WEAK, False, found.kernel)
        return _Promise(found.kernel.weight, found.kernel.lifts_bound, found.kernel)
    if not (integers := int(block.movable_integers.sum())):
        return _Promise(TUNING.lp_promise, False, None)
    ease = min(1.0, math.sqrt(TUNING.easy_integers / integers))
    return _Promise(TUNING.mip_promise * ease, True, None)


def _best_first(
    program: LinearProgram, found: list[Scored], clock: Clock, is_hurried: bool
) -> list[Scored]:
    least = TUNING.close * max((each.score for each in found), default=0.0)
    counts = [max(TUNING.easy_rows, len(each.proposal.coupling)) for each in found]
    fewest = min(
        (n for n, each in zip(counts, found, strict=True) if each.score >= least), default=1
    )
    factors = np.minimum(1.0, fewest / np.array(counts)) ** TUNING.parsimony
    found = [
        each._replace(score=each.score * f) for each, f in zip(found, factors.tolist(), strict=True)
    ]
    found.sort(key=lambda each: -each.score)
    seconds = TUNING.hurried_seconds if is_hurried else TUNING.trial_seconds
    return sorted(_tried(program, found, clock, seconds), key=lambda each: -each.score)


def _tried(
    program: LinearProgram, found: list[Scored], clock: Clock, seconds: float
) -> list[Scored]:
    """Weigh the leading scores by how far a few oracle calls get past the LP's bound."""
    rivals = _rivals(found)[: TUNING.max_trials]
    is_small = program.matrix.nnz <= TUNING.max_trial_entries
    if len(rivals) < 2 or not is_small or found[0].score <= TUNING.useful_score:
        return found
    gains, seconds = np.zeros(len(found)), min(seconds, clock.remaining / len(rivals))
    lp_value = proven_lp_bound(program, program.cost, clock, seconds) + program.offset
    for k in rivals if math.isfinite(lp_value) else ():
        gain = _trial(program, found[k].proposal, clock.allowance(seconds)) - lp_value
        gains[k] = gain if 1e-6 * max(1.0, abs(lp_value)) < gain < math.inf else 0.0
    if not gains.any():
        return found
    factors = TUNING.no_gain + (1 - TUNING.no_gain) * gains / gains.max()
    return [
        each._replace(score=each.score * f) for each, f in zip(found, factors.tolist(), strict=True)
    ]


def _is_weaker(proposal: Proposal, other: Scored) -> bool:
    """Relaxing more rows cannot give a better bound."""
    return not other.copies and bool(np.isin(other.proposal.coupling, proposal.coupling).all())


def _rivals(found: list[Scored]) -> list[int]:
    """The close ones, each origin's best first. Relaxing more rows cannot give a better bound."""
    close: list[int] = []
    for k, each in enumerate(found):
        is_weaker = (_is_weaker(each.proposal, found[i]) for i in close)
        if each.may_beat_lp and each.score >= TUNING.close * found[0].score and not any(is_weaker):
            close.append(k)
    leaders = {found[k].origin: k for k in reversed(close)}
    return list(dict.fromkeys([*sorted(leaders.values()), *close]))


def _trial(program: LinearProgram, proposal: Proposal, clock: Clock) -> float:
    parts = split_program(program, proposal.coupling, proposal.groups)
    settings = Settings(heuristics=False, max_evaluations=TUNING.trial_calls, block_time_limit=0.1)
    solvers = Solvers(solver_line("auto", {}, clock))
    outcome = decompose(prepare(parts.program, parts.partition), solvers, settings, clock)
    if outcome.stop_reason is StopReason.interrupted:  # it was meant for more than this trial
        raise KeyboardInterrupt
    return outcome.dual_value
