"""DBSCAN (Appendix A.2) in memory linear in n, and in time that does not grow with the pairs within eps.

1. Each point's few nearest neighbors within eps show most points to be core, or not to be. The other points add up
   their ball's weight, taking whole subtrees of cells where they can.
2. The same pairs join the core points into groups. A pair within eps can be missing only if both its points have more
   neighbors than those few, so only such crowded points run closest-pair tests against the other groups.
3. Each point that is not core looks for a core point within eps, then for one with a lower label, and so on.

A scan costs n distance calls a point whatever it looks for, so there one pass weighs and joins. If the pairs
within eps are few enough to hold, each is measured only once.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._arguments import check_integer, check_number
from .._arrays import as_array
from .._core.search.cell_search import CellSearch
from ._call import Call
from ._kernels.cores import Border, Tally, Weigh, join_neighbors, weigh_neighbors
from ._kernels.nearest_component import Touching
from ._kernels.sweeps import Lowest
from ._kernels.tables import NeighborTable
from ._kernels.union_find import UnionFind

FEWEST_NEIGHBORS, MOST_NEIGHBORS = 4, 11  # that each point finds first


def dbscan(
    data: Any,
    eps: float,
    min_samples: int = 5,
    metric: Any = None,
    *,
    sample_weight: ArrayLike | None = None,
    return_core: bool = False,
    return_counts: bool = False,
    **options: Any,
) -> Any:
    """Cluster by density, with the labels that scikit-learn's DBSCAN gives.

    Parameters
    ----------
    data, metric, return_counts, **options
        As for `knn_graph`.
    eps : float
        Rows within this distance are neighbors, those at exactly `eps` included.
    min_samples : int
        A row is core if its neighbors, itself included, weigh this much.
    sample_weight : array_like of shape (n,), optional
        1 for every row by default. An updated index takes one for each row ever given. A negative weight makes the
        search slower, since no count can stop early.
    return_core : bool
        Also return the core rows.

    Returns
    -------
    labels : ndarray of shape (n,)
        Clusters are numbered by their lowest core row. A border row takes the lowest label within `eps`; noise is -1.
    core_rows : ndarray
        Ascending. Only with `return_core`.

    Notes
    -----
    Rounding can make a label differ from scikit-learn's: where a distance equals `eps` but for its last bit, or where a
    sum of fractional weights, which is here rounded only once, equals `min_samples`.

    Examples
    --------
    >>> dbscan([[0], [1], [2], [10], [20], [21]], eps=1, min_samples=2)
    array([ 0,  0,  0, -1,  1,  1])
    """
    eps, min_samples = check_number(eps, "eps"), check_integer(min_samples, "min_samples", 1)
    call = Call(data, metric, options)
    weights = _check_weights(sample_weight, call.engine.given)[call.engine.numbered(np.arange(call.size))]
    labels, core = np.empty(0, np.int64), np.empty(0, bool)
    if call.size:
        labels, core = (_by_scan if call.scans else _by_cells)(call, call.inner(eps), min_samples, weights)
    results = [call.by_row(labels[call.ranks_of_rows], -1)]
    if return_core:
        results.append(call.engine.numbered(np.flatnonzero(core[call.ranks_of_rows])))
    return (*results, call.counts()) if return_counts else tuple(results) if return_core else results[0]


def _check_weights(sample_weight: ArrayLike | None, n: int) -> NDArray[np.float64]:
    weights = as_array(1 if sample_weight is None else sample_weight, "sample_weight")
    if weights.dtype.kind not in "biuf":
        raise TypeError(f"sample_weight must hold real numbers, not {weights.dtype}")
    if weights.shape not in ((), (n,)):
        raise ValueError(f"sample_weight has shape {weights.shape}: give one weight for each of the {n} rows")
    weights = np.broadcast_to(weights.astype(np.float64), n)
    for row in np.flatnonzero(~(np.abs(weights) <= 1e290))[:1]:
        raise ValueError(
            f"sample_weight row {row} is {weights[row]}: a weight must be finite, and at most 1e290 in size"
        )
    return weights


def _summable(call: Call, weights: NDArray[np.float64], enough: int) -> NDArray[np.float64]:
    """Each rank's weight as a coarse and a fine part, each on a grid on which every sum is exact."""
    rest = np.minimum(weights, enough - 2 * weights[weights < 0].sum())  # more than this changes no answer
    parts = np.zeros((len(call.points), 2))
    for column in range(2):
        if total := np.abs(rest).sum():
            step = math.ldexp(1, max(math.frexp(total)[1] - 52, -1000))
            part = np.rint(rest / step) * step
            parts[:, column], rest = np.bincount(call.ranks_of_rows, part), rest - part
    return parts


