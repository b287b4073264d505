"""How many pairs of a query and a row lie within each of several radii, for the trees that stand in for others'."""

import numpy as np
from numpy.typing import NDArray

from .._core.engine import Engine
from .._core.search.queries import Count
from ..metrics.points import Points
from ._kernels.pair_counts import Histogram

SAMPLE = 64  # queries, on which the two ways of counting are compared
BINNING_COST = 3  # of a pair in the histogram, in distance calls
QUERY_COST = 200


def count_pairs(engine: Engine, queries: Points, radii: NDArray[np.float64], threads: int = 1) -> NDArray[np.int64]:
    """The pairs within each reported radius, which may come in any order. A negative one holds none.

    One histogram serves all radii, but looks at every pair. A count serves one, and takes whole cells at once.
    """
    distinct, which = _distinct(engine, radii)
    counts = np.zeros(len(distinct) + 1, np.int64)
    if len(distinct) > 1 and len(queries) and _histogram_is_quicker(engine, queries, distinct):
        ones = np.ones(len(queries)), np.ones(engine.rows.size)
        counts[1:] = _histogram(engine, queries, distinct, *ones).astype(np.int64).cumsum()
    else:
        counts[1:] = [engine.count(queries, np.full(len(queries), radius), threads)[0].sum() for radius in distinct]
    return counts[which]


def weigh_pairs(
    engine: Engine,
    queries: Points,
    radii: NDArray[np.float64],
    query_weights: NDArray[np.float64],
    row_weights: NDArray[np.float64],
    cumulative: bool,
) -> NDArray[np.float64]:
    """The same, where a pair counts as the product of its weights. Unless `cumulative`, only in its least radius."""
    distinct, which = _distinct(engine, radii)
    sums = np.append(0.0, _histogram(engine, queries, distinct, query_weights, row_weights))
    return sums.cumsum()[which] if cumulative else np.where(np.diff(which, prepend=0) > 0, sums[which], 0)


def _distinct(engine: Engine, radii: NDArray[np.float64]) -> tuple[NDArray[np.float64], NDArray[np.intp]]:
    """The inner radii in ascending order, and each radius's place among them, from 1; 0 for a negative one."""
    if np.isnan(radii).any():
        raise ValueError(f"r must hold numbers, but r[{np.isnan(radii).argmax()}] is NaN")
    distinct = np.unique(radii[radii >= 0]) + 0.0
    return engine.points.to_inner(distinct), np.searchsorted(distinct, radii, "right")


def _histogram_is_quicker(engine: Engine, queries: Points, radii: NDArray[np.float64]) -> bool:
    if len(queries) * engine.rows.size >= 2**53:  # its sums would be rounded
        return False
    items = np.linspace(0, len(queries) - 1, min(SAMPLE, len(queries))).astype(np.int64)
    largest = Count(engine.searcher, queries, engine.rows, np.full(len(items), radii[-1]), items)
    last_calls = largest.run(1)[0].mean()
    typical = Count(engine.searcher, queries, engine.rows, np.resize(radii[:: len(radii) // 8 + 1], len(items)), items)
    return bool(last_calls + BINNING_COST * largest.sizes.mean() < len(radii) * (typical.run(1)[0].mean() + QUERY_COST))


def _histogram(
    engine: Engine,
    queries: Points,
    radii: NDArray[np.float64],
    query_weights: NDArray[np.float64],
    row_weights: NDArray[np.float64],
) -> NDArray[np.float64]:
    if not (len(radii) and len(queries) and len(row_weights)):
        return np.zeros(len(radii))
    weights = np.bincount(engine.rows.ranks_of_rows(), row_weights).astype(np.float64)
    batch = Histogram(engine.searcher_for(len(queries), None, radii[-1]), queries, radii, query_weights, weights)
    batch.run(1)
    return batch.totals
