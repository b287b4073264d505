"""`MetricSkipList`: checks its input and calls the kernels."""

import os
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arguments import (
    MOST_POINTS,
    check_columns,
    check_integer,
    check_k,
    check_radii,
    check_range_output,
    check_rank,
    column_names,
)
from ._core.engines import searcher_for
from ._core.lists import Lists
from ._core.queries import SMALLER_RANGES, Count, Nearest, Within, split
from ._core.scan import Scan
from ._core.store import Store, build_store, restore_store
from ._runtime.memory import WORTH_CHECKING, available_bytes, require_memory
from ._runtime.threads import thread_count
from .metrics import resolve
from .metrics.base import Metric
from .metrics.points import Points
from .records import Counts, FingerList

ALGORITHMS = ("auto", "skip_list", "scan")


class MetricSkipList:
    """An index for exact neighbor search in any metric space.

    It keeps its own copy of the data (a Python function's items are shared, and must not be changed). It never
    changes, so several threads may query it at once. Answers do not depend on
    `alpha`, `seed`, `order`, `algorithm` or `n_jobs`.

    Parameters
    ----------
    data : array_like or sequence
        The points: rows of numbers, or whatever items `metric` compares.
    metric : str or callable
        A name from the manual's table of metrics, or a function of two items.
    metric_params : dict, optional
        The metric's parameters, such as ``{"p": 3}`` for "minkowski".
    alpha : int, optional
        The size of a finger list. Chosen from a sample of the data by default.
    seed : int or None
        Seeds the shuffle that gives each distinct point its rank.
    order : array_like of int, optional
        ``order[rank] = row``, instead of the shuffle. Identical rows are then not folded into one point.
    algorithm : {"auto", "skip_list", "scan"}
        "auto" scans where a sample shows that the build would be near quadratic, unless `alpha` or `order` is given.
    n_jobs : int
        Threads for the build and, by default, for queries. -1 is all cores.
    progress : bool
        Show progress bars on standard error.

    Examples
    --------
    >>> index = MetricSkipList([[0, 0], [3, 4], [6, 8]])
    >>> distances, rows = index.query([[3, 3]], k=2)
    >>> rows
    array([[1, 0]])
    >>> index.query_radius([[0, 0]], 5)[0]
    array([0, 1])
    """

    def __init__(
        self,
        data: Any,
        metric: Any = "euclidean",
        *,
        metric_params: Mapping[str, Any] | None = None,
        alpha: int | None = None,
        seed: int | None = 0,
        order: ArrayLike | None = None,
        algorithm: str = "auto",
        n_jobs: int | None = -1,
        progress: bool = False,
    ) -> None:
        if not isinstance(algorithm, str) or algorithm not in ALGORITHMS:
            raise ValueError(f"algorithm must be one of {', '.join(ALGORITHMS)}, not {algorithm!r}")
        alpha = None if alpha is None else check_integer(alpha, "alpha", 1)
        threads = thread_count(n_jobs)
        resolved = resolve(metric, metric_params)
        points = resolved.fit(data)
        store = build_store(points, algorithm, alpha, seed, order, 1 if points.needs_gil else threads, progress)
        self._hold(resolved, store, column_names(data), n_jobs, progress)

    def _hold(
        self, metric: Metric, store: Store, columns: list[str], n_jobs: int | None = -1, progress: bool = False
    ) -> None:
        self._metric, self._store, self._searcher = metric, store, searcher_for(store.points, store.lists)
        self._columns, self.n_jobs, self.progress = columns, n_jobs, progress

    def _encode(self, queries: Any) -> Points:
        check_columns(queries, self._columns)
        return self._metric.encode(queries)

    def __len__(self) -> int:
        return self._store.rows.size

    def __repr__(self) -> str:
        return f"<MetricSkipList of {len(self):,} rows, {self.metric}, {self.algorithm}, alpha={self.alpha}>"

    @property
    def metric(self) -> str:
        """The metric's name."""
        return self._metric.name

    @property
    def algorithm(self) -> str:
        """What answers the queries: "skip_list" or "scan"."""
        return "scan" if self._store.lists is None else "skip_list"

    @property
    def reason(self) -> str:
        """Why `algorithm` was chosen, in words."""
        return self._store.reason

    @property
    def alpha(self) -> int | None:
        """The size of a finger list; None for a scan."""
        return self._store.alpha or None

    @property
    def order(self) -> NDArray[np.int64]:
        """The row at each rank: the lowest one, where identical rows were folded."""
        return np.array(self._store.rows.order)

    @property
    def counts(self) -> Counts:
        """What the build did: ``distance_calls``, ``hops`` and the ``entries`` that it stored."""
        return self._store.counts

    @property
    def nbytes(self) -> int:
        """The memory that the index holds, its copy of the points included."""
        store = self._store
        lists = 0 if store.lists is None else store.lists.entries_array.nbytes + store.lists.ends_array.nbytes
        sieve = self._searcher.sieve.nbytes if isinstance(self._searcher, Scan) else 0
        return store.points.nbytes + store.rows.nbytes + store.control.nbytes + lists + sieve

    def query(
        self, queries: Any, k: int = 1, *, return_counts: bool = False, n_jobs: int | None = None
    ) -> tuple[Any, ...]:
        """Find the `k` nearest rows to each query.

        Parameters
        ----------
        queries : array_like or sequence
            m items of the data's kind.
        k : int
        return_counts : bool
            Also return the ``distance_calls`` and ``hops`` of each query.
        n_jobs : int, optional
            Threads for this call, instead of the index's.

        Returns
        -------
        distances, rows : ndarray of shape (m, k)
            Ascending by distance; ties go to the lower row.
        counts : Counts
            Only with `return_counts`.
        """
        encoded = self._encode(queries)
        k = check_k(k, len(self) if encoded.size else MOST_POINTS)
        if 16 * encoded.size * k >= WORTH_CHECKING:
            what = f"the answer to {encoded.size:,} queries at k = {k:,}"
            require_memory(16 * encoded.size * k, what, "lower k, or ask in smaller batches")
        batch = Nearest(self._searcher, encoded, self._store.rows, k)
        counters = batch.run(self._threads(n_jobs), self.progress)
        return (batch.distances, batch.rows, _per_query(counters)) if return_counts else (batch.distances, batch.rows)

    def query_radius(
        self,
        queries: Any,
        r: ArrayLike,
        *,
        return_distance: bool = False,
        count_only: bool = False,
        sort_results: bool = False,
        return_counts: bool = False,
        n_jobs: int | None = None,
    ) -> Any:
        """Find the rows within `r` of each query, those at exactly `r` included.

        Parameters
        ----------
        queries : array_like or sequence
            m items of the data's kind.
        r : float or array_like of shape (m,)
        return_distance : bool
        count_only : bool
            Return only how many rows each query has, in memory that does not grow with them.
        sort_results : bool
            Order each answer by distance, then row. By default it is ordered by row.
        return_counts, n_jobs
            As for `query`.

        Returns
        -------
        rows : ndarray of shape (m,)
            An array of rows for each query, or with `count_only` their number.
        distances : ndarray of shape (m,)
            Only with `return_distance`. It comes after `rows`, as in scikit-learn's BallTree.
        counts : Counts
            Only with `return_counts`.
        """
        check_range_output(count_only, return_distance, sort_results)
        encoded = self._encode(queries)
        radii = self._store.points.to_inner(check_radii(r, encoded.size))
        results: list[Any]
        if count_only:
            batch = Count(self._searcher, encoded, self._store.rows, radii)
            counters, results = batch.run(self._threads(n_jobs), self.progress), [batch.sizes]
        else:
            distances, rows, starts, counters = self._within(encoded, radii, return_distance, sort_results, n_jobs)
            results = [split(values, starts) for values in (rows, distances) if values is not None]
        if return_counts:
            results.append(_per_query(counters))
        return tuple(results) if len(results) > 1 else results[0]

    def _within(
        self, queries: Points, radii: NDArray[np.float64], with_distances: bool, by_distance: bool, n_jobs: int | None
    ) -> tuple[Any, ...]:
        """Range lists for inner radii, as CSR arrays (distances, rows, starts), and the counters."""
        batch = Within(self._searcher, queries, self._store.rows, radii, with_distances, by_distance)
        row_bytes = 28 if with_distances else 12
        worst = row_bytes * queries.size * len(self)
        if worst >= WORTH_CHECKING and worst > (spare := available_bytes()):
            size = row_bytes * self._rows_within(queries, radii, spare / row_bytes, self._threads(n_jobs))
            require_memory(size, f"the answer to {queries.size:,} range queries", SMALLER_RANGES)
            batch.limit_memory(spare)
        counters = batch.run(self._threads(n_jobs), self.progress)
        return *batch.gather(), counters

    def _rows_within(self, queries: Points, radii: NDArray[np.float64], limit: float, threads: int) -> float:
        """Estimate the size of all answers from a sample, and count it where the estimate is not far above `limit`."""
        sample = np.random.default_rng(0).choice(queries.size, min(queries.size // 64 + 1, 256), replace=False)
        batch = Count(self._searcher, queries.take(sample), self._store.rows, radii[sample])
        batch.run(threads)
        estimate = batch.sizes.mean() * queries.size
        if not limit < estimate < 10 * limit:
            return float(estimate)
        batch = Count(self._searcher, queries, self._store.rows, radii)
        batch.run(threads)
        return float(batch.sizes.sum())

    def _threads(self, n_jobs: int | None) -> int:
        threads = thread_count(self.n_jobs if n_jobs is None else n_jobs)
        return 1 if self._store.points.needs_gil else threads

    def finger_lists(self, rank: int) -> list[FingerList]:
        """The finger lists of the point at `rank`, by falling radius, down to the empty list that ends the tail.

        They are spelled out from the compact storage, which takes a distance call for each point in them.
        """
        lists, points = self._lists("finger lists"), self._store.points
        rank = check_rank(rank, len(points))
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

    def control_tree(self) -> Any:
        """The build's control tree as a ``networkx.DiGraph``: an edge from each rank to the pivot where its walk ended.

        The tuned walk takes fewer and longer steps than the paper's, so it ends at other points. For the paper's own
        tree see `mskl.paper`.
        """
        from .instrument.trees import control_graph

        self._lists("control tree")
        return control_graph(self._store.control, self._store.rows.order)

    @property
    def control_height(self) -> int:
        """The height of `control_tree` in edges, without building the graph."""
        from .instrument.trees import tree_height

        self._lists("control tree")
        return tree_height(self._store.control)

    def _lists(self, wanted: str) -> Lists:
        if self._store.lists is None:
            raise ValueError(f"a scan has no {wanted}: build the index with algorithm='skip_list'")
        return self._store.lists

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the index to one file, atomically. `mskl.load` reads it."""
        from .io.saved import save_index

        save_index(self, path)

    def _state(self) -> tuple[dict[str, Any], dict[str, NDArray[Any]]]:
        """A JSON header and flat arrays: all of the index but ``_metric`` and ``_store.points``."""
        return self._store.header() | {"columns": self._columns}, self._store.arrays()

    @classmethod
    def _from_state(
        cls, metric: Metric, points: Points, header: dict[str, Any], arrays: dict[str, NDArray[Any]]
    ) -> "MetricSkipList":
        """The inverse of `_state`, given the restored metric and points. The arrays are checked and not copied."""
        index = cls.__new__(cls)
        columns = header.get("columns")
        if not (isinstance(columns, list) and all(isinstance(name, str) for name in columns)):
            raise ValueError("the index's column names are malformed")
        index._hold(metric, restore_store(points, header, arrays), columns)
        return index

    def __reduce__(self) -> tuple[Callable[..., "MetricSkipList"], tuple[Any, ...], dict[str, Any]]:
        from .io.saved import pickled

        return *pickled(self), {"n_jobs": self.n_jobs, "progress": self.progress}


def _per_query(counters: NDArray[np.int64]) -> Counts:
    return Counts(distance_calls=counters[0], hops=counters[1])