def _by_scan(call: Call, eps: float, enough: int, row_weights: NDArray[np.float64]) -> tuple[Any, Any]:
    """Each rank's label, and whether it is core."""
    n, weights = len(call.points), _summable(call, row_weights, enough)
    marks, sets = np.zeros(n, np.int32), UnionFind(n)
    searcher = call.joiner().within(eps, in_linear_memory=True)
    weigh = Weigh(searcher, eps, weights, enough, marks, sets)
    call.run(weigh)
    core = marks > 0
    labels = _number(sets.roots(), core, call.rows.order)
    ranks = np.flatnonzero(~core & (weigh.sizes > 1) & core.any())
    border = Border(searcher, ranks, eps, labels)
    call.run(border)
    labels[ranks] = border.lowest
    return labels, core


def _by_cells(call: Call, eps: float, enough: int, row_weights: NDArray[np.float64]) -> tuple[Any, Any]:
    """Each point's label, and whether it is core."""
    cells, weights = call.cells(), _summable(call, row_weights, enough)
    table = NeighborTable(cells, None, call.rows.order, min(max(enough - 1, FEWEST_NEIGHBORS), MOST_NEIGHBORS), eps)
    call.run(table)
    crowded, core = table.nearest[:, -1] >= 0, weigh_neighbors(table.nearest, weights) >= enough
    unsure = np.flatnonzero(crowded & ~core if row_weights.min() >= 0 else crowded)
    tally = Tally(cells, unsure, eps, weights)
    call.run(tally)
    core[unsure] = tally.totals >= enough

    sets = UnionFind(len(core))
    join_neighbors(table.nearest, core.view(np.uint8), sets)
    _join_crowded(call, cells, eps, core, core & crowded, sets)

    labels = _number(sets.roots(), core, call.rows.order)
    border = Lowest(cells, call.rows.order, labels, ~core & (table.nearest[:, 0] >= 0), eps)
    call.run(border)
    return border.lowest.astype(np.int64), core


def _join_crowded(
    call: Call, cells: CellSearch, eps: float, core: NDArray[np.bool_], crowded: NDArray[np.bool_], sets: UnionFind
) -> None:
    """Join each crowded point to the nearest other group within `eps`, until there is none."""
    batch = Touching(cells, call.rows.order, crowded, eps)
    while True:
        batch.set_keys(np.where(core, sets.roots(), np.int32(-1)))
        call.run(batch)
        points = np.flatnonzero((batch.nearest >= 0) & (batch.distances <= eps))
        if not len(points):
            return
        sets.join_all(points, batch.nearest[points].astype(np.int64))


def _number(roots: NDArray[np.int32], core: NDArray[np.bool_], rows: NDArray[np.int64]) -> NDArray[np.int64]:
    """Number the sets of core points by their lowest row, and give the other points -1."""
    lowest = np.full(len(roots), np.iinfo(np.int64).max)
    np.minimum.at(lowest, roots[core], rows[core])
    clusters = np.flatnonzero(core & (roots == np.arange(len(roots))))
    numbers = np.full(len(roots), -1)
    numbers[clusters[np.argsort(lowest[clusters])]] = np.arange(len(clusters))
    return numbers[roots]
