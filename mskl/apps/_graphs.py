"""Neighbor graphs (Appendix A.3): one search from each point, less what its own finger lists already know."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix

from .._arguments import check_integer
from .._runtime.memory import require_memory
from ._call import Call, check_threshold
from ._kernels.tables import Graph

Edges = tuple[NDArray[Any], NDArray[Any], NDArray[np.float64]]


def knn_graph(data: Any, k: int, metric: Any = None, *, return_counts: bool = False, **options: Any) -> Any:
    """The directed graph from each row to its `k` nearest other rows.

    Parameters
    ----------
    data : array_like, sequence or MetricSkipList
    k : int
    metric : str or callable, optional
        "euclidean" by default, or the index's own.
    return_counts : bool
        Also return the work done, as `Counts`.
    **options
        Keywords of `MetricSkipList`. With an index, only ``n_jobs`` and ``progress``.

    Returns
    -------
    scipy.sparse.csr_matrix of shape (n, n)
        Distances, `k` to a row, stored by rising distance; ties go to the lower row. A distance of 0 is stored too.

    Examples
    --------
    >>> graph = knn_graph([[5], [5], [9]], 1)
    >>> graph.indices.tolist(), graph.data.tolist()
    ([1, 0, 0], [0.0, 0.0, 4.0])
    """
    k = check_integer(k, "k", 1)
    call = Call(data, metric, options)
    n = len(call.index)
    if 0 < n <= k:
        raise ValueError(f"k = {k} is more than the {n - 1} other points in the data: a point is not its own neighbor")
    graph = csr_matrix((0, 0))
    if n:
        require_memory(12 * n * k, f"the graph of {n:,} points at k = {k:,}", "lower k")
        batch = Graph(call.searcher, call.rows, call.tour, k, call.reaches(k))
        call.run(batch)
        graph = csr_matrix((batch.distances.ravel(), batch.rows.ravel(), k * np.arange(n + 1)), shape=(n, n))
    return (graph, call.counts()) if return_counts else graph


def radius_graph(data: Any, r: float, metric: Any = None, *, return_counts: bool = False, **options: Any) -> Any:
    """The symmetric graph of all pairs of different rows within `r`, those at exactly `r` included.

    Parameters
    ----------
    data, metric, return_counts, **options
        As for `knn_graph`.
    r : float

    Returns
    -------
    scipy.sparse.csr_matrix of shape (n, n)
        Distances, with sorted indices. A distance of 0 is stored too.

    Examples
    --------
    >>> radius_graph([[0], [3], [9]], 3).toarray()
    array([[0., 3., 0.],
           [3., 0., 0.],
           [0., 0., 0.]])
    """
    r = check_threshold(r, "r")
    call = Call(data, metric, options)
    n, inner = len(call.index), call.inner(r)
    searched, (firsts, seconds, lengths) = _listed_pairs(call, inner)
    graph = _searched_rows(call, searched, inner)
    if not searched.all():
        found = graph.tocoo()
        back = ~searched[found.col]
        sources = np.concatenate([found.row, found.col[back], firsts, seconds])
        targets = np.concatenate([found.col, found.row[back], seconds, firsts])
        lengths = np.concatenate([found.data, found.data[back], lengths, lengths])
        graph = csr_matrix((lengths, (sources, targets)), shape=(n, n))
    return (graph, call.counts()) if return_counts else graph


def _listed_pairs(call: Call, inner: float) -> tuple[NDArray[np.bool_], Edges]:
    """Which rows must search, and each pair of the others once: it is in the lists of its lower rank."""
    n, order = len(call.index), call.rows.order
    if call.lists is None or 2 * np.count_nonzero(call.reaches(1) <= inner) >= len(order):
        return np.ones(n, bool), (order[:0], order[:0], np.empty(0))
    table = call.successors(inner)
    searching = (table.nearest[:, -1] >= 0) | (np.bincount(call.ranks_of_rows) > 1)
    listed = (table.nearest >= 0) & ~searching[:, None] & ~searching[table.nearest]
    lengths = call.points.to_reported(table.distances[listed])
    return searching[call.ranks_of_rows], (order[np.nonzero(listed)[0]], order[table.nearest[listed]], lengths)


def _searched_rows(call: Call, searched: NDArray[np.bool_], inner: float) -> Any:
    """The graph with only the `searched` rows filled in."""
    n, rows = len(searched), np.flatnonzero(searched)
    queries = call.points.take(call.ranks_of_rows[rows])
    radii = np.full(len(rows), inner)
    lengths, targets, starts, counters = call.engine.within(queries, radii, True, False, call.threads, call.progress)
    call.tally(counters)
    targets = targets.astype(np.int32)
    loops = np.flatnonzero(targets == np.repeat(rows.astype(np.int32), np.diff(starts)))
    sizes = np.zeros(n + 1, np.int64)
    sizes[rows + 1] = np.diff(starts - np.searchsorted(loops, starts))
    return csr_matrix((np.delete(lengths, loops), np.delete(targets, loops), sizes.cumsum()), shape=(n, n))
