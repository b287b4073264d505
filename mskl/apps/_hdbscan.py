"""HDBSCAN (Campello, Moulavi and Sander, 2013) in memory linear in n: a spanning tree, condensed, and then cut.

scikit-learn keeps its code for the last two steps private, and the packages that offer theirs bring Numba or
scikit-learn with them, so they are written here.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arguments import check_integer, check_number
from ._call import Call
from ._kernels.condensed import CondensedTree, far_ends
from ._kernels.union_find import UnionFind
from ._spanning import spanning_edges


def hdbscan(
    data: Any,
    min_cluster_size: int = 5,
    min_samples: int | None = None,
    metric: Any = None,
    *,
    cluster_selection_method: str = "eom",
    cluster_selection_epsilon: float = 0.0,
    max_cluster_size: int | None = None,
    allow_single_cluster: bool = False,
    return_probabilities: bool = False,
    return_counts: bool = False,
    **options: Any,
) -> Any:
    """Cluster by density at all scales, with the labels that scikit-learn's HDBSCAN gives, but for ties.

    Parameters
    ----------
    data, metric, return_counts, **options
        As for `knn_graph`.
    min_cluster_size : int
        The fewest rows that make a cluster; 2 or more.
    min_samples : int, optional
        A row's *core distance* is the radius that holds this many rows, itself included. More makes more rows noise.
        `min_cluster_size` by default.
    cluster_selection_method : {"eom", "leaf"}
        Choose the clusters that last longest as the scale shrinks ("excess of mass"), or those that split no further.
    cluster_selection_epsilon : float
        Clusters that part only below this distance stay together.
    max_cluster_size : int, optional
        "eom" chooses no larger cluster, though `cluster_selection_epsilon` may make one.
    allow_single_cluster : bool
        Whether all the data may be one cluster.
    return_probabilities : bool
        Also return how firmly each row belongs to its cluster.

    Returns
    -------
    labels : ndarray of shape (n,)
        Clusters count from 0, and noise is -1. A row that is tied between two clusters joins the nearer.
    probabilities : ndarray of shape (n,)
        From 0 for noise to 1 for the rows that stay in their cluster longest. Only with `return_probabilities`.

    Notes
    -----
    The *mutual reachability* of two rows is the largest of their distance and their two core distances. HDBSCAN builds
    the exact minimum spanning tree under it, and cuts its edges from the heaviest down.

    Once `min_samples` is above 2, a row's edges to its denser neighbors often weigh the same. scikit-learn leaves their
    order to its sort. Here the shorter edge comes first, and then that of the lower rows. So a few labels can differ,
    a cluster of barely `min_cluster_size` rows can come or go, and clusters can be numbered in another order.

    The packages hdbscan and fast_hdbscan do not count the row itself, so their `min_samples` is one less.

    Examples
    --------
    >>> hdbscan([[0], [1], [2], [50], [55], [60], [500]], min_cluster_size=3)
    array([ 0,  0,  0,  1,  1,  1, -1])
    """
    selection = Selection(
        min_cluster_size, cluster_selection_method, cluster_selection_epsilon, max_cluster_size, allow_single_cluster
    )
    min_samples = check_integer(min_cluster_size if min_samples is None else min_samples, "min_samples", 1)
    call = Call(data, metric, options)
    labels, probabilities = np.full(call.size, -1), np.zeros(call.size)
    if call.size:
        labels, probabilities = selection.clusters(reachability_tree(call, min_samples))
    labels, probabilities = call.by_row(labels, -1), call.by_row(probabilities, 0)
    results = [labels, probabilities] if return_probabilities else [labels]
    return (*results, call.counts()) if return_counts else tuple(results) if return_probabilities else labels


@dataclass(frozen=True)
class ReachabilityTree:
    """The minimum spanning tree under mutual reachability, by rising weight. An edge's near end lies toward row 0."""

    nears: NDArray[np.int64]
    fars: NDArray[np.int64]
    weights: NDArray[np.float64]

    def clusters_below(self, distance: float, min_cluster_size: int) -> NDArray[np.int64]:
        """Label the parts that the lighter edges hold together, by their lowest rows. Smaller parts are noise."""
        sets, kept = UnionFind(len(self.weights) + 1), self.weights < distance
        sets.join_all(self.nears[kept], self.fars[kept])
        roots = sets.roots()
        is_cluster = np.bincount(roots) >= min_cluster_size
        return np.where(is_cluster, is_cluster.cumsum() - 1, -1)[roots]


def reachability_tree(call: Call, min_samples: int, scale: float = 1.0) -> ReachabilityTree:
    """An edge weighs the most of its ends' core distances and its length / `scale`."""
    if min_samples > call.size:
        raise ValueError(
            f"min_samples ({min_samples}) must be at most the number of rows in the data ({call.size}); "
            "unless it is given, it is min_cluster_size"
        )
    lows, highs, lengths, cores = spanning_edges(call, min_samples, scale)
    weights = np.maximum(np.maximum(cores[lows], cores[highs]), lengths / scale)
    order = _merge_order(lows, highs, lengths, weights)
    lows, highs = lows[order], highs[order]
    fars = far_ends(lows, highs)
    return ReachabilityTree(lows + highs - fars, fars, weights[order])


