"""The minimum spanning tree and single linkage, which the paper leaves as future work.

Borůvka's algorithm: in each of at most about log₂ n rounds, every component but the largest takes its shortest edge
out. Each point's few nearest neighbors settle the early rounds, and closest-pair tests among the cells the rest. Edges
are ordered by length, then lower row, then higher row, so the tree is unique. HDBSCAN's tree is found in the same way,
with edges ordered by their mutual reachability first.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix

from ._call import Call
from ._kernels.boruvka import Boruvka
from ._kernels.core_distances import CoreDistances, cores_in_table
from ._kernels.tables import NeighborTable, not_a_metric
from ._kernels.union_find import UnionFind, linkage

Edges = tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.float64], NDArray[np.float64]]

NEIGHBORS = 6
SPARE_NEIGHBORS = 4  # beyond those within the core distance
MOST_NEIGHBORS = 20
NEIGHBORS_IN_A_SCAN = 32  # more cost a scan next to nothing


def minimum_spanning_tree(data: Any, metric: Any = None, *, return_counts: bool = False, **options: Any) -> Any:
    """The shortest tree that connects all rows.

    Parameters
    ----------
    data, metric, return_counts, **options
        As for `knn_graph`.

    Returns
    -------
    scipy.sparse.csr_matrix of shape (n, n)
        The lengths of the n - 1 edges, each once, from its lower row to its higher. An edge of length 0 is stored too:
        ``tocoo()`` lists it, where ``nonzero()`` and ``toarray()`` cannot. Of equally long edges, the lower rows win.
        SciPy may choose others, but the clusters at every height are the same.

    Examples
    --------
    >>> tree = minimum_spanning_tree([[0], [7], [3], [3]]).tocoo()
    >>> tree.row.tolist(), tree.col.tolist(), tree.data.tolist()
    ([0, 1, 2], [2, 2, 3], [3.0, 4.0, 0.0])
    """
    call = Call(data, metric, options)
    lows, highs, lengths, _ = spanning_edges(call)
    tree = call.graph(csr_matrix((lengths, (lows, highs)), shape=(call.size,) * 2))
    return (tree, call.counts()) if return_counts else tree


def single_linkage(data: Any, metric: Any = None, *, return_counts: bool = False, **options: Any) -> Any:
    """The single-linkage hierarchy, for ``fcluster`` and ``dendrogram`` of ``scipy.cluster.hierarchy``.

    Parameters
    ----------
    data, metric, return_counts, **options
        As for `knn_graph`.

    Returns
    -------
    ndarray of shape (n - 1, 4)
        Line t merges two clusters into cluster n + t, and has their numbers, their distance and their joint size.
        Merges at the same distance come in the order of their edges' rows. Of an index that has lost rows, leaf i is
        the i-th row that is left.

    Examples
    --------
    >>> single_linkage([[0], [7], [3]])
    array([[0., 2., 3., 2.],
           [1., 3., 4., 3.]])
    """
    call = Call(data, metric, options)
    lows, highs, lengths, _ = spanning_edges(call)
    order = np.lexsort((lows << 32 | highs, lengths))
    merges = linkage(lows[order], highs[order], lengths[order])
    return (merges, call.counts()) if return_counts else merges


def spanning_edges(call: Call, min_samples: int = 1, scale: float = 1.0) -> Edges:
    """The tree's edges as lower rows, higher rows and reported lengths, and each row's reported core distance.

    That is the distance to its `min_samples`-th nearest row, itself included. An edge weighs the most of its ends'
    core distances and its length / `scale`.
    """
    none = np.empty(0, np.int64)
    firsts, seconds, lengths, cores = none, none, np.empty(0), np.zeros(len(call.points))
    if len(call.points) > 1:
        firsts, seconds, lengths, cores = _between_points(call, min_samples, scale)
    lows, highs, lengths = np.minimum(firsts, seconds), np.maximum(firsts, seconds), call.points.to_reported(lengths)
    rows, first_copies = np.arange(call.size), call.rows.order[call.ranks_of_rows]
    copies = np.flatnonzero(first_copies != rows)
    rows[highs[lengths == 0]] = lows[lengths == 0]  # a copy goes to the lowest row at distance 0, identical or not
    lows, highs = np.append(lows, rows[first_copies[copies]]), np.append(highs, copies)
    return lows, highs, np.append(lengths, 0.0 * copies), call.points.to_reported(cores)[call.ranks_of_rows]


def _between_points(call: Call, min_samples: int, scale: float) -> Edges:
    """The tree of the distinct points, as rows and inner lengths, and the points' inner core distances."""
    cells, n, rows = call.cells(), len(call.points), call.rows.order
    k = NEIGHBORS_IN_A_SCAN if call.scans else min(max(min_samples - 1 + SPARE_NEIGHBORS, NEIGHBORS), MOST_NEIGHBORS)
    k = min(k, n - 1)
    table = NeighborTable(call.joiner().nearest(k, rows), None, rows, k, np.inf)
    call.run(table)
    for point in np.flatnonzero(table.nearest[:, -1] < 0)[:1]:
        raise not_a_metric(rows[point])
    cores = _core_distances(call, table, min_samples)
    batch, sets = Boruvka(cells, rows, table.nearest, table.distances, cores, scale), UnionFind(n)
    rounds, missing = [], n - 1
    while missing:
        keys = sets.roots()
        batch.prepare(keys, int(np.bincount(keys).argmax()))
        call.run(batch)
        points = batch.shortest()
        points = points[sets.join_all(points, batch.nearest[points].astype(np.int64))]
        if not len(points):
            raise not_a_metric(rows[keys.argmax()])
        rounds.append((rows[points], rows[batch.nearest[points]], batch.lengths[points]))
        missing -= len(points)
    firsts, seconds, lengths = map(np.concatenate, zip(*rounds, strict=True))
    return firsts, seconds, lengths, cores


def _core_distances(call: Call, table: NeighborTable, min_samples: int) -> NDArray[np.float64]:
    (n, k), copies = table.nearest.shape, np.bincount(call.ranks_of_rows)
    if k >= min(min_samples, n) - 1:
        return cores_in_table(table.nearest, table.distances, copies, min_samples)
    batch = CoreDistances(call.searcher, copies, min_samples)
    call.run(batch)
    for point in np.flatnonzero(np.isnan(batch.distances))[:1]:
        raise not_a_metric(call.rows.order[point])
    return batch.distances
