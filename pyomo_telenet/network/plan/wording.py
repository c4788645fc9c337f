"""How the outputs order names, and write money and the reason for stopping."""

import math
import re
import unicodedata
from typing import Any

from pyomo_telenet.common.stopping import StopReason
from pyomo_telenet.network.graph.layout import Wording
from pyomo_telenet.network.plan.records import Plan
from pyomo_telenet.network.tables.schema import MADE_UP

MADE_UP_NOTE = "The prices are made up, so the costs say nothing of the real network."
MAX_DECIMALS = 8
_REASONS = {
    StopReason.converged: "it reached the gap that was asked for",
    StopReason.time_limit: "its time was up. More time may lower the cost, or raise the bound",
    StopReason.evaluation_limit: "it reached its limit on iterations",
    StopReason.callback: "the calling program asked it to",
    StopReason.interrupted: "it was interrupted",
    StopReason.stalled: "it had nothing left to try",
}


def natural(name: object) -> tuple[list[Any], str]:
    """A key that sorts S2 before S10, and accented letters among the others."""
    letters = unicodedata.normalize("NFKD", str(name)).casefold()
    parts = re.split(r"([0-9]{1,30})", "".join(c for c in letters if not unicodedata.combining(c)))
    return [int(part) if place % 2 else part for place, part in enumerate(parts)], str(name)


def wording_of(plan: Plan) -> Wording:
    if plan._layout is not None:
        return plan._layout.wording
    currency = plan.extra.get("currency")
    return Wording(currency and str(currency), None, bool(plan.extra.get(MADE_UP)))


def why_stopped(plan: Plan) -> str | None:
    if plan.stop_reason not in _REASONS:
        return None
    reason = "it had its proof. No plan costs less" if plan.gap == 0 else _REASONS[plan.stop_reason]
    when = f" after {plan.history[-1].seconds:.1f} s" if plan.history else ""
    return f"The run stopped{when}, as {reason}."


class Money:
    """Writes amounts with two decimals, or with enough to show the plan's lowest price."""

    def __init__(self, plan: Plan) -> None:
        prices = [row.unit_cost for rows in (plan.modules, plan.cables) for row in rows]
        lowest = min(filter(None, prices), default=1.0)
        self.decimals = min(MAX_DECIMALS, max(2, 1 - math.floor(math.log10(lowest))))
        self.currency = wording_of(plan).currency

    def bare(self, amount: float | None) -> str:
        return "" if amount is None else f"{amount:,.{self.decimals}f}"

    def __call__(self, amount: float) -> str:
        return f"{self.currency} {self.bare(amount)}" if self.currency else self.bare(amount)

    def heading(self, word: str) -> str:
        return f"{word} ({self.currency})" if self.currency else word