def _merge_order(
    lows: NDArray[np.int64], highs: NDArray[np.int64], lengths: NDArray[np.float64], weights: NDArray[np.float64]
) -> NDArray[np.int64]:
    """By weight, then length, then rows. But copies follow their row's first edge, if that weighs no more.

    Before it they would be a cluster that ends at the level at which it is born, and later they could part from it.
    """
    order = np.flatnonzero(lengths > 0)
    order = order[np.argsort(weights[order])]
    same = weights[order[1:]] == weights[order[:-1]]
    tied = np.flatnonzero(np.append(same, False) | np.append(False, same))
    edges = order[tied]
    order[tied] = edges[np.lexsort((lows[edges] << 32 | highs[edges], lengths[edges], weights[edges]))]

    copies = np.flatnonzero(lengths == 0)
    copies = copies[np.lexsort((highs[copies], lows[copies], weights[copies]))]
    has_copies, first_edges = np.zeros(len(lows) + 1, bool), np.full(len(lows) + 1, len(order))
    has_copies[lows[copies]] = True
    for ends in (lows[order], highs[order]):
        turns = np.flatnonzero(has_copies[ends])
        np.minimum.at(first_edges, ends[turns], turns)
    places = np.minimum(first_edges[lows[copies]] + 1, np.searchsorted(weights[order], weights[copies], "right"))
    return np.insert(order, places, copies)


@dataclass(frozen=True)
class Selection:
    """How to get flat clusters from the tree. The fields are arguments of `hdbscan`."""

    min_cluster_size: int
    method: str
    epsilon: float
    max_cluster_size: int | None
    allow_single_cluster: bool

    def __post_init__(self) -> None:
        check_integer(self.min_cluster_size, "min_cluster_size", 2)
        check_number(self.epsilon, "cluster_selection_epsilon")
        if self.max_cluster_size is not None:
            check_integer(self.max_cluster_size, "max_cluster_size", 1)
        if not isinstance(self.method, str) or self.method not in ("eom", "leaf"):
            raise ValueError(f"cluster_selection_method must be 'eom' or 'leaf', not {self.method!r:.60}")
        if not isinstance(self.allow_single_cluster, bool | np.bool_):
            raise TypeError(f"allow_single_cluster must be True or False, not {self.allow_single_cluster!r:.60}")

    def clusters(self, tree: ReachabilityTree) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
        """Each row's label and probability."""
        n = len(tree.weights) + 1
        if n == 1:
            return np.full(1, -1), np.zeros(1)
        condensed = CondensedTree(tree.nears, tree.fars, tree.weights, min(self.min_cluster_size, n + 1))
        chosen = self._most_stable(condensed) if self.method == "eom" else _leaves(condensed.parents)
        if self.epsilon:
            chosen = self._widened(condensed, _highest(condensed.parents, chosen) == np.arange(len(chosen)))
        owners = _highest(condensed.parents, chosen)
        numbers = np.cumsum(owners == np.arange(len(owners))) - 1
        owners = owners[condensed.last_clusters]
        if chosen[0]:  # it holds every row at first, so only those count that stay
            owners[condensed.exits < (1 / self.epsilon if self.epsilon else condensed.deaths[0])] = -1
        deaths = condensed.deaths[owners]
        shares = np.divide(condensed.exits, deaths, out=np.ones(n), where=condensed.exits < deaths)
        return np.where(owners < 0, -1, numbers[owners]), np.where(owners < 0, 0.0, shares)

    def _most_stable(self, tree: CondensedTree) -> NDArray[np.bool_]:
        """The clusters that are as stable as the best choice among their descendants."""
        parents, stabilities, sizes = tree.parents.tolist(), tree.stabilities.tolist(), tree.sizes.tolist()
        sizes[0] = sum(sizes[1:3])  # as in scikit-learn: without the rows that leave before the first split
        largest = self.max_cluster_size or math.inf
        below, chosen = [0.0] * len(parents), [False] * len(parents)
        for cluster in reversed(range(0 if self.allow_single_cluster else 1, len(parents))):
            chosen[cluster] = stabilities[cluster] >= below[cluster] and sizes[cluster] <= largest
            below[parents[cluster]] += stabilities[cluster] if chosen[cluster] else below[cluster]
        return np.array(chosen)

    def _widened(self, tree: CondensedTree, chosen: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """A cluster that is born below epsilon gives way to its nearest ancestor that is born above it."""
        with np.errstate(divide="ignore"):
            born_at = 1 / tree.births
        rising = chosen & (born_at < self.epsilon)
        result, parents = chosen & ~rising, tree.parents.tolist()
        for cluster in reversed(range(1, len(parents))):
            if rising[cluster]:
                parent = parents[cluster]
                if parent == 0:
                    result[0 if self.allow_single_cluster else cluster] = True
                else:
                    (result if born_at[parent] > self.epsilon else rising)[parent] = True
        return result


def _leaves(parents: NDArray[np.int64]) -> NDArray[np.bool_]:
    """Cluster 0 is its own parent, and so never one."""
    return np.bincount(parents, minlength=len(parents)) == 0


def _highest(parents: NDArray[np.int64], chosen: NDArray[np.bool_]) -> NDArray[np.int64]:
    """For each cluster the highest chosen one among itself and its ancestors, or -1."""
    owners = np.where(chosen, np.arange(len(parents)), -1).tolist()
    for cluster, parent in enumerate(parents.tolist()):
        if owners[parent] >= 0:
            owners[cluster] = owners[parent]
    return np.array(owners)
