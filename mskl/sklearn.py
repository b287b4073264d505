"""Drop-ins for scikit-learn's neighbor estimators, ball tree, DBSCAN and HDBSCAN, on a `MetricSkipList`.

They take the parameters of the classes that they stand in for, and every metric of this package.
Input that no index can search, such as a sparse graph of distances, goes to scikit-learn's own brute force.
"""

import warnings
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from ._arguments import check_integer, check_radii
from ._arrays import as_array, check_plain
from ._core.search.queries import split
from ._estimators.ball_tree import BallTree
from ._estimators.base import Indexed
from ._estimators.hdbscan import HDBSCAN
from ._runtime.extras import require
from .apps import dbscan, knn_graph, radius_graph
from .index import engine_of
from .metrics import traits_of

if not TYPE_CHECKING:
    require("sklearn", "sklearn")

from sklearn import cluster, get_config, neighbors
from sklearn.base import ClassNamePrefixFeaturesOutMixin, ClusterMixin, TransformerMixin
from sklearn.exceptions import EfficiencyWarning
from sklearn.utils.validation import check_is_fitted

__all__ = ["DBSCAN", "HDBSCAN", "BallTree", "KNeighborsTransformer", "NearestNeighbors", "RadiusNeighborsTransformer"]


def _check_mode(mode: Any) -> None:
    if mode not in ("connectivity", "distance"):
        raise ValueError(f"mode must be 'connectivity' or 'distance', not {mode!r}")


def _sorted_if_graph(X: Any, is_pairwise: bool) -> Any:
    """scikit-learn warns of a graph whose rows are not stored by rising distance."""
    if is_pairwise and sparse.issparse(X):
        return neighbors.sort_graph_by_row_values(X, copy=True, warn_when_not_sorted=False)
    return X


class _Neighbors(Indexed):
    _brute_force: Any = None  # scikit-learn's, where ``index_`` is None

    def fit(self, X: Any, y: Any = None) -> Any:
        """Build ``index_``, a `MetricSkipList` of `X`. `y` is ignored."""
        given = self.get_params(deep=False)
        if given.get("n_neighbors") is not None:
            check_integer(given["n_neighbors"], "n_neighbors", 1)
        if given.get("radius") is not None:
            check_radii(given["radius"], 1, "radius")
        _check_mode(given.get("mode", "distance"))
        self.index_: Any
        self.index_, X = self._fit_index(X)
        self._brute_force = None
        if self.index_ is None:
            graph = _sorted_if_graph(X, self._traits().is_pairwise)
            self._brute_force = neighbors.NearestNeighbors(**self._sklearns_params()).fit(graph)
        self.n_samples_fit_ = self._n_features_out = X.shape[0] if self.index_ is None else len(self.index_)
        self.effective_metric_, self.effective_metric_params_ = self.metric, dict(self.metric_params or {})
        if traits_of(self.metric) is traits_of("minkowski"):  # scikit-learn renames three of its p
            p = self.effective_metric_params_.setdefault("p", 2 if self.p is None else self.p)
            if len(self.effective_metric_params_) == 1 and p in (1, 2, np.inf):
                self.effective_metric_ = {1: "manhattan", 2: "euclidean", np.inf: "chebyshev"}[p]
                self.effective_metric_params_ = {}
        return self

    def _queries(self, X: Any) -> tuple[Any, Any]:
        """The queries for the index or the brute force, and the positions of the zero rows that were left out."""
        checked = self._check(X, reset=False)
        if self.index_ is None:
            return _sorted_if_graph(checked, self._traits().is_pairwise), ()
        items, zeros = self._for_index(X, checked), self._zero_rows(checked)
        return (items[~zeros] if zeros.any() else items), np.flatnonzero(zeros)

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
        queries, zeros = (None, ()) if X is None else self._queries(X)
        if self.index_ is None:
            distances, rows = self._brute_force.kneighbors(queries, k)
        elif X is None:
            graph = knn_graph(self.index_, k, n_jobs=self._jobs())
            distances, rows = graph.data.reshape(-1, k), graph.indices.astype(np.int64).reshape(-1, k)
        else:
            distances, rows = self.index_.query(queries, k, n_jobs=self._jobs())
        if len(zeros):
            places = zeros - np.arange(len(zeros))
            distances, rows = np.insert(distances, places, 1, axis=0), np.insert(rows, places, np.arange(k), axis=0)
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
        index, n_jobs, radius = self.index_, self._jobs(), self.radius if radius is None else radius
        queries, zeros = (None, ()) if X is None else self._queries(X)
        if index is None:
            check_radii(radius, self.n_samples_fit_ if queries is None else queries.shape[0], "radius")
            graph = self._brute_force.radius_neighbors_graph(queries, radius, "distance", by_distance)
            graph = graph if by_distance else graph.sorted_indices()
            return graph.data, graph.indices.astype(np.int64), graph.indptr.astype(np.int64)
        if X is not None:
            engine = engine_of(index)
            encoded = engine.encode(queries)
            radii = check_radii(radius, len(encoded) + len(zeros), "radius")
            inner = engine.points.to_inner(np.delete(radii, zeros) if len(zeros) else radii)
            found = engine.within(encoded, inner, with_distances, by_distance, engine.threads(n_jobs))[:3]
            return _with_zero_queries(found, zeros, radii[zeros] >= 1, len(index)) if len(zeros) else found
        radii = check_radii(radius, len(index), "radius")
        edges = radius_graph(index, radii.max(initial=0), n_jobs=n_jobs).tocoo()
        kept = np.flatnonzero(edges.data <= radii[edges.row])
        starts = np.searchsorted(edges.row[kept], np.arange(len(index) + 1))
        if by_distance:
            kept = kept[np.lexsort((edges.data[kept], edges.row[kept]))]
        return edges.data[kept], edges.col[kept].astype(np.int64), starts


