"""From cells to numbers.

1,234 is about one in Berlin and over a thousand in Boston. So a column is read under both decimal marks until a cell
rules one out, which is mostly the first. What is still open at the end is settled by the other columns, or refused.
"""

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .table import Request, Table, shorten

MISSING = {"", "-", "--", "?", ".", "na", "n/a", "nan", "null", "none", "<na>", "\\n", "inf", "-inf", "infinity"}
TRUTH = {"true": 1.0, "false": 0.0}
PLAIN = str.maketrans("\u2212\u2013\uff0d\uff0e\uff0c\xa0\u202f\u2009\u2019\u2032\u2033\u201d\xba", "---.,   ''\"\"°")
OTHER_MARK = {".": ",", ",": "."}
WHOLE = r"(?:[1-9]\d{0,2}([%s '])\d{3}(?:\1\d{3})*|\d+)"  # with or without separators of thousands
NUMBER = {
    mark: re.compile(rf"[+-]?(?:{WHOLE % other}(?:[{mark}]\d+|\.)?|[{mark}]\d+)(?:[eE][+-]?\d+)?")
    for mark, other in OTHER_MARK.items()
}
PART = r"(\d+(?:\.\d+)?)"
ANGLE = re.compile(rf"([NSEW+-]?) ?{PART} ?(?:° ?(?:{PART} ?' ?(?:{PART} ?(?:\"|''))?)?)? ?([NSEW]?)")


class Typed(str):
    """A cell that its file marks as a number, as Python writes it. No decimal mark applies."""


def parse(cell: str, mark: str, hemispheres: str = "") -> float | None:
    """The finite number that `cell` spells with this decimal mark. With `hemispheres`, such as NS, angles count too."""
    if isinstance(cell, Typed):
        return float(cell)
    cell = cell.translate(PLAIN).strip()
    if match := NUMBER[mark].fullmatch(cell):
        value = float((cell.replace(match[1], "") if match[1] else cell).replace(mark, "."))
        return value if math.isfinite(value) else None
    if not hemispheres:
        return TRUTH.get(cell.lower())
    if OTHER_MARK[mark] in cell or not (match := ANGLE.fullmatch(cell.replace(mark, ".").upper())):
        return None
    side, parts = match[1] + match[5], [float(part or 0) for part in match.group(2, 3, 4)]
    if side not in ("", "+", "-", *hemispheres) or max(parts[1:]) > 60:
        return None
    return (parts[0] + parts[1] / 60 + parts[2] / 3600) * (-1 if side in ("-", "S", "W") else 1)


def is_number(cell: str, angles: bool = False) -> bool:
    return any(parse(cell, mark, "NSEW" if angles else "") is not None for mark in ".,")


def is_missing(cell: str) -> bool:
    """Empty, a usual word for no value, or a spreadsheet's error such as #DIV/0!."""
    cell = cell.strip().lower()
    return cell in MISSING or bool(re.fullmatch(r"#(n/a|[a-z/0]+[!?])", cell))


