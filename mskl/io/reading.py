"""From a file in any format to the items that a metric takes."""

import itertools
import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .arrays import array_table, read_npy, read_parquet
from .columns import choose_columns
from .decoding import Text
from .delimited import read_delimited
from .excel import read_excel
from .layout import HEAD_ROWS
from .names import TOTALS
from .numerals import NumberColumn, is_number, join_columns
from .sources import Source, open_source
from .tables import Dataset, Request, Table, fold, shorten

TABLE_SUFFIXES = (".csv", ".tsv", ".tab")


def read_points(request: Request) -> Dataset:
    with open_source(request) as source:
        return read_source(source, request)


def read_source(source: Source, request: Request) -> Dataset:
    if source.format == "index":
        raise request.error("it is a saved index, and a file of points is needed here")
    if source.format == "text":
        return _from_text(Text(source.stream.read(), request), source.suffix, request)
    if source.format == "npy":
        array = read_npy(source.stream, request)
        if array.dtype.kind in "biuf" and request.kind != "strings" and not (request.columns or request.id):
            return Dataset(array.reshape(-1, 1) if array.ndim == 1 and request.like is None else array)
        return _from_table(array_table(array, request), request)
    return _from_table((read_excel if source.format == "excel" else read_parquet)(source.stream, request), request)


def _from_text(text: Text, suffix: str, request: Request) -> Dataset:
    dataset = _from_lines(text, request) if _is_a_list(text, suffix, request) else None
    dataset = dataset or _from_table(read_delimited(text, request), request)
    items = dataset.items if isinstance(dataset.items, list) else []
    words = (word for item in items for word in ([item] if isinstance(item, str) else item))
    text.check_guess(itertools.chain(dataset.ids or [], words))
    return dataset


def _is_a_list(text: Text, suffix: str, request: Request) -> bool:
    """Whether each line is one item, as opposed to a row of a table."""
    if request.kind in ("numbers", "places") or request.columns or request.id or request.delimiter or request.header:
        return False
    lines = [line for line in itertools.islice(text.open(), HEAD_ROWS) if line.strip()]
    rows = [re.split(r"\s*[,;\t]\s*|\s+", line.strip()) for line in lines]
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
    items: list[Any] = list(filter(None, map(str.strip, text.open())))
    if request.kind == "sets":
        request.note(f"each line is read as one set: for a table with a header give {request.prefix}columns")
        items = _as_sets(items)
    return Dataset(items)


def _as_sets(cells: list[Any]) -> list[frozenset[str]]:
    """Members are set apart by commas, semicolons, tabs or bars, or by spaces in a file that has none of those."""
    texts = [cell for cell in cells if isinstance(cell, str)]
    separator = re.compile(r"[,;\t|]" if re.search(r"[,;\t|]", "".join(texts)) else r"\s")
    members = (separator.split(cell) if isinstance(cell, str) else map(str, cell) for cell in cells)
    return [frozenset(filter(None, map(str.strip, each))) for each in members]


def _from_table(table: Table, request: Request) -> Dataset:
    chosen, label = choose_columns(table, request)
    numeric = request.kind in ("numbers", "places") or (request.kind == "sets" and len(chosen) > 1)
    if request.kind == "symbols" and len(chosen) > 1:
        numeric = all(is_number(row[position]) for row in table.head[:1] for position in chosen) or numeric
    if not numeric and len(chosen) > 1:
        raise request.error(f"this metric compares one column of text, not {len(chosen)}: give {request.prefix}columns")
    sides = ["NS", "EW"] if request.kind == "places" else [""] * len(chosen)
    columns = [NumberColumn(table, p, request, side) for p, side in zip(chosen, sides, strict=True) if numeric]
    # In a spreadsheet a row of sums says so in its first cell.
    others = [0 if label is None else label, 0]
    ids: list[str] = []
    texts: list[Any] = []
    lines: list[Sequence[int]] = []
    last: list[str] = []
    for block_lines, (*cells, labels, firsts) in table.blocks(chosen + others):
        lines.append(block_lines)
        last = [str(labels[-1]), str(firsts[-1])] if len(labels) else last
        for column, block in zip(columns, cells, strict=False):
            column.add(block_lines, block)
        if not numeric:
            texts += [cell if isinstance(cell, list) else str(cell).strip() for cell in cells[0]]
        if label is not None:
            ids += map(str.strip, map(str, labels))
    items: Any = join_columns(columns) if numeric else _as_sets(texts) if request.kind == "sets" else texts
    if numeric and len(items):
        _check_not_a_total(items, last, f"{table.unit} {lines[-1][-1]}", request)
    if request.kind == "places":
        _check_degrees(items, columns, lines)
    names = table.names and [table.names[position] for position in chosen]
    if label is None:
        return Dataset(items, None, names)
    if request.like is None and len(set(ids)) < len(ids):
        repeated, times = Counter(ids).most_common(1)[0]
        request.note(f"ids are not unique: {shorten(repeated)!r} names {times} rows")
    return Dataset(items, ids, names, (table.names and table.names[label]) or None)


def _check_not_a_total(matrix: NDArray[Any], labels: list[str], where: str, request: Request) -> None:
    for label in labels:
        if fold(label).rstrip(":") in TOTALS and np.isclose(matrix[:-1].sum(axis=0), matrix[-1], rtol=1e-3).any():
            raise request.error(f"{label!r} is a row of sums, not a point: delete it", where)


def _check_degrees(places: NDArray[Any], columns: list[NumberColumn], lines: list[Sequence[int]]) -> None:
    """The metric checks this too, but it knows no lines."""
    if places.shape[1] == 2 and len(outside := np.argwhere(np.abs(places) > [90, 360])):
        row, axis = outside[0]
        line = next(itertools.islice(itertools.chain(*lines), row, None))
        what = (
            "a longitude" if axis else f"a latitude: if the longitude is first, give {columns[0].request.prefix}columns"
        )
        raise columns[axis].error(line, f"{places[row, axis]:g} is too large for {what}")
