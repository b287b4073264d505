"""From the user's ``metric`` and ``metric_params`` to a `Metric`."""

import difflib
import inspect
from collections.abc import Mapping
from typing import Any

from .base import Metric
from .custom.function import Compiled, Function, UsersMetric, is_compiled
from .custom.precomputed import Precomputed
from .encoded import Encoded
from .graphs.graph import Graph
from .graphs.ultrametric import Ultrametric
from .sets.booleans import RogersTanimoto, RussellRao, Yule
from .sets.jaccard import Dice, Jaccard, SokalSneath
from .strings.hamming import Hamming
from .strings.levenshtein import DamerauLevenshtein, Indel, Levenshtein
from .vector.abundances import BrayCurtis, JensenShannon
from .vector.canberra import Canberra
from .vector.cosine import Angular, Correlation, Cosine
from .vector.mahalanobis import Mahalanobis
from .vector.minkowski import Chebyshev, Euclidean, Manhattan, Minkowski, Periodic, Standardized
from .vector.sphere import GreatCircle, Haversine
from .vector.squared import SquaredEuclidean
from .vector.wasserstein import Wasserstein

# Each metric, with the other names that SciPy, scikit-learn and RDKit have for it.
KINDS: dict[type[Metric], str] = {
    Euclidean: "l2 euclid eu e",
    SquaredEuclidean: "sqeuclid sqe",
    Manhattan: "l1 cityblock cblock cb c",
    Chebyshev: "infinity chebychev cheby cheb ch",
    Minkowski: "p pnorm mi m",
    Standardized: "se s",
    Mahalanobis: "mahal mah",
    Periodic: "",
    Canberra: "",
    BrayCurtis: "",
    JensenShannon: "js",
    Cosine: "cos",
    Correlation: "co",
    Angular: "",
    Haversine: "",
    GreatCircle: "",
    Hamming: "matching hamm ha h",
    Jaccard: "tanimoto jacc ja j",
    Dice: "",
    SokalSneath: "",
    RogersTanimoto: "sokalmichener",
    RussellRao: "",
    Yule: "",
    Levenshtein: "",
    Indel: "",
    DamerauLevenshtein: "",
    Wasserstein: "",
    Graph: "",
    Precomputed: "",
    Ultrametric: "",
}
METRICS: dict[str, type[Metric]] = {kind.name: kind for kind in KINDS}
ALIASES = {alias: kind.name for kind, aliases in KINDS.items() for alias in aliases.split()}


def full_name(name: str) -> str:
    """The name that an alias, in any case, stands for."""
    return ALIASES.get(name.lower(), name.lower())


def traits_of(metric: Any) -> type[Metric]:
    """The class whose traits the user's ``metric`` has. An unknown name gets the defaults, and `resolve` refuses it."""
    if not isinstance(metric, str) or metric == UsersMetric.name:
        return UsersMetric
    return METRICS.get(full_name(metric), Euclidean)


def resolve(metric: Any, params: Mapping[str, Any] | None = None) -> Metric:
    """A new, unfitted `Metric` from the user's ``metric`` and ``metric_params``."""
    if params is not None and not isinstance(params, Mapping):
        raise TypeError(f"metric_params must be a dict, not {type(params).__name__}")
    params = dict(params or {})
    if not isinstance(metric, str):
        if isinstance(metric, Encoded):
            return metric
        if is_compiled(metric):
            return Compiled(metric, params)
        if callable(metric):
            return Function(metric, params)
        raise TypeError(f"metric must be a name or a function, not {type(metric).__name__}")
    name = full_name(metric)
    if name not in METRICS:
        guess = "".join(f" (did you mean {near!r}?)" for near in difflib.get_close_matches(name, METRICS, 1, 0.8))
        raise ValueError(f"unknown metric {metric!r}{guess}: use a function or one of {', '.join(sorted(METRICS))}")
    known = inspect.signature(METRICS[name]).parameters
    if unknown := [key for key in params if key not in known]:
        public = ", ".join(key for key in known if not key.startswith("_"))
        raise ValueError(f"{metric} has no parameter {unknown[0]!r}: it takes {public or 'none'}")
    return METRICS[name](**params)
