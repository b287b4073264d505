"""CSV, TSV and columns set apart by spaces."""

import math
import re
from collections import Counter, deque
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from ..._runtime.memory import free_address_space
from ..._runtime.threads import thread_count
from .cells import Cells, Splitter, TooWide, UnclosedQuote
from .decoding import LINE, Text
from .geometry import WKT
from .layout import COMMENT, HEAD_ROWS, LEAST_HEAD_ROWS, MOST_HEAD_LINES, make_table
from .limits import MOST_COLUMNS, check_width
from .numerals import is_number
from .table import Request, Table, shorten

# In order of preference: a comma or a space is often part of a cell, and a tab hardly ever.
DELIMITERS = "\t;|, "
UNCLOSED_QUOTE = re.compile(rb'(?<![^\t\r\n])"(?![^"]*(?:""[^"]*)*"(?![^\t\r\n]))')
BLOCK_CELLS = 1 << 17
SAMPLE_BYTES = 1 << 19
WORTH_A_THREAD = 1 << 22  # bytes


def read_delimited(text: Text, request: Request) -> Table:
    content, start = text.in_utf8()
    line, delimiter = request.skip + 1, request.delimiter
    first = LINE.match(content, start, start + 100)
    if first and (declared := re.fullmatch(r'"?sep=(.)"?\s*', first[0].decode(errors="replace"), re.IGNORECASE)):
        delimiter, start, line = delimiter or declared[1], first.end(), line + 1
    delimiter = delimiter or _find_delimiter(_sample(content, start, line, request), request)
    # Many programs write TSV with no quoting at all, so that a quotation mark is a letter like any other.
    quoted = delimiter != "\t" or b'"' not in content or not UNCLOSED_QUOTE.search(content[start:])
    splitter = Splitter(content, start, line, delimiter, MOST_COLUMNS, quoted=quoted, strict=True)
    chunks = _chunks(splitter, BLOCK_CELLS, request)
    if len(content) >= WORTH_A_THREAD and free_address_space() == math.inf and thread_count(request.n_jobs) > 1:
        chunks = _ahead(chunks)
    return make_table(chunks, request, "line", delimiter)


def _ahead(chunks: Iterator[Cells]) -> Iterator[Cells]:
    """Another thread cuts the next few chunks while this one's are read."""
    with ThreadPoolExecutor(1) as pool:
        waiting = deque(pool.submit(next, chunks, None) for _ in range(4))
        while chunk := waiting.popleft().result():
            waiting.append(pool.submit(next, chunks, None))
            yield chunk


def _chunks(splitter: Splitter, cells: int, request: Request) -> Iterator[Cells]:
    try:
        while chunk := splitter.read(cells):
            yield chunk
    except UnclosedQuote as error:
        raise request.error("a quotation mark is not closed at the end of its cell", f"line {error}") from None
    except TooWide:
        check_width(MOST_COLUMNS + 1, request)


def _sample(content: bytes, start: int, first: int, request: Request) -> list[tuple[int, str]]:
    """The first lines with their numbers: without the blank ones, and without comments if there are others."""
    lines: list[tuple[int, str]] = []
    comments: list[tuple[int, str]] = []
    for number, match in enumerate(LINE.finditer(content, start), first):
        if (line := match[0].decode()).strip():
            (comments if COMMENT.match(line) and request.kind not in ("strings", "sets") else lines).append(
                (number, line)
            )
        enough = LEAST_HEAD_ROWS if match.end() - start > SAMPLE_BYTES else HEAD_ROWS
        if len(lines) >= enough or len(comments) >= MOST_HEAD_LINES:
            break
    return lines or comments


def _find_delimiter(sample: list[tuple[int, str]], request: Request) -> str:
    """The one that gives the most even rows with the most numbers in them. A file of one column gets a tab."""
    content = "".join(line for _, line in sample).encode()
    best, best_score = "\t", 0.0
    for delimiter in DELIMITERS:
        if (
            (delimiter.encode() not in content and delimiter != " ")
            or (delimiter == " " and request.kind in ("strings", "sets"))
            or (delimiter == request.decimal and b'"' not in content)
        ):
            continue
        splitter = Splitter(content, 0, 1, delimiter, MOST_COLUMNS, quoted=True, strict=False)
        for chunk in _chunks(splitter, 8 * MOST_COLUMNS, request):
            lengths, filled, _ = chunk.measures()
            counts = Counter(lengths[filled > 0][::-1].tolist())
            if counts and (length := counts.most_common(1)[0][0]) > 1:
                even = np.flatnonzero((lengths == length) & (filled > 0))
                cells = [cell for row in even[-8:] for cell in chunk.row(row, 50) if cell.strip()]
                numbers = sum(is_number(cell, request.kind == "places") for cell in cells) / max(len(cells), 1)
                # Spaces are in most text. They set columns apart only if numbers lie between them.
                counted = (numbers and not WKT.search(sample[-1][1])) or delimiter != " " or request.kind == "edges"
                if counted and (score := len(even) / counts.total() + numbers) > best_score:
                    best, best_score = delimiter, score
    if best in ", " and request.kind != "places":
        _check_several_columns(best, sample, request)
    return best


def _check_several_columns(delimiter: str, sample: list[tuple[int, str]], request: Request) -> None:
    """A word above rows such as 1,5 may be the title of two columns or the name of one."""
    lines = [(number, line.strip()) for number, line in sample]
    (_, first), (number, last) = lines[0], lines[-1]
    if delimiter not in first and not is_number(first) and all(is_number(line) for _, line in lines[1:]):
        raise request.error(
            f"{shorten(last)!r} may be one number or several: give {request.prefix}decimal , for one, "
            f"or {request.prefix}delimiter '{delimiter}'",
            f"line {number}",
        )
