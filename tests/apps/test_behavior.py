"""Reported inputs, other metrics, counters, bounds on work, bad input and Ctrl-C."""

import math
import signal

import networkx
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from rapidfuzz.distance import Levenshtein
from scipy.sparse import csgraph
from scipy.spatial.distance import cdist
from sklearn.cluster import DBSCAN
from sklearn.datasets import load_iris
from sklearn.metrics.pairwise import haversine_distances

import mskl

from . import oracle

APPLICATIONS = {
    "knn_graph": (3,),
    "radius_graph": (0.1,),
    "closest_pair": (),
    "dbscan": (0.1,),
    "hdbscan": (),
    "density_peaks": (0.1,),
    "minimum_spanning_tree": (),
    "single_linkage": (),
}
each_application = pytest.mark.parametrize("name", APPLICATIONS)


def run(name, data, **options):
    return getattr(mskl, name)(data, *APPLICATIONS[name], **options)


def test_reported_cases():
    words = ["cat", "bat", "hat", "dog", "dig", "zebra"]
    assert mskl.dbscan(words, 1, 2, "levenshtein").tolist() == [0, 0, 0, 1, 1, -1]
    assert np.bincount(mskl.dbscan(load_iris().data, 0.42) + 1).tolist() == [29, 48, 37, 36]


def test_edges_of_length_zero_reach_networkx_and_csgraph():
    data = [[5], [5], [9], [5]]
    for graph in (mskl.knn_graph(data, 1), mskl.radius_graph(data, 4), mskl.minimum_spanning_tree(data)):
        assert networkx.is_connected(networkx.from_scipy_sparse_array(graph))
        assert csgraph.dijkstra(graph, directed=False, indices=0).tolist() == [0, 0, 4, 0]


TREE = networkx.from_prufer_sequence(np.random.default_rng(0).integers(120, size=118).tolist())


def other_space(metric):
    rng = np.random.default_rng(3)
    if metric == "levenshtein":
        words = ["".join(rng.choice(list("abé"), rng.integers(7))) for _ in range(120)]
        return words, np.array([[Levenshtein.distance(a, b) for b in words] for a in words], float)
    if metric == "graph":
        return list(range(120)), networkx.floyd_warshall_numpy(TREE, range(120))
    data = rng.random((120, 9)) < 0.5 if metric in ("jaccard", "hamming") else rng.uniform(-1.5, 1.5, (120, 2))
    table = (
        haversine_distances(data) if metric == "haversine" else cdist(data, data, metric.replace("precomputed", "eu"))
    )
    np.fill_diagonal(table, 0)
    return table if metric == "precomputed" else data, table


@pytest.mark.parametrize("algorithm", ["skip_list", "scan"])
@pytest.mark.parametrize("metric", ["levenshtein", "graph", "jaccard", "hamming", "haversine", "cosine", "precomputed"])
def test_other_metrics(metric, algorithm):
    data, table = other_space(metric)
    params = {"graph": TREE} if metric == "graph" else None
    index = mskl.MetricSkipList(data, metric, metric_params=params, algorithm=algorithm, leaf_size=5, n_jobs=1)
    r = np.mean(np.unique(table[table >= np.quantile(table, 0.03)])[:2])
    assert_array_equal(mskl.knn_graph(index, 4).indices, oracle.nearest_others(table, 4).ravel())
    assert_array_equal(mskl.radius_graph(index, r).indices, np.nonzero(oracle.apart(table) <= r)[1])
    assert mskl.closest_pair(index) == pytest.approx(oracle.least_pair(oracle.apart(table)))
    assert_array_equal(mskl.dbscan(index, r, 6), DBSCAN(r, min_samples=6, metric="precomputed").fit_predict(table))
    assert_array_equal(mskl.density_peaks(index, r).parent, oracle.decision_graph(table, r)[1])
    assert oracle.edges_of(mskl.minimum_spanning_tree(index)) == sorted(oracle.kruskal(table))
    a, b = (table[:90, :90], table[90:, :90]) if metric == "precomputed" else (data[:90], data[90:])
    found = mskl.closest_pair(a, b, metric, metric_params=params, algorithm=algorithm)
    assert found == pytest.approx(oracle.least_pair(table[:90, 90:]))


