"""The entry point of Algorithm 1, which needs no finger lists."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arguments import check_columns, check_integer, column_names
from .._runtime.threads import thread_count
from ..metrics import resolve
from ..records import Counts
from .sampling import SamplingWalks
from .tasks import COUNTERS

UNLIMITED = 2**62


def sampling_walk(
    data: Any,
    queries: Any,
    metric: Any = "euclidean",
    *,
    metric_params: Mapping[str, Any] | None = None,
    sample_size: int = 16,
    max_rounds: int | None = None,
    seed: int | None = 0,
    n_jobs: int | None = -1,
) -> tuple[NDArray[np.float64], NDArray[np.int64], Counts]:
    """Walk from a random point to each query's nearest neighbor by sampling (Algorithm 1).

    The paper assumes that the walk is given each ball, and told when it has arrived. Scans stand in for both, so this
    is for counting rounds, not for speed.

    Parameters
    ----------
    data, queries, metric, metric_params, n_jobs
        As for `build` and `Run.query`.
    sample_size : int
        Points drawn from the ball in each round, with replacement. The paper's is 2c³.
    max_rounds : int, optional
        End a walk after this many rounds, wherever it is. With a small sample it can take a very long time to arrive.
    seed : int or None
        Fixes the starting points and the samples.

    Returns
    -------
    distances, rows : arrays of shape (m,)
        Where each walk ended. Of equally near neighbors the lowest row is reported.
    counts : Counts
        For each query ``rounds``, ``arrived`` (False only if `max_rounds` ended the walk) and ``distance_calls``,
        which includes the scans.

    Examples
    --------
    >>> distances, rows, counts = sampling_walk([[x] for x in range(100)], [[41.25]])
    >>> distances.tolist(), rows.tolist(), counts.arrived.tolist()
    ([0.25], [41], [True])
    """
    sample_size = check_integer(sample_size, "sample_size", 1)
    max_rounds = UNLIMITED if max_rounds is None else check_integer(max_rounds, "max_rounds", 1)
    threads = thread_count(n_jobs)
    fitted = resolve(metric, metric_params)
    points = fitted.fit(data).for_pairs()
    check_columns(queries, column_names(data))
    targets = fitted.encode(queries)
    if len(targets) and not len(points):
        raise ValueError("the data has no points, so a query has no nearest neighbor")
    random = np.random.default_rng(None if seed is None else check_integer(seed, "seed", 0))
    with SamplingWalks(points, targets, random.integers(2**64, size=len(targets), dtype=np.uint64), threads) as walks:
        distances, rows, arrived = walks.run(min(sample_size, UNLIMITED), min(max_rounds, UNLIMITED))
    tallies = dict(zip(COUNTERS, walks.item_tallies().T, strict=True))
    counts = Counts(rounds=tallies["steps"], arrived=arrived.astype(bool), distance_calls=tallies["distance_calls"])
    return points.to_reported(distances), rows, counts
