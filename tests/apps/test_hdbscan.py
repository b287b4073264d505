"""HDBSCAN against its definition where there are ties, and against scikit-learn where there are none."""

import itertools
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist
from sklearn.cluster import HDBSCAN
from sklearn.cluster._hdbscan._linkage import MST_edge_dtype, make_single_linkage
from sklearn.cluster._hdbscan._tree import tree_to_labels
from sklearn.datasets import make_blobs
from sklearn.metrics import adjusted_rand_score

import mskl
from mskl.apps._call import Call
from mskl.apps._hdbscan import Selection, reachability_tree

from . import oracle
from .test_behavior import other_space

SELECTIONS = list(itertools.product([2, 6, 25], ["eom", "leaf"], [0.0, 0.13, 2.7], [None, 60], [False, True]))


def tree_of(index, min_samples, scale=1.0):
    return reachability_tree(Call(index, None, {}), min_samples, scale)


def check_tree(tree, table, min_samples, scale=1.0, exact=True):
    """It is Kruskal's, with edges by weight, then length, then rows."""
    cores = np.sort(table, axis=1)[:, min_samples - 1]
    weights = np.maximum(np.maximum(cores, cores[:, None]), table / scale)
    standing = np.empty(table.size)
    standing[np.lexsort((table.ravel(), weights.ravel()))] = np.arange(table.size)
    expected = oracle.kruskal(standing.reshape(table.shape))
    assert_allclose(tree.weights, [weights[edge] for edge in expected], rtol=1e-9, atol=1e-12)
    assert_allclose(tree.weights, weights[tree.nears, tree.fars], rtol=1e-9, atol=1e-12)
    assert sorted(tree.fars) == list(range(1, len(table)))
    if exact:
        assert {(min(edge), max(edge)) for edge in zip(tree.nears, tree.fars, strict=True)} == set(expected)


@pytest.mark.parametrize("name", oracle.POINTS)
def test_the_tree_is_the_definitions_under_any_options(name):
    data, table = oracle.POINTS[name], oracle.table_of(name)
    indexes = [mskl.MetricSkipList(data, **options) for options in oracle.settings(len(data))]
    for min_samples, scale in ((2, 1), (5, 1), (5, 0.5), (7, 4), (19, 1), (37, 1), (len(data), 1)):
        first, *others = (tree_of(index, min(min_samples, len(data)), scale) for index in indexes)
        check_tree(first, table, min(min_samples, len(data)), scale)
        for tree in others:
            assert_array_equal((tree.nears, tree.fars), (first.nears, first.fars))


@pytest.mark.parametrize("algorithm", ["skip_list", "scan"])
@pytest.mark.parametrize("metric", ["levenshtein", "jaccard", "hamming", "haversine", "cosine", "precomputed"])
def test_other_metrics(metric, algorithm):
    """At a scale of 64, no distance on the sphere weighs as much as a core."""
    data, table = other_space(metric)
    index = mskl.MetricSkipList(data, metric, algorithm=algorithm, leaf_size=5)
    for min_samples, scale in ((4, 1), (40, 1), (6, 0.5), (40, 64)):
        check_tree(
            tree_of(index, min_samples, scale), table, min_samples, scale, metric in ("levenshtein", "haversine")
        )


def test_a_scan_needs_no_triangle_inequality():
    table = oracle.table_of("blobs")[:160, :160] ** 4
    check_tree(tree_of(mskl.MetricSkipList(table, "precomputed", algorithm="scan"), 5), table, 5)


@pytest.mark.parametrize("name", ["blobs", "grid", "copies", "same", "two"])
def test_scikit_learn_cuts_the_same_tree_in_the_same_way(name):
    tree = tree_of(mskl.MetricSkipList(oracle.POINTS[name]), min(4, len(oracle.POINTS[name])))
    merges = make_single_linkage(np.rec.fromarrays([tree.nears, tree.fars, tree.weights], dtype=MST_edge_dtype))
    compared = 0
    for size, method, epsilon, largest, single in SELECTIONS:
        try:
            expected = tree_to_labels(merges, size, method, single, epsilon, largest)
        except (TypeError, KeyError):  # 1.9 fails where epsilon merges clusters, or where only the root is too large
            continue
        labels, probabilities = Selection(size, method, epsilon, largest, single).clusters(tree)
        assert_array_equal(labels, expected[0])
        assert_allclose(probabilities, expected[1])
        compared += 1
    assert compared >= len(SELECTIONS) / 3