@pytest.mark.parametrize("label_limit", [0, 300])
def test_a_scanned_graph_gets_exact_cells(label_limit):
    graph, rng = networkx.connected_watts_strogatz_graph(200, 4, 0.3, seed=0), np.random.default_rng(0)
    networkx.set_edge_attributes(graph, {edge: int(rng.integers(1, 30)) for edge in graph.edges}, "weight")
    table = csgraph.shortest_path(networkx.to_scipy_sparse_array(graph).toarray())
    index = mskl.MetricSkipList(graph, "graph", metric_params={"label_limit": label_limit}, algorithm="scan")
    peaks = mskl.density_peaks(index, 25)
    assert_array_equal((peaks.density, peaks.parent, peaks.delta), oracle.decision_graph(table, 25))
    assert oracle.edges_of(mskl.minimum_spanning_tree(index)) == sorted(oracle.kruskal(table))


@pytest.mark.parametrize("precomputed", [True, False])
def test_a_scan_of_the_users_distances_needs_no_triangle_inequality(precomputed):
    table = oracle.table_of("blobs")[:160, :160] ** 4
    data, metric = (table, "precomputed") if precomputed else (range(160), lambda a, b: table[a, b])
    index = mskl.MetricSkipList(data, metric, algorithm="scan")
    assert oracle.edges_of(mskl.minimum_spanning_tree(index)) == sorted(oracle.kruskal(table))
    assert_array_equal(mskl.density_peaks(index, 0.01).parent, oracle.decision_graph(table, 0.01)[1])


def test_a_function_that_rounds_differently_after_the_build_does_no_harm():
    scale = 1 - 1e-9
    index = mskl.MetricSkipList(range(60), lambda a, b: abs(a - b) * scale, alpha=1)
    scale = 1 + 1e-9
    assert not mskl.dbscan(index, 1.5, 2).any()
    assert mskl.density_peaks(index, 1.5).density.tolist() == [2, *[3] * 58, 2]


@pytest.mark.parametrize("copies", [3, 70])
def test_the_first_set_decides_how_both_are_read(copies):
    assert mskl.closest_pair([[0, 0, 1]] * copies, [{2}], "jaccard") == (0, 0, 0)
    assert mskl.closest_pair(np.full((copies, 2), 0.5), np.ones((2, 2), bool), "hamming") == (0, 0, 1)


def test_a_metric_learns_from_the_first_set_whatever_the_sizes():
    a, b = oracle.POINTS["blobs"] * [1, 50], oracle.POINTS["uniform"][:9]
    expected = oracle.least_pair(cdist(a, b, "seuclidean", V=a.var(axis=0, ddof=1)))
    assert mskl.closest_pair(a, b, "seuclidean") == pytest.approx(expected)


@each_application
@pytest.mark.parametrize("algorithm", ["skip_list", "scan"])
def test_counters_are_what_the_metric_saw(name, algorithm):
    calls, data = [], oracle.POINTS["uniform"][:100].tolist()
    metric = lambda a, b: calls.append(1) or math.dist(a, b)  # noqa: E731
    index = mskl.MetricSkipList(data, metric, algorithm=algorithm)
    built = len(calls)
    counts = run(name, index, return_counts=True)[-1]
    assert (counts.distance_calls, counts.build_distance_calls) == (len(calls) - built, 0)
    calls.clear()
    counts = run(name, data, metric=metric, algorithm=algorithm, return_counts=True)[-1]
    assert (counts.distance_calls, counts.build_distance_calls) == (len(calls), built)


@pytest.fixture(scope="module")
def square():
    data = np.random.default_rng(0).random((10_000, 2))
    return data, mskl.MetricSkipList(data)


def test_dbscan_does_not_look_at_the_pairs_within_eps(square):
    """A point screens a few cells, whether its ball holds 80 points or all 10,000."""
    for eps, min_samples in ((0.05, 5), (0.5, 5), (2, 5), (2, 5000)):
        labels, counts = mskl.dbscan(square[1], eps, min_samples, return_counts=True)
        assert not labels.any()
        assert counts.distance_calls < 4 * square[1].leaf_size * len(labels)


def test_far_sets_are_not_scanned(square):
    data, index = square
    far = data[:4000] + np.array([5, 0])
    *pair, counts = mskl.closest_pair(index, far, return_counts=True)
    rows, items = np.flatnonzero(data[:, 0] > 0.98), np.flatnonzero(far[:, 0] < 5.02)
    row, item, distance = oracle.least_pair(cdist(data[rows], far[items]))
    assert pair == pytest.approx([rows[row], items[item], distance])
    assert counts.distance_calls < len(data) * len(far) / 20


def test_threads_agree_on_larger_data(square):
    trees = [mskl.minimum_spanning_tree(square[1], n_jobs=n_jobs) for n_jobs in (1, 4)]
    assert oracle.edges_of(trees[0]) == oracle.edges_of(trees[1])
    assert_allclose(trees[0].sum(), csgraph.minimum_spanning_tree(mskl.knn_graph(square[1], 15)).sum())
    assert_array_equal(mskl.dbscan(square[1], 0.013, n_jobs=4), DBSCAN(0.013).fit_predict(square[0]))


