import math
import pickle

import numpy as np
import pandas as pd
import pytest
import sklearn.cluster
import sklearn.neighbors
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn.base import clone
from sklearn.manifold import TSNE, Isomap
from sklearn.neighbors import KNeighborsClassifier, LocalOutlierFactor, RadiusNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import check_estimator
from threadpoolctl import threadpool_limits

import mskl.sklearn as ours

RNG = np.random.default_rng(0)
X, QUERIES = RNG.random((90, 3)), RNG.random((20, 3))
Y = X[:, 0] > X[:, 1]


def assert_same_graph(found, expected):
    assert type(found) is type(expected)
    assert found.shape == expected.shape
    assert_array_equal(found.indptr, expected.indptr)
    assert_array_equal(found.indices, expected.indices)
    assert_allclose(found.data, expected.data, atol=1e-7)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
@pytest.mark.parametrize("name", sorted({*ours.__all__} - {"BallTree"}))
def test_estimator_checks(name):
    results = check_estimator(getattr(ours, name)(), on_fail=None)
    assert [(each["check_name"], each["exception"]) for each in results if each["status"] == "failed"] == []
    assert sum(each["status"] == "passed" for each in results) > 35


@pytest.mark.parametrize("name", sorted({*ours.__all__} - {"BallTree", "HDBSCAN"}))
def test_parameters_are_scikit_learns(name):
    peer = getattr(sklearn.cluster if name == "DBSCAN" else sklearn.neighbors, name)
    assert getattr(ours, name)().get_params() == peer().get_params()


@pytest.mark.parametrize("queries", [None, QUERIES])
@pytest.mark.parametrize(
    "params",
    [{}, {"p": 3}, {"p": 1, "algorithm": "kd_tree"}, {"metric": "cosine", "radius": 0.02, "algorithm": "brute"}],
)
def test_nearest_neighbors(params, queries):
    params = {"radius": 0.3, **params}
    model, peer = ours.NearestNeighbors(**params).fit(X), sklearn.neighbors.NearestNeighbors(**params).fit(X)
    assert model.effective_metric_ == peer.effective_metric_
    assert_allclose(model.kneighbors(queries), peer.kneighbors(queries), atol=1e-12)
    for mode in ("connectivity", "distance"):
        assert_same_graph(model.kneighbors_graph(queries, 3, mode), peer.kneighbors_graph(queries, 3, mode))
        found, expected = (each.radius_neighbors_graph(queries, mode=mode) for each in (model, peer))
        assert_same_graph(found, expected.sorted_indices())
    found, expected = (each.radius_neighbors(queries, sort_results=True) for each in (model, peer))
    for part in range(2):
        assert_allclose(np.concatenate(found[part]), np.concatenate(expected[part]), atol=1e-12)
        assert list(map(len, found[part])) == list(map(len, expected[part]))


@pytest.mark.parametrize("mode", ["distance", "connectivity"])
@pytest.mark.parametrize("name", ["KNeighborsTransformer", "RadiusNeighborsTransformer"])
def test_transformers(name, mode):
    model, peer = (getattr(home, name)(mode=mode) for home in (ours, sklearn.neighbors))
    graphs = [(each.fit_transform(X), each.transform(QUERIES)) for each in (model, peer)]
    for found, expected in zip(*graphs, strict=True):
        assert_same_graph(
            *((found, expected) if mode == "distance" else map(sparse.csr_matrix.sorted_indices, (found, expected)))
        )
    assert_array_equal(model.get_feature_names_out(), peer.get_feature_names_out())


