"""The two numbers that bounds for metric indexes depend on: the expansion rate and the aspect ratio (§2).

The expansion rate is exact around each sampled center, at one pass over the data and one sort a center. The aspect
ratio costs a nearest-neighbor search for every point.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arguments import check_integer, check_order
from ..index import MetricSkipList
from ..metrics import resolve
from ..metrics.encoded import Encoded
from ..metrics.points import Points

FARTHEST_HOPS = 4


@dataclass(frozen=True, eq=False)
class Expansion:
    """What `expansion_rate` found.

    Attributes
    ----------
    rho : int
        Balls of fewer points were left out.
    c : float
        The paper's expansion rate: the largest ``|B(p, 2r)| / |B(p, r)|`` over the sampled centers and every radius.
        It is exact if every point was a center, and otherwise too low, if anything. One outlier can make it huge.
    typical : float
        The same ratio for the median center, at the ball size where that is largest. About ``2 ** dimension``.
    sizes : ndarray
        Ball sizes: ρ, 2ρ, 4ρ and so on.
    ratios : ndarray of shape (centers, len(sizes))
        The ratio for each center's smallest ball of at least each size.
    """

    rho: int
    c: float
    typical: float
    sizes: NDArray[np.int64]
    ratios: NDArray[np.float64]


def expansion_rate(
    data: Any,
    metric: Any = "euclidean",
    *,
    metric_params: Mapping[str, Any] | None = None,
    rho: int | None = None,
    samples: int = 64,
    seed: int | None = 0,
) -> Expansion:
    """Estimate the least c such that ``|B(p, 2r)| <= c |B(p, r)|`` for every ball of at least ρ points.

    Balls are measured in the distance that searches run on: for the metrics on a sphere and for cosine, the chord.

    Parameters
    ----------
    data, metric, metric_params
        As for `mskl.MetricSkipList`.
    rho : int, optional
        By default 2 log₂ n, rounded up; the paper assumes O(log n).
    samples : int
        How many points serve as centers.
    seed : int or None
        Chooses them.

    Returns
    -------
    Expansion

    Examples
    --------
    >>> line = np.arange(1000.0)[:, None]
    >>> round(expansion_rate(line).typical)
    2
    """
    points = resolve(metric, metric_params).fit(data).for_pairs()
    n = len(points)
    if n == 0:
        raise ValueError("the data has no points, and so no expansion rate")
    rho = max(1, math.ceil(2 * math.log2(n))) if rho is None else check_integer(rho, "rho", 1)
    centers = check_order(None, n, seed)[: check_integer(samples, "samples", 1)]
    sizes = min(rho, n) << np.arange(max(1, (n // rho).bit_length()))
    worst, ratios = 1.0, np.empty((len(centers), len(sizes)))
    for center, ratio in zip(centers, ratios, strict=True):
        distances = np.sort(points.inner_distances(points, center))
        radii = distances[sizes - 1]
        ratio[:] = np.searchsorted(distances, 2 * radii, "right") / np.searchsorted(distances, radii, "right")
        # A ball of k points doubles most just before its radius reaches the next point.
        k = rho + np.flatnonzero(distances[rho:] > distances[rho - 1 : -1])
        worst = np.max(np.searchsorted(distances, 2 * distances[k], "left") / k, initial=worst)
    return Expansion(rho, float(worst), float(np.median(ratios, axis=0).max()), sizes, ratios)


def aspect_ratio(
    data: Any, metric: Any = "euclidean", *, metric_params: Mapping[str, Any] | None = None, n_jobs: int | None = -1
) -> float:
    """Estimate the largest distance divided by the smallest one above zero.

    The smallest is exact. The largest is found by hopping to the farthest point a few times, which reaches at least
    half of it in any metric, and a quarter under the cosine distance.

    Parameters
    ----------
    data, metric, metric_params, n_jobs
        As for `mskl.MetricSkipList`.

    Examples
    --------
    >>> aspect_ratio([[0.0], [0.5], [0.5], [8.0]])
    16.0
    """
    fitted = resolve(metric, metric_params)
    points = fitted.fit(data).for_pairs()
    if not len(points) or (largest := diameter(points)) == 0:
        raise ValueError("an aspect ratio needs two points that differ")
    distinct = points.take(distinct_rows(points))
    index = MetricSkipList(distinct, Encoded(fitted), n_jobs=n_jobs)
    k = 2
    # Items can differ and still be at distance zero, such as parallel vectors under the cosine.
    while not (distances := index.query(distinct, k=k)[0])[:, -1].all() and k < len(index):
        k = min(2 * k, len(index))
    return largest / float(distances[distances > 0].min())


def distinct_rows(points: Points) -> NDArray[np.int64]:
    """The lowest row of each set of identical ones."""
    return np.flatnonzero(points.first_copies() == np.arange(len(points)))


def diameter(points: Points) -> float:
    """A lower bound on the largest distance, as reported, that is usually exact."""
    row, largest = 0, 0.0
    for _ in range(FARTHEST_HOPS):
        distances = points.inner_distances(points, row)
        row, largest = int(distances.argmax()), max(largest, distances.max())
    return float(points.to_reported([largest])[0])
