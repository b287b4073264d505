"""HDBSCAN's condensed tree (Campello, Moulavi and Sander, 2013), in linear time after the edges are sorted.

Cut a spanning tree's edges from the heaviest down, so that the *level* 1 / weight rises. A cut that leaves two parts
of `min_cluster_size` rows or more ends a cluster and starts two. The rows of a smaller part just leave their cluster.
"""

import numpy as np

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint32_t

from .union_find cimport UnionFind


def far_ends(const int64_t[::1] firsts, const int64_t[::1] seconds):
    """The end of each edge of a spanning tree that lies away from row 0, found by taking off one leaf after another."""
    cdef Py_ssize_t t, row, leaf, n = firsts.shape[0] + 1
    cdef int32_t[:, ::1] left = np.zeros((n, 2), np.int32)  # how many edges a row has, and the XOR of their numbers
    result = np.empty(n - 1, np.int64)
    cdef int64_t[::1] fars = result
    with nogil:
        for t in range(n - 1):
            left[firsts[t], 0], left[firsts[t], 1] = left[firsts[t], 0] + 1, left[firsts[t], 1] ^ t
            left[seconds[t], 0], left[seconds[t], 1] = left[seconds[t], 0] + 1, left[seconds[t], 1] ^ t
        for row in range(n):
            leaf = row
            while leaf and left[leaf, 0] == 1:
                t = left[leaf, 1]
                fars[t], left[leaf, 0] = leaf, 0
                leaf = firsts[t] + seconds[t] - leaf
                left[leaf, 0], left[leaf, 1] = left[leaf, 0] - 1, left[leaf, 1] ^ t
    return result


cdef class CondensedTree:
    """Of a spanning tree of two rows or more, whose edges come by rising weight.

    Cluster 0 is all rows. The others are numbered as a breadth-first walk of the merges meets them, with the side of
    an edge's near end first. That is how scikit-learn numbers them, if the near end is the one toward row 0.

    By cluster: its parent (0 for cluster 0), its size at birth, the levels at which it is born and ends, and its
    stability, the sum over its rows of the span of levels that they spend in it. By row: the last cluster that holds
    it, and the level at which it leaves that.
    """

    cdef readonly object parents, sizes, births, deaths, stabilities, last_clusters, exits
    cdef uint32_t[:, ::1] parts  # of each merge: a row, or n + an earlier merge
    cdef int32_t[::1] part_sizes
    cdef Py_ssize_t n

    def __init__(self, nears, fars, weights, Py_ssize_t min_cluster_size):
        self.n = len(weights) + 1
        self.merge(nears, fars)
        self.cut(weights, min_cluster_size)

    cdef int merge(self, const int64_t[::1] nears, const int64_t[::1] fars) except -1:
        cdef UnionFind sets = UnionFind(self.n)
        cdef uint32_t[::1] part_at = np.arange(self.n, dtype=np.uint32)
        cdef Py_ssize_t t
        cdef int32_t a, b
        self.parts, self.part_sizes = np.empty((self.n - 1, 2), np.uint32), np.ones(2 * self.n - 1, np.int32)
        with nogil:
            for t in range(self.n - 1):
                a, b = sets.find(nears[t]), sets.find(fars[t])
                self.parts[t, 0], self.parts[t, 1] = part_at[a], part_at[b]
                self.part_sizes[self.n + t] = self.part_sizes[part_at[a]] + self.part_sizes[part_at[b]]
                sets.join(a, b)
                part_at[min(a, b)] = self.n + t
        return 0

    cdef int cut(self, const double[::1] weights, Py_ssize_t least) except -1:
        cdef Py_ssize_t n = self.n, most = 2 * (n // least) + 1, clusters = 1, taken = 0, queued = 1, t, side, cluster
        cdef int64_t[::1] parents = np.zeros(most, np.int64), sizes = np.full(most, n, np.int64)
        cdef double[::1] births = np.zeros(most), deaths = np.zeros(most), stabilities = np.zeros(most)
        cdef int64_t[::1] cluster_of = np.zeros(2 * n - 1, np.int64)  # by part
        cdef double[::1] exits = np.zeros(2 * n - 1)
        cdef uint32_t[::1] queue = np.zeros(n, np.uint32)             # the merges that are large enough
        cdef uint32_t part
        cdef double level
        cdef bint splits
        with nogil:
            queue[0] = n - 2
            while taken < queued:
                t, taken = queue[taken], taken + 1
                cluster, level = cluster_of[n + t], 1 / weights[t] if weights[t] > 0 else INFINITY
                splits = min(self.part_sizes[self.parts[t, 0]], self.part_sizes[self.parts[t, 1]]) >= least
                deaths[cluster] = level
                for side in range(2):
                    part = self.parts[t, side]
                    cluster_of[part], exits[part] = cluster, level
                    if (splits or self.part_sizes[part] < least) and level > births[cluster]:
                        stabilities[cluster] += (level - births[cluster]) * self.part_sizes[part]
                    if splits:
                        parents[clusters], sizes[clusters], births[clusters] = cluster, self.part_sizes[part], level
                        cluster_of[part], clusters = clusters, clusters + 1
                    if self.part_sizes[part] >= least:
                        queue[queued], queued = part - n, queued + 1
            for t in reversed(range(n - 2)):
                for side in range(2 if self.part_sizes[n + t] < least else 0):
                    cluster_of[self.parts[t, side]], exits[self.parts[t, side]] = cluster_of[n + t], exits[n + t]
        self.parents, self.sizes = np.array(parents[:clusters]), np.array(sizes[:clusters])
        self.births, self.deaths = np.array(births[:clusters]), np.array(deaths[:clusters])
        self.stabilities = np.array(stabilities[:clusters])
        self.last_clusters, self.exits = np.array(cluster_of[:n]), np.array(exits[:n])
        return 0
