"""The index of cells, on data large enough for many of them: every answer is that of a scan, to the bit."""

import functools
import math
import zlib

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.spatial.distance import cdist

import mskl
from mskl import MetricSkipList
from mskl._core import walks
from mskl._core.build import cells as building
from mskl.index import engine_of

from .oracle import assert_nearest, assert_ranges

N = 4000


def _data():
    rng = np.random.default_rng(0)
    square, turns = rng.random((N, 2)), 300 * rng.random(N)
    specks = rng.random((N // 20, 1, 3)) + 1e-11 * rng.normal(size=(N // 20, 20, 3))
    return {
        "square": square,
        "lattice": rng.permutation(np.indices((16, 16, 16)).reshape(3, -1).T * 1.0),
        "lattice of tenths": rng.permutation(np.indices((63, 63)).reshape(2, -1).T * 0.1),
        "tiny": square * 1e-120,
        "huge": square * 1e120,
        "subnormal": square[:600] * 1e-310,
        "offset": square * 1e-3 + 1e9,
        "specks": rng.permutation(specks.reshape(-1, 3)),
        "spiral": np.c_[np.cos(turns), np.sin(turns)] * np.exp(150 - turns)[:, None],
        "two scales": square * rng.choice([1e-100, 1.0, 1e100], (N, 1)),
        "outliers": np.r_[rng.normal(size=(20, 2)) * np.geomspace(10, 1e140, 20)[:, None], square[20:]],
        "cauchy": rng.standard_cauchy((N, 3)),
        "line": rng.random((N, 1)),
        "seven columns": rng.random((N, 3)) @ rng.normal(size=(3, 7)),
        "float32": rng.normal(size=(N, 4)).astype(np.float32),
        "wide": np.sin(square @ rng.normal(size=(2, 40))),
    }


DATA = _data()


def queries_for(data):
    """The data's own points, points beside them and between them, and far ones."""
    data = data.astype(float)
    own = data[:30]
    far = data[30:36] + np.ptp(data[20:], axis=0) * np.array([1, -3, 1e2, 1e5, -1e9, 1e14])[:, None]
    return np.r_[own, np.nextafter(own[-8:], np.inf), (data[40:60] + data[60:80]) / 2, far]


@functools.cache
def scanned(name, metric):
    """All distances by the metric's own plain loop, which the tests of metrics hold to SciPy's."""
    engine = engine_of(MetricSkipList(DATA[name], metric, algorithm="scan"))
    queries, points = engine.encode(queries_for(DATA[name])), engine.rows.ranks_of_rows()
    return np.array([engine.points.inner_distances(queries, t, points) for t in range(len(queries))])


def assert_exact(index, name, metric, ks=(1, 3, 12, 13, 150, 700)):
    queries, table = queries_for(DATA[name]), scanned(name, metric)
    for k in ks:
        assert_nearest(index, queries, table, min(k, len(index)), rtol=0)
    for within in (4, 200):
        assert_ranges(index, queries, table, np.sort(table)[:, within])


@pytest.mark.parametrize(
    ("metric", "leaf_size"), [("euclidean", None), ("euclidean", 9), ("manhattan", 20), ("chebyshev", 40)]
)
@pytest.mark.parametrize("name", DATA)
def test_screening_loses_nothing(name, metric, leaf_size, instruction_set):
    assert_exact(MetricSkipList(DATA[name], metric, leaf_size=leaf_size, algorithm="skip_list"), name, metric)


@pytest.mark.parametrize("costly", [False, True])
@pytest.mark.parametrize("name", DATA)
def test_pivots_lose_nothing(name, costly, monkeypatch):
    monkeypatch.setattr(building, "offset_columns", lambda points: 0)
    monkeypatch.setattr("mskl._core.plan.offset_columns", lambda points: 0)
    for module in (walks, building) if costly else ():
        monkeypatch.setattr(module, "COSTLY", 0)
    index = MetricSkipList(DATA[name], leaf_size=24)
    assert not engine_of(index).store.cells.centers.by_offsets
    assert_exact(index, name, "euclidean", (1, 12, 150))


@pytest.mark.parametrize("name", DATA)
def test_a_cell_holds_the_points_nearest_to_its_center(name):
    store = engine_of(MetricSkipList(DATA[name], leaf_size=30)).store
    cells, points = store.cells, store.points
    sizes = cells.arrays["cell_sizes"]
    table = np.array([points.inner_distances(points, first) for first in cells.firsts()])
    own = table[cells.leaves.repeat(sizes[cells.leaves]), np.arange(len(points))]
    assert len(sizes) == math.ceil(len(points) / 30)
    assert_array_equal(own, table.min(axis=0))
    assert_array_equal(store.rows.order[cells.firsts()], store.order[: len(sizes)])


@pytest.mark.parametrize("name", ["square", "lattice", "spiral", "wide"])
def test_threads_change_nothing(name):
    one, three = (MetricSkipList(DATA[name], leaf_size=16, n_jobs=n_jobs) for n_jobs in (1, 3))
    assert one.counts == three.counts
    for key, array in engine_of(one).store.cells.arrays.items():
        assert_array_equal(array, engine_of(three).store.cells.arrays[key])
    first, second = (index.query(DATA[name], 5, return_counts=True) for index in (one, three))
    assert_array_equal(first[:2], second[:2])
    assert first[2] == second[2]
    assert_array_equal(mskl.knn_graph(three, 4).data.reshape(-1, 4), first[0][:, 1:])


@pytest.mark.parametrize("leaf_size", [1, 4])
def test_places_that_are_subnormally_close_stay_in_order(leaf_size):
    latitudes = np.random.default_rng(0).permutation(40) * 5e-324
    index = MetricSkipList(np.c_[latitudes, np.zeros(40)], "haversine", leaf_size=leaf_size)
    for k in range(1, 12):
        assert_array_equal(index.query([[0, 0]], k), [[np.sort(latitudes)[:k]], [np.argsort(latitudes)[:k]]])


def test_an_integer_metric_with_crowded_cells():
    rng = np.random.default_rng(0)
    stars = np.zeros((3000, 60), bool)  # every row is a step or two from the empty one
    stars[np.arange(3000).repeat(2), rng.integers(0, 60, 6000)] = True
    table = cdist(stars[:25], stars, "hamming")
    for leaf_size in (5, 300):
        index = MetricSkipList(stars, "hamming", leaf_size=leaf_size)
        for k in (1, 9, 400):
            assert_nearest(index, stars[:25], table, k)
        assert_ranges(index, stars[:25], table, 0.04)


def test_the_full_lists_are_built_on_first_use():
    data = np.r_[DATA["square"][:1500], DATA["square"][:10]]
    cells, full = MetricSkipList(data, seed=3), MetricSkipList(data, seed=3, leaf_size=1)
    lean = cells.nbytes
    assert (cells.algorithm, cells.alpha, full.leaf_size) == ("skip_list", full.alpha, 1)
    assert cells.leaf_size > 1
    assert_array_equal(cells.order, full.order)
    assert lean == cells.nbytes < full.nbytes / 8
    assert [cells.finger_lists(rank) for rank in (0, 700, 1499)] == [full.finger_lists(rank) for rank in (0, 700, 1499)]
    assert list(cells.control_tree().edges) == list(full.control_tree().edges)
    assert cells.control_height == full.control_height
    assert cells.nbytes > full.nbytes


def test_leaf_size_is_checked():
    assert MetricSkipList([[0], [1]], order=[1, 0]).leaf_size == 1
    assert MetricSkipList([[0], [1]], algorithm="scan").leaf_size is None
    assert MetricSkipList([[0], [1]], leaf_size=10**30).query([[0.9]])[1] == 1
    with pytest.raises(ValueError, match="leaf_size must be 1"):
        MetricSkipList([[0], [1]], order=[1, 0], leaf_size=2)
    with pytest.raises(ValueError, match="leaf_size must be at least 1"):
        MetricSkipList([[0], [1]], leaf_size=0)
    with pytest.raises(TypeError, match="leaf_size must be an integer"):
        MetricSkipList([[0], [1]], leaf_size=2.5)


def test_eight_times_the_points_take_the_same_space_each_and_little_more_work():
    rng, figures = np.random.default_rng(0), []
    for n in (20_000, 160_000):
        data = rng.random((n, 3))
        index = MetricSkipList(data)
        calls = index.query(rng.random((200, 3)), 10, return_counts=True)[2].distance_calls.mean()
        figures.append([(index.nbytes - data.nbytes) / n, index.counts.distance_calls / n, calls])
    assert (np.divide(*figures[::-1]) < [1.15, 1.5, 1.5]).all()


def test_far_queries_and_huge_balls_open_few_cells():
    data = np.random.default_rng(0).random((50_000, 3))
    index = MetricSkipList(data)
    assert index.query(data[:100] + 1, return_counts=True)[2].distance_calls.mean() < len(data) / 40
    sizes, counts = index.query_radius(data[:100], 3, count_only=True, return_counts=True)
    assert (sizes == len(data)).all()
    assert counts.distance_calls.max() < len(data) / 100


def noise(a, b):
    return zlib.crc32(repr((a, b)).encode()) % 1000


@pytest.mark.parametrize("cost_ns", [10, 5000])
@pytest.mark.parametrize(
    "distance",
    [lambda a, b: a != b, lambda a, b: abs(a - b) ** 4, noise, lambda a, b: 0, lambda a, b: 1e308],
    ids=["all tied", "fourth power", "noise", "zero", "near overflow"],
)
def test_a_search_ends_with_k_different_rows_even_without_a_metric(distance, cost_ns):
    index = MetricSkipList(range(300), distance, metric_params={"cost_ns": cost_ns}, leaf_size=3)
    for k in (1, 10, 300):
        assert all(len(set(answer)) == k for answer in index.query([5, 150.5, 4000], k)[1].tolist())


def test_no_seed_leaves_the_guesses_far_from_their_points():
    """On a circle a guess that is moved along links advances by a few centers at a time."""
    data = np.random.default_rng(0).random((60_000, 1))
    calls = [
        MetricSkipList(data, "periodic", metric_params={"boxsize": 1}, leaf_size=16, seed=seed).counts.distance_calls
        for seed in range(6)
    ]
    assert max(calls) < 1.1 * min(calls)
