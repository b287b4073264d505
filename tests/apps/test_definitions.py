"""Every application against its definition, on hard inputs and under options that must not matter."""

import functools

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.cluster import hierarchy
from scipy.spatial.distance import squareform
from sklearn.cluster import DBSCAN

import mskl

from . import oracle

pytestmark = pytest.mark.parametrize("name", oracle.POINTS)


@functools.cache
def indexes(name):
    data = oracle.POINTS[name]
    return [mskl.MetricSkipList(data, **options) for options in oracle.settings(len(data))]


def test_knn_graph(name):
    table = oracle.table_of(name)
    for index in indexes(name):
        for k in {1, min(5, len(table) - 1), min(30, len(table) - 1), len(table) - 1}:
            graph, expected = mskl.knn_graph(index, k), oracle.nearest_others(table, k)
            assert_array_equal(graph.indptr, k * np.arange(len(table) + 1))
            assert_array_equal(graph.indices, expected.ravel())
            assert_allclose(graph.data, np.take_along_axis(table, expected, 1).ravel(), rtol=1e-12)


def test_radius_graph(name):
    table = oracle.table_of(name)
    for index in indexes(name):
        for r in [*oracle.radii(table), np.inf]:
            graph = mskl.radius_graph(index, r).tocoo()
            expected = np.nonzero((table <= r) & ~np.eye(len(table), dtype=bool))
            assert_array_equal((graph.row, graph.col), expected)
            assert_allclose(graph.data, table[expected], rtol=1e-12)


def test_closest_pair_in_one_set(name):
    expected = oracle.least_pair(oracle.apart(oracle.table_of(name)))
    for index in indexes(name):
        assert mskl.closest_pair(index) == pytest.approx(expected, rel=1e-12, abs=0)


def test_closest_pair_of_two_sets(name):
    data, table = oracle.POINTS[name], oracle.table_of(name)
    for cut in {1, len(data) // 3 or 1, len(data) - 1}:
        a, b, expected = data[:cut], data[cut:], pytest.approx(oracle.least_pair(table[:cut, cut:]), rel=1e-12, abs=0)
        for options in oracle.settings(cut):
            assert mskl.closest_pair(a, b, **options) == expected
        assert mskl.closest_pair(mskl.MetricSkipList(a), b) == expected
        assert mskl.closest_pair(a, mskl.MetricSkipList(b)) == expected


def test_dbscan(name):
    table, built = oracle.table_of(name), indexes(name)
    rng = np.random.default_rng(1)
    light, signed = rng.integers(0, 4, len(table)) / 8, rng.integers(-1, 4, len(table))
    for eps in oracle.radii(table):
        for min_samples, weights in ((1, None), (4, None), (25, None), (2, light), (5, signed)):
            peer = DBSCAN(eps or 1e-300, min_samples=min_samples, metric="precomputed").fit(table, None, weights)
            for index in built:
                labels, core = mskl.dbscan(index, eps, min_samples, sample_weight=weights, return_core=True)
                assert_array_equal(core, peer.core_sample_indices_)
                assert_array_equal(labels, peer.labels_)


def test_spanning_tree_and_linkage(name):
    table = oracle.table_of(name)
    edges, peer = sorted(oracle.kruskal(table)), hierarchy.linkage(squareform(table), "single")
    for index in indexes(name):
        tree, merges = mskl.minimum_spanning_tree(index), mskl.single_linkage(index)
        assert oracle.edges_of(tree) == edges
        assert_allclose(tree.data, table[tuple(np.transpose(edges))], rtol=1e-12)
        assert hierarchy.is_valid_linkage(merges)
        assert_allclose(hierarchy.cophenet(merges), hierarchy.cophenet(peer), rtol=1e-12)
        if len(np.unique(peer[:, 2])) == len(peer):
            assert_allclose(merges, peer, rtol=1e-12)


def test_density_peaks(name):
    table, built = oracle.table_of(name), indexes(name)
    for r in oracle.radii(table):
        density, parent, delta = oracle.decision_graph(table, r)
        labels, centers = np.full(len(table), -1), []
        for row in np.argsort(-density, kind="stable")[: np.count_nonzero(density >= 2)]:
            labels[row] = len(centers) if delta[row] > r else labels[parent[row]]
            centers += [row] * int(delta[row] > r)
        for index in built:
            peaks = mskl.density_peaks(index, r, min_density=2)
            assert_array_equal((peaks.density, peaks.parent, peaks.labels), (density, parent, labels))
            assert_array_equal(peaks.centers, centers)
            assert_allclose(peaks.delta, delta, rtol=1e-12)
