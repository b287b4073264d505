"""A distributed index answers as one index does. The workers are threads of this process, talking over loopback."""

import itertools
import re
import threading
from concurrent.futures import ThreadPoolExecutor

import dask
import dask.array
import dask.bag
import dask.dataframe
import networkx as nx
import numba
import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from distributed import Client, LocalCluster
from scipy.spatial.distance import cdist

from mskl import MetricSkipList
from mskl.dask import DistributedIndex

from .test_arrays import TABLES
from .test_updates import assert_answers

RNG = np.random.default_rng(0)
GRID = RNG.integers(0, 12, (300, 2)).astype(float)  # full of ties and copies, across partitions too
QUERIES = RNG.integers(-2, 14, (25, 2)).astype(float)


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "protocol": "tcp", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with (
        dask.config.set({"distributed.worker.profile.enabled": False}),
        LocalCluster(n_workers=3, threads_per_worker=1, processes=False, **options) as cluster,
        Client(cluster) as client,
    ):
        yield client


def assert_same(spread, whole, queries, k, r):
    for found, expected in zip(spread.query(queries, k), whole.query(queries, k), strict=True):
        np.testing.assert_array_equal(found, expected, strict=True)
    options = {"return_distance": True, "sort_results": True}
    for found, expected in zip(*(index.query_radius(queries, r, **options) for index in (spread, whole)), strict=True):
        assert [each.tolist() for each in found] == [each.tolist() for each in expected]


def test_answers_by_the_definition(client):
    distances = cdist(QUERIES, GRID)
    radii = RNG.integers(0, 4, len(QUERIES))
    with DistributedIndex(GRID, partitions=10) as index:
        assert len(index) == len(GRID)
        assert np.array_equal(index.query(QUERIES, 40)[1], np.argsort(distances, axis=1, kind="stable")[:, :40])
        inside = distances <= radii[:, None]
        assert [rows.tolist() for rows in index.query_radius(QUERIES, radii)] == [
            np.flatnonzero(row).tolist() for row in inside
        ]
        assert np.array_equal(index.query_radius(QUERIES, radii, count_only=True), inside.sum(axis=1))
        assert index.query(QUERIES[:0], 3)[1].shape == (0, 3)
        assert index.query_radius(QUERIES[:0], 1).shape == (0,)
    with pytest.raises(ValueError, match="closed"):
        index.query(QUERIES)


@pytest.mark.parametrize(
    "spread",
    [
        lambda: dask.array.from_array(GRID, chunks=((0, 1, 2, 0, 297), (1, 1))),
        lambda: dask.dataframe.from_pandas(pd.DataFrame(GRID), npartitions=2),
        lambda: dask.bag.from_sequence(GRID.tolist(), npartitions=2),
        lambda: [dask.delayed(GRID[:7]), dask.delayed(list)(), dask.delayed(GRID[7:])],
        lambda: pd.DataFrame(GRID, index=np.arange(300)[::-1]),
    ],
    ids=["array with empty and tiny chunks", "frame", "bag", "delayed", "pandas"],
)
def test_kinds_of_data(client, spread):
    assert_same(DistributedIndex(spread(), client=client), MetricSkipList(GRID), QUERIES, 5, 2)


WORDS = ["".join(RNG.choice(list("abc"), RNG.integers(1, 6))) for _ in range(60)]
FLAGS = RNG.random((60, 8)) < 0.4


@pytest.mark.parametrize(
    ("metric", "data", "queries", "r"),
    [
        ("great_circle", GRID, QUERIES, 300),
        ("levenshtein", WORDS, ["abz", "", "ccc"], 1),
        ("jaccard", scipy.sparse.coo_array(FLAGS), FLAGS[:5], 0.5),
        ("graph", nx.grid_2d_graph(5, 6), [(0, 0), (3, 3)], 2),
        (lambda a, b: abs(a[1] - b[1]), [(len, 3), (len, 9), (max, 4), (min, 4), (abs, 0)], [(len, 5)], 1),
    ],
    ids=["great_circle", "levenshtein", "jaccard", "graph", "function on items that look like tasks"],
)
def test_metrics(client, metric, data, queries, r):
    assert_same(DistributedIndex(data, metric), MetricSkipList(data, metric), queries, 4, r)


@pytest.mark.parametrize("metric", ["seuclidean", "mahalanobis"])
def test_partitions_share_what_the_metric_learns(client, metric):
    data = np.sort(np.random.default_rng(1).normal(size=(200, 2)) * [1, 50], axis=0) + 1e6
    data[:, 1] += 30 * np.sin(np.arange(200))
    parts = [dask.delayed(part) for part in np.split(data, [1, 90])]
    learned = {"V": data.var(axis=0, ddof=1)} if metric == "seuclidean" else {"VI": np.linalg.inv(np.cov(data.T))}
    expected = cdist(data[::9] + 0.1, data, metric, **learned)
    distances, rows = DistributedIndex(parts, metric).query(data[::9] + 0.1, 3)
    assert np.array_equal(rows, np.argsort(expected, axis=1)[:, :3])
    np.testing.assert_allclose(distances, np.sort(expected, axis=1)[:, :3], rtol=1e-8)


