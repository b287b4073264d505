"""The estimator against scikit-learn's. With min_samples at 2 or less, and random data, nothing ties."""

import inspect
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn import cluster
from sklearn.datasets import make_blobs
from sklearn.metrics import adjusted_rand_score

from mskl.sklearn import HDBSCAN

X = make_blobs(240, 3, centers=4, random_state=1)[0]
TABLE = cdist(X, X)


def both(data, **params):
    return (kind(8, **{"min_samples": 2, "copy": True} | params).fit(data) for kind in (HDBSCAN, cluster.HDBSCAN))


def test_parameters_are_scikit_learns():
    ours, theirs = (inspect.signature(kind).parameters for kind in (HDBSCAN, cluster.HDBSCAN))
    assert list(ours) == list(theirs)
    assert all(ours[name].default == theirs[name].default for name in ours.keys() - {"copy"})


@pytest.mark.parametrize(
    ("data", "params"),
    [
        (X, {"store_centers": "both"}),
        (X, {"metric": "manhattan", "store_centers": "medoid", "cluster_selection_method": "leaf"}),
        (X, {"metric": "minkowski", "metric_params": {"p": 3}, "max_cluster_size": 40}),
        (X, {"metric": "cosine", "algorithm": "brute"}),
        (X, {"metric": lambda a, b: np.abs(a - b).sum()}),
        (X, {"alpha": 0.25}),
        (X[:, :1] * 0.01 + X[:, 1:2] * 0.01, {"allow_single_cluster": True}),
        (pd.DataFrame(X, columns=list("abc")), {"store_centers": "centroid"}),
        (sparse.csr_matrix(X), {}),
        (TABLE, {"metric": "precomputed"}),
        (sparse.csr_matrix(TABLE), {"metric": "precomputed"}),
        (np.where(TABLE < 14, TABLE, np.inf), {"metric": "precomputed"}),
        (X, {"metric": "minkowski", "metric_params": {"p": 0.5}, "algorithm": "brute"}),
    ],
)
def test_fitted_attributes(data, params):
    model, peer = both(data, **params)
    model = model if callable(params.get("metric")) else pickle.loads(pickle.dumps(model))
    assert_array_equal(model.labels_, peer.labels_)
    for name in ("probabilities_", "centroids_", "medoids_", "n_features_in_"):
        assert_allclose(getattr(model, name, 0), getattr(peer, name, 0), rtol=1e-6)
    for distance in (0.6, 1.5):
        labels, expected = model.dbscan_clustering(distance, 4), peer.dbscan_clustering(distance, 4)
        assert_array_equal(labels < 0, expected < 0)
        assert adjusted_rand_score(labels, expected) == 1


def test_alpha_divides_only_the_distance():
    model, peer = both(X, alpha=1.7, min_samples=6)
    assert_allclose(model._tree.weights, peer._single_linkage_tree_["value"])


def test_rows_with_gaps():
    data = X.copy()
    data[3, 0], data[9, 1], data[20, :2] = np.nan, -np.inf, (np.inf, np.nan)
    model, peer = both(data)
    assert model.labels_[[3, 9, 20]].tolist() == [-3, -2, -3]
    assert_array_equal(model.labels_, peer.labels_)
    assert_allclose(model.probabilities_, peer.probabilities_)
    assert model.dbscan_clustering(1)[[3, 9]].tolist() == [-3, -2]
    for other in (sparse.csr_matrix(data), pd.DataFrame(data).astype("Float64")):
        found = HDBSCAN(8, 2, store_centers="both").fit(other)
        assert_array_equal(found.labels_, peer.labels_)
        assert_allclose(found.centroids_, HDBSCAN(8, 2, store_centers="both").fit(X[peer.labels_ > -2]).centroids_)


def test_medoids_of_words():
    words = ["cat", "bat", "bad", "bat", "horse", "house", "mouse"]
    assert HDBSCAN(3, 1, metric="levenshtein", store_centers="medoid").fit(words).medoids_ == ["bat", "house"]
    assert HDBSCAN(200, store_centers="both").fit(X).medoids_.shape == (0, 3)


@pytest.mark.parametrize(
    ("model", "data", "message"),
    [
        (HDBSCAN(alpha=0), X, "alpha must be above 0"),
        (HDBSCAN(store_centers="mean"), X, "store_centers must be"),
        (HDBSCAN(metric="precomputed", store_centers="both"), TABLE, "Cannot store centers"),
        (HDBSCAN(2, metric="levenshtein", store_centers="both"), ["a", "b"], "only rows of numbers"),
        (HDBSCAN(), X[:4], "min_samples"),
        (HDBSCAN(), np.full((9, 2), np.nan), "n_samples=0"),
        (HDBSCAN(metric="precomputed"), TABLE * np.nan, "(?i)nan"),
    ],
)
def test_bad_input(model, data, message):
    with pytest.raises(ValueError, match=message):
        model.fit(data)
