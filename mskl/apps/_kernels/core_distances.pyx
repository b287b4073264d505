"""Each point's inner distance to its k-th nearest row, where a point stands for `copies` rows and counts its own."""

import numpy as np

from libc.math cimport INFINITY, NAN
from libc.stdint cimport int32_t, int64_t

from ..._core.search.batch cimport Batch
from ..._core.search.query_state cimport QueryState
from ..._core.search.result_set cimport ResultSet, reserve, start_results, tighten
from ..._core.search.searcher cimport Searcher
from ..._core.simd.loops cimport current_loops


def cores_in_table(const int32_t[:, ::1] table, const double[:, ::1] distances, const int64_t[::1] copies, int64_t k):
    """From a full `NeighborTable` of the k - 1 nearest other points or more, or of all."""
    cdef Py_ssize_t point, t
    cdef int64_t rows
    result = np.zeros(table.shape[0])
    cdef double[::1] cores = result
    with nogil:
        for point in range(table.shape[0]):
            rows = copies[point]
            for t in range(table.shape[1]):
                if rows >= k:
                    break
                rows, cores[point] = rows + copies[table[point, t]], distances[point, t]
    return result


cdef class CoreDistances(Batch):
    """By searches of which nothing else is kept, so that memory does not grow with k. NaN where one finds too few."""

    cdef readonly object distances
    cdef double[::1] distances_view
    cdef const int64_t[::1] copies
    cdef Py_ssize_t k

    def __init__(self, Searcher searcher, copies, Py_ssize_t k):
        super().__init__(searcher, searcher.points)
        self.copies, self.k = copies, k
        self.distances_view = self.distances = np.empty(self.size)

    cdef int start(self, QueryState* state, Py_ssize_t query) except -1 nogil:
        start_results(&state.found, max(self.k + 1 - self.copies[query], 1), INFINITY)
        return 0

    cdef int finish(self, QueryState* state, Py_ssize_t query, int thread) except -1 nogil:
        cdef ResultSet* found = &state.found
        cdef Py_ssize_t t, _, more
        tighten(current_loops(), found)
        for t in range(found.size):
            more = min(self.copies[found.ranks[t]], self.k) - 1
            reserve(found, more)
            for _ in range(more):
                found.distances[found.size] = found.distances[t]
                found.size += 1
        self.distances_view[query] = (
            current_loops().kth(found.distances, found.size, self.k) if found.size >= self.k else NAN
        )
        return 0
