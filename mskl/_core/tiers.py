"""An index that changes, as a series of values that do not.

The rows lie in *tiers*, oldest first, each an engine with the selection of its rows that are left. Added points make a
new tier, which is merged with those before it until each is several times as large as the next: the logarithmic method
of Bentley and Saxe. A tier is also built again once it has lost a good part of its rows. So a point is indexed O(log n)
times, wherever the data drifts. An update makes new `Tiers`, which share every tier that it did not touch. The
index then swaps one reference, so readers need no lock, and a snapshot is free.

A small new tier is only scanned, and many queries cause the newer tiers to be indexed as one.
"""

import copy
import dataclasses
import functools
from collections import Counter
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._arguments import check_columns, check_size
from .._arrays import as_array, column_names
from ..metrics.base import Metric
from ..metrics.points import Points
from ..records import Counts
from .build.store import build_store
from .engine import Engine
from .plan import most_deferred, most_scanned
from .search.selection import Selection

GROWTH = 4  # a tier has at least this many times the rows of the next
MOST_REMOVED = 0.3  # of a tier's rows
# In the time that one query takes to search one more tier, which is about that of indexing one point.
BUILD_OVERHEAD, SCAN_OF_POINT = 4000, 1 / 2000


class Tier(NamedTuple):
    engine: Engine
    selection: Selection | None = None

    @property
    def size(self) -> int:
        return (self.selection or self.engine.rows).size

    def flags(self) -> NDArray[np.bool_]:
        """For each of the engine's rows, whether it is left."""
        return np.ones(self.size, bool) if self.selection is None else self.selection.flags()

    def part(self, flags: NDArray[np.bool_]) -> "Part":
        rows = np.flatnonzero(flags)
        return Part(self.engine.points.take(self.engine.rows.positions_of(rows)), self.engine.numbered(rows))


class Part(NamedTuple):
    """Points on their way into a tier, and their row numbers."""

    points: Points
    numbers: NDArray[np.int64]


