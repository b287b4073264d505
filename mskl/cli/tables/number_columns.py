"""From the blocks of some columns to one matrix.

1,234 is about one in Berlin and over a thousand in Boston. So a column is read under both decimal marks until a cell
rules one out, which is mostly the first. What is still open at the end is settled by the other columns, or refused.
"""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._arrays import rounded_integers
from .numerals import RECALCULATE, Formula, Typed, is_missing, parse
from .table import Block, Numbers, Request, Table, shorten

MARKS = ".,"
NO_VALUE = "is not a usable value: fix or delete the row"
INFINITY = re.compile(r"\s*\+?(inf|infinity|∞)\s*", re.IGNORECASE)


class NumberColumns:
    """Collects them block by block. A bad row is marked in its block, and keeps its place in the matrix."""

    def __init__(self, table: Table, positions: list[int], request: Request) -> None:
        self.table, self.positions, self.request = table, positions, request
        self.spread: Sequence[int] = positions  # the table's position of each of the matrix's columns
        self.possible = np.ones((2, 1), bool)  # for each mark, the columns that may have it
        if request.decimal:
            self.possible[1 - MARKS.index(request.decimal)] = False
        self.parts: list[tuple[NDArray[Any], NDArray[Any]]] = []
        # By column and mark: the line and the text of the first cell that has the mark and reads two ways.
        self.doubts: dict[int, dict[str, tuple[int, str]]] = {}

    def add(self, block: Block) -> None:
        numbers = block.numbers(self.positions)
        point, comma, self.spread, text = numbers
        if not block.faults and self._is_settled(point, comma):
            self.parts.append((point, comma if self.possible[1].any() else point))
            return
        if point.dtype.kind == "f":
            self._read_the_rest(block, numbers)
        elif self.request.kind not in ("symbols", "sets"):
            for row, column in rounded_integers(point)[:1].tolist():
                raise self._too_long(block.lines[row], column, text(row, column))
        if comma is not point:
            self._rule_out_marks(block, numbers)
        self.parts.append((point, comma if self.possible[1].any() else point))

    def _is_settled(self, point: NDArray[Any], comma: NDArray[Any]) -> bool:
        """The quick way for a clean block: every cell is a plain number under each mark that is still possible."""
        if comma is point or not self.parts:
            return False
        if self.possible.all():
            return bool((point == comma).all())
        only = [values for values, mark in zip((point, comma), self.possible, strict=True) if mark.any()]
        return len(only) == 1 and not np.isnan(only[0]).any()

    def _hemispheres(self, column: int) -> str:
        return ("NS", "EW")[column] if self.request.kind == "places" and len(self.spread) == 2 else ""

    def _read_the_rest(self, block: Block, numbers: Numbers) -> None:
        """The cells that are no plain numbers, one by one."""
        point, comma, _, text = numbers
        if (unread := ~(np.isfinite(point) if comma is point else np.isfinite(point) | np.isfinite(comma))).any():
            known: dict[tuple[str, type, str], Any] = {}
            for row, column in np.argwhere(unread).tolist():
                if row not in block.faults:
                    cell = text(row, column)
                    if (key := (cell, type(cell), self._hemispheres(column))) not in known:
                        known[key] = self._read(cell, block.lines[row], column)
                    if known[key] is None:
                        block.refuse(row, self.spread[column], self._refusal(cell, column))
                    else:
                        point[row, column], comma[row, column] = known[key]
        if block.faults and comma is not point:
            point[list(block.faults)] = comma[list(block.faults)] = 0  # a bad row says nothing of the marks

    def _read(self, cell: str, line: int, column: int) -> list[float] | None:
        if type(cell) is Formula:
            raise self._error(line, column, f"the formula {shorten(cell)!r} {RECALCULATE}")
        if self.request.kind == "edges" and INFINITY.fullmatch(cell):
            return [np.inf, np.inf]
        values = [parse(cell, mark, self._hemispheres(column)) for mark in MARKS]
        whole = re.fullmatch(r"\s*([+-]?\d+)(\.0+)?\s*" if isinstance(cell, Typed) else r"\s*([+-]?\d+)\s*", cell)
        if whole and values[0] is not None and int(whole[1]) != int(values[0]):
            raise self._too_long(line, column, cell)
        return None if values == [None, None] else [np.nan if value is None else value for value in values]

    def _rule_out_marks(self, block: Block, numbers: Numbers) -> None:
        point, comma, _, text = numbers
        lacking = [np.isnan(point), np.isnan(comma)]
        before = np.broadcast_to(self.possible, (2, point.shape[1]))
        self.possible = before & ~np.array([_in_any_row(each) for each in lacking])
        for column in np.flatnonzero(~self.possible.any(axis=0))[:1].tolist():
            row = max(int(lacking[mark][:, column].argmax()) for mark in (0, 1) if before[mark, column])
            rule = f"{self.request.prefix}decimal" if self.request.decimal else "the cells above"
            message = f"{shorten(text(row, column))!r} does not have the same decimal mark as {rule}"
            raise self._error(block.lines[row], column, message)
        if (is_open := self.possible.all(axis=0)).any() and (point != comma).any():
            for mark, has_it in zip(MARKS, (np.abs(point) < np.abs(comma), np.abs(point) > np.abs(comma)), strict=True):
                for column in np.flatnonzero(is_open & _in_any_row(has_it)).tolist():
                    if mark not in self.doubts.setdefault(column, {}):
                        row = int(has_it[:, column].argmax())
                        self.doubts[column][mark] = (block.lines[row], text(row, column))

    def _error(self, line: int, column: int, message: str) -> ValueError:
        return self.request.error(message, self.table.where(line, self.spread[column]))

    def _too_long(self, line: int, column: int, cell: str) -> ValueError:
        return self._error(line, column, f"{shorten(cell)} has too many digits for a float64: subtract an origin first")

    def _refusal(self, cell: str, column: int) -> str:
        shown, prefix = repr(shorten(cell)), self.request.prefix
        if is_missing(cell):
            return f"{shown if cell.strip() else 'an empty cell'} {NO_VALUE}"
        if hemispheres := self._hemispheres(column):
            return f"{shown} is not a {'latitude' if hemispheres == 'NS' else 'longitude'}"
        if self.table.top(self.spread[column])[:1] == [cell.lstrip(" ")]:
            advice = (
                f"{prefix}skip if the table starts lower" if self.table.names else f"{prefix}header if it is a name"
            )
        else:
            advice = f"{prefix}id or {prefix}columns if this column is not a coordinate"
        return f"{shown} is not a number: fix it, or give {advice}"

    def finish(self) -> NDArray[Any]:
        """All the rows."""
        if not self.parts:
            return np.empty((0, len(self.positions)))
        possible = np.broadcast_to(self.possible, (2, len(self.spread)))
        proved = {mark for mark, only in zip(MARKS, possible & ~possible[::-1], strict=True) if only.any()}
        by_comma = ~possible[0]
        noted = False
        for column, doubts in sorted(self.doubts.items()):
            if possible[:, column].all():
                mark, is_guess = self._settle(column, doubts, proved)
                by_comma[column] = mark == ","
                if is_guess and not noted:
                    noted, (line, cell), option = True, doubts[mark], f"{self.request.prefix}decimal"
                    where = self.table.where(line, self.spread[column])
                    self.request.note(
                        f"{where}: {cell} is read with a decimal point: if it is thousands, give {option} ,"
                    )
        parts = [np.where(by_comma, comma, point) if by_comma.any() else point for point, comma in self.parts]
        self.parts = []
        return parts[0] if len(parts) == 1 else np.concatenate(parts)

    def _settle(self, column: int, doubts: dict[str, tuple[int, str]], proved: set[str]) -> tuple[str, bool]:
        """The mark of a column that reads both ways, and whether the user should hear of it."""
        seen, (line, cell) = max(doubts.items(), key=lambda doubt: doubt[0] == ",")
        option, semicolons = f"{self.request.prefix}decimal", self.table.delimiter == ";"
        if len(doubts) == 1 and self._hemispheres(column):
            return seen, False  # no angle runs to thousands
        if len(proved) == 1:
            return next(iter(proved)), False
        if len(doubts) == 1 and (seen == "." or semicolons):
            return seen, seen == "." and semicolons
        readings = f"{parse(cell, ',', 'NSEW'):g} or {parse(cell, '.', 'NSEW'):g}"
        raise self._error(line, column, f"{cell!r} may be {readings}: give {option} , or {option} .")


def _in_any_row(marks: NDArray[np.bool_]) -> Any:
    """As ``marks.any(axis=0)``, which is slow on many short rows."""
    return np.ascontiguousarray(marks.T).any(axis=1) if marks.shape[1] < 32 else marks.any(axis=0)
