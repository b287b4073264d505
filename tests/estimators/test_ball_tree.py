"""The ball tree, call for call against scikit-learn's."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import neighbors
from sklearn.metrics import DistanceMetric

from mskl.sklearn import BallTree

RNG = np.random.default_rng(0)
X, QUERIES = RNG.random((400, 2)), RNG.random((30, 2))
BITS = RNG.random((120, 24)) < 0.5
FOR_BITS = {"hamming", "jaccard", "dice", "rogerstanimoto", "russellrao", "sokalmichener", "sokalsneath"}
PARAMS = {
    "minkowski": {"p": 3, "w": np.array([1.0, 2.0])},
    "seuclidean": {"V": np.array([1.0, 2.0])},
    "mahalanobis": {"V": np.array([[2, 0.5], [0.5, 1]])},
    "pyfunc": {"func": lambda a, b, power: np.abs(a - b).sum() ** power, "power": 0.5},
}


@pytest.mark.parametrize("metric", neighbors.BallTree.valid_metrics)
def test_every_metric(metric):
    """One leaf, since scikit-learn's tree misses neighbors under those of its metrics that are none."""
    data, queries = (BITS[:100], BITS[100:]) if metric in FOR_BITS else (X[:100], QUERIES)
    tree, peer = (kind(data, 1000, metric, **PARAMS.get(metric, {})) for kind in (BallTree, neighbors.BallTree))
    expected = peer.query(queries, 5)[0]
    assert_allclose(tree.query(queries, 5)[0], expected)
    r = np.median(expected) * (1 + 1e-9)
    assert_array_equal(tree.query_radius(queries, r, count_only=True), peer.query_radius(queries, r, count_only=True))
    assert_array_equal(
        tree.two_point_correlation(queries, [r, r / 1.3]), peer.two_point_correlation(queries, [r, r / 1.3])
    )


def assert_same(found, expected):
    assert type(found) is type(expected)
    if isinstance(expected, tuple) or expected.dtype == object:
        for ours, theirs in zip(found, expected, strict=True):
            assert_same(ours, theirs)
    else:
        assert (found.shape, found.dtype) == (expected.shape, expected.dtype)
        assert_allclose(found, expected)


@pytest.mark.parametrize("data", [X, X.astype(np.float32), X.tolist(), pd.DataFrame(X)])
@pytest.mark.parametrize(
    "call",
    [
        lambda tree: tree.query(QUERIES),
        lambda tree: tree.query(QUERIES.tolist(), 7, False),
        lambda tree: tree.query(QUERIES[:1], k=400, dualtree=True, breadth_first=True),
        lambda tree: tree.query_radius(QUERIES, 0.1, return_distance=True, sort_results=True),
        lambda tree: tree.query_radius(QUERIES, QUERIES[:, 0] / 9, True, False, True),
        lambda tree: tree.query_radius(QUERIES, [0.2], count_only=True),
        lambda tree: tree.query_radius(QUERIES, 0),
        lambda tree: tree.two_point_correlation(QUERIES, 0.2),
        lambda tree: tree.two_point_correlation(X, np.linspace(0.9, -0.1, 40), dualtree=True),
        lambda tree: tree.kernel_density(QUERIES, 0.1, "tophat"),
        lambda tree: np.asarray(tree.data),
    ],
)
def test_calls(data, call):
    assert_same(call(pickle.loads(pickle.dumps(BallTree(data)))), call(neighbors.BallTree(data)))


def test_unsorted_ranges_come_by_row():
    for found, expected in zip(*(k(X).query_radius(QUERIES, 0.1) for k in (BallTree, neighbors.BallTree)), strict=True):
        assert_same(found, np.sort(expected))


def test_metric_objects_and_items():
    metric = DistanceMetric.get_metric("minkowski", p=1.5)
    assert_same(BallTree(X, metric=metric).query(QUERIES), neighbors.BallTree(X, metric=metric).query(QUERIES))
    assert BallTree(["cat", "dog"], metric="levenshtein").query(["dig"], return_distance=False).tolist() == [[1]]


@pytest.mark.parametrize(
    "call",
    [
        lambda kind: kind(X[0]),
        lambda kind: kind(X[:0]),
        lambda kind: kind(X, leaf_size=0),
        lambda kind: kind(X * np.nan),
        lambda kind: kind(X, metric="nearness"),
        lambda kind: kind(X).query(QUERIES[0]),
        lambda kind: kind(X).query(QUERIES[:, :1]),
        lambda kind: kind(X).query(QUERIES, 401),
        lambda kind: kind(X).query_radius(QUERIES, [1, 2]),
        lambda kind: kind(X).query_radius(QUERIES, 1, sort_results=True),
        lambda kind: kind(X).query_radius(QUERIES, 1, True, True),
        lambda kind: kind(X).two_point_correlation(QUERIES, [[1, 2]]),
    ],
)
@pytest.mark.parametrize("kind", [BallTree, neighbors.BallTree])
def test_both_refuse(call, kind):
    with pytest.raises(ValueError):
        call(kind)
