"""The relaxation's mean solution on a border: as a whole, or within each case of a station."""

import numpy as np

from pyomo_telenet.common.arrays import Indices, Mask, Vector
from pyomo_telenet.network.planner.bound.border_loop import ItemValues
from pyomo_telenet.network.planner.bound.cut_loop import CutTerms
from pyomo_telenet.network.planner.bound.levels_loop import CLASSES
from pyomo_telenet.network.planner.bound.relaxed import FlowProblem

SEEN = 0.01  # a class or case with a smaller share is left to the lifting


class MeanSolution:
    def __init__(self, problem: FlowProblem, is_allowed: Mask, mean: ItemValues) -> None:
        self._cases, self._ends = problem.cases, problem.city.fronts.ends
        self._is_allowed, self._idle = is_allowed, mean.idle
        shares, self._slot_shares = np.split(mean.by_class, [len(is_allowed)])
        self.shares = _likely(shares * is_allowed)

    def split_slots(self, station: int) -> int:
        """How many slots it has, or 0 if it has one case."""
        count = self._case_count(station)
        return count * int((self._ends == station).sum()) if count > 1 else 0

    def terms_on(self, items: Indices) -> CutTerms:
        mean, ones = ItemValues(self.shares[items], self._idle[items]), np.ones(len(items))
        return CutTerms(
            np.arange(len(items))[None], np.ones(1), ones, mean, self._is_allowed[items]
        )

    def terms_by_case(self, items: Indices, station: int) -> tuple[CutTerms, Indices]:
        """On that station's border. And each term's duct or slot, as `PackedCuts` numbers them."""
        cases, count, numbers = self._cases, self._case_count(station), np.arange(CLASSES)
        fronts, ducts = items[items < len(self._ends)], items[items >= len(self._ends)]
        ends = 2 * fronts + (self._ends[fronts, 1] == station)
        slots = cases.slot_first[ends] + np.arange(count)[:, None]
        is_allowed = (cases.low[slots, None] <= numbers) & (numbers < cases.high[slots, None])
        is_allowed &= self._is_allowed[fronts]
        shares = self._slot_shares[slots] * is_allowed
        by_slot = shares.sum(axis=2)
        case_share = by_slot.mean(axis=1)
        case_share *= (case_share > SEEN) & (by_slot.min(axis=1) > 0)
        case_share /= case_share.sum() or 1.0
        given = np.divide(shares, by_slot[..., None], out=0 * shares, where=by_slot[..., None] > 0)
        given = _likely(given) * (case_share[:, None, None] > 0)
        shared = np.tile(slots.size + np.arange(len(ducts)), (count, 1))
        idle = np.append(np.zeros(slots.size), self._idle[ducts])
        terms = CutTerms(
            term=np.hstack([np.arange(slots.size).reshape(slots.shape), shared]),
            case_share=case_share,
            share=np.append(case_share.repeat(len(fronts)), np.ones(len(ducts))),
            mean=ItemValues(np.vstack([*given, self.shares[ducts]]), idle),
            is_allowed=np.vstack([*is_allowed, self._is_allowed[ducts]]),
        )
        return terms, np.append(len(self.shares) + slots, ducts)

    def _case_count(self, station: int) -> int:
        return int(self._cases.first[station + 1] - self._cases.first[station])


def _likely(shares: Vector) -> Vector:
    shares = shares * (shares > SEEN)
    return shares / np.maximum(shares.sum(axis=-1, keepdims=True), SEEN)
