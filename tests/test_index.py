"""Odd and bad input, with the kinds that other neighbor libraries have got wrong."""

import numpy as np
import pandas as pd
import pytest

import mskl
from mskl import MetricSkipList, paper

TRIANGLE = [[0, 0], [3, 4], [6, 8]]


def test_many_duplicates_are_folded():
    index = MetricSkipList(np.repeat([1.0, 2.0], 100_000))
    assert index.query([1.2], 3)[1].tolist() == [[0, 1, 2]]
    assert index.query_radius([1.2], 0.5, count_only=True).tolist() == [100_000]
    assert len(index) == 200_000
    assert index.counts.distance_calls == 1


def test_the_ball_is_closed():
    assert MetricSkipList([[3, 4]]).query_radius([[0, 0]], 5)[0].tolist() == [0]
    index = MetricSkipList([[1, 1, 1], [1, 1, 1], [9, 9, 9]])
    assert index.query_radius([0, 0, 0], index.query([0, 0, 0])[0][0, 0])[0].tolist() == [0, 1]


def test_longitude_shrinks_toward_the_poles():
    distances, rows = MetricSkipList([[60, 1.5], [61, 0]], "great_circle").query([[60, 0]])
    assert (rows[0, 0], round(distances[0, 0], 2)) == (0, 83.39)


def test_a_place_is_at_distance_0_from_its_other_spellings():
    index = MetricSkipList([[90, 0], [90, 120], [0, 180], [0, -180], [5, 10], [5, -350], [5, 11]], "great_circle")
    for zero in (0, -0.0):
        found = index.query_radius([[90, 50], [0, -180], [5, 10]], zero)
        assert [rows.tolist() for rows in found] == [[0, 1], [2, 3], [4, 5]]


def test_a_few_long_answers_are_not_taken_for_all(monkeypatch):
    for module in ("mskl._core.engine", "mskl._runtime.memory"):
        monkeypatch.setattr(f"{module}.available_bytes", lambda: 4e7)
    data = np.random.default_rng(0).random((5000, 2))
    index = MetricSkipList(data)
    assert sum(map(len, index.query_radius(data, [2] * 200 + [0] * 4800))) == 200 * 5000 + 4800
    with pytest.raises(MemoryError, match=r"about 300\.0 MB.*smaller radius"):
        index.query_radius(data, 2)


def test_nothing_to_do():
    empty, index = MetricSkipList(np.empty((0, 3))), MetricSkipList(np.eye(3))
    for each in (empty, index):
        assert [part.shape for part in each.query(np.empty((0, 3)), 2)] == [(0, 2), (0, 2)]
        assert each.query_radius([], 1).shape == (0,)
    assert [rows.tolist() for rows in empty.query_radius(np.eye(3), 9)] == [[], [], []]
    assert empty.query_radius(np.eye(3), 9, count_only=True).tolist() == [0, 0, 0]


