"""Brute force behind the index's interface: nothing to build, and up to n comparisons a query.

How to compare many queries with many points quickly is the metric's business, through its `ScanFilter`. This file keeps
the answers, and tells the scan filter how far each query still needs to look.
"""

import numpy as np

from libc.math cimport INFINITY
from libc.stdint cimport uint32_t, uintptr_t
from libc.string cimport memcpy

from ..._runtime.progress cimport ProgressMonitor
from ...metrics.points cimport Points
from ...metrics.scan_filter cimport MOST_QUERIES, ScanTask, ScanQuery, ScanFilter
from ...metrics.ties cimport with_ties
from .workspaces cimport Workspaces
from .query_state cimport QueryState
from .result_set cimport ResultSet, collect, reserve, tighten
from ..simd.loops cimport current_loops
from .searcher cimport Searcher

cdef double LONGEST_TASK = 4e8  # nanoseconds; a thread that has begun a task cannot be interrupted


cdef struct Collector:
    # One pass of a query. Earlier passes have found all up to `floor`, and this one looks no farther than `ceiling`.
    QueryState* state
    double floor, ceiling


cdef class Scan(Searcher):
    def __init__(self, Points points, ScanFilter scan_filter=None):
        self.points = points
        self.scan_filter = scan_filter or points.scan_filter() or ScanFilter(points)
        self.ceilings = np.array([*self.scan_filter.trial_bounds(), INFINITY]) * with_ties(1)
        affordable = int(LONGEST_TASK / (self.scan_filter.cost * points.size + 1))
        self.width = min(self.scan_filter.width, max(affordable - affordable % 48, self.scan_filter.width // 5, 1))

    def for_batch(self, Py_ssize_t queries, k, double bound):
        """The scan for so many queries: for the `k` nearest, or all, within an inner distance."""
        scan_filter = self.scan_filter.for_batch(queries, k, bound)
        return self if scan_filter is self.scan_filter else Scan(self.points, scan_filter)

    cdef int start_task(self, ScanTask* task, Workspaces workspaces, int thread) except -1 nogil:
        """A task without queries."""
        cdef char* scratch = <char*>workspaces.scratch(thread, self.scan_filter.scratch_bytes + 64)
        task[0] = ScanTask(NULL, 0, accept, scratch + (-<uintptr_t>scratch & 63), NULL, 0)
        return 0

    cdef int search(
        self, QueryState* states, Py_ssize_t count, Points queries, Workspaces workspaces, int thread,
        ProgressMonitor monitor
    ) except -1 nogil:
        cdef ScanQuery asked[MOST_QUERIES]
        cdef Collector collectors[MOST_QUERIES]
        cdef Py_ssize_t t, trial
        cdef ResultSet* found
        cdef ScanTask task
        self.start_task(&task, workspaces, thread)
        task.queries = asked
        assert count <= self.width
        for t in range(count):
            collectors[t] = Collector(states + t, -1, -1)
        for trial in range(self.ceilings.shape[0]):
            task.count = 0
            for t in range(count):
                found = &states[t].found
                if trial:
                    tighten(current_loops(), found)
                if found.bound > collectors[t].ceiling:
                    collectors[t].floor = collectors[t].ceiling
                    collectors[t].ceiling = self.ceilings[trial] if found.k <= self.points.size else INFINITY
                    asked[task.count] = ScanQuery(
                        states[t].probe, states[t].item, min(found.bound, collectors[t].ceiling), 0, &collectors[t]
                    )
                    task.count += 1
            if task.count:
                self.scan_filter.scan(&task, queries, monitor)
            for t in range(task.count):
                (<Collector*>asked[t].collector).state.distance_calls += asked[t].compared
        return 0


cdef int accept(ScanQuery* scanned, const uint32_t* ranks, const double* distances, Py_ssize_t count) except -1 nogil:
    cdef Collector* collector = <Collector*>scanned.collector
    cdef Py_ssize_t t
    if not count:
        tighten(current_loops(), &collector.state.found)
    elif collector.floor < 0 and collector.ceiling == INFINITY:
        keep(&collector.state.found, ranks, distances, count)
    else:
        for t in range(count):
            if collector.floor < distances[t] <= scanned.bound:
                keep(&collector.state.found, ranks + t, distances + t, 1)
    scanned.bound = min(collector.state.found.bound, collector.ceiling)
    return 0


cdef int keep(ResultSet* found, const uint32_t* ranks, const double* distances, Py_ssize_t count) except -1 nogil:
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
    return 0
