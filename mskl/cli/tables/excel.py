"""Excel workbooks, through openpyxl."""

import datetime
import itertools
import re
import warnings
from collections.abc import Iterator
from typing import Any, BinaryIO

from ..._runtime.extras import require
from .layout import HEAD_ROWS, Chunk, filled, make_table
from .numerals import Typed, is_number
from .sources import damage_reported
from .table import Request, Table, fold, listing

DAMAGED = "it is not a whole Excel workbook"


def read_excel(stream: BinaryIO, request: Request) -> Table:
    openpyxl = require("openpyxl", "excel")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
        with damage_reported(request, DAMAGED):
            book = openpyxl.load_workbook(stream, read_only=True)
            tops = {sheet.title: list(itertools.islice(filter(filled, _rows(sheet)), HEAD_ROWS)) for sheet in book}
        title = _choose_sheet(book, {title: rows for title, rows in tops.items() if rows}, request)
        with damage_reported(request, DAMAGED):
            rows = list(_rows(book[title]))
            if any(cell.startswith("=") for row in rows for cell in row):
                # A formula stands for the value last computed. If there is none, it was never anything but text.
                computed = _rows(openpyxl.load_workbook(stream, read_only=True, data_only=True)[title])
                for row, values in zip(rows, computed, strict=True):
                    row[:] = [value or cell for cell, value in zip(row, values, strict=True)]
    width = max(map(filled, rows))
    rows = [(row + [""] * width)[:width] for row in rows[request.skip :]]
    chunk: Chunk = (range(request.skip + 1, request.skip + len(rows) + 1), rows)
    return make_table(iter([chunk]), request, "row")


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


def _rows(sheet: Any) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # some programs state too small a size, which would cut rows off
    return ([_shown(cell) for cell in row] for row in sheet.iter_rows())


def _shown(cell: Any) -> str:
    value = cell.value
    if type(value) in (int, float):
        if value == int(value) and re.fullmatch("00+", cell.number_format or ""):
            return Typed(f"{int(value):0{len(cell.number_format)}d}")  # 7, shown as 007
        return Typed(value)
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    return "" if value is None else str(getattr(value, "text", value))
