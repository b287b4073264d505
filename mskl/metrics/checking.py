"""`check_metric`: the thorough test of a distance, for users to call."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._arguments import check_integer
from .custom.violations import find_violation
from .registry import resolve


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
    >>> check_metric([0, 1, 2], lambda a, b: abs(a - b))
    >>> check_metric([0, 1, 2], lambda a, b: (a - b) ** 2)
    Traceback (most recent call last):
    ValueError: rows 0, 1 and 2 break the triangle inequality: d(0, 2) = 4.0 is more than d(0, 1) + d(1, 2) = 1.0 + 1.0
    """
    samples = check_integer(samples, "samples", 1)
    rng = np.random.default_rng(None if seed is None else check_integer(seed, "seed", 0))
    if violation := find_violation(resolve(metric, metric_params).fit(data), samples, rng):
        raise ValueError(violation)
