"""Look for evidence that a distance is no metric.

All m² distances within a group of m items are computed, which checks m³ triangles. Half of the groups are drawn at
random. The others are near neighbors, since some distances only fail up close and a search relies on them there.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arguments import check_integer
from .points import Points
from .registry import resolve

GROUP = 32
POOL = 1024  # near neighbors are picked from this many items


def check_metric(
    data: Any,
    metric: Any,
    *,
    metric_params: Mapping[str, Any] | None = None,
    samples: int = 20_000,
    seed: int | None = 0,
) -> None:
    """Raise a ValueError that names a row, a pair or a triple of `data` on which `metric` is not a metric.

    A search skips points by the triangle inequality, so with a distance that breaks it, it can miss neighbors without
    any sign. Passing this check is evidence and not proof, unless `samples` covers all pairs.

    Parameters
    ----------
    data, metric, metric_params
        As for `mskl.MetricSkipList`. Violations within the metric's stated rounding error are not reported.
    samples : int
        About how many distances to compute. If that is at least ``len(data) ** 2``, every triple is checked.
    seed : int or None
        Chooses the sample.

    Examples
    --------
    >>> from mskl.metrics import check_metric
    >>> check_metric([0, 1, 2], lambda a, b: abs(a - b))
    >>> check_metric([0, 1, 2], lambda a, b: (a - b) ** 2)
    Traceback (most recent call last):
    ValueError: rows 0, 1 and 2 break the triangle inequality: d(0, 2) = 4.0 is more than d(0, 1) + d(1, 2) = 1.0 + 1.0
    """
    samples = check_integer(samples, "samples", 1)
    rng = np.random.default_rng(None if seed is None else check_integer(seed, "seed", 0))
    if violation := find_violation(resolve(metric, metric_params).fit(data), samples, rng):
        raise ValueError(violation)


def find_violation(points: Points, samples: int, rng: np.random.Generator) -> str | None:
    for rows in _groups(points, samples, rng):
        table = np.array([points.inner_distances(points, row, rows) for row in rows])
        if violation := _violation(points, rows, table):
            return violation
    return None


def _groups(points: Points, samples: int, rng: np.random.Generator) -> Iterator[NDArray[np.int64]]:
    if len(points) <= GROUP or len(points) ** 2 <= samples:
        yield from [np.arange(len(points))] if len(points) else []
        return
    for _ in range(max(1, samples // (2 * GROUP**2 + POOL))):
        pool = rng.choice(len(points), min(POOL, len(points)), replace=False)
        yield np.sort(pool[:GROUP])
        yield np.sort(pool[np.argsort(points.inner_distances(points, pool[0], pool), kind="stable")[:GROUP]])


def _violation(points: Points, rows: NDArray[np.int64], table: NDArray[np.float64]) -> str | None:
    most = table * (1 + 2 * points.relative_error) + 2 * points.absolute_error  # as much as a search allows for
    for a in np.flatnonzero(table.diagonal() > points.absolute_error)[:1]:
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
