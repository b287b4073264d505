"""Names, parameters and compiled distances: the only place that knows what a point is.

To add a metric, subclass `Metric` (and `Points`, if no compiled distance fits) and list it in `METRICS`.
"""

import inspect
from collections.abc import Mapping
from typing import Any

from .base import Metric
from .function import Function
from .minkowski import Chebyshev, Euclidean, Manhattan, Minkowski
from .sphere import GreatCircle, Haversine
from .ultrametric import Ultrametric

METRICS: dict[str, type[Metric]] = {
    kind.name: kind for kind in (Euclidean, Manhattan, Chebyshev, Minkowski, Haversine, GreatCircle, Ultrametric)
}
ALIASES = {"l2": "euclidean", "l1": "manhattan", "cityblock": "manhattan", "infinity": "chebyshev", "p": "minkowski"}


def resolve(metric: Any, params: Mapping[str, Any] | None = None) -> Metric:
    """A new, unfitted `Metric` from the user's ``metric`` and ``metric_params``."""
    if params is not None and not isinstance(params, Mapping):
        raise TypeError(f"metric_params must be a dict, not {type(params).__name__}")
    params = dict(params or {})
    if callable(metric):
        return Function(metric, params)
    if not isinstance(metric, str):
        raise TypeError(f"metric must be a name or a function, not {type(metric).__name__}")
    kind = METRICS.get(ALIASES.get(metric, metric))
    if kind is None:
        raise ValueError(f"unknown metric {metric!r}: use a function or one of {', '.join(sorted(METRICS))}")
    known = inspect.signature(kind).parameters
    if unknown := [name for name in params if name not in known]:
        raise ValueError(f"{metric} has no parameter {unknown[0]!r}: it takes {', '.join(known) or 'none'}")
    return kind(**params)