@pytest.mark.parametrize(("epsilon", "expected"), [(0, 4), (5, 4), (20, 3), (200, 2), (1e9, 2)])
def test_epsilon_keeps_near_clusters_together(epsilon, expected):
    data = np.add.outer([0, 12, 100, 1000], [0, 0.9, 2]).reshape(-1, 1)
    for method in ("eom", "leaf"):
        options = {"cluster_selection_method": method, "cluster_selection_epsilon": epsilon}
        labels = mskl.hdbscan(data, 3, 1, **options).reshape(4, 3)
        assert (labels == labels[:, :1]).all()
        assert sorted(set(labels.flat)) == list(range(expected))
        assert len(set(labels[: 5 - expected].flat)) == 1
        assert mskl.hdbscan(data, 3, 1, allow_single_cluster=True, **options).max() + 1 == (
            1 if epsilon > 1e3 else expected
        )


@pytest.mark.parametrize("seed", range(4))
def test_without_ties_the_answer_is_scikit_learns(seed):
    """Up to 2 for min_samples, an edge weighs its length."""
    data = make_blobs(600, 2 + seed, centers=7, cluster_std=np.linspace(0.2, 2, 7), random_state=seed)[0]
    for size, min_samples, method in ((5, 1, "eom"), (12, 2, "eom"), (4, 2, "leaf")):
        peer = HDBSCAN(size, min_samples, cluster_selection_method=method, copy=True).fit(data)
        found = mskl.hdbscan(data, size, min_samples, cluster_selection_method=method, return_probabilities=True)
        assert_array_equal(found[0], peer.labels_)
        assert_allclose(found[1], peer.probabilities_)


def test_with_ties_few_rows_differ():
    data = make_blobs(3000, centers=9, cluster_std=0.6, random_state=0)[0]
    for size in (15, 60):
        assert adjusted_rand_score(mskl.hdbscan(data, size), HDBSCAN(size, copy=True).fit_predict(data)) > 0.99


def test_a_tied_row_joins_the_nearer_cluster():
    for middle, side in ((4.9, 0), (5.1, -1)):
        labels = mskl.hdbscan([0, 0.1, 0.2, 0.3, middle, 9.7, 9.8, 9.9, 10], 4, 4)
        assert labels[4] == labels[side] != labels[-1 - side]


def test_identical_rows_get_one_answer():
    rng = np.random.default_rng(0)
    which = rng.integers(0, 150, 700)
    data = rng.normal(size=(150, 2))[which]
    for size, min_samples in ((3, 3), (3, 12), (8, 8), (10, 40)):
        labels, probabilities = mskl.hdbscan(data, size, min_samples, return_probabilities=True)
        assert len(set(zip(which, labels, probabilities, strict=True))) == len(set(which))
        assert np.bincount(labels[labels >= 0]).min() >= size
        check_tree(tree_of(mskl.MetricSkipList(data[:250]), min_samples), cdist(data[:250], data[:250]), min_samples)


def test_work_and_memory_stay_linear():
    index = mskl.MetricSkipList(np.random.default_rng(0).random((5_000, 2)))
    for min_samples, cells in ((5, 10), (300, 60)):
        tracemalloc.start()
        labels, counts = mskl.hdbscan(index, min_samples, return_counts=True, n_jobs=1)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < 800 * len(index)
        assert counts.distance_calls < cells * index.leaf_size * len(index)
        assert_array_equal(labels, mskl.hdbscan(index, min_samples, n_jobs=4))


def test_an_updated_index():
    data = oracle.POINTS["blobs"]
    index, left = mskl.MetricSkipList(data[:200]), np.arange(len(data)) % 3 > 0
    index.add(data[200:])
    index.remove(np.flatnonzero(~left))
    found = np.array(mskl.hdbscan(index, return_probabilities=True))
    assert_array_equal(found[:, left], mskl.hdbscan(data[left], return_probabilities=True))
    assert (found[:, ~left].T == [-1, 0]).all()


def test_too_few_rows_for_a_cluster():
    assert mskl.hdbscan(np.zeros((0, 2))).tolist() == []
    assert mskl.hdbscan([[1]], 2, 1).tolist() == [-1]
    assert mskl.hdbscan([[1], [2], [4]], 10**30, 1).tolist() == [-1] * 3


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({}, ValueError, r"min_samples \(5\) must be at most .* \(3\)"),
        ({"min_cluster_size": 1}, ValueError, "min_cluster_size must be at least 2"),
        ({"min_samples": 2.0}, TypeError, "min_samples must be an integer"),
        ({"max_cluster_size": 0}, ValueError, "max_cluster_size must be at least 1"),
        ({"cluster_selection_method": "mass"}, ValueError, "'eom' or 'leaf'"),
        ({"cluster_selection_epsilon": np.nan}, ValueError, "cluster_selection_epsilon must be 0 or more"),
        ({"allow_single_cluster": "no"}, TypeError, "True or False"),
    ],
)
def test_bad_input(options, error, message):
    with pytest.raises(error, match=message):
        mskl.hdbscan([[0], [1], [3]], **options)
