"""`reason` says what was really found."""

import re

import numpy as np
import pytest

import mskl


@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_the_dimension_is_that_of_the_data(dimension):
    rng = np.random.default_rng(0)
    index = mskl.MetricSkipList(rng.random((4000, dimension)) @ rng.normal(size=(dimension, 12)))
    assert index.algorithm == "skip_list"
    assert float(re.search(r"([\d.]+) dimensions", index.reason)[1]) == pytest.approx(dimension, abs=0.6)


def test_no_dimension_is_quoted_without_a_sample():
    index = mskl.MetricSkipList(np.random.default_rng(0).random((100, 15_000), np.float32))
    assert "too few points" in index.reason and not re.search(r"\d", index.reason)


def test_sampling_stops_once_a_scan_is_certain():
    index = mskl.MetricSkipList(np.random.default_rng(0).normal(size=(2000, 8)), "mahalanobis")
    assert index.algorithm == "scan" and index.counts.distance_calls <= 12 * 2000


@pytest.mark.parametrize(
    ("n", "width", "algorithm"), [(200, 64, "skip_list"), (900, 5, "skip_list"), (900, 64, "scan")]
)
def test_few_points_are_scanned_only_where_an_index_would_slow_queries(n, width, algorithm):
    index = mskl.MetricSkipList(np.random.default_rng(0).normal(size=(n, width)))
    assert (index.algorithm, "few distinct points" in index.reason) == (algorithm, algorithm == "skip_list")
