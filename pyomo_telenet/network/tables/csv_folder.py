"""A folder with one CSV file for each table."""

import csv
import io
import os
import re
import secrets
import shutil
from collections import deque
from collections.abc import Collection, Iterator, Mapping
from contextlib import ExitStack
from itertools import islice
from pathlib import Path
from typing import Any

from pyomo_telenet.common.decoding import FilePath, read_text
from pyomo_telenet.common.errors import NetworkError
from pyomo_telenet.common.files import replacing
from pyomo_telenet.network.tables.drafts import Findings, canonical
from pyomo_telenet.network.tables.grids import Grid, Line, best_header, needs_guard
from pyomo_telenet.network.tables.sizes import HEADER_WITHIN, MAX_CELLS, MAX_ROWS_OF_ANY

SEPARATORS = ",;\t|"
SUFFIXES = ".csv", ".tsv", ".txt"  # the last is what Excel calls its text with tabs


def table_files(folder: FilePath) -> dict[str, list[Path]]:
    """By the name of the table that each would be."""
    found: dict[str, list[Path]] = {}
    for file in sorted(Path(folder).iterdir()):
        if file.suffix.lower() in SUFFIXES and not file.name.startswith((".", "~$")):
            found.setdefault(canonical(file.stem), []).append(file)
    # A file of notes beside a table's CSV file is no second table.
    return {name: [file for file in own if _is_csv(file)] or own for name, own in found.items()}


def _is_csv(file: Path) -> bool:
    return file.suffix.lower() == ".csv"


def read_grids(
    folder: FilePath, headers: Mapping[str, Collection[str]], findings: Findings
) -> tuple[dict[str, Grid], list[str]]:
    """The tables that are there, and the names of the other files."""
    try:
        files = table_files(folder)
    except OSError as cause:
        raise NetworkError(f"{folder}: cannot be read: {cause.strerror}.") from cause
    grids, unreadable = {}, []
    for name in [name for name in headers if name in files]:
        if len(files[name]) > 1:
            both = " and ".join(repr(file.name) for file in files[name])
            findings.faults.append(f"the table {name!r} is given twice, as {both}.")
        try:
            grids[name] = _grid(files[name][0], headers[name])
        except NetworkError as fault:
            unreadable.append(str(fault))
    if unreadable:
        raise NetworkError("\n".join(unreadable))
    return grids, [own[0].stem for name, own in files.items() if name not in headers]


def _grid(file: Path, header: Collection[str]) -> Grid:
    text = read_text(file, NetworkError)
    if max(text.count("\n"), text.count("\r")) > 4 * MAX_ROWS_OF_ANY:
        raise NetworkError(f"{file}: it has more than the limit of {MAX_ROWS_OF_ANY:,} rows.")
    if sum(map(text.count, SEPARATORS)) > 2 * MAX_CELLS:
        raise NetworkError(f"{file}: it has more than the limit of {MAX_CELLS:,} cells.")

    def fit(separator: str) -> tuple[int, int]:
        """A header of one column fits any separator, so the rows must not be wider."""
        try:
            lines = list(islice(_lines(file, text[:200_000], separator), HEADER_WITHIN))
        except NetworkError:
            return 0, 0
        score, first = best_header(lines, header)
        if not score:  # as in a matrix
            return 0, sum(len(cells) for _, cells in lines)
        return score, -sum(len(cells) > len(lines[first][1]) for _, cells in lines[first:])

    declared = re.match(r'"?sep=(.)"?[\r\n]', text)
    separator = declared[1] if declared and declared[1] in SEPARATORS else max(SEPARATORS, key=fit)
    lines = list(islice(_lines(file, text, separator), MAX_ROWS_OF_ANY + 2 * HEADER_WITHIN))
    if any(cell and ("\n" in cell or "\r" in cell) for _, cells in lines for cell in cells):
        deque(_lines(file, text, separator, is_strict=True), 0)  # a lost quote swallows rows
    return Grid(file.name, lines, separator)


def _lines(file: Path, text: str, separator: str, *, is_strict: bool = False) -> Iterator[Line]:
    source = io.StringIO(text, newline="")
    reader = csv.reader(source, delimiter=separator, skipinitialspace=True, strict=is_strict)
    number = 0
    try:
        for number, row in enumerate(reader, 1):
            if any(cells := [_value(cell) for cell in row]):
                yield number, cells
    except csv.Error as cause:
        fault = "a quote is opened and never closed" if is_strict else f"it is no CSV: {cause}"
        raise NetworkError(f"{file}, row {number + 1}: {fault}.") from None


def _value(cell: str) -> str | None:
    return cell[1:] if cell.startswith("'") and needs_guard(cell) else cell.strip() or None


def write_folder(folder: FilePath, tables: Mapping[str, list[list[Any]]]) -> None:
    """A new folder appears whole. In an old one, no file is replaced until all are written."""
    target = Path(folder)
    if target.is_dir():
        _write_files(target, tables)
        return
    draft = target.with_name(f".{secrets.token_hex(6)}.tmp")
    try:
        draft.mkdir()
        _write_files(draft, tables)
        draft.rename(target)
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _write_files(folder: Path, tables: Mapping[str, list[list[Any]]]) -> None:
    present = {name: own for name, own in table_files(folder).items() if _is_csv(own[0])}
    with ExitStack() as stack:
        for name, lines in tables.items():
            text = io.StringIO()
            csv.writer(text).writerows([_cell(value) for value in line] for line in lines)
            file = stack.enter_context(replacing(present.get(name, [folder / f"{name}.csv"])[0]))
            file.write(text.getvalue().encode("utf-8-sig"))  # Excel needs the mark for accents
            file.flush()
            os.fsync(file.fileno())


def _cell(value: Any) -> Any:
    if isinstance(value, bool):
        return str(value).lower()
    return f"'{value}" if isinstance(value, str) and needs_guard(value) else value
