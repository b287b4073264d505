"""DBSCAN's loops: over a table of successors, and for a scan over every point's whole ball.

A weight is a pair of doubles, a coarse part and a fine part, whose sums are exact. So no order of adding can move a
point across the threshold.
"""

import numpy as np

from libc.stdint cimport int32_t, int64_t

from ..._core.search.batch cimport Batch
from ..._core.search.query_state cimport ResultSet, QueryState, start_results
from ..._core.search.searcher cimport Searcher
from .union_find cimport UnionFind, load, swap_if


def weigh_pairs(const int32_t[:, ::1] table, const double[:, ::1] distances, double eps, const double[:, ::1] weights):
    """The weight that each rank is known to have within `eps`, from a table of successors read in both directions."""
    cdef Py_ssize_t rank, t, part
    result = np.array(weights)
    cdef double[:, ::1] totals = result
    with nogil:
        for rank in range(table.shape[0]):
            for t in range(table.shape[1]):
                if table[rank, t] < 0 or distances[rank, t] > eps:
                    break
                for part in range(2):
                    totals[rank, part] += weights[table[rank, t], part]
                    totals[table[rank, t], part] += weights[rank, part]
    return result[:, 0] + result[:, 1]


def join_pairs(
    const int32_t[:, ::1] table, const double[:, ::1] distances, double eps, const int32_t[::1] core, UnionFind sets
):
    """Join the core points that a table of successors has within `eps` of each other."""
    cdef Py_ssize_t rank, t
    with nogil:
        for rank in reversed(range(table.shape[0])):
            for t in range(table.shape[1] if core[rank] else 0):
                if table[rank, t] >= 0 and distances[rank, t] <= eps and core[table[rank, t]]:
                    sets.join(rank, table[rank, t])


cdef class Around(Batch):
    """Searches from some of the index's own points for all points within `eps`."""

    cdef const int64_t[::1] ranks
    cdef double eps

    def __init__(self, Searcher searcher, ranks, double eps):
        super().__init__(searcher, searcher.points)
        self.ranks, self.size, self.eps = ranks, len(ranks), eps

    cdef int start(self, QueryState* state, Py_ssize_t query) except -1 nogil:
        state.item = self.ranks[query]
        start_results(&state.found, self.queries.size + 1, self.eps)
        return 0


cdef class Weigh(Around):
    """Mark as `core` those that find a weight of `enough`, and join each to the core points that it found.

    Of two core points that find each other, the later to be marked sees the other's mark. ``sizes`` has how many
    points each search found.
    """

    cdef readonly object sizes
    cdef int64_t[::1] sizes_view
    cdef const double[:, ::1] weights
    cdef double enough
    cdef int32_t[::1] core
    cdef UnionFind sets

    def __init__(self, Searcher searcher, ranks, double eps, weights, double enough, core, UnionFind sets):
        super().__init__(searcher, ranks, eps)
        self.weights, self.enough, self.core, self.sets = weights, enough, core, sets
        self.sizes_view = self.sizes = np.empty(self.size, np.int64)

    cdef int finish(self, QueryState* state, Py_ssize_t query, int thread) except -1 nogil:
        cdef ResultSet* found = &state.found
        cdef Py_ssize_t t
        cdef double coarse = self.weights[state.item, 0], fine = self.weights[state.item, 1]
        for t in range(found.size):
            if found.ranks[t] != state.item:
                coarse += self.weights[found.ranks[t], 0]
                fine += self.weights[found.ranks[t], 1]
        self.sizes_view[query] = found.size
        if coarse + fine >= self.enough:
            swap_if(&self.core[state.item], 0, 1)
            for t in range(found.size):
                if load(&self.core[found.ranks[t]]):
                    self.sets.join(state.item, found.ranks[t])
        return 0


cdef class Border(Around):
    """``lowest`` is, for each of `ranks`, the lowest of the `labels` within `eps` that are not -1, or else -1."""

    cdef readonly object lowest
    cdef int64_t[::1] lowest_view
    cdef const int64_t[::1] labels

    def __init__(self, Searcher searcher, ranks, double eps, labels):
        super().__init__(searcher, ranks, eps)
        self.labels = labels
        self.lowest_view = self.lowest = np.empty(self.size, np.int64)

    cdef int finish(self, QueryState* state, Py_ssize_t query, int thread) except -1 nogil:
        cdef Py_ssize_t t
        cdef int64_t label, lowest = -1
        for t in range(state.found.size):
            label = self.labels[state.found.ranks[t]]
            if label >= 0 and (lowest < 0 or label < lowest):
                lowest = label
        self.lowest_view[query] = lowest
        return 0
