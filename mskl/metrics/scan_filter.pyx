"""How a metric finds the items near several queries when there is no index to go by."""

import numpy as np

cdef enum:
    BLOCK = 256  # items that stay in cache while every query measures them

cdef double LONGEST_BLOCK = 2e7  # nanoseconds between two looks for Ctrl-C
cdef double COSTLY = 300         # nanoseconds a distance, from which a tighter bound is worth smaller batches


cdef class ScanFilter:
    """Measures every pair. A subclass rules out most of them more cheaply, and gives the very same distances.

    It holds no state of any query, so that any number of threads can use one.
    """

    def __init__(self, Points points):
        self.points, self.cost = points, points.cost
        self.width = 16 if points.cost < 100 else 1

    def for_batch(self, Py_ssize_t queries, k, double bound):
        """This filter, or one with tables that pay for so many queries: for the `k` nearest, or all, within `bound`.

        `k` and `bound` only steer the choice. Any filter answers any query.
        """
        return self

    def trial_bounds(self):
        """Rising bounds under which a scan is so much cheaper that a search for the nearest should try them first."""
        return ()

    def join_order(self):
        """The items in the order in which a join takes them as queries; None if the filter cannot halve a join."""
        return np.arange(self.points.size)

    cdef int scan(self, const ScanTask* task, Points queries, ProgressMonitor monitor) except -1 nogil:
        """Have each query accept every item within its bound, once. It may be offered others too.

        The probes must stay good for more distances: the build of cells goes on with them.

        In a join, the queries are consecutive items of `join_order`. Each is then offered only items that come before
        it there: those within its own bound or theirs. Other threads may lower ``task.join_bounds`` meanwhile.
        """
        cdef uint32_t items[BLOCK]
        cdef Py_ssize_t t, size, part, first = 0, stop = items_to_scan(task, task.queries + task.count - 1, self.points)
        cdef Py_ssize_t block = <Py_ssize_t>min(<double>BLOCK, 1 + LONGEST_BLOCK / (self.points.cost * task.count + 1))
        while first < stop:
            size = min(block, stop - first)
            for t in range(size):
                items[t] = <uint32_t>(first + t)
            for t in range(task.count):
                part = max(0, min(size, items_to_scan(task, task.queries + t, self.points) - first))
                task.queries[t].compared += part
                self.measure(task, task.queries + t, items, part)
            first += size
            monitor.poll(0)
        return 0

    cdef int measure(
        self, const ScanTask* task, ScanQuery* scanned, const uint32_t* items, Py_ssize_t count
    ) except -1 nogil:
        """Offer these items at their distances, or at any too large a value if they are not wanted."""
        cdef double distances[BLOCK]
        cdef double bound, own
        cdef Py_ssize_t t, size, most = 16 if self.points.stops_early and self.points.cost >= COSTLY else BLOCK
        while count:
            size, bound = min(most, count), max(scanned.bound, task.widest)
            if self.points.stops_early and task.widest > scanned.bound:
                bound = pair_bound(task, scanned, items[0])
                for t in range(1, size):
                    own = pair_bound(task, scanned, items[t])
                    if most < BLOCK and not own / 2 <= bound <= own * 2:  # only like bounds share a batch
                        size = t
                        break
                    bound = max(bound, own)
            self.points.distances_within(scanned.probe, items, size, bound, distances)
            for t in range(size):
                if distances[t] <= bound:
                    task.accept(scanned, items + t, distances + t, size - t)
                    break
            items, count = items + size, count - size
        return 0
