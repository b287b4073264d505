"""The stand-ins for SciPy's k-d tree and scikit-learn's ball tree: the same calls on both, on one thread.

The k-d trees hold uniform points in a cube, and the radius holds about 10 of them. The ball trees hold the places.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.testing import assert_allclose
from scipy import spatial
from sklearn import neighbors

from mskl.sklearn import BallTree
from mskl.spatial import KDTree

from .. import datasets
from .measure import Row, alternate

# The work, the call on a tree, and numbers from its answer on which both sides must agree.
Calls = dict[str, tuple[Callable[[Any], Any], Callable[[Any], Any]]]


def rows(quick: bool) -> Iterator[Row]:
    n = 4000 if quick else 100_000
    data, queries = np.random.default_rng(0).random((2, n, 3))
    r = (10 / n / (4 / 3 * np.pi)) ** (1 / 3)
    calls: Calls = {
        "query, k = 1": (lambda tree: tree.query(queries), np.array),
        "query, k = 10": (lambda tree: tree.query(queries, 10), np.array),
        "query, k = 50, bounded": (
            lambda tree: tree.query(queries, 50, distance_upper_bound=r),
            lambda found: found[1],
        ),
        "query, 2,000 calls of one point": (lambda tree: [tree.query(x) for x in queries[:2000]], np.array),
        "query_ball_point": (lambda tree: tree.query_ball_point(queries, r), _sums),
        "query_ball_tree": (lambda tree: tree.query_ball_tree(tree, r), _sums),
        "query_pairs, as a set": (lambda tree: tree.query_pairs(r), len),
        "query_pairs, as an array": (lambda tree: tree.query_pairs(r, output_type="ndarray"), np.sum),
        "count_neighbors": (lambda tree: tree.count_neighbors(tree, r), np.array),
        "count_neighbors, 20 radii": (lambda tree: tree.count_neighbors(tree, np.linspace(0, 3 * r, 20)), np.array),
        "sparse_distance_matrix": (lambda tree: tree.sparse_distance_matrix(tree, r, 2, "coo_matrix"), np.sum),
    }
    yield from _compare("KDTree", "cKDTree", partial(KDTree, data), partial(spatial.cKDTree, data), calls, quick)

    places = np.radians(datasets.places()[:: 40 if quick else 1])
    asked, radii = places[::20] + 1e-3, np.linspace(0.001, 0.01, 10)
    calls = {
        "query, k = 10": (lambda tree: tree.query(asked, 10), lambda answer: answer[0]),
        "query_radius": (lambda tree: tree.query_radius(asked, 0.004), _sums),
        "two_point_correlation": (lambda tree: tree.two_point_correlation(asked, radii), np.array),
    }
    ours, theirs = (partial(kind, places, metric="haversine") for kind in (BallTree, neighbors.BallTree))
    yield from _compare("BallTree", "scikit-learn", ours, theirs, calls, quick)


def _compare(name: str, peer: str, ours: Any, theirs: Any, calls: Calls, quick: bool) -> Iterator[Row]:
    repeats = 1 if quick else 3
    seconds, trees = alternate(ours, theirs, repeats=repeats)
    yield Row(f"{name}: build", peer, seconds[0], seconds[1], "s")
    for work, (call, digest) in calls.items():
        seconds, answers = alternate(*(partial(call, tree) for tree in trees), repeats=repeats)
        assert_allclose(digest(answers[0]), digest(answers[1]), rtol=1e-9, atol=1e-12)
        yield Row(f"{name}: {work}", peer, seconds[0], seconds[1], "s")


def _sums(lists: Any) -> list[int]:
    return [sum(rows) for rows in lists]
