"""Look for evidence that a distance is no metric.

All m² distances within a group of m items are computed, which checks m³ triangles. Half of the groups are drawn at
random. The others are near neighbors, since some distances only fail up close and a search relies on them there.
"""

import sys
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..points import Points

GROUP, POOL = 32, 1024  # near neighbors are picked from a pool of this many items
# The same for the test that comes before every build: at most 1,000 calls.
QUICK_GROUP, QUICK_POOL = 18, 350
# That test lets pass what arccos or a square root makes of rounding, as a share of the largest distance.
ROUNDING = 1e-7
# In many dimensions these break few triangles, so a small sample can miss them.
SCIPYS_NON_METRICS = ("braycurtis", "correlation", "cosine", "dice", "sqeuclidean", "yule")


def find_violation(points: Points, samples: int, rng: np.random.Generator) -> str | None:
    """The first that about `samples` distances show."""
    rounds = max(1, samples // (2 * GROUP**2 + POOL))
    whole = len(points) <= GROUP or len(points) ** 2 <= samples
    for items in [np.arange(len(points))] if whole else _groups(points, GROUP, POOL, rounds, rng):
        if violation := _violation(points, items, _table(points, items), points.absolute_error):
            return violation
    return None


def why_no_metric(points: Points, rows: NDArray[np.int64], function: Any) -> tuple[str | None, int]:
    """The reason to scan the user's function, if a quick test finds one, and the calls that the test made."""
    scipys = sys.modules.get("scipy.spatial.distance")
    for name in SCIPYS_NON_METRICS:
        if scipys and getattr(function, "func", function) is getattr(scipys, name, None):
            return f"SciPy's {name} is no metric, so an index could miss neighbors; metric={name!r} is far faster", 0
    n, calls, largest = len(points), 0, 0.0
    whole = n**2 <= 2 * QUICK_GROUP**2 + n
    groups = [np.arange(n)] if whole else _groups(points, QUICK_GROUP, QUICK_POOL, 1, np.random.default_rng(0))
    for number, items in enumerate(groups):
        table = _table(points, items)
        calls += table.size + number * min(n, QUICK_POOL)  # the second group was picked by its distances
        largest = table.max(initial=largest)
        if violation := _violation(points, rows[items], table, max(points.absolute_error, ROUNDING * largest)):
            return f"the function is no metric, so an index could miss neighbors: {violation}", calls
    return None, calls


def _groups(
    points: Points, size: int, pooled: int, rounds: int, rng: np.random.Generator
) -> Iterator[NDArray[np.int64]]:
    for _ in range(rounds):
        pool = rng.choice(len(points), min(pooled, len(points)), replace=False)
        yield np.sort(pool[:size])
        distances = points.inner_distances(points, pool[0], pool)
        distances[1:][distances[1:] == 0] = np.inf  # copies make no triangles
        yield np.sort(pool[np.argsort(distances, kind="stable")[:size]])


def _table(points: Points, items: NDArray[np.int64]) -> NDArray[np.float64]:
    return np.reshape([points.inner_distances(points, item, items) for item in items], (len(items), len(items)))


def _violation(
    points: Points, rows: NDArray[np.int64], table: NDArray[np.float64], absolute_error: float
) -> str | None:
    most = table * (1 + 2 * points.relative_error) + 2 * absolute_error  # as much as a search allows for
    for a in np.flatnonzero(table.diagonal() > absolute_error)[:1]:
        return (
            f"row {rows[a]} is at {table[a, a]} from itself, not 0: "
            "if that is rounding, state it with metric_params={'absolute_error': ...}"
        )
    for a, b in np.argwhere(table > most.T)[:1]:
        i, j = rows[a], rows[b]
        return f"rows {i} and {j} break symmetry: d({i}, {j}) = {table[a, b]}, but d({j}, {i}) = {table[b, a]}"
    for b in range(len(rows)):
        for a, c in np.argwhere(table > most[:, b, None] + most[b])[:1]:
            i, j, k = rows[a], rows[b], rows[c]
            return (
                f"rows {i}, {j} and {k} break the triangle inequality: d({i}, {k}) = {table[a, c]} "
                f"is more than d({i}, {j}) + d({j}, {k}) = {table[a, b]} + {table[b, c]}"
            )
    return None
