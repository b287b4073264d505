"""The sequential construction with advance pointers (Algorithm 5).

The walk is Algorithm 2's. Each member of a list points to its own first list of no larger radius, so the next focus
list is a few moves of ``align`` away and nothing is searched: O(n log n) expected work.
"""

from libc.stdint cimport uint32_t

from ..metrics.points cimport widen
from .builder cimport Builder
from .lists cimport NOBODY, FingerLists, Point, advance, last_distances, members
from .tasks cimport Scope, Tally, Worker
from .walk cimport Step, align_focus, align_pointer, choose_next, follow_pointer


cdef class Sequential(Builder):
    def build(self):
        return self.one_by_one()

    cdef int build_finger(self, Worker* worker, Scope* scope, uint32_t i) except -1 nogil:
        cdef Point* point = &self.lists.of[i]
        self.points.aim(worker.probe, self.points, i)
        self.fill_first(worker, point, i + 1, scope.stop)
        if point.complete:
            self.walk(worker, point, i)
        self.lists.build_tail(&worker.tally, point)
        return 0

    cdef int walk(self, Worker* worker, Point* point, uint32_t i) except -1 nogil:
        cdef Tally* tally = &worker.tally
        cdef uint32_t slot, k = 0, last = self.lists.alpha - 1
        cdef Step step
        for slot in range(self.lists.alpha):
            advance(self.lists, point, 0)[slot] = 0
        align_all(self.lists, point, tally)
        step.nxt, step.nxt_distance = i + self.lists.alpha, last_distances(self.lists, point)[last]
        while True:
            tally.steps += 1
            step.cur, step.distance, step.bound = step.nxt, step.nxt_distance, point.radius
            step.r = step.distance + max(step.bound, step.distance)
            step.k = align_focus(&self.lists.of[step.cur], k, widen(self.points, step.r), tally)
            choose_next(self.points, self.lists, worker, &step, max(step.bound, step.distance))
            if step.nxt == NOBODY:
                self.control[i] = step.cur
                return 0
            k = follow_pointer(self.lists, &step, tally)
            if step.evicts:
                self.lists.evict(tally, point, step.nxt, step.nxt_distance, step.cur)
                advance(self.lists, point, point.complete - 1)[last] = k
                align_all(self.lists, point, tally)


cdef inline void align_all(FingerLists lists, Point* point, Tally* tally) noexcept nogil:
    """Align-All on the point's newest list."""
    cdef const uint32_t* ranks = members(lists, point, point.complete - 1)
    cdef uint32_t* pointers = advance(lists, point, point.complete - 1)
    cdef uint32_t slot
    for slot in range(lists.alpha):
        pointers[slot] = align_pointer(&lists.of[ranks[slot]], pointers[slot], point.radius, tally)
    tally.entries_read += lists.alpha
