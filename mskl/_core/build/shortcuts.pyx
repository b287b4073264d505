"""Read the shortcuts off the centers' finger lists: see search/router.pyx."""

import numpy as np

from cython.parallel cimport prange, threadid
from libc.math cimport INFINITY, log, pow
from libc.stdint cimport int64_t, uint32_t

from ..._runtime.progress cimport ProgressMonitor
from ...metrics.points cimport Points
from ..search.query_state cimport QueryState
from ..search.workspaces cimport Workspaces
from ..simd.screen cimport BLOCK
from ..storage.entry cimport rank_in
from ..storage.lists cimport Lists, end_of_entries, first_entry


def level_sizes(Py_ssize_t centers, double growth):
    """How many ranks have a shortcut at each level. The first level's one shortcut holds the next 16 ranks."""
    if centers <= BLOCK + 1:
        return np.ones(int(centers > 1), np.uint32)
    cdef double ratio = centers / (BLOCK + 1.0)
    cdef int levels = max(1, round(log(ratio) / log(growth)))
    return np.array(
        [1, *[round((BLOCK + 1) * pow(ratio, <double>level / levels)) for level in range(levels)]], np.uint32
    )


def read_shortcuts(Points points, Lists lists, const uint32_t[::1] sizes, int threads):
    """Return the shortcuts, each nearest first and filled up with its owner, and the distance calls that they took."""
    cdef Py_ssize_t owner, levels = sizes.shape[0], owners = sizes[levels - 1] if levels else 0
    result = np.empty((np.sum(sizes, dtype=np.int64), BLOCK), np.uint32)
    cdef uint32_t[:, ::1] shortcuts = result
    cdef Workspaces workspaces = Workspaces(points, threads)
    cdef ProgressMonitor monitor = ProgressMonitor()
    for owner in prange(owners, nogil=True, schedule="dynamic", chunksize=16, num_threads=threads):
        read_owner(points, lists, owner, &sizes[0], levels, workspaces.states(threadid(), 1), &shortcuts[0, 0])
        monitor.poll(0)
    return result, workspaces.totals()["distance_calls"]


cdef int read_owner(
    Points points, Lists lists, uint32_t owner, const uint32_t* sizes, Py_ssize_t levels, QueryState* state,
    uint32_t* shortcuts
) except -1 nogil:
    """Write one center's shortcut at each level that has it, in one pass over its entries."""
    cdef const int64_t* entry = first_entry(lists, owner)
    cdef const int64_t* end = end_of_entries(lists, owner)
    cdef Py_ssize_t level, t, count
    cdef uint32_t stop
    cdef uint32_t nearest[BLOCK]
    cdef uint32_t ranks[BLOCK]
    cdef double least[BLOCK]
    cdef double distances[BLOCK]
    points.aim(state.probe, points, owner)
    for t in range(BLOCK):
        nearest[t], least[t] = owner, INFINITY
    for level in range(levels):
        stop = sizes[level + 1] if level + 1 < levels else points.size
        while entry < end and rank_in(entry[0]) < stop:
            count = 0
            while count < BLOCK and entry < end and rank_in(entry[0]) < stop:
                ranks[count], count, entry = rank_in(entry[0]), count + 1, entry + 1
            points.distances(state.probe, ranks, count, distances)
            state.distance_calls += count
            for t in range(count):
                insert(nearest, least, ranks[t], distances[t])
        for t in range(BLOCK if owner < sizes[level] else 0):
            shortcuts[<size_t>owner * BLOCK + t] = nearest[t]
        shortcuts += <size_t>sizes[level] * BLOCK
    return 0


cdef inline void insert(uint32_t* nearest, double* least, uint32_t rank, double distance) noexcept nogil:
    cdef Py_ssize_t at = BLOCK - 1
    if distance < least[at]:
        while at and least[at - 1] > distance:
            nearest[at], least[at] = nearest[at - 1], least[at - 1]
            at -= 1
        nearest[at], least[at] = rank, distance
