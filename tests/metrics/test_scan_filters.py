"""A scan's shortcuts lose nothing: on every instruction set, its answers are those of measuring every pair."""

import networkx as nx
import numpy as np
import pytest
from rapidfuzz.distance import Levenshtein
from rapidfuzz.process import cdist

import mskl
from mskl._runtime import cpu
from mskl.metrics import resolve

from .cases import jaccard, table
from .test_inputs import distances


@pytest.fixture(params=cpu.instruction_sets(), autouse=True)
def instruction_set(request):
    before = cpu.instruction_set()
    cpu.use_instruction_set(request.param)
    yield
    cpu.use_instruction_set(before)


def assert_scan_finds(expected, data, queries, metric="euclidean", **params):
    index = mskl.MetricSkipList(data, metric, metric_params=params, algorithm="scan", n_jobs=1)
    order = np.argsort(expected, axis=1, kind="stable")
    for k in (1, 9):
        found, rows = index.query(queries, k)
        np.testing.assert_array_equal(rows, order[:, :k])
        np.testing.assert_array_equal(found, np.take_along_axis(expected, rows, 1))
        within = expected <= found[:, -1:]
        np.testing.assert_array_equal(np.concatenate(index.query_radius(queries, found[:, -1])), np.nonzero(within)[1])
        np.testing.assert_array_equal(index.query_radius(queries, found[:, -1], count_only=True), within.sum(axis=1))


def shell(rng, rows):
    """All rows at nearly one distance from the first, far closer together than float32 can tell."""
    rows = rows / np.linalg.norm(rows, axis=1, keepdims=True) * (1 + 1e-10 * rng.random((len(rows), 1)))
    rows[::25] *= 1e-11
    return rows


SHAPES = {
    "gaussian": lambda rng, rows: rows,
    "float32": lambda rng, rows: rows.astype(np.float32),
    "grid": lambda rng, rows: np.round(rows),
    "shell": shell,
    "tiny": lambda rng, rows: rows * (1e-310 if rows.shape[1] == 1 else 1e-200),
    "huge": lambda rng, rows: rows * 1e298,
    "offset": lambda rng, rows: rows + 1e13,
    "far clusters": lambda rng, rows: rows + 3e3 * rng.integers(3, size=(len(rows), 1)),
    "all scales": lambda rng, rows: rows * 10.0 ** rng.integers(-60, 60, size=(len(rows), 1)),
}


@pytest.mark.parametrize("width", [1, 5, 67])
@pytest.mark.parametrize("shape", SHAPES)
def test_euclidean_rows(shape, width):
    rng = np.random.default_rng(width)
    rows = SHAPES[shape](rng, rng.normal(size=(400, width)))
    data, queries = rows[:333], rows[325:]
    assert_scan_finds(distances("euclidean", data, queries), data, queries)


def test_more_queries_than_a_job_holds_and_of_another_type():
    rng = np.random.default_rng(0)
    data, queries = rng.normal(size=(200, 20)), rng.normal(size=(500, 20)).astype(np.float32)
    weights = np.r_[0, 10.0 ** rng.integers(-3, 3, 19)]
    assert_scan_finds(distances("euclidean", data, queries, w=weights), data, queries, w=weights)
    assert_scan_finds(distances("cosine", data, queries), data, queries, "cosine")


@pytest.mark.parametrize("longest", [8, 17, 70, 300])
def test_strings_of_every_length(longest):
    rng = np.random.default_rng(longest)
    data = ["".join(rng.choice(list("abcé"), rng.integers(longest + 1))) for _ in range(300)]
    queries = ["".join(rng.choice(list("abc字"), length % 67)) for length in range(290)]
    assert_scan_finds(cdist(queries, data, scorer=Levenshtein.distance), data, queries, "levenshtein")


def test_a_batch_whose_symbols_are_all_different():
    queries = ["".join(chr(0x4E00 + 8 * row + at) for at in range(8)) for row in range(64)]
    data = [query[1:] + other[0] for query, other in zip(queries, queries[::-1], strict=True)]
    assert_scan_finds(cdist(queries, data, scorer=Levenshtein.distance), data, queries, "levenshtein")


@pytest.mark.parametrize("universe", [12, 3000])
def test_sets_that_overlap_often_or_seldom(universe):
    rng = np.random.default_rng(universe)
    sets = [set(rng.integers(universe, size=rng.integers(30)).tolist()) for _ in range(340)]
    assert_scan_finds(table(jaccard, sets[290:], sets[:300]), sets[:300], sets[290:], "jaccard")


def test_cut_offs_save_comparisons():
    words = ["a" * length for length in range(200)]
    index = mskl.MetricSkipList(words, "levenshtein", algorithm="scan")
    assert index.query_radius("a" * 30, 2, return_counts=True)[1].distance_calls.tolist() == [5]
    index = mskl.MetricSkipList(nx.path_graph(200), "graph", metric_params={"label_limit": 0}, algorithm="scan")
    assert index.query_radius(30, 2, return_counts=True)[1].distance_calls.tolist() == [5]
    index = mskl.MetricSkipList([{row, row + 1} for row in range(200)], "jaccard", algorithm="scan")
    assert index.query_radius({30, 31}, 0.9, return_counts=True)[1].distance_calls.tolist() == [3]


def test_a_scan_filter_knows_the_size_of_its_arrays():
    scan_filter = resolve("jaccard").fit([{row, row + 1} for row in range(200)]).scan_filter()
    assert scan_filter.nbytes == 4 * 400 + 8 * 202  # a holder a member, and where each of 201 symbols' holders end
