"""What the readers share: what was asked for, a table whatever its format, and the points that come out of it."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal

# What one row becomes. Places are numbers too: a latitude, then a longitude. Symbols are whichever the file holds.
Kind = Literal["numbers", "places", "strings", "sets", "symbols", "edges"]

# The line or row numbers of some rows, and for each chosen column their cells: strings, or an array of numbers.
Block = tuple[Sequence[int], list[Any]]


@dataclass
class Dataset:
    """The items of a file, with the names of their rows and of the columns that they came from, where it has them."""

    items: Any
    ids: list[str] | None = None
    columns: list[str] | None = None
    id_column: str | None = None
    positions: list[int] | None = None  # of the columns, in a table of `width`
    id_position: int | None = None
    width: int | None = None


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


@dataclass
class Table:
    """Chunk of `width` cells. `head` has the first few as text; ``blocks(positions)`` gives them all, once."""

    names: list[str] | None
    width: int
    head: list[list[str]]
    blocks: Callable[[list[int]], Iterator[Block]]
    unit: str = "line"
    delimiter: str | None = None
    index_columns: Sequence[str] = ()  # the names of those that the file itself marks as the rows' labels

    def column(self, position: int) -> str:
        name = self.names[position] if self.names else ""
        return f"{position + 1} ({shorten(name)})" if name else str(position + 1)

    def where(self, line: int, position: int) -> str:
        return f"{self.unit} {line}, column {self.column(position)}"


def fold(name: str) -> str:
    """A column name without its case, its way of writing accents and its extra spaces."""
    return re.sub(r"\s+", " ", unicodedata.normalize("NFKC", name)).strip().casefold()


def shorten(text: str, most: int = 40) -> str:
    return text if len(text) <= most else text[: most - 3] + "..."


def listing(words: Sequence[str], most: int = 12) -> str:
    return ", ".join(words[:most]) + (f" and {len(words) - most} more" if len(words) > most else "")
