"""Parallel loops over the points of cells, in which a point looks for its nearest point with another key."""

import numpy as np

from libc.math cimport INFINITY
from libc.stdint cimport INT32_MAX

from ..._core.search.cell_search cimport CellSearch
from ..._core.search.keys cimport leave_out
from ..._core.search.result_set cimport ResultSet, start_results
from ...metrics.ties cimport precedes


cdef class Sweep(Batch):
    """A batch that visits every point, and may search from it any number of times. Ties go to the lowest of `rows`."""

    def __init__(self, CellSearch searcher, rows, keys):
        super().__init__(searcher, searcher.points)
        self.rows, self.keys = rows, Keys(searcher.cells, keys)

    cdef int visit(self, QueryState* state, int thread) except -1 nogil:
        with gil:
            raise NotImplementedError

    cdef int search_outside(
        self, QueryState* state, Py_ssize_t k, int32_t low, int32_t high, double bound, int thread
    ) except -1 nogil:
        """Find the `k` nearest points within `bound` whose keys are not negative, and not from `low` to `high`."""
        self.queries.aim(state.probe, self.queries, state.item)
        start_results(&state.found, k, bound)
        leave_out(&state.found, self.keys, low, high)
        return self.searcher.search(state, 1, self.queries, self.workspaces, thread, self.monitor)

    cdef int nearest_outside(
        self, QueryState* state, int32_t low, int32_t high, double bound, Hit* hit, int thread
    ) except -1 nogil:
        cdef ResultSet* found = &state.found
        cdef Py_ssize_t t
        self.search_outside(state, 1, low, high, bound, thread)
        hit.position = -1
        for t in range(found.size):
            if hit.position < 0 or precedes(
                self.queries, found.distances[t], self.rows[found.ranks[t]], hit.distance, self.rows[hit.position]
            ):
                hit[0] = Hit(found.ranks[t], found.distances[t])
        return 0

    cdef int answer(self, Py_ssize_t first, Py_ssize_t stop, int thread) except -1 nogil:
        cdef QueryState* state = self.workspaces.states(thread, 1)
        cdef Py_ssize_t position
        for position in range(first, stop):
            state.item, state.distance_calls, state.hops = position, 0, 0
            self.visit(state, thread)
            self.counters[position, 0], self.counters[position, 1] = state.distance_calls, state.hops
            if state.distance_calls and (state.distance_calls * self.queries.cost >= 1e4 or position % 16 == 0):
                self.monitor.poll(0)
        return self.monitor.poll(stop - first)


cdef class Lower(Sweep):
    """For each point the nearest one with a lower key, or -1, and its distance."""

    cdef readonly object nearest, distances
    cdef int32_t[::1] nearest_view
    cdef double[::1] distances_view

    def __init__(self, CellSearch searcher, rows, keys):
        super().__init__(searcher, rows, keys)
        self.nearest_view = self.nearest = np.full(self.size, -1, np.int32)
        self.distances_view = self.distances = np.full(self.size, INFINITY)

    cdef int visit(self, QueryState* state, int thread) except -1 nogil:
        cdef Hit hit
        self.nearest_outside(state, self.keys.values[state.item], INT32_MAX, INFINITY, &hit, thread)
        if hit.position >= 0:
            self.nearest_view[state.item], self.distances_view[state.item] = hit.position, hit.distance
        return 0


cdef class Lowest(Sweep):
    """``lowest`` has each point's own key, and for those that are `asking` the lowest key within `r`, or -1."""

    cdef readonly object lowest
    cdef int32_t[::1] lowest_view
    cdef const unsigned char[::1] asking
    cdef double r

    def __init__(self, CellSearch searcher, rows, keys, asking, double r):
        super().__init__(searcher, rows, keys)
        self.asking, self.r = asking.view(np.uint8), r
        self.lowest_view = self.lowest = keys.astype(np.int32)

    cdef int visit(self, QueryState* state, int thread) except -1 nogil:
        cdef Hit hit
        cdef int32_t key = INT32_MAX if self.asking[state.item] else 0
        while key:
            self.nearest_outside(state, key, INT32_MAX, self.r, &hit, thread)
            if hit.position < 0:
                break
            key = self.lowest_view[state.item] = self.keys.values[hit.position]
        return 0
