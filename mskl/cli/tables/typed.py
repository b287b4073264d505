"""Tables whose columns have types. A column is an array of numbers (2-D for vectors) or a list of values."""

import bisect
import itertools
import json
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._arrays import rounded_integers
from ..._runtime.memory import require_memory
from .layout import HEAD_ROWS
from .numerals import Typed, listed_numbers
from .table import Block, Numbers, Table


class TypedBlock(Block):
    """All rows. `column` is called only for the columns that are used."""

    def __init__(self, lines: NDArray[np.int64], column: Callable[[int], Any]) -> None:
        super().__init__(lines)
        self.column = column

    def values(self, position: int) -> Any:
        return self.column(position)

    def numbers(self, positions: list[int]) -> Numbers:
        parts = [(position, part) for position in positions for part in self._parts(position)]
        arrays = [part for _, part in parts if isinstance(part, np.ndarray)]
        widths = [part.shape[1] if isinstance(part, np.ndarray) else 1 for _, part in parts]
        starts = [0, *itertools.accumulate(widths)]
        common = np.result_type(*{array.dtype for array in arrays}) if len(arrays) == len(parts) else np.dtype(float)
        point = np.empty((len(self.lines), starts[-1]), common)
        comma = point if len(arrays) == len(parts) else np.empty_like(point)
        for (_, part), start, end in zip(parts, starts, starts[1:], strict=False):
            if isinstance(part, np.ndarray):
                point[:, start:end] = part
                if common.kind == "f":
                    point[:, start:end][tuple(rounded_integers(part).T)] = np.nan
                if comma is not point:
                    comma[:, start:end] = point[:, start:end]
            else:
                point[:, start], comma[:, start] = listed_numbers(part)

        def text(row: int, column: int) -> str:
            number = bisect.bisect(starts, column) - 1
            part = parts[number][1]
            cell = part[row, column - starts[number]].item() if isinstance(part, np.ndarray) else part[row]
            if isinstance(cell, int | float | Decimal):
                return Typed(cell)
            return repr(cell) if isinstance(cell, bytes) else as_text(cell)

        return Numbers(point, comma, np.repeat([position for position, _ in parts], widths).tolist(), text)

    def _parts(self, position: int) -> list[Any]:
        """Matrices, or lists of cells: one for each entry, if the cells are lists."""
        cells = self.column(position)
        if isinstance(cells, np.ndarray):
            return [cells[:, None] if cells.ndim == 1 else cells]
        lengths = Counter(len(cell) for cell in cells if isinstance(cell, list) and cell)
        if not lengths:
            return [cells]
        usual = lengths.most_common(1)[0][0]
        require_memory(
            32 * usual * len(cells), f"a column of {len(cells):,} lists of {usual:,} numbers", "split the file"
        )
        for row, cell in enumerate(cells):
            if cell is not None and (length := len(cell) if isinstance(cell, list) else 1) != usual:
                self.refuse(row, position, f"the list has {length} entries, and all must have the same number, {usual}")
        blank = [None] * usual
        rows = (blank if cell is None or row in self.faults else cell for row, cell in enumerate(cells))
        return list(map(list, zip(*rows, strict=True)))


def typed_table(names: list[str] | None, columns: Sequence[Any], lines: NDArray[np.int64], unit: str) -> Table:
    """For columns that are in memory."""

    def blocks(positions: list[int]) -> Iterator[Block]:
        if len(lines):
            yield TypedBlock(lines, columns.__getitem__)

    return Table(names, len(columns), lambda position: first_cells(columns[position]), blocks, unit)


def first_cells(column: Any) -> list[str]:
    """As `Table.top` gives them. Numbers need not be looked at, and a list is stood for by its first entry."""
    if isinstance(column, np.ndarray):
        return ["0.0"]
    cells = (cell[0] if isinstance(cell, list) and cell else cell for cell in column[:HEAD_ROWS])
    return [repr(cell) if isinstance(cell, bytes) else as_text(cell) for cell in cells]


def as_text(cell: Any) -> str:
    """A value of any type, as a cell of a text file. Bytes that are no text become hexadecimal digits."""
    if isinstance(cell, str):
        return cell
    if isinstance(cell, bytes):
        text = cell.decode(errors="surrogateescape")
        return text if text.isprintable() else cell.hex()
    if isinstance(cell, dict):
        return "{" + ", ".join(f"{_as_json(key)}: {_as_json(value)}" for key, value in cell.items()) + "}"
    if isinstance(cell, list | tuple | np.ndarray):
        return "[" + ", ".join(map(_as_json, cell)) + "]"
    if isinstance(cell, Decimal):
        return format(cell, "f")
    return "" if cell is None or (isinstance(cell, float | np.floating) and cell != cell) else str(cell)


def _as_json(value: Any) -> str:
    if value is None or isinstance(value, bool | np.bool_):
        return "null" if value is None else str(value).lower()
    if isinstance(value, Typed | int | float | Decimal | np.number | dict | list | tuple | np.ndarray):
        return as_text(value) or "null"
    return json.dumps(as_text(value), ensure_ascii=False)
