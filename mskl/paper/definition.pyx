"""The finger lists straight from their definition (§3.2): each point looks at every successor in turn.

Θ(n²) work. The points are independent, so they share one parallel loop.
"""

import numpy as np

from libc.stdint cimport uint32_t

from ..metrics.points cimport Points
from .builder cimport Builder
from .lists cimport NOBODY, Point
from .tasks cimport WHOLE, Scope, Task, Worker, new_scope

cdef enum:
    BATCH = 256


cdef class Definition(Builder):
    def build(self):
        cdef Scope scope = new_scope(0, 0, self.lists.size, NULL)
        with nogil:
            self.parallel_for(<Task>self.build_finger, &scope, 1, WHOLE)
        return scope.span, 0

    cdef int build_finger(self, Worker* worker, Scope* scope, uint32_t i) except -1 nogil:
        cdef Point* point = &self.lists.of[i]
        cdef double distances[BATCH]
        cdef uint32_t t, count, j = i + 1
        self.points.aim(worker.probe, self.points, i)
        while j < scope.stop:
            count = min(<uint32_t>BATCH, scope.stop - j)
            self.points.distances_from(worker.probe, j, count, distances)
            worker.tally.distance_calls += count
            for t in range(count):
                if distances[t] < point.radius:
                    self.lists.offer(&worker.tally, point, j + t, distances[t], NOBODY)
            j += count
        self.lists.build_tail(&worker.tally, point)
        return 0


def count_evictors(Points points, uint32_t i, uint32_t alpha):
    """The number of evictors of rank `i`, in O(n + α × evictors) time and without keeping its lists."""
    cdef const double[::1] distances = points.inner_distances(points, i, np.arange(i + 1, points.size))
    cdef double[::1] kept = np.sort(distances[:alpha])
    cdef Py_ssize_t j, slot, evictors = 0
    with nogil:
        for j in range(alpha, distances.shape[0]):
            if distances[j] < kept[alpha - 1]:
                evictors += 1
                slot = alpha - 1
                while slot and kept[slot - 1] > distances[j]:
                    kept[slot] = kept[slot - 1]
                    slot -= 1
                kept[slot] = distances[j]
    return evictors
