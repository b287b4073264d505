"""Drop-ins for scikit-learn's neighbor estimators and DBSCAN, on a `MetricSkipList`.

They take the parameters of the classes that they stand in for, and every metric of this package. ``algorithm`` may be
"auto", "skip_list" or "scan"; scikit-learn's "brute" means "scan" and its trees mean "auto". ``leaf_size`` is ignored.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from ._arguments import check_integer, check_radii
from ._core.search.queries import split
from ._runtime.extras import require
from ._runtime.memory import require_memory
from .apps import dbscan, knn_graph, radius_graph
from .index import MetricSkipList, engine_of
from .metrics import traits_of

if not TYPE_CHECKING:
    require("sklearn", "sklearn")

from sklearn import get_config
from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, ClusterMixin, TransformerMixin
from sklearn.utils.validation import check_is_fitted, validate_data

__all__ = ["DBSCAN", "KNeighborsTransformer", "NearestNeighbors", "RadiusNeighborsTransformer"]

_ALGORITHMS = {"brute": "scan", "ball_tree": "auto", "kd_tree": "auto"}


@dataclass(kw_only=True, eq=False, repr=False)
class _Indexed(BaseEstimator):
    """From scikit-learn's parameters and input to an index."""

    algorithm: str = "auto"
    leaf_size: int = 30
    metric: Any = "minkowski"
    p: float | None = 2
    metric_params: dict[str, Any] | None = None
    n_jobs: int | None = None

    def _build(self, X: Any) -> MetricSkipList:
        params = self.metric_params
        if traits_of(self.metric).takes_p and self.p is not None:
            params = {"p": self.p, **(params or {})}
        algorithm = _ALGORITHMS.get(str(self.algorithm), self.algorithm)
        return MetricSkipList(X, self.metric, metric_params=params, algorithm=algorithm, n_jobs=self.n_jobs)

    def _validate(self, X: Any, reset: bool) -> Any:
        """Tables of numbers get scikit-learn's checks. Other items are the metric's to check."""
        traits = traits_of(self.metric)
        if isinstance(X, Iterator):  # fit_transform and DBSCAN go through it twice
            raise TypeError(f"X can be read only once, as it is a {type(X).__name__}: make it a list")
        if reset:
            self._on_items = traits.takes == "items" or (traits.takes == "either" and not _is_table(X))
            for stale in ("n_features_in_", "feature_names_in_"):
                self.__dict__.pop(stale, None)
        if self._on_items or (traits.takes == "either" and isinstance(self.metric, str) and not _is_table(X)):
            if hasattr(X, "columns") and (reset or hasattr(self, "n_features_in_")):
                validate_data(self, X, reset=reset, skip_check_array=True)
            return X
        if traits.is_pairwise and sparse.issparse(X):
            raise TypeError("a sparse precomputed graph has its neighbors already: give it to scikit-learn's own class")
        X = validate_data(self, X, reset=reset, accept_sparse="csr")
        if sparse.issparse(X) and not traits.takes_sparse:
            require_memory(16 * X.shape[0] * X.shape[1], "a dense copy of X", "reduce its columns first")
            return X.toarray()
        return X

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.pairwise = tags.input_tags.positive_only = traits_of(self.metric).is_pairwise
        tags.input_tags.sparse = not tags.input_tags.pairwise
        return tags


def _is_table(X: Any) -> bool:
    try:
        array = X if sparse.issparse(X) else np.asarray(X)
    except (TypeError, ValueError):
        return False
    return array.ndim == 2 and array.dtype.kind in "biuf"


def _check_mode(mode: Any) -> None:
    if mode not in ("connectivity", "distance"):
        raise ValueError(f"mode must be 'connectivity' or 'distance', not {mode!r}")


