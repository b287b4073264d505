"""Tables of results: CSV on standard output, or a file whose name gives its format."""

import contextlib
import gzip
import json
import math
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from ..._persist.atomic import replacing
from ..._runtime.extras import require
from .excel import SHEET_COLUMNS, SHEET_ROWS
from .ids import PackedTexts
from .numerals import Typed
from .parquet import ArrowCells
from .table import Column
from .typed import as_text

__all__ = ["RESULT_FORMATS", "STANDARD_OUTPUT", "Column", "check_format", "write_results"]

BLOCK_CELLS = 1 << 17
RESULT_FORMATS = (".csv", ".tsv", ".gz", ".xlsx", ".parquet")
OTHER_FORMATS = re.compile(
    r"\.(xlsx|parquet)\.gz$|\.(jsonl?|ndjson|geojson|xml|html?|ya?ml|np[yz]|xls[bm]?|ods|h5|hdf5|feather|arrow|pkl|pickle"
    r"|db|sqlite|png|svg|pdf|jpe?g|zip|tar|bz2|xz|zst|mskl)(\.gz)?$"
)
STANDARD_OUTPUT = (None, "-", "/dev/stdout")
# What starts as a formula does, and is no number.
NUMBER = r"[+-](?:\d[\d.,]*|[.,]\d+)(?:[eE][+-]?\d+)?"
SIGNS = "[=+\\-@\uff1d\uff0b\uff0d\uff20]"
FORMULA = re.compile(rf"(?!{NUMBER}\Z)\s*{SIGNS}")
FORMULA_IN_LINES = re.compile(rf"\n(?!{NUMBER}$)[^\S\n]*{SIGNS}", re.MULTILINE)
NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')
NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
LONGEST_CELL, SHEET_DIGITS = 32767, 15

Blocks = Iterable[Sequence[NDArray[Any]]]


def check_format(path: str | None) -> None:
    """Fail before the work is done if the name promises another format, or one whose extra is missing."""
    if path and OTHER_FORMATS.search(path.lower()):
        raise ValueError(f"cannot write {path}: results go into .csv, .tsv, .gz, .xlsx or .parquet files")
    if path and path.lower().endswith(".xlsx"):
        require("openpyxl", "excel")
    if path and path.lower().endswith(".parquet"):
        require("pyarrow.parquet", "parquet")


def write_results(path: str | None, columns: Sequence[Column], blocks: Blocks) -> None:
    """Each block has an array for each column, in which NaN is a blank. A file appears only once all are written."""
    name = (path or "").lower()
    with contextlib.nullcontext(sys.stdout.buffer) if path in STANDARD_OUTPUT else replacing(str(path)) as stream:
        if name.endswith(".xlsx"):
            _write_excel(stream, columns, blocks)
        elif name.endswith(".parquet"):
            _write_parquet(stream, columns, blocks)
        else:
            with gzip.GzipFile("", "wb", 6, stream) if name.endswith(".gz") else contextlib.nullcontext(stream) as out:
                for text in _text(columns, blocks, "\t" if name.removesuffix(".gz").endswith(".tsv") else ","):
                    out.write(text.encode(errors="backslashreplace"))


def as_cell(text: str) -> str:
    """Quoted if need be, and behind an apostrophe if a spreadsheet would take it for a formula."""
    text = "'" + text if FORMULA.match(text) else text
    return '"' + text.replace('"', '""') + '"' if NEEDS_QUOTES.search(text) else text


def _pieces(blocks: Blocks) -> Iterator[list[NDArray[Any]]]:
    for block in blocks:
        size = BLOCK_CELLS // len(block) + 1
        for start in range(0, max(len(block[0]), 1), size):
            yield [values[start : start + size] for values in block]


def _cells(column: Column, values: NDArray[Any]) -> list[Any]:
    """None is a blank."""
    cells = column.cells
    if cells is None:
        return [value if value == value else None for value in values.tolist()]
    if isinstance(cells, ArrowCells):
        return cells.values(values)
    if isinstance(cells, PackedTexts):  # ids, which have no blanks
        return list(cells.take(values))
    return [cells[row] if row >= 0 else None for row in values.tolist()]


def _text(columns: Sequence[Column], blocks: Blocks, delimiter: str) -> Iterator[str]:
    header = delimiter.join(as_cell(column.name) for column in columns) + "\n"
    for piece in _pieces(blocks):
        lines = "\n".join(map(delimiter.join, zip(*map(_text_cells, columns, piece), strict=True)))
        # The header waits for the first block, so that a search that fails prints nothing.
        yield header + lines + "\n" * bool(len(piece[0]))
        header = ""
    yield header