def test_bad_input(client):
    broken = GRID.copy()
    broken[250, 1] = np.nan
    with pytest.raises(ValueError, match="row 250 has nan"):
        DistributedIndex(broken)
    with pytest.raises(ValueError, match="one shape"):
        DistributedIndex([dask.delayed(GRID), dask.delayed(GRID[:, :1])])
    with pytest.raises(ValueError, match="precomputed"):
        DistributedIndex(np.zeros((2, 2)), "precomputed")
    index = DistributedIndex(GRID[:2])
    with pytest.raises(ValueError, match="k = 3 is more than the 2 points"):
        index.query(QUERIES, 3)
    with pytest.raises(ValueError, match="2 coordinates"):
        index.query([[1, 2, 3]])
    assert DistributedIndex(GRID[:0]).query_radius(QUERIES, 1, count_only=True).tolist() == [0] * len(QUERIES)


class Unloadable:
    def __reduce__(self):
        return int, ("no way back",)


def test_what_cannot_be_pickled(client):
    def locks():
        return [threading.Lock() for _ in range(3)]

    def differ(a, b, **keywords):
        return float(a != b)

    for make in (locks, lambda: [Unloadable()]):
        with pytest.raises(TypeError, match="pickle partition 1 of the data"):
            DistributedIndex([dask.delayed([1, 2]), dask.delayed(make)()], differ)
    with pytest.raises(TypeError, match=r"pickle the data.*lock"):
        DistributedIndex(locks(), differ)
    with pytest.raises(TypeError, match=r"pickle the metric.*lock"):
        DistributedIndex([1, 2], differ, metric_params={"guards": locks()})
    index = DistributedIndex([1, 2], differ)
    with pytest.raises(TypeError, match=r"pickle the queries.*lock"):
        index.query(locks())
    with pytest.raises(ValueError, match="no way back"):
        index.query([Unloadable()])


def test_bad_partitions(client):
    frame = pd.DataFrame(GRID, columns=["x", "y"])
    with pytest.raises(ValueError, match="same columns in order"):
        DistributedIndex([dask.delayed(frame), dask.delayed(frame[["y", "x"]])])
    with pytest.raises(TypeError, match="one delayed object"):
        DistributedIndex(dask.delayed(GRID))
    with pytest.raises(TypeError, match=r"a partition must be .* not int"):
        DistributedIndex([dask.delayed(3)])
    with pytest.raises(TypeError, match="client must be"):
        DistributedIndex(GRID, client=client.cluster)


def assert_like_brute_force(index, data, present, **filters):
    assert len(index) == present.sum()
    assert np.array_equal(index.present, present)
    assert_answers(index, QUERIES, cdist(QUERIES, data), present & filters.get("mask", True), 7, 2, **filters)


def test_updates_and_filters(client):
    index, present = DistributedIndex(GRID[:100], partitions=3), np.ones(300, bool)
    before = index.copy()
    for start, stop in itertools.pairwise([100, 150, 150, 151, 220, 300]):
        assert index.add(GRID[start:stop]).tolist() == list(range(start, stop))
    for gone in (range(33), [], 299, {150, 70}, np.arange(290, 100, -3)):
        index.remove(gone)
        present[list(gone) if isinstance(gone, set) else gone] = False
    assert np.ptp([shard.numbering.given for shard in index._state.shards]) < 50
    assert_like_brute_force(index, GRID, present)
    assert_like_brute_force(index, GRID, present, mask=np.arange(300) % 4 == 1, max_distance=2)
    index.remove(np.flatnonzero(present)[2:])
    distances, rows = index.query(GRID[33], 9, max_distance=[0])
    assert (distances.tolist(), rows.tolist()) == ([[0] + [np.inf] * 8], [[33] + [-1] * 8])
    assert sorted(index.query(GRID[0], 2)[1][0]) == [33, 34]
    index.close()
    assert_like_brute_force(before, GRID[:100], np.ones(100, bool))
    with pytest.raises(ValueError, match="closed"):
        index.add(GRID)


def test_a_row_that_is_infinitely_far_comes_before_none(client):
    index = DistributedIndex(nx.empty_graph(4), "graph", partitions=2)
    assert index.query([3], 3, mask=[False, False, True, True])[1].tolist() == [[3, 2, -1]]


