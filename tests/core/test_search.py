import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import cdist
from sklearn.metrics.pairwise import haversine_distances

from mskl import MetricSkipList
from mskl._runtime import cpu

from .oracle import assert_nearest, assert_ranges

rng = np.random.default_rng(1)
SQUARE = rng.random((6000, 2))
GRID = np.indices((70, 70)).reshape(2, -1).T.astype(float)
CLUMPS = np.concatenate([rng.normal(rng.random(3), 10.0**-scale, (700, 3)) for scale in range(7)])
HARD = {
    "uniform": (SQUARE, rng.random((40, 2))),
    "its own points": (SQUARE, SQUARE[:40]),
    "grid": (GRID, rng.integers(0, 140, (40, 2)) / 2),
    "duplicates": (rng.integers(0, 40, (5000, 2)).astype(float), rng.integers(0, 80, (40, 2)) / 2),
    "far queries": (SQUARE, rng.normal(size=(40, 2)) * np.geomspace(1, 1e6, 40)[:, None]),
    "sorted": (np.sort(SQUARE[:, :1], axis=0), rng.random((40, 1))),
    "offset": (1e9 + SQUARE * 1e-4, 1e9 + rng.random((40, 2)) * 1e-4),
    "clumps": (CLUMPS, CLUMPS[::120] + 1e-3),
    "wide": (np.sin(SQUARE @ rng.normal(size=(2, 21))).astype(np.float32), rng.normal(size=(40, 21)) / 3),
}


@pytest.mark.parametrize("name", HARD)
@pytest.mark.parametrize("leaf_size", [1, None])
def test_hard_data(name, leaf_size, instruction_set):
    data, queries = HARD[name]
    index, table = MetricSkipList(data, leaf_size=leaf_size, algorithm="skip_list"), cdist(queries, data)
    for k in (1, 2, 10, 17, 60, 400):
        assert_nearest(index, queries, table, k)
    nearest = np.sort(table, axis=1)
    assert_ranges(index, queries, table, np.mean(nearest[:, [20, 300]], axis=1) * (1 + 1e-9))


@pytest.mark.parametrize("name", ["uniform", "its own points", "grid", "duplicates", "sorted", "offset"])
def test_hard_data_needs_few_distance_calls(name):
    data, queries = HARD[name]
    index = MetricSkipList(data, leaf_size=1)
    assert index.counts.distance_calls < 400 * len(data)
    assert index.query(queries, 10, return_counts=True)[2].distance_calls.mean() < 200


@pytest.mark.parametrize("scale", [2.0**-900, 2.0**-333, 2.0**333, 2.0**900])
@pytest.mark.parametrize("metric", ["euclidean", "minkowski"])
@pytest.mark.parametrize("dim", [2, 9])
def test_scale_changes_neither_answers_nor_work(scale, metric, dim):
    data = SQUARE[:1500] @ rng.random((2, dim))
    params = {"p": 3.5} if metric == "minkowski" else None
    plain = MetricSkipList(data[30:], metric, metric_params=params).query(data[:30], 5, return_counts=True)
    scaled = MetricSkipList(data[30:] * scale, metric, metric_params=params).query(
        data[:30] * scale, 5, return_counts=True
    )
    np.testing.assert_array_equal(scaled[1], plain[1])
    np.testing.assert_allclose(scaled[0] / scale, plain[0], rtol=1e-13)
    assert scaled[2].distance_calls.sum() <= 1.1 * plain[2].distance_calls.sum()


