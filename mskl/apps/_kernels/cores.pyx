"""DBSCAN's loops: over a table of neighbors, and over whole balls.

A weight is a pair of doubles, a coarse part and a fine part, whose sums are exact. So no order of adding can move a
point across the threshold.
"""

import numpy as np

from libc.stdint cimport int32_t, int64_t

from ..._core.search.batch cimport Batch
from ..._core.search.query_state cimport QueryState
from ..._core.search.result_set cimport ResultSet, Weight, start_count, start_results
from ..._core.search.searcher cimport Searcher
from .union_find cimport UnionFind, load, swap_if


def weigh_neighbors(const int32_t[:, ::1] table, const double[:, ::1] weights):
    """The weight of each point and its neighbors in a table."""
    cdef Py_ssize_t point, t
    cdef Weight sums
    result = np.empty(table.shape[0])
    cdef double[::1] totals = result
    with nogil:
        for point in range(table.shape[0]):
            sums = Weight(weights[point, 0], weights[point, 1])
            for t in range(table.shape[1]):
                if table[point, t] >= 0:
                    sums = Weight(sums.coarse + weights[table[point, t], 0], sums.fine + weights[table[point, t], 1])
            totals[point] = sums.coarse + sums.fine
    return result


def join_neighbors(const int32_t[:, ::1] table, const unsigned char[::1] core, UnionFind sets):
    """Join each core point to the core points among its neighbors in a table."""
    cdef Py_ssize_t point, t
    with nogil:
        for point in range(table.shape[0]):
            for t in range(table.shape[1] if core[point] else 0):
                if table[point, t] >= 0 and core[table[point, t]]:
                    sets.join(point, table[point, t])


cdef class Around(Batch):
    """Searches from some of the index's own points, or from all, for the points within `eps`."""

    cdef double eps

    def __init__(self, Searcher searcher, ranks, double eps):
        super().__init__(searcher, searcher.points, ranks)
        self.eps = eps

    cdef int start(self, QueryState* state, Py_ssize_t query) except -1 nogil:
        start_results(&state.found, self.queries.size + 1, self.eps)
        return 0


cdef class Tally(Around):
    """``totals`` has the weight within `eps` of each of `ranks`."""

    cdef readonly object totals
    cdef double[::1] totals_view
    cdef const double[:, ::1] before

    def __init__(self, Searcher searcher, ranks, double eps, weights):
        super().__init__(searcher, ranks, eps)
        self.before = np.concatenate([np.zeros((1, 2)), weights.cumsum(axis=0)])
        self.totals_view = self.totals = np.empty(self.size)

    cdef int start(self, QueryState* state, Py_ssize_t query) except -1 nogil:
        start_count(&state.found, self.eps, NULL)
        state.found.weights = <const Weight*>&self.before[0, 0]
        return 0

    cdef int finish(self, QueryState* state, Py_ssize_t query, int thread) except -1 nogil:
        self.totals_view[query] = state.found.weight.coarse + state.found.weight.fine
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

    def __init__(self, Searcher searcher, double eps, weights, double enough, core, UnionFind sets):
        super().__init__(searcher, None, eps)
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
