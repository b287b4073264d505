"""Algorithms 2 and 3 on compact lists, for an α at which literal lists do not fit in memory.

A point keeps only the points that were ever in its lists, in rank order, with their distances: α ln(n/α) entries where
the literal lists take α² ln(n/α). Its finger list of radius r is the first α of those within r, so a step finds its
focus list by a scan. The steps, distance calls and control points are those on literal lists; the work is not.
"""

import numpy as np

from libc.math cimport INFINITY, nextafter
from libc.stdint cimport int64_t, uint32_t
from libc.stdlib cimport free

from .._runtime.heap cimport resized, zeroed
from ..metrics.points cimport Points, widen
from ..metrics.ties cimport with_ties
from .lists cimport NOBODY
from .tasks cimport Scope, Task, Tasks, Worker, append, measure, new_scope


cdef struct Entry:
    double distance
    uint32_t rank


cdef struct Entries:
    double* distances  # the ranks follow them in one block
    uint32_t size


ENTRY_BYTES = sizeof(double) + sizeof(uint32_t)


cdef class CompactWalks(Tasks):
    """Its items are the points by rank, and then the queries. It raises a MemoryError past `room` entries."""

    cdef Points queries
    cdef uint32_t alpha
    cdef int64_t room
    cdef Entries* lists
    cdef Py_ssize_t size
    cdef double[::1] kept  # the distances to the members of the last list of the point in hand, in a max-heap
    cdef int64_t[::1] control

    def __init__(self, Points points, Points queries, uint32_t alpha, int64_t room):
        super().__init__(points, points.size + queries.size, 1)
        self.queries, self.alpha, self.room = queries, alpha, room
        self.lists = <Entries*>zeroed(points.size, sizeof(Entries))
        self.size = points.size
        self.kept, self.control = np.empty(alpha), np.arange(points.size, dtype=np.int64)

    def __dealloc__(self):
        for rank in range(self.size):
            free(self.lists[rank].distances)
        free(self.lists)

    def run(self, const int64_t[::1] starts):
        """Build, and search from each query's start. Returns the control points and the distances to the nearest."""
        cdef Scope scope = new_scope(0, 0, self.size, self.workers)
        cdef double[::1] nearest = np.empty(self.queries.size)
        cdef Py_ssize_t item
        with nogil:
            for item in reversed(range(self.size)):
                self.run_task(<Task>self.build_finger, self.workers, &scope, item)
            for item in range(self.queries.size):
                scope.first = starts[item]
                self.run_task(<Task>self.answer, self.workers, &scope, self.size + item)
                nearest[item] = self.kept[0]
        return self.control.base, nearest.base

    cdef int build_finger(self, Worker* worker, Scope* scope, uint32_t i) except -1 nogil:
        cdef Entry step, focus
        cdef uint32_t j
        self.points.aim(worker.probe, self.points, i)
        worker.log.count = 0
        self.kept[:] = INFINITY
        for j in range(i + 1, min(<Py_ssize_t>i + 1 + self.alpha, self.size)):
            step = Entry(measure(self.points, worker, j), j)
            self.enter(worker, step)
        if worker.log.count == self.alpha:
            while step.rank != NOBODY:
                focus = step
                self.choose_next(worker, focus, self.kept[0], self.kept[0], &step)
                if step.rank != NOBODY and step.distance < self.kept[0]:
                    self.enter(worker, step)
            self.control[i] = focus.rank
        return self.store(worker, self.lists + i)

    cdef int answer(self, Worker* worker, Scope* scope, uint32_t item) except -1 nogil:
        cdef double reach, best = INFINITY
        self.points.aim(worker.probe, self.queries, item - self.size)
        cdef Entry step = Entry(measure(self.points, worker, scope.first), scope.first)
        while step.rank != NOBODY:
            best = min(best, step.distance)
            reach = best if self.points.reports_inner else with_ties(best)
            self.choose_next(worker, step, reach, nextafter(reach, INFINITY), &step)
        self.kept[0] = best
        return 0

    cdef int choose_next(self, Worker* worker, Entry focus, double bound, double closer, Entry* nxt) except -1 nogil:
        """One step: the focus list's first member that is closer than `closer` or `focus`; else its α-th, or NOBODY."""
        cdef const Entries* entries = self.lists + focus.rank
        cdef const uint32_t* ranks = <uint32_t*>(entries.distances + entries.size)
        cdef double r = widen(self.points, focus.distance + max(bound, focus.distance))
        cdef uint32_t at, members = 0
        worker.tally.steps += 1
        for at in range(entries.size):
            if entries.distances[at] <= r:
                members += 1
                nxt[0] = Entry(measure(self.points, worker, ranks[at]), ranks[at])
                if nxt.distance < max(closer, focus.distance) or members == self.alpha:
                    return 0
        nxt.rank = NOBODY
        return 0

    cdef int enter(self, Worker* worker, Entry entry) except -1 nogil:
        """Put a point in place of the farthest member."""
        cdef double* heap = &self.kept[0]
        cdef size_t at = 0, child = 1
        (<Entry*>append(&worker.log, sizeof(Entry)))[0] = entry
        while child < self.alpha:
            child += child + 1 < self.alpha and heap[child + 1] > heap[child]
            if heap[child] <= entry.distance:
                break
            heap[at] = heap[child]
            at, child = child, 2 * child + 1
        heap[at] = entry.distance
        return 0

    cdef int store(self, Worker* worker, Entries* entries) except -1 nogil:
        cdef const Entry* logged = <Entry*>worker.log.records
        cdef uint32_t at, size = worker.log.count
        self.room -= size
        if self.room < 0:
            with gil:
                raise MemoryError("the compact lists outgrew the available memory: use fewer points or a smaller alpha")
        entries.distances, entries.size = <double*>resized(NULL, size + 1, sizeof(double) + sizeof(uint32_t)), size
        for at in range(size):
            entries.distances[at] = logged[at].distance
            (<uint32_t*>(entries.distances + size))[at] = logged[at].rank
        return 0
