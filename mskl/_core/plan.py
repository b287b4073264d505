"""Choose between the skip list and a scan, and the sizes of lists and cells, from a sample of the data."""

import bisect
import functools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..metrics.points import Points
from .storage.centers import offset_columns
from .storage.store import Store
from .walks import COSTLY

# A hop looks at a ball about this much wider than the one that it settles.
WIDENING = 1.5
NEIGHBORS, FIRST_PROBES = 8, 4
# Up to the first dimension the skip list is chosen, and past the second its build does not pay back. Between them it
# has to promise queries this many times as fast as a scan's.
LOW_DIMENSION, HIGHEST_DIMENSION, LEAST_GAIN = 4.0, 7.5, 2
HIGHEST_BY_OFFSETS = 9.5  # for rows that are screened in float32, which costs much less than a distance
# A build of few points, that takes at most this many nanoseconds even if it is quadratic, is not worth avoiding.
# But past the highest dimension its queries are several times slower than a scan's, unless the points are very few.
VERY_FEW_POINTS, FEW_POINTS, HARMLESS_BUILD = 256, 1000, 2e7


@dataclass(frozen=True)
class Settings:
    """What the user asked for."""

    algorithm: str = "auto"
    alpha: int | None = None
    leaf_size: int | None = None
    seed: int | None = 0

    @property
    def ask_for_skip_list(self) -> bool:
        given = self.alpha is not None or self.leaf_size is not None
        return self.algorithm == "skip_list" or (self.algorithm == "auto" and given)


@dataclass(frozen=True)
class Plan:
    algorithm: str
    reason: str
    alpha: int
    dimension: float
    distance_calls: int
    leaf_size: int = 1
    links: int = 0  # of each center
    pivots: int = 0  # of each cell, unless offsets screen it


def highest_dimension(points: Points) -> float:
    return HIGHEST_BY_OFFSETS if offset_columns(points) else HIGHEST_DIMENSION


