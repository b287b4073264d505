"""The simple, work-inefficient divide and conquer (§5.1).

In a merge every point on the left starts a new walk, as if it stood just before the right part, and then keeps those
of the entries found that belong in its own lists. The walks are independent, but each level repeats them in full: with
k ways, O(n log n log_k n log log n) work and O(k log n log_k n log log n) span.
"""

import numpy as np

from libc.stdint cimport uint32_t

from .builder cimport Builder
from .karger_ruhl cimport walk
from .lists cimport NOBODY, FingerLists, Point, clear, last_distances, list_size
from .tasks cimport LEFT_HALF, Scope, Task, Worker
from .walk cimport Step

cdef enum:
    SPACING = 4  # keeps the stand-ins of two threads off one cache line


cdef class DivideAndConquer(Builder):
    cdef FingerLists stand_ins  # for each thread, the lists of the new walk

    def build(self):
        capacities = np.full(SPACING * self.threads, self.lists.alpha + 1, np.int64)
        self.stand_ins = FingerLists(capacities, self.lists.alpha, False, self.lists.spare_bytes)
        return self.divide()

    cdef int merge(self, Scope* scopes, uint32_t count) except -1 nogil:
        cdef uint32_t t
        for t in range(count):
            scopes[t].layers = 1
        return self.parallel_for(<Task>self.build_finger, scopes, count, LEFT_HALF)

    cdef int build_finger(self, Worker* worker, Scope* scope, uint32_t i) except -1 nogil:
        cdef Point* point = &self.lists.of[i]
        cdef Point* stand_in = &self.stand_ins.of[SPACING * worker.number]
        cdef const double* distances = last_distances(self.lists, stand_in)
        cdef uint32_t slot, last = self.lists.alpha - 1
        cdef const Step* step
        cdef size_t t
        clear(stand_in)
        self.points.aim(worker.probe, self.points, i)
        self.fill_first(worker, stand_in, scope.middle, scope.stop)
        for slot in range(list_size(self.lists, stand_in, 0)):
            worker.tally.entries_read += 1
            self.lists.offer(&worker.tally, point, scope.middle + slot, distances[slot], NOBODY)
        worker.log.count = 0
        if stand_in.complete:
            self.control[i] = walk(
                self.points, self.lists, self.stand_ins, stand_in, worker,
                scope.middle + last, distances[last], &worker.log,
            )
        for t in range(worker.log.count):
            step = <const Step*>worker.log.records + t
            if step.evicts:
                worker.tally.entries_read += 1
                self.lists.offer(&worker.tally, point, step.nxt, step.nxt_distance, step.cur)
        self.lists.build_tail(&worker.tally, point)
        return 0
