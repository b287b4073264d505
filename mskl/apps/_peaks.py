"""Density peak clustering (Rodriguez and Laio, 2014), which Appendix A points to.

A range count gives each point its density, and a search that skips every subtree without a denser point
gives its parent. Cutting the long edges of that tree leaves the clusters.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arguments import check_integer, check_number
from .._core.search.queries import Count
from ._call import Call
from ._kernels.sweeps import Lower
from ._kernels.union_find import UnionFind


@dataclass(frozen=True, eq=False)
class DensityPeaks:
    """The clusters, and the two axes of the decision graph: `delta` against `density`.

    A row that was removed from the index has a `density` of 0, a label and a `parent` of -1, and a `delta` of NaN.

    Attributes
    ----------
    labels : ndarray of shape (n,)
        Each row's position in `centers`, or -1 for noise.
    centers : ndarray
        The row at the peak of each cluster, the densest first.
    density : ndarray of shape (n,)
        The rows within the radius, the row itself included. Of two equal counts, the lower row's is the denser.
    parent : ndarray of shape (n,)
        The nearest denser row, with ties to the lower row; -1 for the densest.
    delta : ndarray of shape (n,)
        The distance to `parent`; infinity for the densest.
    """

    labels: NDArray[np.int64]
    centers: NDArray[np.int64]
    density: NDArray[np.int64]
    parent: NDArray[np.int64]
    delta: NDArray[np.float64]


def density_peaks(
    data: Any,
    r: float,
    metric: Any = None,
    *,
    n_clusters: int | None = None,
    min_delta: float | None = None,
    min_density: float = 0,
    return_counts: bool = False,
    **options: Any,
) -> Any:
    """Cluster around the rows that are far from any denser row. Every other row follows its nearest denser row.

    Parameters
    ----------
    data, metric, return_counts, **options
        As for `knn_graph`.
    r : float
        A row's density is the number of rows within `r`.
    n_clusters : int, optional
        Take as centers this many rows, those with the largest product of density and delta.
    min_delta : float, optional
        Or take the rows whose delta is above this. By default it is `r`: a center is the densest row within `r`.
    min_density : float
        Rows of a lower density are noise.

    Returns
    -------
    DensityPeaks

    Examples
    --------
    >>> peaks = density_peaks([[0], [1], [2], [10], [11]], r=1)
    >>> peaks.labels, peaks.centers
    (array([0, 0, 0, 1, 1]), array([1, 3]))
    """
    r, min_density = check_number(r, "r"), check_number(min_density, "min_density")
    if n_clusters is not None and min_delta is not None:
        raise ValueError("give n_clusters or min_delta, not both")
    n_clusters = None if n_clusters is None else check_integer(n_clusters, "n_clusters", 1)
    min_delta = r if min_delta is None else check_number(min_delta, "min_delta")
    call = Call(data, metric, options)
    density, parent, delta = _decision_graph(call, r)

    kept = np.argsort(-density, kind="stable")[: np.count_nonzero(density >= min_density)]
    if n_clusters is None:
        centers = kept[(delta[kept] > min_delta) | (parent[kept] < 0)]
    elif n_clusters > len(kept):
        raise ValueError(f"n_clusters = {n_clusters} is more than the {len(kept)} rows that are not noise")
    else:
        centers = kept[np.sort(np.argsort(-density[kept] * delta[kept], kind="stable")[:n_clusters])]
    followers, sets = np.setdiff1d(kept, centers, assume_unique=True), UnionFind(len(density))
    sets.join_all(followers, parent[followers])
    roots, numbers = sets.roots(), np.full(len(density), -1)
    numbers[roots[centers]] = np.arange(len(centers))
    peaks = DensityPeaks(
        call.by_row(numbers[roots], -1),
        call.engine.numbered(centers),
        call.by_row(density, 0),
        call.by_row(call.engine.numbered(parent), -1),
        call.by_row(delta, np.nan),
    )
    return (peaks, call.counts()) if return_counts else peaks


def _decision_graph(call: Call, r: float) -> tuple[Any, Any, Any]:
    """Each row's density, parent and delta."""
    cells, n, rows = call.cells(), len(call.points), call.rows.order
    count = Count(
        call.joiner().within(call.inner(r), in_linear_memory=True), call.points, call.rows, np.full(n, call.inner(r))
    )
    call.run(count)
    keys = np.empty(n, np.int32)
    keys[np.argsort(rows - (count.sizes << 32))] = np.arange(n)
    lower = Lower(cells, rows, keys)
    call.run(lower)

    points = call.ranks_of_rows
    parent = np.where(lower.nearest < 0, -1, rows[lower.nearest])[points]
    delta = np.where(lower.nearest < 0, np.inf, call.points.to_reported(lower.distances))[points]
    copies = (rows[points] != np.arange(len(points))) & (delta > 0)
    parent[copies], delta[copies] = rows[points[copies]], 0
    return count.sizes[points], parent, delta
