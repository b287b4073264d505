"""The walks for costly metrics: the same lists and answers as any others, in fewer calls."""

import math
import random
import zlib

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from analysis.benchmark import costly
from analysis.benchmark.vantage import VantageTree
from mskl import MetricSkipList
from mskl._core import walks
from mskl.index import engine_of

from .oracle import assert_nearest, assert_ranges

rng = np.random.default_rng(0)
# Whole numbers times powers of two, so that the oracle's Manhattan distances are exact.
DATA = {
    "square": rng.integers(0, 10**6, (1100, 2)),
    "grid": rng.integers(0, 20, (400, 2)),
    "cube": rng.integers(0, 1000, (250, 5)),
    "corners": rng.integers(0, 2, (160, 24)),
    "sorted": np.arange(600)[:, None],
    "closing in": 2.0 ** -np.arange(350)[:, None] * (np.arange(350) % 7 > 0)[:, None],
    "tiny": rng.integers(0, 10**6, (150, 2)) * 2.0**-400,
    "huge": rng.integers(0, 10**6, (150, 2)) * 2.0**400,
    "offset": rng.integers(0, 100, (150, 2)) + 2.0**45,
}


@pytest.fixture
def best_first(monkeypatch):
    """Treat every metric as costly from here on."""
    return lambda: monkeypatch.setattr(walks, "COSTLY", 0)


class Recorded:
    """A distance between the items' coordinates that notes which rows it saw. An item is (row, coordinates)."""

    def __init__(self, distance=math.dist):
        self.distance, self.pairs = distance, []

    def __call__(self, a, b):
        self.pairs.append((a[0], b[0]))
        return self.distance(a[1], b[1])


