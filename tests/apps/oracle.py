"""Small hard inputs, and each application by its definition on a full table of distances."""

import functools

import numpy as np
from scipy.spatial.distance import cdist


def _points():
    rng = np.random.default_rng(0)
    grid = np.indices((14, 14)).reshape(2, -1).T.astype(float)
    blobs = np.concatenate([rng.normal(c, s, (70, 2)) for c, s in ((0, 0.05), (1, 0.3), (1.5, 0.02), (30, 1))])
    return {
        "uniform": rng.random((300, 2)),
        "blobs": rng.permutation(blobs),
        "grid": rng.permutation(grid)[:170],
        "copies": rng.integers(0, 9, (250, 2)) * rng.choice([-1.0, 1.0], (250, 2)) * [1, 0],  # 0.0 and -0.0 too
        "line": np.arange(200.0)[:, None] ** 2,
        "wide": rng.normal(size=(150, 20)) + 9 * rng.integers(0, 3, (150, 1)),
        "huge": 2.0**330 * rng.integers(0, 40, (120, 2)),
        "same": np.ones((40, 3)),
        "two": np.array([[0.0], [2.0]]),
    }


POINTS = _points()


@functools.cache
def table_of(name):
    return cdist(POINTS[name], POINTS[name])


def settings(n):
    """Options that must not change any answer."""
    return [
        {},
        {"alpha": 1, "leaf_size": 2, "seed": 1, "n_jobs": 1},
        {"alpha": 3, "leaf_size": 7, "seed": 2, "n_jobs": 3},
        {"alpha": 40, "leaf_size": 1, "n_jobs": 1},
        {"alpha": 2, "order": np.arange(n), "n_jobs": 1},
        {"algorithm": "scan", "n_jobs": 2},
    ]


def radii(table):
    """0, and distances from short to long that no rounding can confuse."""
    values = np.unique(table)
    middles = ((values[1:] + values[:-1]) / 2)[np.diff(values) > 1e-9 * values[1:]]
    return [0.0, *(middles[int(share * len(middles))] for share in (0.004, 0.03, 0.3) if len(middles))]


def apart(table):
    return table + np.diag(np.full(len(table), np.inf))


def nearest_others(table, k):
    return np.argsort(apart(table), axis=1, kind="stable")[:, :k]


def least_pair(table):
    first, second = np.unravel_index(np.argmin(table), table.shape)
    return first, second, table[first, second]


def kruskal(table):
    """The edges (low, high) in the order taken."""
    lows, highs = np.triu_indices(len(table), 1)
    order = np.argsort(table[lows, highs], kind="stable")
    component, edges = list(range(len(table))), []
    for low, high in zip(lows[order].tolist(), highs[order].tolist(), strict=True):
        if (old := component[low]) != (new := component[high]):
            component = [new if c == old else c for c in component]
            edges.append((low, high))
    return edges


def decision_graph(table, r):
    density = (table <= r).sum(axis=1)
    standing = np.argsort(np.argsort(-density, kind="stable"))
    to_denser = np.where(standing < standing[:, None], table, np.inf)
    return density, np.where(standing == 0, -1, to_denser.argmin(axis=1)), to_denser.min(axis=1)


def edges_of(graph):
    graph = graph.tocoo()
    return list(zip(graph.row.tolist(), graph.col.tolist(), strict=True))
