"""`MetricSkipList`: checks its input, and calls the engine."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arguments import (
    MOST_POINTS,
    check_integer,
    check_k,
    check_radii,
    check_range_output,
    check_rank,
    column_names,
)
from ._core.build.store import build_store
from ._core.engine import Engine
from ._core.search.queries import split
from ._persist.pickles import engine_from_pickle, engine_from_version_1_pickle, pickled
from ._persist.saved import read_engine, save_engine
from ._runtime.threads import thread_count
from ._trees import control_graph, tree_height
from .metrics import resolve
from .records import Counts, FingerList

ALGORITHMS = ("auto", "skip_list", "scan")


class MetricSkipList:
    """An index for exact neighbor search in any metric space.

    It keeps its own copy of the data (a Python function's items are shared, and must not be changed). It never
    changes, so several threads may query it at once. Answers do not depend on
    `alpha`, `leaf_size`, `seed`, `order`, `algorithm` or `n_jobs`.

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
    leaf_size : int, optional
        The mean number of points in a cell. One point in so many is a *center*, and has finger lists; every other
        point belongs to the cell of its nearest center. 1 puts finger lists on every point, as the paper does.
        Chosen from the data by default.
    seed : int or None
        Seeds the shuffle that gives each distinct point its rank.
    order : array_like of int, optional
        ``order[rank] = row``, instead of the shuffle. Identical rows are then not folded into one point, and
        `leaf_size` is 1.
    algorithm : {"auto", "skip_list", "scan"}
        "auto" scans where a sample shows that an index would prune too little, unless `alpha`, `leaf_size` or `order`
        is given.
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
        leaf_size: int | None = None,
        seed: int | None = 0,
        order: ArrayLike | None = None,
        algorithm: str = "auto",
        n_jobs: int | None = -1,
        progress: bool = False,
    ) -> None:
        if not isinstance(algorithm, str) or algorithm not in ALGORITHMS:
            raise ValueError(f"algorithm must be one of {', '.join(ALGORITHMS)}, not {algorithm!r}")
        alpha = None if alpha is None else check_integer(alpha, "alpha", 1)
        leaf_size = None if leaf_size is None else check_integer(leaf_size, "leaf_size", 1)
        if order is not None:
            if leaf_size not in (None, 1):
                raise ValueError(f"order puts finger lists on every point, so leaf_size must be 1, not {leaf_size}")
            leaf_size = 1
        threads = thread_count(n_jobs)
        resolved = resolve(metric, metric_params)
        points = resolved.fit(data)
        threads = 1 if points.needs_gil else threads
        store = build_store(points, algorithm, alpha, leaf_size, seed, order, threads, progress)
        self._engine = Engine(resolved, store, column_names(data))
        self.n_jobs, self.progress = n_jobs, progress

    def __len__(self) -> int:
        return self._engine.rows.size

    def __repr__(self) -> str:
        return f"<MetricSkipList of {len(self):,} rows, {self.metric}, {self.algorithm}, alpha={self.alpha}>"

    @property
    def metric(self) -> str:
        """The metric's name."""
        return self._engine.metric.name

    @property
    def algorithm(self) -> str:
        """What answers the queries: "skip_list" or "scan"."""
        return "scan" if self._engine.store.structure is None else "skip_list"

    @property
    def reason(self) -> str:
        """Why `algorithm` was chosen, in words."""
        return self._engine.store.reason

    @property
    def alpha(self) -> int | None:
        """The size of a finger list; None for a scan."""
        return self._engine.store.alpha or None

    @property
    def leaf_size(self) -> int | None:
        """The mean number of points in a cell, or 1 if every point has finger lists; None for a scan."""
        return self._engine.store.leaf_size or None

    @property
    def order(self) -> NDArray[np.int64]:
        """The row at each rank: the lowest one, where identical rows were folded."""
        return self._engine.store.order.astype(np.int64)

    @property
    def counts(self) -> Counts:
        """What the build did: ``distance_calls``, ``hops`` and the ``entries`` that it stored."""
        return self._engine.store.counts

    @property
    def nbytes(self) -> int:
        """The memory that the index holds, its copy of the points included."""
        return self._engine.nbytes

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
        encoded = self._engine.encode(queries)
        k = check_k(k, len(self) if encoded.size else MOST_POINTS)
        distances, rows, counters = self._engine.nearest(encoded, k, self._threads(n_jobs), self.progress)
        return (distances, rows, _per_query(counters)) if return_counts else (distances, rows)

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
        encoded = self._engine.encode(queries)
        radii = self._engine.points.to_inner(check_radii(r, encoded.size))
        results: list[Any]
        threads = self._threads(n_jobs)
        if count_only:
            *results, counters = self._engine.count(encoded, radii, threads, self.progress)
        else:
            distances, rows, starts, counters = self._engine.within(
                encoded, radii, return_distance, sort_results, threads, self.progress
            )
            results = [split(values, starts) for values in (rows, distances) if values is not None]
        if return_counts:
            results.append(_per_query(counters))
        return tuple(results) if len(results) > 1 else results[0]

    def _threads(self, n_jobs: int | None) -> int:
        return self._engine.threads(self.n_jobs if n_jobs is None else n_jobs)

    def finger_lists(self, rank: int) -> list[FingerList]:
        """The finger lists of the point at `rank`, by falling radius, down to the empty list that ends the tail.

        They are spelled out from the compact storage, which takes a distance call for each point in them. An
        index of cells builds the lists of all points when they are first asked for, and keeps them.
        """
        self._require_skip_list("finger lists")
        rank = check_rank(rank, len(self._engine.points))
        return self._engine.finger_lists(rank, self._threads(None), self.progress)

    def control_tree(self) -> Any:
        """The build's control tree as a ``networkx.DiGraph``: an edge from each rank to the pivot where its walk ended.

        The tuned walk takes fewer and longer steps than the paper's, so it ends at other points. For the paper's own
        tree see `mskl.paper`.
        """
        return control_graph(self._control_points(), self.order)

    @property
    def control_height(self) -> int:
        """The height of `control_tree` in edges, without building the graph."""
        return tree_height(self._control_points())

    def _control_points(self) -> NDArray[np.uint32]:
        self._require_skip_list("control tree")
        control = self._engine.in_full(self._threads(None), self.progress).control
        assert control is not None
        return control

    def _require_skip_list(self, wanted: str) -> None:
        if self.algorithm == "scan":
            raise ValueError(f"a scan has no {wanted}: build the index with algorithm='skip_list'")

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the index to one file, atomically. `mskl.load` reads it."""
        save_engine(self._engine, path)

    def __getstate__(self) -> dict[str, Any]:
        return {"engine": pickled(self._engine), "n_jobs": self.n_jobs, "progress": self.progress}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "engine" in state:  # a pickle of version 1 has made it already
            self._engine = engine_from_pickle(state["engine"])
        self.n_jobs, self.progress = state["n_jobs"], state["progress"]


def load(path: str | os.PathLike[str], *, metric: Any = None, mmap: bool = False) -> MetricSkipList:
    """Read an index that `MetricSkipList.save` wrote. No code from the file is run.

    Parameters
    ----------
    path : str or path-like
    metric : callable, optional
        The function that the index was built with, if it was not a named metric.
    mmap : bool
        Map the file read-only instead of reading it into memory, so that processes share one copy. The file is still
        read once, for its checksums. It must not be written to in place while it is mapped; saving over it is safe.

    Returns
    -------
    MetricSkipList

    Raises
    ------
    ValueError
        If the file is truncated, corrupted, of a newer format or no saved index at all.

    Examples
    --------
    >>> import mskl, os, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = os.path.join(folder, "points.mskl")
    ...     mskl.MetricSkipList([[0, 0], [3, 4]]).save(path)
    ...     mskl.load(path).query([[3, 3]])
    (array([[1.]]), array([[1]]))
    """
    with open(os.fspath(path), "rb") as stream:
        return index_on(read_engine(stream, os.fsdecode(path), metric=metric, mmap=mmap)[0])


def engine_of(index: MetricSkipList) -> Engine:
    """For the rest of the package: what lies behind an index."""
    return index._engine


def index_on(engine: Engine, n_jobs: int | None = -1, progress: bool = False) -> MetricSkipList:
    """For the rest of the package: the inverse of `engine_of`."""
    index = MetricSkipList.__new__(MetricSkipList)
    index._engine, index.n_jobs, index.progress = engine, n_jobs, progress
    return index


def _unpickle_version_1(version: int, *parts: Any) -> MetricSkipList:
    return index_on(engine_from_version_1_pickle(*parts))


def _per_query(counters: NDArray[np.int64]) -> Counts:
    return Counts(distance_calls=counters[0], hops=counters[1])
