"""Tie a checkpoint to a model, and to the way in which that is split."""

import numpy as np

from pyomo_telenet.common.checkpoint import Checkpoint
from pyomo_telenet.common.stopping import Clock
from pyomo_telenet.plugins.coupling import SplitModel
from pyomo_telenet.plugins.detection import Choice, choose
from pyomo_telenet.plugins.matrix_form import MatrixForm


def saved_or_detected(checkpoint: Checkpoint, form: MatrixForm, clock: Clock) -> Choice:
    """Detection depends on its time, so a resumed run does not repeat it."""
    if (saved := checkpoint.parts.get("split")) is None:
        return choose(form, clock)
    _check_model(checkpoint, form)
    coupling, *groups = ([form.rows[i] for i in rows] for rows in saved["rows"])
    return Choice(coupling, groups, saved["note"])


def claim(checkpoint: Checkpoint, split: SplitModel) -> None:
    """Raise CheckpointError if the file is of another model or split."""
    if checkpoint.path is None:
        return
    form, partition = split.form.own, split.partition
    _check_model(checkpoint, form)
    labels = partition.coupling, partition.row_block, partition.column_block, partition.copy_of
    cause = "is a checkpoint of this model with other coupling rows or blocks"
    checkpoint.check_same("split", cause, *(each.astype("<i8").tobytes() for each in labels))
    number = form.row_number
    groups = split.relaxed_rows, *split.groups
    rows = [[number[row] for row in group if row in number] for group in groups]
    checkpoint.put("split", lambda: {"rows": rows, "note": split.note})


def _check_model(checkpoint: Checkpoint, form: MatrixForm) -> None:
    program, matrix = form.program, form.program.matrix.sorted_indices()
    rows = matrix.indptr, matrix.indices, matrix.data, program.row_lower, program.row_upper
    columns = program.cost, program.lower, program.upper, program.integer
    numbers = *rows, *columns, [program.offset, form.sign]
    cause = "is the checkpoint of another model, or of this one with other data or in another order"
    checkpoint.check_same(
        "model", cause, *((np.asarray(a, "<f8") + 0.0).tobytes() for a in numbers)
    )
