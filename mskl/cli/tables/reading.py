"""From a file in any format to the items that a metric takes."""

import contextlib
import gc
import itertools
import os
import re
import unicodedata
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from ..._runtime.memory import require_memory
from .collecting import as_sets, collect
from .decoding import Text
from .delimited import read_delimited
from .excel import read_excel
from .json_rows import is_json, read_json
from .layout import HEAD_ROWS
from .npy import array_table, read_npy
from .numerals import is_number
from .parquet import files_of_folder, read_parquet
from .ply import read_ply
from .sources import Source, open_source
from .table import Column, Dataset, Request, fold

TABLE_SUFFIXES = (".csv", ".tsv", ".tab")
MARKUP_SUFFIXES = (".xml", ".html", ".gpx", ".kml")
CLOUD_SUFFIXES = (".xyz", ".xyzn", ".xyzrgb", ".pts")
ONLY_FOR = {
    "sheet": ["excel"],
    "delimiter": ["text"],
    "encoding": ["text", "ply"],
    "skip": ["text", "excel"],
    "header": ["text", "excel", "parquet", "folder"],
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


def read_source(source: Source, request: Request) -> Dataset:
    try:
        return _read(source, request)
    except MemoryError as error:
        if type(error) is MemoryError and str(error):  # a limit of ours, which names itself
            raise
    raise MemoryError(f"{request.source}: memory ran out while reading it: split it, or allow more memory")


@_no_cycle_search()
def _read(source: Source, request: Request) -> Dataset:
    if source.format == "index":
        raise request.error("it is a saved index, and a file of points is needed here")
    _check_options_apply(source.format, request)
    if source.format in ("parquet", "folder"):
        sources = files_of_folder(request) if source.format == "folder" else [source.stream]
        return collect(read_parquet(sources, request), request)
    size = source.stream.seek(0, os.SEEK_END)
    source.stream.seek(0)
    require_memory(
        size * (1 if source.format == "npy" else 2), f"reading {request.source}", "split it, or see mskl.dask"
    )
    if source.format == "text":
        return _from_text(Text(source.stream.read(), request), source.suffix, request)
    if source.format == "ply":
        return collect(read_ply(source.stream.read(), request), request)
    if source.format == "excel":
        return collect(read_excel(source.stream, request), request)
    array = read_npy(source.stream, request)
    by_column = request.kind in ("strings", "edges") or request.columns or request.id or request.keep
    may_skip = request.kind == "places" and request.skip_bad_rows and array.ndim == 2
    if not (by_column or may_skip) and array.dtype.kind in "biuf" and np.isfinite(array).all():
        return Dataset(array.reshape(-1, 1) if array.ndim == 1 and not request.like else array)
    return collect(array_table(array), request)


def _check_options_apply(found: str, request: Request) -> None:
    for name, formats in ONLY_FOR.items():
        if getattr(request, name) and found not in formats and name not in request.shared:
            raise request.error(f"{request.prefix}{name} does not apply to {found} files: leave it out")


def _from_text(text: Text, suffix: str, request: Request) -> Dataset:
    if suffix in MARKUP_SUFFIXES and text.open().read(100).lstrip().startswith("<") and request.kind != "strings":
        raise request.error(f"{suffix} files are not read: save the table as CSV or GeoJSON")
    if suffix == ".pts" and not request.skip and text.open().readline().strip().isdigit():
        request.skip = 1  # a scanner starts with the number of points
    if is_json(text, suffix, request):
        dataset = collect(read_json(text, suffix, request), request)
    elif _is_a_list(text, suffix, request):
        dataset = _from_lines(text, request)
    else:
        dataset = collect(read_delimited(text, request), request)
    items = [] if isinstance(dataset.items, np.ndarray) and dataset.items.dtype.kind != "O" else dataset.items
    words = (
        word
        for item in items
        for word in (item if isinstance(item, Iterable) and not isinstance(item, str) else [item])
    )
    kept = (cell for name, cells in dataset.kept or [] for cell in itertools.chain([name], cells))
    text.check_guess(cell for cell in itertools.chain(dataset.ids or [], words, kept) if isinstance(cell, str))
    if request.kind == "strings" and not unicodedata.is_normalized("NFC", "\n".join(map(str, dataset.items))):
        request.note("some accents are stored apart from their letters, and count as characters of their own")
    width = len(dataset.positions or ())
    if (
        suffix in CLOUD_SUFFIXES
        and request.kind == "numbers"
        and width > 3
        and not (request.columns or dataset.columns)
    ):
        request.note(
            f"all {width} columns count as coordinates: if the others are normals or colors, "
            f"give {request.prefix}columns 1-3"
        )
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
        items = as_sets(items)
    named = request.id or (request.like and request.like.id_column == LINE)
    dataset = Dataset(items, lines, None, LINE) if named else Dataset(items)
    dataset.kept = [Column(LINE, lines)] if request.keep else None
    return dataset