class _Neighbors(_Indexed):
    def fit(self, X: Any, y: Any = None) -> Any:
        """Build ``index_``, a `MetricSkipList` of `X`. `y` is ignored."""
        given = self.get_params(deep=False)
        if given.get("n_neighbors") is not None:
            check_integer(given["n_neighbors"], "n_neighbors", 1)
        if given.get("radius") is not None:
            check_radii(given["radius"], 1, "radius")
        _check_mode(given.get("mode", "distance"))
        self.index_ = self._build(self._validate(X, reset=True))
        self.n_samples_fit_ = self._n_features_out = len(self.index_)
        self.effective_metric_, self.effective_metric_params_ = self.metric, dict(self.metric_params or {})
        if traits_of(self.metric) is traits_of("minkowski"):  # scikit-learn renames three of its p
            p = self.effective_metric_params_.setdefault("p", 2 if self.p is None else self.p)
            if len(self.effective_metric_params_) == 1 and p in (1, 2, np.inf):
                self.effective_metric_ = {1: "manhattan", 2: "euclidean", np.inf: "chebyshev"}[p]
                self.effective_metric_params_ = {}
        return self

    def _graph(self, distances: Any, rows: Any, starts: Any, mode: str) -> Any:
        _check_mode(mode)
        kind = sparse.csr_array if get_config().get("sparse_interface") == "sparray" else sparse.csr_matrix
        values = distances if mode == "distance" else np.ones(len(rows))
        return kind(sparse.csr_matrix((values, rows, starts), shape=(len(starts) - 1, self.n_samples_fit_)))


class _KNeighbors(_Neighbors):
    n_neighbors: int

    def kneighbors(self, X: Any = None, n_neighbors: int | None = None, return_distance: bool = True) -> Any:
        """The distances and rows of each query's nearest rows; ties go to the lower row.

        Without `X` the queries are the fitted rows, and none is its own neighbor.
        """
        check_is_fitted(self)
        k = check_integer(self.n_neighbors if n_neighbors is None else n_neighbors, "n_neighbors", 1)
        if k > self.n_samples_fit_ - (X is None):
            sign = "<" if X is None else "<="
            raise ValueError(
                f"Expected n_neighbors {sign} n_samples_fit, but n_neighbors = {k}, "
                f"n_samples_fit = {self.n_samples_fit_}"
            )
        if X is None:
            graph = knn_graph(self.index_, k, n_jobs=self.n_jobs or 1)
            distances, rows = graph.data.reshape(-1, k), graph.indices.astype(np.int64).reshape(-1, k)
        else:
            distances, rows = self.index_.query(self._validate(X, reset=False), k, n_jobs=self.n_jobs or 1)
        return (distances, rows) if return_distance else rows

    def kneighbors_graph(self, X: Any = None, n_neighbors: int | None = None, mode: str = "connectivity") -> Any:
        """`kneighbors` as a CSR matrix of ones or of distances, stored by rising distance, zeros included."""
        distances, rows = self.kneighbors(X, n_neighbors)
        return self._graph(distances.ravel(), rows.ravel(), rows.shape[1] * np.arange(len(rows) + 1), mode)


class _RadiusNeighbors(_Neighbors):
    radius: float

    def radius_neighbors(
        self, X: Any = None, radius: Any = None, return_distance: bool = True, sort_results: bool = False
    ) -> Any:
        """The distances and rows within `radius` of each query, by row or with `sort_results` by distance.

        Without `X` the queries are the fitted rows, and none is its own neighbor.
        """
        if sort_results and not return_distance:
            raise ValueError("return_distance must be True if sort_results is True")
        distances, rows, starts = self._within(X, radius, return_distance, sort_results)
        return (split(distances, starts), split(rows, starts)) if return_distance else split(rows, starts)

    def radius_neighbors_graph(
        self, X: Any = None, radius: Any = None, mode: str = "connectivity", sort_results: bool = False
    ) -> Any:
        """`radius_neighbors` as a CSR matrix of ones or of distances, zeros included."""
        return self._graph(*self._within(X, radius, mode == "distance", sort_results), mode)

    def _within(self, X: Any, radius: Any, with_distances: bool, by_distance: bool) -> tuple[Any, Any, Any]:
        check_is_fitted(self)
        index, n_jobs, radius = self.index_, self.n_jobs or 1, self.radius if radius is None else radius
        if X is not None:
            engine = engine_of(index)
            queries = engine.encode(self._validate(X, reset=False))
            radii = engine.points.to_inner(check_radii(radius, len(queries), "radius"))
            return engine.within(queries, radii, with_distances, by_distance, engine.threads(n_jobs))[:3]
        radii = check_radii(radius, len(index), "radius")
        edges = radius_graph(index, radii.max(initial=0), n_jobs=n_jobs).tocoo()
        kept = np.flatnonzero(edges.data <= radii[edges.row])
        starts = np.searchsorted(edges.row[kept], np.arange(len(index) + 1))
        if by_distance:
            kept = kept[np.lexsort((edges.data[kept], edges.row[kept]))]
        return edges.data[kept], edges.col[kept].astype(np.int64), starts


