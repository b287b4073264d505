"""What the workers of `mskl.dask` hold and run: the index of one partition, and the merging of such indexes' answers.

A shard never changes. An update returns a new one, which shares memory with it, so a task may be run again.
"""

import contextlib
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .index import MetricSkipList
from .metrics.custom.function import unpickled_function

Rows = NDArray[np.int64]


class Numbering(NamedTuple):
    """The numbers in the whole index of a shard's rows: a run for each batch that it was given. Both kinds ascend."""

    starts: Rows  # of each run among the shard's rows, and the end of the last
    firsts: Rows  # of each run in the whole index

    @classmethod
    def after(cls, rows: int) -> "Numbering":
        """No run yet. The shard's first `rows` are removed, and have no numbers."""
        return cls(np.array([rows]), np.empty(0, np.int64))

    @property
    def given(self) -> int:
        return int(self.starts[-1])

    def extended(self, first: int, count: int) -> "Numbering":
        return Numbering(np.append(self.starts, self.given + count), np.append(self.firsts, first))

    def in_whole(self, rows: Rows) -> Rows:
        """-1 stays."""
        shifts = np.concatenate([[0], self.firsts - self.starts[:-1]])
        return rows + shifts[self.starts[:-1].searchsorted(rows, "right")]

    def in_shard(self, numbers: Rows) -> Rows:
        """The shard's rows that are among these `numbers`."""
        runs = self.firsts.searchsorted(numbers, "right") - 1
        numbers, runs = numbers[runs >= 0], runs[runs >= 0]
        rows = numbers - self.firsts[runs] + self.starts[runs]
        return rows[rows < self.starts[runs + 1]]

    def runs(self) -> Iterator[tuple[slice, slice]]:
        """Each run in the shard, and in the whole index."""
        for start, stop, first in zip(self.starts[:-1], self.starts[1:], self.firsts, strict=True):
            yield slice(start, stop), slice(first, first + stop - start)

    def share_of(self, mask: NDArray[np.bool_]) -> NDArray[np.uint8]:
        """The shard's part of a mask, as bits."""
        flags = np.zeros(self.given, bool)
        for own, whole in self.runs():
            flags[own] = mask[whole]
        return np.packbits(flags)


class Shard:
    """The index of one partition, and of the points that were added to it. A `mask` is from `Numbering.share_of`."""

    def __init__(self, index: MetricSkipList, numbering: Numbering) -> None:
        self.index, self.numbering = index, numbering

    @classmethod
    def built(cls, part: Any, start: int, metric: Any, **options: Any) -> "Shard":
        with rows_from(start):
            index = MetricSkipList(part, unpickled_function(metric), **options)
        return cls(index, Numbering.after(0).extended(start, len(index)))

    def __sizeof__(self) -> int:
        """Tells the scheduler to move the queries to the index, and the worker how full it is."""
        return self.index.nbytes + 2 * self.numbering.starts.nbytes

    def summary(self) -> tuple[int, int, Numbering]:
        return len(self.index), self.__sizeof__(), self.numbering

    def added(self, points: Any, first: int) -> "Shard":
        index = self.index.copy()
        count = len(index.add(points))
        return Shard(index, self.numbering.extended(first, count))

    def removed(self, rows: Rows) -> "Shard":
        index = self.index.copy()
        index.remove(rows)
        return Shard(index, self.numbering)

    def emptied(self) -> "Shard":
        """A shard with no rows, whose metric has learned what this one's has."""
        return Shard(self.removed(np.flatnonzero(self.index.present)).index, Numbering.after(self.numbering.given))

    def present(self) -> NDArray[np.uint8]:
        return np.packbits(self.index.present)

    def nearest(self, mask: Any, queries: Any, k: int, max_distance: Any) -> tuple[NDArray[np.float64], Rows]:
        """Up to `k`, filled up with infinity and -1. A shard with no rows still checks the queries."""
        size = len(self.index)
        bound = np.inf if max_distance is None and not size else max_distance
        distances, rows = self.index.query(queries, min(k, size or 1), max_distance=bound, mask=self._flags(mask))
        return distances, self.numbering.in_whole(rows)

    def count(self, mask: Any, queries: Any, r: ArrayLike) -> Rows:
        return self.index.query_radius(queries, r, count_only=True, mask=self._flags(mask))

    def within(self, mask: Any, queries: Any, r: ArrayLike, measured: bool, by_distance: bool) -> tuple[Any, ...]:
        """Range lists as CSR arrays: distances if they are `measured`, rows, and starts."""
        found = self.index.query_radius(
            queries, r, return_distance=measured, sort_results=by_distance, mask=self._flags(mask)
        )
        rows, distances = (found[0], np.concatenate([np.empty(0), *found[1]])) if measured else (found, None)
        starts = np.cumsum([0, *map(len, rows)])
        return distances, self.numbering.in_whole(np.concatenate([starts[:0], *rows])), starts

    def _flags(self, mask: NDArray[np.uint8] | None) -> NDArray[np.bool_] | None:
        return None if mask is None else np.unpackbits(mask, count=self.numbering.given).view(bool)


def merge_nearest(answers: list[Any], k: int) -> tuple[NDArray[np.float64], Rows]:
    distances, rows = (np.hstack(arrays) for arrays in zip(*answers, strict=True))
    nearest = np.lexsort((rows.view(np.uint64), distances))[:, :k]  # -1 comes after a row that is infinitely far
    return np.take_along_axis(distances, nearest, 1), np.take_along_axis(rows, nearest, 1)


@contextlib.contextmanager
def rows_from(start: int) -> Iterator[None]:
    """Have a complaint about a row of a partition give its number in the whole data."""
    try:
        yield
    except (ValueError, TypeError) as error:
        if type(error) in (ValueError, TypeError) and str(error).startswith("data"):
            error.args = (re.sub(r"(?<=\brow )\d+", lambda row: str(start + int(row[0])), str(error)),)
        raise
