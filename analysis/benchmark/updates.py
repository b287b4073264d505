"""Updates, snapshots and masks, on a million points in the plane."""

import statistics
import tracemalloc
from collections.abc import Iterator
from typing import Any

import numpy as np
from pykdtree.kdtree import KDTree
from rtree.index import Index
from threadpoolctl import threadpool_limits

import mskl

from .. import datasets
from .measure import Row, alternate, timed

STEPS, K = 1000, 10  # the steps replace all points
PEERS_TURN = 40  # the peer's step always costs the same, so it takes one in so many


def rows(quick: bool) -> Iterator[Row]:
    n = 20_000 if quick else 1_000_000
    data, later = datasets.uniform(n, 2), datasets.uniform(n, 2, seed=1)
    in_order = later[np.argsort(later[:, 0])]
    with threadpool_limits(1):
        yield from _stream("uniform", data, later, 0)
        yield from _stream("sorted", data, in_order, 0)
        yield from _stream("drifting", data, in_order + np.array([1, 0]), 1)
    yield from _single_points(data, later[: n // 50])
    yield from _batch_and_snapshot(data, later[: n // 10])
    yield from _masks(data, later[: n // 50])


def _stream(name: str, data: Any, later: Any, drift: float) -> Iterator[Row]:
    """Each step adds a thousandth of the points, removes the oldest thousandth, and asks as many queries."""
    n, size, rng = len(data), len(data) // STEPS, np.random.default_rng(2)
    index, points = mskl.MetricSkipList(data, n_jobs=1), np.r_[data, later]

    def step(first: int, queries: Any) -> Any:
        index.add(later[first : first + size])
        index.remove(np.arange(first, first + size))
        return index.query(queries, K)[0]

    def rebuild(first: int, queries: Any) -> Any:
        return KDTree(points[first + size : first + size + n]).query(queries, K)[0]

    ours, theirs = [], []
    for turn, first in enumerate(range(0, n, size)):
        queries = rng.random((size, 2)) + np.array([drift * turn / STEPS, 0])
        seconds, found = timed(step, first, queries, collect=False)
        ours.append(1e3 * seconds)
        if turn % PEERS_TURN == 0:
            seconds, expected = timed(rebuild, first, queries)
            theirs.append(1e3 * seconds)
            np.testing.assert_allclose(found, expected, rtol=1e-10)
    title, peer = f"{name} stream, {n:,} points", statistics.median(theirs)
    yield Row(f"{title}: mean step", "rebuilding pykdtree", statistics.mean(ours), peer, "ms", 1 / 30)
    yield Row(f"{title}: slowest step", "rebuilding pykdtree", max(ours), peer, "ms")

    fresh, queries = mskl.MetricSkipList(later, n_jobs=1), rng.random((n // 50, 2)) + np.array([drift, 0])
    at_first, anew = (timed(each.query, queries, K)[0] / len(queries) * 1e6 for each in (index, fresh))
    yield Row(f"{title}: k = 10 afterwards, the first batch", "a fresh build", at_first, anew, "µs a query")
    medians, (found, expected) = alternate(lambda: index.query(queries, K), lambda: fresh.query(queries, K), repeats=9)
    np.testing.assert_array_equal(found[1] - n, expected[1])
    ours_then, fresh_then = np.array(medians) / len(queries) * 1e6
    yield Row(f"{title}: k = 10 afterwards", "a fresh build", ours_then, fresh_then, "µs a query", 2)
    yield Row(f"{title}: memory afterwards", "a fresh build", index.nbytes / n, fresh.nbytes / n, "bytes a point", 2)


def _single_points(data: Any, later: Any) -> Iterator[Row]:
    index, items = mskl.MetricSkipList(data[: 5 * len(later)], n_jobs=1), later.tolist()
    tree = Index((row, (x, y, x, y), None) for row, (x, y) in enumerate(data[: 5 * len(later)].tolist()))
    seconds, _ = alternate(
        lambda: list(map(index.add, items)),
        lambda: list(map(tree.insert, range(len(items)), items)),
        repeats=3,
    )
    ours, theirs = np.array(seconds) / len(items) * 1e6
    yield Row(f"one point added a call, to {5 * len(later):,}", "Rtree", ours, theirs, "µs", 1)


def _batch_and_snapshot(data: Any, later: Any) -> Iterator[Row]:
    building, index = timed(lambda: mskl.MetricSkipList(data, n_jobs=1))
    (two, one), _ = alternate(
        lambda: index.copy().add(later, n_jobs=2), lambda: index.copy().add(later, n_jobs=1), repeats=15
    )
    yield Row(f"a batch of {len(later):,} added on two threads", "one thread", 1e3 * two, 1e3 * one, "ms", 0.65)
    title = f"a snapshot of {len(data):,} points"
    yield Row(f"{title}: time", "the build", 1e3 * alternate(index.copy)[0][0], 1e3 * building, "ms", 0.01)
    tracemalloc.start()
    snapshot = index.copy()
    added = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    yield Row(f"{title}: memory", "the build", added / 1e3, snapshot.nbytes / 1e3, "kB", 0.01)


def _masks(data: Any, queries: Any) -> Iterator[Row]:
    index, draws = mskl.MetricSkipList(data, n_jobs=1), np.random.default_rng(3).random(len(data))
    masks = {
        "half": draws < 0.5,
        "one in 100": draws < 0.01,
        "one in 10,000": draws < 1e-4,
        "one side": data[:, 0] < 0.5,
    }
    for name, mask in masks.items():
        seconds, (found, _) = alternate(
            lambda mask=mask: index.query(queries, K, mask=mask),  # type: ignore[misc]
            lambda: index.query(queries, K),
        )
        np.testing.assert_allclose(found[0][:50, 0], KDTree(data[mask]).query(queries[:50])[0], rtol=1e-10)
        ours, plain = np.array(seconds) / len(queries) * 1e6
        yield Row(f"k = 10 among {len(data):,}, a mask that lets through {name}", "no mask", ours, plain, "µs a query")
