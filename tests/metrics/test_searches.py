"""Every metric through every algorithm, against brute force with an independent distance."""

import numpy as np
import pytest

import mskl

from .cases import MAKERS, make

INDEXES = {"cells": {"leaf_size": 4}, "finger lists": {"leaf_size": 1}, "scan": {"algorithm": "scan"}}
ALGORITHMS = [*INDEXES, "karger_ruhl", "parallel"]


def build(case, algorithm):
    if algorithm in INDEXES:
        return mskl.MetricSkipList(case.data, case.metric, metric_params=case.params, alpha=3, **INDEXES[algorithm])
    return mskl.paper.build(case.data, algorithm, metric=case.metric, metric_params=case.params, alpha=3)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("name", MAKERS)
def test_answers_are_those_of_brute_force(name, algorithm):
    case = make(name)
    index = build(case, algorithm)
    order = np.argsort(case.expected, axis=1, kind="stable")
    everything, all_rows = index.query(case.queries, case.expected.shape[1])
    np.testing.assert_allclose(everything, np.sort(case.expected, axis=1), rtol=1e-9, atol=1e-13)
    np.testing.assert_allclose(everything, np.take_along_axis(case.expected, all_rows, 1), rtol=1e-9, atol=1e-13)
    if case.exact:
        np.testing.assert_array_equal(all_rows, order)
    for k in (1, 7):
        distances, rows = index.query(case.queries, k)
        np.testing.assert_array_equal(distances, everything[:, :k])
        np.testing.assert_array_equal(rows, all_rows[:, :k])
        radius = distances[3, -1]  # a returned distance, used as a radius, includes its point
        for found, near, ranked in zip(index.query_radius(case.queries, radius), everything, all_rows, strict=True):
            assert sorted(found) == sorted(ranked[near <= radius])


@pytest.mark.parametrize("name", MAKERS)
def test_a_saved_index_maps_from_disk(name, tmp_path):
    case = make(name)
    index = build(case, "scan")
    index.save(tmp_path / "index")
    loaded = mskl.load(tmp_path / "index", metric=case.metric, mmap=True)
    np.testing.assert_array_equal(loaded.query(case.queries, 5), index.query(case.queries, 5))


@pytest.mark.parametrize(("metric", "step"), [("cosine", 1e-170), ("cosine", 1e-161), ("angular", 5e-324)])
def test_ties_go_to_the_lower_row_where_distances_underflow(metric, step):
    data = np.c_[np.ones(40), np.random.default_rng(0).permutation(40) * step]
    index = mskl.MetricSkipList(data, metric, alpha=3)
    rows, distances = index.query_radius(data, 1, return_distance=True)
    assert {len(each) for each in rows} == {40}
    np.testing.assert_array_equal(index.query(data, 2)[1], np.argsort(np.stack(distances), kind="stable")[:, :2])
