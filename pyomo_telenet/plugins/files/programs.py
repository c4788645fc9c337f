"""Read an MPS or LP file with HiGHS, and refuse whatever that would drop without an error."""

import re
import tempfile
from collections import Counter
from pathlib import Path
from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy.sparse import csc_array, csr_array

from pyomo_telenet.common.decoding import FilePath
from pyomo_telenet.common.errors import ModelError
from pyomo_telenet.common.program import LinearProgram
from pyomo_telenet.plugins.files.mps_checks import COMMA_ADVICE, checked_mps
from pyomo_telenet.plugins.files.text import read_text

_FLAGS = re.MULTILINE | re.IGNORECASE
_ENDS = {
    ".mps": re.compile(r"^\s*ENDATA\b", _FLAGS),
    ".lp": re.compile(r"(^|\s)end\s*(\\.*\s*)*\Z", _FLAGS),
}
_QUADRATIC = re.compile(r"^[^\\\n]*\[", re.MULTILINE)  # in an LP file


class NamedProgram(NamedTuple):
    """The costs are as the file has them, for a minimum or a maximum."""

    program: LinearProgram
    is_maximum: bool
    row_names: list[str]
    column_names: list[str]


def read_program(path: FilePath) -> NamedProgram:
    kind = Path(Path(path).name.lower().removesuffix(".gz")).suffix
    if kind not in _ENDS:
        raise ModelError(f"{path}: the name must end in .mps or .lp, with or without .gz.")
    text = read_text(path)
    if not _ENDS[kind].search(text, 0 if kind == ".mps" else max(0, len(text) - 10_000)):
        last, word = text.rstrip().count("\n") + 1, "ENDATA" if kind == ".mps" else "End"
        raise ModelError(f"{path}, line {last}: the file stops without {word}. It may be cut off.")
    if kind == ".mps" and not re.search(r"^\s*ROWS\b", text, _FLAGS):
        raise ModelError(f"{path}: it has no ROWS section, so it is no MPS file.")

    model, fault, line = _parse(checked_mps(text, path) if kind == ".mps" else text, kind)
    if model.hessian_.dim_:
        fault = "quadratic terms are not supported"
    if fault:
        line = line or _line_of(fault, text)
        words = text.split("\n")[line - 1] if line and line <= text.count("\n") + 1 else ""
        advice = COMMA_ADVICE * bool(re.search(r"(^|[\s:=<>+-])[\d.]+,\d", words))
        raise ModelError(f"{path}{f', line {line}' if line else ''}: {fault}.{advice}")
    return _named(path, model.lp_)


def _parse(text: str, kind: str) -> tuple[Any, str, int | None]:
    """The model, and the first fault that HiGHS reports, and its line."""
    with tempfile.TemporaryDirectory() as folder:
        copy, log = Path(folder, f"model{kind}"), Path(folder, "log")
        copy.write_text(text + "\n", encoding="utf-8")
        highs = highspy.Highs()
        options = {"log_to_console": False, "log_file": str(log), "small_matrix_value": 1e-12}
        options |= {"large_matrix_value": 1e300, "infinite_cost": 1e300}  # the solver names those
        for name, value in options.items():
            highs.setOptionValue(name, value)
        has_failed = highs.readModel(str(copy)) == highspy.HighsStatus.kError
        highs.setOptionValue("log_file", "")
        report = log.read_text(encoding="utf-8", errors="replace").replace(str(copy), "the file")
    pattern = r"^ERROR:.*" if has_failed else r"^WARNING:.*(ignored$|same name.*)"
    if (found := re.search(pattern, report, re.MULTILINE)) is None:
        return highs.getModel(), "it cannot be parsed" if has_failed else "", None
    fault = found[0].partition(":")[2].strip().removesuffix(": ignored")
    fault = fault.replace("is ignored", "is not supported")
    line = re.match(r"\s*--> .*?:(\d+):", report[found.end() :])
    return highs.getModel(), fault, int(line[1]) if line else None


def _line_of(fault: str, text: str) -> int | None:
    """The first with a quadratic term, or the last with all the names that the fault quotes."""
    if "quadratic" in fault and (found := _QUADRATIC.search(text)):
        return text.count("\n", 0, found.end()) + 1
    names = {word for quoted in re.findall(r'"([^"]+)"', fault) for word in quoted.split()}
    lines = enumerate(text.split("\n"), 1) if names else ()
    return max((number for number, line in lines if names <= set(line.split())), default=None)


def _named(path: FilePath, lp: Any) -> NamedProgram:
    rows, columns = list(lp.row_names_), list(lp.col_names_)
    for what, names, count in ("row", rows, lp.num_row_), ("variable", columns, lp.num_col_):
        if len(set(names)) < count:
            repeated = "".join(f" {name!r}" for name, _ in Counter(names).most_common(1))
            raise ModelError(f"{path}: the {what} name{repeated} is used twice.")
    kinds = np.array([int(kind) for kind in lp.integrality_] or [0] * len(columns))
    if (is_semi := kinds > int(highspy.HighsVarType.kInteger)).any():
        raise ModelError(
            f"{path}: the variable {columns[int(is_semi.argmax())]!r} is semi-continuous or "
            "semi-integer, which is not supported. Write it with a binary variable."
        )
    stored = lp.a_matrix_
    matrix = csc_array((stored.value_, stored.index_, stored.start_), (len(rows), len(columns)))
    vectors = lp.row_lower_, lp.row_upper_, lp.col_lower_, lp.col_upper_
    row_lower, row_upper, lower, upper = (np.array(each, dtype=float) for each in vectors)
    cost = np.array(lp.col_cost_, dtype=float)
    program = LinearProgram(
        cost, csr_array(matrix), row_lower, row_upper, lower, upper, kinds > 0, lp.offset_
    )
    return NamedProgram(program, lp.sense_ == highspy.ObjSense.kMaximize, rows, columns)
