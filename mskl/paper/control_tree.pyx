"""The parallel construction over control trees (Algorithm 6).

A walk that stopped at its control point for want of successors goes on from there once that point's lists take in the
right half. So a merge handles the left half's control tree layer by layer from the roots, each layer in parallel, and
no step but the stopping one is made twice: O(n log n log log n) work and O(log³ n) span with high probability.

Three parallel loops group the points by their parent, with fetch-and-add in place of the paper's semisort.
"""

import numpy as np

from libc.string cimport memcpy

from .karger_ruhl cimport walk
from .lists cimport Point, last_complete, last_distances
from .tasks cimport LEFT_HALF, Task, fetch_and_add, fork_depth, measure, prefetch


cdef class ControlTree(Builder):
    def build(self):
        n = self.lists.size
        self.history = np.empty((fork_depth(n), n), np.uint32)
        # Indexed by rank. Merges touch only their own part of each, so that all can share them.
        self.degree, self.place, self.offset, self.children, self.queue = np.zeros((5, n), np.uint32)
        return self.divide()

    def control_history(self):
        return self.history.base

    cdef int merge(self, Scope* scopes, uint32_t count) except -1 nogil:
        cdef uint32_t t, end, start = scopes.first, queued = scopes.first
        for t in range(count):
            scopes[t].queued = &queued
        self.parallel_for(<Task>self.count_child, scopes, count, LEFT_HALF)
        self.parallel_for(<Task>self.reserve_children, scopes, count, LEFT_HALF)
        self.parallel_for(<Task>self.place_child, scopes, count, LEFT_HALF)
        while start < queued:
            end = queued
            self.parallel_layer(<Task>self.visit, scopes, count, &self.queue[start], end - start)
            start = end
        return 0

    cdef void expect(self, uint32_t later, uint32_t soon) noexcept nogil:
        cdef Point point = self.lists.of[soon]  # another thread may be changing it, which a prefetch can bear
        cdef const uint32_t* lists = <uint32_t*>(point.radii + point.capacity)
        Builder.expect(self, later, soon)
        prefetch(&self.lists.of[later])
        prefetch(&self.control[later])
        prefetch(&self.degree[later])
        prefetch(self.points.base + later * self.points.stride)
        prefetch(last_distances(self.lists, &point))
        prefetch(point.radii + point.complete)
        prefetch(lists + last_complete(&point) * self.lists.width)
        prefetch(lists + point.count * self.lists.width)

    cdef int count_child(self, Worker* worker, Scope* scope, uint32_t i) except -1 nogil:
        worker.tally.control_visits += 1
        self.history[scope.level, i] = self.control[i]
        if self.control[i] == i:
            self.queue[fetch_and_add(scope.queued, 1)] = i
        else:
            self.place[i] = fetch_and_add(&self.degree[self.control[i]], 1)
        return 0

    cdef int reserve_children(self, Worker* worker, Scope* scope, uint32_t i) except -1 nogil:
        worker.tally.control_visits += 1
        if self.degree[i]:
            self.offset[i] = fetch_and_add(&scope.reserved, self.degree[i])
        return 0

    cdef int place_child(self, Worker* worker, Scope* scope, uint32_t i) except -1 nogil:
        worker.tally.control_visits += 1
        if self.control[i] != i:
            self.children[self.offset[self.control[i]] + self.place[i]] = i
        return 0

    cdef int visit(self, Worker* worker, Scope* scope, uint32_t i) except -1 nogil:
        """Complete the lists of one point, and put its children in the next layer."""
        cdef uint32_t degree = self.degree[i]
        self.points.aim(worker.probe, self.points, i)
        self.build_from_right(worker, scope, i)
        self.lists.build_tail(&worker.tally, &self.lists.of[i])
        if degree:
            memcpy(
                &self.queue[fetch_and_add(scope.queued, degree)],
                &self.children[self.offset[i]],
                degree * sizeof(uint32_t),
            )
            self.degree[i] = 0
            worker.tally.control_visits += degree
            worker.forked += degree - 1 - fork_depth(degree)  # the copy is a parallel loop
        return 0

    cdef int build_from_right(self, Worker* worker, Scope* scope, uint32_t i) except -1 nogil:
        cdef Point* point = &self.lists.of[i]
        cdef uint32_t cur = self.control[i]
        cdef double distance
        if cur == i:
            self.fill_first(worker, point, scope.middle, scope.stop)
            if not point.complete:
                return 0
            cur, distance = i + self.lists.alpha, last_distances(self.lists, point)[self.lists.alpha - 1]
        else:
            distance = measure(self.points, worker, cur)
        self.control[i] = walk(self.points, self.lists, self.lists, point, worker, cur, distance, NULL)
        return 0