@settings(max_examples=150)
@given(
    n=st.integers(1, 1500),
    dim=st.integers(1, 10),
    side=st.sampled_from([2, 7, 50, 10**5]),
    metric=st.sampled_from(["euclidean", "cityblock", "chebyshev"]),
    alpha=st.integers(1, 40),
    k=st.integers(1, 200),
    how=st.sampled_from(["cells", "cells", "shuffled", "in order", "scan"]),
    seed=st.integers(0, 1000),
)
def test_any_settings_give_the_answers_of_brute_force(n, dim, side, metric, alpha, k, how, seed):
    random = np.random.default_rng(seed)
    data, queries = random.integers(0, side, (n, dim)), random.integers(-1, side + 1, (19, dim))
    options = {
        "cells": {"leaf_size": 2 + seed % 11 * (seed % 13)},
        "shuffled": {"leaf_size": 1},
        "in order": {"order": np.argsort(data[:, 0])},
        "scan": {"algorithm": "scan"},
    }[how]
    index, table = MetricSkipList(data, metric, alpha=alpha, seed=seed, **options), cdist(queries, data, metric)
    assert_nearest(index, queries, table, min(k, n))
    assert_ranges(index, queries, table, table[:, seed % n])


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("dim", [1, 2, 3, 6, 8, 13, 64])
@pytest.mark.parametrize("metric", ["euclidean", "manhattan", "chebyshev"])
def test_instruction_sets_give_the_same_bits(metric, dim, dtype):
    data = rng.normal(size=(700, dim)).astype(dtype)
    answers = []
    for name in cpu.instruction_sets():  # ends on the best one, which is the default
        cpu.use_instruction_set(name)
        answers.append(MetricSkipList(data[20:], metric).query(data[:20], 7))
    for answer in answers[1:]:
        np.testing.assert_array_equal(answer, answers[0])


def test_sphere_matches_scikit_learn():
    places = np.c_[np.degrees(np.arcsin(rng.uniform(-1, 1, 4000))), rng.uniform(-180, 180, 4000)]
    queries = np.r_[rng.uniform(-90, 90, (30, 2)) * [1, 2], [[90, 0], [-90, 10], [0, 180], [0, -180], [5, 359]]]
    table = haversine_distances(np.radians(queries), np.radians(places))
    assert_nearest(MetricSkipList(np.radians(places), "haversine"), np.radians(queries), table, 10, rtol=1e-10)
    index = MetricSkipList(places, "great_circle")
    assert_nearest(index, queries, table * 6371.0088, 10, rtol=1e-10)
    distances, rows = index.query(queries, 10)
    np.testing.assert_array_equal(np.stack(index.query_radius(queries, distances[:, -1], sort_results=True)), rows)
    assert (index.query_radius(queries, np.nextafter(distances[:, -1], 0), count_only=True) == 9).all()
    assert (index.query_radius(queries, 30_000, count_only=True) == 4000).all()


def test_masses_of_ties_go_to_the_lowest_rows(instruction_set):
    data = rng.permutation(np.r_[np.indices((2,) * 9).reshape(9, -1).T, np.zeros((3, 9)), np.full((2, 9), 0.5)])
    queries = np.r_[data[:5], np.full((1, 9), 0.5)]
    for k in (1, 4, 50):
        assert_nearest(MetricSkipList(data, "chebyshev"), queries, cdist(queries, data, "chebyshev"), k)


def test_all_points_and_an_infinite_radius():
    data, queries = HARD["duplicates"]
    index, table = MetricSkipList(data), cdist(queries[:3], data)
    assert_nearest(index, queries[:3], table, len(data))
    assert_ranges(index, queries[:3], table, np.inf)


@pytest.mark.parametrize("k", [1, 10, 90, 700])
@pytest.mark.parametrize("leaf_size", [1, None])
def test_large_batches_are_sorted_without_changing_answers(k, leaf_size, instruction_set):
    data = np.r_[rng.integers(0, 3000, (12_000, 2)), rng.integers(-(10**5), 10**5, (30, 2))]
    queries = np.r_[data[-30:], rng.integers(-300, 3300, (2000, 2))]
    index, checked = MetricSkipList(data, "manhattan", leaf_size=leaf_size), slice(0, 70)
    table = cdist(queries[checked], data, "cityblock")
    distances, rows = index.query(queries, k)
    np.testing.assert_array_equal(rows[checked], np.argsort(table, axis=1, kind="stable")[:, :k])
    within = index.query_radius(queries, distances[:, -1], count_only=True)
    np.testing.assert_array_equal(within[checked], (table <= distances[checked, -1:]).sum(axis=1))
