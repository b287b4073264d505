"""From scikit-learn's ``DistanceMetric`` objects to this package's metrics."""

import functools
from typing import Any

from sklearn.metrics import DistanceMetric

from ..metrics import METRICS
from ..metrics.registry import full_name


def translate(metric: Any) -> tuple[Any, dict[str, Any]]:
    """The name or the function that `metric` stands for, with its parameters. Any other metric stays as it is."""
    if not isinstance(metric, DistanceMetric):
        return metric, {}
    name = type(metric).__name__.partition("Distance")[0].lower()
    p, vector, matrix, *function = metric.__getstate__()
    if name == "pyfunc":
        return functools.partial(function[0], **function[1]), {}
    if name == "minkowski":
        return name, {"p": p, "w": vector} if len(vector) > 1 or any(vector) else {"p": p}
    if full_name(name) in METRICS:
        return name, {"seuclidean": {"V": vector}, "mahalanobis": {"VI": matrix}}.get(name, {})
    return functools.partial(_pair, metric), {}


def _pair(metric: Any, a: Any, b: Any) -> float:
    return metric.pairwise([a], [b])[0, 0]
