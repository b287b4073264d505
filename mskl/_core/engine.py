"""The one interface through which the index, the applications, the estimators and the commands search."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arguments import check_columns
from .._runtime.memory import WORTH_CHECKING, available_bytes, require_memory
from .._runtime.threads import thread_count
from ..metrics.base import Metric
from ..metrics.points import Points
from ..records import FingerList
from .build.store import in_full
from .joins import Joiner
from .plan import Settings
from .search.queries import SMALLER_RANGES, Count, Nearest, Within
from .search.scan import Scan
from .search.searcher import Searcher
from .search.selection import Selection
from .storage.store import Store
from .walks import searcher_for


@dataclass(eq=False)
class Engine:
    """A fitted metric, the stored points and the searcher over them. It never changes.

    Queries are `Points` from `encode`, and radii are inner distances, from ``points.to_inner``. Each search also
    returns its counters: a row of distance calls and a row of hops.

    An engine counts its rows from 0. Where it holds only some rows of an index, `numbers` has theirs, ascending.
    """

    metric: Metric
    store: Store
    columns: list[str]  # of the data frame that it was built from
    settings: Settings
    numbers: NDArray[np.int64] | None = None
    given: int = 0  # rows that the index was ever given, if more than it has
    unfitted: Metric | None = None  # the metric as it was before `fit`, if there was nothing to fit it to

    def __post_init__(self) -> None:
        self.points, self.rows = self.store.points, self.store.rows
        self.given = max(self.given, self.rows.size)
        self.searcher = searcher_for(self.points, self.store.structure)
        self._full = None if self.store.lists is None else self.store

    def numbered(self, rows: NDArray[Any]) -> NDArray[np.int64]:
        """The index's numbers of these rows. -1 stays."""
        if self.numbers is None or not len(self.numbers):
            return rows.astype(np.int64, copy=False)
        return np.where(rows < 0, -1, self.numbers[rows])

    @property
    def nbytes(self) -> int:
        scan_filter = self.searcher.scan_filter.nbytes if isinstance(self.searcher, Scan) else 0
        full = 0 if self._full is None or self._full is self.store else self._full.nbytes
        return self.store.nbytes + scan_filter + full + (0 if self.numbers is None else self.numbers.nbytes)

    def encode(self, queries: Any) -> Points:
        check_columns(queries, self.columns)
        return self.metric.encode(queries)

    def threads(self, n_jobs: int | None) -> int:
        threads = thread_count(n_jobs)
        return 1 if self.points.needs_gil else threads

    def searcher_for(self, queries: int, k: int | None, bound: float) -> Searcher:
        """The searcher for so many queries: for the `k` nearest, or all, within an inner distance."""
        return self.searcher.for_batch(queries, k, bound) if isinstance(self.searcher, Scan) else self.searcher

    def nearest(self, queries: Points, k: int, threads: int, progress: bool = False) -> tuple[Any, Any, Any]:
        """The distances and rows of each query's `k` nearest."""
        require_room_for_nearest(queries.size, k)
        batch = Nearest(self.searcher_for(queries.size, k, np.inf), queries, self.rows, k)
        counters = batch.run(threads, progress)
        return batch.distances, batch.rows, counters

    def count(
        self,
        queries: Points,
        radii: NDArray[np.float64],
        threads: int,
        progress: bool = False,
        selection: Selection | None = None,
    ) -> tuple[Any, Any]:
        """How many rows lie in each query's ball."""
        batch = Count(self.searcher_for(queries.size, None, radii.max(initial=0)), queries, self.rows, radii)
        if selection is not None:
            batch.restrict(selection)
        counters = batch.run(threads, progress)
        return batch.sizes, counters

    def count_own(self, radius: float, threads: int, progress: bool = False) -> NDArray[np.int64]:
        """How many rows lie within a reported distance of each row, itself included."""
        radii = self.points.to_inner(np.full(len(self.points), radius))
        joiner = Joiner(self.searcher, self.metric.is_proven, threads, progress, lambda _: None)
        batch = Count(joiner.within(radii.max(initial=0), in_linear_memory=True), self.points, self.rows, radii)
        batch.run(threads, progress)
        return batch.sizes[self.rows.ranks_of_rows()]

    def within(
        self,
        queries: Points,
        radii: NDArray[np.float64],
        with_distances: bool,
        by_distance: bool,
        threads: int,
        progress: bool = False,
        items: NDArray[np.int64] | None = None,
        searcher: Searcher | None = None,
        selection: Selection | None = None,
    ) -> tuple[Any, ...]:
        """Range lists for inner radii, as CSR arrays (distances, rows, starts), and the counters.

        With `items`, query t is ``queries[items[t]]``. A `searcher` stands in for the engine's.
        """
        size = len(radii)
        searcher = searcher or self.searcher_for(size, None, radii.max(initial=0))
        batch = Within(searcher, queries, self.rows, radii, with_distances, by_distance, items)
        if selection is not None:
            batch.restrict(selection)
        row_bytes = 28 if with_distances else 12
        worst = row_bytes * size * self.rows.size
        if worst >= WORTH_CHECKING and worst > (spare := available_bytes()):
            asked = np.arange(size) if items is None else items
            rows = self._rows_within(queries, asked, radii, spare / row_bytes, threads, selection)
            require_memory(row_bytes * rows, f"the answer to {size:,} range queries", SMALLER_RANGES)
            batch.limit_memory(spare)
        counters = batch.run(threads, progress)
        return *batch.gather(), counters

    def _rows_within(
        self,
        queries: Points,
        items: NDArray[np.int64],
        radii: NDArray[np.float64],
        limit: float,
        threads: int,
        selection: Selection | None,
    ) -> float:
        """Estimate the size of all answers from a sample, and count it where the estimate is not far above `limit`."""

        def count(chosen: Any) -> NDArray[np.int64]:
            batch = Count(self.searcher, queries, self.rows, radii[chosen], items[chosen])
            if selection is not None:
                batch.restrict(selection)
            batch.run(threads)
            return batch.sizes

        sample = np.random.default_rng(0).choice(len(items), min(len(items) // 64 + 1, 256), replace=False)
        estimate = count(sample).mean() * len(items)
        return float(count(slice(None)).sum() if limit < estimate < 10 * limit else estimate)

    def in_full(self, threads: int, progress: bool = False) -> Store:
        """The store with finger lists on every point. Where it has none they are built on first use, and kept."""
        if self._full is None:
            self._full = in_full(self.store, threads, progress)
        return self._full

    def finger_lists(self, rank: int, threads: int, progress: bool = False) -> list[FingerList]:
        """Spell out the compact lists of one point."""
        store = self.in_full(threads, progress)
        lists, points = store.lists, store.points
        assert lists is not None
        ranks = lists.ranks(rank)
        entries = list(zip(points.inner_distances(points, rank, ranks).tolist(), ranks.tolist(), strict=True))
        members, waiting = entries[: lists.alpha], entries[lists.alpha :][::-1]
        result = []
        while members:
            farthest = max(members)  # of equally far members, the highest rank
            result.append(FingerList(float(points.to_reported(farthest[0])), [member for _, member in members]))
            members.remove(farthest)
            if waiting:
                members.append(waiting.pop())
        return [*result, FingerList(0.0, [])]


def require_room_for_nearest(queries: int, k: int) -> None:
    if 16 * queries * k >= WORTH_CHECKING:
        what = f"the answer to {queries:,} queries at k = {k:,}"
        require_memory(16 * queries * k, what, "lower k, or ask in smaller batches")
