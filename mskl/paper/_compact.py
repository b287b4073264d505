"""The entry point of the walks on compact lists, which the reproduction uses at the paper's own α."""

import math

import numpy as np

from .._runtime.memory import available_bytes, require_memory
from ..metrics.points import Points
from ..records import Counts
from ._structure import Integers, named
from .compact import ENTRY_BYTES, CompactWalks


def compact_walks(points: Points, alpha: int, queries: Points, starts: Integers) -> tuple[Counts, Counts]:
    """Algorithm 2 on points in rank order, then Algorithm 3 for each query, among the ranks from its start on.

    Returns each point's and each query's ``steps`` and ``distance_calls``, with the points' ``control`` and the
    queries' ``nearest`` distance.
    """
    n = len(points)
    if alpha < 1 or len(starts) != len(queries) or ((starts < 0) | (starts >= n)).any():
        raise ValueError(f"alpha must be at least 1, and each query needs a start below {n}")
    alpha = min(alpha, max(n, 1))
    expected = n * alpha * math.log1p(n / alpha) * ENTRY_BYTES
    require_memory(expected, f"compact lists of {n:,} points at alpha = {alpha:,}", "use fewer points")
    with CompactWalks(points, queries, alpha, int(min(available_bytes() / ENTRY_BYTES, 2**62))) as walks:
        control, nearest = walks.run(np.ascontiguousarray(starts, np.int64))
    built, asked = (named(part) for part in np.split(walks.item_tallies(), [n]))
    return (
        Counts(steps=built["steps"], distance_calls=built["distance_calls"], control=control),
        Counts(steps=asked["steps"], distance_calls=asked["distance_calls"], nearest=points.to_reported(nearest)),
    )
