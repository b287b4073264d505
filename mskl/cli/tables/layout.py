"""Where a table starts among rows of cells: the title above it, its header, and its width.

That is decided from the first rows. The rest stream through in blocks, so that memory holds numbers, not cells.
"""

import itertools
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from .names import LABELS, ROW_NUMBERS, find_axes
from .numerals import is_missing, is_number
from .table import Block, Request, Table, fold, shorten

HEAD_ROWS = 100
BLOCK_ROWS = 512

# The line on which each of some rows starts, and the rows.
Chunk = tuple[Sequence[int], list[list[str]]]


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
    read: list[Row] = []
    for lines, rows in chunks:
        read += [Row(line, cells) for line, cells in zip(lines, rows, strict=True) if filled(cells)]
        if len(read) >= HEAD_ROWS:
            break
    if not read:
        raise request.error(f"it is empty after {unit} {request.skip}" if request.skip else "it is empty")
    titles, names = Top(read[:HEAD_ROWS], request, unit).split()
    if titles:
        first, last = read[0], read[titles - 1]
        span = f"{unit} {first.line} is" if titles == 1 else f"{unit}s {first.line} to {last.line} are"
        request.note(f"{span} taken for a title and left out: {shorten(' '.join(first.cells).strip())!r}")
    body = read[titles + (names is not None) :]
    head = [row.cells for row in body[:HEAD_ROWS]]
    used = max(map(filled, head), default=0)
    width = min(usual_length(head), used) if names is None else max(filled(names), min(len(names), used))
    basis = "the other rows have" if names is None else f"the header on {unit} {read[titles].line} has"

    def blocks(positions: list[int]) -> Iterator[Block]:
        for lines, rows in itertools.chain([([row.line for row in body], [row.cells for row in body])], chunks):
            columns = list(zip(*rows, strict=True)) if len(set(map(len, rows))) == 1 else []
            if len(columns) < width or "".join(map("".join, columns[width:])) or not all(map(str.strip, columns[0])):
                kept = [Row(line, cells) for line, cells in zip(lines, rows, strict=True) if filled(cells)]
                for line, cells in kept:
                    if len(cells) < width or filled(cells) > width:
                        count = min(len(cells), max(filled(cells), width))
                        where = f"{unit} {line}, column {min(count, width) + 1}"
                        raise request.error(f"the row has {count} cell{'s' * (count > 1)}, but {basis} {width}", where)
                lines, columns = [row.line for row in kept], list(zip(*(row.cells for row in kept), strict=False))
            if lines:
                yield lines, [columns[position] for position in positions]

    padded = [(cells + [""] * width)[:width] for cells in head]
    return Table(names and [name.strip() for name in names[:width]], width, padded, blocks, unit, delimiter)


class Top:
    """The first rows of a file, without the blank ones."""

    def __init__(self, rows: list[Row], request: Request, unit: str) -> None:
        self.rows, self.request, self.unit = rows, request, unit
        self.length = usual_length([row.cells for row in rows])
        lower = [row.cells for row in rows[len(rows) // 2 :] if len(row.cells) >= self.length][:12]
        self.numeric = [
            position
            for position in range(0 if self.length == 1 and request.kind not in ("numbers", "places") else self.length)
            if (cells := [row[position] for row in lower if not is_missing(row[position])])
            and 2 * sum(map(self._is_number, cells)) >= len(cells)
        ]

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
        for number, row in enumerate(self.rows[: HEAD_ROWS // 2]):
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
            comment = row.cells[0].startswith("#") and names != row.cells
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
        (line, cells), prefix = rows[0], self.request.prefix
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