class NumberColumn:
    """Collects one column block by block."""

    def __init__(self, table: Table, position: int, request: Request, hemispheres: str = "") -> None:
        self.table, self.position, self.request, self.hemispheres = table, position, request, hemispheres
        self.readings: dict[str, list[NDArray[Any]]] = {mark: [] for mark in request.decimal or ".,"}
        self.doubts: dict[str, tuple[int, str]] = {}  # for each mark, the first cell that has it and reads two ways

    def add(self, lines: Sequence[int], cells: Any) -> None:
        read = self._checked(lines, cells) if isinstance(cells, np.ndarray) else self._parsed(lines, cells)
        self.readings = {mark: self.readings[mark] for mark in read}
        for mark, values in read.items():
            self.readings[mark].append(values)

    def _checked(self, lines: Sequence[int], values: NDArray[Any]) -> dict[str, NDArray[Any]]:
        if not (finite := np.isfinite(values)).all():
            first = tuple(np.argwhere(~finite)[0])
            raise self._refusal(lines[first[0]], str(values[first]))
        return dict.fromkeys(self.readings, values)

    def _parsed(self, lines: Sequence[int], cells: Sequence[str]) -> dict[str, NDArray[Any]]:
        joined = "".join(cells)
        if "." in joined or "," in joined:
            read = {mark: self._read(cells, joined, mark) for mark in self.readings}
        else:
            read = dict.fromkeys(self.readings, self._read(cells, joined, "."))
        reached = max(map(len, read.values()))
        if reached < len(cells):
            raise self._refusal(lines[reached], cells[reached])
        read = {mark: values for mark, values in read.items() if len(values) == reached}
        values = next(iter(read.values()))
        for row in np.flatnonzero(np.abs(values) >= 2.0**53).tolist():
            if re.fullmatch(r"\s*[+-]?\d+\s*", cells[row]) and int(cells[row]) != int(values[row]):
                raise self.error(lines[row], f"{shorten(cells[row])} has too many digits: subtract an offset first")
        if len(read) == 2:
            for row in np.flatnonzero(read["."] != read[","]).tolist():
                self.doubts.setdefault("," if "," in cells[row] else ".", (lines[row], cells[row]))
        return read

    def _read(self, cells: Sequence[str], joined: str, mark: str) -> NDArray[np.float64]:
        """The values up to the first cell that has none."""
        if OTHER_MARK[mark] not in joined and "_" not in joined:
            try:
                plain = cells if mark == "." else [cell.replace(",", ".") for cell in cells]
                values = np.fromiter(map(float, plain), np.float64, len(cells))
                if np.isfinite(values).all():
                    return values
            except ValueError:
                pass
        return np.fromiter(iter((parse(cell, mark, self.hemispheres) for cell in cells).__next__, None), np.float64)

    def error(self, line: int, message: str) -> ValueError:
        return self.request.error(message, self.table.where(line, self.position))

    def _refusal(self, line: int, cell: str) -> ValueError:
        shown, prefix = repr(shorten(cell)), self.request.prefix
        if is_missing(cell):
            return self.error(line, f"{shown if cell.strip() else 'an empty cell'} is no value: mend or delete the row")
        if is_number(cell):
            rule = f"{prefix}decimal" if self.request.decimal else "the cells above"
            return self.error(line, f"{shown} does not have the same decimal mark as {rule}")
        if self.hemispheres:
            return self.error(line, f"{shown} is not a {'latitude' if self.hemispheres == 'NS' else 'longitude'}")
        if self.table.head and cell == self.table.head[0][self.position]:
            advice = (
                f"{prefix}skip if the table starts lower" if self.table.names else f"{prefix}header if it is a name"
            )
        else:
            advice = f"{prefix}id or {prefix}columns if this column is not a coordinate"
        return self.error(line, f"{shown} is not a number: mend it, or give {advice}")

    def finish(self, marks: set[str]) -> NDArray[Any]:
        """All the values. `marks` are those that other columns proved to have."""
        mark = self._settle(marks) if len(self.readings) == 2 and self.doubts else next(iter(self.readings))
        return np.concatenate(self.readings[mark]) if self.readings[mark] else np.empty(0)

    def _settle(self, marks: set[str]) -> str:
        seen, (line, cell) = max(self.doubts.items(), key=lambda doubt: doubt[0] == ",")
        option, semicolons = f"{self.request.prefix}decimal", self.table.delimiter == ";"
        if len(self.doubts) == 1 and self.hemispheres:
            return seen  # no angle runs to thousands
        if len(marks) == 1:
            return next(iter(marks))
        if len(self.doubts) == 1 and (seen == "." or semicolons):
            if seen == "." and semicolons:
                where = self.table.where(line, self.position)
                self.request.note(f"{where}: {cell} is read with a decimal point: if it is thousands, give {option} ,")
            return seen
        raise self.error(
            line, f"{cell!r} may be {parse(cell, ','):g} or {parse(cell, '.'):g}: give {option} , or {option} ."
        )


class LengthColumn(NumberColumn):
    """The lengths of a graph's edges, which may be infinite."""

    def __init__(self, table: Table, position: int, request: Request) -> None:
        super().__init__(table, position, request)
        self.infinite: list[bool] = []

    def add(self, lines: Sequence[int], cells: Any) -> None:
        if isinstance(cells, np.ndarray):
            infinite = (cells == np.inf).ravel().tolist()
            cells = np.where(cells == np.inf, 0, cells)
        else:
            infinite = [cell.strip().lower().removeprefix("+") in ("inf", "infinity") for cell in cells]
            cells = ["0" if is_infinite else cell for cell, is_infinite in zip(cells, infinite, strict=True)]
        self.infinite += infinite
        super().add(lines, cells)

    def finish(self, marks: set[str]) -> NDArray[Any]:
        return np.where(self.infinite, np.inf, super().finish(marks).ravel())


def join_columns(columns: list[NumberColumn]) -> NDArray[Any]:
    marks = {mark for column in columns if len(column.readings) == 1 for mark in column.readings}
    parts = []
    for column in columns:
        parts.append(column.finish(marks))
        column.readings.clear()
    return np.column_stack(parts)