def _text_cells(column: Column, values: NDArray[Any]) -> list[str]:
    if column.cells is None and not np.isnan(values).any():
        return list(map(repr, values.tolist()))
    texts = [cell if type(cell) is str else as_text(cell) for cell in _cells(column, values)]
    lines = "\n" + "\n".join(texts)  # most columns need no care, which one search shows
    is_plain = lines.count("\n") == len(texts) and not any(letter in lines for letter in '",;\t\r')
    return texts if is_plain and not FORMULA_IN_LINES.search(lines) else list(map(as_cell, texts))


def _write_excel(stream: BinaryIO, columns: Sequence[Column], blocks: Blocks) -> None:
    openpyxl = require("openpyxl", "excel")
    if len(columns) > SHEET_COLUMNS:
        raise ValueError(f"the results have more than the {SHEET_COLUMNS:,} columns of a sheet: write .csv or .parquet")
    rows = [[_in_sheet(column.name) for column in columns]]
    for piece in _pieces(blocks):
        rows += ([*map(_in_sheet, row)] for row in zip(*map(_cells, columns, piece), strict=True))
        if len(rows) > SHEET_ROWS:
            raise ValueError(f"the results have more than the {SHEET_ROWS:,} rows of a sheet: write .csv or .parquet")
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("mskl")

    def cell(value: Any) -> Any:
        if not isinstance(value, str):
            return value
        text = openpyxl.cell.WriteOnlyCell(sheet, value)
        text.data_type, text.number_format = "s", "@"
        return text

    for row in rows:
        sheet.append(list(map(cell, row)))
    book.save(stream)


def _in_sheet(cell: Any) -> Any:
    """A number only if it was one, and a sheet can show it unchanged. All else is text."""
    if isinstance(cell, bool | np.bool_):
        return bool(cell)
    text = as_text(cell)
    if isinstance(cell, float | np.floating):
        return float(text) if math.isfinite(cell) else text or None
    if isinstance(cell, Typed | int | np.integer | Decimal) and not re.match(r"-?0\d", text):
        is_whole = text.lstrip("-").isdigit()
        if len(text.lstrip("-")) <= SHEET_DIGITS or (not is_whole and repr(float(text)) == text):
            return int(text) if is_whole else float(text) if math.isfinite(float(text)) else text
    if NOT_IN_XML.search(text) or len(text) > LONGEST_CELL:
        raise ValueError(f"a sheet cannot hold the text {text!r:.40}: write .csv or .parquet")
    return str(text) or None


def _write_parquet(stream: BinaryIO, columns: Sequence[Column], blocks: Blocks) -> None:
    arrow, parquet = require("pyarrow", "parquet"), require("pyarrow.parquet", "parquet")
    sources = [None if column.cells is None else _in_arrow(column.cells, arrow) for column in columns]
    names = [column.name for column in columns]
    geo = {name: source.geo for name, source in zip(names, sources, strict=True) if source is not None and source.geo}
    metadata = {"geo": json.dumps(_geo_metadata(geo))} if geo else None
    with contextlib.ExitStack() as stack:
        writer = None
        for piece in _pieces(blocks):
            arrays = [
                arrow.array(values.astype(float if values.dtype.kind == "f" else np.int64), from_pandas=True)
                if source is None
                else source.take(values)
                for source, values in zip(sources, piece, strict=True)
            ]
            table = arrow.table(arrays, names=names, metadata=metadata)
            writer = writer or stack.enter_context(parquet.ParquetWriter(stream, table.schema))
            writer.write_table(table)


def _geo_metadata(columns: dict[str, dict[str, Any]]) -> dict[str, Any]:
    """GeoParquet's, without what spoke of other rows or of columns that may have been renamed."""
    kept = {name: {key: entry[key] for key in entry.keys() - {"bbox", "covering"}} for name, entry in columns.items()}
    return {"version": "1.1.0", "primary_column": next(iter(kept)), "columns": kept}


def _in_arrow(cells: Any, arrow: Any) -> ArrowCells:
    """In their own type if they have one, and otherwise as text."""
    if isinstance(cells, ArrowCells):
        return cells
    if isinstance(cells, PackedTexts):
        return ArrowCells(arrow.array(list(cells), "string"), None)
    if isinstance(cells, np.ndarray):
        native = cells.astype(cells.dtype.newbyteorder("="))
        return ArrowCells(arrow.array(native if native.ndim == 1 else list(native)), None)
    kinds = set(map(type, cells))
    if kinds - {str, type(None)}:
        with contextlib.suppress(arrow.ArrowException, OverflowError):
            return ArrowCells(arrow.array([_with_numbers(cell) if cell != "" else None for cell in cells]), None)
    return ArrowCells(arrow.array([None if cell is None else str(as_text(cell)) for cell in cells], "string"), None)


def _with_numbers(cell: Any) -> Any:
    if isinstance(cell, list):
        return list(map(_with_numbers, cell))
    if isinstance(cell, Typed) and not re.match(r"-?0\d", cell):
        return int(cell) if cell.lstrip("-").isdigit() else float(cell)
    return cell
