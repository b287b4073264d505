"""A data set, queries and an independent table of distances for every metric and every form of its input.

Each has duplicates, and its queries include rows of the data.
"""

import ctypes
import functools
import itertools
import math
from dataclasses import dataclass, field
from typing import Any

import networkx as nx
import numpy as np
from rapidfuzz.distance import DamerauLevenshtein, Hamming, Indel, Levenshtein
from scipy import LowLevelCallable, sparse
from scipy.spatial.distance import cdist, jensenshannon
from scipy.stats import wasserstein_distance
from sklearn.metrics.pairwise import haversine_distances

N, M = 120, 12
DOUBLES = ctypes.POINTER(ctypes.c_double)


@dataclass
class Case:
    metric: Any
    data: Any
    queries: Any
    expected: np.ndarray  # from each query to each row
    params: dict = field(default_factory=dict)
    exact: bool = False  # whether `expected` is right to the last bit, so that ties can be checked


def table(distance, queries, data):
    return np.array([[distance(query, item) for item in data] for query in queries], dtype=float)


def split(items):
    """Data and queries from N + M items."""
    rows = [*range(N - 10), *range(5), *range(5)]
    asked = [0, 7, *range(N, N + M - 2)]
    if isinstance(items, list):
        return [items[row] for row in rows], [items[row] for row in asked]
    return items[rows], items[asked]


def like_scipy(metric, items, exact=False, scipy_name=None, **params):
    data, queries = split(items)
    return Case(metric, data, queries, cdist(queries * 1.0, data * 1.0, scipy_name or metric, **params), params, exact)


def like(distance, metric, items, exact=False, **params):
    data, queries = split(items)
    return Case(metric, data, queries, table(distance, queries, data), params, exact)


def gaussian(rng, width):
    return rng.normal(size=(N + M, width))


def grid(rng, width, side=6):
    return rng.integers(side, size=(N + M, width))


def words(rng, alphabet, longest):
    return ["".join(rng.choice(list(alphabet), rng.integers(longest + 1))) for _ in range(N + M)]


def definite(rng, width):
    root = rng.normal(size=(width, 2 * width))
    return root @ root.T


def jaccard(a, b):
    return len(a ^ b) / max(len(a | b), 1)


def sets(rng):
    members = [*range(12), "x", "y", (1, "a"), None, 2.5]
    return [
        {members[at] for at in rng.integers(17, size=rng.integers(7))} | set(range(100, row - 20))
        for row in range(N + M)
    ]


def sparse_rows(rng):
    case = like_scipy("jaccard", (rng.random((N + M, 300)) < 0.02) * rng.normal(size=300), True)
    case.expected = cdist(case.queries != 0, case.data != 0, "jaccard")
    case.data, case.queries = sparse.csc_array(case.data), sparse.coo_matrix(case.queries)
    return case


def periodic(rng, p):
    box = np.array([1.0, 2.5, 0.0])

    def distance(a, b):
        images = np.abs(a - b + np.arange(-20, 21)[:, None] * box)
        return np.linalg.norm(images.min(axis=0), p)

    return like(distance, "periodic", gaussian(rng, 3) * 2, boxsize=box, p=p)


def triclinic(rng, box):
    edges = np.array([edge for edge in box if any(edge)])
    moves = np.array(list(itertools.product(range(-6, 7), repeat=len(edges)))) @ edges

    def distance(a, b):
        near = a - b - np.rint((a - b) @ np.linalg.pinv(edges)) @ edges
        return np.linalg.norm(near + moves, axis=1).min()

    return like(distance, "periodic", gaussian(rng, len(box)) * 3, boxsize=box)


def sparse_numbers(rng, metric, exact=False, scipy_name=None, **params):
    """Some rows are near copies, whose distances the shared columns' sum cannot give."""
    rows = (rng.random((N + M, 90)) < 0.05) * (grid(rng, 90, 9) - 4.0 if exact else gaussian(rng, 90))
    rows[np.arange(N + M), rng.integers(90, size=N + M)] = 30
    rows[N:] = rows[20 : 20 + M] + np.eye(90)[:M]
    case = like_scipy(metric, rows, exact, scipy_name, **params)
    case.data, case.queries = sparse.csr_matrix(case.data), sparse.coo_array(case.queries)
    return case


