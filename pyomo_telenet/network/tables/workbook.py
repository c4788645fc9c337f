"""Sheets of an xlsx workbook as grids, and back."""

import datetime
import io
import re
import zipfile
from collections.abc import Collection, Iterator, Mapping
from contextlib import closing
from typing import Any, NamedTuple

from pyomo_telenet.common.decoding import MAX_BYTES, FilePath, read_bytes
from pyomo_telenet.common.errors import TelenetError
from pyomo_telenet.common.files import replacing
from pyomo_telenet.common.host import ignoring_warnings
from pyomo_telenet.common.importing import require
from pyomo_telenet.common.safe_xml import check_xml
from pyomo_telenet.network.tables.cells import Unreadable
from pyomo_telenet.network.tables.drafts import Findings, Padded, Text, canonical
from pyomo_telenet.network.tables.grids import Grid, Line, needs_guard
from pyomo_telenet.network.tables.sizes import MAX_CELLS, MAX_ROWS_OF_ANY, MAX_XML_BYTES

SUFFIXES = ".xlsx", ".xlsm"
EXCEL_ROWS, EXCEL_LETTERS = 1 << 20, 32_767
MAX_PARTS, MAX_OTHER_BYTES = 2000, 4 << 20  # a part such as the styles is loaded whole
WIDEST_COLUMN = 45
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4})")
_UNSAVED = Unreadable(
    "is a formula with no saved value. Open and save the workbook in a spreadsheet"
)

Error = type[TelenetError]


class Formatted(NamedTuple):
    """A cell to write, with a spreadsheet's format for its number."""

    value: Any
    number_format: str


class Totals(list[Any]):
    """The last line of a sheet. It stands apart, so that a filter leaves it alone."""


def require_excel() -> None:
    require("excel", "A workbook", "openpyxl")


def read_grids(
    path: FilePath, wanted: Collection[str], findings: Findings, error: Error
) -> tuple[dict[str, Grid], list[str]]:
    """The sheets that are there, and the names of the others."""
    require_excel()
    content = read_bytes(path, error)
    try:
        with ignoring_warnings():  # of features that it would drop on saving
            _check_size(content, path, error)
            return _grids(content, wanted, findings)
    except TelenetError:
        raise
    except OverflowError as cause:
        raise error(f"{path}: {cause}.") from None
    except Exception as cause:  # zipfile and openpyxl have many kinds
        is_locked = content.startswith(b"\xd0\xcf\x11\xe0")
        why = (
            "it has a password, or the old .xls format" if is_locked else "it is cut off or damaged"
        )
        raise error(f"{path}: cannot be read as an xlsx workbook: {why}.") from cause


def _check_size(content: bytes, path: FilePath, error: Error) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = archive.infolist()
        if len(parts) > MAX_PARTS or sum(part.file_size for part in parts) > MAX_XML_BYTES:
            limits = f"{MAX_XML_BYTES >> 20} MB or {MAX_PARTS} parts"
            raise OverflowError(f"unpacked, it is past the limit of {limits}")
        for part in parts:
            if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise zipfile.BadZipFile  # other methods unpack without a limit
            with archive.open(part) as member:
                check_xml(data := member.read(part.file_size), f"{path}, {part.filename}", error)
            most = MAX_BYTES if "sharedStrings" in part.filename else MAX_OTHER_BYTES
            cells = data.count(b"<c ") + data.count(b"<c>") + data.count(b"<c/")
            if data.count(b"</row>") > MAX_ROWS_OF_ANY + 100 or cells > MAX_CELLS:
                raise _too_large(part.filename)
            is_loaded_whole = part.filename.endswith(".xml") and "sheets/" not in part.filename
            if is_loaded_whole and len(data) > most:
                raise OverflowError(f"{part.filename} is larger than the limit of {most >> 20} MB")


def _too_large(sheet: str) -> OverflowError:
    limits = f"{MAX_ROWS_OF_ANY:,} rows or {MAX_CELLS:,} cells"
    return OverflowError(f"the sheet {sheet!r} is past the limit of {limits}")


def _grids(
    content: bytes, wanted: Collection[str], findings: Findings
) -> tuple[dict[str, Grid], list[str]]:
    from openpyxl import load_workbook

    grids, others = {}, []
    with (
        closing(load_workbook(io.BytesIO(content), read_only=True, data_only=True)) as values,
        closing(load_workbook(io.BytesIO(content), read_only=True)) as formulas,
    ):
        for sheet in values.worksheets:
            if (name := canonical(sheet.title)) in grids:
                findings.faults.append(
                    f"the table {name!r} is given twice, also as {sheet.title!r}."
                )
            elif name in wanted:
                grids[name] = Grid(name, list(_lines(sheet, formulas[sheet.title])))
            else:
                others.append(sheet.title)
    return grids, others


