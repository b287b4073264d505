"""Batches that fill a table with each query's nearest points."""

import numpy as np

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint32_t

from ..._core.search.batch cimport Batch
from ..._core.search.query_state cimport QueryState
from ..._core.search.result_set cimport ResultSet, start_results, tighten
from ..._core.simd.loops cimport current_loops
from ..._core.storage.entry cimport prefetch_for_writing
from ..._core.storage.row_map cimport RowMap
from ..._core.search.searcher cimport Searcher
from ...metrics.points cimport Points
from ...metrics.ties cimport precedes, with_ties
from .shared_bound cimport lower_bound, read_bound


cdef class NeighborTable(Batch):
    """For each query, its k nearest points within `bound`, by distance and then by their `rows`.

    The tables ``nearest`` and ``distances`` have a line for every query, padded with -1 and infinity. If `queries` is
    None, they are the searcher's own points and do not find themselves.
    """

    cdef readonly object nearest, distances
    cdef readonly double bound
    cdef const int64_t[::1] rows
    cdef int32_t[:, ::1] nearest_view
    cdef double[:, ::1] distances_view
    cdef Py_ssize_t k
    cdef bint own

    def __init__(self, Searcher searcher, Points queries, rows, Py_ssize_t k, double bound):
        self.own = queries is None
        super().__init__(searcher, searcher.points if self.own else queries)
        self.rows, self.k, self.bound = rows, k, bound
        self.nearest_view = self.nearest = np.full((self.queries.size, k), -1, np.int32)
        self.distances_view = self.distances = np.full((self.queries.size, k), INFINITY)

    cdef int start(self, QueryState* state, Py_ssize_t query) except -1 nogil:
        start_results(&state.found, self.k + self.own, read_bound(&self.bound))
        return 0

    cdef int finish(self, QueryState* state, Py_ssize_t query, int thread) except -1 nogil:
        cdef ResultSet* found = &state.found
        cdef int32_t* nearest = &self.nearest_view[state.item, 0]
        cdef double* distances = &self.distances_view[state.item, 0]
        cdef Py_ssize_t t, at, size = 0
        if found.size > self.k + 6:
            tighten(current_loops(), found)
        for t in range(found.size):
            if self.own and found.ranks[t] == state.item:
                continue
            at = size
            while at and self.before(found.distances[t], found.ranks[t], distances[at - 1], nearest[at - 1]):
                if at < self.k:
                    nearest[at], distances[at] = nearest[at - 1], distances[at - 1]
                at -= 1
            if at < self.k:
                nearest[at], distances[at] = found.ranks[t], found.distances[t]
            size = min(size + 1, self.k)
        return 0

    cdef inline bint before(self, double distance, uint32_t rank, double other, uint32_t other_rank) noexcept nogil:
        if with_ties(distance) < other or with_ties(other) < distance:  # spares two cache misses
            return distance < other
        return precedes(self.searcher.points, distance, self.rows[rank], other, self.rows[other_rank])


cdef class Closest(NeighborTable):
    """Each query's nearest point, unless another query has already found a closer pair. They go in `order`."""

    cdef const int64_t[::1] order

    def __init__(self, Searcher searcher, Points queries, rows, double bound, order=None):
        super().__init__(searcher, queries, rows, 1, bound)
        self.order = np.arange(self.size) if order is None else order

    cdef int start(self, QueryState* state, Py_ssize_t query) except -1 nogil:
        state.item = self.order[query]
        return NeighborTable.start(self, state, query)

    cdef int finish(self, QueryState* state, Py_ssize_t query, int thread) except -1 nogil:
        NeighborTable.finish(self, state, query, thread)
        lower_bound(&self.bound, with_ties(self.distances_view[state.item, 0]))
        return 0


cdef class Graph(Batch):
    """Every row's k nearest other rows, at reported distances. One search serves all the copies of a point."""

    cdef readonly object rows, distances
    cdef RowMap row_map
    cdef int32_t[:, ::1] rows_view
    cdef double[:, ::1] distances_view
    cdef Py_ssize_t k

    def __init__(self, Searcher searcher, RowMap row_map, Py_ssize_t k):
        super().__init__(searcher, searcher.points)
        self.row_map, self.k = row_map, k
        self.rows_view = self.rows = np.empty((row_map.size, k), np.int32)
        self.distances_view = self.distances = np.empty((row_map.size, k))

    cdef int start(self, QueryState* state, Py_ssize_t query) except -1 nogil:
        cdef Py_ssize_t row = self.row_map.tagged[query] // 2
        start_results(&state.found, self.k + 1, INFINITY)
        prefetch_for_writing(&self.distances_view[row, 0], self.k * sizeof(double))
        prefetch_for_writing(&self.rows_view[row, 0], self.k * sizeof(int32_t))
        return 0

    cdef int finish(self, QueryState* state, Py_ssize_t query, int thread) except -1 nogil:
        cdef ResultSet* found = &state.found
        cdef Py_ssize_t t, at, row = self.row_map.tagged[state.item] // 2
        if found.size > self.k + 7:
            tighten(current_loops(), found)
        for t in range(0 if self.queries.reports_inner else found.size):
            found.distances[t] = self.queries.report(found.distances[t])
        cdef const uint32_t* positions = self.row_map.spell_out(found, True, self.workspaces, thread)
        if found.size <= self.k:
            with gil:
                raise not_a_metric(row)
        while row >= 0:
            at = 0
            for t in range(self.k):
                at += found.ranks[positions[at]] // 2 == row
                self.rows_view[row, t] = found.ranks[positions[at]] // 2
                self.distances_view[row, t] = found.distances[positions[at]]
                at += 1
            row = self.row_map.next_copy[row] if self.row_map.tagged[state.item] & 1 else -1
        return 0


def not_a_metric(row):
    return ValueError(
        f"the search from row {row} missed points that must be there: the distance is not 0 from an item to itself, or "
        "breaks symmetry or the triangle inequality by more than its stated rounding error (see mskl.check_metric)"
    )
