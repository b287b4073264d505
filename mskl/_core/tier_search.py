"""Queries of an index that has several tiers, or of only some of its rows: search each tier, and merge the answers."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._runtime.memory import require_memory
from ..metrics.points import Points
from .engine import require_room_for_nearest
from .search.queries import SMALLER_RANGES, Answers, NearestSoFar
from .search.selection import Selection
from .tiers import Tier, Tiers

# The unit of cost is the time that it takes to screen one point and find it masked.
BUILD_COST, SCAN_COST = 600, 5  # of each selected point: to index it, and to scan it for one query
LOOKED_AT = 3  # points of its cells for each that a query finds


class TierSearch:
    """One batch of queries, among the rows that a `mask` lets through. ``counters`` adds up their work."""

    def __init__(
        self, index: Tiers, queries: Points, mask: NDArray[np.bool_] | None, threads: int, progress: bool
    ) -> None:
        self.index, self.queries, self.mask, self.threads, self.progress = index, queries, mask, threads, progress
        self.counters = np.zeros((2, len(queries)), np.int64)

    def nearest(self, k: int, bounds: NDArray[np.float64]) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
        """The `k` nearest within inner distances, filled up with infinity and -1."""
        size = len(self.queries)
        require_room_for_nearest(size, k)
        answers = Answers(bounds, k)
        for engine, selection in self._tiers(k):
            searcher = engine.searcher_for(size, None if selection else k, bounds.max(initial=0))
            batch = NearestSoFar(searcher, self.queries, engine.rows, selection, engine.numbers, answers)
            self.counters += batch.run(self.threads, self.progress)
        return answers.padded()

    def count(self, radii: NDArray[np.float64]) -> NDArray[np.int64]:
        sizes = np.zeros(len(radii), np.int64)
        for engine, selection in self._tiers(1):
            found, counters = engine.count(self.queries, radii, self.threads, self.progress, selection)
            sizes += found
            self.counters += counters
        return sizes

    def within(self, radii: NDArray[np.float64], with_distances: bool, by_distance: bool) -> tuple[Any, Any, Any]:
        """Range lists as CSR arrays: distances or None, rows, and starts."""
        answers, tiers = [], self._tiers(1)
        measured = with_distances or (by_distance and len(tiers) > 1)
        for engine, selection in tiers:
            distances, rows, starts, counters = engine.within(
                self.queries, radii, measured, by_distance, self.threads, self.progress, selection=selection
            )
            answers.append((distances, engine.numbered(rows), starts))
            self.counters += counters
        nothing = np.empty(0), np.empty(0, np.int64), np.zeros(len(radii) + 1, np.int64)
        distances, rows, starts = merge_ranges(answers or [nothing], by_distance)
        return distances if with_distances else None, rows, starts

    def _tiers(self, k: int) -> list[Tier]:
        tiers = self.index.searched
        return list(tiers) if self.mask is None else [each for tier in tiers for each in self._masked(tier, k)]

    def _masked(self, tier: Tier, k: int) -> list[Tier]:
        """A search passes over masked points. Where few are let through, it is quicker to index those anew."""
        assert self.mask is not None
        engine, queries = tier.engine, len(self.queries)
        flags = self.mask[: engine.rows.size] if engine.numbers is None else self.mask[engine.numbers]
        flags = flags if tier.selection is None else flags & tier.flags()
        if (size := np.count_nonzero(flags)) in (0, tier.size):
            return [tier] if size else []
        scans = engine.store.structure is None
        passed = queries * (tier.size if scans else min(LOOKED_AT * k * tier.size / size, tier.size))
        if min(BUILD_COST, SCAN_COST * queries) * size >= passed or 2 * size > tier.size:
            return [Tier(engine, Selection(engine.rows, engine.store.cells, flags))]
        few = self.index.engine_for(
            [tier.part(flags)], self.threads, beside=tier, scan=SCAN_COST * queries < BUILD_COST
        )
        return [Tier(few)]


def merge_ranges(answers: list[tuple[Any, Any, Any]], by_distance: bool, interleaved: bool = False) -> tuple[Any, ...]:
    """Join range lists, as CSR arrays, from parts of the data. Unless `interleaved`, rows ascend from part to part."""
    if len(answers) == 1:
        return answers[0]
    distances, rows, starts = zip(*answers, strict=True)
    require_memory(40 * sum(map(len, rows)), "merging the answers to range queries", SMALLER_RANGES)
    owners = np.concatenate([np.repeat(np.arange(len(each) - 1), np.diff(each)) for each in starts])
    joined = None if distances[0] is None else np.concatenate(distances)
    found = np.concatenate(rows)
    keys = [*([found] if interleaved else []), *([joined] if by_distance and joined is not None else []), owners]
    order = np.lexsort(keys)  # stable, so ties stay in the order of their parts
    return None if joined is None else joined[order], found[order], np.sum(starts, axis=0)