def test_bad_updates_fail_as_one_index_does_and_change_nothing(client):
    spread, whole = DistributedIndex(GRID, partitions=3), MetricSkipList(GRID)
    for index in (spread, whole):
        index.remove([150, 250])
    for change in (
        lambda index: index.add([[0, 1], [2, np.nan]]),
        lambda index: index.add([[0, 1, 2]]),
        lambda index: index.remove([0, 250, 150]),
        lambda index: index.remove([0, 300]),
        lambda index: index.query(QUERIES, 299),
        lambda index: index.query(QUERIES, mask=[True]),
        lambda index: index.query(QUERIES, max_distance=[1, 2]),
    ):
        with pytest.raises((ValueError, TypeError)) as expected:
            change(whole)
        with pytest.raises(expected.type, match=re.escape(str(expected.value))):
            change(spread)
    with pytest.raises(TypeError, match="points must be in memory"):
        spread.add(dask.array.from_array(GRID))
    assert spread.add([3, 3]) == whole.add([3, 3])
    assert_same(spread, whole, QUERIES, 299, 2)


def test_an_empty_index_learns_once_and_then_spreads(client):
    spread, whole = DistributedIndex([], "seuclidean"), MetricSkipList([], "seuclidean")
    for index in (spread, whole):
        for points in (GRID[:20], 5 * GRID[20:50], GRID[50:90]):
            index.add(points)
        index.remove([3, 30])
    assert [shard.size for shard in spread._state.shards] == [19, 29, 40]
    assert np.array_equal(spread.present, whole.present)
    assert_same(spread, whole, QUERIES, 5, 1)


def test_checkpoints_keep_the_log_short_and_writers_lose_no_update(client, monkeypatch):
    monkeypatch.setattr("mskl.dask._LEAST_LOG", 100_000)
    index = DistributedIndex([0], lambda a, b: abs(a - b), partitions=1)
    with ThreadPoolExecutor(2) as pool:
        rows = np.concatenate(list(pool.map(index.add, [[item] for item in range(1, 15)])))
    assert index.query(range(1, 15))[1].ravel().tolist() == rows.tolist()
    task, log = client.cluster.scheduler.tasks[index._state.futures[0].key], 0
    while task.dependencies:
        [task], log = task.dependencies, log + 1
    assert log == 14 % 4


def test_a_lost_worker(client, monkeypatch):
    index, whole = DistributedIndex(GRID[:200], partitions=6), MetricSkipList(GRID[:200])
    checkpointed = index.copy()
    for each in (index, whole, checkpointed):
        each.add(GRID[200:])
        if each is checkpointed:
            monkeypatch.setattr("mskl.dask._LEAST_LOG", 0)
        each.remove(np.arange(0, 300, 7))
    holders = client.who_has(futures := index._state.futures)
    lost = holders[futures[0].key][0]
    assert any(list(workers) == [lost] for workers in holders.values())
    worker = next(worker for worker in client.cluster.workers.values() if worker.address == lost)
    client.sync(worker.close)  # unlike retiring, this hands nothing over
    assert_same(checkpointed, whole, QUERIES, 5, 2)
    assert index.add(GRID[:9]).tolist() == whole.add(GRID[:9]).tolist()
    assert_same(index, whole, QUERIES, 5, 2)
    assert lost not in client.nthreads()


@pytest.mark.parametrize("kind", ["Polars", "Arrow", "structured"])
def test_tables_keep_their_columns(client, kind):
    table = TABLES[kind]
    with DistributedIndex(table({"x": [0, 1, 2, 3], "y": [0.5] * 4}), partitions=2) as index:
        assert index.query(table({"x": [3], "y": [0.5]}))[1] == 3
        with pytest.raises(ValueError, match="the same order"):
            index.query(table({"y": [0.5], "x": [3]}))
    with pytest.raises(ValueError, match=r"row 3 has an integer .* in column 't'"):
        DistributedIndex(table({"t": [0, 1, 2, 2**60 + 1], "y": [0.5] * 4}), partitions=2)


def test_ragged_rows_list_members_in_every_partition(client):
    with DistributedIndex([(0, 1), (0, 1, 3), (1, 0), (4, 5)], "jaccard", partitions=2) as index:
        assert index.query([(0, 1)], 4)[0].tolist() == [[0, 0, 1 / 3, 1]]


def test_a_mask_is_not_dropped(client):
    with pytest.raises(ValueError, match="row 2 has a masked value"):
        DistributedIndex(np.ma.masked_equal([[0], [1], [2], [3]], 2), partitions=2)
    with pytest.raises(ValueError, match="row 1 has a masked value"):
        MetricSkipList(dask.array.from_array(np.ma.masked_equal([[0], [1]], 1), asarray=False))


def test_a_numba_cfunc(client):
    @numba.cfunc("float64(CPointer(float64), CPointer(float64), intp)")
    def gap(a, b, width):
        return abs(a[0] - b[0])

    with DistributedIndex([[0, 9], [5, 0], [9, 9]], gap, partitions=2) as index:
        assert index.query([[4, 9]], 2)[0].tolist() == [[1, 4]]