@dataclass(kw_only=True, eq=False, repr=False)
class NearestNeighbors(_KNeighbors, _RadiusNeighbors):
    """Exact neighbor search, as ``sklearn.neighbors.NearestNeighbors``.

    Attributes
    ----------
    index_ : MetricSkipList
    n_samples_fit_, n_features_in_, feature_names_in_, effective_metric_, effective_metric_params_
        As in scikit-learn.

    Examples
    --------
    >>> model = NearestNeighbors(n_neighbors=1, metric="levenshtein").fit(["cat", "dog", "zebra"])
    >>> model.kneighbors(["dig"])
    (array([[1.]]), array([[1]]))
    """

    n_neighbors: int = 5
    radius: float = 1.0


@dataclass(kw_only=True, eq=False, repr=False)
class KNeighborsTransformer(ClassNamePrefixFeaturesOutMixin, TransformerMixin, _KNeighbors):
    """The graph of nearest neighbors, as ``sklearn.neighbors.KNeighborsTransformer``.

    A fitted row is its own neighbor, so in the mode "distance" each row gets one neighbor more than `n_neighbors`.
    The attributes are those of `NearestNeighbors`.
    """

    mode: str = "distance"
    n_neighbors: int = 5

    def transform(self, X: Any) -> Any:
        """The CSR graph from each row of `X` to its nearest fitted rows."""
        k = check_integer(self.n_neighbors, "n_neighbors", 1)
        return self.kneighbors_graph(X, k + (self.mode == "distance"), self.mode)


@dataclass(kw_only=True, eq=False, repr=False)
class RadiusNeighborsTransformer(ClassNamePrefixFeaturesOutMixin, TransformerMixin, _RadiusNeighbors):
    """The graph of neighbors within a radius, as ``sklearn.neighbors.RadiusNeighborsTransformer``.

    The attributes are those of `NearestNeighbors`.
    """

    mode: str = "distance"
    radius: float = 1.0

    def transform(self, X: Any) -> Any:
        """The CSR graph from each row of `X` to the fitted rows within `radius`, stored by rising distance."""
        return self.radius_neighbors_graph(X, mode=self.mode, sort_results=True)


@dataclass(kw_only=True, eq=False, repr=False)
class DBSCAN(ClusterMixin, _Indexed):
    """Clusters by density, as ``sklearn.cluster.DBSCAN``, in memory linear in n. See `mskl.dbscan`.

    Attributes
    ----------
    labels_, core_sample_indices_, n_features_in_, feature_names_in_
        As in scikit-learn.
    components_ : ndarray or list
        The core rows of `X`.

    Examples
    --------
    >>> DBSCAN(eps=1, min_samples=2, metric="levenshtein").fit_predict(["cat", "bat", "dog", "dig", "zebra"])
    array([ 0,  0,  1,  1, -1])
    """

    eps: float = field(default=0.5, kw_only=False)
    min_samples: int = 5
    metric: Any = "euclidean"
    p: float | None = None

    def fit(self, X: Any, y: Any = None, sample_weight: Any = None) -> Any:
        """Cluster `X`. `y` is ignored."""
        X = self._validate(X, reset=True)
        if sample_weight is not None and not np.asarray(sample_weight).any():
            raise ValueError("sample_weight must hold at least one weight that is not zero")
        self.labels_, core = dbscan(
            self._build(X), self.eps, self.min_samples, sample_weight=sample_weight, return_core=True
        )
        self.core_sample_indices_ = core
        if isinstance(X, np.ndarray) or sparse.issparse(X):
            self.components_ = (X.tocsr() if sparse.issparse(X) else X)[core]
        else:
            items = list(np.asarray(X) if hasattr(X, "__array__") else X)
            self.components_ = [items[row] for row in core]
        return self
