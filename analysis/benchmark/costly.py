"""Distance calls under a counting Python function, against the trees that take any metric.

Every figure is a count, so it is the same on any machine.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import cKDTree

import mskl
from mskl._runtime.extras import require

from ..datasets import places, uniform, unit_vectors
from .measure import Row
from .vantage import VantageTree

OURS, FULL, VANTAGE, BALL = "mskl", "mskl at leaf_size=1", "vantage-point tree", "BallTree"
TARGETS = {1: 1.1, 10: 0.8}  # our calls a query over the vantage-point tree's, by k
BUILD_TARGET = 1.2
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
    yield from _compare("uniform 2-D", uniform(n, 2), uniform(count, 2, seed=1), PLANE)
    yield from _compare("places", sphere[:n], sphere[-count:], SPHERE)
    yield from _compare("uniform 5-D", uniform(n, 5), uniform(count, 5, seed=1), PLANE, False)


def _compare(name: str, data: Matrix, queries: Matrix, space: Space, in_plane: bool = True) -> Iterator[Row]:
    """The targets are for two dimensions. In more, the full lists take minutes to build through Python."""
    name, calls = f"{name}, {len(data):,} points", count_calls(data, queries, space, in_plane)
    ours = calls.pop(OURS)
    for peer, theirs in calls.items():
        judged = in_plane and peer == VANTAGE
        build = ours.build / len(data), theirs.build / len(data)
        yield Row(f"{name}: build", peer, *build, "calls a point", BUILD_TARGET if judged else None)
        for k, target in TARGETS.items():
            yield Row(f"{name}: k = {k}", peer, ours.query[k], theirs.query[k], "calls", target if judged else None)


def count_calls(data: Matrix, queries: Matrix, space: Space, in_full: bool = True) -> dict[str, Calls]:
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

    def measure_ours(leaf_size: int | None) -> Calls:
        return measure(
            lambda: mskl.MetricSkipList(items, counted, leaf_size=leaf_size), lambda index, k: index.query(asked, k)[1]
        )

    return {
        OURS: measure_ours(None),
        VANTAGE: measure(
            lambda: VantageTree(items, counted),
            lambda tree, k: [[row for _, row in tree.query(item, k)] for item in asked],
        ),
        BALL: measure(
            lambda: ball_tree(data, metric=counted), lambda tree, k: tree.query(queries[:BALL_QUERIES], k)[1]
        ),
        **({FULL: measure_ours(1)} if in_full else {}),
    }