def sample_dimension(
    points: Points, order: NDArray[np.int64], scans_at: Callable[[float], bool] | None
) -> tuple[float, int]:
    """How fast balls grow, as the dimension of a flat space in which they would grow alike; and the calls it took.

    `order` has the item at each rank. The sample is evenly spaced in rank, so it is random under a shuffle and spread
    out under any other order. If there are too few points to sample, no call is made and the dimension is a guess.
    Sampling stops early at a dimension that is clearly one that the index `scans_at`.
    """
    n = len(order)
    probes = min(24, n // 16)
    size = min(n, max(2048, min(n // 16, 16384))) if points.cost < 500 else min(n // 4, 1024)
    if size < 4 * NEIGHBORS:
        return 2.0, 0
    sample = order[np.linspace(0, n - 1, size).astype(np.int64)]
    if points.cost >= COSTLY:  # about two calls a point, of the fifteen that a build takes
        probes = min(probes, max(8, 2 * n // size))
    dimensions, calls = [], 0
    for item in order[np.linspace(0, n - 1, probes).astype(np.int64)]:
        distances = points.inner_distances(points, item, sample)
        distances, calls = distances[distances > 0], calls + size
        if len(distances) > NEIGHBORS:
            radius = np.partition(distances, NEIGHBORS)[NEIGHBORS]
            growth = (np.count_nonzero(distances <= WIDENING * radius) - 1) / NEIGHBORS
            dimensions.append(math.log(growth, WIDENING))
        if len(dimensions) == FIRST_PROBES and min(dimensions) > highest_dimension(points) + 1:
            break  # plainly a case for a scan, and each probe costs as much as one of its queries
        if scans_at and len(dimensions) >= 2 * FIRST_PROBES and scans_at(_least_mean(dimensions)):
            break
    return max(1.0, sum(dimensions) / max(len(dimensions), 1)), calls


def _least_mean(sample: list[float]) -> float:
    """Three standard errors below the mean."""
    mean = sum(sample) / len(sample)
    return mean - 3 * math.dist(sample, [mean] * len(sample)) / (len(sample) - 1)


def choose_alpha(points: Points, n: int, dimension: float, in_full: bool) -> int:
    """Longer lists make fewer hops, for more memory and a slower build. Multiples of 8 fill the vectors."""
    if points.cost >= COSTLY:  # each entry costs the build a call, and the best-first search does well on short lists
        return 8 if dimension < 2.6 and in_full else 16 if dimension < 5.5 else 24
    if dimension < 2.6 and n > 250_000 and in_full:
        return 14  # nearly as fast here, and a million points stay within 1.3 KB each
    if 2.6 <= dimension < 3.5 and points.cost < 5:
        return 24  # a hop costs far more than the distances that it takes to save one
    return 16 if dimension < 3.5 else 24 if dimension < 4.3 else 32


def choose_cells(points: Points, n: int, dimension: float) -> tuple[int, int, int]:
    """The mean points of a cell, the links of a center, and the pivots of a cell unless offsets screen it.

    Links should nearly always reach the cells that a query needs, whose number grows severalfold with each dimension.
    """
    columns = offset_columns(points)
    step = bisect.bisect((2.6, 3.5, 4.1, 5), min(dimension, columns or dimension))
    links = (32, 64, 128, 256, 512)[step]
    if points.cost >= COSTLY:
        size, links, pivots = 80, min(links, 128), 16
    elif columns:
        size, pivots = (128, 128, 192, 256, 384)[step], 0
    else:
        size, pivots = (64, 80, 128, 192, 256)[step], (8, 12, 12, 16, 16)[step]
    return min(size, max(math.isqrt(n) * (3 if columns else 1), 16)), links, pivots


def scan_is_better(points: Points, n: int, pair_cost: Callable[[], float], dimension: float) -> bool:
    """By fits to queries at k = 10 on uniform points, in nanoseconds."""
    columns = offset_columns(points)
    if dimension <= LOW_DIMENSION or dimension > highest_dimension(points):
        return dimension > LOW_DIMENSION
    by_offsets = min(70 * 2.25**dimension, n) * 0.2 * columns
    search = by_offsets if columns else 30 * 1.9**dimension * (points.cost + 45)
    return LEAST_GAIN * search > n * pair_cost()


def make_plan(points: Points, order: NDArray[np.int64], settings: Settings) -> Plan:
    """`order` has the item at each rank."""
    if settings.algorithm == "scan":
        return Plan("scan", "a scan was asked for", 0, 1.0, 0)
    asked = settings.ask_for_skip_list
    if not asked and (why := points.why_scan):
        return Plan("scan", why, 0, 1.0, points.why_scan_calls)
    n = len(order)
    is_quick = n <= FEW_POINTS and n**2 / 2 * points.cost <= HARMLESS_BUILD
    pair_cost = functools.cache(lambda: (points.scan_filter() or points).cost)  # making a filter may take a while
    scans_at = functools.partial(scan_is_better, points, n, pair_cost)
    dimension, sampled = sample_dimension(points, order, None if asked or is_quick else scans_at)
    calls = sampled + points.why_scan_calls
    growth = f"a sample of the data behaves like a space of {dimension:.1f} dimensions"
    if asked:
        reason = "the skip list was asked for"
    elif is_quick and (n <= VERY_FEW_POINTS or dimension <= highest_dimension(points)):
        reason = "there are few distinct points, so the build is quick whatever the data"
    elif not sampled:
        reason = "there are too few points to tell their dimension, so the skip list is built by default"
    elif scans_at(dimension):
        return Plan("scan", f"{growth}, where an index of this size would save too little", 0, dimension, calls)
    else:
        reason = f"{growth}, few enough for an index to skip points"
    return _skip_list(points, n, settings, reason, dimension, calls)


def plan_beside(points: Points, n: int, settings: Settings, larger: Store) -> Plan:
    """For `n` points that are added to a store. They are taken to be like its own, so no sample is measured."""
    if larger.dimension is None or n <= most_scanned(points):
        return Plan("scan", larger.reason, 0, 1.0, 0)
    return _skip_list(points, n, settings, larger.reason, larger.dimension, 0)


def most_scanned(points: Points) -> int:
    """Up to so many points, a scan is about as quick as any search."""
    return int(min(max(500 / points.cost, 8), 128))


def most_deferred(points: Points) -> int:
    """Up to so many added points, a thousand scans take less time than a build. Narrow Euclidean rows scan fastest."""
    return 4096 if points.is_euclidean and points.cost < 5 else most_scanned(points)


def _skip_list(points: Points, n: int, settings: Settings, reason: str, dimension: float, calls: int) -> Plan:
    size, links, pivots = choose_cells(points, n, dimension)
    alpha = settings.alpha or choose_alpha(points, n, dimension, settings.leaf_size == 1)
    return Plan("skip_list", reason, alpha, dimension, calls, settings.leaf_size or size, links, pivots)