@pytest.mark.parametrize(("alpha", "shuffled"), [(1, True), (3, False), (8, True), (20, False)])
@pytest.mark.parametrize("name", DATA)
def test_lists_and_answers(name, alpha, shuffled, best_first):
    data = DATA[name]
    options = {"alpha": alpha, "order": None if shuffled else np.arange(len(data)), "leaf_size": 1, "n_jobs": 1}
    hopping = MetricSkipList(data, "manhattan", **options)
    best_first()
    index = MetricSkipList(data, "manhattan", **options)
    assert index.counts != hopping.counts
    np.testing.assert_array_equal(
        engine_of(index).store.lists.entries_array, engine_of(hopping).store.lists.entries_array
    )
    queries = np.vstack([data[:1], (data[3:5] + data[-2:]) / 2, data[-1] * 64])
    table = cdist(queries, data, "cityblock")
    for k in (1, 10, len(data) // 2, len(data)):
        assert_nearest(index, queries, table, k)
    for within in (0, 5, len(data) // 2):
        assert_ranges(index, queries, table, np.sort(table)[:, within])


@pytest.mark.parametrize("n", range(1, 12))
def test_few_points(n):
    data = DATA["square"][:n]
    index = MetricSkipList(data, lambda a, b: abs(a - b).sum(), alpha=3)
    for k in (1, n):
        assert_nearest(index, DATA["square"][:14], cdist(DATA["square"][:14], data, "cityblock"), k)


def test_no_points():
    assert MetricSkipList([], math.dist).query_radius([(0, 0)], 1, count_only=True).tolist() == [0]


def test_the_thread_count_changes_nothing(best_first):
    best_first()
    data = rng.random((2500, 2))
    one, three = (MetricSkipList(data, leaf_size=1, n_jobs=n_jobs) for n_jobs in (1, 3))
    np.testing.assert_array_equal(engine_of(one).store.lists.entries_array, engine_of(three).store.lists.entries_array)
    np.testing.assert_array_equal(engine_of(one).store.control, engine_of(three).store.control)
    assert one.counts == three.counts
    assert one.control_height <= 24
    assert one.query(data[:200], 5, return_counts=True)[2] == three.query(data[:200], 5, return_counts=True)[2]


def noise(a, b):
    return zlib.crc32(repr((a, b)).encode()) % 1000


@pytest.mark.parametrize(
    "distance",
    [math.dist, lambda a, b: a != b, lambda a, b: math.dist(a, b) ** 4, noise, lambda a, b: 0, lambda a, b: 1e308],
    ids=["euclidean", "all tied", "fourth power", "noise", "zero", "near overflow"],
)
def test_no_pair_is_evaluated_twice_even_without_a_metric(distance):
    items, metric = list(enumerate(rng.random((200, 2)).tolist())), Recorded(distance)
    index = MetricSkipList(items, metric, alpha=4, leaf_size=1)
    metric.pairs.clear()
    # Without the sample that picks alpha.
    counts = walks.builder_for(engine_of(index).store.points, 4, 2.0).run(1, False)[2]
    assert counts["distance_calls"] == len(metric.pairs) == len({frozenset(pair) for pair in metric.pairs})
    queries = list(enumerate([[0.5, 0.5], [0.1, 0.9], [40.0, 0.0]]))
    for k in (1, 10, 150):
        metric.pairs.clear()
        _, rows, counts = index.query(queries, k, return_counts=True)
        assert counts.distance_calls.sum() == len(metric.pairs) == len(set(metric.pairs))
        assert all(len(set(answer)) == k for answer in rows.tolist())


@pytest.mark.parametrize(("relative", "absolute"), [(0.05, 0), (0, 0.01), (0.5, 0)])
@pytest.mark.parametrize(("leaf_size", "cost_ns"), [(1, 5000), (3, 5000), (3, 10)])
def test_stated_errors_are_allowed_for(relative, absolute, leaf_size, cost_ns):
    def rough(a, b):
        wobble = random.Random(a + b).choice([-1, 1]) if a != b else 0
        return max(abs(a - b) * (1 + wobble * relative) + wobble * absolute, 0)

    data, queries = rng.random(150).tolist(), rng.random(20).tolist()
    errors = {"relative_error": relative, "absolute_error": absolute, "cost_ns": cost_ns}
    index = MetricSkipList(data, rough, metric_params=errors, alpha=4, leaf_size=leaf_size)
    table = np.array([[rough(query, item) for item in data] for query in queries])
    assert_nearest(index, queries, table, 3)
    assert_ranges(index, queries, table, 0.05)


def test_large_answers_cost_little_more_than_their_size(best_first):
    best_first()
    index, queries = MetricSkipList(rng.random((6000, 2)), leaf_size=1), 0.25 + rng.random((5, 2)) / 2
    distances, _, counts = index.query(queries, 600, return_counts=True)
    assert counts.distance_calls.mean() < 1200  # rank order alone would take 600 (1 + ln 10)
    assert index.query_radius(queries, distances[:, -1], return_counts=True)[1].distance_calls.mean() < 900


def test_bookkeeping_stops_where_it_cannot_prune(best_first):
    best_first()
    data = np.random.default_rng(1).normal(size=(1203, 40))
    index = MetricSkipList(data[3:], alpha=4, leaf_size=1)
    assert index.counts.hops < 0.75 * index.counts.distance_calls, index.counts
    counts = index.query(data[:3], return_counts=True)[2]
    assert (counts.hops < 0.75 * counts.distance_calls).all()


def test_the_baseline_is_exact():
    data, queries = rng.random((500, 3)), rng.random((20, 3))
    tree = VantageTree(data.tolist(), math.dist)
    rows = [[row for _, row in tree.query(query, 7)] for query in queries.tolist()]
    assert rows == np.argsort(cdist(queries, data))[:, :7].tolist()


def test_fewer_calls_than_the_trees():
    points = np.random.default_rng(2).random((3040, 2))
    calls = costly.count_calls(points[40:], points[:40], costly.PLANE)
    ours, full, vantage, ball = (calls[name] for name in (costly.OURS, costly.FULL, costly.VANTAGE, costly.BALL))
    assert ours.build < 20 * 3000 < full.build < 90 * 3000
    assert ours.query[10] < vantage.query[10]
    for k, share in ((1, 1.0), (10, 0.75)):
        assert full.query[k] < share * vantage.query[k]
        assert max(ours.query[k], vantage.query[k]) < ball.query[k] < 3000