@dataclass(frozen=True)
class Tiers:
    """There is always a tier, if only an empty one. New points wait in `parts` until they are searched, or many."""

    metric: Metric
    tiers: tuple[Tier, ...]
    size: int  # rows that are left
    given: int
    counts: Counts  # the work of all builds so far
    parts: tuple[Part, ...] = ()
    waiting: int = 0  # rows in the parts
    asked: list[int] = field(default_factory=lambda: [0])  # a running count of the queries; it only steers merges

    @classmethod
    def of(cls, engine: Engine) -> "Tiers":
        return cls(engine.metric, (Tier(engine),), engine.rows.size, engine.given, engine.store.counts)

    @property
    def first(self) -> Engine:
        """The engine of the oldest tier, which is about the largest."""
        return self.tiers[0].engine

    @property
    def is_one_engine(self) -> bool:
        return len(self.tiers) == 1 and self.tiers[0].selection is None and not self.parts

    @property
    def nbytes(self) -> int:
        held = [*(each for tier in self.tiers for each in tier), *(each for part in self.parts for each in part)]
        return sum(each.nbytes for each in held if each is not None)

    def encode(self, queries: Any) -> Points:
        first, metric = self.first, self.metric
        check_columns(queries, first.columns)
        if first.unfitted is not None and not self.given and metric.takes == "rows" and not metric.is_pairwise:
            shape = queries.shape if hasattr(queries, "shape") else as_array(queries, "queries").shape
            if len(shape) == 2:  # no point has fixed the width yet, so any will do
                metric = copy.copy(first.unfitted)
                metric.fit(np.empty((0, shape[1])))
        return metric.encode(queries)

    def present(self) -> NDArray[np.bool_]:
        """For each row ever given, whether it is left."""
        flags = np.zeros(self.given, bool)
        for tier in self.tiers:
            flags[tier.engine.numbered(np.flatnonzero(tier.flags()))] = True
        flags[self.given - self.waiting :] = True
        return flags

    @functools.cached_property
    def searched(self) -> tuple[Tier, ...]:
        """The tiers that hold rows, with one more that scans the waiting points."""
        waiting = [Tier(self.engine_for(list(self.parts), 1, scan=True))] if self.parts else []
        return (*(tier for tier in self.tiers if tier.size), *waiting)

    def added(self, data: Any, threads: int, progress: bool) -> "Tiers":
        first = self.first
        if first.unfitted is not None and not self.given:
            metric = (copy.deepcopy if first.unfitted.is_proven else copy.copy)(first.unfitted)
            if not len(points := metric.fit(data)):
                return self
            store = build_store(points, first.settings, threads, progress)
            return Tiers.of(Engine(metric, store, column_names(data), first.settings))
        check_columns(data, first.columns)
        metric, points = self.metric.extended(data, first.points, self.given)
        if not (count := len(points)):
            return self
        check_size(self.size + count)
        counts = self.counts if metric.is_proven or metric.is_pairwise else self._tried(points)
        part = Part(first.points.concatenated([points]), np.arange(self.given, self.given + count))
        size, given, waiting = self.size + count, self.given + count, self.waiting + count
        grown = Tiers(metric, self.tiers, size, given, counts, (*self.parts, part), waiting)
        if metric.is_pairwise:  # every tier would hold a matrix of its own
            return grown.merged(threads, progress)
        return grown if waiting <= most_scanned(points) else grown._tidied(threads, progress)

    def _tried(self, points: Points) -> Counts:
        """Call the user's function on each new item, so that one that it cannot take fails now and not in a query."""
        held = [tier.part(np.arange(tier.engine.rows.size) == tier.flags().argmax()) for tier in self.searched[-1:]]
        points.inner_distances(held[0].points if held else points, 0)
        return _sum_of([self.counts, Counts(distance_calls=len(points))])

    def removed(self, rows: NDArray[np.int64], threads: int, progress: bool) -> "Tiers":
        """`rows` ascend, and were all given. ValueError if one is gone already."""
        tiers, found = list(self.searched), 0
        for at, (engine, selection) in enumerate(tiers):
            own = rows[rows < engine.rows.size] if engine.numbers is None else _places_in(engine.numbers, rows)
            if len(own) and (selection is None or selection.has(own).all()):
                selection = selection or Selection(engine.rows, engine.store.cells)
                tiers[at], found = Tier(engine, selection.without(own)), found + len(own)
        if found < len(rows):
            raise ValueError(f"row {rows[~self.present()[rows]][0]} was removed already")
        less = Tiers(self.metric, tuple(tiers) or self.tiers, self.size - found, self.given, self.counts)
        less = less._tidied(threads, progress)
        first = less.first
        if first is not self.first and first.store.structure is None and first.rows.size <= most_deferred(first.points):
            return less._rebuilt(threads, progress)  # only newer tiers may be scanned just for being small
        return less

    def merged(self, threads: int, progress: bool) -> "Tiers":
        """The same rows in one engine, which knows how many were ever given."""
        if not self.is_one_engine:
            return self._rebuilt(threads, progress)
        if self.first.given == self.given:
            return self
        engine = copy.copy(self.first)  # all rows that were added since its build are gone again
        engine.given = self.given
        return dataclasses.replace(self, tiers=(Tier(engine),))

    def for_queries(self, count: int, threads: int) -> "Tiers":
        """The same rows, with the newest tiers indexed as one once searching them as they are has cost as much.

        The oldest tier is left alone.
        """
        self.asked[0] += count
        if self.asked[0] * (len(self.tiers) + 2) < BUILD_OVERHEAD:
            return self
        tiers = self.searched
        for at in range(1, len(tiers)):
            spared = len(tiers) - at - 1 + SCAN_OF_POINT * sum(map(self._deferred_in, tiers[at:]))
            if BUILD_OVERHEAD + sum(tier.size for tier in tiers[at:]) <= self.asked[0] * spared:
                groups: list[list[Tier | Part]] = [[tier] for tier in tiers[:at]]
                return self._with_groups([*groups, [tier.part(tier.flags()) for tier in tiers[at:]]], threads, False)
        return self

    def _deferred_in(self, tier: Tier) -> int:
        """How many rows a tier scans only because their build was put off."""
        scans = tier.engine.store.structure is None and self.first.store.structure is not None
        return tier.size if scans and len(tier.engine.points) > most_scanned(tier.engine.points) else 0

    def _rebuilt(self, threads: int, progress: bool) -> "Tiers":
        return self._with_groups([[*(tier.part(tier.flags()) for tier in self.tiers), *self.parts]], threads, progress)

    def _tidied(self, threads: int, progress: bool) -> "Tiers":
        groups: list[list[Tier | Part]] = []
        sizes: list[int] = []
        apart: list[tuple[list[Tier | Part], int]] = [([tier], tier.size) for tier in self.tiers]
        for group, size in [*apart, (list[Tier | Part](self.parts), self.waiting)]:
            while groups and GROWTH * size > sizes[-1]:
                group, size = groups.pop() + group, sizes.pop() + size
            if size:
                groups.append(group)
                sizes.append(size)
        return self._with_groups(groups or [[self.tiers[0]]], threads, progress, most_deferred(self.first.points))

    def _with_groups(self, groups: list[list[Tier | Part]], threads: int, progress: bool, scanned: int = 0) -> "Tiers":
        """Make a tier of each group. One that is a tier already stays, unless it has lost too many rows.

        A new tier of up to `scanned` rows is not indexed, unless it is the oldest.
        """
        tiers: list[Tier] = []
        counts = [self.counts]
        for group in groups:
            if len(group) == 1 and isinstance(group[0], Tier) and _is_sound(group[0]):
                tiers.append(group[0])
            else:
                parts = [each.part(each.flags()) if isinstance(each, Tier) else each for each in group]
                scan = bool(tiers) and sum(len(part.numbers) for part in parts) <= scanned
                tiers.append(Tier(self.engine_for(parts, threads, progress, tiers[0] if tiers else None, scan)))
                counts.append(tiers[-1].engine.store.counts)
        return Tiers(self.metric, tuple(tiers), self.size, self.given, _sum_of(counts))

    def engine_for(
        self, parts: list[Part], threads: int, progress: bool = False, beside: Tier | None = None, scan: bool = False
    ) -> Engine:
        """Index these points, whose rows ascend. A tier `beside` them spares the choice of a plan."""
        first = self.first
        points = first.points.concatenated([part.points for part in parts])
        numbers = np.concatenate([part.numbers for part in parts])
        settings = dataclasses.replace(first.settings, algorithm="scan") if scan else first.settings
        store = build_store(
            points, settings, threads, progress, beside=beside.engine.store if beside and not scan else None
        )
        from_0 = not len(numbers) or numbers[-1] == len(numbers) - 1
        return Engine(self.metric, store, first.columns, first.settings, None if from_0 else numbers, self.given)


def _is_sound(tier: Tier) -> bool:
    return tier.size >= (1 - MOST_REMOVED) * tier.engine.rows.size


def _places_in(numbers: NDArray[np.int64], rows: NDArray[np.int64]) -> NDArray[np.int64]:
    """Where those of the `rows` lie that are among the `numbers`. Both ascend."""
    rows = rows[rows.searchsorted(numbers[0]) : rows.searchsorted(numbers[-1], "right")]
    places = numbers.searchsorted(rows)
    return places[numbers[places] == rows]


def _sum_of(counts: list[Counts]) -> Counts:
    if len(counts) == 1:
        return counts[0]
    totals: Counter[str] = Counter()
    for each in counts:
        totals.update({name: value for name, value in each.to_dict().items() if type(value) is int})
    return Counts(**totals)
