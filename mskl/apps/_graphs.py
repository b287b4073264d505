"""Neighbor graphs (Appendix A.3): one search from each point, cell by cell, which needs no routing."""

from typing import Any

import numpy as np
from scipy.sparse import csr_matrix

from .._arguments import check_integer, check_number
from .._core.search.join import Joined
from .._core.search.searcher import Searcher
from .._runtime.memory import require_memory
from ._call import Call
from ._kernels.tables import Graph


def knn_graph(data: Any, k: int, metric: Any = None, *, return_counts: bool = False, **options: Any) -> Any:
    """The directed graph from each row to its `k` nearest other rows.

    Parameters
    ----------
    data : array_like, sequence or MetricSkipList
    k : int
    metric : str or callable, optional
        "euclidean" by default, or the index's own.
    return_counts : bool
        Also return the work done, as `Counts`. ``distance_calls`` is every evaluation of the metric, and
        ``build_distance_calls`` the part that built or merged the index. ``hops`` are the steps over finger lists.
        Where threads share bounds, as in `closest_pair` and the clusterings, counts vary a little from run to run.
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
    n = call.size
    if 0 < n <= k:
        raise ValueError(f"k = {k} is more than the {n - 1} other points in the data: a point is not its own neighbor")
    graph = csr_matrix((0, 0))
    if n:
        require_memory(12 * n * k, f"the graph of {n:,} points at k = {k:,}", "lower k")
        batch = Graph(call.joiner().nearest(k, call.rows.order), call.rows, k)
        call.run(batch)
        graph = csr_matrix((batch.distances.ravel(), batch.rows.ravel(), k * np.arange(n + 1)), shape=(n, n))
    return (call.graph(graph), call.counts()) if return_counts else call.graph(graph)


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
    r = check_number(r, "r")
    call = Call(data, metric, options)
    n, inner = call.size, call.inner(r)
    searcher = call.joiner().within(inner)
    edges = searcher.graph(call.ranks_of_rows) if isinstance(searcher, Joined) else _searched(call, searcher, inner)
    graph = csr_matrix(edges, shape=(n, n))
    return (call.graph(graph), call.counts()) if return_counts else call.graph(graph)


def _searched(call: Call, searcher: Searcher, radius: float) -> tuple[Any, Any, Any]:
    """The CSR arrays of a range query from every row, less the row itself."""
    n = call.size
    lengths, targets, starts, counters = call.engine.within(
        call.points, np.full(n, radius), True, False, call.threads, call.progress, call.ranks_of_rows, searcher
    )
    call.tally(counters)
    targets = targets.astype(np.int32)
    loops = np.flatnonzero(targets == np.repeat(np.arange(n, dtype=np.int32), np.diff(starts)))
    starts -= np.searchsorted(loops, starts)
    return np.delete(lengths, loops), np.delete(targets, loops), starts
