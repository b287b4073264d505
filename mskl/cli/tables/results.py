"""Tables of results: CSV on standard output, or a file whose name gives its format."""

import contextlib
import gzip
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._persist.atomic import replacing
from ..._runtime.extras import require

BLOCK_ROWS = 1 << 15
SHEET_ROWS = 1 << 20
RESULT_FORMATS = (".csv", ".tsv", ".gz", ".xlsx", ".parquet")
OTHER_FORMATS = re.compile(
    r"\.(xlsx|parquet)\.gz$|\.(jsonl?|ndjson|geojson|xml|html?|ya?ml|np[yz]|xls[bm]?|ods|h5|hdf5|feather|arrow|pkl|pickle"
    r"|db|sqlite|png|svg|pdf|jpe?g|zip|tar|bz2|xz|zst|mskl)(\.gz)?$"
)
STANDARD_OUTPUT = (None, "-", "/dev/stdout")
FORMULA = re.compile(r"(?![+-]\d+(\.\d+)?\Z)\s*[=+\-@\uff1d\uff0b\uff0d\uff20]")
NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')
NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


class Column(NamedTuple):
    """With `ids`, the values are rows and are written as their ids."""

    name: str
    ids: Sequence[str] | None = None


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
    """Each block has an array for each column. A file appears only once all are written."""
    name = (path or "").lower()
    with contextlib.nullcontext(sys.stdout.buffer) if path in STANDARD_OUTPUT else replacing(str(path)) as stream:
        if name.endswith(".xlsx"):
            _write_excel(stream, columns, blocks)
        elif name.endswith(".parquet"):
            _write_parquet(stream, columns, blocks)
        else:
            with gzip.GzipFile("", "wb", 6, stream) if name.endswith(".gz") else contextlib.nullcontext(stream) as out:
                for text in _text(columns, blocks, "\t" if name.removesuffix(".gz").endswith(".tsv") else ","):
                    out.write(text.encode())


def as_cell(text: str) -> str:
    """Quoted if need be, and behind an apostrophe if a spreadsheet would take it for a formula."""
    text = "'" + text if FORMULA.match(text) else text
    return '"' + text.replace('"', '""') + '"' if NEEDS_QUOTES.search(text) else text


def _pieces(blocks: Blocks, ids: list[Sequence[str] | None]) -> Iterator[list[NDArray[Any]]]:
    names = [None if each is None else np.array(each, dtype=object) for each in ids]
    for block in blocks:
        for start in range(0, max(len(block[0]), 1), BLOCK_ROWS):
            piece = [values[start : start + BLOCK_ROWS] for values in block]
            yield [values if each is None else each[values] for values, each in zip(piece, names, strict=True)]


def _text(columns: Sequence[Column], blocks: Blocks, delimiter: str) -> Iterator[str]:
    header = delimiter.join(column.name for column in columns) + "\n"
    cells = {id(ids): list(map(as_cell, ids)) for ids in {id(c.ids): c.ids for c in columns}.values() if ids}
    line = delimiter.join(["%s"] * len(columns)) + "\n"
    for piece in _pieces(blocks, [cells.get(id(column.ids)) for column in columns]):
        # The header waits for the first block, so that a search that fails prints nothing.
        yield header + "".join(map(line.__mod__, zip(*(values.tolist() for values in piece), strict=True)))
        header = ""
    yield header


def _write_excel(stream: BinaryIO, columns: Sequence[Column], blocks: Blocks) -> None:
    openpyxl = require("openpyxl", "excel")
    rows: list[tuple[Any, ...]] = [tuple(column.name for column in columns)]
    for piece in _pieces(blocks, [column.ids for column in columns]):
        rows += zip(*(values.tolist() for values in piece), strict=True)
        if len(rows) > SHEET_ROWS:
            raise ValueError(f"the results have more than the {SHEET_ROWS:,} rows of a sheet: write .csv or .parquet")
    for text in (text for column in columns for text in column.ids or ()):
        if NOT_IN_XML.search(text) or len(text) > 32767:
            raise ValueError(f"a sheet cannot hold the id {text!r:.40}: write .csv or .parquet")
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("mskl")

    def cell(value: Any) -> Any:
        if not isinstance(value, str) and np.isfinite(value):
            return value
        text = openpyxl.cell.WriteOnlyCell(sheet, str(value))
        text.data_type, text.number_format = "s", "@"
        return text

    for row in rows:
        sheet.append(list(map(cell, row)))
    book.save(stream)


def _write_parquet(stream: BinaryIO, columns: Sequence[Column], blocks: Blocks) -> None:
    arrow, parquet = require("pyarrow", "parquet"), require("pyarrow.parquet", "parquet")
    schema = arrow.schema(
        (name, "string" if ids is not None else "float64" if name == "distance" else "int64") for name, ids in columns
    )
    with parquet.ParquetWriter(stream, schema) as writer:
        for piece in _pieces(blocks, [column.ids for column in columns]):
            writer.write_table(arrow.table(piece, schema=schema))