def sparse_angles(rng):
    case = sparse_numbers(rng, "cosine")
    units = [
        rows / np.linalg.norm(rows, axis=1, keepdims=True) for rows in (case.queries.toarray(), case.data.toarray())
    ]
    expected = table(lambda a, b: 2 * math.atan2(np.linalg.norm(a - b), np.linalg.norm(a + b)), *units)
    return Case("angular", case.data, case.queries, expected)


def booleans(rng, metric):
    data, queries = split((rng.random((N + M, 70)) < 0.15) | np.eye(70, dtype=bool)[rng.integers(70, size=N + M)])
    return Case(metric, data, queries, cdist(queries, data, metric), exact=True)


def packed_fingerprints(rng):
    case = booleans(rng, "jaccard")
    data, queries = np.packbits(case.data, axis=1), np.packbits(case.queries, axis=1)
    return Case("jaccard", data, queries, case.expected, {"packed": True}, True)


def default_spread(rng, metric):
    data, queries = split(gaussian(rng, 3) @ definite(rng, 3) + 1e6)
    given = {"V": data.var(axis=0, ddof=1)} if metric == "seuclidean" else {"VI": np.linalg.inv(np.cov(data.T))}
    return Case(metric, data, queries, cdist(queries, data, metric, **given))


def singular(rng):
    root = rng.normal(size=(4, 2))
    return like(lambda a, b: np.linalg.norm((a - b) @ root), "mahalanobis", gaussian(rng, 4), VI=root @ root.T)


def angle(a, b):
    return math.atan2(np.linalg.norm(np.cross(a, b)), a @ b)


def places(rng, metric, unit, radius):
    data, queries = split(rng.uniform(-1.5, 1.5, (N + M, 2)) * [1, 2])
    return Case(metric, data * unit, queries * unit, radius * haversine_distances(queries, data))


def earth_mover(rng, **params):
    bins = params.get("positions", np.arange(6))
    histograms = rng.random((N + M, 6)) * (rng.random((N + M, 6)) < 0.7) + np.eye(6)[0] / 9
    return like(lambda a, b: wasserstein_distance(bins, bins, a, b), "wasserstein", histograms, **params)


def graph(rng, network, weights, **params):
    for _, _, attributes in network.edges(data=True):
        attributes["weight"] = weights()
    nodes = list(network)
    data, queries = split([nodes[at] for at in rng.permutation(len(nodes))])
    lengths = [nx.single_source_dijkstra_path_length(network, query) for query in queries]
    expected = table(lambda found, node: found.get(node, math.inf), lengths, data)
    return Case("graph", data, queries, expected, {"graph": network, **params}, isinstance(weights(), int))


def precomputed(rng):
    data, queries = split(gaussian(rng, 2))
    return Case("precomputed", cdist(data, data), cdist(queries, data), cdist(queries, data), exact=True)


def ultrametric(a, b):
    return 0 if a == b else 2.0 ** ((int(a ^ b).bit_length() - 1) ** 2)


def weighted_gap(a, b, scale=1):
    return scale * (abs(a[0] - b[0]) + (a[1] != b[1]))


@ctypes.CFUNCTYPE(ctypes.c_double, DOUBLES, DOUBLES, ctypes.c_ssize_t)
def c_manhattan(a, b, width):
    return sum(abs(a[column] - b[column]) for column in range(width))


