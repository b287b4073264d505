"""The drop-in for scikit-learn's HDBSCAN."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from sklearn import cluster
from sklearn.base import ClusterMixin
from sklearn.utils.validation import check_is_fitted

from .._arguments import check_integer, check_number
from .._arrays import as_array
from ..apps._call import Call
from ..apps._hdbscan import ReachabilityTree, Selection, reachability_tree
from ..index import MetricSkipList, engine_of
from .base import Indexed

INFINITE, MISSING = -2, -3  # scikit-learn's labels for rows with such a cell


class HDBSCAN(ClusterMixin, Indexed):
    """Clusters by density at all scales, as ``sklearn.cluster.HDBSCAN``, in memory linear in n. See `mskl.hdbscan`.

    The parameters are scikit-learn's, with the differences that `NearestNeighbors` lists. `alpha` divides the distance
    but not the core distances, also where scikit-learn's "brute" divides both. `X` is never changed, whatever `copy`
    says. A medoid takes time quadratic in its cluster's size.

    As in scikit-learn, a row with infinity gets the label -2, and a row with NaN gets -3. A "precomputed" matrix with
    infinite distances goes to scikit-learn's own estimator.

    Attributes
    ----------
    labels_, probabilities_, centroids_, medoids_, n_features_in_, feature_names_in_
        As in scikit-learn. Where the items are not rows of numbers, ``medoids_`` is a list.

    Examples
    --------
    >>> HDBSCAN(2, metric="levenshtein").fit_predict(["cat", "bat", "horse", "house", "dandelion"])
    array([ 0,  0,  1,  1, -1])
    """

    p = None  # it goes in `metric_params`
    _takes_gaps = True
    _tree: ReachabilityTree | None
    _sklearns: Any  # its own estimator, where there is no tree

    def __init__(
        self,
        min_cluster_size: int = 5,
        min_samples: int | None = None,
        cluster_selection_epsilon: float = 0.0,
        max_cluster_size: int | None = None,
        metric: Any = "euclidean",
        metric_params: dict[str, Any] | None = None,
        alpha: float = 1.0,
        algorithm: str = "auto",
        leaf_size: int = 40,
        n_jobs: int | None = None,
        cluster_selection_method: str = "eom",
        allow_single_cluster: bool = False,
        store_centers: str | None = None,
        copy: Any = True,
    ) -> None:
        self.min_cluster_size, self.min_samples, self.alpha = min_cluster_size, min_samples, alpha
        self.cluster_selection_epsilon, self.max_cluster_size = cluster_selection_epsilon, max_cluster_size
        self.cluster_selection_method, self.allow_single_cluster = cluster_selection_method, allow_single_cluster
        self.metric, self.metric_params, self.algorithm, self.leaf_size = metric, metric_params, algorithm, leaf_size
        self.n_jobs, self.store_centers, self.copy = n_jobs, store_centers, copy

    def fit(self, X: Any, y: Any = None) -> Any:
        """Cluster `X`. `y` is ignored."""
        selection, min_samples = self._checked_parameters()
        for stale in ("centroids_", "medoids_"):
            self.__dict__.pop(stale, None)
        checked = self._check(X, reset=True)
        self._gaps = None if self._on_items or self._traits().is_pairwise else _gap_labels(checked)
        kept = slice(None) if self._gaps is None else np.flatnonzero(self._gaps == 0)
        X, rows = (X, checked) if self._gaps is None else (checked[kept],) * 2
        has_infinity = self._traits().is_pairwise and not sparse.issparse(rows) and np.isinf(rows).any()
        index = None if has_infinity else self._index_of(X, rows)
        self._tree = self._sklearns = None
        if index is None:
            return self._fit_by_sklearn(checked)
        if len(index) < 2:
            raise ValueError(f"n_samples={len(index)} while HDBSCAN requires more than one sample")
        self._tree = reachability_tree(Call(index, None, {}), min_samples, self.alpha)
        labels, probabilities = selection.clusters(self._tree)
        if self.store_centers:
            self._store_centers(index, rows, labels, probabilities)
        self.labels_, self.probabilities_ = self._with_gaps(labels), probabilities
        if self._gaps is not None:
            self.probabilities_ = np.where(self._gaps == MISSING, np.nan, 0)
            self.probabilities_[kept] = probabilities
        return self

    def _checked_parameters(self) -> tuple[Selection, int]:
        selection = Selection(
            self.min_cluster_size,
            self.cluster_selection_method,
            self.cluster_selection_epsilon,
            self.max_cluster_size,
            self.allow_single_cluster,
        )
        if not 0 < check_number(self.alpha, "alpha") < math.inf:
            raise ValueError(f"alpha must be above 0 and finite, not {self.alpha}")
        if self.store_centers not in (None, "centroid", "medoid", "both"):
            raise ValueError(f"store_centers must be None, 'centroid', 'medoid' or 'both', not {self.store_centers!r}")
        if self.store_centers and self._traits().is_pairwise:
            raise ValueError("Cannot store centers when using a precomputed distance matrix.")
        min_samples = self.min_cluster_size if self.min_samples is None else self.min_samples
        return selection, check_integer(min_samples, "min_samples", 1)

    def _fit_by_sklearn(self, X: Any) -> Any:
        params = self._sklearns_params()
        if (p := params.pop("p")) is not None:
            params["metric_params"] = {"p": p, **(params["metric_params"] or {})}
        self._sklearns = model = cluster.HDBSCAN(**self.get_params(deep=False) | params | {"copy": True}).fit(X)
        for name in {"labels_", "probabilities_", "centroids_", "medoids_"} & vars(model).keys():
            setattr(self, name, getattr(model, name))
        return self

    def _with_gaps(self, labels: NDArray[np.int64]) -> NDArray[np.int64]:
        if self._gaps is None:
            return labels
        result = self._gaps.copy()
        result[self._gaps == 0] = labels
        return result

    def _store_centers(
        self, index: MetricSkipList, X: Any, labels: NDArray[np.int64], probabilities: NDArray[np.float64]
    ) -> None:
        order = np.argsort(labels, kind="stable")
        clusters = np.split(order, np.searchsorted(labels[order], np.arange(labels.max() + 1)))[1:]
        if self.store_centers != "medoid":
            if self._on_items:
                raise ValueError("only rows of numbers have a centroid: use store_centers='medoid'")
            means = [X[rows].T @ probabilities[rows] / probabilities[rows].sum() for rows in clusters]
            self.centroids_ = np.reshape(means, (len(clusters), X.shape[1]))
        if self.store_centers != "centroid":
            medoids = _medoids(index, clusters, probabilities)
            if self._on_items and not sparse.issparse(X):
                items = list(as_array(X, "X", keep_missing=True) if hasattr(X, "__array__") else X)
                self.medoids_ = [items[row] for row in medoids]
            else:
                self.medoids_ = (X.tocsr()[medoids].toarray() if sparse.issparse(X) else X[medoids]).astype(np.float64)

    def dbscan_clustering(self, cut_distance: float, min_cluster_size: int = 5) -> NDArray[np.int64]:
        """DBSCAN's clusters without their border rows, for any `eps` just below `cut_distance`, from the fitted tree.

        They are numbered by their lowest rows.
        """
        check_is_fitted(self)
        if self._tree is None:
            return self._sklearns.dbscan_clustering(cut_distance, min_cluster_size)
        distance = check_number(cut_distance, "cut_distance")
        return self._with_gaps(
            self._tree.clusters_below(distance, check_integer(min_cluster_size, "min_cluster_size", 1))
        )

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = not self._traits().is_pairwise
        return tags


def _gap_labels(X: Any) -> NDArray[np.int64] | None:
    """Each row's label if it has a cell that is not finite, and else 0; None if no row has."""
    if np.isfinite(X.data if sparse.issparse(X) else X).all():
        return None
    with np.errstate(invalid="ignore"):
        gaps = X.copy()
        cells = gaps.data if sparse.issparse(X) else gaps
        cells[np.isfinite(cells)] = 0
        sums = np.asarray(gaps.sum(axis=1)).ravel()
    return np.select([np.isnan(sums), np.isinf(sums)], [MISSING, INFINITE])


def _medoids(index: MetricSkipList, clusters: list[NDArray[np.intp]], weights: NDArray[np.float64]) -> list[int]:
    """In each cluster the row with the least weighted sum of distances to the others."""
    engine = engine_of(index)
    points, ranks_of_rows, medoids = engine.points, engine.rows.ranks_of_rows(), []
    for rows in clusters:
        ranks, firsts, which = np.unique(ranks_of_rows[rows], return_index=True, return_inverse=True)
        totals, order = np.bincount(which, weights[rows]), np.argsort(firsts)
        ranks, totals = ranks[order], totals[order]
        sums = [points.to_reported(points.inner_distances(points, rank, ranks)) @ totals for rank in ranks]
        medoids.append(int(rows[firsts[order[np.argmin(sums)]]]))
    return medoids
