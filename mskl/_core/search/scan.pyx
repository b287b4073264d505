"""Brute force behind the index's interface: nothing to build, and up to n comparisons a query.

How to compare many queries with many points quickly is the metric's business, through its `ScanFilter`. This file keeps
the answers, and tells the scan filter how far each query still needs to look.
"""

from libc.stdint cimport uint32_t, uintptr_t
from libc.string cimport memcpy

from ..._runtime.progress cimport ProgressMonitor
from ...metrics.points cimport Points
from ...metrics.scan_filter cimport MOST_QUERIES, ScanTask, ScanQuery, ScanFilter
from .workspaces cimport Workspaces
from .query_state cimport ResultSet, QueryState, collect, reserve
from ..simd.loops cimport current_loops
from .searcher cimport Searcher

cdef double LONGEST_TASK = 4e8  # nanoseconds; a thread that has begun a task cannot be interrupted


cdef class Scan(Searcher):
    cdef readonly ScanFilter scan_filter

    def __init__(self, Points points):
        self.points = points
        self.scan_filter = points.scan_filter() or ScanFilter(points)
        affordable = int(LONGEST_TASK / (self.scan_filter.cost * points.size + 1))
        self.width = min(self.scan_filter.width, max(affordable - affordable % 48, self.scan_filter.width // 5, 1))

    cdef int search(
        self, QueryState* states, Py_ssize_t count, Points queries, Workspaces workspaces, int thread,
        ProgressMonitor monitor
    ) except -1 nogil:
        cdef ScanQuery asked[MOST_QUERIES]
        cdef Py_ssize_t t
        cdef char* scratch = <char*>workspaces.scratch(thread, self.scan_filter.scratch_bytes + 64)
        cdef ScanTask task = ScanTask(&asked[0], count, accept, scratch + (-<uintptr_t>scratch & 63), NULL)
        assert count <= self.width
        for t in range(count):
            asked[t] = ScanQuery(states[t].probe, states[t].item, states[t].found.bound, 0, &states[t].found)
        self.scan_filter.scan(&task, queries, monitor)
        for t in range(count):
            states[t].distance_calls += asked[t].compared
        return 0


cdef int accept(ScanQuery* scanned, const uint32_t* ranks, const double* distances, Py_ssize_t count) except -1 nogil:
    cdef ResultSet* found = <ResultSet*>scanned.collector
    cdef double tie = found.bound * (1 - 2e-14)
    cdef Py_ssize_t t, ties = 0
    for t in range(count):
        ties += (tie <= distances[t]) & (distances[t] <= found.bound)
    found.crowded += ties  # they cannot lower the bound, so they are no reason to try
    reserve(found, count)
    memcpy(found.ranks + found.size, ranks, count * sizeof(uint32_t))
    memcpy(found.distances + found.size, distances, count * sizeof(double))
    collect(current_loops(), found, count, found.bound)
    if found.size >= found.k:  # a scan filter gains more from a tight bound than a walk does
        found.crowded = min(found.crowded, found.size + found.size // 2 + 2)
    scanned.bound = found.bound
    return 0
