"""Where a table starts among rows of cells: the title above it, its header, and its width.

That is decided from the first rows. The rest stream through in blocks, so that memory holds numbers, not cells.
"""

import itertools
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from .cells import is_plain_number
from .names import LABELS, ROW_NUMBERS, find_axes
from .numerals import is_missing, is_number
from .table import Block, Numbers, Request, Table, fold, shorten, spans

# The head has this many rows beside its comments. A wide table has fewer, down to the least.
HEAD_ROWS, LEAST_HEAD_ROWS, HEAD_CELLS = 100, 7, 100_000
MOST_HEAD_LINES = 5000
COMMENT = re.compile(r"\s*#(#|\s|$)")  # unlike #ff0000 or #12


class Chunk(Protocol):
    """Some rows of cells, as `cells.Cells` has them."""

    @property
    def lines(self) -> NDArray[np.int64]: ...
    def row(self, row: int) -> list[str]: ...
    def cell(self, row: int, position: int) -> str: ...
    def column(self, rows: NDArray[np.int64], position: int) -> list[str]: ...
    def numbers(self, rows: NDArray[np.int64], positions: NDArray[np.int64]) -> tuple[NDArray[Any], NDArray[Any]]: ...
    def measures(self) -> tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.bool_]]: ...


class TextBlock(Block):
    """The `rows` of a chunk that are data."""

    def __init__(self, chunk: Chunk, rows: NDArray[np.int64]) -> None:
        super().__init__(chunk.lines[rows])
        self.chunk, self.rows = chunk, rows
        self.overlong: dict[int, dict[int, str]] = {}  # by the last column and the row: its cell with all that follow

    def values(self, position: int) -> list[str]:
        return self.chunk.column(self.rows, position)

    def last_label(self, position: int) -> str:
        return self.chunk.cell(self.rows[-1], position)

    def original(self, position: int) -> list[str]:
        cells = self.values(position)
        for row, cell in self.overlong.get(position, {}).items():
            cells[row] = cell
        return cells

    def numbers(self, positions: list[int]) -> Numbers:
        point, comma = self.chunk.numbers(self.rows, np.array(positions, np.int64))
        return Numbers(point, comma, positions, lambda row, column: self.chunk.cell(self.rows[row], positions[column]))


class Row(NamedTuple):
    line: int
    cells: list[str]


def filled(cells: Sequence[str]) -> int:
    """The length without the empty cells at the end."""
    length = len(cells)
    while length and not cells[length - 1].strip():
        length -= 1
    return length


def usual_length(rows: Sequence[Sequence[str]]) -> int:
    """The most frequent length; of two that tie, the one further down, since titles come first."""
    return Counter(map(len, reversed(rows))).most_common(1)[0][0]


def make_table(chunks: Iterator[Chunk], request: Request, unit: str, delimiter: str | None = None) -> Table:
    read, opened = _read_head(chunks)
    if not read:
        raise request.error(f"it is empty after {unit} {request.skip}" if request.skip else "it is empty")
    top = Top(read, request, unit, delimiter)
    titles, names = top.split()
    if titles:
        first, last = read[0], read[titles - 1]
        span = f"{unit} {first.line} is" if titles == 1 else f"{unit}s {first.line} to {last.line} are"
        request.note(f"{span} taken for a title and left out: {shorten(' '.join(first.cells).strip())!r}")
    start = titles + (names is not None)
    above = read[start - 1].line if start else 0
    head = [row.cells for row in read[start:] if not top.is_comment(row.cells, False)]
    used = max(map(filled, head), default=0)
    if names is None:
        width = min(usual_length(head), used) if head else top.length
    else:
        width = max(filled(names), min(len(names), used))
    basis = "the other rows have" if names is None else f"the header on {unit} {read[titles].line} has"

    def blocks(positions: list[int]) -> Iterator[Block]:
        comments, starts_with_number = [], 0 in positions and top.numeric[:1] == [0]
        for chunk in itertools.chain(opened, chunks):
            lengths, filled_lengths, marked = chunk.measures()
            is_data = (filled_lengths > 0) & (chunk.lines > above)
            for row in np.flatnonzero(is_data & marked).tolist():
                if top.is_comment(chunk.row(row), starts_with_number):
                    is_data[row] = False
                    comments.append(int(chunk.lines[row]))
            block = TextBlock(chunk, np.flatnonzero(is_data))
            for row in np.flatnonzero(((lengths < width) | (filled_lengths > width))[block.rows]).tolist():
                cells = chunk.row(block.rows[row])
                count = min(len(cells), max(filled(cells), width))
                block.refuse(
                    row, min(count, width), f"the row has {count} cell{'s' * (count > 1)}, but {basis} {width}"
                )
                if count > width:
                    block.overlong.setdefault(width - 1, {})[row] = (delimiter or " ").join(cells[width - 1 : count])
            if len(block.rows):
                yield block
        if comments:
            request.note(f"left out the comment{'s' * (len(comments) > 1)} at {spans(unit, comments, 12)}")

    def first_cells(position: int) -> list[str]:
        return [cells[position] if position < len(cells) else "" for cells in head]

    return Table(names and [name.strip() for name in names[:width]], width, first_cells, blocks, unit, delimiter)