def _with_zero_queries(found: Any, zeros: Any, reach_all: Any, n: int) -> Any:
    """Put the answers of the queries at the positions `zeros` among the others: all n rows at 1, or none."""
    distances, rows, starts = found
    places = zeros - np.arange(len(zeros))
    cells = np.repeat(starts[places[reach_all]], n)
    sizes = np.insert(np.diff(starts), places, n * reach_all)
    rows = np.insert(rows, cells, np.tile(np.arange(n), reach_all.sum()))
    return None if distances is None else np.insert(distances, cells, 1), rows, np.append(0, sizes.cumsum())


@dataclass(kw_only=True, eq=False, repr=False)
class NearestNeighbors(_KNeighbors, _RadiusNeighbors):
    """Exact neighbor search, as ``sklearn.neighbors.NearestNeighbors``.

    Parameters
    ----------
    n_neighbors : int
    radius : float
        The defaults of `kneighbors` and `radius_neighbors`.
    algorithm : str
        "auto", "skip_list" or "scan". scikit-learn's "brute" means "scan", and its trees mean "auto".
    leaf_size : int
        Ignored.
    metric : str, callable or DistanceMetric
        Any of scikit-learn's or of this package's. A function may be compiled.
    p : float
        The power of "minkowski" and "periodic".
    metric_params : dict, optional
    n_jobs : int, optional
        Threads, for the build too. None is one thread, or what ``joblib.parallel_config`` says.

    Attributes
    ----------
    index_ : MetricSkipList or None
        None where the input went to scikit-learn's brute force. If a column has integers that float64 cannot hold, the
        index has that column less its least value.
    n_samples_fit_, n_features_in_, feature_names_in_, effective_metric_, effective_metric_params_
        As in scikit-learn.

    Notes
    -----
    Sparse input stays sparse under the metrics that take sparse rows, and is made dense for the others.

    A Python function gets rows of float64 where scikit-learn would use a tree, so that ``a - b`` cannot wrap around.
    Rows keep their type on more than 15 columns, under "brute" or "scan", and if they are int64.

    On more than 15 columns, or when `n_neighbors` is half the rows or more, scikit-learn compares each query with every
    row. Under a Python function so does this class, and the answer is right for any function. Otherwise the function is
    first tested on a sample. To index wide rows under a true metric, pass ``algorithm="skip_list"``.

    Integers above 2⁵³, such as timestamps in nanoseconds, do not fit float64. Under a metric of differences, such as
    "euclidean", the column's least value is subtracted to keep them exact. What is still too large is rounded, with a
    warning. `BallTree` and `mskl.spatial.KDTree` always round and warn. Tables are checked as by `mskl.MetricSkipList`,
    and masked cells and units are refused.

    Input that no index can search goes to scikit-learn's brute force, at its speed:

    - a "precomputed" matrix that is sparse or not symmetric;
    - "cosine" on data with a row of zeros;
    - `p` below 1, or a metric that only scikit-learn has, such as "nan_euclidean".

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
    The other parameters and the attributes are those of `NearestNeighbors`.
    """

    mode: str = "distance"
    n_neighbors: int = 5

    def transform(self, X: Any) -> Any:
        """The CSR graph from each row of `X` to its nearest fitted rows, by rising distance, zeros included."""
        k = check_integer(self.n_neighbors, "n_neighbors", 1)
        return self.kneighbors_graph(X, k + (self.mode == "distance"), self.mode)


@dataclass(kw_only=True, eq=False, repr=False)
class RadiusNeighborsTransformer(ClassNamePrefixFeaturesOutMixin, TransformerMixin, _RadiusNeighbors):
    """The graph of neighbors within a radius, as ``sklearn.neighbors.RadiusNeighborsTransformer``.

    The other parameters and the attributes are those of `NearestNeighbors`.
    """

    mode: str = "distance"
    radius: float = 1.0

    def transform(self, X: Any) -> Any:
        """The CSR graph from each row of `X` to the fitted rows within `radius`, stored by rising distance."""
        return self.radius_neighbors_graph(X, mode=self.mode, sort_results=True)


@dataclass(kw_only=True, eq=False, repr=False)
class DBSCAN(ClusterMixin, Indexed):
    """Clusters by density, as ``sklearn.cluster.DBSCAN``, in memory linear in n. See `mskl.dbscan`.

    The parameters are scikit-learn's, with the differences that `NearestNeighbors` lists.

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
        check_plain(sample_weight, "sample_weight")
        if sample_weight is not None and not np.asarray(sample_weight).any():
            raise ValueError("sample_weight must hold at least one weight that is not zero")
        index, X = self._fit_index(X)
        if index is None:
            model = cluster.DBSCAN(self.eps, min_samples=self.min_samples, **self._sklearns_params())
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", EfficiencyWarning)  # it stores the diagonal, and must then sort again
                model.fit(X, sample_weight=sample_weight)
            self.labels_, core = model.labels_, model.core_sample_indices_
        else:
            self.labels_, core = dbscan(
                index, self.eps, self.min_samples, sample_weight=sample_weight, return_core=True
            )
        self.core_sample_indices_ = core
        if isinstance(X, np.ndarray) or sparse.issparse(X):
            self.components_ = (X.tocsr() if sparse.issparse(X) else X)[core]
        else:
            items = list(as_array(X, "X", keep_missing=True) if hasattr(X, "__array__") else X)
            self.components_ = [items[row] for row in core]
        return self

    def fit_predict(self, X: Any, y: Any = None, sample_weight: Any = None) -> Any:
        """Cluster `X`, and return ``labels_``."""
        return self.fit(X, sample_weight=sample_weight).labels_
