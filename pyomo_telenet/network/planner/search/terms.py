"""The side rows as the search reads them: by column, and in units of cost."""

from typing import NamedTuple

import numpy as np

from pyomo_telenet.common.arrays import Indices, Vector
from pyomo_telenet.network.planner.city.arrays import NO_LIMIT, City, Records
from pyomo_telenet.network.planner.city.rules import columns_of, rows_as_costs

# `excess` is activity less side. `touched` holds the number of the last move that saved it.
ROW = np.dtype(
    [("touched", "i8")]
    + [(name, "f8") for name in ("side", "excess", "old_excess", "exact", "boost", "penalty")]
)
# A purchase of which some row may want more than the loads need. Its floor makes it buy them.
LIFTABLE = np.dtype([(name, "i8") for name in ("column", "least", "most", "floor", "old_floor")])


class Terms(NamedTuple):
    """A column's terms are those from `first[column]` to `first[column + 1]`."""

    first: Indices  # up to the end of the last family of columns that has a term
    row: Indices
    factor: Vector
    first_cable: int
    first_fibre: int
    first_flow: int
    on_cables: bool
    on_fibres: bool
    on_flows: bool
    rows: Records
    touched: Indices
    liftable: Records


def terms_of(city: City) -> Terms:
    (matrix, sides), columns = rows_as_costs(city), columns_of(city)
    starts = columns.first_cable, columns.first_fibre, columns.first_flow
    has_terms = np.bincount(np.searchsorted(starts, matrix.indices, "right"), minlength=4) > 0
    width = columns.width if has_terms[3] else starts[2] if has_terms[2] else starts[1]
    by_column = matrix[:, :width].tocsc()
    rows = np.zeros(len(sides), ROW)
    rows["side"], rows["boost"] = sides, 1.0
    wanted = np.unique(matrix.indices[(matrix.data < 0) & (matrix.indices < columns.first_fibre)])
    liftable = np.zeros(len(wanted), LIFTABLE)
    liftable["column"], liftable["most"] = wanted, np.minimum(city.rows.most[wanted], NO_LIMIT)
    least = np.append(city.stages["least"], city.duct_data["min_cables"])
    liftable["least"] = liftable["floor"] = least[wanted]
    parts = by_column.indptr.astype(np.intp), by_column.indices.astype(np.intp), by_column.data
    on_cables, on_fibres, on_flows = has_terms[1:].tolist()
    touched = np.zeros(len(rows), np.intp)
    return Terms(*parts, *starts, on_cables, on_fibres, on_flows, rows, touched, liftable)
