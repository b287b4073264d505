"""Distance calls under a counting Python function, against the trees that take any metric, and when the build pays.

Every figure is a count, so it is the same on any machine.
"""

import dataclasses
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import cKDTree

import mskl
from mskl._core.engine import Engine
from mskl._core.plan import make_plan
from mskl._runtime.extras import require
from mskl.index import engine_of, index_on
from mskl.metrics import resolve

from ..datasets import places, uniform, unit_vectors
from .measure import Row
from .vantage import VantageTree

OURS, VANTAGE, BALL, SCAN = "mskl", "vantage-point tree", "BallTree", "scan"
TARGETS = {1: 1.0, 10: 0.75}  # our calls a query over the vantage-point tree's, by k
BUILD_TARGET = 130  # calls a point in 2-D
BALL_QUERIES = 200  # BallTree answers only the first few: it takes thousands of calls for each

Matrix = NDArray[np.float64]


@dataclass(frozen=True)
class Space:
    """A Python function, and coordinates under which Euclidean distance orders alike, to check answers by."""

    distance: Callable[[Any, Any], float]
    embed: Callable[[Matrix], Matrix]


@dataclass(frozen=True)
class Calls:
    build: int
    query: dict[int, float]  # the mean, by k


def _arc(a: Sequence[float], b: Sequence[float]) -> float:
    """The haversine formula, on latitude and longitude in radians."""
    half = math.sin((a[0] - b[0]) / 2) ** 2 + math.cos(a[0]) * math.cos(b[0]) * math.sin((a[1] - b[1]) / 2) ** 2
    return 2 * math.asin(min(math.sqrt(half), 1))


PLANE, SPHERE = Space(math.dist, np.asarray), Space(_arc, unit_vectors)


def rows(quick: bool) -> Iterator[Row]:
    n, count = (3000, 100) if quick else (100_000, 1000)
    sphere = np.random.default_rng(0).permutation(np.radians(np.unique(places(), axis=0)))
    yield from _compare("uniform 2-D", uniform(n, 2), uniform(count, 2, seed=1), PLANE, BUILD_TARGET)
    yield from _compare("places", sphere[:n], sphere[-count:], SPHERE)
    # In 5-D a build through Python on all n points takes minutes, so it is counted on a tenth of them.
    cube, queries = uniform(n, 5), uniform(count, 5, seed=1)
    yield from _compare("uniform 5-D", cube[: n // 10], queries, PLANE)
    yield from _query_rows(f"uniform 5-D, {n:,} points", count_calls(cube, queries, PLANE, _built_compiled))


def _compare(name: str, data: Matrix, queries: Matrix, space: Space, target: float | None = None) -> Iterator[Row]:
    name, calls = f"{name}, {len(data):,} points", count_calls(data, queries, space)
    build = {index: each.build / len(data) for index, each in calls.items()}
    yield Row(f"build, {name}", "", build[OURS], None, "calls a point", target)
    for peer in (VANTAGE, BALL):
        yield Row(f"build, {name}", peer, build[OURS], build[peer], "calls a point")
    yield from _query_rows(name, calls)
    for k in TARGETS:
        for peer in (VANTAGE, BALL, SCAN):
            yield Row(f"build pays back, {name}, k = {k}", peer, payback(calls[OURS], calls[peer], k), None, "queries")


def _query_rows(name: str, calls: dict[str, Calls]) -> Iterator[Row]:
    for k, target in TARGETS.items():
        work = f"query, {name}, k = {k}"
        yield Row(work, VANTAGE, calls[OURS].query[k], calls[VANTAGE].query[k], "calls", target)
        yield Row(work, BALL, calls[OURS].query[k], calls[BALL].query[k], "calls")


def payback(ours: Calls, theirs: Calls, k: int) -> float:
    """The number of queries from which our build and queries together take no more calls than theirs."""
    saved = theirs.query[k] - ours.query[k]
    return max(math.ceil((ours.build - theirs.build) / saved), 0) if saved > 0 else math.inf


def count_calls(
    data: Matrix, queries: Matrix, space: Space, build: Callable[..., mskl.MetricSkipList] = mskl.MetricSkipList
) -> dict[str, Calls]:
    """What one counting function saw of each index, all with default parameters."""
    seen, distance = 0, space.distance
    items, asked = list(map(tuple, data.tolist())), list(map(tuple, queries.tolist()))
    expected = cKDTree(space.embed(data)).query(space.embed(queries), max(TARGETS))[1]

    def counted(a: Any, b: Any) -> float:
        nonlocal seen
        seen += 1
        return distance(a, b)

    def distances_to(found: Any) -> list[list[float]]:
        return [[distance(asked[t], items[row]) for row in answer] for t, answer in enumerate(found)]

    def measure(make: Callable[[], Any], ask: Callable[[Any, int], Any]) -> Calls:
        before, index = seen, make()
        calls = Calls(seen - before, {})
        for k in TARGETS:
            before, found = seen, ask(index, k)
            calls.query[k] = (seen - before) / len(found)
            np.testing.assert_allclose(distances_to(found), distances_to(expected[: len(found), :k]), rtol=1e-8)
        return calls

    ball_tree = require("sklearn.neighbors", "bench").BallTree
    return {
        OURS: measure(lambda: build(items, counted), lambda index, k: index.query(asked, k)[1]),
        VANTAGE: measure(
            lambda: VantageTree(items, counted),
            lambda tree, k: [[row for _, row in tree.query(item, k)] for item in asked],
        ),
        BALL: measure(
            lambda: ball_tree(data, metric=counted), lambda tree, k: tree.query(queries[:BALL_QUERIES], k)[1]
        ),
        SCAN: Calls(0, dict.fromkeys(TARGETS, len(data))),
    }


def _built_compiled(items: list[Any], euclidean: Callable[[Any, Any], float]) -> mskl.MetricSkipList:
    """The default index on a Euclidean function, with the same lists built under the compiled metric."""
    metric = resolve(euclidean, None)
    points = metric.fit(items).take(mskl.MetricSkipList(items, algorithm="scan").order)
    plan = make_plan(points, "auto", None, False)
    store = engine_of(mskl.MetricSkipList(items, algorithm=plan.algorithm, alpha=plan.alpha or None)).store
    return index_on(Engine(metric, dataclasses.replace(store, points=points), []))
