"""The closest pair (Appendix A.1): index the smaller set and search from the other, all under one shrinking bound."""

from typing import Any

import numpy as np

from .._arguments import Called, check_columns, column_names
from ..index import MetricSkipList
from ..metrics import resolve
from ..metrics.encoded import Encoded
from ..metrics.points import Points
from ._call import Call
from ._kernels.tables import Closest, not_a_metric

Pair = tuple[float, int, int]  # the distance first, so that the least tuple is the answer

FEW = 64  # queries, which are not worth building anything for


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
        call = Call(a, metric, options)
        distance, first, second = _within_one(call)
    else:
        call, queries, swapped = _index_one_side(a, b, metric, options)
        if not call.size or not len(queries):
            raise ValueError("a closest pair needs a point in each set, but one set is empty")
        distance, first, second = _between(call, queries, swapped)
    return (first, second, distance, call.counts()) if return_counts else (first, second, distance)


def _index_one_side(a: Any, b: Any, metric: Any, options: dict[str, Any]) -> tuple[Call, Points, bool]:
    """The call on one set, the other as its queries, and whether the indexed one is `b`."""
    if isinstance(a, MetricSkipList) and isinstance(b, MetricSkipList):
        raise TypeError("only one of a and b can be an index: pass the other's data")
    if (swapped := isinstance(b, MetricSkipList)) or isinstance(a, MetricSkipList):
        call = Call(b if swapped else a, metric, options)
        with Called("a" if swapped else "b"):
            return call, call.engine.encode(a if swapped else b), swapped
    fitted = resolve("euclidean" if metric is None else metric, options.pop("metric_params", None))
    with Called("a"):
        firsts = fitted.fit(a)
    with Called("b"):
        check_columns(b, column_names(a))
        seconds = fitted.encode(b)
    # A precomputed matrix holds no distances within `b`.
    can_swap = options.get("order") is None and not fitted.is_pairwise
    swapped = can_swap and max(FEW, len(seconds)) < len(firsts)
    indexed, queries = (seconds, firsts) if swapped else (firsts, seconds)
    return Call(indexed, Encoded(fitted), options), queries, swapped


def _within_one(call: Call) -> Pair:
    if call.size < 2:
        raise ValueError(f"a closest pair needs at least 2 points, not {call.size}")
    order, next_copy = call.rows.order, call.rows.next_copy_array
    pairs = [(0.0, int(row), int(next_copy[row])) for row in np.flatnonzero(next_copy >= 0)[:1]]
    bound = 0.0 if pairs else np.inf
    searcher, turns = call.joiner().closest(bound)
    batch = Closest(searcher, None, order, bound, turns)
    call.run(batch)
    distances, ranks, rows = _winners(call, batch)
    pairs += _least(distances, np.minimum(order[ranks], rows), np.maximum(order[ranks], rows))
    if not pairs:
        raise not_a_metric(0)
    first, second = call.engine.numbered(np.array(min(pairs)[1:])).tolist()
    return min(pairs)[0], first, second


def _between(call: Call, queries: Points, swapped: bool) -> Pair:
    if not call.scans and len(queries) > FEW:
        call.cells()  # a walk over full lists from far outside the data is a scan
    batch = Closest(call.engine.searcher_for(len(queries), 1, np.inf), queries, call.rows.order, np.inf)
    call.run(batch)
    distances, items, rows = _winners(call, batch)
    rows = call.engine.numbered(rows)
    return min(_least(distances, items, rows) if swapped else _least(distances, rows, items))


def _winners(call: Call, batch: Closest) -> tuple[Any, Any, Any]:
    """The distances, queries and rows of the pairs that are within the batch's last bound."""
    items = np.flatnonzero((batch.nearest[:, 0] >= 0) & (batch.distances[:, 0] <= batch.bound))
    return call.points.to_reported(batch.distances[items, 0]), items, call.rows.order[batch.nearest[items, 0]]


def _least(distances: Any, firsts: Any, seconds: Any) -> list[Pair]:
    best = np.lexsort((seconds, firsts, distances))[:1]
    return [(float(distances[t]), int(firsts[t]), int(seconds[t])) for t in best]
