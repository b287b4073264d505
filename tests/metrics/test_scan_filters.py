"""A scan's shortcuts lose nothing: on every instruction set, its answers are those of measuring every pair."""

import networkx as nx
import numpy as np
import pytest
from rapidfuzz.process import cdist
from scipy import sparse

import mskl
from mskl._runtime import cpu
from mskl.metrics import resolve

from .cases import jaccard, table
from .test_edit_distances import SCORERS, family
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


@pytest.mark.parametrize("shape", SHAPES)
def test_rows_under_a_matrix_or_a_power(shape):
    rng = np.random.default_rng(0)
    rows = SHAPES[shape](rng, rng.normal(size=(240, 5))) / (1e3 if shape == "huge" else 1)
    data, queries = rows[:200], rows[190:]
    for metric, params in [("mahalanobis", {"VI": 1e-9 * np.eye(5) + 1}), ("minkowski", {"p": 3}), ("p", {"p": 40.5})]:
        assert_scan_finds(distances(metric, data, queries, **params), data, queries, metric, **params)


def test_more_queries_than_a_job_holds_and_of_another_type():
    rng = np.random.default_rng(0)
    data, queries = rng.normal(size=(200, 20)), rng.normal(size=(500, 20)).astype(np.float32)
    weights = np.r_[0, 10.0 ** rng.integers(-3, 3, 19)]
    assert_scan_finds(distances("euclidean", data, queries, w=weights), data, queries, w=weights)
    assert_scan_finds(distances("cosine", data, queries), data, queries, "cosine")


@pytest.mark.parametrize("longest", [8, 17, 70, 300])
@pytest.mark.parametrize("metric", SCORERS)
def test_strings_of_every_length(metric, longest):
    rng = np.random.default_rng(longest)
    data = ["".join(rng.choice(list("abcé"), rng.integers(longest + 1))) for _ in range(100)]
    queries = ["".join(rng.choice(list("abc字"), length % 67)) for length in range(290)]
    assert_scan_finds(cdist(queries, data, scorer=SCORERS[metric]), data, queries, metric)


@pytest.mark.parametrize("metric", SCORERS)
def test_long_strings_with_and_without_near_copies(metric):
    rng = np.random.default_rng(0)
    texts = [text for length in (66, 280, 400) for text in family(rng, length)]
    assert_scan_finds(cdist(texts[::3], texts[1:], scorer=SCORERS[metric]), texts[1:], texts[::3], metric)


def test_a_batch_whose_symbols_are_all_different():
    queries = ["".join(chr(0x4E00 + 8 * row + at) for at in range(8)) for row in range(64)]
    data = [query[1:] + other[0] for query, other in zip(queries, queries[::-1], strict=True)]
    assert_scan_finds(cdist(queries, data, scorer=SCORERS["levenshtein"]), data, queries, "levenshtein")


@pytest.mark.parametrize("universe", [12, 3000])
def test_sets_that_overlap_often_or_seldom(universe):
    rng = np.random.default_rng(universe)
    sets = [set(rng.integers(universe, size=rng.integers(30)).tolist()) for _ in range(340)]
    assert_scan_finds(table(jaccard, sets[290:], sets[:300]), sets[:300], sets[290:], "jaccard")


def near_duplicates(rng, count, bits):
    flags = (rng.random((count // 4, bits)) < 0.5).repeat(4, axis=0)
    flags ^= rng.random(flags.shape) < rng.choice([0.01, 0.05], (count, 1))
    return rng.permutation(flags)


@pytest.mark.parametrize("bits", [36, 64, 256, 330])
def test_hashes_by_a_flat_scan_and_by_pieces(bits):
    flags = near_duplicates(np.random.default_rng(bits), 3000, bits)
    hashes, ones = np.packbits(flags, axis=1), flags.astype(np.float32)
    expected = ones[:2000] @ (1 - ones[1000:]).T + (1 - ones[:2000]) @ ones[1000:].T
    assert_scan_finds(expected[:70], hashes[1000:], hashes[:70], "hamming", packed=True)
    index = mskl.MetricSkipList(hashes[1000:], "hamming", metric_params={"packed": True}, algorithm="scan")
    for radii in (0, 2.5, np.arange(2000) % 4):
        rows, counts = index.query_radius(hashes[:2000], radii, return_counts=True)
        np.testing.assert_array_equal(np.concatenate(rows), np.nonzero((radii >= expected.T).T)[1])
        assert counts.distance_calls.mean() < 100


def test_a_search_for_the_nearest_hash_tries_pieces_first():
    rng = np.random.default_rng(0)
    data = rng.integers(2**64, size=20_000, dtype=np.uint64)
    queries = np.concatenate([data[:5000] ^ np.uint64(1 << 40), ~data[:40]])
    index = mskl.MetricSkipList(data, "hamming", metric_params={"packed": True}, algorithm="scan", n_jobs=1)
    _, rows, counts = index.query(queries, return_counts=True)
    strangers = distances("hamming", data, queries[5000:], packed=True).argmin(axis=1)
    np.testing.assert_array_equal(rows[:, 0], [*range(5000), *strangers])
    assert counts.distance_calls[:5000].max() < 400


@pytest.mark.parametrize("shape", ["gaussian", "grid", "tiny", "huge", "offset", "all scales"])
@pytest.mark.parametrize("metric", ["euclidean", "manhattan", "cosine"])
def test_sparse_rows(metric, shape):
    rng = np.random.default_rng(0)
    rows = SHAPES[shape](rng, rng.normal(size=(200, 60)) * 3) * (rng.random((20, 60)) < 0.1).repeat(10, axis=0)
    rows[~rows.any(axis=1), 0] = metric == "cosine"
    rows = sparse.csr_array(rows)
    assert_scan_finds(distances(metric, rows[::2], rows[150:]), rows[::2], rows[150:], metric)


WEIGHTS = {
    "random": lambda rng: rng.random(),
    "ties": lambda rng: int(rng.integers(3)),
    "ties after rounding": lambda rng: rng.choice([0.1, 0.2, 0.3, 0.1 + 0.2, 1e3]),
    "all scales": lambda rng: 10.0 ** rng.choice([-4, -4, -4, 0, 9]) * rng.integers(1, 3),
}


@pytest.mark.parametrize("weights", WEIGHTS)
@pytest.mark.parametrize("facilities", [12, 40])
def test_the_nearest_facilities_of_every_node(facilities, weights):
    rng = np.random.default_rng(facilities)
    graph = nx.disjoint_union_all([nx.grid_2d_graph(14, 14), nx.star_graph(30), nx.path_graph(4)])
    for _, _, attributes in graph.edges(data=True):
        attributes["weight"] = WEIGHTS[weights](rng)
    data, nodes = rng.choice(len(graph) - 4, facilities), list(graph)
    expected = distances("graph", data, nodes, graph=graph, label_limit=0)
    assert_scan_finds(expected, data, nodes, "graph", graph=graph)
    index, radius = mskl.MetricSkipList(data, "graph", metric_params={"graph": graph}), np.quantile(expected, 0.2)
    np.testing.assert_array_equal(np.concatenate(index.query_radius(nodes, radius)), np.nonzero(expected <= radius)[1])
    assert index.algorithm == "scan" and "search of the graph" in index.reason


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
