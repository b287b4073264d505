"""From a file in any format to the items that a metric takes."""

import contextlib
import gc
import itertools
import os
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._runtime.memory import require_memory
from .arrays import array_table, read_npy, read_parquet
from .columns import choose_columns
from .decoding import Text
from .delimited import read_delimited
from .excel import read_excel
from .layout import HEAD_ROWS
from .names import TOTALS
from .numerals import LengthColumn, NumberColumn, is_number, join_columns
from .sources import Source, open_source
from .table import Dataset, Request, Table, fold, shorten

TABLE_SUFFIXES = (".csv", ".tsv", ".tab")
MARKUP_SUFFIXES = (".json", ".jsonl", ".ndjson", ".geojson", ".xml", ".html", ".gpx", ".kml")
ONLY_FOR = {
    "sheet": ["excel"],
    "delimiter": ["text"],
    "encoding": ["text"],
    "skip": ["text", "excel"],
    "header": ["text", "excel", "parquet"],
}
LINE = "line"  # what --id calls the one column of a file with one item a line


def read_points(request: Request) -> Dataset:
    with open_source(request) as source:
        return read_source(source, request)


@contextlib.contextmanager
def _no_cycle_search() -> Iterator[None]:
    """Reading makes a list a row and no cycles, so the garbage collector would only go through them again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_no_cycle_search()
def read_source(source: Source, request: Request) -> Dataset:
    if source.format == "index":
        raise request.error("it is a saved index, and a file of points is needed here")
    _check_options_apply(source.format, request)
    size = source.stream.seek(0, os.SEEK_END)
    source.stream.seek(0)
    require_memory(
        (1 if source.format == "npy" else 2) * size, f"reading {request.source}", "split it, or see mskl.dask"
    )
    if source.format == "text":
        return _from_text(Text(source.stream.read(), request), source.suffix, request)
    if source.format == "npy":
        array = read_npy(source.stream, request)
        if (
            array.dtype.kind in "biuf"
            and request.kind not in ("strings", "edges")
            and not (request.columns or request.id)
        ):
            return Dataset(array.reshape(-1, 1) if array.ndim == 1 and not request.like else array)
        return _from_table(array_table(array, request), request)
    return _from_table((read_excel if source.format == "excel" else read_parquet)(source.stream, request), request)


def _check_options_apply(found: str, request: Request) -> None:
    for name, formats in ONLY_FOR.items():
        if getattr(request, name) and found not in formats:
            raise request.error(f"{request.prefix}{name} does not apply to {found} files: leave it out")


def _from_text(text: Text, suffix: str, request: Request) -> Dataset:
    is_markup = suffix in MARKUP_SUFFIXES and text.open().read(100).lstrip().startswith(("{", "[", "<"))
    if is_markup and request.kind != "strings":
        raise request.error(f"{suffix} files are not read: save the table as CSV")
    dataset = _from_lines(text, request) if _is_a_list(text, suffix, request) else None
    dataset = dataset or _from_table(read_delimited(text, request), request)
    items = [] if isinstance(dataset.items, np.ndarray) and dataset.items.dtype.kind != "O" else dataset.items
    words = (str(word) for item in items for word in ([item] if isinstance(item, str) else item))
    text.check_guess(itertools.chain(dataset.ids or [], words))
    if request.kind == "strings" and not unicodedata.is_normalized("NFC", "\n".join(dataset.items)):
        request.note("some accents are stored apart from their letters, and count as characters of their own")
    return dataset


def _is_a_list(text: Text, suffix: str, request: Request) -> bool:
    """Whether each line is one item, as opposed to a row of a table."""
    if request.kind in ("numbers", "places", "edges") or request.columns or request.delimiter or request.header:
        return False
    lines = [line for line in itertools.islice(text.open(), HEAD_ROWS) if line.strip()]
    rows = [re.split(r"\s*[,;\t]\s*|\s+", line.strip()) for line in lines]
    if request.id:
        return fold(request.id) == LINE and not any(len(row) > 1 and LINE in map(fold, row) for row in rows[:1])
    if request.like and request.like.columns and lines and fold(request.like.columns[0]) in map(fold, rows[0]):
        return False
    lower = rows[len(rows) // 2 :]
    if request.kind == "sets":
        bits = all(len(row) > 1 and {*map(fold, row[1:])} <= {"0", "1", "true", "false"} for row in lower)
        return not (bits and len(set(map(len, lower))) == 1)
    if request.kind == "symbols" and all(len(row) > 1 and is_number(row[-1]) for row in lower):
        return False
    return suffix not in TABLE_SUFFIXES


def _from_lines(text: Text, request: Request) -> Dataset:
    lines = list(filter(None, map(str.strip, text.open())))
    items: list[Any] = lines
    if request.kind == "sets":
        request.note(f"each line is read as one set: for a table with a header give {request.prefix}columns")
        items = _as_sets(items)
    named = request.id or (request.like and request.like.id_column == LINE)
    return Dataset(items, lines, None, LINE) if named else Dataset(items)


def _as_sets(cells: list[Any]) -> list[frozenset[str]]:
    """Members are set apart by commas, semicolons, tabs or bars, or by spaces in a file that has none of those."""
    texts = [cell for cell in cells if isinstance(cell, str)]
    separator = re.compile(r"[,;\t|]" if re.search(r"[,;\t|]", "".join(texts)) else r"\s")
    members = (separator.split(cell) if isinstance(cell, str) else map(str, cell) for cell in cells)
    return [frozenset(filter(None, map(str.strip, each))) for each in members]


def _from_table(table: Table, request: Request) -> Dataset:
    chosen, label = choose_columns(table, request)
    columns = _collectors(table, chosen, request)
    ids: list[str] = []
    lines: list[Sequence[int]] = []
    last: list[str] = []
    for block_lines, (*cells, labels, firsts) in table.blocks([*chosen, label or 0, 0]):
        lines.append(block_lines)
        last = [str(each[-1]) for each in (labels, firsts) if len(each)]
        for column, block in zip(columns, cells, strict=True):
            column.add(block_lines, block)
        if label is not None:
            ids += map(str.strip, map(str, labels))
    items = _items(columns, request)
    if isinstance(columns[0], NumberColumn) and len(items):
        _check_not_a_total(items, last, f"{table.unit} {lines[-1][-1]}", request)
    if request.kind == "places":
        _check_degrees(items, table, chosen, lines, request)
    names = table.names and [table.names[position] for position in chosen]
    dataset = Dataset(items, columns=names, positions=chosen, id_position=label, width=table.width)
    if label is not None:
        dataset.ids, dataset.id_column = ids, table.names[label] if table.names else None
        if request.like is None and len(set(ids)) < len(ids):
            repeated, times = Counter(ids).most_common(1)[0]
            request.note(f"ids are not unique: {shorten(repeated)!r} names {times} rows")
    return dataset


class TextColumn(list[Any]):
    """Collects one column block by block. A cell that is a list in its file, or a hash as a number, stays one."""

    def __init__(self, keep_numbers: bool) -> None:
        self.keep_numbers = keep_numbers

    def add(self, lines: Sequence[int], cells: Any) -> None:
        if isinstance(cells, np.ndarray) and self.keep_numbers:
            self.extend(cells.tolist())
        else:
            self.extend(cell if isinstance(cell, list) else str(cell).strip() for cell in cells)


def _collectors(table: Table, chosen: list[int], request: Request) -> list[Any]:
    kind, option = request.kind, f"{request.prefix}columns"
    if kind == "places":
        return [NumberColumn(table, p, request, sides) for p, sides in zip(chosen, ("NS", "EW"), strict=True)]
    if kind == "edges":
        if len(chosen) not in (2, 3):
            raise request.error(f"an edge is two nodes and perhaps a length, but it has {len(chosen)} columns")
        return [TextColumn(False), TextColumn(False), *(LengthColumn(table, p, request) for p in chosen[2:])]
    if kind == "strings" and len(chosen) > 1:
        raise request.error(f"this metric compares one column of text, not {len(chosen)}: give it with {option}")
    numbers = kind == "sets" or all(is_number(row[position]) for row in table.head[:1] for position in chosen)
    if kind == "numbers" or (len(chosen) > 1 and numbers):
        return [NumberColumn(table, position, request) for position in chosen]
    return [TextColumn(kind == "symbols") for _ in chosen]


def _items(columns: list[Any], request: Request) -> Any:
    if isinstance(columns[0], NumberColumn):
        return join_columns(columns)
    if request.kind == "edges":
        lengths = columns[2].finish(set()).tolist() if columns[2:] else [1.0] * len(columns[0])
        return list(zip(columns[0], columns[1], lengths, strict=True))
    if len(columns) > 1:
        return np.array(columns, dtype=object).T
    return _as_sets(columns[0]) if request.kind == "sets" else list(columns[0])


def _check_not_a_total(matrix: NDArray[Any], labels: list[str], where: str, request: Request) -> None:
    for label in labels:
        if fold(label).rstrip(":") in TOTALS and np.isclose(matrix[:-1].sum(axis=0), matrix[-1], rtol=1e-3).any():
            raise request.error(f"{label!r} is a row of sums, not a point: delete it", where)


def _check_degrees(
    places: NDArray[Any], table: Table, chosen: list[int], lines: list[Sequence[int]], request: Request
) -> None:
    """The metric checks this too, but it knows no lines."""
    if places.shape[1] == 2 and len(outside := np.argwhere(np.abs(places) > [90, 360])):
        row, axis = outside[0]
        line = next(itertools.islice(itertools.chain(*lines), row, None))
        what = "a longitude" if axis else f"a latitude: if the longitude is first, give {request.prefix}columns"
        raise request.error(f"{places[row, axis]:g} is too large for {what}", table.where(line, chosen[axis]))
