"""The one interface through which the index, the applications, the estimators and the commands search."""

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
from .search.queries import SMALLER_RANGES, Count, Nearest, Within
from .search.scan import Scan
from .search.searcher import Searcher
from .storage.store import Store
from .walks import searcher_for


class Engine:
    """A fitted metric, the stored points and the searcher over them. It never changes.

    Queries are `Points` from `encode`, and radii are inner distances, from ``points.to_inner``. Each search also
    returns its counters: a row of distance calls and a row of hops. `columns` are a data frame's column names.
    """

    def __init__(self, metric: Metric, store: Store, columns: list[str]) -> None:
        self.metric, self.store, self.columns = metric, store, columns
        self.points, self.rows = store.points, store.rows
        self.searcher = searcher_for(store.points, store.structure)
        self._full = None if store.cells else store

    @property
    def nbytes(self) -> int:
        scan_filter = self.searcher.scan_filter.nbytes if isinstance(self.searcher, Scan) else 0
        full = 0 if self._full is None or self._full is self.store else self._full.nbytes
        return self.store.nbytes + scan_filter + full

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
        if 16 * queries.size * k >= WORTH_CHECKING:
            what = f"the answer to {queries.size:,} queries at k = {k:,}"
            require_memory(16 * queries.size * k, what, "lower k, or ask in smaller batches")
        batch = Nearest(self.searcher_for(queries.size, k, np.inf), queries, self.rows, k)
        counters = batch.run(threads, progress)
        return batch.distances, batch.rows, counters

    def count(
        self, queries: Points, radii: NDArray[np.float64], threads: int, progress: bool = False
    ) -> tuple[Any, Any]:
        """How many rows lie in each query's ball."""
        batch = Count(self.searcher_for(queries.size, None, radii.max(initial=0)), queries, self.rows, radii)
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
    ) -> tuple[Any, ...]:
        """Range lists for inner radii, as CSR arrays (distances, rows, starts), and the counters.

        With `items`, query t is ``queries[items[t]]``. A `searcher` stands in for the engine's.
        """
        size = len(radii)
        searcher = searcher or self.searcher_for(size, None, radii.max(initial=0))
        batch = Within(searcher, queries, self.rows, radii, with_distances, by_distance, items)
        row_bytes = 28 if with_distances else 12
        worst = row_bytes * size * self.rows.size
        if worst >= WORTH_CHECKING and worst > (spare := available_bytes()):
            asked = np.arange(size) if items is None else items
            rows = self._rows_within(queries, asked, radii, spare / row_bytes, threads)
            require_memory(row_bytes * rows, f"the answer to {size:,} range queries", SMALLER_RANGES)
            batch.limit_memory(spare)
        counters = batch.run(threads, progress)
        return *batch.gather(), counters

    def _rows_within(
        self, queries: Points, items: NDArray[np.int64], radii: NDArray[np.float64], limit: float, threads: int
    ) -> float:
        """Estimate the size of all answers from a sample, and count it where the estimate is not far above `limit`."""
        sample = np.random.default_rng(0).choice(len(items), min(len(items) // 64 + 1, 256), replace=False)
        batch = Count(self.searcher, queries, self.rows, radii[sample], items[sample])
        batch.run(threads)
        estimate = batch.sizes.mean() * len(items)
        if not limit < estimate < 10 * limit:
            return float(estimate)
        batch = Count(self.searcher, queries, self.rows, radii, items)
        batch.run(threads)
        return float(batch.sizes.sum())

    def in_full(self, threads: int, progress: bool = False) -> Store:
        """The store with finger lists on every point. For a store of cells they are built on first use, and kept."""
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
