"""`MetricSkipList`: checks its input, and calls the engine."""

import copy
import os
import threading
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arguments import (
    MOST_POINTS,
    Called,
    check_integer,
    check_k,
    check_mask,
    check_radii,
    check_range_output,
    check_rank,
    check_rows,
    column_names,
)
from ._core.build.store import build_store
from ._core.engine import Engine
from ._core.plan import Settings
from ._core.search.queries import split
from ._core.tier_search import TierSearch
from ._core.tiers import Tiers
from ._persist.pickles import engine_from_pickle, engine_from_version_1_pickle, pickled
from ._persist.saved import read_engine, save_engine
from ._runtime.threads import thread_count
from ._trees import control_graph, tree_height
from .metrics import resolve
from .metrics.points import Points
from .records import Counts, FingerList

ALGORITHMS = ("auto", "skip_list", "scan")


class MetricSkipList:
    """An index for exact neighbor search in any metric space.

    It keeps its own copy of the data (a Python function's items are shared, and must not be changed). Several
    threads may query and update it at once. Answers do not depend on `alpha`, `leaf_size`, `seed`, `order`,
    `algorithm`, `n_jobs` or the history of updates.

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

    Notes
    -----
    Identical rows are stored once, and answers list them all. float32 data stays float32 under the Minkowski metrics,
    but distances are always computed in float64. A sparse matrix may have 2³² − 1 columns, and takes sparse or dense
    queries. It is made dense if it has at most 8 columns, if a quarter of it is not 0, or with ``w`` or ``boxsize``.

    A Python function that returns a negative, infinite or NaN distance is a ValueError. SciPy's functions that are no
    metrics, such as ``cosine``, are scanned without a test. The sample that chooses the settings of a costly metric
    takes up to 24,576 calls.

    A MemoryError comes before the work starts, from the machine's free memory, the container's limit and ``ulimit -v``.
    Range queries are estimated from a sample of them, and a build is taken to have a random order. Under a limit on
    address space or processes, only as many threads start as there is room for.

    The metrics have these limits of precision:

    - On whole numbers, "sqeuclidean" has SciPy's values to the last bit. So do "dice", "sokalsneath" and "braycurtis",
      while the union or Σ max(x, y) is below a million.
    - Under the last three, two rows of zeros are at 0, where SciPy gives NaN. Under "russellrao", a row with a false
      entry is not at 0 from itself.
    - "cosine", "correlation" and "angular" store float64. They and "sqeuclidean" round away differences below about
      10⁻¹⁵⁴.
    - With more than 8 columns, or a singular or ill-conditioned ``VI``, "mahalanobis" is accurate to about 10⁻¹⁵ of the
      data's spread. Equal distances may then differ in their last bits, and so may an updated index and a fresh one.
    - Under "graph", a distance is the exact sum of the weights, rounded once. Its last bits can differ from networkx's.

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
        settings = Settings(algorithm, alpha, leaf_size, None if seed is None else check_integer(seed, "seed", 0))
        resolved = resolve(metric, metric_params)
        unfitted = copy.copy(resolved)
        points = resolved.fit(data)
        store = build_store(points, settings, 1 if points.needs_gil else threads, progress, order)
        engine = Engine(resolved, store, column_names(data), settings)
        if not len(points) and not resolved.is_on_graph:
            has_width = len(getattr(data, "shape", ())) == 2
            engine.unfitted = unfitted if not (metric_params if resolved.learns_variance else has_width) else None
        self._hold(Tiers.of(engine), n_jobs, progress)

    def _hold(self, tiers: Tiers, n_jobs: int | None, progress: bool) -> None:
        """Readers take `_tiers` once and need no lock. A writer holds the lock, and ends by replacing them."""
        self._tiers, self._lock, self.n_jobs, self.progress = tiers, threading.RLock(), n_jobs, progress

    def __len__(self) -> int:
        return self._tiers.size

    def __repr__(self) -> str:
        return f"<MetricSkipList of {len(self):,} rows, {self.metric}, {self.algorithm}, alpha={self.alpha}>"

    @property
    def metric(self) -> str:
        """The metric's name."""
        return self._tiers.metric.name

    @property
    def algorithm(self) -> str:
        """What answers the queries: "skip_list" or "scan"."""
        return "scan" if self._tiers.first.store.structure is None else "skip_list"

    @property
    def reason(self) -> str:
        """Why `algorithm` was chosen, in words."""
        return self._tiers.first.store.reason

    @property
    def alpha(self) -> int | None:
        """The size of a finger list; None for a scan."""
        return self._tiers.first.store.alpha or None

    @property
    def leaf_size(self) -> int | None:
        """The mean number of points in a cell, or 1 if every point has finger lists; None for a scan."""
        return self._tiers.first.store.leaf_size or None

    @property
    def order(self) -> NDArray[np.int64]:
        """The row at each rank: the lowest one, where identical rows were folded."""
        engine = engine_of(self)
        return engine.numbered(engine.store.order).copy()

    @property
    def counts(self) -> Counts:
        """What the build and all updates did: ``distance_calls``, ``hops`` and the ``entries`` of finger lists."""
        return self._tiers.counts

    @property
    def nbytes(self) -> int:
        """The memory that the index holds, its copy of the points included."""
        return self._tiers.nbytes

    @property
    def present(self) -> NDArray[np.bool_]:
        """For each row ever given, whether it is still in the index. A `mask` has this length."""
        return self._tiers.present()

    def add(self, points: Any, *, n_jobs: int | None = None) -> NDArray[np.int64]:
        """Add points, one or many. If that fails or is interrupted, the index is as it was.

        What the metric learned from the first data, such as variances, stays. An index that started empty learns it
        from the first points that it is given.

        Parameters
        ----------
        points : array_like or sequence
            Items of the data's kind, as for `query`.
        n_jobs : int, optional
            Threads for this call, instead of the index's.

        Returns
        -------
        ndarray
            Their row numbers, which follow the last one ever given.

        Examples
        --------
        >>> index = MetricSkipList([[0, 0], [3, 4]])
        >>> index.add([[1, 1], [2, 2]])
        array([2, 3])
        """
        with Called("points"):
            before, after = self._update(lambda tiers: tiers.added(points, self._threads(n_jobs), self.progress))
        return np.arange(before.given, after.given)

    def remove(self, rows: ArrayLike, *, n_jobs: int | None = None) -> None:
        """Remove rows, one or many. The others keep their numbers, and no number is used again.

        Parameters
        ----------
        rows : int or array_like of int
        n_jobs : int, optional
            Threads for this call, instead of the index's.

        Raises
        ------
        ValueError
            If a row was never given, is gone already or is listed twice. Then none is removed.

        Examples
        --------
        >>> index = MetricSkipList([[0, 0], [3, 4]])
        >>> index.remove(0)
        >>> len(index), index.query([[0, 0]])[1]
        (1, array([[1]]))
        """
        self._update(lambda tiers: tiers.removed(check_rows(rows, tiers.given), self._threads(n_jobs), self.progress))

    def _update(self, change: Callable[[Tiers], Tiers]) -> tuple[Tiers, Tiers]:
        with self._lock:
            before = self._tiers
            after = change(before)
            if (self._tiers.given, self._tiers.size) != (before.given, before.size):
                raise RuntimeError("the index was changed from inside one of its own updates")
            self._tiers = after
        return before, after

    def copy(self) -> "MetricSkipList":
        """A snapshot, which shares the index's memory. Later updates of either leave the other alone."""
        snapshot = type(self).__new__(type(self))
        vars(snapshot).update(vars(self))
        snapshot._hold(self._tiers, self.n_jobs, self.progress)
        return snapshot

    __copy__ = copy

    def query(
        self,
        queries: Any,
        k: int = 1,
        *,
        max_distance: ArrayLike | None = None,
        mask: ArrayLike | None = None,
        return_counts: bool = False,
        n_jobs: int | None = None,
    ) -> tuple[Any, ...]:
        """Find the `k` nearest rows to each query.

        Parameters
        ----------
        queries : array_like or sequence
            m items of the data's kind.
        k : int
            How many rows to find for each query.
        max_distance : float or array_like of shape (m,), optional
            Find only rows within this distance, those at exactly it included.
        mask : array_like of bool, optional
            One for each row ever given. Only a row that is True may be an answer.
        return_counts : bool
            Also return the ``distance_calls`` and ``hops`` of each query.
        n_jobs : int, optional
            Threads for this call, instead of the index's.

        Returns
        -------
        distances, rows : ndarray of shape (m, k)
            Ascending by distance; ties go to the lower row. Where `max_distance` or `mask` leaves fewer than `k`, the
            rest are infinity and -1.
        counts : Counts
            Only with `return_counts`.
        """
        tiers, encoded = self._encode(queries, n_jobs)
        engine = tiers.first
        restricted = max_distance is not None or mask is not None
        k = check_k(k, MOST_POINTS if restricted or not encoded.size else tiers.size)
        if tiers.is_one_engine and engine.numbers is None and not restricted:
            distances, rows, counters = engine.nearest(encoded, k, self._threads(n_jobs), self.progress)
        else:
            radii = check_radii(np.inf if max_distance is None else max_distance, encoded.size, "max_distance")
            search = self._search(tiers, encoded, mask, n_jobs)
            (distances, rows), counters = search.nearest(k, engine.points.to_inner(radii)), search.counters
        return (distances, rows, _per_query(counters)) if return_counts else (distances, rows)

    def query_radius(
        self,
        queries: Any,
        r: ArrayLike,
        *,
        return_distance: bool = False,
        count_only: bool = False,
        sort_results: bool = False,
        mask: ArrayLike | None = None,
        return_counts: bool = False,
        n_jobs: int | None = None,
    ) -> Any:
        """Find the rows within `r` of each query, those at exactly `r` included.

        Parameters
        ----------
        queries : array_like or sequence
            m items of the data's kind.
        r : float or array_like of shape (m,)
            One radius for all queries, or one for each.
        return_distance : bool
            Also return the distances.
        count_only : bool
            Return only how many rows each query has, in memory that does not grow with them.
        sort_results : bool
            Order each answer by distance, then row. By default it is ordered by row.
        mask, return_counts, n_jobs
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
        tiers, encoded = self._encode(queries, n_jobs)
        search = self._search(tiers, encoded, mask, n_jobs)
        radii = tiers.first.points.to_inner(check_radii(r, encoded.size))
        results: list[Any]
        if count_only:
            results = [search.count(radii)]
        else:
            distances, rows, starts = search.within(radii, return_distance, sort_results)
            results = [split(values, starts) for values in (rows, distances) if values is not None]
        if return_counts:
            results.append(_per_query(search.counters))
        return tuple(results) if len(results) > 1 else results[0]

    def _encode(self, queries: Any, n_jobs: int | None) -> tuple[Tiers, Points]:
        tiers = self._tiers
        encoded = tiers.encode(queries)
        if len(tiers.tiers) > 1:
            tiers = self._adopt(tiers, tiers.for_queries(encoded.size, self._threads(n_jobs)))
        return tiers, encoded

    def _adopt(self, tiers: Tiers, merged: Tiers) -> Tiers:
        """Keep a better arrangement of the same rows, unless an update has come between."""
        if merged is not tiers and self._lock.acquire(blocking=False):
            try:
                self._tiers = merged if self._tiers is tiers else self._tiers
            finally:
                self._lock.release()
        return merged

    def _search(self, tiers: Tiers, queries: Points, mask: ArrayLike | None, n_jobs: int | None) -> TierSearch:
        flags = None if mask is None else check_mask(mask, tiers.given)
        return TierSearch(tiers, queries, flags, self._threads(n_jobs), self.progress)

    def _threads(self, n_jobs: int | None) -> int:
        return self._tiers.first.threads(self.n_jobs if n_jobs is None else n_jobs)

    def finger_lists(self, rank: int) -> list[FingerList]:
        """The finger lists of the point at `rank`, by falling radius, down to the empty list that ends the tail.

        They are spelled out from the compact storage, which takes a distance call for each point in them. An
        index of cells, or one that chose to scan, builds the lists of all points when they are first asked for, and
        keeps them. Where it chose to scan, that can take quadratic time.
        """
        engine = self._skip_list("finger lists")
        return engine.finger_lists(check_rank(rank, len(engine.points)), self._threads(None), self.progress)

    def control_tree(self) -> Any:
        """The build's control tree as a ``networkx.DiGraph``: an edge from each rank to the pivot where its walk ended.

        The tuned walk takes fewer and longer steps than the paper's, so it ends at other points. For the paper's own
        tree see `mskl.paper`.
        """
        engine = self._skip_list("control tree")
        return control_graph(self._control_points(engine), engine.numbered(engine.store.order))

    @property
    def control_height(self) -> int:
        """The height of `control_tree` in edges, without building the graph."""
        return tree_height(self._control_points(self._skip_list("control tree")))

    def _control_points(self, engine: Engine) -> NDArray[np.uint32]:
        control = engine.in_full(self._threads(None), self.progress).control
        assert control is not None
        return control

    def _skip_list(self, wanted: str) -> Engine:
        engine = engine_of(self)
        if engine.settings.algorithm == "scan":
            raise ValueError(f"a scan has no {wanted}: build the index with algorithm='skip_list'")
        return engine

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the index to one file, which `mskl.load` reads.

        The file is written beside its target, flushed to disk and renamed, so a failed save leaves the old file whole.
        Neither saving nor loading makes a second copy of the index in memory, unless it was updated. `n_jobs` and
        `progress` are not saved: a loaded index uses all cores until you set ``index.n_jobs``.
        """
        save_engine(engine_of(self), path)

    def __getstate__(self) -> dict[str, Any]:
        return {"engine": pickled(engine_of(self)), "n_jobs": self.n_jobs, "progress": self.progress}

    def __setstate__(self, state: dict[str, Any]) -> None:
        # A pickle of version 1 has made its engine already.
        tiers = Tiers.of(engine_from_pickle(state["engine"])) if "engine" in state else self._tiers
        self._hold(tiers, state["n_jobs"], state["progress"])


def load(path: str | os.PathLike[str], *, metric: Any = None, mmap: bool = False) -> MetricSkipList:
    """Read an index that `MetricSkipList.save` wrote. No code from the file is run.

    Beyond the checksums, every offset and rank that a search would follow is checked. A file forged with matching
    checksums can still give wrong answers, since the stored distances are not computed again.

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
    """For the rest of the package: one engine with all rows of an index. One that was updated merges its tiers."""
    tiers = index._tiers
    return index._adopt(tiers, tiers.merged(index._threads(None), index.progress)).first


def index_on(engine: Engine, n_jobs: int | None = -1, progress: bool = False) -> MetricSkipList:
    """For the rest of the package: the inverse of `engine_of`."""
    index = MetricSkipList.__new__(MetricSkipList)
    index._hold(Tiers.of(engine), n_jobs, progress)
    return index


def _unpickle_version_1(version: int, *parts: Any) -> MetricSkipList:
    return index_on(engine_from_version_1_pickle(*parts))


def _per_query(counters: NDArray[np.int64]) -> Counts:
    return Counts(distance_calls=counters[0], hops=counters[1])
