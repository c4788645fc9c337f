"""The small trees as a heuristic of a run that does not branch."""

from contextlib import closing

import numpy as np

from pyomo_telenet.common.stopping import Stop, StopReason
from pyomo_telenet.decomposition.errands import Errands
from pyomo_telenet.decomposition.heuristics.subtrees import subtrees_of
from pyomo_telenet.decomposition.preparation import Decomposition
from pyomo_telenet.decomposition.settings import Settings
from pyomo_telenet.decomposition.tree.bench import Bench
from pyomo_telenet.decomposition.tree.context import Context
from pyomo_telenet.decomposition.tree.region import Region

PATIENCE = 20  # moves without a gain


def improve_by_trees(decomposition: Decomposition, context: Context, settings: Settings) -> None:
    """It ends with the context's clock, or once the gains do."""
    record, root = context.record, Region(context, decomposition)
    random = np.random.default_rng([settings.seed, record.evaluations])
    with closing(Errands(root, settings)) as errands:
        try:
            subtrees = subtrees_of(Bench(root), random)
            best, last_gain = record.objective, 0
            for _ in subtrees.steps():
                errands.tend()
                if record.objective != best:
                    best, last_gain = record.objective, subtrees.moves
                if subtrees.moves > last_gain + PATIENCE:
                    break
        except Stop as stop:
            if stop.reason is not StopReason.time_limit:
                raise
        errands.gather()
