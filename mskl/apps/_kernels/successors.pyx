"""What a point's own finger lists know: its last list holds its α nearest successors, and no walk is needed."""

import numpy as np

from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint32_t

from ..._core.search.workspaces cimport Workspaces
from ..._core.storage.entry cimport FAR_BELOW, floor_of, gap_in, key_of, radius_key_in, rank_in
from ..._core.search.query_state cimport ResultSet, QueryState, collect, reserve
from ..._core.storage.lists cimport Lists, end_of_entries, first_entry
from ..._core.simd.loops cimport current_loops
from ..._core.search.searcher cimport Searcher
from ..._runtime.progress cimport ProgressMonitor
from ...metrics.points cimport Points


cdef inline double reach(Lists lists, Py_ssize_t rank, Py_ssize_t k) noexcept nogil:
    # Each entry evicts one member, so the list that is t entries old and the t entries since are α + t points.
    cdef Py_ssize_t back = 1 + max(k - lists.alpha, 0)
    cdef const int64_t* end = end_of_entries(lists, rank)
    if end - first_entry(lists, rank) < back:
        return INFINITY
    return floor_of(min(radius_key_in((end - back)[0]) + 1, key_of(INFINITY)))


def reaches(Lists lists, Py_ssize_t k):
    """For each rank a distance that k of its successors are within, or infinity. It takes no distance call."""
    cdef Py_ssize_t rank
    result = np.empty(lists.size)
    cdef double[::1] bounds = result
    with nogil:
        for rank in range(lists.size):
            bounds[rank] = reach(lists, rank, k)
    return result


cdef class Successors(Searcher):
    """Searches, for a state aimed at the index's own point, only among the α nearest of its successors."""

    cdef Lists lists

    def __init__(self, Points points, Lists lists):
        self.points, self.lists = points, lists
        self.width = 16 if points.cost < 100 else 1

    cdef int search(
        self, QueryState* states, Py_ssize_t count, Points queries, Workspaces workspaces, int thread,
        ProgressMonitor monitor
    ) except -1 nogil:
        cdef Py_ssize_t t
        cdef ResultSet* found
        for t in range(count):
            self.select(states + t)
        for t in range(count):
            found = &states[t].found
            self.points.distances(states[t].probe, found.ranks, states[t].distance_calls, found.distances)
            collect(current_loops(), found, states[t].distance_calls, found.bound)
        return 0

    cdef int select(self, QueryState* state) except -1 nogil:
        """List the entries whose stored distance does not rule them out."""
        cdef const int64_t* entries = first_entry(self.lists, state.item)
        cdef Py_ssize_t t, count = 0, size = end_of_entries(self.lists, state.item) - entries
        cdef int64_t entry
        # The reach only selects. Callers count on an answer, even from a function that now gives a larger distance.
        cdef int64_t within = key_of(min(state.found.bound, reach(self.lists, state.item, 1)))
        reserve(&state.found, size + 1)
        cdef uint32_t* ranks = state.found.ranks
        for t in range(size):
            entry = entries[t]
            ranks[count] = rank_in(entry)
            count += (radius_key_in(entry) - gap_in(entry) <= within) | (gap_in(entry) == FAR_BELOW)
        state.distance_calls = count
        return 0
