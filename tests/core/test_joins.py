"""A scan of the data against itself measures each pair once, and finds what a query from every row finds."""

import functools

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.csgraph import connected_components

import mskl
from mskl._core import joins
from mskl._runtime import cpu

from ..metrics.cases import MAKERS, make
from ..metrics.test_edit_distances import edited
from ..metrics.test_inputs import distances
from ..metrics.test_scan_filters import SHAPES, near_duplicates


@pytest.fixture(autouse=True)
def join_however_small(monkeypatch):
    monkeypatch.setattr(joins, "OFFER_COST", 0)


def assert_joins_find(table, index, ks=(1, 6)):
    apart = np.where(np.eye(len(table), dtype=bool), np.nan, table)
    order = np.argsort(apart, axis=1, kind="stable")
    for k in ks:
        graph = mskl.knn_graph(index, k)
        np.testing.assert_array_equal(graph.indices.reshape(-1, k), order[:, :k])
        np.testing.assert_array_equal(graph.data.reshape(-1, k), np.take_along_axis(table, order[:, :k], 1))
        radius = np.sort(graph.data)[len(graph.data) // 2]
        graph = mskl.radius_graph(index, radius)
        np.testing.assert_array_equal(graph.indices, np.nonzero(apart <= radius)[1])
        np.testing.assert_array_equal(graph.data, table[apart <= radius])
    first, second = np.unravel_index(np.nanargmin(apart), table.shape)
    assert mskl.closest_pair(index) == (first, second, table[first, second])
    labels = connected_components(apart <= radius)[1]
    np.testing.assert_array_equal(mskl.dbscan(index, radius, 1), labels)


@pytest.mark.parametrize("name", MAKERS)
def test_every_metric(name):
    case = make(name)
    index = mskl.MetricSkipList(case.data, case.metric, metric_params=case.params, algorithm="scan")
    assert_joins_find(distances(case.metric, case.data, case.data, **case.params), index)


def texts(rng, metric, lengths, originals):
    roots = ["".join(rng.choice(list("ACGT"), rng.integers(*lengths))) for _ in range(originals)]
    items = [edited(rng, roots[rng.integers(originals)], rng.integers(1, 6)) for _ in range(150)]
    return list(dict.fromkeys(items)), metric, {}


def sparse_rows(rng, metric):
    rows = (rng.random((400, 900)) < 0.003) * rng.integers(1, 4, (400, 900))
    rows[np.arange(400), rng.integers(900, size=400)] = 1
    return sparse.csr_array(rows), metric, {}


FILTERS = {
    **{
        shape: lambda rng, shape=shape: (SHAPES[shape](rng, rng.normal(size=(530, 11))), "euclidean", {})
        for shape in ("float32", "grid", "shell", "offset", "all scales")
    },
    **{
        f"{metric} {lengths}": functools.partial(texts, metric=metric, lengths=lengths, originals=originals)
        for metric in ("levenshtein", "indel", "damerau_levenshtein")
        for lengths, originals in (((1, 12), 200), ((25, 75), 40), ((100, 110), 20))
    },
    **{metric: functools.partial(sparse_rows, metric=metric) for metric in ("cosine", "manhattan", "jaccard")},
    "hashes": lambda rng: (np.packbits(near_duplicates(rng, 1400, 100), axis=1), "hamming", {"packed": True}),
}


@pytest.mark.parametrize("name", FILTERS)
def test_every_scan_filter_on_every_instruction_set(name):
    data, metric, params = FILTERS[name](np.random.default_rng(0))
    table, best = distances(metric, data, data, **params), cpu.instruction_set()
    try:
        for threads, path in enumerate(cpu.instruction_sets(), 1):
            cpu.use_instruction_set(path)
            index = mskl.MetricSkipList(data, metric, metric_params=params, algorithm="scan", n_jobs=threads)
            assert_joins_find(table, index)
    finally:
        cpu.use_instruction_set(best)


def test_near_duplicate_hashes_are_joined_by_their_pieces():
    originals = np.random.default_rng(0).integers(2**64, size=10_000, dtype=np.uint64)
    data = np.concatenate([originals, originals ^ np.uint64(5 << 30)])
    index = mskl.MetricSkipList(data, "hamming", metric_params={"packed": True}, algorithm="scan")
    for graph, counts in (
        mskl.radius_graph(index, 4, return_counts=True),
        mskl.knn_graph(index, 1, return_counts=True),
    ):
        np.testing.assert_array_equal(graph.indices, (np.arange(20_000) + 10_000) % 20_000)
        assert counts.distance_calls < 200 * len(data)


@pytest.mark.parametrize(
    "job",
    [
        functools.partial(mskl.knn_graph, k=3),
        functools.partial(mskl.radius_graph, r=0.02),
        functools.partial(mskl.dbscan, eps=0.02),
        mskl.closest_pair,
    ],
)
def test_each_pair_is_measured_once(job):
    calls = []

    def gap(a, b):
        calls.append((a, b))
        return abs(a - b)

    *_, counts = job(np.random.default_rng(0).random(200).tolist(), metric=gap, algorithm="scan", return_counts=True)
    assert counts.distance_calls == len(calls) <= 200 * 199 // 2 + 2 * 200 + joins.WITNESSES**2


def test_a_function_that_is_not_symmetric_is_asked_both_ways():
    numbers = np.random.default_rng(0).random(60)
    index = mskl.MetricSkipList(numbers.tolist(), lambda a, b: max(a - b, 9 * (b - a)), algorithm="scan")
    np.testing.assert_array_equal(mskl.knn_graph(index, 2).indices.reshape(-1, 2), index.query(numbers, 3)[1][:, 1:])


def test_dbscan_gives_up_a_join_of_too_many_pairs():
    points = np.random.default_rng(0).random((1000, 9)) + np.arange(1000)[:, None] % 2 * 10
    labels, counts = mskl.dbscan(points, 3, algorithm="scan", return_counts=True)
    np.testing.assert_array_equal(labels, np.arange(1000) % 2)
    assert 1000**2 < counts.distance_calls < 1.1 * 1000**2