MAKERS = {
    "euclidean": lambda rng: like_scipy("euclidean", grid(rng, 3), True),
    "euclidean-wide": lambda rng: like_scipy("euclidean", gaussian(rng, 37).astype(np.float32)),
    "euclidean-weights": lambda rng: like_scipy("euclidean", grid(rng, 3), True, w=[2, 0, 3]),
    "manhattan": lambda rng: like_scipy("manhattan", grid(rng, 4), True, "cityblock"),
    "chebyshev": lambda rng: like_scipy("chebyshev", grid(rng, 3), True),
    "minkowski": lambda rng: like_scipy("minkowski", gaussian(rng, 3), p=3),
    "minkowski-weights": lambda rng: like_scipy("minkowski", gaussian(rng, 3), p=1.5, w=[0.1, 5, 1]),
    "seuclidean": lambda rng: like_scipy("seuclidean", gaussian(rng, 3) + 1e9, V=[0.3, 2, 7]),
    "seuclidean-default": lambda rng: default_spread(rng, "seuclidean"),
    "mahalanobis": lambda rng: like_scipy("mahalanobis", gaussian(rng, 3) + 1e9, VI=definite(rng, 3)),
    "mahalanobis-wide": lambda rng: like_scipy("mahalanobis", gaussian(rng, 20) + 1e9, VI=definite(rng, 20)),
    "mahalanobis-default": lambda rng: default_spread(rng, "mahalanobis"),
    "mahalanobis-singular": singular,
    "periodic": lambda rng: periodic(rng, 2),
    "periodic-maximum": lambda rng: periodic(rng, math.inf),
    "canberra": lambda rng: like_scipy("canberra", gaussian(rng, 3) * (grid(rng, 3) > 0), w=[1, 0.5, 3]),
    "triclinic": lambda rng: triclinic(rng, [[2, 0, 0], [1.7, 1.1, 0], [-2.6, 0.9, 0.8]]),
    "triclinic-slab": lambda rng: triclinic(rng, [[1, 0.2, 0, 0], [0, 0, 0, 0], [2.4, 1, 0.3, 0], [0, 0, 0, 0]]),
    "sqeuclidean": lambda rng: like_scipy("sqeuclidean", grid(rng, 3, 9), True),
    "sqeuclidean-wide": lambda rng: like_scipy("sqeuclidean", gaussian(rng, 37)),
    "braycurtis": lambda rng: like_scipy("braycurtis", grid(rng, 7, 9), True),
    "braycurtis-shares": lambda rng: like_scipy("braycurtis", rng.random((N + M, 3))),
    "jensenshannon": lambda rng: like_scipy("jensenshannon", rng.random((N + M, 9)) * (grid(rng, 9) > 0)),
    "jensenshannon-bits": lambda rng: like(
        functools.partial(jensenshannon, base=2), "jensenshannon", rng.random((N + M, 3)) + 0.5, base=2
    ),
    "correlation": lambda rng: like_scipy("correlation", gaussian(rng, 5) + 100),
    "euclidean-sparse": lambda rng: sparse_numbers(rng, "euclidean", True),
    "sqeuclidean-sparse": lambda rng: sparse_numbers(rng, "sqeuclidean", True),
    "manhattan-sparse": lambda rng: sparse_numbers(rng, "manhattan", False, "cityblock"),
    "chebyshev-sparse": lambda rng: sparse_numbers(rng, "chebyshev", True),
    "minkowski-sparse": lambda rng: sparse_numbers(rng, "minkowski", p=3),
    "cosine-sparse": lambda rng: sparse_numbers(rng, "cosine"),
    "angular-sparse": sparse_angles,
    "cosine": lambda rng: like_scipy("cosine", gaussian(rng, 3)),
    "cosine-wide": lambda rng: like_scipy("cosine", gaussian(rng, 40)),
    "angular": lambda rng: like(angle, "angular", gaussian(rng, 3)),
    "haversine": lambda rng: places(rng, "haversine", 1, 1),
    "great_circle": lambda rng: places(rng, "great_circle", 180 / math.pi, 6371.0088),
    "hamming-numbers": lambda rng: like_scipy("hamming", grid(rng, 7, 3) / 2, True),
    "hamming-booleans": lambda rng: like_scipy("hamming", grid(rng, 70, 2) > 0, True),
    "hamming-long": lambda rng: like(lambda a, b: np.mean(a != b), "hamming", grid(rng, 5, 3) + 2**60, True),
    "hamming-categories": lambda rng: like(lambda a, b: np.mean(a != b), "hamming", grid(rng, 5).astype(str), True),
    "hamming-strings": lambda rng: like(Hamming.distance, "hamming", words(rng, "ACGT", 9), True),
    "hamming-hashes": lambda rng: like(
        lambda a, b: int(a ^ b).bit_count(),
        "hamming",
        rng.integers(2**64, size=N + M, dtype=np.uint64),
        True,
        packed=True,
    ),
    "hamming-bytes": lambda rng: like(
        lambda a, b: np.unpackbits(a ^ b).sum(), "hamming", grid(rng, 11, 256).astype(np.uint8), True, packed=True
    ),
    "jaccard-sets": lambda rng: like(jaccard, "jaccard", sets(rng), True),
    "jaccard-booleans": lambda rng: like_scipy("jaccard", rng.random((N + M, 70)) < 0.05, True),
    "jaccard-sparse": sparse_rows,
    "jaccard-packed": packed_fingerprints,
    **{
        metric: functools.partial(booleans, metric=metric)
        for metric in ("dice", "sokalsneath", "rogerstanimoto", "russellrao", "yule")
    },
    "dice-sets": lambda rng: like(lambda a, b: len(a ^ b) / max(len(a) + len(b), 1), "dice", sets(rng), True),
    "sokalsneath-sets": lambda rng: like(
        lambda a, b: 2 * len(a ^ b) / max(len(a | b) + len(a ^ b), 1), "sokalsneath", sets(rng), True
    ),
    "indel": lambda rng: like(Indel.distance, "indel", words(rng, "abc", 9), True),
    "indel-long": lambda rng: like(Indel.distance, "indel", words(rng, "aé字😀", 200), True),
    "damerau_levenshtein": lambda rng: like(
        DamerauLevenshtein.distance, "damerau_levenshtein", words(rng, "abc", 9), True
    ),
    "damerau_levenshtein-long": lambda rng: like(
        DamerauLevenshtein.distance, "damerau_levenshtein", words(rng, "aé字", 90), True
    ),
    "levenshtein": lambda rng: like(Levenshtein.distance, "levenshtein", words(rng, "abc", 9), True),
    "levenshtein-long": lambda rng: like(Levenshtein.distance, "levenshtein", words(rng, "aé字😀\ud800", 200), True),
    "levenshtein-tokens": lambda rng: like(
        Levenshtein.distance, "levenshtein", [text.split("-") for text in words(rng, "ab-", 12)], True
    ),
    "wasserstein": earth_mover,
    "wasserstein-positions": lambda rng: earth_mover(rng, positions=[3, -1, 0.5, 7, 7, 20]),
    "graph-grid": lambda rng: graph(rng, nx.grid_2d_graph(12, 13), lambda: int(rng.integers(4))),
    "graph-tree": lambda rng: graph(rng, nx.barabasi_albert_graph(200, 1, seed=1), rng.random),
    "graph-disconnected": lambda rng: graph(rng, nx.gnm_random_graph(150, 170, seed=2), rng.random),
    "graph-searched": lambda rng: graph(rng, nx.gnm_random_graph(150, 200, seed=3), rng.random, label_limit=0),
    "precomputed": precomputed,
    "ultrametric": lambda rng: like(ultrametric, "ultrametric", rng.integers(2 ** rng.integers(1, 33, N + M)), True),
    "function": lambda rng: like(
        functools.partial(weighted_gap, scale=3),
        weighted_gap,
        [(int(number), "ab"[number % 2]) for number in rng.integers(90, size=N + M)],
        True,
        scale=3,
    ),
    "compiled": lambda rng: like(
        lambda a, b: np.abs(a - b).sum(), LowLevelCallable(c_manhattan), grid(rng, 2, 20), True
    ),
}


@functools.cache
def make(name):
    return MAKERS[name](np.random.default_rng(list(name.encode())))
