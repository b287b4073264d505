"""Data for every family of metrics, and the brute force that a user would write with the usual library."""

import contextlib
import functools
import gc
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import dijkstra
from scipy.spatial.distance import cdist

from mskl._runtime.extras import require

from ..datasets import gaussian, sheet, uniform
from . import samples

ENTRIES = 2**22  # of the table of distances at a time


@contextlib.contextmanager
def one_thread() -> Iterator[None]:
    """Hold the peers to one thread. The limit reaches only libraries that are loaded, so this loads them first."""
    for peer in ("sklearn.neighbors", "faiss"):
        require(peer, "bench")
    gc.collect()
    gc.freeze()  # or the collection before each timing would take longer than most timings
    try:
        with require("threadpoolctl", "bench").threadpool_limits(1):
            yield
    finally:
        gc.unfreeze()


@dataclass
class BruteForce:
    """Goes through the table of distances from `table(queries, data, radius)`, which may stop at the radius."""

    table: Callable[[Any, Any, float], NDArray[Any]]

    def nearest(self, data: Any, queries: Any, k: int) -> NDArray[Any]:
        """Each query's k least distances, ascending."""
        parts = []
        for table in self._tables(data, queries, math.inf):
            parts.append(np.sort(np.take_along_axis(table, np.argpartition(table, k - 1)[:, :k], 1)))
        return np.concatenate(parts)

    def within(self, data: Any, queries: Any, radius: float) -> int:
        """How many pairs were listed."""
        return sum(len(np.nonzero(table <= radius)[0]) for table in self._tables(data, queries, radius))

    def _tables(self, data: Any, queries: Any, radius: float) -> Any:
        step = max(ENTRIES // size_of(data), 64)
        return (self.table(queries[first : first + step], data, radius) for first in range(0, size_of(queries), step))


@dataclass
class ScikitLearn:
    metric: str
    params: dict[str, Any] = field(default_factory=dict)

    def nearest(self, data: Any, queries: Any, k: int) -> NDArray[Any]:
        return self._fitted(data).kneighbors(queries, k)[0]

    def within(self, data: Any, queries: Any, radius: float) -> int:
        return sum(map(len, self._fitted(data).radius_neighbors(queries, radius, return_distance=False)))

    def _fitted(self, data: Any) -> Any:
        kind = require("sklearn.neighbors", "bench").NearestNeighbors
        return kind(algorithm="brute", metric=self.metric, **self.params).fit(data)


class Faiss:
    def nearest(self, data: Any, queries: Any, k: int) -> NDArray[Any]:
        return self._filled(data).search(queries, k)[0]

    def within(self, data: Any, queries: Any, radius: float) -> int:
        return len(self._filled(data).range_search(queries, int(radius) + 1)[1])

    def _filled(self, data: Any) -> Any:
        faiss = require("faiss", "bench")
        faiss.omp_set_num_threads(1)
        flat = faiss.IndexBinaryFlat(8 * data.shape[1])
        flat.add(data)
        return flat


@dataclass
class Family:
    """`items(n)` makes data and queries together. `size` is a usual number of rows, given the cost of a distance."""

    name: str
    metric: str
    size: int
    items: Callable[[int], Any]
    library: str
    brute_force: BruteForce | ScikitLearn | Faiss
    params: dict[str, Any] = field(default_factory=dict)


def size_of(items: Any) -> int:
    return len(items) if isinstance(items, list) else items.shape[0]


def _by_scikit_learn(name: str, metric: str, size: int, items: Callable[[int], Any], **params: Any) -> Family:
    return Family(name, metric, size, items, "scikit-learn", ScikitLearn(metric, params), params)


def _by_scipy(name: str, metric: str, size: int, items: Callable[[int], Any], **params: Any) -> Family:
    brute_force = BruteForce(lambda queries, data, _: cdist(queries, data, metric, **params))
    return Family(name, metric, size, items, "SciPy", brute_force, params)


def _by_rapidfuzz(name: str, metric: str, size: int, items: Callable[[int], Any]) -> Family:
    scorer = getattr(require("rapidfuzz.distance", "bench"), metric.title().replace("_", "")).distance

    def table(queries: Any, data: Any, radius: float) -> NDArray[Any]:
        cutoff = None if radius == math.inf else int(radius)
        return require("rapidfuzz.process", "bench").cdist(queries, data, scorer=scorer, score_cutoff=cutoff)

    return Family(name, metric, size, items, "RapidFuzz", BruteForce(table))


def _reads(n: int) -> list[str]:
    """Sequences of 150 letters, in groups of about a dozen near copies."""
    return samples.near_copies(samples.sequences(n // 12, 150), n, 3)


def _counts(n: int) -> NDArray[Any]:
    return np.random.default_rng(0).poisson(20 * np.random.default_rng(1).dirichlet(np.ones(32), n) * 10) + 0.0


def _flags(n: int, width: int = 256) -> NDArray[np.bool_]:
    return uniform(n, width) < 0.15


def _places(n: int) -> NDArray[Any]:
    return np.column_stack([np.arcsin(2 * uniform(n, 1) - 1), (2 * uniform(n, 1, seed=1) - 1) * np.pi])


def _jaccard_table(queries: Any, data: Any, _: float) -> NDArray[Any]:
    shared = (queries @ data.T).toarray()
    return 1 - shared / (np.diff(queries.indptr)[:, None] + np.diff(data.indptr) - shared)


def _periodic_table(box: NDArray[np.float64], queries: Any, data: Any, _: float) -> NDArray[Any]:
    """Rounding finds the nearest image of every pair that is close, and only those are asked for."""
    fractions, table = data @ np.linalg.inv(box), []
    for query in queries @ np.linalg.inv(box):
        gaps = fractions - query
        gaps = (gaps - np.rint(gaps)) @ box
        table.append(np.sqrt(np.einsum("ij,ij->i", gaps, gaps)))
    return np.array(table)


def _periodic(name: str, box: NDArray[np.float64], boxsize: Any) -> Family:
    brute_force = BruteForce(functools.partial(_periodic_table, box))
    return Family(name, "periodic", 10_000, lambda n: uniform(n, 3) @ box, "NumPy", brute_force, {"boxsize": boxsize})


def _wasserstein_table(queries: Any, data: Any, _: float) -> NDArray[Any]:
    first, second = (np.cumsum(rows / rows.sum(axis=1, keepdims=True), axis=1) for rows in (queries, data))
    return cdist(first, second, "cityblock")


def _graph() -> Family:
    graph = samples.street_grid(150)
    nodes = np.random.default_rng(0).permutation(150 * 150)
    brute_force = BruteForce(lambda queries, data, radius: dijkstra(graph, indices=queries, limit=radius)[:, data])
    return Family(
        "nodes of a 150 × 150 grid", "graph", 500, lambda n: nodes[:n], "SciPy", brute_force, {"graph": graph}
    )


def families() -> list[Family]:
    skewed = np.array([[1, 0, 0], [0.4, 0.9, 0], [-0.3, 0.2, 0.8]])
    documents = functools.partial(samples.documents, terms=50_000)
    return [
        _by_scikit_learn("3-D", "euclidean", 20_000, lambda n: uniform(n, 3)),
        _by_scikit_learn("10-D", "euclidean", 10_000, lambda n: gaussian(n, 10)),
        _by_scikit_learn("a sheet in 64-D", "euclidean", 10_000, sheet),
        _by_scikit_learn("128-D", "euclidean", 5000, lambda n: gaussian(n, 128).astype(np.float32)),
        _by_scikit_learn("32-D", "sqeuclidean", 5000, lambda n: gaussian(n, 32)),
        _by_scikit_learn("384-D", "cosine", 3000, lambda n: gaussian(n, 384).astype(np.float32)),
        _by_scipy("50-D", "correlation", 3000, lambda n: gaussian(n, 50)),
        _by_scipy("32-D", "cityblock", 3000, lambda n: gaussian(n, 32)),
        _by_scipy("16-D", "chebyshev", 3000, lambda n: gaussian(n, 16)),
        _by_scipy("8-D, p = 3", "minkowski", 1000, lambda n: gaussian(n, 8), p=3),
        _by_scipy("16-D", "seuclidean", 3000, lambda n: gaussian(n, 16), V=np.arange(1.0, 17)),
        _by_scipy("8-D", "mahalanobis", 2000, lambda n: gaussian(n, 8), VI=np.eye(8) + 0.3),
        _periodic("a cube", np.eye(3), 1.0),
        _periodic("a triclinic box", skewed, skewed),
        _by_scikit_learn("places", "haversine", 20_000, _places),
        *(_by_scipy("32 counts", metric, 2000, _counts) for metric in ("canberra", "braycurtis")),
        _by_scipy("32 counts", "jensenshannon", 1000, _counts),
        Family("32 bins", "wasserstein", 3000, _counts, "SciPy", BruteForce(_wasserstein_table)),
        *(_by_scikit_learn("sparse rows", metric, 2000, documents) for metric in ("cosine", "euclidean", "manhattan")),
        Family("sparse rows", "jaccard", 2000, lambda n: documents(n).sign(), "SciPy", BruteForce(_jaccard_table)),
        *(_by_scipy("256 flags", metric, 2000, _flags) for metric in ("jaccard", "dice", "rogerstanimoto", "yule")),
        _by_scipy("30 categories", "hamming", 2000, lambda n: np.floor(4 * uniform(n, 30))),
        Family("64 bits", "hamming", 20_000, lambda n: samples.hashes(n, 64), "Faiss", Faiss(), {"packed": True}),
        Family("256 bits", "hamming", 10_000, lambda n: samples.hashes(n, 256), "Faiss", Faiss(), {"packed": True}),
        _by_rapidfuzz("barcodes", "hamming", 2000, lambda n: samples.sequences(n, 16)),
        *(_by_rapidfuzz("words", metric, 5000, samples.words) for metric in ("levenshtein", "indel")),
        _by_rapidfuzz("words", "damerau_levenshtein", 2000, samples.words),
        *(_by_rapidfuzz("150 letters", metric, 300, _reads) for metric in ("levenshtein", "indel")),
        _graph(),
    ]
