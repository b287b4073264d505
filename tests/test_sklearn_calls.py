"""Calls that scikit-learn takes give its results."""

import pickle

import joblib
import numba
import numpy as np
import pytest
import sklearn.cluster
import sklearn.neighbors
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.spatial import distance
from sklearn.base import clone
from sklearn.datasets import load_digits
from sklearn.exceptions import DataConversionWarning
from sklearn.metrics import DistanceMetric
from sklearn.metrics.pairwise import cosine_distances
from sklearn.pipeline import make_pipeline

import mskl
import mskl.sklearn as ours

from .metrics.cases import c_manhattan
from .test_sklearn import QUERIES, X


def assert_same_neighbors(data, queries, **params):
    model, peer = (home.NearestNeighbors(**params).fit(data) for home in (ours, sklearn.neighbors))
    assert_allclose(model.kneighbors(queries)[0], peer.kneighbors(queries)[0], atol=1e-7)
    return model


@pytest.mark.parametrize("function", [distance.cosine, distance.sqeuclidean, distance.correlation])
def test_a_function_that_is_no_metric(function):
    digits = load_digits().data
    model = assert_same_neighbors(digits[:400], digits[-20:], metric=function)
    assert model.index_.algorithm == "scan"


def test_small_integers_do_not_wrap_around_in_a_function():
    rows, query = np.uint8([[10], [200], [201], [202]]), np.uint8([[9]])
    model = ours.NearestNeighbors(n_neighbors=1, metric=lambda a, b: abs(a - b).sum()).fit(rows)
    assert [each.item() for each in model.kneighbors(query)] == [1, 0]
    bits = {"n_neighbors": 1, "metric": lambda a, b: np.unpackbits(a ^ b).sum()}  # where scikit-learn keeps the type
    assert_same_neighbors(rows, query, algorithm="brute", **bits)
    assert_same_neighbors(rows.repeat(32, axis=1), query.repeat(32, axis=1), **bits)


@pytest.mark.parametrize("form", [np.array, sparse.csr_matrix])
@pytest.mark.parametrize("in_data", [False, True])
def test_a_zero_row_under_cosine(form, in_data):
    data, queries = X - 0.5, QUERIES - 0.5
    queries[[0, 3, 4, 19]] = data[[5, 9] if in_data else []] = 0
    table = cosine_distances(queries, data)
    model = assert_same_neighbors(form(data), form(queries), metric="cosine", n_neighbors=60)
    distances, rows = model.kneighbors(form(queries))
    assert_allclose(distances, np.take_along_axis(table, rows, 1), atol=1e-12)
    assert (model.index_ is None, model.kneighbors(form(queries[:1]), 1)[0]) == (in_data, 1)
    for radius in (0.5, 1):
        assert_array_equal(model.radius_neighbors_graph(form(queries), radius).toarray(), table <= radius)
        lengths = model.radius_neighbors_graph(form(queries), radius, "distance", sort_results=True)
        assert_allclose(lengths.toarray(), table * (table <= radius), atol=1e-12)
    labels = [home.DBSCAN(0.05, metric="cosine").fit_predict(form(data)) for home in (ours, sklearn.cluster)]
    assert_array_equal(*labels)


@pytest.mark.filterwarnings("error::sklearn.exceptions.EfficiencyWarning")
def test_dbscan_on_a_sparse_graph():
    weights = np.arange(len(X)) % 3
    expected = sklearn.cluster.DBSCAN(0.2).fit_predict(X, None, weights)
    assert expected.max() > 1
    model = ours.DBSCAN(0.2, metric="precomputed")
    assert_array_equal(model.fit_predict(mskl.radius_graph(X, 0.3), None, weights), expected)
    pipeline = make_pipeline(ours.RadiusNeighborsTransformer(radius=0.2), model)
    assert_array_equal(pipeline.fit_predict(X, dbscan__sample_weight=weights), expected)
    assert_array_equal(ours.DBSCAN(0.2).fit_predict(X, None, weights), expected)


@pytest.mark.filterwarnings("ignore:Mind that for 0 < p < 1")
def test_distances_that_no_index_can_search():
    one_way = distance.cdist(X, X) * (1 + X[:, 0])
    holes = np.where(X < 0.05, np.nan, X)
    for data, params in (
        (one_way, {"metric": "precomputed"}),
        (sklearn.neighbors.kneighbors_graph(X, 9, mode="distance"), {"metric": "precomputed"}),
        (X, {"p": 0.5}),
        (holes, {"metric": "nan_euclidean"}),
    ):
        assert assert_same_neighbors(data, None, **params).index_ is None


@pytest.mark.parametrize(
    ("name", "params"),
    [
        ("manhattan", {}),
        ("minkowski", {"p": 3}),
        ("minkowski", {"p": 3, "w": [1, 2, 3]}),
        ("seuclidean", {"V": np.array([1.0, 2, 3])}),
        ("mahalanobis", {"V": np.cov(X.T)}),
        ("canberra", {}),
        ("pyfunc", {"func": distance.minkowski, "p": 4}),
    ],
)
def test_distance_metric_objects(name, params):
    metric = DistanceMetric.get_metric(name, **params)
    found = clone(ours.NearestNeighbors(metric=metric)).fit(X).kneighbors(QUERIES)[0]
    assert_allclose(found, np.sort(metric.pairwise(QUERIES, X))[:, :5])


def test_timestamps():
    start = 1_700_000_000_123_456_789
    times = start + np.array([[0], [100], [101], [10**9]])
    with pytest.warns(DataConversionWarning, match="column 0 of X"):
        assert_same_neighbors(np.vstack([times, times - 10**17]), times, n_neighbors=1)
    for data in (times, [[time, 0.5] for time in times[:, 0].tolist()]):
        model = ours.NearestNeighbors(n_neighbors=1).fit(data)
        assert model.kneighbors()[0].ravel().tolist() == [100, 1, 1, 10**9 - 101]
        assert model.kneighbors(data[2:3])[1] == 2
    clusters = ours.DBSCAN(1, min_samples=2).fit(times)
    assert (clusters.labels_.tolist(), clusters.components_.tolist()) == ([-1, 0, 0, -1], times[1:3].tolist())


def test_joblib_sets_the_default_of_n_jobs():
    with joblib.parallel_config(n_jobs=2):
        assert [ours.NearestNeighbors(n_jobs=n_jobs).fit(X).index_.n_jobs for n_jobs in (None, 1)] == [2, 1]
    assert ours.NearestNeighbors().fit(X).index_.n_jobs == 1


def test_a_compiled_function_as_a_parameter():
    @numba.cfunc("float64(CPointer(float64), CPointer(float64), intp)")
    def first_gap(a, b, width):
        return abs(a[0] - b[0])

    model = clone(make_pipeline(ours.NearestNeighbors(n_neighbors=1, metric=first_gap)))[0].fit(X)
    for each in (model, pickle.loads(pickle.dumps(model))):
        assert_allclose(each.kneighbors(QUERIES)[0][:, 0], distance.cdist(QUERIES[:, :1], X[:, :1]).min(axis=1))
    tree = pickle.loads(pickle.dumps(ours.BallTree(X, metric=first_gap)))
    assert_allclose(tree.query(QUERIES)[0], model.kneighbors(QUERIES)[0])
    assert clone(ours.DBSCAN(3, metric=c_manhattan)).get_params() == ours.DBSCAN(3, metric=c_manhattan).get_params()
