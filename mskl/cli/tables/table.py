"""What the readers share: what was asked for, a table whatever its format, and the points that come out of it."""

import functools
import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

# What one row becomes. Places are numbers too: a latitude, then a longitude. Symbols are whichever the file holds.
Kind = Literal["numbers", "places", "strings", "sets", "symbols", "edges"]


class Column(NamedTuple):
    """Of a file that was read, or of results. There the values are positions in `cells`, if any; -1 is a blank."""

    name: str
    cells: Any = None


class Crs(NamedTuple):
    """The coordinate reference system that a file states for a column of geometry."""

    name: str
    in_degrees: bool


@dataclass
class Dataset:
    """The items of a file, with the names of their rows and of the columns that they came from, where it has them."""

    items: Any
    ids: Sequence[str] | None = None
    columns: list[str] | None = None
    id_column: str | None = None
    positions: list[int] | None = None  # of the columns, in a table of `width`
    id_position: int | None = None
    width: int | None = None
    skipped: list[int] | None = None  # the numbers of the bad rows, which have no item and no id
    crs: str | None = None  # the name of the geometry's reference system
    kept: list[Column] | None = None  # if they were asked for: all of the file's columns, with all rows

    def row_numbers(self, items: NDArray[Any]) -> NDArray[np.int64]:
        """The row in the file of each of these items."""
        skipped = np.array(self.skipped or [], np.int64)
        return items + np.searchsorted(skipped - np.arange(len(skipped)), items, side="right")


@dataclass
class Request:
    """How to read one file. What is None is found from the file."""

    path: str
    kind: Kind = "numbers"
    columns: list[str] | None = None
    id: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    header: bool | None = None
    skip: int = 0
    sheet: str | None = None
    skip_bad_rows: bool = False
    n_jobs: int = -1
    keep: bool = False  # all columns, for the results
    shared: Collection[str] = ()  # options given for two files at once, so that one's format may have no use for them
    like: Dataset | None = None  # for queries: the data, whose columns they should have
    prefix: str = "--"  # how the options for this file begin
    on_note: Callable[[str], None] = lambda message: None

    @property
    def source(self) -> str:
        return "standard input" if self.path == "-" else self.path

    def note(self, message: str) -> None:
        self.on_note(f"{self.source}: {message}")

    def error(self, message: str, where: str = "") -> ValueError:
        return ValueError(f"{self.source}{', ' if where else ''}{where}: {message}")


class Numbers(NamedTuple):
    """Some columns of a block as matrices. Both have NaN where a cell is no plain number, and needs a closer look."""

    point: NDArray[Any]  # if the decimal mark is a point
    comma: NDArray[Any]  # if it is a comma. The same array if the file has types
    positions: Sequence[int]  # in the table, of each of the matrices' columns: a column of lists makes several
    text: Callable[[int, int], str]  # of the cell in a row and a column of the matrices


class Block(ABC):
    """Some rows of a table. `lines` are their places in the file, and `faults` the bad ones' columns and messages."""

    def __init__(self, lines: NDArray[np.int64]) -> None:
        self.lines = lines
        self.faults: dict[int, tuple[int, str]] = {}

    def refuse(self, row: int, position: int, message: str) -> None:
        self.faults.setdefault(row, (position, message))

    @abstractmethod
    def values(self, position: int) -> Any:
        """A list of strings, or if the file has types a list of values (None for no value) or an array of numbers."""

    @abstractmethod
    def numbers(self, positions: list[int]) -> Numbers: ...

    def last_label(self, position: int) -> str:
        """The last cell of a column, if it is text."""
        cell = self.values(position)[-1]
        return cell if isinstance(cell, str) else ""

    def original(self, position: int) -> Any:
        """The cells as `results` should write them again."""
        return self.values(position)


@dataclass
class Table:
    """Rows of `width` cells.

    ``top(position)`` gives a column's first cells as text, to tell what it holds. ``blocks(positions)`` gives all rows,
    once; it is told the points' columns.
    """

    names: list[str] | None
    width: int
    top: Callable[[int], list[str]]
    blocks: Callable[[list[int]], Iterator[Block]]
    unit: str = "line"
    delimiter: str | None = None
    index_columns: Sequence[str] = ()  # the names of those that the file itself marks as the rows' labels
    geometries: dict[int, Crs | None] = field(default_factory=dict)  # those that it marks as geometry, the main first
    usual: list[int] | None = None  # those that the format means for the points

    @functools.cached_property
    def folded(self) -> list[str]:
        return list(map(fold, self.names or []))

    @functools.cached_property
    def by_name(self) -> dict[str, list[int]]:
        """The positions of each folded name."""
        positions: dict[str, list[int]] = {}
        for position, name in enumerate(self.folded):
            positions.setdefault(name, []).append(position)
        return positions

    def column(self, position: int) -> str:
        name = self.names[position] if self.names and position < self.width else ""
        return f"{position + 1} ({shorten(name)})" if name else str(position + 1)

    def where(self, line: int, position: int) -> str:
        return f"{self.unit} {line}, column {self.column(position)}"


def fold(name: str) -> str:
    """A column name without its case, its way of writing accents and its extra spaces."""
    return " ".join(unicodedata.normalize("NFKC", name).split()).casefold()


def shorten(text: str, most: int = 40) -> str:
    return text if len(text) <= most else text[: most - 3] + "..."


def listing(words: Sequence[str], most: int = 12) -> str:
    return ", ".join(words[:most]) + (f" and {len(words) - most} more" if len(words) > most else "")


def spans(unit: str, numbers: Sequence[int], most: int | None = None) -> str:
    """Ascending numbers, as in "lines 3, 7-9"."""
    runs = np.split(np.array(numbers), np.flatnonzero(np.diff(numbers) != 1) + 1)
    words = [f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs]
    return f"{unit}{'s' * (len(numbers) > 1)} {listing(words, most or len(words))}"