def _read_head(chunks: Iterator[Chunk]) -> tuple[list[Row], list[Chunk]]:
    """The first rows that are not blank, and the chunks that they came from."""
    read: list[Row] = []
    opened, rows, cells = [], 0, 0
    for chunk in chunks:
        opened.append(chunk)
        for row in np.flatnonzero(chunk.measures()[1]).tolist():
            read.append(Row(int(chunk.lines[row]), chunk.row(row)))
            if read[-1].cells[0][:1] == " ":
                read[-1].cells[0] = read[-1].cells[0].lstrip(" ")
            rows, cells = rows + (not COMMENT.match(read[-1].cells[0])), cells + len(read[-1].cells)
            if rows >= (LEAST_HEAD_ROWS if cells > HEAD_CELLS else HEAD_ROWS) or len(read) >= MOST_HEAD_LINES:
                return read, opened
    return read, opened


class Top:
    """The first rows of a file, without the blank ones."""

    def __init__(self, rows: list[Row], request: Request, unit: str, delimiter: str | None) -> None:
        self.rows, self.request, self.unit, self.spaced = rows, request, unit, delimiter == " "
        plain = [row.cells for row in rows if not COMMENT.match(row.cells[0])] or [row.cells for row in rows]
        self.length = usual_length(plain)
        lower = [cells for cells in plain[len(plain) // 2 :] if len(cells) >= self.length][:12]
        columns = [] if self.length == 1 and request.kind not in ("numbers", "places") else zip(*lower, strict=False)
        self.numeric = [
            position
            for position, cells in enumerate(itertools.islice(columns, self.length))
            if all(map(is_plain_number, cells)) or self._are_mostly_numbers(cells)
        ]
        self.numbered = all(cells[0].isdigit() for cells in lower)

    def _are_mostly_numbers(self, cells: Sequence[str]) -> bool:
        present = [cell for cell in cells if not is_missing(cell)]
        return bool(present) and 2 * sum(map(self._is_number, present)) >= len(present)

    def is_comment(self, cells: list[str], starts_with_number: bool) -> bool:
        """Only a table of numbers or of edges has comments. Where rows start with a label, that may be #12 too."""
        first = cells[0].lstrip()
        if not first.startswith("#") or is_missing(first) or not (self.numeric or self.request.kind == "edges"):
            return False
        if self.request.kind in ("strings", "sets") and len(cells) == self.length and not starts_with_number:
            return False  # the text to compare may be just this
        if starts_with_number or (self.spaced and COMMENT.match(first)):
            return True
        has_number = any(self._is_number(cells[position]) for position in self.numeric if position < len(cells))
        if COMMENT.match(first):
            return len(cells) != self.length or not has_number
        return len(cells) != self.length and not has_number

    def split(self) -> tuple[int, list[str] | None]:
        """How many rows are titles, and the names in the next one if it is a header."""
        titles = next((number for number, row in enumerate(self.rows) if not self._is_title(row.cells)), 0)
        if self.request.header is False:
            return 0, None
        header = self._by_name()
        if header is None:
            header = self._above_numbers()
        if header is None and (self.request.header or self._looks_like_names(self.rows[titles:])):
            header = titles
        return (titles, None) if header is None else (header, self._names(header))

    def _is_number(self, cell: str) -> bool:
        return is_number(cell, self.request.kind == "places")

    def _is_title(self, cells: list[str]) -> bool:
        if self._is_data(cells):
            return False
        lone = self.length > 1 and filled(cells) == 1 and not self._is_number(cells[0]) and not is_missing(cells[0])
        return lone or (bool(self.numeric) and cells[0].startswith("#") and not is_missing(cells[0]))

    def _is_data(self, cells: list[str]) -> bool:
        whole = bool(self.numeric) and len(cells) > self.numeric[-1]
        return whole and all(self._is_number(cells[position]) for position in self.numeric)

    def _names(self, number: int) -> list[str]:
        """The cells of a row, without the comment sign that numpy.savetxt puts before a header."""
        first, *rest = self.rows[number].cells
        if first == "#":
            return rest if len(rest) == self.length else [first, *rest]
        return [first.removeprefix("# "), *rest]

    def _by_name(self) -> int | None:
        """The first row that has the names asked for."""
        request = self.request
        asked = [*(request.columns or []), *([request.id] if request.id else [])]
        wanted = {fold(name) for name in asked if not re.fullmatch(r"[\d\s-]+", name)}
        hinted = not wanted
        if hinted and request.like and request.like.columns:
            wanted = {fold(name) for name in request.like.columns if not self._is_number(name)}
        for number, row in enumerate(self.rows[: max(HEAD_ROWS // 2, len(self.rows) - HEAD_ROWS // 2)]):
            names, above = self._names(number), self.rows[number - 1]
            # Right below what may be data, a name is more likely data too: a list of words may well contain "word".
            if above.line + 1 == row.line and (self._is_data(above.cells) or (hinted and self.length == 1)):
                return None
            if wanted and wanted <= set(map(fold, names)) and (len(names) >= self.length or filled(names) > 1):
                return number
            places = request.kind == "places" and not wanted and not self._is_data(row.cells)
            if places and len(names) >= self.length and all(find_axes(names)):
                return number
        return None

    def _above_numbers(self) -> int | None:
        """A row above the first whole row of numbers that has words where the numbers go."""
        start = next((number for number, row in enumerate(self.rows) if self._is_data(row.cells)), len(self.rows))
        best, best_score = None, None
        for number, row in enumerate(self.rows[:start] if self.numeric else []):
            names = self._names(number)
            cells = [names[position] for position in self.numeric if position < len(names)]
            if any(map(self._is_number, cells)) or all(map(is_missing, cells)):
                continue
            # Between spaces, a lone # is the name of a column only above whole numbers.
            unlike_names = len(names) != self.length or (self.spaced and names[0] == "#" and not self.numbered)
            comment = row.cells[0].startswith("#") and (names != row.cells or unlike_names)
            # With another number of cells it is a title, unless it sits right on the data: then the rows are wrong.
            touches = number + 1 == start < len(self.rows) and row.line + 1 == self.rows[start].line
            fits = filled(names) <= self.length and len(names) > self.numeric[-1]
            if (fits and not self._is_title(names)) or (touches and filled(names) > 1 and not comment):
                blanks_above = row.line - number
                score = (not comment, fits, blanks_above, sum(bool(name.strip()) for name in names))
                if best_score is None or score > best_score:
                    best, best_score = number, score
        return best

    def _looks_like_names(self, rows: list[Row]) -> bool:
        """For a first row that its types do not give away: all text above text, or with numbers for names."""
        line, cells, prefix = rows[0].line, [cell.strip() for cell in rows[0].cells], self.request.prefix
        counting = [str(position) for position in range(filled(cells))]
        if (LABELS | ROW_NUMBERS).intersection(map(fold, cells)) or (cells[1:] and cells == ["", *counting[:-1]]):
            return True
        if not self.numeric:
            if self.request.kind in ("numbers", "places"):
                return True
            self.request.note(f"{self.unit} {line} is read as data: if it names the columns, give {prefix}header")
        elif cells == counting and len(rows) > 5 and not any(cell.isdigit() for row in rows[1:] for cell in row.cells):
            raise self.request.error(
                f"{shorten(','.join(cells))} may be data or the names that pandas gives: "
                f"give {prefix}header or {prefix}no-header",
                f"{self.unit} {line}",
            )
        elif cells[1:] and cells == counting:
            self.request.note(
                f"{self.unit} {line} is read as data: if pandas numbered the columns, give {prefix}header"
            )
        return False