@pytest.mark.filterwarnings("error::sklearn.exceptions.EfficiencyWarning")
@pytest.mark.parametrize(
    ("name", "params", "last", "method"),
    [
        ("KNeighborsTransformer", {"n_neighbors": 8}, Isomap(n_neighbors=8, eigen_solver="dense"), "transform"),
        ("KNeighborsTransformer", {"n_neighbors": 7}, LocalOutlierFactor(7, novelty=True), "score_samples"),
        ("KNeighborsTransformer", {}, KNeighborsClassifier(weights="distance"), "predict_proba"),
        (
            "KNeighborsTransformer",
            {"n_neighbors": 16},
            TSNE(perplexity=5, init="random", random_state=0, max_iter=250),
            None,
        ),
        ("RadiusNeighborsTransformer", {"radius": 0.4}, RadiusNeighborsClassifier(0.4), "predict_proba"),
    ],
)
def test_pipelines(name, params, last, method):
    results = []
    for home in (ours, sklearn.neighbors):
        pipeline = make_pipeline(getattr(home, name)(**params), clone(last).set_params(metric="precomputed"))
        with threadpool_limits(1):
            results.append(getattr(pipeline.fit(X, Y), method)(QUERIES) if method else pipeline.fit_transform(X))
    assert_allclose(*results, atol=1e-9)


def test_dbscan_attributes():
    weights = np.arange(len(X)) % 3
    for data, params in ((X, {}), (sparse.csr_matrix(X), {}), (cdist(X, X) ** 4 / 0.2**3, {"metric": "precomputed"})):
        model, peer = (home.DBSCAN(0.2, **params).fit(data, sample_weight=weights) for home in (ours, sklearn.cluster))
        assert peer.labels_.max() > 1
        assert_array_equal(model.labels_, peer.labels_)
        assert_array_equal(model.core_sample_indices_, peer.core_sample_indices_)
        assert model.components_.shape == peer.components_.shape


@pytest.mark.parametrize(
    ("metric", "items"),
    [
        ("levenshtein", ["cat", "bat", "zebra"]),
        ("jaccard", [{1, 2}, {1, 2, 3}, {7}]),
        (math.dist, [(0, 0), (0, 1), (5, 5)]),
    ],
)
def test_items_survive_clone_and_pickle(metric, items):
    model = pickle.loads(pickle.dumps(clone(ours.NearestNeighbors(n_neighbors=1, metric=metric)).fit(items)))
    assert model.kneighbors(return_distance=False)[:2].tolist() == [[1], [0]]
    assert model.kneighbors(items[2:], return_distance=False).tolist() == [[2]]
    assert len(ours.DBSCAN(0.5 if metric == "jaccard" else 1, min_samples=2, metric=metric).fit(items).components_) == 2


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (ours.NearestNeighbors(n_neighbors=0), "n_neighbors must be at least 1"),
        (ours.NearestNeighbors(radius=-1), "radius must be 0 or more"),
        (ours.NearestNeighbors(algorithm="quick"), "algorithm must be"),
        (ours.KNeighborsTransformer(mode="near"), "mode must be"),
        (ours.DBSCAN(-1), "eps must be 0 or more"),
    ],
)
def test_bad_parameters(model, message):
    with pytest.raises(ValueError, match=message):
        model.fit(X)


def test_mistakes_that_would_give_wrong_answers():
    with pytest.raises(TypeError, match="make it a list"):
        ours.KNeighborsTransformer(n_neighbors=1, metric="levenshtein").fit_transform(iter(["a", "b"]))
    with pytest.raises(ValueError, match="Expected 2D array"):
        ours.NearestNeighbors(metric=lambda a, b: np.abs(a - b).sum()).fit(X[:9]).kneighbors(X[0])
    categories = pd.DataFrame({"color": ["red", "blue"], "size": ["big", "small"]})
    model = ours.NearestNeighbors(n_neighbors=1, metric="hamming").fit(categories)
    assert model.kneighbors(categories, return_distance=False).tolist() == [[0], [1]]
    with pytest.raises(ValueError, match="same order"):
        model.kneighbors(categories[["size", "color"]])


def test_p_applies_to_a_periodic_box():
    model = ours.NearestNeighbors(n_neighbors=1, metric="periodic", p=1, metric_params={"boxsize": 10})
    assert model.fit([[0, 0]]).kneighbors([[1, 9]])[0] == 2


def test_dbscan_on_an_adjacency_matrix():
    model = ours.DBSCAN(1, min_samples=2, metric="graph").fit(sparse.coo_matrix([[0, 1, 0], [1, 0, 5], [0, 5, 0]]))
    assert (model.labels_.tolist(), model.components_.shape) == ([0, 0, -1], (2, 3))
