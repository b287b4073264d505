"""Rows that give no point: counted and refused, or named and left out."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from .table import Block, Request, Table, spans


class BadRows:
    """Rows count from 0 through all blocks."""

    def __init__(self, table: Table, request: Request) -> None:
        self.table, self.request = table, request
        self.size = 0
        self.lines: list[NDArray[np.int64]] = [np.empty(0, np.int64)]
        self.rows: set[int] = set()
        self.first: tuple[int, int | None, str] | None = None  # its row, its column and the message

    def add(self, block: Block) -> None:
        if block.faults:
            self.refuse([self.size + row for row in block.faults], *block.faults[min(block.faults)])
        self.lines.append(block.lines)
        self.size += len(block.lines)

    def refuse(self, rows: Iterable[int], position: int | None, message: str) -> None:
        """The column and the message are those of the first of `rows`."""
        rows = set(rows)
        if self.first is None or min(rows) < self.first[0]:
            self.first = (min(rows), position, message)
        self.rows |= rows

    def where(self, row: int, position: int | None) -> str:
        line = np.concatenate(self.lines)[row]
        return f"{self.table.unit} {line}" if position is None else self.table.where(line, position)

    def check(self) -> None:
        """Raise unless they are to be skipped and some rows are good."""
        if self.first is None or (self.request.skip_bad_rows and len(self.rows) < self.size):
            return
        (row, position, message), count = self.first, len(self.rows)
        if count == self.size:
            tally = f". All {count:,} rows are bad" * (count > 1)
        elif count == 1:
            tally = ". This is the only bad row: --skip-bad-rows leaves it out"
        else:
            tally = f". This is the first of {count:,} bad rows: --skip-bad-rows leaves them out"
        raise self.request.error(message + tally, self.where(row, position))

    def skip(self) -> list[int]:
        """Their numbers, with a note that names their lines."""
        self.check()
        rows = sorted(self.rows)
        if self.first is not None:
            lines, unit = np.concatenate(self.lines)[rows].tolist(), self.table.unit
            first = f"{self.where(*self.first[:2])}: {self.first[2].partition(': fix')[0]}"
            several = f"{len(rows):,} bad rows, at {spans(unit, lines)}. The first is"
            self.request.note(f"left out {several if rows[1:] else 'one bad row,'} at {first}")
        return rows
