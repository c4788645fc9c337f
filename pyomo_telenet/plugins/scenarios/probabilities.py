"""The rule for probabilities that do not quite add up to 1."""

import logging
import math
from collections.abc import Sequence

logger = logging.getLogger(__name__)

TOLERATED, UNNOTICED = 0.01 + 1e-12, 1e-9


def normalised(probabilities: Sequence[float], subject: str, place: str = "") -> list[float]:
    """Raise ValueError, with the cause, if their sum is more than 1% from 1."""
    total = math.fsum(probabilities)
    cause = f"the probabilities of {subject} add up to {total:.10g}"
    if not abs(total - 1) <= TOLERATED:
        raise ValueError(f"{cause}, not to 1")
    if abs(total - 1) > UNNOTICED:
        text = f"{place}: {cause}" if place else cause[0].upper() + cause[1:]
        logger.warning("%s. They are scaled to add up to 1.", text)
    return [each / total for each in probabilities]