def test_weights_are_summed_without_regard_to_order():
    for seed in range(6):
        for weights, label in (([0.1] * 10, 0), ([0.7, 0.3], 0), ([1e17, 1, -1e17], 0), ([0.7, 0.2999999], -1)):
            data = np.arange(len(weights))
            assert set(mskl.dbscan(data, 20, 1, sample_weight=weights, seed=seed)) == {label}


def test_centers_of_density_peaks():
    data = [[0], [1], [2], [10], [11], [30]]
    assert mskl.density_peaks(data, 1).centers.tolist() == [1, 3, 5]
    assert mskl.density_peaks(data, 1, min_delta=10).labels.tolist() == [0, 0, 0, 0, 0, 1]
    assert mskl.density_peaks(data, 1, n_clusters=2, min_density=2).labels.tolist() == [0, 0, 0, 1, 1, -1]
    assert mskl.density_peaks(data, 1, n_clusters=1).labels.tolist() == [0] * 6


@pytest.mark.parametrize("algorithm", ["skip_list", "scan"])
@pytest.mark.parametrize("n", [0, 1])
def test_nothing_to_do(n, algorithm):
    index = mskl.MetricSkipList(np.zeros((n, 3)), algorithm=algorithm)
    for graph in (mskl.radius_graph(index, 1), mskl.minimum_spanning_tree(index)):
        assert (graph.shape, graph.nnz) == ((n, n), 0)
    assert mskl.dbscan(index, 1).tolist() == [-1] * n
    assert mskl.density_peaks(index, 1).labels.tolist() == [0] * n
    assert mskl.single_linkage(index).shape == (0, 4)
    assert mskl.knn_graph(np.zeros((0, 3)), 2).shape == (0, 0)


THREE = [[0.0], [1.0], [3.0]]


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: mskl.knn_graph(THREE, 3), ValueError, "k = 3 is more than the 2 other"),
        (lambda: mskl.knn_graph(THREE, 1.5), TypeError, "k must be an integer"),
        (lambda: mskl.knn_graph(THREE, 1, jobs=2), TypeError, "'jobs'"),
        (lambda: mskl.knn_graph(mskl.MetricSkipList(THREE), 1, "cosine"), ValueError, "already built"),
        (lambda: mskl.knn_graph(mskl.MetricSkipList(THREE), 1, alpha=4), ValueError, "alpha cannot be changed"),
        (lambda: mskl.radius_graph(THREE, math.nan), ValueError, "r must be 0 or more"),
        (lambda: mskl.dbscan(THREE, "1"), TypeError, "eps must be a number"),
        (lambda: mskl.dbscan(THREE, 1, 0), ValueError, "min_samples must be at least 1"),
        (lambda: mskl.dbscan(THREE, 1, sample_weight=[1, 2]), ValueError, "each of the 3 rows"),
        (lambda: mskl.dbscan(THREE, 1, sample_weight=[1, math.nan, 2]), ValueError, "sample_weight row 1"),
        (lambda: mskl.closest_pair(THREE[:1]), ValueError, "at least 2 points"),
        (lambda: mskl.closest_pair(THREE, np.empty((0, 1))), ValueError, "empty"),
        (lambda: mskl.closest_pair(THREE, [[0], [math.nan]]), ValueError, "^b row 1"),
        (lambda: mskl.closest_pair(THREE * 30, [[0], [math.nan]]), ValueError, "^b row 1"),
        (lambda: mskl.closest_pair(THREE * 30, [[0], ["x"]]), TypeError, "^b row 1"),
        (lambda: mskl.closest_pair(*[mskl.MetricSkipList(THREE)] * 2), TypeError, "only one"),
        (lambda: mskl.density_peaks(THREE, 1, n_clusters=4), ValueError, "more than the 3 rows"),
        (lambda: mskl.density_peaks(THREE, 1, n_clusters=1, min_delta=1), ValueError, "not both"),
    ],
)
def test_bad_input(call, error, message):
    with pytest.raises(error, match=message):
        call()


@each_application
def test_ctrl_c_stops_it_and_spares_the_index(name):
    """Each of these would run for minutes."""
    index = mskl.MetricSkipList(
        np.random.default_rng(0).random((30_000, 20)), "minkowski", metric_params={"p": 3.5}, algorithm="scan", n_jobs=2
    )
    before = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        signal.setitimer(signal.ITIMER_REAL, 0.05)
        with pytest.raises(KeyboardInterrupt):
            run(name, index)
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)
    assert index.query(np.random.default_rng(0).random((1, 20)))[1] == 0
