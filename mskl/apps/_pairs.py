"""The closest pair (Appendix A.1): index the smaller set and search from the other, all under one shrinking bound."""

from typing import Any

import numpy as np

from ..index import MetricSkipList
from ..metrics.points import Points
from ._job import Job, metric_name
from ._kernels.tables import Closest, not_a_metric

Pair = tuple[float, int, int]  # the distance first, so that the least tuple is the answer

# These take something from the data that they are fitted on, so the two sets cannot change sides.
FITTED_ON_FIRST = ("mahalanobis", "precomputed", "seuclidean")
TRIAL = 64  # queries that show what a walk costs
BALL_CALLS = 20  # a point, to set up nested balls; a search of them takes about ten times as many


def closest_pair(a: Any, b: Any = None, metric: Any = None, *, return_counts: bool = False, **options: Any) -> Any:
    """The closest pair of a row of `a` and a row of `b`, or without `b` of two different rows of `a`.

    Parameters
    ----------
    a, b : array_like, sequence or MetricSkipList
        At most one is an index.
    metric, return_counts, **options
        As for `knn_graph`. ``order``, and whatever a metric learns from data, refer to `a` unless `b` is an index.

    Returns
    -------
    row_in_a, row_in_b : int
        Of equally close pairs, the one with the lowest row in `a`, and then in `b`.
    distance : float

    Examples
    --------
    >>> closest_pair([[0], [10], [13]])
    (1, 2, 3.0)
    >>> closest_pair([[0], [10], [13]], [[20], [1]])
    (0, 1, 1.0)
    """
    if b is None:
        job = Job(a, metric, options)
        distance, first, second = _within_one(job)
    else:
        swapped = _indexes_second(a, b, metric, options)
        try:
            job = Job(b if swapped else a, metric, options)
            queries = job.index._metric.encode(a if swapped else b)
        except ValueError as error:
            if type(error) is ValueError and str(error).startswith(("data ", "queries ")):
                side, _, rest = str(error).partition(" ")
                raise ValueError(f"{'b' if (side == 'data') == swapped else 'a'} {rest}") from None
            raise
        if not len(job.index) or not len(queries):
            raise ValueError("a closest pair needs a point in each set, but one set is empty")
        distance, first, second = _between(job, queries, swapped)
    return (first, second, distance, job.counts()) if return_counts else (first, second, distance)


def _indexes_second(a: Any, b: Any, metric: Any, options: dict[str, Any]) -> bool:
    if isinstance(a, MetricSkipList) and isinstance(b, MetricSkipList):
        raise TypeError("only one of a and b can be an index: pass the other's data")
    if isinstance(a, MetricSkipList) or isinstance(b, MetricSkipList):
        return isinstance(b, MetricSkipList)
    if options.get("order") is not None or metric_name(metric) in FITTED_ON_FIRST:
        return False
    return max(TRIAL, _length(b)) < _length(a) and (_is_flat(a) or not _is_flat(b))


def _length(items: Any) -> int:
    shape = getattr(items, "shape", None)
    return shape[0] if shape else len(items) if isinstance(items, list | tuple) else 0


def _is_flat(items: Any) -> bool:
    """Whether these may be the coordinates of one query rather than several items."""
    if hasattr(items, "ndim"):
        return items.ndim < 2
    return not isinstance(items, list | tuple) or not items or np.isscalar(items[0])


def _within_one(job: Job) -> Pair:
    """The lower rank of the closest pair has the other as its nearest successor, so only ties are left to search."""
    if len(job.index) < 2:
        raise ValueError(f"a closest pair needs at least 2 points, not {len(job.index)}")
    order, next_copy = job.rows.order, job.rows.next_copy_array
    pairs = [(0.0, int(row), int(next_copy[row])) for row in np.flatnonzero(next_copy >= 0)[:1]]
    ranks, bound = np.arange(len(order)), 0.0 if pairs else np.inf
    if job.lists is not None:
        nearest = job.successors(min(bound, job.reaches(1).min()), 1).distances[:, 0]
        bound = min(bound, nearest.min() * (1 + 1e-14))
        ranks = np.flatnonzero(nearest <= bound)
    batch = Closest(job.searcher, None, ranks, order, bound)
    job.run(batch)
    distances, ranks, rows = _winners(job, batch, order)
    pairs += _least(distances, np.minimum(order[ranks], rows), np.maximum(order[ranks], rows))
    if not pairs:
        raise not_a_metric(0)
    return min(pairs)


def _between(job: Job, queries: Points, swapped: bool) -> Pair:
    """A walk from far outside the data is a scan. If a trial shows that, nested balls take the other queries."""
    items = np.random.default_rng(0).permutation(len(queries))
    trial, rest = items[:TRIAL], np.sort(items[TRIAL:])
    searcher, rows = job.searcher, job.rows.order
    batch = Closest(searcher, queries, trial, rows, np.inf)
    calls = job.run(batch) / len(trial)
    winners = [_winners(job, batch, rows)]
    if job.lists is not None and calls * len(rest) > 4 * BALL_CALLS * (len(rows) + 10 * len(rest)):
        searcher = balls = job.balls()
        rows = balls.rows
    batch = Closest(searcher, queries, rest, rows, batch.bound)
    job.run(batch)
    winners.append(_winners(job, batch, rows))
    distances, items, rows = map(np.concatenate, zip(*winners, strict=True))
    return min(_least(distances, items, rows) if swapped else _least(distances, rows, items))


def _winners(job: Job, batch: Closest, rows: Any) -> tuple[Any, Any, Any]:
    """The distances, queries and rows of the pairs that are within the batch's last bound."""
    items = np.flatnonzero((batch.nearest[:, 0] >= 0) & (batch.distances[:, 0] <= batch.bound))
    return job.points.to_reported(batch.distances[items, 0]), items, rows[batch.nearest[items, 0]]


def _least(distances: Any, firsts: Any, seconds: Any) -> list[Pair]:
    best = np.lexsort((seconds, firsts, distances))[:1]
    return [(float(distances[t]), int(firsts[t]), int(seconds[t])) for t in best]