@pytest.mark.parametrize(
    "disguise",
    [
        np.asfortranarray,
        lambda x: np.repeat(x, 2, axis=1)[:, ::2],
        lambda x: x[::-1].copy()[::-1],
        lambda x: x.astype(">f8"),
        lambda x: x.astype(np.int16),
        lambda x: x.astype(np.float16),
        lambda x: x.astype(object),
        lambda x: np.frombuffer(b"\0" + x.tobytes(), offset=1).reshape(x.shape),
        np.ndarray.tolist,
        pd.DataFrame,
    ],
)
def test_layout_and_type_do_not_matter(disguise):
    data = np.random.default_rng(0).integers(0, 999, (60, 3)).astype(float)
    np.testing.assert_array_equal(
        MetricSkipList(disguise(data)).query(disguise(data), 4), MetricSkipList(data).query(data, 4)
    )


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"data": [[0, 0], [1, np.nan]]}, ValueError, "row 1 has nan"),
        ({"data": [[0, 0], [0, 0], [np.inf, 1]]}, ValueError, "row 2 has inf"),
        ({"data": [[0, 0], [1]]}, ValueError, "row 1 has 1 coordinates"),
        ({"data": [[0, 0], [1, "a"]]}, TypeError, "row 1 has 'a'"),
        ({"data": [[0, 0], [None, 1]]}, TypeError, "row 1 has None"),
        ({"data": [[0], [2**53 + 1]]}, ValueError, "row 1 has an integer"),
        ({"data": [[0, 0.5], [2**53 + 1, 0.5]]}, ValueError, "row 1 has an integer"),
        ({"data": np.ma.masked_equal([[1.0], [2.0]], 2)}, ValueError, "row 1 has a masked"),
        ({"data": np.ones((2, 2), complex)}, TypeError, "real numbers"),
        ({"data": np.ones((2, 2, 2))}, ValueError, "shape"),
        ({"data": None}, TypeError, "NoneType"),
        ({"data": [[48.9, 2.4]], "metric": "haversine"}, ValueError, "row 0.*degrees.*great_circle"),
        ({"data": [[0, 0], [120, 40]], "metric": "great_circle"}, ValueError, "row 1 has latitude 120"),
        ({"metric": "euclidian"}, ValueError, "unknown metric"),
        ({"metric": "minkowski", "metric_params": {"p": 0.5}}, ValueError, "at least 1"),
        ({"metric_params": {"q": 1}}, ValueError, "no parameter 'q'"),
        ({"alpha": 0}, ValueError, "alpha must be at least 1"),
        ({"alpha": 2.5}, TypeError, "alpha must be an integer"),
        ({"seed": -1}, ValueError, "seed"),
        ({"order": [0, 1, 1]}, ValueError, "row 2 is missing"),
        ({"order": [0, 1]}, ValueError, "each of the 3 rows"),
        ({"algorithm": "kd_tree"}, ValueError, "algorithm"),
        ({"n_jobs": 0}, ValueError, "n_jobs"),
    ],
)
def test_bad_arguments(arguments, error, message):
    with pytest.raises(error, match=message):
        MetricSkipList(**{"data": TRIANGLE, **arguments})


@pytest.mark.parametrize(
    ("ask", "error", "message"),
    [
        (lambda index: index.query([[0, 0]], 4), ValueError, "k = 4 .* 3 points"),
        (lambda index: index.query([[0, 0]], 0), ValueError, "k must be at least 1"),
        (lambda index: index.query([[0, 0]], 1.0), TypeError, "k must be an integer"),
        (lambda index: index.query([[0, 0], [np.nan, 0]]), ValueError, "queries row 1"),
        (lambda index: index.query([[0, 0, 0]]), ValueError, "2 coordinates a row, not 3"),
        (lambda index: index.query_radius([[0, 0]], -1), ValueError, "r must be 0 or more"),
        (lambda index: index.query_radius(TRIANGLE, [1, np.nan, 1]), ValueError, "row 1"),
        (lambda index: index.query_radius(TRIANGLE, [1, 2]), ValueError, "3 queries"),
        (lambda index: index.query_radius(TRIANGLE, 1, count_only=True, return_distance=True), ValueError, "combined"),
        (lambda index: index.query_radius(TRIANGLE, [1, [2], 3]), TypeError, "r must be a number"),
        (lambda index: index.finger_lists(3), ValueError, "rank must be below 3"),
    ],
)
def test_bad_queries(ask, error, message):
    with pytest.raises(error, match=message):
        ask(MetricSkipList(TRIANGLE))


def test_columns_in_another_order_are_refused(tmp_path):
    frame = pd.DataFrame({"lat": [10.0, 50.0], "lon": [50.0, 10.0]})
    MetricSkipList(frame).save(tmp_path / "index.mskl")
    for index in (MetricSkipList(frame), mskl.load(tmp_path / "index.mskl"), paper.build(frame, "sequential")):
        assert index.query(frame.set_axis(["y", "x"], axis=1))[1].tolist() == [[0], [1]]
        for ask in (index.query, index.query_radius):
            with pytest.raises(ValueError, match="'lon' at position 0"):
                ask(frame[["lon", "lat"]], 1)
    with pytest.raises(ValueError, match="'lon' at position 0"):
        mskl.closest_pair(frame, frame[["lon", "lat"]])
    with pytest.raises(ValueError, match="'lon' at position 0"):
        paper.sampling_walk(frame, frame[["lon", "lat"]])
    with pytest.raises(ValueError, match="latitude must come first"):
        MetricSkipList(frame[["lon", "lat"]].add_prefix("pickup_"), "great_circle")


def test_a_scans_memory_includes_its_scan_filter():
    data = np.random.default_rng(0).normal(size=(1000, 32))
    filtered, plain = (MetricSkipList(data, metric, algorithm="scan") for metric in ("euclidean", "manhattan"))
    assert filtered.nbytes > plain.nbytes >= data.nbytes
