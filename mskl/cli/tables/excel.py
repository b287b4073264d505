"""Excel workbooks, through openpyxl."""

import datetime
import itertools
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from ..._runtime.extras import require
from ..._runtime.memory import require_memory
from .layout import HEAD_ROWS, filled, make_table
from .numerals import Formula, Typed, is_number, listed_numbers
from .sources import damage_reported
from .table import Request, Table, fold, listing

DAMAGED = "it is not a whole Excel workbook"
SHEET_ROWS, SHEET_COLUMNS = 1 << 20, 1 << 14


class Sheet:
    """Its rows that are not empty, as one `layout.Chunk`. A sheet leaves out the empty cells at a row's end."""

    def __init__(self, rows: dict[int, list[str]]) -> None:
        self.lines, self.rows = np.array(list(rows), np.int64), list(rows.values())
        self.width = max(map(len, self.rows), default=0)

    def row(self, row: int) -> list[str]:
        return self.rows[row] + [""] * (self.width - len(self.rows[row]))

    def cell(self, row: int, position: int) -> str:
        return self.rows[row][position] if position < len(self.rows[row]) else ""

    def column(self, rows: NDArray[np.int64], position: int) -> list[str]:
        return [self.cell(row, position) for row in rows.tolist()]

    def numbers(self, rows: NDArray[np.int64], positions: NDArray[np.int64]) -> tuple[NDArray[Any], NDArray[Any]]:
        points, commas = zip(*(listed_numbers(self.column(rows, position)) for position in positions), strict=True)
        return np.column_stack(points), np.column_stack(commas)

    def measures(self) -> tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.bool_]]:
        marked = np.array([row[0].lstrip().startswith("#") for row in self.rows], bool)
        return np.full(len(self.rows), self.width), np.array(list(map(len, self.rows)), np.int64), marked


def read_excel(stream: BinaryIO, request: Request) -> Table:
    openpyxl = require("openpyxl", "excel")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
        with damage_reported(request, DAMAGED):
            book = openpyxl.load_workbook(stream, read_only=True)
            tops = {sheet.title: [row for _, row in itertools.islice(_rows(sheet), HEAD_ROWS)] for sheet in book}
        title = _choose_sheet(book, {title: rows for title, rows in tops.items() if rows}, request)
        with damage_reported(request, DAMAGED):
            rows = dict(_rows(book[title]))
            if any(type(cell) is Formula for row in rows.values() for cell in row):
                _put_values(rows, openpyxl.load_workbook(stream, read_only=True, data_only=True)[title], stream)
    sheet = Sheet({line: row[: filled(row)] for line, row in rows.items() if line > request.skip and filled(row)})
    return make_table(iter([sheet]), request, "row")


def _choose_sheet(book: Any, tops: dict[str, list[list[str]]], request: Request) -> str:
    """The first that is visible and, unlike a cover sheet, has numbers where they are needed."""

    def merit(title: str) -> tuple[bool, bool]:
        needs_numbers = request.kind in ("numbers", "places")
        numbers = needs_numbers and any(is_number(cell) for row in tops[title] for cell in row)
        return book[title].sheet_state == "visible", numbers

    if not (used := list(tops)):
        raise request.error("it is empty")
    if request.sheet is None:
        best = max(used, key=merit)
        if len(used) > 1:
            request.note(f"reading sheet {best!r} of {listing(used)}: {request.prefix}sheet chooses another")
        return best
    for title in used:
        if fold(title) == fold(request.sheet):
            return title
    raise request.error(f"it has no sheet {request.sheet!r} with cells in it, only {listing(used)}")


def _cells(sheet: Any) -> Iterator[tuple[int, tuple[Any, ...]]]:
    sheet.reset_dimensions()  # some programs state too small a size, which would cut rows off
    for line, cells in enumerate(sheet.iter_rows(), 1):
        if line > SHEET_ROWS or len(cells) > SHEET_COLUMNS:
            raise ValueError(f"a sheet has at most {SHEET_ROWS:,} rows and {SHEET_COLUMNS:,} columns")
        yield line, cells


def _rows(sheet: Any) -> Iterator[tuple[int, list[str]]]:
    count = 0
    for line, cells in _cells(sheet):
        row = ["" if cell.value is None else _shown(cell) for cell in cells]
        if length := filled(row):
            if (count + length) >> 22 > count >> 22:
                require_memory(64 * count, f"going on past row {line:,} of the sheet", "save it as CSV")
            count += length
            yield line, row[:length]


def _put_values(rows: dict[int, list[str]], computed: Any, stream: BinaryIO) -> None:
    """Replace each formula by the value last computed, where the file has one. That may be empty text."""
    values = {
        (line, position): "" if cell.value is None else _shown(cell)
        for line, cells in _cells(computed)
        for position, (cell, source) in enumerate(zip(cells, rows.get(line, ()), strict=False))
        if type(source) is Formula and (cell.value is not None or cell.data_type in ("s", "str", "inlineStr"))
    }
    # XlsxWriter computes nothing: it stores 0 for every formula, and asks the spreadsheet to recalculate.
    with zipfile.ZipFile(stream) as archive:
        is_stale = set(values.values()) == {"0"} and b'fullCalcOnLoad="1"' in archive.read("xl/workbook.xml")
    for (line, position), value in () if is_stale else values.items():
        rows[line][position] = value


def _shown(cell: Any) -> str:
    value = cell.value
    if cell.data_type == "f":
        return Formula(getattr(value, "text", None) or (value if isinstance(value, str) else "=TABLE()"))
    if type(value) in (int, float):
        if value == int(value) and re.fullmatch("00+", cell.number_format or ""):
            return Typed(f"{int(value):0{len(cell.number_format)}d}")  # 7, shown as 007
        return Typed(value)
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    return str(value)
