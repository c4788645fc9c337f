"""Keep a unit in one block, though it falls apart by period, as one that must run may do."""

import numpy as np

from pyomo_telenet.decomposition.detection.proposals import Clues, Proposal, by_groups, numbered
from pyomo_telenet.decomposition.problem.partition import partition

MAX_POSITIONS = 3
MIN_SHRINKAGE = 2.0  # of the number of blocks that have rows


def gathered(clues: Clues, proposal: Proposal) -> Proposal:
    """Join the parts whose rows have the same index, at a position where each part has but one."""
    block = partition(clues.program, proposal.coupling).row_block
    rows, count = np.flatnonzero(block >= 0), len(np.unique(block)) - 1
    for position in range(MAX_POSITIONS):
        labels: list[object] = [None] * clues.program.row_count
        for family in clues.families:
            for row, index in zip(family.rows, family.indices, strict=True):
                parts = index if isinstance(index, tuple) else (index,)
                labels[row] = parts[position] if position < len(parts) else None
        label = numbered(labels)[1][rows]
        owner = np.full(block.max() + 1, -1)
        np.maximum.at(owner, block[rows], label)
        if ((label < 0) | (label == owner[block[rows]])).all():
            owner = np.where(owner < 0, owner.max() + 1 + np.arange(len(owner)), owner)
            group = np.where(block < 0, -1, owner[block])
            if MIN_SHRINKAGE * len(np.unique(group)) <= count:
                return by_groups(group, proposal.description)._replace(coupling=proposal.coupling)
    return proposal
