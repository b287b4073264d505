"""The applications on the places by great-circle distance: build included, one thread on each side.

scikit-learn's only index for the haversine is its ball tree, and it gets the leaf size that is quickest on a sample.
A user who turns the places into unit vectors can have its k-d tree instead, which is much quicker.
"""

import io
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal
from numpy.typing import NDArray
from scipy.sparse import csgraph, csr_matrix
from scipy.spatial import ConvexHull, cKDTree
from sklearn.cluster import DBSCAN
from sklearn.neighbors import NearestNeighbors
from threadpoolctl import threadpool_limits

import mskl
from mskl.metrics.vector.sphere import EARTH_RADIUS_KM

from .. import datasets
from .measure import Row, alternate, timed

THREADS = 1
OURS: dict[str, Any] = {"metric": "great_circle", "n_jobs": THREADS}
K, MIN_SAMPLES, NEAR_KM, FAR_KM = 10, 5, 25, 500
LEAF_SIZES = (5, 10, 20, 40)
ROUNDING_KM = 1e-6

# On Linux a child starts with the ru_maxrss of its parent, so that figure would be the benchmark's own.
PEAK_OF_DBSCAN = f"""
import io, resource, sys, numpy, mskl
mskl.dbscan(numpy.load(io.BytesIO(sys.stdin.buffer.read())), {FAR_KM}, {MIN_SAMPLES}, **{OURS})
if sys.platform == "linux":
    print(1024 * int(open("/proc/self/status").read().partition("VmHWM:")[2].split()[0]))
else:
    print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""


def rows(quick: bool) -> Iterator[Row]:
    places = datasets.places()[:: 40 if quick else 1]
    radians, repeats = np.radians(places), 1 if quick else 3
    vectors = datasets.unit_vectors(radians)
    ball_tree = {"metric": "haversine", "algorithm": "ball_tree", "n_jobs": THREADS}
    ball_tree["leaf_size"] = min(LEAF_SIZES, key=lambda size: trial_seconds(radians, leaf_size=size, **ball_tree))
    kd_tree = {"algorithm": "kd_tree", "n_jobs": THREADS}

    (graph_time, ball_time, kd_time, tree_time), (graph, by_ball, by_kd, tree) = alternate(
        lambda: mskl.knn_graph(places, K, **OURS),
        lambda: NearestNeighbors(**ball_tree).fit(radians).kneighbors_graph(None, K, "distance"),
        lambda: NearestNeighbors(**kd_tree).fit(vectors).kneighbors_graph(None, K, "distance"),
        lambda: mskl.minimum_spanning_tree(places, **OURS),
        repeats=repeats,
    )
    check_edges(graph, places)
    assert_allclose(graph.data, EARTH_RADIUS_KM * by_ball.data, atol=ROUNDING_KM, rtol=0)
    assert_allclose(graph.data, arcs(by_kd.data), atol=ROUNDING_KM, rtol=0)
    yield Row("10-NN graph, places", "scikit-learn, haversine", graph_time, ball_time, "s", 1 / 8)
    yield Row("10-NN graph, places", "scikit-learn, k-d tree on unit vectors", graph_time, kd_time, "s")
    check_edges(tree, places)
    check_spanning_tree(tree, places)
    yield Row("spanning tree, places", "our 10-NN graph", tree_time, graph_time, "s", 5)

    (near_time, ball_time, kd_time, far_time), (near, by_ball, by_kd, far) = alternate(
        lambda: mskl.dbscan(places, NEAR_KM, MIN_SAMPLES, **OURS),
        lambda: DBSCAN(NEAR_KM / EARTH_RADIUS_KM, min_samples=MIN_SAMPLES, **ball_tree).fit_predict(radians),
        lambda: DBSCAN(chord(NEAR_KM), min_samples=MIN_SAMPLES, **kd_tree).fit_predict(vectors),
        lambda: mskl.dbscan(places, FAR_KM, MIN_SAMPLES, **OURS),
        repeats=repeats,
    )
    assert_array_equal(near, by_ball)
    assert_array_equal(near, by_kd)
    yield Row("DBSCAN at 25 km, places", "scikit-learn, haversine", near_time, ball_time, "s", 1 / 1.5)
    yield Row("DBSCAN at 25 km, places", "scikit-learn, k-d tree on unit vectors", near_time, kd_time, "s", 0.4)
    assert_array_equal(far, labels_by_triangulation(places, FAR_KM))
    yield Row("DBSCAN at 500 km, places", "our DBSCAN at 25 km", far_time, near_time, "s", 3)
    yield Row("DBSCAN at 500 km, places, peak of the whole process", "", peak_bytes(places) / 1e9, None, "GB", 1)
    yield from few_targets(places)


def few_targets(places: NDArray[np.float64]) -> Iterator[Row]:
    """Too few queries to pay for a build."""
    targets = places[:: len(places) // 20][:20]

    def by_brute_force() -> list[NDArray[np.int64]]:
        near, vectors = (datasets.unit_vectors(np.radians(each)) for each in (targets, places))
        return [np.flatnonzero(vectors @ target >= np.cos(NEAR_KM / EARTH_RADIUS_KM)) for target in near]

    with threadpool_limits(THREADS):
        (theirs, *ours), (expected, *found) = alternate(
            by_brute_force,
            lambda: mskl.MetricSkipList(places, **OURS).query_radius(targets, NEAR_KM),
            lambda: mskl.MetricSkipList(places, algorithm="scan", **OURS).query_radius(targets, NEAR_KM),
        )
    for form, seconds, rows in zip(("", ', algorithm="scan"'), ours, found, strict=True):
        assert_array_equal(np.concatenate(rows), np.concatenate(expected))
        yield Row(f"only 20 range queries, places{form}", "NumPy, brute force", seconds, theirs, "s")


def trial_seconds(radians: NDArray[np.float64], **settings: Any) -> float:
    """The 10-NN graph's time, estimated from one query in 50."""
    fit_time, model = timed(lambda: NearestNeighbors(**settings).fit(radians))
    return fit_time + 50 * timed(lambda: model.kneighbors(radians[::50], K + 1))[0]


