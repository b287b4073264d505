"""Ordinary jobs on strings, hashes, sparse rows and graphs, against the tool that a user would pick for each.

Everything runs on one thread at default settings, and our times include the build.
"""

import tracemalloc
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.sparse.csgraph import dijkstra

import mskl
from mskl._runtime.extras import require

from ..datasets import gaussian
from . import samples
from .families import one_thread
from .measure import Row, alternate

PACKED: dict[str, Any] = {"metric": "hamming", "metric_params": {"packed": True}}


def rows(quick: bool) -> Iterator[Row]:
    scale, repeats = (10, 1) if quick else (1, 5)
    with one_thread():
        for length in (150, 1000, 3000):
            yield from long_strings(1000 // scale, length, repeats)
        for bits, radius in ((64, 4), (128, 8), (256, 16)):
            yield from hashes(200_000 // scale, bits, radius, min(repeats, 3))
        yield from joins(20_000 // scale, min(repeats, 3))
        for n, terms in ((2000, 20_000), (80_000, 100_000)):
            yield from sparse_rows(n // scale, terms, min(repeats, 3))
        yield facilities(300 // scale, 200 // scale, repeats)


def index(data: Any, **options: Any) -> mskl.MetricSkipList:
    return mskl.MetricSkipList(data, **options, n_jobs=1)


def long_strings(n: int, length: int, repeats: int) -> Iterator[Row]:
    process, scorer = require("rapidfuzz.process", "bench"), require("rapidfuzz.distance", "bench").Levenshtein.distance
    texts = samples.sequences(n, length)
    queries = samples.near_copies(texts, 100, 2)
    work = f"{n:,} strings of {length:,} letters, 100 near copies"
    (ours, theirs), (found, table) = alternate(
        lambda: index(texts, metric="levenshtein").query_radius(queries, 3),
        lambda: process.cdist(queries, texts, scorer=scorer, score_cutoff=3, dtype=np.uint8),
        repeats=3 * repeats,
    )
    np.testing.assert_array_equal(np.concatenate(found), np.nonzero(table <= 3)[1])
    yield Row(f"{work}, r = 3", "RapidFuzz, cdist with a cutoff", ours, theirs, "s", 1.5)
    (ours, theirs), (found, best) = alternate(
        lambda: index(texts, metric="levenshtein").query(queries, 1),
        lambda: [process.extractOne(query, texts, scorer=scorer, score_cutoff=3) for query in queries],
        repeats=3 * repeats,
    )
    np.testing.assert_array_equal(found[1][:, 0], [row for _, _, row in best])
    yield Row(f"{work}, k = 1", "RapidFuzz, extractOne told that the answer is within 3", ours, theirs, "s", 1.5)


def hashes(n: int, bits: int, radius: int, repeats: int) -> Iterator[Row]:
    faiss = require("faiss", "bench")
    faiss.omp_set_num_threads(1)
    everything = samples.hashes(n + 1000, bits)
    data, queries = everything[:n], everything[n:]

    def filled(peer: Any) -> Any:
        peer.add(data)
        return peer

    work = f"{n:,} hashes of {bits} bits"
    (ours, theirs), (found, expected) = alternate(
        lambda: index(data, **PACKED).query(queries, 10),
        lambda: filled(faiss.IndexBinaryFlat(bits)).search(queries, 10),
        repeats=repeats,
    )
    np.testing.assert_array_equal(found[0], expected[0])
    yield Row(f"{work}, 1,000 queries, k = 10", "Faiss, flat", ours, theirs, "s", 1.0)
    (ours, theirs), (found, expected) = alternate(  # Faiss leaves out the radius itself
        lambda: index(data, **PACKED).query_radius(queries, radius),
        lambda: filled(faiss.IndexBinaryFlat(bits)).range_search(queries, radius + 1),
        repeats=repeats,
    )
    np.testing.assert_array_equal(list(map(len, found)), np.diff(expected[0]))
    yield Row(f"{work}, 1,000 queries, r = {radius}", "Faiss, flat", ours, theirs, "s", 1.0)

    def multi_hash(flips: int) -> Any:
        pieces = radius // (flips + 1) + 1
        peer = faiss.IndexBinaryMultiHash(bits, pieces, bits // pieces)
        peer.nflip = flips
        return filled(peer).range_search(data, radius + 1)

    (ours, *peers), (graph, expected, _) = alternate(
        lambda: mskl.radius_graph(data, radius, **PACKED, n_jobs=1),
        lambda: multi_hash(0),
        lambda: multi_hash(1),
        repeats=1,
    )
    np.testing.assert_array_equal(np.diff(graph.indptr) + 1, np.diff(expected[0]))
    yield Row(f"{work}, all pairs within {radius}", "Faiss, multi-hash with 0 or 1 flips", ours, min(peers), "s", 0.5)


def joins(n: int, repeats: int) -> Iterator[Row]:
    """Both sides start from the same index, which scans."""
    for name, data, options in (
        ("Gaussian points in 64-D", gaussian(n, 64), {}),
        ("Gaussian points in 32-D, Manhattan", gaussian(n // 2, 32), {"metric": "manhattan"}),
        ("words", samples.words(n), {"metric": "levenshtein"}),
        ("hashes of 256 bits", samples.hashes(2 * n, 256), PACKED),
        ("sparse rows, cosine", samples.documents(n, 50_000), {"metric": "cosine"}),
        ("sparse rows, Jaccard", samples.documents(n, 50_000), {"metric": "jaccard"}),
    ):
        yield from _join(name, data, index(data, **options), repeats)


def _join(name: str, data: Any, built: mskl.MetricSkipList, repeats: int) -> Iterator[Row]:
    work, peer = f"{len(built):,} {name}", "mskl, a query from every row"
    (ours, theirs), (graph, (distances, _)) = alternate(
        lambda: mskl.knn_graph(built, 10), lambda: built.query(data, 11), repeats=repeats
    )
    np.testing.assert_array_equal(graph.data.reshape(-1, 10), distances[:, 1:])
    yield Row(f"10-NN graph of {work}", peer, ours, theirs, "s", 0.6)
    radius = float(np.median(distances[:, 1]))
    (ours, theirs), (graph, (found, _)) = alternate(
        lambda: mskl.radius_graph(built, radius),
        lambda: built.query_radius(data, radius, return_distance=True),
        repeats=repeats,
    )
    np.testing.assert_array_equal(np.diff(graph.indptr) + 1, list(map(len, found)))
    yield Row(f"radius graph of {work}", peer, ours, theirs, "s", 0.6)


def sparse_rows(n: int, terms: int, repeats: int) -> Iterator[Row]:
    everything = samples.documents(n + 500, terms)
    data, queries = everything[:n], everything[n:]
    work = f"{n:,} × {terms:,} sparse rows"
    for metric in ("cosine", "euclidean", "manhattan"):
        yield _sparse_search(work, data, queries[:50] if metric == "manhattan" else queries, metric, repeats)
    tracemalloc.start()
    index(data, metric="cosine").query(queries, 10)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    yield Row(f"{work}, cosine, peak memory of the arrays", "", peak / everything.nnz, None, "bytes a nonzero")


def _sparse_search(work: str, data: Any, queries: Any, metric: str, repeats: int) -> Row:
    brute = require("sklearn.neighbors", "bench").NearestNeighbors(n_neighbors=10, algorithm="brute", metric=metric)
    (ours, theirs), (found, expected) = alternate(
        lambda: index(data, metric=metric).query(queries, 10),
        lambda: brute.fit(data).kneighbors(queries),
        repeats=repeats,
    )
    np.testing.assert_allclose(found[0], expected[0], rtol=1e-9)
    return Row(f"{work}, {metric}, {queries.shape[0]} queries, k = 10", "scikit-learn", ours, theirs, "s", 1.5)


def facilities(side: int, count: int, repeats: int) -> Row:
    graph, nodes = samples.street_grid(side), np.arange(side * side)
    sites = np.random.default_rng(0).choice(nodes, count, replace=False)
    (ours, theirs), (found, expected) = alternate(
        lambda: index(sites, metric="graph", metric_params={"graph": graph}).query(nodes),
        lambda: dijkstra(graph, indices=sites, min_only=True, return_predecessors=True),
        repeats=repeats,
    )
    np.testing.assert_allclose(found[0][:, 0], expected[0], rtol=1e-12)
    np.testing.assert_array_equal(sites[found[1][:, 0]], expected[2])
    work = f"nearest of {count} facilities for each node of a {side} × {side} grid"
    return Row(work, "SciPy, multi-source Dijkstra", ours, theirs, "s", 4)