def _lines(sheet: Any, with_formulas: Any) -> Iterator[Line]:
    """A formula that was never computed looks like an empty cell, so those are looked up."""
    from openpyxl.cell.read_only import EMPTY_CELL

    for each in sheet, with_formulas:
        each.reset_dimensions()  # the size that a sheet declares is often wrong
    formulas, count = enumerate(with_formulas.iter_rows(), 1), 0
    merges, merged = _merges(sheet), dict[int, tuple[int, Any]]()
    for number, row in enumerate(sheet.iter_rows(), 1):
        if number > EXCEL_ROWS or (count := count + len(row)) > 4 * MAX_CELLS:
            raise _too_large(sheet.title)
        cells = [None if cell is EMPTY_CELL else _value(cell) for cell in row]
        if any(c is not EMPTY_CELL and c.value is None and c.data_type == "n" for c in row):
            written = next(own for line, own in formulas if line == number)
            for place, (cell, own) in enumerate(zip(row, written, strict=True)):
                if own.data_type == "f" and cell.value is None and cell.data_type == "n":
                    cells[place] = _UNSAVED
        for place, last in merges.get(number, ()):
            merged[place] = last, cells[place] if place < len(cells) else None
        if cells.count(None) < len(cells):
            for place, value in [(k, own) for k, (last, own) in merged.items() if number <= last]:
                cells += [None] * (place + 1 - len(cells))
                cells[place] = value
            yield number, cells


def _merges(sheet: Any) -> dict[int, list[tuple[int, int]]]:
    """Cells merged downwards, by their first row: each one's column from 0, and its last row."""
    from openpyxl.utils import column_index_from_string

    with sheet._get_source() as source:  # a sheet that is streamed has no other way to them
        found = re.findall(rb'mergeCell ref="([A-Z]{1,2})(\d{1,7}):[A-Z]+(\d{1,7})"', source.read())
    merges: dict[int, list[tuple[int, int]]] = {}
    for column, first, last in found:
        own = column_index_from_string(column.decode()) - 1, int(last)
        merges.setdefault(int(first), []).append(own)
    return merges


def _value(cell: Any) -> Any:
    value = cell.value
    if cell.data_type == "e":
        return Unreadable(f"is the spreadsheet's error {value}")
    if isinstance(value, str):
        value = re.sub(r"_x(00[0-7][0-9A-Fa-f]|FFF[EF])_", lambda m: chr(int(m[1], 16)), value)
        is_guarded = cell.style_array.quotePrefix and needs_guard(value)
        return Text(value if is_guarded else value.strip()) or None
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        shown = str(value).removesuffix(" 00:00:00")
        return Unreadable(f"has been turned into the date {shown}. Format it as text", shown)
    if type(value) is int and re.fullmatch("00+", cell.number_format or ""):
        value = Padded(value)
        value.width = len(cell.number_format)
    return value


def write_workbook(path: FilePath, sheets: Mapping[str, list[list[Any]]], error: Error) -> None:
    """Each sheet's first line is its header."""
    require_excel()
    from openpyxl import Workbook
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book = Workbook()
    book.remove(book.worksheets[0])
    for name, lines in sheets.items():
        sheet = book.create_sheet(name)
        for number, line in enumerate(lines, 1):
            row = number + isinstance(line, Totals)
            for column, given in enumerate(line, 1):
                value, shape = given if isinstance(given, Formatted) else (given, None)
                if isinstance(value, str) and len(value := _escaped(value)) > EXCEL_LETTERS:
                    raise error(f"{path}: {name}, row {row}: a cell cannot hold {value!r:.40}...")
                if value is not None:
                    _fill(cell := sheet.cell(row, column), value)
                    if shape and not isinstance(value, str):
                        cell.number_format = shape
                    if row > number:
                        cell.font = Font(bold=True)
        for column, values in enumerate(zip(*lines[:200], strict=True), 1):
            width = max(map(_width, values)) + 4
            own = sheet.column_dimensions[get_column_letter(column)]
            own.width = min(max(width, 9), WIDEST_COLUMN)
            if values[1:] and all(isinstance(value, str) for value in values):
                own.number_format = "@"  # so that a new row's 007 stays text
            sheet.cell(1, column).font = Font(bold=True)
        sheet.freeze_panes = "A2"
        if (last := len(lines) - isinstance(lines[-1], Totals)) > 1 and lines[0][0] != "key":
            sheet.auto_filter.ref = f"A1:{get_column_letter(len(lines[0]))}{last}"
    with replacing(path) as file:
        book.save(packed := io.BytesIO())
        file.write(packed.getvalue())


def _width(cell: Any) -> int:
    if isinstance(cell, Formatted) and isinstance(cell.value, int | float):
        return len(f"{cell.value:,.0f}") + len(cell.number_format.replace("#,##0", ""))
    return 0 if cell is None else len(str(cell))


def _escaped(text: str) -> str:
    return _NOT_IN_XML.sub(lambda found: f"_x{ord(found[0]):04X}_", text)


def _fill(cell: Any, value: Any) -> None:
    if isinstance(value, float):  # openpyxl would round it to 16 digits
        cell.value, cell.data_type = repr(float(value)), "n"
    elif isinstance(value, str):
        cell.value, cell.data_type = value, "s"  # never a formula
        if needs_guard(value) or "_x00" in value:
            cell.quotePrefix = True
    else:
        cell.value = value