def peak_bytes(places: NDArray[np.float64]) -> int:
    np.save(saved := io.BytesIO(), places)
    command, root = [sys.executable, "-c", PEAK_OF_DBSCAN], Path(mskl.__file__).parents[1]
    return int(subprocess.run(command, input=saved.getvalue(), stdout=subprocess.PIPE, check=True, cwd=root).stdout)


def chord(km: float) -> float:
    return 2 * np.sin(km / EARTH_RADIUS_KM / 2)


def arcs(chords: NDArray[np.float64]) -> NDArray[np.float64]:
    return 2 * EARTH_RADIUS_KM * np.arcsin(chords / 2)


def check_edges(graph: Any, places: NDArray[np.float64]) -> None:
    """Each edge is there once, joins two rows and has their distance. Peers break ties in other ways."""
    edges, vectors = graph.tocoo(), datasets.unit_vectors(np.radians(places))
    assert_array_equal(edges.tocsr().nnz, graph.nnz)
    assert_array_equal(edges.row == edges.col, False)
    lengths = arcs(np.linalg.norm(vectors[edges.row] - vectors[edges.col], axis=1))
    assert_allclose(edges.data, lengths, atol=ROUNDING_KM, rtol=0)


def spanning_tree_by_triangulation(vectors: NDArray[np.float64]) -> Any:
    """SciPy's tree of distinct unit vectors, by chord. It lies in their Delaunay triangulation: their convex hull."""
    corners = ConvexHull(vectors).simplices
    sides = np.sort(np.concatenate([corners[:, :2], corners[:, 1:], corners[:, ::2]]), axis=1)
    # Qhull may drop one of two points that are centimetres apart, so each also gets its nearest neighbors.
    near = cKDTree(vectors).query(vectors, range(2, 8))[1]
    sides = np.concatenate([sides, np.column_stack([np.arange(len(vectors)).repeat(near.shape[1]), near.ravel()])])
    edges = csr_matrix((np.ones(len(sides)), sides.T), shape=(len(vectors),) * 2).tocoo()
    edges.data = np.linalg.norm(vectors[edges.row] - vectors[edges.col], axis=1)
    return csgraph.minimum_spanning_tree(edges)


def check_spanning_tree(tree: Any, places: NDArray[np.float64]) -> None:
    assert_array_equal((tree.nnz, csgraph.connected_components(tree, directed=False)[0]), (len(places) - 1, 1))
    distinct = np.unique(datasets.unit_vectors(np.radians(places)), axis=0)
    lengths = np.sort(arcs(spanning_tree_by_triangulation(distinct).data))
    assert_allclose(np.sort(tree.data), np.pad(lengths, (tree.nnz - len(lengths), 0)), atol=ROUNDING_KM, rtol=0)


def labels_by_triangulation(places: NDArray[np.float64], km: float) -> NDArray[np.int64]:
    """DBSCAN's labels where scikit-learn's neighbor lists would not fit: cut the core points' spanning tree at eps."""
    vectors, eps = datasets.unit_vectors(np.radians(places)), chord(km)
    kd_tree = cKDTree(vectors)
    core = kd_tree.query(vectors, [MIN_SAMPLES])[0][:, 0] <= eps
    distinct, which = np.unique(vectors[core], axis=0, return_inverse=True)
    tree = spanning_tree_by_triangulation(distinct)
    tree.data[tree.data > eps] = 0
    tree.eliminate_zeros()
    groups = csgraph.connected_components(tree, directed=False)[1][which.ravel()]
    core_labels = np.full(len(places), -1)
    core_labels[core] = np.argsort(np.argsort(np.unique(groups, return_index=True)[1]))[groups]
    labels = core_labels.copy()
    for row in np.flatnonzero(~core):
        near = core_labels[kd_tree.query_ball_point(vectors[row], eps)]
        labels[row] = min(near[near >= 0], default=-1)
    return labels
