"""CSV, TSV and columns set apart by spaces, through the standard library's reader."""

import csv
import itertools
import re
from collections.abc import Iterable, Iterator
from typing import Any

from .decoding import Text
from .layout import BLOCK_ROWS, HEAD_ROWS, Chunk, filled, make_table, usual_length
from .numerals import is_number
from .table import Request, Table, shorten

# In order of preference: a comma or a space is often part of a cell, and a tab hardly ever.
DELIMITERS = "\t;|, "
UNCLOSED_QUOTE = re.compile(r'(?:^|\t)"(?!(?:[^"]|"")*"(?:\t|$))', re.MULTILINE)


def read_delimited(text: Text, request: Request) -> Table:
    csv.field_size_limit(2**31 - 1)
    lines, before = text.open(), request.skip
    sample = list(itertools.islice(lines, HEAD_ROWS))
    delimiter = request.delimiter
    if sample and (declared := re.fullmatch(r'"?sep=(.)"?\s*', sample[0], re.IGNORECASE)):
        delimiter, sample, before = delimiter or declared[1], sample[1:], before + 1
    delimiter = delimiter or _find_delimiter(sample, request, before)
    # Many programs write TSV with no quoting at all, so that a quotation mark is a letter like any other.
    quoted = delimiter != "\t" or not UNCLOSED_QUOTE.search(text.open().read())
    reader = _reader(itertools.chain(sample, lines), delimiter, strict=True, quoted=quoted)
    return make_table(_chunks(reader, request, before), request, "line", delimiter)


def _reader(lines: Iterable[str], delimiter: str, *, strict: bool = False, quoted: bool = True) -> Any:
    if delimiter == " ":
        lines = (line.strip().replace("\t", " ") for line in lines)
    quoting: Any = csv.QUOTE_MINIMAL if quoted else csv.QUOTE_NONE
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict, quoting=quoting)


def _chunks(reader: Any, request: Request, before: int) -> Iterator[Chunk]:
    while True:
        first = before + reader.line_num + 1
        rows: list[list[str]] = []
        try:
            rows.extend(itertools.islice(reader, BLOCK_ROWS))
        except csv.Error as error:
            problem = "a quotation mark is not closed at the end of its cell" if "expected" in str(error) else error
            raise request.error(str(problem), f"line {_starts(first, rows)[-1]}") from None
        if not rows:
            return
        one_line_each = first + len(rows) == before + reader.line_num + 1
        yield range(first, first + len(rows)) if one_line_each else _starts(first, rows)[:-1], rows


def _starts(first: int, rows: list[list[str]]) -> list[int]:
    """The line on which each row starts, and then the next line. A quoted cell may hold line ends."""
    return list(itertools.accumulate((1 + "".join(row).count("\n") for row in rows), initial=first))


def _find_delimiter(sample: list[str], request: Request, before: int) -> str:
    """The one that gives the most even rows with the most numbers in them. A file of one column gets a tab."""
    best, best_score = "\t", 0.0
    for delimiter in DELIMITERS:
        if (delimiter == " " and request.kind in ("strings", "sets")) or (
            delimiter == request.decimal and not any('"' in line for line in sample)
        ):
            continue
        try:
            rows = [row for row in _reader(sample, delimiter) if filled(row)]
        except csv.Error:
            continue
        if rows and (length := usual_length(rows)) > 1:
            even = [row for row in rows if len(row) == length]
            cells = [cell for row in even[-8:] for cell in row[:50] if cell.strip()]
            numbers = sum(is_number(cell, request.kind == "places") for cell in cells) / max(len(cells), 1)
            # Spaces are in most text. They set columns apart only if numbers lie between them.
            score = len(even) / len(rows) + numbers if numbers or delimiter != " " or request.kind == "edges" else 0
            if score > best_score:
                best, best_score = delimiter, score
    if best in ", " and request.kind != "places":
        _check_several_columns(best, sample, request, before)
    return best


def _check_several_columns(delimiter: str, sample: list[str], request: Request, before: int) -> None:
    """A word above rows such as 1,5 may be the title of two columns or the name of one."""
    lines = [(number, line.strip()) for number, line in enumerate(sample, before + 1) if line.strip()]
    (_, first), (number, last) = lines[0], lines[-1]
    if delimiter not in first and not is_number(first) and all(is_number(line) for _, line in lines[1:]):
        raise request.error(
            f"{shorten(last)!r} may be one number or several: give {request.prefix}decimal , for one, "
            f"or {request.prefix}delimiter '{delimiter}'",
            f"line {number}",
        )
