"""`read_model`: an MPS, LP or SMPS file, and perhaps its .dec file, as a Pyomo model."""

import logging
import math
from pathlib import Path
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC
from pyomo.core.expr import LinearExpression

from pyomo_telenet.common.arrays import Indices, Vector
from pyomo_telenet.common.decoding import FilePath
from pyomo_telenet.common.program import LinearProgram
from pyomo_telenet.decomposition.problem.partition import partition
from pyomo_telenet.plugins.files.dec import MASTER, Dec, parse_dec
from pyomo_telenet.plugins.files.parsing.builder import NamedProgram
from pyomo_telenet.plugins.files.programs import read_program
from pyomo_telenet.plugins.files.smps.modelling import add_scenarios
from pyomo_telenet.plugins.files.smps.paths import companions, is_core
from pyomo_telenet.plugins.files.smps.reader import read_smps
from pyomo_telenet.plugins.files.text import read_text

logger = logging.getLogger(__name__)

ROW_NAMES = "_has_file_names"  # an attribute of a model whose indices are a file's own names


def read_model(path: FilePath, dec: FilePath | None = None) -> pyo.ConcreteModel:
    """Read a linear model from a .mps, .lp or .cor file, which may be gzipped.

    Args:
        path: the file. The ending of its name tells the format. The .cor file of a stochastic
            program in SMPS needs its .tim and .sto files beside it.
        dec: a file in GCG's .dec format, which says which rows make each block.

    Returns:
        A ConcreteModel with the Var `x` and the Constraint `row`, indexed by the file's names, and
        an `objective`. A `dec` file sets its Suffixes `block_number` and `coupling`.
        From SMPS it is the extensive form, whose later stages have names such as "y@SCEN1".

    Raises:
        ModelError: a file cannot be read, is cut off, or is not linear.

    Example:
        >>> from pathlib import Path
        >>> import pyomo_telenet as tn
        >>> lines = ["Minimize", "3 a + 5 b", "Subject To", "cover: a + b >= 1", "End"]
        >>> _ = Path("cover.lp").write_text("\\n".join(lines))
        >>> model = tn.read_model("cover.lp")
        >>> list(model.x), list(model.row)
        (['a', 'b'], ['cover'])
    """
    extensive = read_smps(path) if is_core(path) else None
    named = read_program(path) if extensive is None else extensive.named
    if extensive is None and Path(path).name.lower().count(".mps") and len(companions(path)) == 2:
        logger.warning(
            "%s is read alone. To use the .tim and .sto files beside it, name it .cor.", path
        )
    blocks = None
    if dec is not None:
        listed = parse_dec(read_text(dec), dec, named.row_names, named.column_names)
        blocks = _row_blocks(named.program, listed)
    with PauseGC():
        model = _build(named, Path(path).name)
        if extensive is not None:
            add_scenarios(model, extensive)
        if blocks is not None:
            model.block_number = pyo.Suffix(direction=pyo.Suffix.LOCAL)
            model.coupling = pyo.Suffix(direction=pyo.Suffix.LOCAL)
            for row, block in zip(model.row.values(), blocks.tolist(), strict=True):
                if block == MASTER:
                    model.coupling[row] = True
                else:
                    model.block_number[row] = block
    return model


def _build(named: NamedProgram, name: str) -> pyo.ConcreteModel:
    program, model = named.program, pyo.ConcreteModel(name)
    model.x = pyo.Var(named.column_names)
    variables = list(model.x.values())
    bounds = zip(_finite(program.lower), _finite(program.upper), strict=True)
    for variable, is_integer, pair in zip(variables, program.integer.tolist(), bounds, strict=True):
        if is_integer:
            variable.domain = pyo.Binary if pair == (0, 1) else pyo.Integers
        variable.bounds = pair

    def linear(columns: Indices, factors: Vector, constant: float = 0.0) -> Any:
        used = [variables[j] for j in columns.tolist()]
        return LinearExpression(constant=constant, linear_coefs=factors.tolist(), linear_vars=used)

    priced = np.flatnonzero(program.cost)
    model.objective = pyo.Objective(
        expr=linear(priced, program.cost[priced], program.offset),
        sense=pyo.maximize if named.is_maximum else pyo.minimize,
    )
    model.row, matrix = pyo.Constraint(named.row_names), program.matrix
    sides = zip(_finite(program.row_lower), _finite(program.row_upper), strict=True)
    for i, (row, (lower, upper)) in enumerate(zip(named.row_names, sides, strict=True)):
        entries = slice(matrix.indptr[i], matrix.indptr[i + 1])
        body = linear(matrix.indices[entries], matrix.data[entries])
        is_equation = lower is not None and lower == upper
        model.row[row] = (
            (body, upper) if is_equation else (lower, body, math.inf if upper is None else upper)
        )
    setattr(model, ROW_NAMES, True)
    return model


def _finite(bounds: Vector) -> list[float | None]:
    return [None if abs(bound) == np.inf else bound for bound in bounds.tolist()]


def _row_blocks(program: LinearProgram, dec: Dec) -> Indices | None:
    """Each row's block, or None to leave them all to detection."""
    blocks = np.full(program.row_count, -1 if dec.is_incomplete else MASTER)
    blocks[list(dec.rows)] = list(dec.rows.values())
    if not dec.is_incomplete:
        return blocks
    if not (dec.rows or any(dec.variables.values())):
        return None

    # An unlisted row joins the one block that it touches, and couples if it touches several.
    matrix, owner = program.matrix, np.zeros(program.column_count, dtype=np.intp)
    for row in np.flatnonzero(blocks > 0).tolist():
        owner[matrix.indices[matrix.indptr[row] : matrix.indptr[row + 1]]] = blocks[row]
    owner[list(dec.variables)] = [block or -1 for block in dec.variables.values()]
    while True:
        waiting = np.flatnonzero(blocks < 0)
        for row in waiting.tolist():
            columns = matrix.indices[matrix.indptr[row] : matrix.indptr[row + 1]]
            if len(touched := {block for block in owner[columns].tolist() if block > 0}) > 1:
                blocks[row] = MASTER
            elif touched:
                blocks[row] = owner[columns[owner[columns] == 0]] = touched.pop()
        if (blocks[waiting] < 0).all():
            break
    rest = program.part(waiting, np.flatnonzero(owner == 0))
    parts = partition(rest, np.zeros(0, dtype=np.intp)).row_block
    blocks[waiting] = np.where(parts < 0, MASTER, 1 + max(0, blocks.max()) + parts)
    return blocks
