"""How much memory a build takes, so that one that cannot fit is refused before it starts.

In a random order a point with m ≥ α successors expects at most α(H_m − H_α) evictors, in any metric, and the variance
is below the mean. An order given by the user can have Θ(n) a point, so it is sampled if that many would not fit.
"""

import numpy as np
from numpy.typing import NDArray

from .._runtime.memory import available_bytes, require_memory
from ..metrics.points import Points
from .advance_trees import NODE_BYTES
from .definition import count_evictors
from .lists import FingerLists, block_words

DEVIATIONS = 2  # of room for evictors above their mean; about 3 % of the points outgrow it
GROWTH = 1.05  # for those points
BYTES_BESIDE_LISTS = 400  # a point's counters, control points at every level, share of the merge table, and so on
PENDING_LISTS = 2  # Algorithm 7 has up to about this many times α lists' worth of pointers pending, for each point
SAMPLED_POINTS = 32


def _capacities(n: int, alpha: int) -> NDArray[np.int64]:
    """Room for each rank's lists, the tail included."""
    successors = np.arange(n - 1, -1, -1)
    mean = alpha * np.log((np.maximum(successors, alpha) + 0.5) / (alpha + 0.5))
    return 1 + np.minimum(successors, alpha + np.ceil(mean + DEVIATIONS * np.sqrt(mean)).astype(np.int64))


def _sampled_lists(points: Points, alpha: int) -> float:
    """The mean number of lists of a point, from evenly spaced ranks."""
    ranks = ((np.arange(SAMPLED_POINTS) + 0.5) * len(points) / SAMPLED_POINTS).astype(np.int64)
    return 1 + alpha + float(np.mean([count_evictors(points, rank, alpha) for rank in ranks]))


def allocate_lists(points: Points, alpha: int, algorithm: str, shuffled: bool) -> FingerLists:
    """Empty finger lists for `points`, or a MemoryError with the estimate."""
    n = len(points)
    what = f"{algorithm} on {n:,} points with alpha = {alpha:,}"
    alpha = max(1, min(alpha, n))  # from n up, every α gives the same lists
    has_pointers = algorithm in ("sequential", "parallel")
    capacities = _capacities(n, alpha)

    def lists_bytes(mean_lists: float) -> float:
        return 8.0 * n * block_words(mean_lists, alpha, has_pointers)

    slab = lists_bytes(float(capacities.sum()) / max(n, 1))
    beside = n * BYTES_BESIDE_LISTS
    pending = (n - alpha) * PENDING_LISTS * alpha**2 * NODE_BYTES if algorithm == "parallel" and n else 0
    require_memory(GROWTH * slab + beside + pending, what, "use fewer points or a smaller alpha")
    free = available_bytes()
    # A Python metric is spared the sample, so that it sees no call but those counted.
    if not shuffled and not points.needs_gil and n and lists_bytes(n / 2) > free:
        size = lists_bytes(_sampled_lists(points, alpha)) + beside + pending
        require_memory(size, f"{what}, in this order,", "leave out order, or use fewer points")
    return FingerLists(capacities, alpha, has_pointers, int(min(free - slab - beside, 2**62)))
